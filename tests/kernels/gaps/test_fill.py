"""The draws, against the Gaussian formulas for a value given its neighbours."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fastur.kernels.gaps import grid
from fastur.kernels.gaps.fill import FEWEST_OBSERVED, fill_gaps
from tests.support import noise, walks


def filled(rows, cycles=(0, 0, 0)):
    values, (count, n) = rows.flatten(), rows.shape
    wanted = np.tile(np.array(cycles, float), (count, 1))
    fill_gaps.call(values, n * np.arange(count + 1), np.arange(count), wanted, np.zeros(count, int))
    return values.reshape(count, n)


@pytest.mark.parametrize(
    ("rows", "covariance"),
    [
        (walks(3000, 400), lambda s, t: np.minimum(s, t) + 1.0),
        (noise(3000, 400, ar=0.7), lambda s, t: 0.7 ** abs(s - t) / (1 - 0.49)),
    ],
    ids=["walk", "AR"],
)
def test_draws_have_the_conditional_mean_and_variance(rows, covariance):
    is_gap, holed = np.isin(np.arange(400), [*range(200, 212), 250, 252]), rows.copy()
    holed[:, is_gap] = np.nan
    whole = covariance(*np.indices((400, 400)))
    across = whole[np.ix_(~is_gap, is_gap)]
    weights = np.linalg.solve(whole[np.ix_(~is_gap, ~is_gap)], across)
    variances = np.diag(whole[np.ix_(is_gap, is_gap)] - across.T @ weights)
    errors = (filled(holed)[:, is_gap] - rows[:, ~is_gap] @ weights) / np.sqrt(variances)
    assert_allclose(errors.mean(axis=0), 0, atol=0.06)
    assert_allclose(errors.std(axis=0), 1, atol=0.07)


@pytest.mark.slow
def test_any_series_is_filled_and_keeps_its_values():
    random = np.random.default_rng(0)
    for _ in range(3000):
        n = int(random.choice([7, 8, 9, 12, 17, 30, 70, 200]))
        y = [
            random.standard_normal(n),
            random.standard_normal(n).cumsum().cumsum().cumsum(),
            random.poisson(0.1, n) + 0.0,
            np.arange(n) % 2 + 0.0,
            1.3 ** np.arange(n),
            random.standard_cauchy(n) ** 3,
        ][random.integers(6)] * random.choice([1, 1e-300, 1e200])
        is_gap = random.random(n) < random.choice([0.05, 0.3, 0.8])
        is_gap[[0, -1, *random.choice(n, FEWEST_OBSERVED, replace=False)]] = False
        period = random.choice([0, 2, 4, 12, 52])
        cycles = period, period * random.choice([0, 7]), random.choice([0, 6.5, 52.18])
        (found,) = filled(np.where(is_gap, np.nan, y)[None], cycles)
        assert np.isfinite(found).all()
        assert_array_equal(found[~is_gap], y[~is_gap])


def test_a_grid_accounts_for_every_time():
    random = np.random.default_rng(0)
    for case in range(2000):
        n, (day, step) = int(random.integers(0, 90)), [(1, 1), (1, 7), (24, 1), (0, 3)][case % 4]
        places = np.flatnonzero(random.random(n) < random.choice([0.3, 0.8, 1]))
        moments = np.unique([*(step * places - 50), *random.integers(-60, 60, case % 3)]).astype(
            int
        )
        index, found = np.array([[0], [len(moments)], [0]]), np.zeros((grid.FIELDS, 1), np.int64)
        grid.find_grids.call(np.zeros(1), 0, index, moments, np.zeros(1, np.int64), day, found)
        own, phase, closures, strays, gaps = found[:5, 0]
        if own and not closures and len(moments):
            kept = moments[moments % own == phase]
            assert strays == len(moments) - len(kept)
            assert gaps == np.ptp(kept) // own + 1 - len(kept)
