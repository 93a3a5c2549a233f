"""Simulate procedures under realistic noise, and fit their corrections a length at a time."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fastur.kernels.batch.output import Output
from fastur.kernels.numerics.distribution import LEVELS
from fastur.kernels.numerics.lag_selection import FULL_SEARCH_FROM
from fastur.kernels.robust.summaries import SUMMARIES, Noise
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.tables.lookup import evaluate, observed
from fastur.tables.nulls import Procedure
from fastur.tables.on_demand import MOST_LAGS, WORK_OF_A_DRAW, affordable
from fastur.tables.robust.fit import fit_row
from fastur.tables.robust.noises import RealisticNoise, least_summaries
from fastur.tables.simulate import Run, null_outputs

_Kind = tuple[Noise, int, int, bool, float]  # what procedures must share to share their draws

_FITTING_STREAM = 9
# Where the search of a short series gains lags, the distribution jumps: both sides are fitted.
_SHORT_LENGTHS = (8, 10, 11, 15, 20, 21, FULL_SEARCH_FROM - 1, FULL_SEARCH_FROM)
_LENGTHS = (*_SHORT_LENGTHS, 38, 52, 75, 110, 170, 300, 600)
_LONG_LENGTHS = (1500, 4000)
_MULTIPLES_OF_A_LONG_SHORTEST = (1.1, 1.3, 2, 4)
_SHORTEST_WITH_A_BANDWIDTH = 12  # below it, a rule's bandwidth may be nearly the whole series
_MOST_WORK_OF_A_LONG_DRAW = 2**20


class Drawn(NamedTuple):
    """Simulated nulls, as `correct` takes them."""

    lengths: Integers
    statistics: Floats
    summaries: Floats
    finite: Floats


def corrected_as(procedure: Procedure) -> Procedure:
    """The one whose correction serves it. A wide enough bandwidth leaves only the volatility."""
    if procedure.null.family.has_bandwidth and procedure.lags > MOST_LAGS:
        return procedure._replace(lags=MOST_LAGS)
    return procedure


def _stand_in(procedure: Procedure, length: int) -> tuple[Procedure, int]:
    return (
        (procedure, length) if procedure.null.family.bandwidths else affordable(procedure, length)
    )


def work_of_a_draw(procedure: Procedure, length: int) -> int:
    """In the units of `Job.cost`."""
    procedure, length = _stand_in(procedure, length)
    members = 1 + procedure.null.family.regressors(procedure.null)
    return length * (procedure.job.cost_at(length) + members * WORK_OF_A_DRAW)


def fitted_lengths(procedure: Procedure) -> list[int]:
    """A longer series than the last gets that one's correction."""
    if procedure.null.exog:
        return [procedure.null.exog.length]
    shortest = procedure.job.shortest
    if procedure.null.family.has_bandwidth:
        shortest = max(shortest, 2 * procedure.lags + 4, _SHORTEST_WITH_A_BANDWIDTH)
    lengths = {shortest, *_LENGTHS}
    lengths |= {
        n for n in _LONG_LENGTHS if work_of_a_draw(procedure, n) < _MOST_WORK_OF_A_LONG_DRAW
    }
    if shortest > FULL_SEARCH_FROM:
        lengths |= {round(shortest * factor) for factor in _MULTIPLES_OF_A_LONG_SHORTEST}
    longest = procedure.job.longest or math.inf
    return sorted(n for n in lengths if shortest <= n <= longest)


def _finite_tail(procedure: Procedure, output: Output) -> Floats:
    family = procedure.null.family
    if family.finite_tail:
        return family.finite_tail(procedure, output)
    return evaluate(observed(procedure, output), procedure.bandwidth, True)


def _joined(outputs: Sequence[Output]) -> Output:
    reals, counts = zip(*((each.reals, each.counts) for each in outputs), strict=True)
    return Output(outputs[0].fields, np.hstack(reals), np.hstack(counts))


def draw(
    procedures: Sequence[Procedure], length: int, reps: int, seed: int, stream: int
) -> Iterator[tuple[Procedure, Drawn]]:
    """For each, in any order. Those that can share their draws do, which changes none."""
    groups: dict[_Kind, list[tuple[Procedure, Procedure]]] = defaultdict(list)
    for given in procedures:
        procedure, own_length = _stand_in(given, length)
        null = procedure.null
        noise = procedure.robust_job.noise or null.noise
        noise = noise._replace(terms=max(noise.terms, 3))  # fewer draw alike
        of_family = null.family.has_smooth_regressors, null.family.least_lasting
        kind = noise, own_length, null.family.regressors(null), *of_family
        groups[kind].append((given, procedure))
    for (noise, own_length, regressors, are_smooth, lasting), group in groups.items():
        needed = [Run.of(each.null, each.robust_job, own_length) for _, each in group]
        runs = list(dict.fromkeys(needed))
        key = np.random.SeedSequence(seed, spawn_key=(own_length, stream, 0))
        colour = RealisticNoise(noise, own_length, 1 + regressors, key, are_smooth, lasting)
        blocks = [outputs for _, outputs in null_outputs(runs, reps, seed, (stream,), colour)]
        for (given, procedure), run in zip(group, needed, strict=True):
            output = _joined([outputs[runs.index(run)] for outputs in blocks])
            statistics, finite = (
                observed(procedure, output).statistics,
                _finite_tail(procedure, output),
            )
            yield given, Drawn(np.full(reps, length), statistics, output.reals[-SUMMARIES:], finite)


def _excess(procedure: Procedure, drawn: Drawn) -> Floats:
    values = np.array([drawn.statistics, *drawn.finite[1:]])
    with np.errstate(all="ignore"):  # a draw that is flagged, or has no critical value, is left out
        statistics, *critical = np.log(values) if procedure.null.is_positive else values
        start, end = critical[LEVELS.index(0.10)], critical[LEVELS.index(0.01)]
        excess: Floats = (statistics - start) / (end - start)
    return excess


def fit_rows(procedures: Sequence[Procedure], length: int, reps: int, seed: int) -> Floats:
    """Each one's row for this length, against the tables in use."""
    rows = {}
    for procedure, drawn in draw(procedures, length, reps, seed, _FITTING_STREAM):
        null, drawn_length = procedure.null, _stand_in(procedure, length)[1]
        least = least_summaries(null.noise, drawn_length, null.family.least_lasting)
        rows[procedure] = fit_row(length, _excess(procedure, drawn), drawn.summaries, least)
    return np.array([rows[procedure] for procedure in procedures])
