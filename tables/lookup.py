"""P-values and critical values from the tables in use."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from fastur.kernels.batch.output import Output
from fastur.kernels.numerics.distribution import (
    LEVELS,
    LIMIT,
    LOG_ODDS,
    RECORDED,
    ROWS,
    SHARE,
    critical_value,
    look_up,
)
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.pool import for_each
from fastur.tables.calibration import calibrated_rows
from fastur.tables.chosen import cached_by_folder, table_file
from fastur.tables.nulls import Null, Procedure, Tail
from fastur.tables.older_formats import ignores_lag_options
from fastur.tables.on_demand import procedure_quantiles, seasonal_quantiles
from fastur.tables.rungs import quantiles_on_rungs, with_rungs

_CHUNK = 2**16
_FEW = 2**14  # too few to be worth a thread


@cached_by_folder(None)
def _stored(null: Null) -> Floats:
    """The table of the stages. A null that has none gets one with only its limit."""
    file, family = table_file(null.test), null.family
    if null in file.tables:
        return file.tables[null]
    if family.limit:
        return _one_row(math.inf, family.limit(null))
    plain = Procedure(null, 0)
    if plain.name in file.procedures and file.procedures[plain.name][-1, ROWS] == math.inf:
        return file.procedures[plain.name][-1:]
    return _one_row(math.inf, procedure_quantiles(plain, math.inf))


def _one_row(rows: float, quantiles: Floats) -> Floats:
    return np.array([[rows, 0.0, *quantiles]])


def _table(null: Null, rows: float, lags: int) -> Floats:
    family = null.family
    rules = family.bandwidths
    if rules is None or rules.interpolated:
        return _stored(null)
    if rows == math.inf and family.limit:
        return _one_row(math.inf, family.limit(null))
    is_usual = lags == rules.lags(null, rules.usual[0], int(rows))
    if is_usual and null in table_file(null.test).tables:
        return _by_share(null) if rows > null.stages[0].by_share_from else _stored(null)
    return _one_row(math.inf, seasonal_quantiles(null, int(rows), lags))


@cached_by_folder(None)
def _by_share(null: Null) -> Floats:
    """The long rows, as one endless length with the bandwidths' shares that they have.

    Over many long cycles, one step of the bandwidth still moves the statistic by a good part of
    its spread, but the length matters no more.
    """
    stored, rules = _stored(null), null.family.bandwidths
    assert rules is not None
    table: Floats = stored[stored[:, ROWS] >= null.stages[0].by_share_from][::-1].copy()
    for row in table[1:]:
        row[SHARE] = rules.lags(null, rules.usual[0], int(row[ROWS])) / (row[ROWS] - 1)
    table[:, ROWS] = math.inf
    return table


def is_stored(procedure: Procedure) -> bool:
    """Whether its distribution is read from a file, and not simulated on demand."""
    if procedure.null.family.lags and (plan := _plan(procedure)) is not None:
        return plan.table is not None
    return procedure.null in table_file(procedure.null.test).tables


class _Plan(NamedTuple):
    """A procedure's whole table if a file has it, or else the rows at which to simulate it."""

    table: Floats | None
    nodes: Floats


@cached_by_folder(1024)
def _plan(procedure: Procedure) -> _Plan | None:
    """None if the table of the stages serves as it is."""
    null, file = procedure.null, table_file(procedure.null.test)
    if null.exog:
        return _Plan(None, np.array([null.exog.length - null.lost, math.inf]))
    if ignores_lag_options(file.about) or not null.family.depends_on(procedure.lags):
        return None
    if null.family.bandwidths:
        return _Plan(None, np.array(sorted(set(_stored(null)[:, ROWS].tolist()))))
    own = file.procedures.get(procedure.name)
    if own is None or own[0, ROWS] == math.inf:
        nodes = [length - null.lost for length in (*procedure.lengths_on_demand, math.inf)]
        return _Plan(None, with_rungs(nodes, quantiles_on_rungs(procedure)))
    table = np.vstack([own[own[:, ROWS] < math.inf], _stored(null)[-1:]])
    return _Plan(table, table[:, ROWS])


