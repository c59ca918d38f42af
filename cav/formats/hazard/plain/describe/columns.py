"""What a table's headings say of its columns, and so of its kind."""

import re

from cav.errors import listing
from cav.formats.hazard.description import MEASURES, RATES, ROLES
from cav.formats.hazard.plain import notation
from cav.formats.hazard.plain.describe import layouts, stated
from cav.formats.hazard.plain.describe.bare import describe_pairs
from cav.formats.hazard.plain.describe.draft import DraftDescription, Entry, NotRead
from cav.formats.hazard.plain.find.header import Header
from cav.formats.tabular import headings
from cav.hazard import imt as imts

_LEVEL_IN_WORDS = re.compile(r"\d.*[ -]y|% in |^10[-−–]\d$|^[Mm]ean .*\d")
_SAMPLE = 20  # rows


def describe_columns(draft: DraftDescription) -> None:
    """Give the columns that the study leaves open their meaning, and the table its kind."""
    _check_rows(draft)
    for i, entry in draft.columns.items():
        draft.columns[i] = stated.left_to_heading(draft, i) | entry
    if draft.block.is_pairs and not draft.columns:
        describe_pairs(draft)
    if unsettled := set(range(len(draft.positions))) - draft.columns.keys():
        _from_headings(draft, Header([_heading(draft, i) for i in range(len(draft.positions))]))
    for i in unsettled & draft.columns.keys():
        draft.columns[i] = _with_cells(draft.columns[i], draft.table.columns[i])
    draft.note("kind", _kind(draft), "its columns")
    _keep_usable(draft)


def _check_rows(draft: DraftDescription) -> None:
    """Refuse or skip a table whose rows do not fit its headings."""
    block = draft.block
    if block.is_known or block.is_described:
        if fault := block.unplaced():
            raise fault
    elif block.header.layout:
        reason = f"its headings are of hazard, but not its row {listing(block.rows[0], 6)}"
        raise NotRead(reason, may_hold_hazard=True)


def _heading(draft: DraftDescription, column: int) -> str:
    """A column's heading, or one that means what the study states or what its cells show."""
    if column in draft.columns:
        return stated.as_heading(draft, column)
    header, cells = Header(draft.table.header), draft.table.columns[column]
    is_open = not (header.meanings[column].role or header.all("imt", "measure"))
    is_of_measures = is_open and imts.parse(cells[0]) and all(map(imts.parse, set(cells)))
    return "imt" if is_of_measures else header.cells[column]


def _from_headings(draft: DraftDescription, header: Header) -> None:
    """Each column by its own heading, and then by the layout that they make together."""
    is_unknown = not (header.layout or draft.columns or "kind" in draft.facts)
    for i, meaning in enumerate(header.meanings):
        if meaning.role not in (None, "measure"):
            draft.guess(i, **notation.column_entry(meaning))
    if is_unknown:
        raise NotRead(_why_unknown(header), may_hold_hazard=True)
    if header.layout:
        layouts.DESCRIBE[header.layout](draft, header)


def _why_unknown(header: Header) -> str:
    if not header.filled:
        return "numbers with no headings to say what they are"
    shown = listing((f"{header.cells[i]:.40}" for i in header.filled), 6)
    unknown = [f"'{header.cells[i]:.40}'" for i in header.filled if not header.meanings[i].role]
    cause = f": it is not known what stands under {listing(unknown, 6)}" if unknown else ""
    return f"the headings {shown} are not those of a known table{cause}"


def _with_cells(entry: Entry, cells: tuple[str, ...]) -> Entry:
    """The entry, with what its cells show: levels in words, or the unit of each amplitude."""
    is_long = entry["holds"] in RATES and not entry.keys() & {"measure", "statistic"}
    if is_long and any(_LEVEL_IN_WORDS.search(cell.strip()) for cell in cells[:_SAMPLE]):
        return {"holds": "level"}
    if entry["holds"] == "amplitude" and (parts := headings.with_acceleration_unit(cells[0])):
        return {"unit": parts[1], **entry}
    return entry


def _kind(draft: DraftDescription) -> str:
    has = draft.holding
    if has("contribution"):
        return "deaggregation"
    is_earthquake = not has("amplitude") or (has("distance") and not draft.unworded)
    if has("mean") or (has("magnitude") and is_earthquake):
        return "scenarios" if has("range") else "means"
    if has("weight") and (has("range") or draft.of_columns("range")):
        return "range_weights"
    return "uhs" if has("period", "frequency") and not has(*RATES) else "curves"


def _keep_usable(draft: DraftDescription) -> None:
    """Name the columns that this kind of table has no use for, and mark those of merged labels."""
    kind = draft.kind
    keys = ("site", *MEASURES, *(RATES if kind in ("deaggregation", "means") else ()))
    for i, entry in draft.columns.items():
        role, cells = entry["holds"], draft.table.columns[i]
        if role not in ROLES[kind] and draft.is_stated(i):
            raise draft.error(
                f"a table of the kind '{kind}' has no column that holds '{role}'; its columns may "
                f"hold {listing(ROLES[kind], 20)}"
            )
        if role not in ROLES[kind]:
            draft.columns[i] = {"holds": "ignored"}
        elif role in keys and ("" in cells if kind == "means" else _spans_rows(cells)):
            entry.setdefault("merged", True)


def _spans_rows(cells: tuple[str, ...]) -> bool:
    """Whether each label is followed by blanks. A column with a gap or two is damaged instead."""
    if "" not in cells[:2] or not cells[0].strip():
        return False
    return all(cells[row + 1 : row + 2] == ("",) for row, cell in enumerate(cells) if cell.strip())
