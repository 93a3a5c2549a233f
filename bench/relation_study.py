"""How often the bounds test and the panel cointegration tests find a relation, true or false."""

import numpy as np
from scipy.signal import lfilter

import fastur
from bench.across_study import WARM_UP, panel_noise
from bench.markdown import print_table
from bench.noises import NOISES
from fastur._panel_tests.cointegration.statistics import COINTEGRATION_TESTS

SEED = 6007
# The noise, units, their length, regressors, the trend, how many panels, and the errors' root.
PANELS = (
    ("White noise", 20, 50, 1, "c", 300, 1),
    ("Three factors", 20, 50, 1, "c", 300, 1),
    ("A persistent factor", 20, 50, 2, "ct", 300, 1),
    ("Late starts, factors, falls", 20, 60, 1, "c", 300, 1),
    ("Unequal drifts", 20, 50, 1, "c", 300, 1),
    ("MA -0.45", 20, 50, 1, "c", 300, 1),
    ("ARMA, each its own", 20, 50, 1, "c", 300, 1),
    ("Three factors", 80, 25, 1, "c", 200, 1),
    ("White noise", 20, 50, 1, "c", 100, 0.8),
    ("Three factors", 20, 50, 1, "c", 100, 0.8),
)
PANEL_TESTS = ("westerlund", "pedroni")
KINDS = (
    *("White", "Drifts", "Falls", "Rises", "GARCH", "t(4)", "AR 0.5", "MA -0.5", "x is I(0)"),
    *("y is I(0), and unrelated", "x drives the steps of y", "A relation, root 0.6"),
)
MEASURES = (
    *("F rejects", "F is over the textbook's upper bound", "The conclusion is a relation"),
    *("finite_pvalue rejects", "F rejects at the lower bound"),
)
SHAPES = ((40, 1), (40, 3), (100, 2), (250, 1))  # the length and the regressors
DRAWS_OF_X, SERIES_FOR_AN_X = 125, 32
TEXTBOOK_BOUNDS = {1: 5.73, 2: 4.85, 3: 4.35}  # for case 3 at 5%, as in R's package ARDL


def units(kind, generator, count, n, regressors, root):
    """y is the sum of the regressors and an error with this root. All share any factors."""
    noise = panel_noise(kind, generator, count * (1 + regressors), n)
    noise = noise.reshape(count, 1 + regressors, WARM_UP + n).swapaxes(0, 1)
    x = np.nancumsum(noise[1:], axis=-1) + 0 * noise[1:]
    errors = lfilter([1], [1, -root], np.nan_to_num(noise[0]))
    return (x.sum(axis=0) + errors)[:, -n:], list(x[..., -n:])


def panel_row(kind, count, n, regressors, trend, panels, root):
    generator = np.random.default_rng([SEED, count, n, *kind.encode()])
    rejected = np.zeros((len(PANEL_TESTS), 2))
    for _ in range(panels):
        y, x = units(kind, generator, count, n, regressors, root)
        for tally, test in zip(rejected, PANEL_TESTS, strict=True):
            result = fastur.panel_cointegration(y, x, test=test, trend=trend, threads=1, axis=-1)
            tally += np.array([result.pvalue, result.finite_pvalue]) < 0.05
    rates = (f"{100 * tally / panels:.0f}" for tally in rejected.ravel())
    return [kind, root, f"{count} × {n}", regressors, trend, *rates]


def panels():
    header = ["Noise", "Root", "Units × length", "Regressors", "Trend"]
    header += [name for test in PANEL_TESTS for name in (test, "finite")]
    print_table("Panels rejected at 5%, per cent", header, [panel_row(*p) for p in PANELS])


def other_statistics():
    kind, count, n, regressors, _, _, root = PANELS[3]
    rows = []
    for test, about in COINTEGRATION_TESTS.items():
        for statistic in list(about.statistics)[1:]:
            generator = np.random.default_rng(SEED)
            draws = (units(kind, generator, count, n, regressors, root) for _ in range(150))
            options = {"test": test, "statistic": statistic, "threads": 1, "axis": -1}
            rejected = [fastur.panel_cointegration(*each, **options).reject() for each in draws]
            rows.append([statistic, f"{100 * np.mean(rejected):.0f}"])
    print_table(f"{kind}: true nulls rejected at 5%, per cent", ["Statistic", "Rejected"], rows)


def series_and_regressors(kind, generator, n, regressors):
    """Several y for the same x. Each y moves with the regressors' shocks too."""
    white = NOISES["White"]
    shocks = NOISES.get(kind, white)(generator, SERIES_FOR_AN_X, n)
    shared = kind in ("Falls", "Rises", "AR 0.5")
    steps = (NOISES[kind] if shared else white)(generator, regressors, n)
    if kind == "Drifts":
        steps += 0.5
    x, walks = steps.cumsum(axis=1), (shocks + 0.5 * steps.sum(axis=0)).cumsum(axis=1)
    reverting = lfilter([1], [1, -0.6], shocks)
    steady = lfilter([1], [1, -0.5], steps)
    others = {
        "x is I(0)": (shocks.cumsum(axis=1) + steady[0], steady),
        "y is I(0), and unrelated": (reverting, x),
        "x drives the steps of y": (walks + 0.2 * x[0].cumsum(), x),
        "A relation, root 0.6": (x.sum(axis=0) + reverting, x),
    }
    return others.get(kind, (walks, x))


def bounds_rates(kind, n, regressors):
    """One for each of MEASURES."""
    generator = np.random.default_rng([SEED, n, regressors, *kind.encode()])
    found = []
    for _ in range(DRAWS_OF_X):
        y, x = series_and_regressors(kind, generator, n, regressors)
        result = fastur.bounds_test(y, list(x), threads=1, axis=-1)
        textbook = result.stat > TEXTBOOK_BOUNDS[regressors]
        finite, lower = np.array([result.finite_pvalue, result.lower_pvalue]) < 0.05
        found.append([result.reject(), textbook, result.conclusion == "relation", finite, lower])
    return 100 * np.mean(found, axis=(0, 2))


def bounds():
    header = ["Data", *(f"n = {n}, k = {k}" for n, k in SHAPES)]
    rates = {kind: [bounds_rates(kind, *shape) for shape in SHAPES] for kind in KINDS}
    for position, title in enumerate(MEASURES):
        rows = [[kind, *(f"{each[position]:.1f}" for each in row)] for kind, row in rates.items()]
        print_table(f"{title} at 5%, per cent", header, rows)


def run():
    bounds()
    panels()
    other_statistics()
