"""The robust p-value of a panel test: a sieve wild bootstrap, whose signs the series share.

The p-value is read from a curve with the draws' moments, so it goes on falling beyond the last.
"""

import functools
import math

import numpy as np

from fastur._across.alignment import Aligned
from fastur._across.panels.autoregressions import ROUNDS, Fitting, autoregressions
from fastur._across.panels.drawn_mean import DrawnMean
from fastur._across.panels.moments import Shape
from fastur._across.panels.noise import dates_to_a_sign, noises
from fastur._across.panels.record import Redrawn, Running
from fastur._statistics.bootstrap import SEED, Part, drawn_sums
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.lanes import WIDTH
from fastur.tables.nulls import Null

_POINTS_DRAWN = 12_000_000
_FEWEST_REPS, _MOST_REPS = 32, 1000
_REPS_FOR_ONE_IN_A_FIT = 16
_BIAS_LEFT = 0.3  # in deviations of a series' statistic, times the root of its length


def robust_tail(
    stat: float, redrawn: Redrawn, null: Null, aligned: Aligned, running: Running
) -> Floats:
    """The p-value, and then the critical values at LEVELS."""
    affordable = _POINTS_DRAWN // len(aligned.values) // WIDTH * WIDTH
    reps = min(max(affordable, _FEWEST_REPS), _MOST_REPS)
    in_a_round = WIDTH * math.ceil(reps / _REPS_FOR_ONE_IN_A_FIT / WIDTH)
    share = in_a_round / (ROUNDS * in_a_round + reps)

    tasks = [(job, noise) for job, rows in redrawn.jobs for noise in noises(aligned, rows, null)]
    fitting = Fitting(aligned, [noise for _, noise in tasks], in_a_round, running.part(share))
    coefficients = autoregressions(fitting, null.terms)
    sieves, mean = [noise.sieve(coefficients) for noise in fitting.parts], None
    if null.family.regressors(null):
        mean = DrawnMean(aligned, fitting.parts, sieves, running.threads)
        sieves = mean.sieves
    parts = [
        Part(sieve, job, functools.partial(redrawn.terms, noise.rows))
        for sieve, (job, noise) in zip(sieves, tasks, strict=True)
    ]
    advance = running.part(1 - ROUNDS * share).advance
    sums = drawn_sums(parts, reps, SEED, running.threads, advance, mean, dates_to_a_sign(sieves))
    allowance = redrawn.deviation * _bias_allowed(coefficients, aligned.lengths)
    return _shape(redrawn.total(sums), allowance).tail(stat, redrawn.upper)


def _bias_allowed(coefficients: Floats, lengths: Integers) -> float:
    """In deviations of a sum over independent series.

    No finite autoregression quite matches noise that reverses, and the tests are at their most
    sensitive to it. What is left in each series adds up in a wide, short panel.
    """
    reversal = math.sqrt(np.mean(np.minimum(coefficients.sum(axis=1), 0) ** 2))
    return _BIAS_LEFT * min(2 * reversal, 1) * math.sqrt(len(lengths) / lengths.mean())


def _shape(values: Floats, allowance: float) -> Shape:
    centred, deviation = values - values.mean(), float(values.std())
    skewness = float(np.mean((centred / deviation) ** 3))
    deviation *= 1 + 2 / len(values)  # for the error of these moments, as Student's t has at 5%
    return Shape(float(values.mean()), math.hypot(deviation, allowance), skewness)
