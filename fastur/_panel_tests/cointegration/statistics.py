"""Westerlund's four statistics and Pedroni's seven, and their nulls for independent units."""

import functools
from collections import Counter
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from fastur._panel_tests.draws import Draw, draw_series
from fastur._panel_tests.moments import Shape, shape_of_sum
from fastur._panel_tests.record import Running
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.output import Output
from fastur.kernels.cointegration.panel_parts import (
    PARTS,
    PartsOptions,
    pedroni_job,
    westerlund_job,
)
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.status import OK

# With this many draws for each unit, their mean moves a standardised sum by about 0.04.
_REPS_FOR_A_UNIT = 600
_FEWEST_REPS, _FEWEST_OF_A_LENGTH = 20_000, 200
_MOST_POINTS = 10**8
_LONGEST_DRAWN = 2000  # beyond it, the moments hardly move
_NUDGE = 1e-6


class Statistic(NamedTuple):
    terms: Callable[[Output], list[Floats]]  # of each unit
    total: Callable[[Floats, int], Floats]  # from each term's mean, and the number of units
    is_parametric: bool = True
    upper: bool = False  # whether large values reject


def _parts(output: Output) -> list[Floats]:
    return [output.get(name) for name in PARTS]


def _pooled_t(means: Floats, units: int) -> Floats:
    cross, squares, variance, _ = means
    ratio: Floats = cross / np.sqrt(variance) * np.sqrt(units / squares)
    return ratio


def _pooled_rate(means: Floats, units: int) -> Floats:
    cross, squares, _, rows = means
    rate: Floats = rows * cross / squares
    return rate


def _pooled_variance_ratio(means: Floats, units: int) -> Floats:
    _, squares, _, rows = means
    ratio: Floats = rows**2 / squares
    return ratio


def _mean(means: Floats, units: int) -> Floats:
    mean: Floats = means[0]
    return mean


_MEAN_T = Statistic(lambda unit: [_pooled_t(np.array(_parts(unit)), 1)], _mean)
_MEAN_RATE = Statistic(lambda unit: [_pooled_rate(np.array(_parts(unit)), 1)], _mean)
_POOLED_T = Statistic(_parts, _pooled_t)
_POOLED_RATE = Statistic(_parts, _pooled_rate)


class CointegrationTest(NamedTuple):
    summary: str
    job: Callable[[PartsOptions], Job]
    statistics: Mapping[str, Statistic]  # the default comes first


COINTEGRATION_TESTS = {
    "westerlund": CointegrationTest(
        "Westerlund's error-correction tests; null: no cointegration",
        westerlund_job,
        {"gt": _MEAN_T, "ga": _MEAN_RATE, "pt": _POOLED_T, "pa": _POOLED_RATE},
    ),
    "pedroni": CointegrationTest(
        "Pedroni's tests of the residuals; null: no cointegration",
        pedroni_job,
        {
            "group_adf": _MEAN_T,
            "group_pp": _MEAN_T._replace(is_parametric=False),
            "group_rho": _MEAN_RATE._replace(is_parametric=False),
            "panel_adf": _POOLED_T,
            "panel_pp": _POOLED_T._replace(is_parametric=False),
            "panel_rho": _POOLED_RATE._replace(is_parametric=False),
            "panel_v": Statistic(_parts, _pooled_variance_ratio, is_parametric=False, upper=True),
        },
    ),
}


def null_shape(
    statistic: Statistic, job: Job, regressors: int, lengths: Integers, running: Running
) -> Shape:
    """For independent Gaussian random walks of these lengths."""
    drawn = np.minimum(lengths, max(_LONGEST_DRAWN, 10 * job.shortest))
    counts = tuple(sorted(Counter(drawn.tolist()).items()))
    return _null_shape(statistic, job, regressors, counts, running)


@functools.lru_cache(maxsize=256)
def _null_shape(
    statistic: Statistic,
    job: Job,
    regressors: int,
    units_by_length: tuple[tuple[int, int], ...],
    running: Running,
) -> Shape:
    """A pooled statistic is taken as linear in its terms, around their expected values."""
    counts = [count for _, count in units_by_length]
    units = sum(counts)
    points = (1 + regressors) * sum(length * count for length, count in units_by_length)
    for_a_unit = min(max(_REPS_FOR_A_UNIT, _FEWEST_REPS / units), _MOST_POINTS / points)
    draws = [
        Draw(job, length, max(round(for_a_unit * count), _FEWEST_OF_A_LENGTH), (1,), regressors)
        for length, count in units_by_length
    ]
    outputs = draw_series(draws, running.threads, running.advance)
    terms = [np.array(statistic.terms(output))[:, output.status == OK] for output in outputs]
    means = np.average([each.mean(axis=1) for each in terms], axis=0, weights=counts)
    centre, nudges = statistic.total(means, units), _NUDGE * means
    slopes = (statistic.total(means[:, None] + np.diag(nudges), units) - centre) / nudges
    shape = shape_of_sum(counts, [slopes @ each / units for each in terms])
    return shape._replace(mean=float(centre))
