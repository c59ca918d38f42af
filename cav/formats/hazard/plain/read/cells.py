"""The cells of a described table, as the quantities that its description says they are."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from cav.errors import InputError
from cav.findings.finding import Effect, Finding, FindingKind
from cav.formats.hazard.contents import UNNAMED, BySite, checked_weights, not_in_g
from cav.formats.hazard.description import MEASURES, RATES, Column, Description, Facts
from cav.formats.hazard.plain import notation
from cav.formats.tabular import headings, numbers
from cav.formats.tabular.table import Table
from cav.hazard import imt as imts
from cav.hazard.curve import annual_rate
from cav.numerics.arrays import Array

OPEN_BINS = FindingKind(
    "open_bins",
    Effect.UNDERSTATES,
    "Type both ends of the bin; the study's largest magnitude or distance gives the upper one.",
)

Key = TypeVar("Key", bound=tuple[Any, ...])

_USUAL_MAGNITUDE_BIN = 0.5
_FARTHEST = 1.5  # an open distance bin ends at this many times its start
_HIGHEST_LEVEL = 20  # a year
_FARTHEST_KM = 5000


class Distances(NamedTuple):
    """Each row's distance in km, and the ends of its bin as [row, 2]."""

    km: Array
    ends: Array
    findings: list[Finding]


