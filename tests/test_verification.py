"""Every comparison of docs/verification.md."""

import pytest

from verification.__main__ import CHECKS


@pytest.mark.parametrize("check", CHECKS, ids=lambda check: check.title)
def test_outside_values_are_met(check, request):
    if check.needs_samples:
        request.getfixturevalue("samples")
    rows = list(check.comparisons())
    assert rows
    assert [row for row in rows if not row.passes] == []
