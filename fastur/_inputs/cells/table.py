"""What every file format is read into before its layout is known."""

import csv
import dataclasses
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fastur._inputs.columns import Coded, Columns, find_name
from fastur._inputs.polars_columns import polars_coded, polars_sample
from fastur._inputs.roles.headings import ID_NAMES, TIME_NAMES, heading_key
from fastur.kernels.runtime.arrays import Flags, Integers

# Beyond this many, only a column's heading can make it anything but values.
_COLUMNS_LOOKED_AT = 30
_ROLE_NAMES = TIME_NAMES | ID_NAMES


@dataclasses.dataclass
class Table(Columns):
    """Rows below a header."""

    is_frame = False

    header: list[str] | None
    cells: pl.DataFrame
    rows: Integers  # each row's number in the file, as an editor shows it
    delimiter: str = ""
    remarks: tuple[str, ...] = ()  # how it was read, where that is not obvious
    share: float = 1.0  # of the whole file
    is_first: bool = True  # of the file's pieces
    is_last: bool = True
    empty_rows: Integers | None = None  # the numbers of rows that have cells, all of them empty
    stored: Flags | None = None  # of a workbook: the cells that it holds as numbers, not as text

    def __post_init__(self) -> None:
        self.shape, self._coded = self.cells.shape, {}

    def telling(self) -> list[int]:
        later = enumerate((self.header or [])[_COLUMNS_LOOKED_AT:], _COLUMNS_LOOKED_AT)
        named = [position for position, name in later if heading_key(name) in _ROLE_NAMES]
        return [*range(min(self.cells.width, _COLUMNS_LOOKED_AT)), *named]

    def nested(self) -> list[int]:
        return [i for i, dtype in enumerate(self.cells.dtypes) if dtype.is_nested()]

    def sample(self, position: int) -> NDArray[Any]:
        return polars_sample(self.column(position))

    def _code(self, position: int) -> Coded:
        coded = polars_coded(self.column(position))._replace(originals=None)
        if (texts := coded.texts()) is None:
            return coded
        bare = list(map(str.strip, texts))
        distinct = np.array(bare, object)
        coded = Coded(coded.numbering, distinct, distinct == "")
        return coded if bare == texts and coded.blank.sum() < 2 else coded.merged(bare)

    def find(self, names: Any, keyword: str) -> tuple[int, ...]:
        """A name that is no heading may be a list with commas, as it is typed after a flag."""
        headings = [self.heading(position) for position in range(self.cells.width)]
        keys, found = set(map(heading_key, headings)), []
        for name in map(str, names if isinstance(names, list | tuple) else [names]):
            listed = next(csv.reader(name.splitlines()[:1], skipinitialspace=True), None)
            for one in [name] if heading_key(name) in keys else listed or [name]:
                failure = f"{self.option(keyword)}: no column is named {one!r}"
                found.append(find_name(one, headings, failure))
        return tuple(dict.fromkeys(found))

    def column(self, position: int) -> pl.Series:
        return self.cells.to_series(position)

    def text(self, position: int) -> pl.Series:
        column = self.column(position)
        column = column.to_physical() if column.dtype.is_temporal() else column
        return column.cast(pl.String).str.strip_chars().fill_null("")

    def describe(self, row: int) -> str:
        text = next((str(cell) for cell in self.cells.row(row) if cell), "")
        return f"row {self.rows[row]} ({text[:40]!r})"

    def take(self, positions: Any) -> "Table":
        if isinstance(positions, slice) and len(self.rows[positions]) == len(self.rows):
            return self
        stored = None if self.stored is None else self.stored[positions]
        cells, rows = self.cells[positions], self.rows[positions]
        return dataclasses.replace(self, cells=cells, rows=rows, stored=stored)