@dataclass(frozen=True, eq=False)
class TableCells:
    """A table's cells with their description, which has an entry for each column, in order.

    A fact comes from the entry of a value's column, or else from a column that holds that fact,
    or else from the description of the whole table.
    """

    table: Table
    description: Description
    columns: list[Column]

    @classmethod
    def of(cls, table: Table, description: Description) -> "TableCells":
        """The cells, with merged labels repeated in each of their rows."""
        columns = list(description.columns.values())
        if not any(column.merged for column in columns):
            return cls(table, description, columns)
        cells = [
            _filled_down(cells) if column.merged else cells
            for cells, column in zip(table.columns, columns, strict=True)
        ]
        return cls(replace(table, columns=cells), description, columns)

    def error(self, cause: str) -> InputError:
        """An input error that names the table."""
        return InputError(f"{self.table.source}: {cause}")

    def all(self, *roles: str) -> list[int]:
        """The columns that hold one of these."""
        return [i for i, column in enumerate(self.columns) if column.holds in roles]

    def find(self, *roles: str) -> int | None:
        """The one column that holds one of these; None without one."""
        if len(matches := self.all(*roles)) > 1:
            names = " and ".join(f"'{self.table.header[i]}'" for i in matches)
            raise self.error(f"the columns {names} mean the same; keep one")
        return matches[0] if matches else None

    def need(self, *roles: str) -> int:
        """The column that `find` gives; an error if there is none."""
        if (column := self.find(*roles)) is None:
            raise self.error(f"no column holds the {roles[0]}; add one, or say which does")
        return column

    def fact(self, name: str, *columns: int | None) -> Any:
        """What the entries of these columns say, or else that of the table; None if neither."""
        entries = (*(self.columns[i] for i in columns if i is not None), self.description)
        return next((x for entry in entries if (x := getattr(entry, name)) is not None), None)

    def of_columns(self, name: str) -> set[Any]:
        """The different values that the columns' entries have for a key."""
        return {getattr(column, name) for column in self.columns} - {None}

    def labels(self, role: str, default: str = "") -> list[str]:
        """The text of the column that holds this, or `default` in every row without one."""
        column = self.find(role)
        return [default] * len(self.table) if column is None else self.table.text(column)

    def sites(self) -> list[str]:
        """Each row's site."""
        return self.labels("site", self.description.site or UNNAMED)

    def scale(self, column: int, units: Mapping[str, float], unit: str | None = None) -> float:
        """The factor from a column's unit to the project's; `unit` is for one that has none."""
        unit = self.columns[column].unit or unit or ""
        return headings.factor(unit, units, self.table.source, self.table.header[column])

    def quantity(
        self, column: int, units: Mapping[str, float], unit: str | None = None, **rules: bool
    ) -> Array:
        """A column in the project's unit. The `rules` are those of `Table.quantity`."""
        return self.table.quantity(column, self.scale(column, units, unit), **rules)

    def measures(self, *columns: int | None, otherwise: str = UNNAMED) -> list[str]:
        """The measure or band of each row's value in these columns."""
        table = self.table
        named, axis = self.find("measure"), self.find("period", "frequency")
        if not self.all(*MEASURES) or any(
            i is not None and self.columns[i].measure for i in columns
        ):
            return [self.fact("measure", *columns) or otherwise] * len(table)
        if axis is None:
            expected = "an intensity measure such as PGA or SA(0.1)"
            return table.mapped(self.need("measure"), notation.measure, expected)
        self.scale(axis, headings.SECONDS | headings.HERTZ)
        unit = self.columns[axis].unit or ("s" if self.columns[axis].holds == "period" else "hz")
        labels = ["SA"] * len(table) if named is None else table.text(named)
        keys = list(zip(labels, table.columns[axis], strict=True))
        names = {key: _measure_at(*key, unit) for key in dict.fromkeys(keys)}
        for (label, cell), name in names.items():
            if not name:
                cause = f"'{label:.20} {cell:.20}' is not an intensity measure"
                raise table.error(keys.index((label, cell)), cause)
        return [names[key] for key in keys]

    def accelerations_only(self, rows: dict[Key, Array], by_site: BySite) -> dict[Key, Array]:
        """Groups of rows by site, measure and more, less those of measures such as PGV, which are
        added to the sites as skipped."""
        kept = {}
        for key, of_key in rows.items():
            site, measure = key[:2]
            is_printed_name = measure == imts.HUNDRED_HZ or imts.band_limits(measure)
            if not is_printed_name and (skipped := not_in_g(self.table.source, measure)):
                by_site[site].skipped.append(skipped)
            else:
                kept[key] = of_key
        return kept

    def amplitudes(
        self, column: int | None, beside: int | None = None, gaps: bool = False
    ) -> Array:
        """Each row's amplitude in g. Without a column it is that of `beside`'s entry, or NaN."""
        unit = self.description.unit or "g"
        if column is None:
            amplitude = self.fact("amplitude", beside) or np.nan
            scale = headings.factor(unit, headings.ACCELERATION, self.table.source, "amplitude")
            return np.full(len(self.table), amplitude * scale)
        scale = self.scale(column, headings.ACCELERATION, unit)
        table, cells = self.table, self.table.columns[column]
        if any(sign in "".join(cells) for sign in "gGmM"):  # every unit has one of these
            split = map(headings.with_acceleration_unit, cells)
            bare = tuple(
                parts[0] if parts and headings.ACCELERATION[parts[1]] == scale else cell
                for parts, cell in zip(split, cells, strict=True)
            )
            others = list(table.columns)
            others[column] = bare
            table = replace(table, columns=others)
        return table.quantity(column, scale, gaps=gaps)

    def rates(self, column: int, gaps: bool = False) -> Array:
        """Annual rates, from a column of rates, probabilities, return periods or levels."""
        table, holds = self.table, self.columns[column].holds
        if holds == "level":
            return np.array(
                table.mapped(column, notation.mean_level, "a level such as 1E-4, of the mean")
            )
        if holds == "return_period":
            return 1 / self.quantity(column, headings.YEARS, positive=True, large=True, gaps=gaps)
        if holds == "rate":
            return self.quantity(column, headings.RATE, gaps=gaps)
        probability = self.quantity(column, headings.FRACTION, gaps=gaps)
        table.require(~(probability > 1), column, "is a probability above 1; for per cent, add (%)")
        if self.columns[column].years is None and (time := self.find("years")) is not None:
            return annual_rate(probability, self.quantity(time, headings.YEARS, positive=True))
        return annual_rate(probability, self.fact("years", column))

    def level_of(self, entry: Facts) -> float | None:
        """The annual rate that the entry of a column or of the table states."""
        if entry.probability:
            return float(annual_rate(entry.probability, entry.years or self.fact("years")))
        return 1 / entry.return_period if entry.return_period else entry.level

    def levels(self, beside: int | None = None) -> Array:
        """The annual rate of each row's level, for the values in `beside`; NaN if it has none."""
        table, column = self.table, self.find(*RATES)
        level = None if beside is None else self.level_of(self.columns[beside])
        if level or column is None:
            return np.full(len(table), level or self.level_of(self.description) or np.nan)
        rate = self.rates(column)
        table.require(np.isfinite(rate) & (rate > 0), column, "gives no rate above 0")
        hint = "is too high for an annual rate; call the column 'return period' if it is one"
        table.require(rate < _HIGHEST_LEVEL, column, hint)
        return rate

    def needed_levels(self, beside: int | None = None) -> Array:
        """The same, of a table that is of no use without them."""
        if np.isnan(rate := self.levels(beside)).any():
            raise self.error(
                "this table does not state one level; add a 'hazard' or 'return period' column, "
                "or words such as 'AFE 1E-4' to its caption, or state its level or return_period"
            )
        return rate

    def magnitudes(self) -> tuple[Array, list[Finding]]:
        """Each row's moment magnitude: the middle of its bin."""
        column = self.need("magnitude")
        self.scale(column, {"mw": 1.0, "m": 1.0})
        ends, findings = bins(self.table, self.table.text(column), "magnitude")
        magnitude = ends.mean(axis=1)
        self.table.require((magnitude > 0) & (magnitude < 11), column, "is not a magnitude")
        return magnitude, findings

    def distances(self) -> Distances:
        """Each row's distance, from one column or from those of its bin's ends."""
        spans, findings = {}, []
        for role in ("distance", "distance_from", "distance_to"):
            if (i := self.find(role)) is not None:
                ends, assumed = bins(self.table, self.table.text(i), "distance")
                spans[role] = ends * self.scale(i, headings.LENGTH)
                findings += assumed
        if "distance_from" in spans and "distance_to" in spans:
            ends = np.column_stack([spans["distance_from"][:, 0], spans["distance_to"][:, 1]])
            cause = "is below the bin's lower edge"
            self.table.require(ends[:, 1] >= ends[:, 0], self.need("distance_to"), cause)
        elif "distance" in spans:
            ends = spans["distance"]
        else:
            raise self.error("it needs a column of distances, or both a bin's min and max column")
        km = spans.get("distance", ends).mean(axis=1)
        hint = "is farther than any earthquake that matters; state the unit, as in 'rrup (m)'"
        self.table.require(km < _FARTHEST_KM, self.need(next(iter(spans))), hint)
        return Distances(km, ends, findings)

    def weights(self) -> Array | None:
        """The branch weights by row, with NaN in rows that have none, as those of a mean."""
        column = self.find("weight")
        return None if column is None else self.quantity(column, headings.FRACTION, gaps=True)

    def branch_weights(
        self, branches: list[str], weight: Array | None, rows: Array
    ) -> dict[str, float]:
        """The weight of each branch among these rows."""
        if weight is None:
            if len(names := {branches[row] for row in rows}) == 1:
                return dict.fromkeys(names, 1.0)
            raise self.error("there are several branches but no 'weight' column; add one")
        by_branch: dict[str, float] = {}
        for row in rows:
            if by_branch.setdefault(name := branches[row], weight[row]) != weight[row]:
                cause = f"the weight of branch {name} is missing, or differs between its rows"
                raise self.table.error(row, cause)
        return summing_to_one(by_branch, self.table.source, "branch")


