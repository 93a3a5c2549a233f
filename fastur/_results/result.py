"""Results that have a row for each series, in frozen columns."""

import operator
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, ClassVar, Generic, Self, TypeAlias, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from fastur._core.calendar import no_time
from fastur._core.names import Names
from fastur._locks import cached_property
from fastur._results.field_types import Counts, Sequences, Words
from fastur._results.frame import Coded, Column, Frame, Ids, Labels, Lists, Times
from fastur._results.table import Cells, Page, Table
from fastur._results.tabular import Tabular
from fastur.kernels.runtime import status

Columns: TypeAlias = dict[str, NDArray[Any]]
Value = TypeVar("Value")


class Field(Generic[Value]):
    """An array with one entry a series, or a scalar for one series. Words are built on use."""

    def __init__(self, doc: str, words: Sequence[str] | None = None) -> None:
        self.__doc__ = doc
        self._words = None if words is None else np.array(words)

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    @overload
    def __get__(self, result: None, owner: type) -> Self: ...
    @overload
    def __get__(self, result: "Result", owner: type) -> Value: ...
    def __get__(self, result: "Result | None", owner: type) -> Any:
        if result is None:
            return self
        if self._name not in result._columns:
            raise AttributeError(f"this result has no {self._name!r}. {self.__doc__}")
        values = result._columns[self._name]
        value = result._public(values if self._words is None else self._words[values])
        result.__dict__[self._name] = value
        return value

    def column(self, values: NDArray[Any]) -> Column:
        return Column(values) if self._words is None else Coded(values, self._words)


class Time(Field[Any]):
    """A time for each series, of whatever type the input's times had."""

    def column(self, values: NDArray[Any]) -> Column:
        return Times(values)


class Tuples(Field[Sequences]):
    """A tuple for each series, of numbers of this `kind` or else of times, or of pairs of them."""

    def __init__(self, doc: str, kind: type | None = None, *, paired: bool = False) -> None:
        super().__init__(doc)
        self._kind = kind
        self._paired = paired

    def column(self, values: NDArray[Any]) -> Column:
        return Lists(values, self._kind, self._paired)


class Result(Tabular):
    """Index by position, name, slice or mask. `options` records how it was computed."""

    # Which of `_cells` are printed, and the value at which one of them is not worth printing.
    _labels: ClassVar[tuple[str, ...]] = ("name",)
    _shown: ClassVar[tuple[str, ...]] = ()
    _unremarkable: ClassVar[Mapping[str, object]] = {"gaps": 0}

    _columns: Columns
    _names: Any
    _single: bool
    _options: dict[str, Any]

    status = Field[Words]("'ok', or why the series has no statistic.", status.NAMES)
    nobs = Field[Counts]("The observations used; for a test, the rows of its regression.")
    gaps = Field[Counts]("How many values inside the series were missing.")

    def __init__(self, columns: Columns, names: Any, single: bool, options: dict[str, Any]) -> None:
        state = self.__dict__  # `update` would take twice as long, which shows on one series
        state["_columns"] = columns
        state["_names"] = names
        state["_single"] = single
        state["_options"] = options

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("results are frozen")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("results are frozen")

    def __reduce__(self) -> tuple[Any, ...]:
        names = None if self._names is None else self._name_array
        arguments = self._columns, names, self._single, self._options
        if isinstance(self._names, Names):
            return (
                type(self),
                arguments,
                {"ids": self._names.ids, "constants": self._names.constants},
            )
        return type(self), arguments

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__["_names"] = Names(self._names.tolist(), **state)

    def _contents(self) -> object:
        ids = id_columns(self._names, ())
        return self._columns, self._name_array, ids, self._single, self._options

    def _public(self, values: NDArray[Any]) -> Any:
        if self._single:
            if values.dtype.kind in "mM" and np.datetime_data(values.dtype)[0] == "ns":
                values = values.astype(f"{values.dtype.kind}8[us]")  # or Python gets an integer
            return values.tolist()[0]
        values.flags.writeable = False
        return values

    @cached_property
    def _name_array(self) -> Any:
        return np.arange(len(self)) if self._names is None else name_array(self._names)

    @property
    def names(self) -> Any:
        """The series' names, or their positions if they had none."""
        return self._public(self._name_array)

    @property
    def options(self) -> Mapping[str, Any]:
        """The options of the call, defaults included."""
        return dict(self._options)

    def __len__(self) -> int:
        return len(self._columns["status"])

    def __iter__(self) -> Iterator[Self]:
        return (self._rows([position], True) for position in range(len(self)))

    def __contains__(self, name: object) -> bool:
        return name in self._positions

    @cached_property
    def _positions(self) -> dict[Any, int]:
        names = self._name_array.tolist()
        return dict(zip(reversed(names), range(len(names) - 1, -1, -1), strict=True))

    def named(self, name: Any) -> Self:
        """The series with this name, even if the name is an integer."""
        return self._rows([self._position(name)], True)

    def _position(self, name: Any) -> int:
        if name not in self._positions:
            raise KeyError(f"no series is named {name!r}")
        return self._positions[name]

    def __getitem__(self, key: Any) -> Self:
        if isinstance(key, slice):
            return self._rows(key, False)
        if isinstance(key, bool | np.bool_) or (not isinstance(key, tuple) and np.ndim(key) == 1):
            keys = np.atleast_1d(key)
            if keys.dtype.kind not in "biu":
                keys = np.array([self._position(name) for name in keys.tolist()], np.int64)
            return self._rows(keys, False)
        if not isinstance(key, int | np.integer):
            return self.named(key)
        if -len(self) <= key < len(self):
            return self._rows([operator.index(key)], True)
        # An integer can safely be a name only if no name could be taken for a position.
        if key in self._positions and not any(i in self._positions for i in range(len(self))):
            return self.named(key)
        raise IndexError(
            f"position {key} is beyond the {len(self)} series; for a name, use .named()"
        )

    def _rows(self, key: Any, single: bool) -> Self:
        columns = {name: values[key] for name, values in self._columns.items()}
        names = self._names.take(key) if isinstance(self._names, Names) else self._name_array[key]
        return type(self)(columns, names, single, self._options)

    def _column(self, name: str, values: NDArray[Any]) -> Column:
        field = getattr(type(self), name, None)
        return field.column(values) if isinstance(field, Field) else Column(values)

    def _frame_columns(self) -> dict[str, Column]:
        """All but the ids. A column whose name starts with an underscore is for fastur alone."""
        columns: dict[str, Column] = {"name": Labels(self._name_array)}
        for name, values in self._columns.items():
            if not name.startswith("_"):
                columns[name] = self._column(name, values)
        return columns

    def _frame(self) -> Frame:
        columns = self._frame_columns()
        types = getattr(self._names, "types", {})
        ids = id_columns(self._names, columns)
        return Frame(columns, {name: Ids(values, types.get(name)) for name, values in ids.items()})

    def to_dict(self) -> dict[str, Any]:
        """The columns of `to_pandas`, each as a read-only array, without any id columns."""
        columns = super().to_dict()
        for values in columns.values():
            values.flags.writeable = False
        return columns

    def _title(self) -> str:
        raise NotImplementedError

    def _footnotes(self) -> list[str]:
        return []

    def _cells(self) -> Cells:
        """All that a table may show, as a person reads it. It is for a few rows only."""
        return {name: values.tolist() for name, values in self.to_dict().items()}

    def _table(self, most: int | None) -> Cells:
        """The first rows, without the columns that have nothing to say."""
        cells = self[:most]._cells()
        for name, usual in self._unremarkable.items():
            if set(cells.get(name, ())) <= {usual}:
                cells.pop(name, None)
        return _chosen(cells, (*self._labels, *self._shown))

    def _page(self, most: int | None) -> Page:
        left_out = 0 if most is None else len(self) - most
        return Page(self._title(), [Table(self._table(most))], self._footnotes(), left_out)

    def _listed(self, extra: Cells) -> tuple[str, ...]:
        """Which of `_cells` and `extra` a command lists."""
        return self._shown

    def _listing(self, extra: Cells) -> Cells:
        """A command's table, with its `extra` columns. Each piece of a file has the same ones."""
        cells = self._cells() | extra
        cells["name"] = [str(name) for name in cells["name"]]
        return _chosen(cells, (*self._labels, *self._listed(extra)))


