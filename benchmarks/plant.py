"""A plant of 200 components over 100 intervals with 1,000 samples, against SCRAM."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from benchmarks.common import CAVFILTER, FORELAND, Figure, measured


def _study() -> str:
    """Ten systems of five trains, of which two must work. Neighbours share a support."""
    stream = np.random.default_rng(1)
    lines = [
        f"methods = ['kluegel']\ninput.path = '{FORELAND.absolute()}'",
        f"intervals.edges = {np.geomspace(0.1, 3, 100).round(4).tolist()}",
        "[plant]\nsamples = 1000\ntop_events = ['plant']",
    ]
    for i in range(200):
        median = round(stream.uniform(1, 4), 2)
        lines.append(f"components.c{i} = {{ median = {median}, beta_r = 0.25, beta_u = 0.35 }}")
    for train in range(50):
        members = [f"c{i}" for i in range(4 * train - train % 2, 4 * train + 4)]
        lines.append(f"gates.train{train} = {{ or = {members} }}")
    for system in range(10):
        trains = [f"train{5 * system + i}" for i in range(5)]
        lines.append(f"gates.system{system} = {{ at_least = 4, of = {trains} }}")
    lines.append(f"gates.plant = {{ or = {[f'system{i}' for i in range(10)]} }}")
    return "\n".join(lines) + "\n"


def run(scratch: Path) -> Iterator[Figure]:
    study, out = scratch / "study.toml", scratch / "out"
    study.write_text(_study())
    words = [CAVFILTER, "run", study, "--out", out, "--no-report"]
    measured(words)
    seconds, mb = measured(words)
    yield Figure("200 components: peak memory in MB", mb, at_most=1000)
    if not shutil.which("scram"):
        print("SCRAM is not installed, so the comparison with it is left out.")
        return
    report = scratch / "scram.xml"
    # Listing cut sets is no part of the task, so SCRAM is spared all but the first order.
    options = ["--uncertainty", "true", "--num-trials", 1000, "--limit-order", 1]
    theirs, _ = measured(["scram", *options, out / "psa" / "kluegel.xml", "-o", report])
    sampling = sum(float(t.text or 0) for t in ElementTree.parse(report).iterfind(".//uncertainty"))
    detail = (
        f"our whole run, unfiltered and filtered, takes {seconds:.1f} s; SCRAM takes "
        f"{theirs:.0f} s for one model, {sampling:.0f} s of it in sampling"
    )
    yield Figure(
        "200 components: SCRAM's sampling time over our run", sampling / seconds, 1, detail=detail
    )
