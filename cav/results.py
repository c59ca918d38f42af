"""The results of a run: tables by name, and what was said while making them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from cav.errors import suggestion

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Results(Mapping[str, "pd.DataFrame"]):
    """`results["uhs"]` is a DataFrame. A table that does not apply to the study is empty."""

    _tables: Mapping[str, pa.Table]
    warnings: tuple[str, ...]
    settings: dict[str, Any]  # every key, with the defaults filled in

    def __getitem__(self, name: str) -> "pd.DataFrame":
        return self.arrow(name).to_pandas()

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)

    def __repr__(self) -> str:
        return f"<Results: {len(self)} tables, {len(self.warnings)} warnings>"

    def arrow(self, name: str) -> pa.Table:
        """The table for pyarrow, with the units in its metadata."""
        if name not in set(self._tables):
            raise KeyError(f"no table '{name}'. {suggestion(name, self._tables)}")
        return self._tables[name]
