"""The tables in use, and p-values and critical values from them."""

import functools
import itertools
import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fastur.kernels.batch import LAGS, NOBS, Floats, Integers
from fastur.kernels.canova_hansen import DEFAULT_LAGS, seasonal_bandwidth
from fastur.kernels.distribution import LEVELS, LIMIT, critical_value, look_up
from fastur.kernels.pool import for_each
from fastur.kernels.variance import AUTO
from fastur.tables.nulls import FAMILIES, Null, is_tabulated, seasonal_freedom
from fastur.tables.on_demand import simulated_quantiles
from fastur.tables.store import SHIPPED, TableError, TableFile, read_tables, table_path
from fastur.tables.von_mises import von_mises_quantiles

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
    """Canova-Hansen's stored tables hold only the default bandwidth of a few periods."""
    if null.test != "canova_hansen":
        return _stored(null)
    if rows == math.inf:
        return np.array([[math.inf, 0.0, *von_mises_quantiles(seasonal_freedom(null))]])
    if is_tabulated(null) and lags == seasonal_bandwidth(DEFAULT_LAGS, int(rows), null.terms):
        return _stored(null)
    return np.array([[math.inf, 0.0, *simulated_quantiles(null, int(rows), lags)]])


def evaluate(
    null: Null,
    statistics: Floats,
    counts: Integers,
    bandwidth: int,
    critical: bool = False,
    threads: int | None = 1,
) -> Floats:
    """A row of p-values, then, if `critical`, a row of critical values for each of LEVELS."""
    upper, count = null.upper_tail, len(statistics)
    out = np.empty((1 + len(LEVELS) * critical, count))
    if null.test == "canova_hansen" and bandwidth != LIMIT:
        _evaluate_by_length(null, statistics, counts, threads, out)
        return out
    table = _table(null, math.inf, 0)
    if count <= _FEW:
        look_up.call(table, upper, statistics, counts, 0, bandwidth, 0, count, out)
    else:
        _in_chunks([(table, upper, statistics, counts, 0, bandwidth)], [out], threads)
    return out


def evaluate_rows(
    nulls: Sequence[tuple[Null, int]],
    statistics: Floats,
    counts: Integers,
    bandwidth: int,
    threads: int | None,
) -> Floats:
    """P-values for the leading rows of `statistics`, each with its null and the rows it loses."""
    out = np.empty((len(nulls), 1, counts.shape[1]))
    requests = [
        (_stored(null), null.upper_tail, row, counts, lost, bandwidth)
        for (null, lost), row in zip(nulls, statistics, strict=False)
    ]
    _in_chunks(requests, list(out), threads if counts.shape[1] > _FEW else 1)
    return out[:, 0]


def _in_chunks(requests: list[tuple[Any, ...]], outs: list[Floats], threads: int | None) -> None:
    count = outs[0].shape[1]
    bounds = np.linspace(0, count, 2 * math.ceil(count / _CHUNK / 2) + 1).astype(int).tolist()
    calls = [
        (*request, *pair, out)
        for request, out in zip(requests, outs, strict=True)
        for pair in itertools.pairwise(bounds)
    ]
    for_each(lambda arguments: look_up.call(*arguments), calls, threads)


def _evaluate_by_length(
    null: Null, statistics: Floats, counts: Integers, threads: int | None, out: Floats
) -> None:
    """Each length may have a table of its own. Within a call, it fixes the bandwidth."""
    out[:] = np.nan
    tested = np.flatnonzero(~np.isnan(statistics))
    tested = tested[np.argsort(counts[NOBS, tested], kind="stable")]
    groups = np.split(tested, np.flatnonzero(np.diff(counts[NOBS, tested])) + 1)

    def one_length(rows: Integers) -> None:
        table = _table(null, int(counts[NOBS, rows[0]]), int(counts[LAGS, rows[0]]))
        part, chosen = np.empty((len(out), len(rows))), np.ascontiguousarray(counts[:, rows])
        look_up.call(table, True, statistics[rows], chosen, 0, AUTO, 0, len(rows), part)
        out[:, rows] = part

    for_each(one_length, groups if len(tested) else [], threads)


def quantile(null: Null, rows: float, lags: int, level: float) -> float:
    """The critical value at `level`."""
    return float(critical_value.call(_table(null, rows, lags), null.upper_tail, rows, lags, level))