@cached_by_folder(4096)
def _node(procedure: Procedure, rows: float) -> Floats:
    null = procedure.null
    if null.family.bandwidths and not null.exog:
        return calibrated_rows(procedure, _stored(null), rows)
    if rows == math.inf:
        return _stored(null)[-1:]
    if rows in (on_rungs := quantiles_on_rungs(procedure)):
        return on_rungs[rows]
    return _one_row(rows, procedure_quantiles(procedure, int(rows) + null.lost))


@cached_by_folder(256)
def _joined(procedure: Procedure, nodes: tuple[float, ...], threads: int | None) -> Floats:
    for_each(lambda rows: _node(procedure, rows), nodes[::-1], threads)
    table = np.vstack([_node(procedure, rows) for rows in nodes])
    if nodes[-1] < math.inf:  # a table ends in a limit, though no series here will read it
        table = np.vstack([table, table[-1]])
        table[-1, ROWS] = math.inf
    return table


def nodes_beside(nodes: Floats | Integers, wanted: Integers) -> tuple[Any, ...]:
    """Those on either side of each. `np.unique` would take longer to import than a call takes."""
    are_needed = np.zeros(len(nodes), bool)
    are_needed.put(nodes.searchsorted(wanted), True, mode="clip")
    are_needed.put(nodes.searchsorted(wanted, "right") - 1, True, mode="clip")
    return tuple(nodes[are_needed].tolist())


class Observed(NamedTuple):
    """Statistics to look up, `folded`. The regression behind each has `nobs` - `lost` rows."""

    null: Null
    statistics: Floats
    nobs: Integers
    lags: Integers  # read only under the bandwidth option RECORDED, or with a `procedure`
    lost: int = 0
    procedure: Procedure | None = None  # if the p-values are to account for its lag options
    # A search of lags can end with few degrees of freedom, which gives a t-ratio's heavy tail.
    may_be_heavy: bool = False


def observed(procedure: Procedure, output: Output) -> Observed:
    null = procedure.null
    statistics = null.folded(output.get(null.result))
    return Observed(null, statistics, output.nobs, output.get("lags"), 0, procedure)


def _look_up(
    table: Floats, found: Observed, option: int, start: int, stop: int, out: Floats
) -> None:
    null, statistics, nobs, lags, lost, _, heavy = found
    look_up.call(
        table, null.upper_tail, statistics, nobs, lags, lost, option, start, stop, out, heavy
    )


def evaluate(
    found: Observed, bandwidth: int, critical: bool = False, threads: int | None = 1
) -> Floats:
    """A row of p-values, then, if `critical`, a row of critical values for each of LEVELS."""
    null, count = found.null, len(found.statistics)
    out = np.empty((1 + len(LEVELS) * critical, count))
    if bandwidth != LIMIT and null.family.simulates_on_demand:
        _evaluate_by_length(found, threads, out)
        return out
    if bandwidth != LIMIT and found.procedure and (plan := _plan(found.procedure)) is not None:
        table, found = _with_lags(found, found.procedure, plan, threads)
    else:
        table = _table(null, math.inf, 0)
    if count <= _FEW:
        _look_up(table, found, bandwidth, 0, count, out)
    else:
        _in_chunks([table], [found], bandwidth, [out], threads)
    return out


def one_at_a_time(procedure: Procedure) -> Callable[..., Floats] | None:
    """`evaluate` for one statistic, its `nobs` and its `lags`, with the table chosen once.

    None if the choice depends on the series.
    """
    null, plan, bandwidth = procedure.null, _plan(procedure), procedure.bandwidth
    if null.family.simulates_on_demand or (plan is not None and plan.table is None):
        return None
    table = _table(null, math.inf, 0) if plan is None else plan.table
    searched = None if plan is None else null.family.lags
    upper, heavy, adds_lags = null.upper_tail, bool(searched), searched and searched.cost_rows
    two_sided, shape, call = null.tail is Tail.BOTH, (1 + len(LEVELS), 1), look_up.call

    def tail(statistic: Floats, nobs: Integers, lags: Integers) -> Floats:
        out, rows = np.empty(shape), nobs + lags if adds_lags else nobs
        folded = null.folded(statistic) if two_sided else statistic
        call(table, upper, folded, rows, lags, 0, bandwidth, 0, 1, out, heavy)
        return out

    return tail


