"""What all results share: frozen columns with one entry a series."""

import importlib
import operator
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fastur._base.extras import require
from fastur._base.markup import ROWS_IN_HTML, html_head_of
from fastur._base.names import Names
from fastur._base.records import for_polars, to_records
from fastur._base.text import plain_table
from fastur._locks import cached_property
from fastur.kernels.runtime import status

Columns: TypeAlias = dict[str, NDArray[Any]]

_ROWS_IN_A_REPR = 20


class Field:
    """An array with one entry a series, or a scalar for one series. Labels are built on use."""

    def __init__(self, doc: str, labels: Sequence[str] | None = None) -> None:
        self.__doc__ = doc
        self.labels = None if labels is None else np.array(labels)

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, result: "Result | None", owner: type) -> Any:
        if result is None:
            return self
        if self._name not in result._columns:
            raise AttributeError(f"this result has no {self._name!r}. {self.__doc__}")
        value = result.__dict__[self._name] = result._public(result._column(self._name))
        return value


class Tuples(Field):
    """A field with a tuple for each series. Polars gets lists, of `kind` if all are empty."""

    def __init__(self, doc: str, kind: Any = None, paired: bool = False) -> None:
        super().__init__(doc)
        self.kind, self.paired = kind, paired

    def as_lists(self, values: NDArray[Any]) -> Any:
        polars = importlib.import_module("polars")
        rows = values.tolist() if self.kind else for_polars(values)
        item = next((row[0][0] if self.paired else row[0] for row in rows if row), None)
        dtype = polars.List(polars.Series([item if self.kind is None else self.kind()]).dtype)
        if self.paired:
            rows, dtype = [[*map(list, row)] for row in rows], polars.List(dtype)
        return polars.Series([*map(list, rows)], dtype=dtype)


class Result:
    """Index by position, name, slice or mask. `options` records how it was computed."""

    _shown: tuple[str, ...] = ()
    _columns: Columns
    _names: Any
    _single: bool
    _options: dict[str, Any]

    status = Field("'ok', or why the series has no statistic.", status.NAMES)
    nobs = Field("The observations used; for a test, the rows of its regression.")
    gaps = Field("How many values inside the series were missing.")

    def __init__(self, columns: Columns, names: Any, single: bool, options: dict[str, Any]) -> None:
        own = self.__dict__  # `update` would take twice as long, which shows on one series
        own["_columns"], own["_names"] = columns, names
        own["_single"], own["_options"] = single, options

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("results are frozen")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("results are frozen")

    def __reduce__(self) -> tuple[Any, ...]:
        names = None if self._names is None else self._name_array
        arguments = self._columns, names, self._single, self._options
        if isinstance(self._names, Names):
            return type(self), arguments, {"ids": self._names.ids}
        return type(self), arguments

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__["_names"] = Names(self._names.tolist(), state["ids"])

    def _column(self, name: str) -> NDArray[Any]:
        labels = getattr(getattr(type(self), name, None), "labels", None)
        return self._columns[name] if labels is None else labels[self._columns[name]]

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

    def to_dict(self) -> dict[str, Any]:
        """`name` and every field, each as an array."""
        columns = {"name": self._name_array} | {name: self._column(name) for name in self._columns}
        for values in columns.values():
            values.flags.writeable = False
        return columns

    def to_records(self) -> list[dict[str, Any]]:
        """Each row of `to_pandas` as a dict of plain Python values, fit for `json.dumps`.

        NaN, NaT and infinity become None, times become ISO 8601 text, and tuples become lists.
        """
        columns = self.to_dict()
        ids = {str(heading): own for heading, own in id_columns(self._names, columns).items()}
        return to_records(columns | ids)

    def to_pandas(self) -> Any:
        """The result as a pandas DataFrame.

        Returns
        -------
        DataFrame
            A row for each series. Any id columns come last, so that it merges with the input.

        Examples
        --------
        >>> import fastur
        >>> frame = fastur.kpss(fastur.datasets.nelson_plosser()).to_pandas()
        >>> len(frame), list(frame.columns[:3])
        (14, ['name', 'stat', 'pvalue'])
        """
        columns = self.to_dict()
        return require("pandas").DataFrame(columns | id_columns(self._names, columns))

    def to_polars(self) -> Any:
        """As `to_pandas`."""
        polars = importlib.import_module("polars")
        columns: dict[str, Any] = {"name": _uniform(self._name_array)} | self._columns
        for name, values in self._columns.items():
            field = getattr(type(self), name, None)
            if isinstance(field, Tuples):
                columns[name] = field.as_lists(values)
            elif (labels := getattr(field, "labels", None)) is not None:
                columns[name] = polars.Series(labels.tolist()).gather(values.astype(np.uint32))
            elif values.dtype.kind in "mM" or name in ("break_time", "end"):
                columns[name] = for_polars(values)
        types = getattr(self._names, "types", {})
        for heading, ids in id_columns(self._names, columns).items():
            columns[str(heading)] = _id_series(ids, types.get(heading))
        return polars.DataFrame(columns)

    def _title(self) -> str:
        raise NotImplementedError

    def _footnotes(self) -> list[str]:
        return []

    def _table(self, most: int) -> dict[str, list[Any]]:
        """The main columns of the first rows, for a person to read."""
        head = self[:most].to_dict()
        shown = [name for name in ("name", *self._shown) if name in head]
        return {name: head[name].tolist() for name in shown if name != "gaps" or head[name].any()}

    def __repr__(self) -> str:
        more = len(self) - _ROWS_IN_A_REPR
        table = plain_table(self._table(_ROWS_IN_A_REPR))
        rest = [f"... and {more:,} more"] * (more > 0)
        return "\n".join([self._title(), table, *rest, *self._footnotes()])

    def _repr_html_(self) -> str:
        return html_head_of(self._title(), self._table(ROWS_IN_HTML), len(self), self._footnotes())


