"""Size and power on realistic noise: the default p-values beside the finite ones."""

import functools

import numpy as np
from scipy.signal import lfilter

import fastur
from bench.markdown import print_table
from bench.noises import FURTHER_LAGS, NOISES, arma

SEED, COUNT = 2718, 10_000
FAR_COUNT = 50_000


def walk(shocks):
    return shocks.cumsum(axis=1)


def seasonal_walk(shocks):
    return lfilter([1], [1, 0, 0, 0, -1], shocks)


def quarterly(test):
    return functools.partial(test, period=4)


# Each test, and how its null's series come from shocks.
TESTS = {
    "adf": (fastur.adf, walk),
    'adf, "ct"': (functools.partial(fastur.adf, trend="ct"), walk),
    "pp": (fastur.pp, walk),
    "opp": (fastur.opp, walk),
    "dfgls": (fastur.dfgls, walk),
    "ng_perron": (fastur.ng_perron, walk),
    "ers": (fastur.ers, walk),
    "kpss": (fastur.kpss, np.asarray),
    "zivot_andrews": (fastur.zivot_andrews, walk),
    "lee_strazicich": (fastur.lee_strazicich, walk),
    "gsadf": (fastur.gsadf, walk),
    "hegy": (quarterly(fastur.hegy), seasonal_walk),
    "ocsb": (quarterly(fastur.ocsb), lambda shocks: walk(seasonal_walk(shocks))),
    "canova_hansen": (quarterly(fastur.canova_hansen), np.asarray),
}
# The test, the length, and the series' AR coefficient.
POWERS = (
    *((test, 100, ar) for test in ("adf", "pp", "dfgls", "opp") for ar in (0.8, 0.0)),
    *(("adf", 20, 0.0), ("adf", 300, 0.9), ("opp", 300, 0.8), ("opp", 300, 0.0)),
    *(("zivot_andrews", 300, 0.8), ("lee_strazicich", 120, 0.6)),
    *(("kpss", 100, 1.0), ("kpss", 300, 1.0)),
)


def rates(result, level=0.05):
    """Per cent rejected: by default, and by the finite p-values."""
    return [100 * np.mean(own < level) for own in (result.pvalue, result.finite_pvalue)]


def null_rates(name, n, count, level=0.05, noises=NOISES):
    test, series_of = TESTS[name]
    generator = np.random.default_rng([SEED, n])
    return [rates(test(series_of(draw(generator, count, n))), level) for draw in noises.values()]


def cells(found, digits=1):
    return [f"{robust:.{digits}f} ({finite:.{digits - 1}f})" for robust, finite in found]


def sizes(n=140):
    rows = [[name, *cells(null_rates(name, n, COUNT))] for name in TESTS]
    print_table(f"True nulls rejected at 5%, n = {n}: robust (finite)", ["Test", *NOISES], rows)


def further_lags(n=300):
    names = "adf", "pp", "dfgls", "kpss"
    rows = [[name, *cells(null_rates(name, n, COUNT, noises=FURTHER_LAGS))] for name in names]
    title = f"True nulls rejected at 5%, n = {n}: robust (finite)"
    print_table(title, ["Test", *FURTHER_LAGS], rows)


def at_other_lengths(lengths=(50, 100, 400)):
    rows = []
    for name in TESTS:
        row = [name]
        for n in lengths:
            count = COUNT // 5 if name == "lee_strazicich" and n > 100 else COUNT
            found = np.array(null_rates(name, n, count))
            row += [f"{found[0, 0]:.1f}", *cells([found.max(axis=0)])]
        rows.append(row)
    header = [f"{kind}, n = {n}" for n in lengths for kind in ("White", "Worst")]
    print_table("True nulls rejected at 5%: robust (finite)", ["Test", *header], rows)


def far_tail(n=140):
    rows = []
    for name in TESTS:
        count = FAR_COUNT // 5 if name == "lee_strazicich" else FAR_COUNT
        found = np.array(null_rates(name, n, count, 0.001))
        worst = list(NOISES)[found[:, 0].argmax()]
        rows.append([name, *cells([found[0], found[-1], found.max(axis=0)], 2), worst])
    header = ["Test", "White", "Flipped", "Worst", "Worst on"]
    print_table(f"True nulls rejected at 0.1%, n = {n}: robust (finite)", header, rows)


def powers():
    rows = []
    for name, n, ar in POWERS:
        series = arma(ar)(np.random.default_rng([SEED, n]), COUNT, n)
        against = {0.0: "white noise", 1.0: "a random walk"}.get(ar, f"AR {ar}")
        rows.append([name, against, n, *(f"{rate:.0f}" for rate in rates(TESTS[name][0](series)))])
    print_table("Power at 5%, per cent", ["Test", "Against", "Length", "Robust", "Finite"], rows)


def _each_system(systems, **options):
    count, size, n = systems.shape
    baskets = np.arange(count * size).reshape(count, size)
    return fastur.johansen(systems.reshape(-1, n), baskets=baskets, **options)


def _residual_rates(test, systems):
    """Each first series is tested against the second series of a few systems."""
    parts = np.array_split(systems, 100)
    return np.mean([rates(test(part[:, 0], part[0, 1])) for part in parts], axis=0)


def several_series(n=100):
    generator = np.random.default_rng([SEED, n, 3])
    drawn = [walk(draw(generator, 3 * COUNT, n)).reshape(COUNT, 3, n) for draw in NOISES.values()]
    tied = drawn[0].copy()
    for part in np.array_split(tied, 100):
        part[:, 1] = part[0, 1]
    tied[:, 0] = tied[:, 1] + arma(0.6)(generator, COUNT, n)
    calls = {
        "engle_granger": functools.partial(_residual_rates, fastur.engle_granger),
        "phillips_ouliaris": functools.partial(_residual_rates, fastur.phillips_ouliaris),
        "johansen, three series": lambda systems: rates(_each_system(systems)),
    }
    rows = [[name, *cells(map(call, [*drawn, tied]))] for name, call in calls.items()]
    header = ["Test", *NOISES, "Power"]
    print_table(f"No cointegration rejected at 5%, n = {n}: robust (finite)", header, rows)


def run():
    for study in (sizes, at_other_lengths, further_lags, far_tail, powers, several_series):
        study()
