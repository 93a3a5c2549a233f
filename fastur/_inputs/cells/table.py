"""What every file format is read into before its layout is known."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import polars as pl

from fastur._base.text import listing
from fastur._inputs.headings import heading_key
from fastur._inputs.options import ReadError
from fastur.kernels.runtime.arrays import Integers


@dataclasses.dataclass(frozen=True)
class Table:
    """Rows below a header. Columns go by position, since headings may be empty or repeated."""

    header: list[str] | None
    cells: pl.DataFrame
    rows: Integers  # each row's number in the file, as an editor shows it
    delimiter: str = ""
    remarks: tuple[str, ...] = ()  # how it was read, where that is not obvious
    share: float = 1.0  # of the whole file

    def heading(self, position: int) -> str:
        named = self.header is not None and position < len(self.header) and self.header[position]
        return named or f"column {position + 1}"

    def is_unnamed(self, position: int) -> bool:
        return self.header is None or position >= len(self.header) or not self.header[position]

    def find(self, name: str, flag: str) -> int:
        """The column with this heading, whatever its case and spaces if it must."""
        headings = [self.heading(position) for position in range(self.cells.width)]
        return find_name(name, headings, f"{flag}: no column is named {name!r}")

    def column(self, position: int) -> pl.Series:
        return self.cells.to_series(position)

    def text(self, position: int) -> pl.Series:
        return self.column(position).cast(pl.String).str.strip_chars().fill_null("")

    def take(self, positions: Any) -> "Table":
        return dataclasses.replace(self, cells=self.cells[positions], rows=self.rows[positions])


def find_name(name: str, names: Sequence[Any], failure: str) -> int:
    if name in names:
        return names.index(name)
    matches = [i for i, other in enumerate(names) if heading_key(other) == heading_key(name)]
    if not matches:
        raise ReadError(f"{failure}; the file has {listing(names)}")
    return matches[0]
