"""A pandas or Polars frame as the columns that the rules for ids and times look at."""

import datetime as dt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastur._core.panel import as_float64
from fastur._inputs.columns import SAMPLE, Coded, Columns
from fastur._inputs.forks import is_child
from fastur._inputs.frames.numbering import pandas_numbered
from fastur._inputs.libraries import library_of, native
from fastur._inputs.options import ReadError
from fastur._inputs.roles.headings import (
    FIRST_YEAR,
    ID_NAMES,
    INDEX_NAMES,
    LAST_YEAR,
    TIME_NAMES,
    heading_key,
    hints_at_id,
    hints_at_time,
    is_time_name,
)
from fastur._inputs.times.dates import looks_like_date
from fastur._inputs.times.ticks import times_of_numbers
from fastur.kernels.runtime.arrays import Floats

_ROLE_SPELLINGS = frozenset(
    spelling
    for name in TIME_NAMES | ID_NAMES | {"y"}
    for spelling in (name, name.upper(), name.title(), name.title().replace("_", " "))
)
_WHOLE_COLUMNS_LOOKED_AT = 6
_DATED = ("M", "week", "D", "us")


def column_values(data: Any) -> NDArray[Any]:
    """A Series or an Arrow array as NumPy, with NaN or None for its nulls."""
    data = native(data)
    library = library_of(data)
    if library == "pyarrow" and hasattr(data.type, "value_type") and hasattr(data.type, "ordered"):
        data = data.cast(data.type.value_type)  # or a dictionary's nulls become one of its values
    if library == "polars" and (data.dtype.is_numeric() or str(data.dtype) == "Null"):
        data = data.cast(float)
    return np.asarray(data)


