"""Puts a matrix whose side is of merged cells into its plain form: one corner, over its bins."""

from dataclasses import replace

from cav.formats.hazard.plain import notation
from cav.formats.tabular.headings import EDGES
from cav.formats.tabular.numbers import number_or_none
from cav.formats.tabular.sheets import Sheet


def with_corners(sheet: Sheet) -> Sheet:
    """Each matrix with one column of bins at its side, and their name above them."""
    rows = list(sheet.rows)
    for index in range(1, len(rows)):
        column = next((i for i, cell in enumerate(rows[index]) if cell.strip()), 0)
        if not _at(rows, index, column)[:1].isdigit() and notation.is_bin(
            _at(rows, index, column + 2)
        ):
            _join_edges(rows, index, column)
            _lift_side_label(rows, index, column)
    return replace(sheet, rows=rows)


def _at(rows: list[tuple[str, ...]], row: int, column: int) -> str:
    return rows[row][column].strip() if column < len(rows[row]) else ""


def _put(rows: list[tuple[str, ...]], row: int, column: int, *cells: str) -> None:
    rows[row] = (*rows[row][:column], *cells, *rows[row][column + len(cells) :])


def _join_edges(rows: list[tuple[str, ...]], index: int, column: int) -> None:
    """The columns 'From' and 'To' under 'Distance (km)' become one, of bins."""
    edges = [EDGES.get(cell.strip(" .").lower()) for cell in rows[index]]
    axis = _at(rows, index - 1, column)
    is_pair = edges[column : column + 2] == ["near", "far"] and edges.count("near") == 1
    if not is_pair or len(notation.corner(axis)) != 1:
        return
    if any(cell.strip() for cell in rows[index - 1][column + 2 :]):
        _put(rows, index - 1, column, "", axis)
        _put(rows, index, column, "", "")
    else:
        _put(rows, index, column, "", axis)
    for row in range(index + 1, len(rows)):
        start, end = _at(rows, row, column), _at(rows, row, column + 1)
        if not notation.is_bin(start):
            break
        if number_or_none(start) is not None:
            start = f">{start}" if end.lower() in ("", "-", "inf", "∞") else f"{start} to {end}"
        _put(rows, row, column, "", start)


def _lift_side_label(rows: list[tuple[str, ...]], index: int, column: int) -> None:
    """'Distance (km)' in a column of its own, left of the bins, goes into the corner."""
    label = _at(rows, index, column)
    if len(notation.corner(label)) != 1 or not notation.is_bin(_at(rows, index, column + 1)):
        return
    top = index - 1
    while top and not _at(rows, top, column) and notation.is_bin(_at(rows, top, column + 1)):
        top -= 1
    is_free = not _at(rows, top, column) and not _at(rows, top, column + 1)
    if is_free and notation.is_bin(_at(rows, top, column + 2)):
        _put(rows, top, column + 1, label)
        _put(rows, index, column, "")
