"""P-values and critical values from a bootstrap of each series."""

import math
from typing import NamedTuple

import numpy as np

from fastur._base.arguments import MAX_BOOTSTRAP_REPS, TEST_PVALUES, integer, one_of, seed_value
from fastur._base.progress import progress_bar
from fastur._engine.call import Call, Common
from fastur._engine.driver import without_gaps
from fastur._help.spelling import option
from fastur.kernels.numerics.distribution import LEVELS
from fastur.kernels.runtime.arrays import Floats
from fastur.kernels.runtime.lanes import WIDTH
from fastur.kernels.runtime.pool import for_each, stop_if_cancelled
from fastur.kernels.statistics.sieve import Sieve
from fastur.tables.nulls import Procedure

BOOTSTRAP = "bootstrap"
REPS, SEED = 999, 0
_FEWEST_REPS = 99
_WORK_IN_A_BLOCK = 2**18  # points times `Job.cost`
_POINTS_IN_A_BLOCK = 2**16  # they stay in the CPU's second cache


class Draws(NamedTuple):
    """A call's options for the bootstrap, as the user gave them."""

    reps: int
    seed: int
    imposes_root: bool = False  # see `Sieve`


def chosen_draws(test: str, common: Common, draws: Draws | None) -> Draws | None:
    """`draws`, checked, if the call asks for a bootstrap. A test that has none passes None."""
    pvalues = common.get("pvalues", TEST_PVALUES[0])
    if draws is None:
        if isinstance(pvalues, str) and pvalues == BOOTSTRAP:
            raise ValueError(
                f"{test} has no bootstrap: pvalues must be 'robust', 'finite' or 'asymptotic'"
            )
        return None
    if one_of("pvalues", pvalues, (*TEST_PVALUES, BOOTSTRAP)) == BOOTSTRAP:
        reps = integer("reps", draws.reps, _FEWEST_REPS, MAX_BOOTSTRAP_REPS)
        return Draws(reps, seed_value(draws.seed), draws.imposes_root)
    if draws.reps != REPS or draws.seed != SEED:
        raise ValueError(
            f"{option('reps')} and {option('seed')} are for {option('pvalues', BOOTSTRAP)};"
            f" got {option('pvalues', pvalues)}"
        )
    return None


def bootstrap(call: Call, procedure: Procedure, statistics: Floats, draws: Draws) -> Floats:
    """A row of p-values, then a row of critical values for each of LEVELS.

    Every series gets the same stream of signs, so its results depend on nothing but itself.
    """
    null, job = procedure.null, procedure.job
    panel, tested = without_gaps(call.panel, call.gaps, call.threads), ~np.isnan(statistics)
    out, sign = np.full((1 + len(LEVELS), len(panel)), np.nan), -1.0 if null.upper_tail else 1.0
    points = int(panel.lengths[tested].sum()) * draws.reps

    def one_series(position: int) -> None:
        if not tested[position]:
            return
        sieve = Sieve(panel.series(position), null.terms, draws.imposes_root)
        n, values = len(sieve.shocks), np.empty(draws.reps)
        most = min(_POINTS_IN_A_BLOCK, _WORK_IN_A_BLOCK // job.cost) // n
        size = WIDTH * math.ceil(draws.reps / math.ceil(draws.reps / max(most, 1)) / WIDTH)
        output, blocks = job.allocate(size), sieve.draws(draws.seed, size // WIDTH)
        for start in range(0, draws.reps, size):
            stop_if_cancelled()
            job.run(next(blocks), n, output)
            wanted = values[start:][:size]
            wanted[:] = output.get(null.result)[: len(wanted)]
            advance(len(wanted) * n / points)
        out[:, position] = lower_tail(sign * values, sign * statistics[position])

    with progress_bar(call.progress, BOOTSTRAP) as advance:
        for_each(one_series, range(len(panel)), call.threads)
    out[1:] *= sign
    return out


def lower_tail(values: Floats, statistic: float) -> list[float]:
    """The p-value, and for each level the value below which a statistic has a smaller one."""
    values = np.sort(values[~np.isnan(values)])
    count = len(values) + 1  # the series itself is one more draw
    ranks = (math.ceil(round(level * count, 6)) - 1 for level in LEVELS)
    pvalue = (int(values.searchsorted(statistic, "right")) + 1) / count
    return [pvalue, *(values[rank - 1] if rank else -math.inf for rank in ranks)]
