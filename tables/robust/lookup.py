"""Robust p-values and critical values, from a stored correction or one fitted on demand."""

import math
from collections.abc import Callable

import numpy as np

from fastur.kernels.batch.block import by_length
from fastur.kernels.numerics.distribution import ROWS
from fastur.kernels.robust.correction import correct
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.pool import for_each
from fastur.tables.chosen import cached_by_folder, table_file, using
from fastur.tables.grid import SEED
from fastur.tables.notices import announce_simulation
from fastur.tables.nulls import Procedure, Tail
from fastur.tables.older_formats import takes_shipped_corrections
from fastur.tables.on_demand import FEWEST_WITH_EXOG
from fastur.tables.robust.draws import corrected_as, fit_rows, fitted_lengths, work_of_a_draw
from fastur.tables.store import SHIPPED

_MOST_REPS, _FEWEST_REPS = 30_000, 1000
_WORK = 5 * 10**8  # for one length, in the units of `Job.cost`
_MOST_SERIES_WITH_EXOG = 40_000  # every new design waits for its own
_AMPLE_FOR_A_LAG = 3  # observations
_SERIES_IN_A_TASK = 2**14


def _endless(rows: Floats) -> Floats:
    """A table ends in a limit. A correction's is its longest length."""
    table = np.vstack([rows, rows[-1]])
    table[-1, ROWS] = math.inf
    return table


@cached_by_folder(1024)
def _stored(procedure: Procedure) -> Floats | None:
    file = table_file(procedure.null.test)
    if takes_shipped_corrections(file.about):
        with using(SHIPPED):
            file = table_file(procedure.null.test)
    rows = file.corrections.get(procedure.name)
    return None if rows is None else _endless(rows)


@cached_by_folder(4096)
def _row(procedure: Procedure, length: int) -> Floats:
    work = work_of_a_draw(procedure, length)
    members = 1 + procedure.null.family.regressors(procedure.null)  # a system has a row for each
    reps = min(max(_WORK // work // members, _FEWEST_REPS), _MOST_REPS)
    if procedure.null.exog:
        reps = max(min(reps, _MOST_SERIES_WITH_EXOG // members), FEWEST_WITH_EXOG)
    announce_simulation(procedure.null.test, 2 * reps * work)
    return fit_rows([procedure], length, reps, SEED)


@cached_by_folder(256)
def _joined(procedure: Procedure, lengths: tuple[int, ...], threads: int | None) -> Floats:
    for_each(lambda length: _row(procedure, length), lengths[::-1], threads)
    return _endless(np.vstack([_row(procedure, length) for length in lengths]))


@cached_by_folder(1024)
def _nodes(procedure: Procedure) -> Integers:
    """A search that leaves few degrees of freedom differs too much from one length to the next."""
    usual = fitted_lengths(procedure)
    return np.union1d(usual, np.arange(usual[0], _AMPLE_FOR_A_LAG * (procedure.max_lags + 2)))


def _on_demand(procedure: Procedure, lengths: Integers, threads: int | None) -> Floats:
    """With just the rows on either side of each of `lengths`."""
    nodes, distinct = _nodes(procedure), np.unique(lengths)
    sides = [nodes.searchsorted(distinct), nodes.searchsorted(distinct, "right") - 1]
    needed = nodes[np.unique(np.clip(sides, 0, len(nodes) - 1))]
    return _joined(procedure, tuple(needed.tolist()), threads)


def robust_tail(
    procedure: Procedure,
    lengths: Integers,
    statistics: Floats,
    summaries: Floats,
    finite: Floats,
    threads: int | None = 1,
) -> Floats:
    """`finite`, corrected. It has a row of p-values, and one of critical values for each level."""
    procedure = corrected_as(procedure)
    if (table := _stored(procedure)) is None:
        tested = lengths[~np.isnan(statistics)]
        if not len(tested):
            return finite
        table = _on_demand(procedure, tested, threads)
    count, out = len(lengths), np.empty_like(finite)
    order = np.arange(count)
    if count and lengths.min() != lengths.max():
        order = by_length(lengths)
    is_positive = procedure.null.is_positive

    def some(start: int) -> None:
        own = order[start : start + _SERIES_IN_A_TASK]
        correct.call(table, is_positive, own, lengths, statistics, summaries, finite, out)

    for_each(some, range(0, count, _SERIES_IN_A_TASK), threads)
    return out


def robust_tail_of_one(procedure: Procedure) -> Callable[..., Floats] | None:
    """`robust_tail` with the correction chosen once, or None if it is not stored."""
    if (table := _stored(procedure)) is None:
        return None
    null, call, order = procedure.null, correct.call, np.zeros(1, np.int64)
    is_positive, is_two_sided = null.is_positive, null.tail is Tail.BOTH

    def tail(length: int, statistic: Floats, summaries: Floats, finite: Floats) -> Floats:
        out, lengths = np.empty(finite.shape), np.array([length])
        folded = null.folded(statistic) if is_two_sided else statistic
        call(table, is_positive, order, lengths, folded, summaries, finite, out)
        return out

    return tail
