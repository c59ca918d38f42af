import json
import sys
from dataclasses import dataclass

import pytest

from benchmarks.common import unpack_foreland
from pipeline.cli import main
from tests.builders import Hazard, plain_tables, write_openquake
from verification.common import SAMPLES


@dataclass
class Done:
    status: int
    out: str
    err: str

    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs the command in this process, and checks its exit status."""

    def run(*words, status=0):
        monkeypatch.setattr(sys, "argv", ["cavfilter", *map(str, words)])
        with pytest.raises(SystemExit) as stop:
            main()
        done = Done(stop.value.code or 0, *capsys.readouterr())
        assert status is None or done.status == status, done.err
        return done

    return run


@pytest.fixture(scope="session")
def foreland_folder(tmp_path_factory):
    return unpack_foreland(tmp_path_factory.mktemp("foreland"))


@pytest.fixture
def export(tmp_path):
    return write_openquake(tmp_path / "export", Hazard())


@pytest.fixture
def tables():
    return plain_tables(Hazard())


@pytest.fixture
def samples():
    if not SAMPLES.is_dir():
        pytest.skip("other people's sample files are absent; set CAVFILTER_SAMPLES")
    return SAMPLES