def pandas_sample(column: Any) -> NDArray[Any]:
    """Of a Series or an Index."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "fiubmM":
        head = np.asarray(column)[:SAMPLE]
        if not (head != head).any():
            return head
    if column.dtype.kind == "M" or column.dtype.name.startswith("period"):
        return np.zeros(min(len(column), SAMPLE), "M8[D]")  # only the type matters
    head = column.array[:SAMPLE]
    head = np.asarray(column.array.dropna()[:SAMPLE] if head.isna().any() else head)
    if head.dtype != object or not len(head):
        return head
    if isinstance(head[0], dt.date | dt.timedelta) or hasattr(head[0], "start_time"):
        return np.zeros(len(head), "m8[D]" if isinstance(head[0], dt.timedelta) else "M8[D]")
    if all(isinstance(item, int | float | np.number | np.bool_) for item in head):
        return head.astype(np.float64)
    return np.array(list(map(str, head)), object)


def pandas_coded(column: Any) -> Coded:
    import pandas as pd

    array, (codes, firsts) = column.array, pandas_numbered(column)
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iumM":
        values = np.asarray(column)[firsts]
        return Coded(codes, values, values != values)
    distinct = array.take(firsts)
    if hasattr(array, "codes") and not distinct.isna().any():
        distinct = distinct.categories.array.take(distinct.codes)
    blank = np.asarray(distinct.isna())
    if distinct.dtype.name.startswith("period"):
        unit = "ns" if distinct.freqstr.endswith("ns") else "us"  # which reaches before 1677
        starts = distinct.asfreq(unit, "start").asi8.view(f"M8[{unit}]")
        return Coded(codes, starts, blank, pd.Index(distinct))
    zone = getattr(getattr(distinct.dtype, "pyarrow_dtype", distinct.dtype), "tz", None)
    if distinct.dtype.kind == "M" and zone is not None:
        index = pd.DatetimeIndex(pd.Index(distinct))
        local, utc = np.asarray(index.tz_localize(None)), np.asarray(index.tz_convert(None))
        offsets = (local - utc).astype("m8[us]").view(np.int64)
        return Coded(codes, local, blank, index, offsets, str(zone))
    values = np.asarray(distinct)
    values = np.where(blank, np.array(None), values) if values.dtype == object else values
    return Coded(codes, values, blank)


def has_times(index: Any) -> bool:
    """Whether a pandas index of one level holds times."""
    if index.dtype.kind in "mM" or index.dtype.name.startswith("period"):
        return True
    if is_time_name(index.name) and heading_key(index.name) not in INDEX_NAMES:
        return True
    if index.dtype.kind in "iufb" or not len(index):
        return False
    ends = index[0], index[-1]
    return all(isinstance(x, dt.date) or (isinstance(x, str) and looks_like_date(x)) for x in ends)


def falls_through_times(index: Any) -> bool:
    """Whether its numbers fall from first to last, and are years or dates such as 202001."""
    if index.dtype.kind not in "iuf" or len(index) < 3 or not index[0] > index[-1] > FIRST_YEAR:
        return False
    if not (index.is_monotonic_decreasing and index.is_unique):
        return False
    return bool(index[0] < LAST_YEAR or times_of_numbers(np.asarray(index)).calendar.unit in _DATED)


class FrameTable(Columns):
    """A pandas index follows the columns, unless it only numbers the rows.

    A frame can have 100,000 columns, so nothing here is done in Python for each one.
    """

    is_frame = True
    header: list[Any]

    def __init__(self, frame: Any) -> None:
        self.frame, self._coded = frame, {}
        self.pandas = library_of(frame) != "polars"
        self.header = frame.columns.tolist() if self.pandas else frame.columns
        self._levels: list[Any] = []
        if self.pandas and (frame.index.names != [None] or frame.index.dtype.kind not in "iuf"):
            self._levels = [frame.index.get_level_values(i) for i in range(frame.index.nlevels)]
        self.index = range(len(self.header), len(self.header) + len(self._levels))
        unnamed = ["index"] if len(self._levels) == 1 else map("level_{}".format, range(99))
        self.header += [
            default if level.name is None else level.name
            for level, default in zip(self._levels, unnamed, strict=False)
        ]
        self.shape, self.rows = (len(frame), len(self.header)), range(len(frame))
        dtypes = frame.dtypes.to_numpy().tolist() if self.pandas else frame.dtypes
        self._sample_of, self._coded_of = pandas_sample, pandas_coded
        if not self.pandas:
            from fastur._inputs.polars_columns import (
                polars_coded,
                polars_sample,
                with_plain_periods,
            )

            self._sample_of, self._coded_of = polars_sample, polars_coded
            if "Extension" in {kind.__name__ for kind in set(map(type, dtypes))}:
                self.frame = with_plain_periods(frame)
                dtypes = self.frame.dtypes
        self._types = dtypes if self.pandas else list(map(type, dtypes))  # these compare faster
        one_of_each = dict(zip(self._types, dtypes, strict=True))
        self._kinds = {key: _kind(dtype) for key, dtype in one_of_each.items()}

    def is_unnamed(self, position: int) -> bool:
        return False

    def of_kind(self, kinds: str) -> list[int]:
        """The columns of floats ("f"), of other numbers ("i") or of anything else ("O")."""
        wanted = {key for key, kind in self._kinds.items() if kind in kinds}
        return [i for i, key in enumerate(self._types) if key in wanted] if wanted else []

    def telling(self) -> list[int]:
        named = map(self.header.index, _ROLE_SPELLINGS.intersection(self.header))
        chosen = {*named, *self.of_kind("O"), *self.of_kind("i")[:_WHOLE_COLUMNS_LOOKED_AT]}
        if len(self._types) <= 2 * _WHOLE_COLUMNS_LOOKED_AT:
            headings = enumerate(self.header[: len(self._types)])
            chosen |= {i for i, name in headings if hints_at_time(name) or hints_at_id(name)}
        return [*self.index, *sorted(chosen.difference(self.index))]

    def nested(self) -> list[int]:
        kinds = {key for key in self._kinds if _may_hold_lists(key)}
        return [i for i, key in enumerate(self._types) if key in kinds] if kinds else []

    def column(self, position: int) -> Any:
        if position in self.index:
            return self._levels[position - self.index[0]]
        return self.frame.iloc[:, position] if self.pandas else self.frame.to_series(position)

    def sample(self, position: int) -> NDArray[Any]:
        return self._sample_of(self.column(position))

    def _code(self, position: int) -> Coded:
        return self._coded_of(self.column(position))

    def find(self, names: Any, keyword: str) -> tuple[int, ...]:
        several = isinstance(names, list) or (isinstance(names, tuple) and names not in self.header)
        for name in (names := names if several else [names]):
            if name not in self.header:
                shown = self.header[:20]
                raise ReadError(f"{keyword}={name!r} is not a column; the frame has {shown}")
        return tuple(dict.fromkeys(map(self.header.index, names)))

    def numbers(self, position: int) -> Floats:
        values = column_values(self.column(position))
        try:
            if values.dtype.kind not in "fiubO":
                raise TypeError(f"its type is {values.dtype}")
            return as_float64(values)
        except (TypeError, ValueError) as error:
            name = self.label(position)
            raise TypeError(f"column {name!r} must hold real numbers: {error}") from None

    def block(self, positions: list[int]) -> tuple[NDArray[Any], Any]:
        """These columns of numbers side by side, in place if they can be, and their names."""
        frame, whole = self.frame, positions == [*range(len(self._types))]
        if self.pandas:
            frame = frame if whole else frame.iloc[:, positions]
            names = frame.columns
        else:
            frame = frame if whole else frame[:, positions]
            names = self.header if whole else frame.columns
            types = set(self._types if whole else map(self._types.__getitem__, positions))
            kinds = {self._kinds[key] for key in types}
            # After a fork, Polars 1's `to_numpy` hangs in a way that no other thread can notice.
            if "O" in kinds or (positions and is_child()):
                return np.array([self.numbers(i) for i in positions]).T, names
            frame = frame.cast(float) if "i" in kinds else frame
        values = frame.to_numpy() if len(positions) else np.empty((len(self.frame), 0))
        return as_float64(values) if values.dtype == object else values, names


def _may_hold_lists(kind: Any) -> bool:
    """`kind` is a dtype of pandas, or the class of one of Polars."""
    if isinstance(kind, type):
        return kind.__name__ in ("List", "Array")
    return bool(kind.name == "object" or "list<" in kind.name)


def _kind(dtype: Any) -> str:
    if hasattr(dtype, "is_numeric"):
        whole = dtype.is_numeric() or str(dtype) in ("Boolean", "Null")
        return "f" if dtype.is_float() else "i" if whole else "O"
    return "f" if dtype.kind == "f" else "i" if dtype.kind in "iub" else "O"
