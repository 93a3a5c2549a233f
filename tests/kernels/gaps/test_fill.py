"""The draws, against the Gaussian formulas for a value given its neighbours."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fastur.kernels.batch.block import rows_block
from fastur.kernels.gaps import grid
from fastur.kernels.gaps.fill import FEWEST_OBSERVED, fill_gaps
from fastur.kernels.gaps.patches import copy_bridged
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
@pytest.mark.parametrize(
    "gaps", [[*range(200, 212), 250, 252], [3, 4, 6, 150, 151, 397, 398]], ids=["long", "short"]
)
def test_draws_have_the_conditional_mean_and_variance(rows, covariance, gaps):
    is_gap, holed = np.isin(np.arange(400), gaps), rows.copy()
    holed[:, is_gap] = np.nan
    whole = covariance(*np.indices((400, 400)))
    across = whole[np.ix_(~is_gap, is_gap)]
    weights = np.linalg.solve(whole[np.ix_(~is_gap, ~is_gap)], across)
    variances = np.diag(whole[np.ix_(is_gap, is_gap)] - across.T @ weights)
    errors = (filled(holed)[:, is_gap] - rows[:, ~is_gap] @ weights) / np.sqrt(variances)
    assert_allclose(errors.mean(axis=0), 0, atol=0.06)
    assert_allclose(errors.std(axis=0), 1, atol=0.07)


@pytest.mark.parametrize("period", [4, 12, 13, 24, 52])
def test_a_draw_in_a_seasonal_walk_is_between_its_neighbours_a_cycle_away(period):
    rows = walks(500, period, 30).transpose(0, 2, 1).reshape(500, -1)[:, 3:]
    at, holed = 15 * period, rows.copy()
    holed[:, at] = np.nan
    errors = filled(holed, (period, 0, 0))[:, at] - rows[:, [at - period, at + period]].mean(axis=1)
    assert errors.std() == pytest.approx(np.sqrt(0.5), rel=0.12)


@pytest.mark.parametrize("gaps", [[7, 50], range(40, 60)], ids=["short", "long"])
@pytest.mark.parametrize(("degree", "wave"), [(0, 0), (1, 0), (2, 0), (1, 1)])
def test_a_series_without_noise_is_restored(gaps, degree, wave):
    t = np.arange(101.0)
    y = (t / 50) ** degree + wave * np.sin(2 * np.pi * t / 22.5)
    holed = np.where(np.isin(t, gaps), np.nan, y)
    assert_allclose(filled(holed[None], (0, 0, 22.5 * wave))[0], y, atol=1e-5)


def test_draws_owe_nothing_to_the_series_before():
    """All are drawn in the same memory."""
    random = np.random.default_rng(0)
    series = [walks(n, seed=n) + np.arange(n) % 4 for n in random.integers(10, 120, 200)]
    for y in series:
        y[random.integers(1, len(y) - 1, random.choice([1, len(y) // 3]))] = np.nan
        y[-1] = np.inf if random.random() < 0.2 else y[-1]
    values, offsets = np.concatenate(series), np.cumsum([0, *map(len, series)])
    cycles = np.tile([4, 0, 9.5], (200, 1))
    fill_gaps.call(values, offsets, np.arange(200), cycles, np.zeros(200, int))
    assert_array_equal(values, np.concatenate([filled(y[None], cycles[0])[0] for y in series]))


def bridged(y, gaps, is_patched=True):
    values, out = np.where(np.isin(np.arange(len(y)), gaps), np.nan, y), np.empty(len(y))
    choices = np.array([not is_patched]), np.array([is_patched])
    copy_bridged.call(*rows_block(values[None], len(y)), *choices, out)
    return out


@pytest.mark.parametrize("period", [2, 4, 5, 7, 12])
def test_a_patch_is_from_the_same_season(period):
    y = np.resize(noise(period), 120) + 0.3 * np.arange(120)
    assert_allclose(bridged(y, [1, 40, 41, 43, *range(70, 85), 118]), y)


def test_patches_are_as_rough_as_a_walk():
    y, gaps = walks(40_000), np.arange(20, 39_980, 20)
    bends = [np.diff(each, 2)[gaps - 1].std() for each in (bridged(y, gaps), y)]
    assert bends[0] == pytest.approx(bends[1], rel=0.06)


def test_interpolation_is_numpys():
    y, gaps = walks(50), [1, 8, 9, 10, 12, 48]
    known = np.delete(np.arange(50), gaps)
    assert_allclose(bridged(y, gaps, False), np.interp(np.arange(50), known, y[known]))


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
