"""A row of headings: the layout that it announces, and whether a row is data under it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from itertools import pairwise

from cav.formats.hazard.plain import captions, notation
from cav.formats.hazard.plain.find.row import Row
from cav.formats.hazard.plain.notation import LEVEL_ROLES, cleaned
from cav.formats.tabular.headings import Heading, heading
from cav.formats.tabular.numbers import number_or_none
from cav.formats.tabular.terms import TERMS

MAGNITUDE_ROLES = ("mean_magnitude", "magnitude")
DISTANCE_ROLES = ("mean_distance", "distance", "near", "far")
ORDINATES = ("frequency", "period")
_LABEL_ROLES = ("site", "imt", "branch", "statistic", "range", "procedure", "summed", *ORDINATES)
_COMMON, _PROSE = (frozenset(TERMS[term].split("|")) for term in ("any_trade", "prose"))
_PLAIN_NUMBER = re.compile(r"-?\d+\.?\d*([eE][-+]?\d+)?", re.ASCII)
_LONG_ROW = 40  # different numbers


class Layout(Enum):
    """How a table's values are arranged."""

    MATRIX = auto()
    CELLS = auto()  # a row for each magnitude and distance
    RANGE_WEIGHTS = auto()
    BY_LEVEL = auto()  # a column for each level: spectra, or mean magnitudes and distances
    CURVES = auto()


