"""The first step: works out a table's description from the study, its headings and its captions."""

from collections.abc import Callable

from cav.formats.hazard.description import DescribedTable
from cav.formats.hazard.plain.describe import columns, facts, stated, subjects, units
from cav.formats.hazard.plain.describe.draft import DraftDescription

# What is worked out or checked for each kind of table, in order, once its columns are known.
_LEVEL = (facts.level, facts.statistic)
_UNITS = (units.probabilities, stated.check_years, units.accelerations)
_CURVES = (facts.measure, *_LEVEL, stated.check_levels)
_EARTHQUAKES = (*_LEVEL, subjects.check_mean_hazard, subjects.check_all_distances)
_THEIR_UNITS = (*_UNITS, units.earthquakes, facts.metric)
_STEPS: dict[str, tuple[Callable[[DraftDescription], None], ...]] = {
    "curves": (*_CURVES, *_UNITS, units.check_scale),
    "uhs": (*_CURVES, subjects.check_uhs, *_UNITS, units.check_scale),
    "deaggregation": (facts.measure, facts.amplitude, *_EARTHQUAKES, *_THEIR_UNITS, units.shares),
    "means": (facts.measure, *_EARTHQUAKES, subjects.check_means, *_THEIR_UNITS),
    # A title is no reason to tie scenario sets or their weights to one measure.
    "scenarios": (*_EARTHQUAKES, *_THEIR_UNITS),
    "range_weights": (*_LEVEL, *_UNITS),
}


def describe(draft: DraftDescription) -> DescribedTable:
    """The whole description of a table.

    Raises NotRead for a table of something else, and InputError where its words leave doubt.
    """
    columns.describe_columns(draft)
    for step in (stated.overrule_headings, *_STEPS[draft.kind], facts.cav_filtered):
        step(draft)
    return draft.described()
