"""The tables in use, and p-values and critical values from them."""

import functools
import itertools
import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fastur.kernels.numerics.distribution import LEVELS, LIMIT, RECORDED, critical_value, look_up
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.pool import for_each
from fastur.tables.nulls import FAMILIES, Null, is_tabulated
from fastur.tables.on_demand import simulated_quantiles
from fastur.tables.store import SHIPPED, TableError, TableFile, read_tables, table_path

_CHUNK = 2**16
_FEW = 2**14  # too few to be worth a thread
_chosen: list[Path] = []


def use(folder: str | os.PathLike[str] | None) -> None:
    _chosen[:] = [] if folder is None else [_checked(Path(folder).absolute())]
    forget_tables()


def forget_tables() -> None:
    for cache in (folder_in_use, table_file, _stored):
        cache.cache_clear()


def _checked(folder: Path) -> Path:
    present = [test for test in FAMILIES if table_path(folder, test).exists()]
    if not present:
        raise TableError(
            f"{folder} holds no fastur tables: make them with `fastur tables regenerate {folder}`"
        )
    for test in present:
        read_tables(folder, test)
    return folder


@functools.cache
def folder_in_use() -> Path:
    if _chosen:
        return _chosen[0]
    setting = os.environ.get("FASTUR_TABLES")
    return _checked(Path(setting).absolute()) if setting else SHIPPED


@functools.cache
def table_file(test: str) -> TableFile:
    folder = folder_in_use()
    return read_tables(folder if table_path(folder, test).exists() else SHIPPED, test)


@functools.cache
def _stored(null: Null) -> Floats:
    return table_file(null.test).tables[null]


def _table(null: Null, rows: float, lags: int) -> Floats:
    family = null.family
    rules = family.bandwidths
    if rules is None or rules.interpolated:
        return _stored(null)
    if rows == math.inf and family.limit:
        return np.array([[math.inf, 0.0, *family.limit(null)]])
    if is_tabulated(null) and lags == rules.lags(null, rules.usual[0], int(rows)):
        return _stored(null)
    return np.array([[math.inf, 0.0, *simulated_quantiles(null, int(rows), lags)]])


class Observed(NamedTuple):
    """Statistics to look up. The regression behind each has `nobs` - `lost` rows."""

    null: Null
    statistics: Floats
    nobs: Integers
    lags: Integers  # read only under the bandwidth option RECORDED
    lost: int = 0


def _look_up(
    table: Floats, found: Observed, option: int, start: int, stop: int, out: Floats
) -> None:
    null, statistics, nobs, lags, lost = found
    look_up.call(table, null.upper_tail, statistics, nobs, lags, lost, option, start, stop, out)


def evaluate(
    found: Observed, bandwidth: int, critical: bool = False, threads: int | None = 1
) -> Floats:
    """A row of p-values, then, if `critical`, a row of critical values for each of LEVELS."""
    null, count = found.null, len(found.statistics)
    out = np.empty((1 + len(LEVELS) * critical, count))
    if bandwidth != LIMIT and null.family.simulates_on_demand:
        _evaluate_by_length(found, threads, out)
    elif count <= _FEW:
        _look_up(_table(null, math.inf, 0), found, bandwidth, 0, count, out)
    else:
        _in_chunks([found], bandwidth, [out], threads)
    return out


def evaluate_several(found: Sequence[Observed], bandwidth: int, threads: int | None) -> Floats:
    """A row of p-values for each, all on the same series."""
    count = len(found[0].statistics)
    out = np.empty((len(found), 1, count))
    _in_chunks(found, bandwidth, list(out), threads if count > _FEW else 1)
    return out[:, 0]


def _in_chunks(
    found: Sequence[Observed], bandwidth: int, outs: list[Floats], threads: int | None
) -> None:
    count = outs[0].shape[1]
    bounds = np.linspace(0, count, 2 * math.ceil(count / _CHUNK / 2) + 1).astype(int).tolist()
    tables = [_table(each.null, math.inf, 0) for each in found]
    calls = [
        (table, each, bandwidth, start, stop, out)
        for table, each, out in zip(tables, found, outs, strict=True)
        for start, stop in itertools.pairwise(bounds)
    ]
    for_each(lambda arguments: _look_up(*arguments), calls, threads)


def _evaluate_by_length(found: Observed, threads: int | None, out: Floats) -> None:
    """Each length may have a table of its own. Within a call, it fixes the bandwidth."""
    out[:] = np.nan
    tested = np.flatnonzero(~np.isnan(found.statistics))
    tested = tested[np.argsort(found.nobs[tested], kind="stable")]
    groups = np.split(tested, np.flatnonzero(np.diff(found.nobs[tested])) + 1)

    def one_length(rows: Integers) -> None:
        own = Observed(found.null, found.statistics[rows], found.nobs[rows], found.lags[rows])
        table, part = (
            _table(own.null, int(own.nobs[0]), int(own.lags[0])),
            np.empty((len(out), len(rows))),
        )
        _look_up(table, own, RECORDED, 0, len(rows), part)
        out[:, rows] = part

    for_each(one_length, groups if len(tested) else [], threads)


def quantile(null: Null, rows: float, lags: int, level: float) -> float:
    """The critical value at `level`."""
    return float(critical_value.call(_table(null, rows, lags), null.upper_tail, rows, lags, level))