@dataclass(frozen=True)
class Header:
    """A row of headings, and what they mean. Columns are given by their indices."""

    cells: list[str]
    spanner: Row | None = None  # the upper row of a header of two rows, less what went into cells

    @cached_property
    def meanings(self) -> list[Heading]:
        return list(map(heading, self.cells))

    @cached_property
    def filled(self) -> list[int]:
        return [i for i, cell in enumerate(self.cells) if cell]

    def all(self, *roles: str) -> list[int]:
        """The columns whose headings have one of these roles."""
        return [i for i in self.filled if self.meanings[i].role in roles]

    @cached_property
    def bins(self) -> set[int]:
        """The columns that are headed by a number, or by a span of numbers."""
        return {i for i in self.filled if notation.is_bin(self.cells[i])}

    @cached_property
    def corners(self) -> list[int]:
        """The columns whose headings could name the axes of a matrix."""
        return [i for i in self.filled if notation.corner(self.cells[i])]

    @cached_property
    def ranges(self) -> list[int]:
        """The columns that are headed by a distance range, such as D1."""
        return [i for i in self.filled if notation.is_range_heading(self.cells[i])]

    @cached_property
    def levels(self) -> dict[int, float]:
        """The annual rate of each column that is headed by a level."""
        return {i: rate for i in self.filled if (rate := captions.level_of(self.cells[i]))}

    @cached_property
    def statistics(self) -> dict[int, str | float]:
        """MEAN or a quantile, by column. Beside a mean, rising bare numbers are fractiles."""
        named = {i: x for i in self.filled if (x := notation.statistic(self.cells[i]))}
        bare = {i: x for i in self.filled if (x := number_or_none(self.cells[i]))}
        if named and (whole := notation.whole_of_fractiles(list(bare.values()))):
            named |= {i: x / whole for i, x in bare.items()}
        # 'Mean hazard' by itself is a column of rates.
        return {} if len(named) == 1 and self.meanings[min(named)].role else named

    @cached_property
    def layout(self) -> Layout | None:
        """The first layout that fits; None if it is no header of a known table."""
        words = [self.cells[i] for i in self.filled]
        is_prose = not _PROSE.isdisjoint(map(str.lower, words))  # a sentence, cut at its spaces
        if len(words) < 2 or is_prose or captions.NUMBERED.match(" ".join(words[:2])):
            return None
        if self.bins and len(self.corners) == 1:
            return Layout.MATRIX
        if self.all(*MAGNITUDE_ROLES) and self.all(*DISTANCE_ROLES):
            return Layout.CELLS
        if self._heads_range_weights():
            return Layout.RANGE_WEIGHTS
        if self._heads_levels():
            return Layout.BY_LEVEL
        return Layout.CURVES if self._heads_curves() else None

    def _heads_range_weights(self) -> bool:
        is_wide = self.all(*LEVEL_ROLES) and self.ranges
        is_long = self.all("range") and self.all("weight", "contribution")
        return bool(is_wide or is_long) and not self.all("magnitude")

    def _heads_levels(self) -> bool:
        least = 1 if self.all(*ORDINATES) else 2
        only_levels = self.bins <= self.levels.keys() and not self.all("amplitude", "measure")
        return only_levels and len(set(self.levels.values())) >= least

    def _heads_curves(self) -> bool:
        rates = self.all("frequency", *LEVEL_ROLES) or self.statistics
        is_long = self.all("amplitude") and (rates or self.all("period", "measure"))
        by_measure = self.all("measure") and rates and self.bins <= self.statistics.keys()
        return bool(is_long or by_measure or (self.all(*ORDINATES) and self.statistics))

    @cached_property
    def known(self) -> set[int]:
        """The columns that some kind of table has a use for."""
        known = {i for i in self.filled if self.meanings[i].role}
        known.update(self.levels if self.layout is Layout.BY_LEVEL else ())
        known.update([*self.bins, *self.corners] if self.layout is Layout.MATRIX else ())
        return known.union(self.statistics, self.ranges)

    def is_certain(self, *titles: str) -> bool:
        """Whether the words alone show a table of seismic hazard, whatever its rows hold."""
        unknown, is_titled = len(self.filled) - len(self.known), captions.is_of_hazard(*titles)
        # A list of recordings or of factors has amplitudes too, beside words of any trade.
        rates = {self.meanings[i].word for i in self.all(*LEVEL_ROLES)}
        is_vague = unknown > 1 and rates <= _COMMON - {"rate"}
        has_earthquakes = self.all(*MAGNITUDE_ROLES, *DISTANCE_ROLES)
        if self.layout is Layout.CURVES and (is_vague or has_earthquakes):
            return is_titled
        needed = 2 if unknown or self.all("frequency") else 1
        return is_titled + self._signs_of_hazard(titles) >= needed

    def _signs_of_hazard(self, titles: tuple[str, ...]) -> int:
        signs = sum(h.unit == "g" or h.word not in _COMMON for h in self.meanings if h.role)
        signs += 2 * sum(len(notation.corner(cell)) == 2 for cell in self.cells)
        signs += self.layout is Layout.RANGE_WEIGHTS and bool(self.all("hazard"))
        signs += self.layout is Layout.BY_LEVEL and captions.is_of_hazard(*self.cells, *titles)
        return signs

    @cached_property
    def parts(self) -> list[tuple[list[int], "Header"]]:
        """The columns and header of each table, where several stand side by side; else nothing."""
        filled = self.filled
        for shared, starts in self._ways_to_part():
            groups = (filled[:shared] + filled[a:b] for a, b in pairwise([*starts, len(filled)]))
            parts = [(group, Header([self.cells[i] for i in group])) for group in groups]
            if len(parts) > 1 and all(header.layout for _, header in parts):
                return parts
        return []

    def _ways_to_part(self) -> Iterator[tuple[int, list[int]]]:
        """How many headings the tables share, and at which each starts: they may stand apart,
        repeat one another's roles, or repeat a heading."""
        yield 0, [k for k, i in enumerate(self.filled) if not k or not self.cells[i - 1]]
        roles = [self.meanings[i].role for i in self.filled]
        if roles[2:] and roles[2:] == roles[:-2] and roles[0] != roles[1]:
            yield 0, list(range(0, len(roles), 2))
        words = [self.cells[i].lower() for i in self.filled]
        if repeated := next((word for word in words if words.count(word) > 1), None):
            yield words.index(repeated), [k for k, word in enumerate(words) if word == repeated]

    @property
    def is_long_row_of_data(self) -> bool:
        """The quick way past a wide table of another kind. In a header, numbers stand in order."""
        values = list(dict.fromkeys(map(float, filter(_PLAIN_NUMBER.fullmatch, self.cells))))
        return len(values) >= _LONG_ROW and sorted(values) not in (values, values[::-1])

    @property
    def is_known(self) -> bool:
        """Whether it heads a known table, or several side by side."""
        return not self.is_long_row_of_data and bool(self.layout or self.parts)

    @cached_property
    def numeric(self) -> list[int]:
        """The columns that must hold numbers."""
        known = {group[i] for group, part in self.parts for i in part.known} or self.known
        labels = set(self.all(*_LABEL_ROLES)).difference(self.corners)
        return sorted(known - labels or known)

    def is_over(self, row: Row) -> bool:
        """Whether the row is data of this table."""
        if self.filled[0] in self.numeric and len(row.filled) < 2:
            return False
        cells = {i: cleaned(row.cells[i]) for i in self.numeric if i < len(row.cells)}
        levels = cells.keys() & self.all(*LEVEL_ROLES)
        in_words = {i for i in levels if len(cells[i]) < 20 and captions.level_of(cells[i])}
        values = len(cells.keys() & row.values | in_words)
        return 2 * values > len(self.numeric) or values == sum(map(bool, cells.values())) > 1

    def yields_to(self, row: Row) -> bool:
        """Whether a row that could be a header is one, and not data with telling labels."""
        if not self.is_over(row) or any(len(x) > 1 and notation.corner(x) for x in row.cells):
            return True
        first = self.filled[0]
        if first in self.numeric:
            return first not in row.values
        start = cleaned(row.cells[first])
        return len(start) > 2 and heading(start).role not in (None, "measure")
