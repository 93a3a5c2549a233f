"""A result's columns, from which its dict, its records and its data frames all come."""

import dataclasses
import importlib
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastur._core.extras import require
from fastur._results.records import for_polars, to_records


def polars() -> Any:
    return importlib.import_module("polars")


@dataclasses.dataclass
class Column:
    """Values that NumPy, pandas and Polars all take as they are."""

    values: Any

    def for_numpy(self) -> Any:
        return self.values

    def for_pandas(self) -> Any:
        return self.for_numpy()

    def for_polars(self) -> Any:
        return self.values


class Times(Column):
    def for_polars(self) -> Any:
        return for_polars(self.values)


class Texts(Column):
    def for_polars(self) -> Any:
        return polars().Series(self.values.tolist(), dtype=str)


@dataclasses.dataclass
class Coded(Column):
    """Positions among a few words."""

    words: NDArray[np.str_]

    def for_numpy(self) -> Any:
        return self.words[self.values]

    def for_polars(self) -> Any:
        codes = self.values.astype(np.int32)  # -1 is the last word, as in NumPy
        return polars().Series(self.words.tolist()).gather(codes)


@dataclasses.dataclass
class Labels(Column):
    """Names of any type. Polars needs one type in a column, so all but integers become text."""

    text_for_none: str | None = "None"

    def for_polars(self) -> Any:
        if self.values.dtype != object:
            return self.values
        texts = [self.text_for_none if name is None else str(name) for name in self.values]
        return polars().Series(texts, dtype=str)


@dataclasses.dataclass
class Ids(Column):
    """They get back the type that they had, since Polars joins only like with like."""

    polars_type: Any = None

    def for_polars(self) -> Any:
        ids = self.values
        if ids.dtype.kind in "mM" and ids.dtype.str.endswith("[s]"):
            ids = ids.astype(ids.dtype.str.replace("[s]", "[ms]"))
        if ids.dtype != object:
            series = polars().Series(ids)
        elif set(map(type, ids)) <= {str, type(None)}:
            series = polars().Series(ids.tolist())
        else:
            series = Labels(ids).for_polars()
        return series if self.polars_type is None else series.cast(self.polars_type, strict=False)


@dataclasses.dataclass
class Lists(Column):
    """A tuple in each row, of numbers of this `kind` or else of times, or of pairs of them."""

    kind: type | None = None
    paired: bool = False

    def for_polars(self) -> Any:
        rows = self.values.tolist() if self.kind else for_polars(self.values)
        first = next((row[0][0] if self.paired else row[0] for row in rows if row), None)
        dtype = polars().List(polars().Series([self.kind() if self.kind else first]).dtype)
        if self.paired:
            rows = [[*map(list, row)] for row in rows]
            dtype = polars().List(dtype)
        return polars().Series([*map(list, rows)], dtype=dtype)


class Frame(NamedTuple):
    """`ids` are the input's id columns. They come last, in all but the dict."""

    columns: dict[str, Column]
    ids: dict[Any, Column] = {}  # noqa: RUF012

    @classmethod
    def of(cls, columns: dict[str, Any]) -> "Frame":
        return cls({name: Column(values) for name, values in columns.items()})

    def to_dict(self) -> dict[str, Any]:
        return {name: column.for_numpy() for name, column in self.columns.items()}

    def to_records(self) -> list[dict[str, Any]]:
        columns = self.columns | self.ids
        return to_records({str(name): column.for_numpy() for name, column in columns.items()})

    def to_pandas(self) -> Any:
        columns = self.columns | self.ids
        return require("pandas").DataFrame({name: c.for_pandas() for name, c in columns.items()})

    def to_polars(self) -> Any:
        columns = self.columns | self.ids
        return polars().DataFrame({str(name): c.for_polars() for name, c in columns.items()})
