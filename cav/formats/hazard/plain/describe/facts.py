"""What a table's captions say of all its values: their measure, level, statistic and metric."""

from collections.abc import Callable

from cav.errors import listing
from cav.formats.hazard.description import ASSUMED, LEVEL_KEYS, MEASURES, RATES, UNKNOWN
from cav.formats.hazard.plain import captions
from cav.formats.hazard.plain.captions import Mention
from cav.formats.hazard.plain.describe.draft import DraftDescription
from cav.formats.hazard.plain.find.block import RowBlock
from cav.formats.tabular import wording
from cav.formats.tabular.table import Table
from cav.formats.tabular.terms import says
from cav.formats.tabular.wording import Passage
from cav.hazard import imt as imts
from cav.hazard.deaggregation import METRICS


def _nearest(table: Table, find: Callable[[str], list[Mention]]) -> tuple[Mention, str] | None:
    """The one thing that the nearest words state, and a quote of those words."""
    places = ("the caption", "an earlier caption", "the name")
    for place, texts in zip(places, (table.titles, table.context, [table.sheet.name]), strict=True):
        if mention := captions.only(find, texts):
            return mention, f"{place}: '{mention.words.strip()}'"
    return None


def measure(draft: DraftDescription) -> None:
    """The measure, where no column gives it."""
    if draft.holding(*MEASURES) or draft.of_columns("measure"):
        return
    if named := _nearest(draft.table, captions.measures):
        draft.note("measure", named[0].value, named[1])
    elif name := imts.as_printed(draft.table.sheet.name):
        draft.note("measure", name, f"the name: '{draft.table.sheet.name}'")


def level(draft: DraftDescription) -> None:
    """The level, where no column gives it."""
    table, caption = draft.table, " ".join(draft.table.titles)
    if draft.has_level or draft.of_columns(*LEVEL_KEYS):
        return
    has_own = captions.levels(caption) or captions.amplitudes(caption)
    if has_own and not captions.only(captions.levels, table.titles):
        return  # other captions and the name cannot speak for it
    if named := _nearest(table, captions.levels):
        rate, quote = named
        draft.note("level", rate.value, quote if rate.is_certain else f"{ASSUMED}, from {quote}")


def amplitude(draft: DraftDescription) -> None:
    """The amplitude in the caption of a table that holds one deaggregation."""
    table, levels = draft.table, draft.holding(*RATES)
    has_several = any(len(set(table.columns[i]) - {""}) != 1 for i in levels)
    if has_several or (levels and draft.holding(*MEASURES)) or draft.holding("amplitude"):
        return
    if (named := captions.only(captions.amplitudes, table.titles)) and "unit" not in draft.facts:
        draft.note("amplitude", named.value, f"the caption: '{named.words}'")


def statistic(draft: DraftDescription) -> None:
    """The fractile that the whole table is of, by its caption or by a note on its values."""
    role = "amplitude" if draft.kind == "uhs" else "rate"
    by_column = draft.holding(role) and not draft.holding(role, without="statistic")
    if by_column or (draft.kind == "curves" and draft.holding("statistic", "branch")):
        return
    notes = [note for note in draft.table.notes if says(note, "values")]
    if fractiles := captions.fractiles(" ".join([*draft.table.titles, *notes])):
        draft.note("statistic", fractiles[0].value, f"the words '{fractiles[0].words}'")


def metric(draft: DraftDescription) -> None:
    """The distance metric. A printed table seldom names it, and leaves it to the whole site."""
    table, given = draft.table, draft.options.distance
    labels = " ".join(cell for i in draft.holding("label") for cell in table.columns[i])
    for texts in ([labels], [draft.caption, *table.notes]):
        if named := captions.only(captions.metrics, texts):
            draft.note("metric", named.value, f"the words '{named.words}'")
    if given:
        draft.note("metric", given, "input.distance")
    if given not in (None, draft.facts.get("metric")):
        raise draft.error(
            f"the table's distance is {draft.facts['metric']}, but the setting says {given}; leave "
            "out --distance or input.distance, or correct the heading"
        )
    is_matrix = draft.of_columns("magnitude", "distance")
    is_report = draft.kind == "deaggregation" and (is_matrix or draft.is_printed)
    if not ("metric" in draft.facts or is_report or draft.kind == "means"):
        draft.note("metric", UNKNOWN, listing(METRICS))
        raise draft.error(
            f"the distance metric is not stated; name the column one of {listing(METRICS)}, "
            "or give --distance or input.distance"
        )


def cav_filtered(draft: DraftDescription) -> None:
    """Any mention of CAV, around the table or in it, is taken to say that it is filtered."""
    for passage in draft.passages + _labels(draft.block):
        if wording.CAV.search(wording.plain(passage.text)):
            basis = f"{ASSUMED}, since the {passage.place} '{passage.text:.100}' speaks of CAV"
            draft.note("cav_filtered", True, basis)


def _labels(block: RowBlock) -> list[Passage]:
    """A table's headings, and the words in its cells. In a list of measures, CAV is just one."""
    of_cav = [i for i, meaning in enumerate(block.header.meanings) if meaning.imt == "CAV"]
    values = {row.cells[i] for i in of_cav for row in block if i in row.values}
    has_measures = len(values - {"0", "1"}) > 1 or block.header.all("imt")
    texts = sorted(block.words_in_cells())
    return [Passage("cell", text) for text in texts if not (has_measures and imts.parse(text))]