def _measure_at(label: str, ordinate: str, unit: str) -> str:
    """The measure with a label such as SA, at a period, a frequency or a band; empty for none."""
    if label.upper() not in ("SA", "PSA"):
        return notation.measure(label) or ""
    if (value := numbers.number_or_none(ordinate)) is not None:
        return notation.measure(f"{value:.12f} {unit}") or ""
    is_band = ordinate.lstrip()[:1].isdigit() and (ordinate.isascii() or notation.is_bin(ordinate))
    return notation.measure(ordinate) or (is_band and notation.measure(f"{ordinate} {unit}")) or ""


def _filled_down(cells: tuple[str, ...]) -> tuple[str, ...]:
    """The cells, with each blank replaced by the label above it."""
    last = ""
    return tuple((last := cell.strip() or last) for cell in cells)


def summing_to_one(weights: dict[str, float], source: str, what: str) -> dict[str, float]:
    """Weights in fractions or in per cent, checked and scaled to add up to 1."""
    whole = 100 if 98 < sum(weights.values()) < 102 else 1
    return checked_weights({name: w / whole for name, w in weights.items()}, source, what)


def bins(
    table: Table, cells: list[str], what: str, *, in_header: bool = False
) -> tuple[Array, list[Finding]]:
    """[cell, 2]: the ends of bins of 'magnitude' or 'distance'. One number is both its ends."""
    labels = list(dict.fromkeys(cells))
    has_commas = table.has_commas or "," in "".join(labels)
    marks = (table.marks or numbers.decimal_marks(labels)) if has_commas else frozenset(".")
    ends = np.zeros((len(labels), 2))
    for i, label in enumerate(labels):
        try:
            ends[i] = notation.bin_ends(label, marks)
        except numbers.NotANumber as fault:
            if in_header:
                raise InputError(f"{table.source}: the heading '{label:.40}' {fault}") from None
            cause = f"the {what} '{label:.40}' {fault}"
            raise table.error(cells.index(label), cause) from None
    is_open = np.isinf(ends).any(axis=1)
    if np.isinf(ends).sum(axis=0).max() > 1 and is_open.sum() > len(labels) / 2:
        raise InputError(
            f"{table.source}: the {what} bins are cumulative, or overlap; give each bin both its "
            "ends, and what it adds by itself"
        )
    findings = []
    for i in np.flatnonzero(is_open).tolist():
        from_zero = what == "distance" and ends[i, 0] < 0
        ends[i] = _closed(ends[i, 0], ends[i, 1], ends[~is_open], what)
        if not from_zero:
            findings.append(
                OPEN_BINS(
                    f"The filter may rest on the wrong earthquakes: the open {what} bin "
                    f"'{labels[i]}' is taken as {ends[i, 0]:g} to {ends[i, 1]:g}."
                )
            )
    position = {label: i for i, label in enumerate(labels)}
    return ends[np.fromiter(map(position.__getitem__, cells), int, len(cells))], findings


def _closed(low: float, high: float, others: Array, what: str) -> tuple[float, float]:
    if what == "distance":
        return (0, high) if low < 0 else (low, _FARTHEST * low)
    widths = np.diff(others).ravel()
    width = round(float(np.median(widths)), 6) if widths.any() else _USUAL_MAGNITUDE_BIN
    return (high - width, high) if low < 0 else (low, low + width)