def _with_lags(
    found: Observed, procedure: Procedure, plan: _Plan, threads: int | None
) -> tuple[Floats, Observed]:
    """The procedure's table, and the statistics with the rows that they have at lag 0."""
    null, statistics, rows, lags, lost, *_ = found
    if null.family.lags:
        rows = rows + lags if null.family.lags.cost_rows else rows
        found = Observed(null, statistics, rows, lags, lost, may_be_heavy=True)
    if plan.table is not None:
        return plan.table, found
    tested = rows[~np.isnan(statistics)] - lost
    if not len(tested):
        return _one_row(math.inf, LOG_ODDS), found  # any table gives NaN for NaN
    return _joined(procedure, nodes_beside(plan.nodes, tested), threads), found


def evaluate_several(found: Sequence[Observed], bandwidth: int, threads: int | None) -> Floats:
    """A row of p-values for each, all on the same series."""
    count = len(found[0].statistics)
    out = np.empty((len(found), 1, count))
    tables = [_table(each.null, math.inf, 0) for each in found]
    _in_chunks(tables, found, bandwidth, list(out), threads if count > _FEW else 1)
    return out[:, 0]


def _in_chunks(
    tables: Sequence[Floats],
    found: Sequence[Observed],
    bandwidth: int,
    outs: list[Floats],
    threads: int | None,
) -> None:
    count = outs[0].shape[1]
    parts = 2 * math.ceil(count / _CHUNK / 2) if count > _FEW else 1
    bounds = [count * part // parts for part in range(parts + 1)]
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


class Distribution(Protocol):
    """That of a statistic under its null hypothesis. Each method is the other's inverse."""

    def critical_value(self, level: float) -> float: ...
    def pvalues(self, statistics: Floats) -> Floats: ...


class Curve(NamedTuple):
    """The `Distribution` that a table gives for one number of rows and one bandwidth."""

    table: Floats
    tail: Tail
    rows: float = math.inf
    bandwidth: int = 0
    may_be_heavy: bool = False

    def critical_value(self, level: float) -> float:
        table, tail, rows, bandwidth, heavy = self
        is_upper = tail is not Tail.LOWER
        return float(critical_value.call(table, is_upper, rows, bandwidth, level, heavy))

    def pvalues(self, statistics: Floats) -> Floats:
        table, tail, rows, bandwidth, heavy = self
        count = len(statistics)
        folded = np.abs(statistics) if tail is Tail.BOTH else statistics
        option, nobs = (LIMIT, 0) if rows == math.inf else (RECORDED, int(rows))
        each = np.full(count, nobs, np.int64), np.full(count, bandwidth, np.int64)
        out = np.empty((1, count))
        look_up.call(table, tail is not Tail.LOWER, folded, *each, 0, option, 0, count, out, heavy)
        pvalues: Floats = out[0]
        return pvalues


def curve(null: Null, rows: float, lags: int) -> Curve:
    return Curve(_table(null, rows, lags), null.tail, rows, lags)


def procedure_curve(procedure: Procedure, rows: int, lags: int) -> Curve:
    """For a result whose `nobs` and `lags` these are, given its lag options."""
    null, plan = procedure.null, _plan(procedure)
    bandwidth = lags if null.family.bandwidths else 0
    if plan is None:
        return curve(null, rows, bandwidth)
    found = Observed(null, np.zeros(1), np.array([rows]), np.array([lags]))
    table, found = _with_lags(found, procedure, plan, None)
    return Curve(table, null.tail, found.nobs[0], bandwidth, found.may_be_heavy)


def quantile(null: Null, rows: float, lags: int, level: float) -> float:
    """The critical value at `level`."""
    return curve(null, rows, lags).critical_value(level)


def procedure_quantile(procedure: Procedure, rows: int, lags: int, level: float) -> float:
    return procedure_curve(procedure, rows, lags).critical_value(level)
