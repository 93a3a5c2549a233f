"""How often the cointegration and panel tests reject a true null at 5%, with default lags."""

import numpy as np
from scipy.signal import lfilter

import fastur
from bench.markdown import print_table

SEED = 8191
LENGTHS = (30, 37, 55, 104, 260, 600)
# Series, their length, the trend, how many panels are drawn, whether some series start late, and
# the autocorrelation of their own noise.
SHAPES = (
    (10, 30, "c", 4000),
    (10, 30, "ct", 4000),
    (10, 300, "c", 3000),
    (40, 77, "c", 3000, True),
    (200, 135, "ct", 2000),
    (1000, 30, "c", 2000),
    (1000, 58, "ct", 2000),
    (1000, 300, "c", 1200),
    (100, 100, "c", 1000, False, 0.5),
)
# Series, their true rank, their length, the first one's drift, and the changes' autocorrelation.
SYSTEMS = (
    *((3, 0, 45, drift, 0) for drift in (0, 0.1, 0.3, 1)),
    *((3, 0, 250, drift, 0) for drift in (0, 0.15, 1)),
    *((2, 0, 100, 0, 0), (6, 0, 100, 0, 0), (12, 0, 100, 0.5, 0)),
    *((3, 1, 100, 0, 0), (3, 2, 100, 0.3, 0)),
    *((3, 0, n, 0, ar) for ar in (0.5, -0.4) for n in (45, 100, 250)),
    (3, 0, 100, 0, 0.8),
)
SYSTEM_DRAWS = 20_000
PANEL_TESTS = ("ips", "llc", "fisher", "hadri", "cips")


def cointegration():
    """For each trend and number of regressors that has a table."""
    tests = ("engle_granger", "phillips_ouliaris")
    checks = fastur.verify_tables(tests=tests, lengths=LENGTHS, reps=40_000, seed=SEED)
    rates = {}
    for check in (check for check in checks if check.level == 0.05):
        label = f"{check.test}, {check.statistic.split()[0]}"
        rates.setdefault(label, {}).setdefault(check.length, []).append(100 * check.rate)
    rows = [
        [label, *(f"{min(own):.1f}-{max(own):.1f}" for own in by_length.values())]
        for label, by_length in rates.items()
    ]
    print_table("Least and most rejected at 5%, per cent", ["Test", *map(str, LENGTHS)], rows)


def stationary_members():
    """Each series is paired with a walk, which is unrelated unless it is the series' partner."""
    rates = {}
    for n in (50, 100, 250, 1000):
        generator = np.random.default_rng([SEED, n])
        for _ in range(1000):
            walk = generator.standard_normal(n).cumsum()
            shocks = generator.standard_normal((5, n))
            kinds = {
                "Random walk": shocks.cumsum(1),
                "Walk, MA -0.5 steps": lfilter([1, -0.5], [1], shocks).cumsum(1),
                "Walk, falling volatility": (shocks * np.where(np.arange(n) < n / 4, 3, 1)).cumsum(
                    1
                ),
                "Its partner + AR 0.5": walk + lfilter([1], [1, -0.5], shocks),
                "Its partner + noise of 3 steps": walk + 3 * shocks,
                "White noise": shocks,
                "AR 0.5": lfilter([1], [1, -0.5], shocks),
                "AR 0.9": lfilter([1], [1, -0.9], shocks),
            }
            for name, y in kinds.items():
                flagged = fastur.engle_granger(y, walk).status == "stationary_member"
                rates.setdefault(name, {}).setdefault(n, []).append(flagged.mean())
    rows = [
        [name, *(f"{100 * np.mean(own):.1f}" for own in by_length.values())]
        for name, by_length in rates.items()
    ]
    header = ["Series, by length", *map(str, rates["Random walk"])]
    print_table("Pairs with the status stationary_member, per cent", header, rows)


def system_row(size, rank, n, drift, ar):
    """The last `rank` series follow the first. The drift is in deviations a step."""
    generator = np.random.default_rng([SEED, size, rank, n])
    steps = lfilter([1], [1, -ar], generator.standard_normal((SYSTEM_DRAWS, size, n + 30)))[
        ..., 30:
    ]
    systems = (steps + drift * np.eye(size, 1)).cumsum(axis=-1)
    systems[:, size - rank :] = systems[:, :1] + steps[:, size - rank :]
    baskets = np.arange(SYSTEM_DRAWS * size).reshape(-1, size)
    textbook = {"trend": "c", "lags": 1, "pvalues": "asymptotic"}
    results = (
        fastur.johansen(systems.reshape(-1, n), baskets=baskets, **options)
        for options in ({}, {"lags": "aic"}, textbook)
    )
    rates = [f"{100 * np.mean(own.trace_pvalue[:, rank] < 0.05):.1f}" for own in results]
    return [size, rank, n, drift, ar, *rates]


def systems():
    header = ["Series", "Rank", "Length", "Drift", "AR", "Default", '`lags="aic"`', "Textbook"]
    print_table("True ranks rejected at 5%, per cent", header, [system_row(*s) for s in SYSTEMS])


def panel_row(count, n, trend, panels, unbalanced=False, ar=0.0):
    generator = np.random.default_rng([SEED, count, n])
    rejected, warned = np.zeros(len(PANEL_TESTS) + 1), 0
    absent = np.arange(n) < np.linspace(0, n // 2, count)[:, None] * unbalanced
    for _ in range(panels):
        steps = np.where(
            absent, np.nan, lfilter([1], [1, -ar], generator.standard_normal((count, n)))
        )
        common = generator.uniform(-1, 3, (count, 1)) * generator.standard_normal(n)
        walks, linked = (np.nancumsum(each, axis=1) + 0 * steps for each in (steps, steps + common))
        panels_for = [steps if test == "hadri" else walks for test in PANEL_TESTS] + [linked]
        results = [
            fastur.panel_test(data, test, trend=trend, threads=1, axis=-1)
            for data, test in zip(panels_for, (*PANEL_TESTS, "cips"), strict=True)
        ]
        rejected += [result.reject() for result in results]
        warned += results[0].cd_pvalue < 0.05
    shape = f"{count:,} × {f'{n - n // 2}-' * unbalanced}{n}" + f", AR {ar}" * bool(ar)
    return [shape, trend, f"{panels:,}", *(f"{100 * x / panels:.1f}" for x in (*rejected, warned))]


def panels(shapes=SHAPES):
    rows = [panel_row(*shape) for shape in shapes]
    header = ["Series × length", "Trend", "Panels", *PANEL_TESTS, "cips, a factor", "CD"]
    print_table("Panels rejected at 5%, per cent", header, rows)


def run():
    cointegration()
    systems()
    panels()
    stationary_members()
