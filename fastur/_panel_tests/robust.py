"""The robust p-value of a panel test: a sieve wild bootstrap, whose signs the series share.

The p-value is read from a curve with the draws' moments, so it goes on falling beyond the last.
"""

import functools
import math

import numpy as np

from fastur._alignment.aligned import Aligned
from fastur._inference.bootstrap import SEED, Part, drawn_sums
from fastur._panel_tests.autoregressions import ROUNDS, Fitting, autoregressions, most_persistence
from fastur._panel_tests.drawn_mean import DrawnMean
from fastur._panel_tests.moments import Shape
from fastur._panel_tests.noise import dates_to_a_sign, noises
from fastur._panel_tests.record import Redrawn, Running
from fastur.kernels.batch.output import Output
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.lanes import WIDTH
from fastur.kernels.runtime.status import OK
from fastur.tables.nulls import Null

_POINTS_DRAWN = 12_000_000
_FEWEST_REPS, _MOST_REPS = 32, 512
_REPS_FOR_ONE_IN_A_FIT = 16
_REPS_FOR_A_THIN_TAIL = 100  # in fewer, a skew that all but ends the tail may be chance
_BIAS_LEFT = 0.3  # in deviations of a series' statistic, times the root of its length
# A share of the deviation for independent series. Signs hardly move a series of few steps.
_NARROWEST = 0.25


def robust_tail(
    stat: float, redrawn: Redrawn, null: Null, aligned: Aligned, running: Running
) -> Floats:
    """The p-value, and then the critical values at LEVELS."""
    reps, in_a_round = affordable_reps(len(aligned.values))
    share = in_a_round / (ROUNDS * in_a_round + reps)

    tasks = [(job, noise) for job, rows in redrawn.jobs for noise in noises(aligned, rows, null)]
    fitting = Fitting(aligned, [noise for _, noise in tasks], in_a_round, running.part(share))
    coefficients = autoregressions(fitting, null.terms)
    sieves, mean = [noise.sieve(coefficients) for noise in fitting.parts], None
    if null.family.regressors(null):
        mean = DrawnMean(aligned, fitting.parts, sieves, running.threads)
        sieves = mean.sieves
    parts = [
        Part(sieve, job, functools.partial(drawn_terms, redrawn, noise.rows))
        for sieve, (job, noise) in zip(sieves, tasks, strict=True)
    ]
    advance = running.part(1 - ROUNDS * share).advance
    # Signs that last would put back the persistence that was kept out of the null.
    is_bounded = coefficients.sum(axis=1) > most_persistence(aligned.lengths) - 1e-9
    dates = dates_to_a_sign(sieves) if null.family.unit_root or is_bounded.mean() < 0.5 else 1
    sums = drawn_sums(parts, reps, SEED, running.threads, advance, mean, dates)
    return tail_of_draws(stat, redrawn, sums, coefficients, aligned.lengths)


def affordable_reps(points: int) -> tuple[int, int]:
    """The draws for the p-value, and for each round of fitting the autoregressions."""
    reps = min(max(_POINTS_DRAWN // points // WIDTH * WIDTH, _FEWEST_REPS), _MOST_REPS)
    return reps, WIDTH * math.ceil(reps / _REPS_FOR_ONE_IN_A_FIT / WIDTH)


def tail_of_draws(
    stat: float, redrawn: Redrawn, sums: Floats, coefficients: Floats, lengths: Integers
) -> Floats:
    shape = _shape(redrawn.total(sums), redrawn.upper)
    allowance = redrawn.deviation * _bias_allowed(coefficients, lengths)
    deviation = max(math.hypot(shape.deviation, allowance), _NARROWEST * redrawn.deviation)
    return shape._replace(deviation=deviation).tail(stat, redrawn.upper)


def drawn_terms(redrawn: Redrawn, rows: Integers, output: Output) -> list[Floats]:
    """A draw that cannot be tested gets the series' own terms, and so is no evidence."""
    draws = len(output.status) // len(rows)
    return [
        np.where(output.status == OK, drawn, own[rows].repeat(draws))
        for drawn, own in zip(redrawn.terms(rows, output), redrawn.observed, strict=True)
    ]


def _bias_allowed(coefficients: Floats, lengths: Integers) -> float:
    """In deviations of a sum over independent series.

    The sieve does not quite match noise that reverses, or that differs from series to series.
    What is left in each series adds up in a wide, short panel.
    """
    sums = coefficients.sum(axis=1)
    difficulty = min(2 * math.hypot(min(sums.mean(), 0), sums.std()), 1)
    return _BIAS_LEFT * difficulty * math.sqrt(len(lengths) / lengths.mean())


def _shape(values: Floats, upper: bool) -> Shape:
    """Widened for the error of its own moments, about as Student's t is at 5%."""
    centred, deviation = values - values.mean(), float(values.std())
    skewness = float(np.mean((centred / deviation) ** 3)) if deviation else 0.0
    if len(values) < _REPS_FOR_A_THIN_TAIL and (skewness < 0) == upper:
        skewness = 0.0
    return Shape(float(values.mean()), deviation * (1 + 2 / len(values)), skewness)
