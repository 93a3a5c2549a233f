"""How often the cointegration and panel tests reject a true null at 5%, with default lags."""

import numpy as np
from scipy.signal import lfilter

import fastur
from bench.markdown import print_table

SEED = 8191
LENGTHS = (30, 37, 55, 104, 260, 600)
# What is drawn, its series, their length, the trend, and how many panels.
PANELS = (
    ("White noise", 24, 110, "c", 400),
    ("Volatility falls", 24, 110, "c", 400),
    ("Volatility rises", 24, 110, "ct", 400),
    ("GARCH with t(4) shocks", 24, 110, "c", 400),
    ("AR 0.8", 24, 110, "c", 400),
    ("MA -0.45", 24, 110, "c", 400),
    ("ARMA, each its own", 24, 110, "ct", 400),
    ("Unequal drifts", 24, 110, "c", 400),
    ("Three factors", 24, 110, "c", 400),
    ("A persistent factor", 24, 110, "c", 400),
    ("Late starts, factors, falls", 40, 80, "c", 400),
    ("Nelson-Plosser, flipped", 14, 129, "ct", 400),
    ("White noise", 12, 25, "c", 400),
    ("MA -0.45", 12, 25, "c", 400),
    ("White noise", 250, 70, "c", 200),
    ("ARMA, each its own", 250, 70, "ct", 200),
    ("Volatility falls", 800, 45, "c", 150),
    ("MA -0.45", 800, 45, "c", 150),
    ("Skewed shocks", 800, 45, "c", 150),
)
# The root of every series, or for Hadri's test the share that are random walks; then as above.
ALTERNATIVES = (
    (0.95, 0.25, "White noise", 24, 110, "c", 300),
    (0.9, 0.5, "AR 0.45", 24, 110, "ct", 300),
    (0.9, 0.5, "Three factors", 24, 110, "c", 300),
    (0.7, 1.0, "White noise", 12, 25, "c", 300),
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
PANEL_TESTS = ("cips", "ips", "llc", "fisher", "hadri")
WARM_UP = 30


def cointegration():
    """For each trend and number of regressors that has a table."""
    tests = ("engle_granger", "phillips_ouliaris")
    checks = fastur.verify_tables(tests=tests, lengths=LENGTHS, reps=40_000, seed=SEED)
    rates = {}
    for check in (check for check in checks if (check.level, check.pvalues) == (0.05, "finite")):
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
        for options in ({}, {"lags": "bic", "pvalues": "finite"}, textbook)
    )
    rates = [f"{100 * np.mean(own.trace_pvalue[:, rank] < 0.05):.1f}" for own in results]
    return [size, rank, n, drift, ar, *rates]


def systems():
    header = ["Series", "Rank", "Length", "Drift", "AR", "Default", "BIC, finite", "Textbook"]
    print_table("True ranks rejected at 5%, per cent", header, [system_row(*s) for s in SYSTEMS])


def garch(shocks):
    variance = np.ones(len(shocks))
    for t in range(shocks.shape[1]):
        shocks[:, t] *= np.sqrt(variance)
        variance = 0.05 + 0.15 * shocks[:, t] ** 2 + 0.8 * variance
    return shocks


def flipped_nelson_plosser(generator):
    """Real changes, with one random sign for each year."""
    changes = np.diff(list(fastur.datasets.nelson_plosser().values()), prepend=np.nan)
    return (changes - np.nanmean(changes, axis=1, keepdims=True)) * generator.choice([-1, 1], 129)


def panel_noise(kind, generator, count, n):
    """NaN before a series starts."""
    shape, time = (count, WARM_UP + n), np.arange(-WARM_UP, n) / n
    white, falling = generator.standard_normal(shape), np.where(time < 1 / 3, 3, 1)

    def with_factors(number, ar=0.0):
        factors = lfilter([1], [1, -ar], generator.standard_normal((number, len(time))))
        return white + generator.uniform(-1, 2, (count, number)) @ factors

    def each_its_own():
        pairs = zip(white, *generator.uniform(-0.5, 0.5, (2, count)), strict=True)
        return np.array([lfilter([1, ma], [1, -ar], shocks) for shocks, ar, ma in pairs])

    def late(noise):
        return np.where(time < np.linspace(0, 0.5, count)[:, None], np.nan, noise)

    kinds = {
        "White noise": lambda: white,
        "Volatility falls": lambda: white * falling,
        "Volatility rises": lambda: white * falling[::-1],
        "GARCH with t(4) shocks": lambda: garch(generator.standard_t(4, shape) / np.sqrt(2)),
        "Skewed shocks": lambda: generator.exponential(size=shape) - 1,
        "AR 0.45": lambda: lfilter([1], [1, -0.45], white),
        "AR 0.8": lambda: lfilter([1], [1, -0.8], white),
        "MA -0.45": lambda: lfilter([1, -0.45], [1], white),
        "ARMA, each its own": each_its_own,
        "Unequal drifts": lambda: white + generator.uniform(0, 0.5, (count, 1)),
        "Three factors": lambda: with_factors(3),
        "A persistent factor": lambda: with_factors(1, 0.45),
        "Late starts, factors, falls": lambda: late(with_factors(2) * falling),
        "Nelson-Plosser, flipped": lambda: flipped_nelson_plosser(generator),
    }
    return kinds[kind]()


def panel_row(kind, count, n, trend, panels, root=1.0, walking=0.0):
    generator = np.random.default_rng([SEED, count, n, *kind.encode()])
    rejected = np.zeros((len(PANEL_TESTS), 2))
    for _ in range(panels):
        noise = panel_noise(kind, generator, count, n)
        levels = (lfilter([1], [1, -root], np.nan_to_num(noise)) + 0 * noise)[:, -n:]
        mixed, walks = noise[:, -n:].copy(), round(walking * count)
        mixed[:walks] = mixed[:walks].cumsum(axis=1)
        for own, test in zip(rejected, PANEL_TESTS, strict=True):
            data = mixed if test == "hadri" else levels
            result = fastur.panel_test(data, test, trend=trend, threads=1, axis=-1)
            own += np.array([result.pvalue, result.finite_pvalue]) < 0.05
    return [kind, f"{count} × {n}", trend, *(f"{100 * x / panels:.0f}" for x in rejected.ravel())]


def panels():
    header = ["Noise", "Series × length", "Trend"]
    header += [name for test in PANEL_TESTS for name in (test, "finite")]
    print_table("True nulls rejected at 5%, per cent", header, [panel_row(*p) for p in PANELS])
    rows = [[root, share, *panel_row(*rest, root, share)] for root, share, *rest in ALTERNATIVES]
    print_table("False nulls rejected at 5%, per cent", ["Root", "Walks", *header], rows)


def run():
    cointegration()
    systems()
    panels()
    stationary_members()