def concatenate(results: Sequence[Result], names: Any) -> Result:
    first = results[0]
    columns = {
        key: np.concatenate([part._columns[key] for part in results]) for key in first._columns
    }
    return type(first)(columns, names, False, first._options)


def id_columns(names: Any, taken: Collection[str]) -> dict[Any, NDArray[Any]]:
    """Under their own headings, but for a suffix where a result has that heading already."""
    columns: dict[Any, NDArray[Any]] = {}
    if isinstance(names, Names) and list(names.ids) != ["name"]:
        for heading, values in names.ids.items():
            while heading in taken or heading in columns:
                heading = f"{heading}_id"
            columns[heading] = values
    return columns


def _id_series(ids: NDArray[Any], dtype: Any) -> Any:
    """In the type that the ids had, since Polars joins only like with like."""
    polars = importlib.import_module("polars")
    if ids.dtype.kind in "mM" and ids.dtype.str.endswith("[s]"):
        ids = ids.astype(ids.dtype.str.replace("[s]", "[ms]"))
    plain = ids.dtype != object or set(map(type, ids)) <= {str, type(None)}
    series = polars.Series(ids.tolist() if ids.dtype == object else ids) if plain else _uniform(ids)
    return series if dtype is None else series.cast(dtype, strict=False)


def name_array(names: Any) -> Any:
    """Integers stay integers. Anything else is kept as the object it was."""
    if getattr(getattr(names, "dtype", None), "kind", "") in ("i", "u"):
        return np.array(names)
    items = [name.item() if isinstance(name, np.integer | np.str_) else name for name in names]
    if items and all(type(name) is int and abs(name) < 2**63 for name in items):
        return np.array(items, np.int64)
    return np.fromiter(items, object, len(items))


def _uniform(names: Any) -> Any:
    """Polars needs one type in a column."""
    if names.dtype != object:
        return names
    return importlib.import_module("polars").Series([str(name) for name in names], dtype=str)
