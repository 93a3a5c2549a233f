"""A Polars column as a sample, or as codes. Files are read into such columns too."""

import contextlib
import datetime as dt
import os
import re
from collections.abc import Iterator
from typing import Any, cast

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fastur._inputs.columns import SAMPLE, Coded
from fastur._inputs.forks import unless_polars_hangs
from fastur._inputs.grouping import numbered
from fastur._inputs.patterns import Numbered, Numbering, numbered_by_pattern
from fastur._locks import fork_safe_lock
from fastur.kernels.runtime.arrays import Integers

_PERIOD_UNITS = {"D": "D", "h": "h", "H": "h", "min": "m", "T": "m", "s": "s", "S": "s"}
_WEEKDAYS = ["SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"]
_MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split()
_ANY_ZONE = "POLARS_IGNORE_TIMEZONE_PARSE_ERROR"
_PERIOD_TYPE = "pandas.period"
_SETTINGS_LOCK = fork_safe_lock()


@contextlib.contextmanager
def keeping_arrow_types() -> Iterator[None]:
    """Polars panics at a zone such as +05:30, and Polars 1 loads pandas' periods as bare numbers.

    The settings that prevent this are the whole process's, so they are left as they were found.
    """
    with _SETTINGS_LOCK, contextlib.ExitStack() as undo:
        if _ANY_ZONE not in os.environ:
            os.environ[_ANY_ZONE] = "1"
            undo.callback(os.environ.pop, _ANY_ZONE)
        if pl.__version__.startswith("1.") and pl.get_extension_type(_PERIOD_TYPE) is None:
            pl.register_extension_type(_PERIOD_TYPE, pl.Extension)
            undo.callback(pl.unregister_extension_type, _PERIOD_TYPE)
        yield


def from_arrow(table: Any) -> pl.DataFrame:
    for position, kind in enumerate(table.schema.types):
        if type(kind).__name__ == "Decimal256Type":  # which Polars lacks
            name = table.schema.names[position]
            table = table.set_column(position, name, table[position].cast("float64"))
    with keeping_arrow_types():
        return cast(pl.DataFrame, pl.from_arrow(table))


def from_stream(stream: Any) -> pl.DataFrame | pl.Series:
    """A stream of records is a frame, and any other is one column."""

    def read() -> pl.DataFrame | pl.Series:
        with keeping_arrow_types():
            column = pl.Series(stream)
        return column.struct.unnest() if column.dtype == pl.Struct else column

    return unless_polars_hangs(read)


def with_plain_periods(cells: pl.DataFrame) -> pl.DataFrame:
    """pandas stores a period as the number of them since 1970, under an Arrow type of its own."""
    for position in [i for i, kind in enumerate(cells.dtypes) if type(kind) is pl.Extension]:
        extension: Any = cells.to_series(position).dtype
        column = cells.to_series(position).ext.storage()
        if unit := re.search(r'"freq": *"\d*([A-Za-z]+)-?(\w*)', extension.ext_metadata() or ""):
            column = _period_starts(column, unit[1], unit[2])
        cells = cells.clone().replace_column(position, column)
    return cells


def _period_starts(counts: pl.Series, unit: str, anchor: str) -> pl.Series:
    numbers = counts.fill_null(0).to_numpy()
    if unit[0] in "MQYA":
        early = 11 - _MONTHS.index(anchor or "DEC")  # a fiscal year is named for its end
        dates = (numbers * {"M": 1, "Q": 3}.get(unit[0], 12) - early).astype("M8[M]")
    elif unit == "W":
        dates = (7 * numbers - 10 + _WEEKDAYS.index(anchor or "SUN")).astype("M8[D]")
    elif unit == "B":
        dates = np.busday_offset(np.datetime64(0, "D"), numbers)
    elif unit in _PERIOD_UNITS:
        dates = numbers.astype(f"M8[{_PERIOD_UNITS[unit]}]")
    else:
        return counts
    return pl.Series(counts.name, dates.astype("M8[us]")).set(counts.is_null(), None)


def _as_numpy(column: pl.Series) -> NDArray[Any]:
    if isinstance(column.dtype, pl.Datetime) and column.dtype.time_zone:
        if re.fullmatch(r"[-+]\d\d:\d\d", zone := column.dtype.time_zone):
            offset = np.timedelta64(dt.datetime.strptime(zone, "%z").utcoffset())
            return np.asarray(column.to_numpy() + offset)
        column = column.dt.replace_time_zone(None)
    elif column.dtype == pl.Time:
        column = column.to_physical().cast(pl.Duration("ns"))
    elif column.dtype.is_decimal() or column.dtype == pl.Int128:
        return np.array(column.to_list(), object)
    elif column.dtype.is_nested():
        return np.fromiter(column.to_list(), object, len(column))
    return column.to_numpy()


def polars_sample(column: pl.Series) -> NDArray[Any]:
    head = column.head(SAMPLE)
    head = column.drop_nulls().head(SAMPLE) if head.null_count() else head
    if head.dtype.is_nested() or head.dtype in (pl.Binary, pl.Object):
        items = head.to_list()
        return np.array([str(x) if isinstance(x, dt.date) else "?" for x in items], object)
    if head.dtype.is_numeric() or head.dtype == pl.Null:
        head = head.cast(pl.Float64).drop_nans()
    return _as_numpy(head)


def _numbered(column: pl.Series) -> tuple[Numbering, Integers]:
    if column.dtype == pl.Object:
        seen: dict[Any, int] = {}
        return numbered([seen.setdefault(item, len(seen)) for item in column.to_list()])
    physical = column.to_physical()
    if physical.dtype.is_integer() and physical.dtype != pl.Int128 and not column.null_count():
        return numbered_by_pattern(physical.to_numpy())
    return numbered_by_pattern(physical, _unequal, _numbered_by_value)


def _unequal(left: pl.Series, right: pl.Series) -> Integers:
    return left.ne_missing(right).arg_true().to_numpy().astype(np.int64)


def _numbered_by_value(column: pl.Series) -> Numbered:
    if column.dtype == pl.String:  # hashing and then checking is quicker than a cast to categories
        codes, firsts = numbered(column.hash().to_numpy().view(np.int64))
        if column.gather(firsts).gather(codes).equals(column):
            return codes, firsts
    return numbered(column.rank("dense").cast(pl.Int64).fill_null(-1).to_numpy())


def polars_coded(column: pl.Series) -> Coded:
    column = column.cast(pl.String) if column.dtype == pl.Null else column
    codes, firsts = _numbered(column)
    distinct = column.gather(firsts)
    blank = distinct.fill_nan(None).is_null() if distinct.dtype.is_float() else distinct.is_null()
    plain = distinct.dtype == pl.String or distinct.dtype.is_numeric()
    coded = Coded(codes, _as_numpy(distinct), blank.to_numpy(), None if plain else distinct)
    if isinstance(distinct.dtype, pl.Datetime) and distinct.dtype.time_zone:
        offsets = (coded.distinct - distinct.to_numpy()).astype("m8[us]").view(np.int64)
        return coded._replace(offsets=offsets, zone=distinct.dtype.time_zone)
    return coded
