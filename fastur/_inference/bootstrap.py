"""The wild bootstrap: run a test on draws from a sieve, of one series or of a panel."""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fastur._core.arguments import MAX_BOOTSTRAP_REPS, TEST_PVALUES, one_of, seed_value
from fastur._core.blocks import map_blocks
from fastur._core.options import Option, checked, whole_number
from fastur._core.progress import progress_bar
from fastur._engine.call import Call, Common
from fastur._interface.spelling import option
from fastur.kernels.batch.block import START, Block
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.output import Output
from fastur.kernels.numerics.distribution import LEVELS
from fastur.kernels.runtime.arrays import Floats
from fastur.kernels.runtime.lanes import WIDTH
from fastur.kernels.runtime.pool import for_each, stop_if_cancelled
from fastur.kernels.unitroot.sieve import Sieve, Signs, aligned_cells, sieve_of
from fastur.tables.nulls import Procedure
from fastur.tables.tasks import Advance

BOOTSTRAP = "bootstrap"
REPS, SEED = 999, 0
_FEWEST_REPS = 99
_WORK_IN_A_BLOCK = 2**18  # points times `Job.cost`
_POINTS_IN_A_BLOCK = 2**16  # they stay in the CPU's second cache
DRAW_OPTIONS = {
    "reps": whole_number("draws for --pvalues bootstrap", _FEWEST_REPS, MAX_BOOTSTRAP_REPS),
    "seed": Option("of those draws", lambda name, given: seed_value(given[name]), "N", tidies=True),
}


class Draws(NamedTuple):
    """A call's options for the bootstrap, as the user gave them."""

    reps: int
    seed: int
    imposes_root: bool = False  # see `sieve_of`
    keeps_drift: bool = False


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
        return draws._replace(**checked(DRAW_OPTIONS, draws._asdict()).recorded)
    if draws.reps != REPS or draws.seed != SEED:
        raise ValueError(
            f"{option('reps')} and {option('seed')} are for {option('pvalues', BOOTSTRAP)};"
            f" got {option('pvalues', pvalues)}"
        )
    return None


class Part(NamedTuple):
    """Some series, the job to run on their draws, and what to take from its results."""

    sieve: Sieve
    job: Job
    terms: Callable[[Output], Sequence[Floats]]  # each has the first series' draws, and so on

    def sums(self, signs: Signs, regressor: Floats | None) -> Floats:
        """Over its series: a row for each term, and a column for each draw."""
        sieve, index = self.sieve, self.sieve.block_index(len(signs))
        points = len(signs) * len(sieve.shocks)
        values = aligned_cells(points if regressor is None else 2 * points)
        sieve.draw(signs, values)
        if regressor is not None:
            beside = values[points * WIDTH : -WIDTH].reshape(len(signs), -1, WIDTH)
            regressor.take(sieve.slots, axis=1, out=beside, mode="clip")  # "raise" would copy
            index = np.vstack([index, index[START] + points * WIDTH])
        output = self.job.allocate(index.shape[1])
        self.job.run(Block(values, WIDTH, index), int(np.diff(sieve.offsets).max()), output)
        terms = np.array(self.terms(output))
        sums: Floats = terms.reshape(len(terms), len(sieve.drifts), -1).sum(axis=1)
        return sums


def _signs(parts: Sequence[Part], reps: int, seed: int, dates_to_a_sign: int) -> Iterator[Signs]:
    """For at least `reps` draws, in blocks of equal size."""
    dates = 1 + max(int(part.sieve.slots.max()) for part in parts)
    points = max(len(part.sieve.shocks) for part in parts)
    cost = max(part.job.cost_at(int(np.diff(part.sieve.offsets).max())) for part in parts)
    most = max(min(_POINTS_IN_A_BLOCK, _WORK_IN_A_BLOCK // cost) // points, 1)
    groups = math.ceil(reps / math.ceil(reps / most) / WIDTH)
    bits = np.random.SFC64(seed)
    for _ in range(0, reps, groups * WIDTH):
        words = bits.random_raw(math.ceil(groups * dates / 8)).astype("<u8", copy=False)
        signs = words.view(np.uint8)[: groups * dates].reshape(groups, dates)
        yield signs.take(np.arange(dates) // dates_to_a_sign, axis=1)


def drawn_sums(
    parts: Sequence[Part],
    reps: int,
    seed: int,
    threads: int | None,
    advance: Advance,
    regressor: Callable[[Signs], Floats] | None = None,
    dates_to_a_sign: int = 1,
) -> Floats:
    """A row for each term, with its sum over all the series in each of `reps` draws.

    A draw has one sign for each date, so whatever the series share on a date stays shared.
    `regressor` gives a series to go beside each, by group of draws, date and draw.
    """
    blocks = list[Floats]()
    for signs in _signs(parts, reps, seed, dates_to_a_sign):
        stop_if_cancelled()
        beside = regressor(signs) if regressor else None
        work = functools.partial(Part.sums, signs=signs, regressor=beside)
        block = np.sum(map_blocks(work, parts, threads), axis=0)
        blocks.append(block[:, : reps - len(blocks) * block.shape[1]])
        advance(blocks[-1].shape[1] / reps)
    return np.hstack(blocks)


def bootstrap(call: Call, procedure: Procedure, statistics: Floats, draws: Draws) -> Floats:
    """Of each series alone: a row of p-values, then a row of critical values for each of LEVELS.

    Every series gets the same stream of signs, so its results depend on nothing but itself.
    """
    null, job = procedure.null, procedure.job
    panel, tested = call.completed(job.season), ~np.isnan(statistics)
    out, sign = np.full((1 + len(LEVELS), len(panel)), np.nan), -1.0 if null.upper_tail else 1.0
    points = int(panel.lengths[tested].sum())

    def one_series(position: int) -> None:
        if not tested[position]:
            return
        sieve = sieve_of(panel.series(position), null.terms, draws.imposes_root, draws.keeps_drift)
        part = Part(sieve, job, lambda output: [output.get(null.result)])
        share = len(sieve.shocks) / points
        (values,) = drawn_sums(
            [part], draws.reps, draws.seed, 1, lambda done: advance(done * share)
        )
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