def _chosen(cells: Cells, names: Sequence[str]) -> Cells:
    return {name: cells[name] for name in names if name in cells}


def widened(table: NDArray[Any], width: int) -> NDArray[Any]:
    """A column that has a row of items for each series, padded with -1 or with no time."""
    if table.shape[1] >= width:
        return table
    none = no_time(table.dtype, np.nan if table.dtype.kind == "f" else -1)
    return np.hstack([table, np.full((len(table), width - table.shape[1]), none, table.dtype)])


def stacked(parts: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """One column of several results, which may need different room for their outliers."""
    if parts[0].ndim == 2:
        width = max(part.shape[1] for part in parts)
        parts = [widened(part, width) for part in parts]
    return np.concatenate(parts)


def concatenate(results: Sequence[Result], names: Any) -> Result:
    first = results[0]
    columns = {key: stacked([part._columns[key] for part in results]) for key in first._columns}
    return type(first)(columns, names, False, first._options)


def joined(pieces: Sequence[Result]) -> Result:
    """Those of one table's series, each under the name that it has."""
    if len(pieces) == 1:
        return pieces[0]
    names: Any = np.concatenate([piece._name_array for piece in pieces])
    if isinstance(first := pieces[0]._names, Names):
        ids = {
            key: np.concatenate([piece._names.ids[key] for piece in pieces]) for key in first.ids
        }
        names = Names(names.tolist(), ids, first.types)
    return concatenate(pieces, names)


def id_columns(names: Any, taken: Collection[str]) -> dict[Any, NDArray[Any]]:
    """Under their own headings, but for a suffix where a result has that heading already."""
    columns: dict[Any, NDArray[Any]] = {}
    if isinstance(names, Names) and list(names.ids) != ["name"]:
        for heading, values in names.ids.items():
            while heading in taken or heading in columns:
                heading = f"{heading}_id"
            columns[heading] = values
    return columns


def name_array(names: Any) -> Any:
    """Integers stay integers. Anything else is kept as the object it was."""
    if getattr(getattr(names, "dtype", None), "kind", "") in ("i", "u"):
        return np.array(names)
    items = [name.item() if isinstance(name, np.integer | np.str_) else name for name in names]
    if items and all(type(name) is int and abs(name) < 2**63 for name in items):
        return np.array(items, np.int64)
    return np.fromiter(items, object, len(items))
