"""How often the tests reject true nulls when they are given a break, a wave or a season."""

import numpy as np
import pandas as pd

import fastur
from bench.markdown import print_table
from bench.noises import NOISES
from fastur import terms

SHARES = (0.05, 0.25, 0.5, 0.9)  # of the length, before the break
JUMP = 10  # deviations of a shock
SEED = 34


NAMES = ("White", "AR 0.5", "MA -0.5", "Falls")


def of_one_series(test):
    def run(draw, count, exog):
        return test(draw(count, integrated=test is not fastur.kpss), exog=exog)

    return run


def engle_granger(draw, count, exog):
    """Its regressors are shared, so each of a few gets many series."""
    results = [
        fastur.engle_granger(draw(10), draw(1), exog=exog, errors="ignore")
        for _ in range(count // 10)
    ]
    return pd.concat(result.to_pandas() for result in results)


def johansen(draw, count, exog, size=2, **options):
    baskets = np.arange(count * size).reshape(-1, size).tolist()
    return fastur.johansen(draw(count * size), baskets=baskets, exog=exog, **options)


TESTS = {
    **{test.__name__: of_one_series(test) for test in (fastur.adf, fastur.pp, fastur.kpss)},
    "engle_granger": engle_granger,
    "johansen": johansen,
}


def rate(test, noise, effect, exog, reps, rng, **options):
    def draw(count, integrated=True):
        shocks = noise(rng, count, len(effect))
        sizes = rng.choice([-1, 1], (count, 1))
        return (shocks.cumsum(axis=1) if integrated else shocks) + sizes * effect

    result = test(draw, reps, exog, **options)
    return 100 * np.mean(result.pvalue < 0.05)


def around_a_step(length, reps, rng):
    rows = []
    for name, test in TESTS.items():
        cells = []
        for noise in map(NOISES.get, NAMES):
            places = [round(share * length) for share in SHARES]
            rates = [
                rate(test, noise, JUMP * (np.arange(length) >= at), terms.step(at), reps, rng)
                for at in places
            ]
            cells.append(f"{min(rates):.1f}-{max(rates):.1f}")
        rows.append([f"`{name}`", *cells])
    print_table(f"A step of {JUMP} deviations, n = {length}", ["Test", *NAMES], rows)


def seasonal_systems(reps, rng):
    rows = []
    for length, period, size in ((55, 4, 4), (100, 4, 2), (120, 12, 3)):
        pattern = np.resize(np.sin(np.arange(period) ** 2), length)
        times = pd.period_range("1970", periods=length, freq="Q" if period == 4 else "M")
        baskets = np.arange(reps * size).reshape(-1, size).tolist()
        row = [f"{size} series of {length}, period {period}"]
        for height in (0, 2):
            walks = rng.standard_normal((reps * size, length)).cumsum(axis=1)
            walks += height * rng.standard_normal((reps * size, 1)) * pattern
            data = pd.DataFrame(walks.T, times).add_prefix("y")
            for option in (None, "auto"):
                result = fastur.johansen(data, baskets=baskets, period=option)
                row.append(f"{100 * np.mean(result.pvalue < 0.05):.1f}")
        rows.append(row)
    headings = [
        f"{data}: {option}" for data in ("No season", "Season") for option in (None, "auto")
    ]
    print_table("Johansen's test and its period", ["System", *headings], rows)


def run(reps=10_000):
    rng = np.random.default_rng(SEED)
    around_a_step(100, reps, rng)
    seasonal_systems(reps, rng)
