"""What a reviewer would query in a site's hazard, as warnings."""

import numpy as np

from cav.errors import listing
from cav.hazard.deaggregation import Deaggregation
from cav.hazard.site import Site

_MEAN_MAGNITUDE_TOLERANCE = 0.15
_MEAN_DISTANCE_FACTOR = 1.5


def review(site: Site, closure_tolerance: float) -> list[str]:
    findings: dict[str, list[str]] = {}

    def note(finding: str, item: str) -> None:
        findings.setdefault(finding, []).append(item)

    beyond = f"by more than {100 * closure_tolerance:g}%"
    for imt, measure in site.measures.items():
        if site.filterable and not measure.can_be_filtered:
            note("Measures with a curve but no deaggregation are passed over", imt)
        if measure.curve.saturated.size:
            lowest = f"{imt} up to {measure.curve.saturated[-1]:g} g"
            note("A probability of 1 has no rate, so these parts of the curves are null", lowest)
        if len(measure.levels) == 1 or (
            measure.range_weights and measure.range_weights.hazard.size == 1
        ):
            note(
                "With one level only, the filter is held at its value along the whole curve, which "
                "removes too much at rarer levels",
                imt,
            )
        if not measure.levels:
            continue
        on_curve = measure.curve.rate_at([level.amplitude for level in measure.levels])
        reached = measure.curve.amplitude_at([level.hazard for level in measure.levels])
        for level, rate, amplitude in zip(measure.levels, on_curve, reached, strict=True):
            where = f"{imt} at {level.hazard:.3g}"
            if abs(level.closure - 1) > closure_tolerance:
                finding = f"Closure: the cells miss their level {beyond}, adding up to"
                note(finding, f"{level.closure:.0%} for {where}")
            if abs(rate / level.hazard - 1) > closure_tolerance:
                finding = f"Closure: the curve misses the level at its amplitude {beyond}, giving"
                note(finding, f"{rate / level.hazard:.0%} for {where}")
            if np.isnan(amplitude):
                note("Deaggregated levels lie outside their hazard curve", where)
            for branch in np.array(level.branches)[~level.branch_rate.any(axis=1)]:
                note("Branches that are all zero give no scenario", f"{branch} for {where}")
            if _far_from_printed_mean(level):
                note("The bins are too coarse to give back the file's own mean M and R", where)
    warnings = [f"{finding}: {listing(items, 4)}." for finding, items in findings.items()]

    levels = [level for measure in site.measures.values() for level in measure.levels]
    if levels and all(len(level.branches) == 1 for level in levels):
        warnings.append(
            "The deaggregation has one branch, so the scenario sets and their bootstrap intervals "
            "hold nothing of the logic tree's spread."
        )
    if len({m for level in levels for m in level.cells.magnitude[level.rate > 0].tolist()}) == 1:
        warnings.append("The deaggregation has one magnitude, so only distance moves the filter.")
    return warnings


def _far_from_printed_mean(level: Deaggregation) -> bool:
    if level.printed_mean is None:
        return False
    magnitude, distance = level.printed_mean
    ratio = (level.mean_distance + 1) / (abs(distance) + 1)
    too_far = max(ratio, 1 / ratio) > _MEAN_DISTANCE_FACTOR
    return too_far or abs(level.mean_magnitude - magnitude) > _MEAN_MAGNITUDE_TOLERANCE
