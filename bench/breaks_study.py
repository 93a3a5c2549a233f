"""Size and power of `white_noise`, `trend_slope`, `breaks`, `lee_strazicich` and `gsadf`."""

import numpy as np
from scipy import stats
from scipy.signal import lfilter
from statsmodels.datasets import macrodata

import fastur
from bench.markdown import print_table

SEED = 60_013
# The filters (MA, AR) of stationary noises, and of the steps of walks.
STEPS = {"AR 0.5": ([1], [1, -0.5]), "MA -0.5": ([1, -0.5], [1]), "MA -0.8": ([1, -0.8], [1])}


def draws(count, n, above=(1,), below=(1,)):
    shocks = np.random.default_rng([SEED, count, n]).standard_normal((count, n + 300))
    return lfilter(above, below, shocks)[:, 300:].copy()


def with_root(count, n, root):
    return draws(count, n).cumsum(axis=1) if root == 1 else draws(count, n, below=[1, -root])


def per_cent(flags):
    return f"{100 * np.mean(flags):.1f}"


def garch(shocks):
    scaled, variance = shocks.copy(), np.ones(len(shocks))
    for column in scaled.T:
        column *= np.sqrt(variance)
        variance = 0.05 + 0.15 * column**2 + 0.8 * variance
    return scaled


def uneven_shocks(count, n):
    """Uncorrelated, but not of one size. "Flipped" are US quarterly changes with random signs."""
    shocks, share = draws(count, n), np.arange(n) / n
    generator = np.random.default_rng([SEED, n])
    levels = macrodata.load_pandas().data.drop(columns=["year", "quarter", "infl", "realint"])
    changes = np.diff(np.log(levels.to_numpy().T))
    windows = np.lib.stride_tricks.sliding_window_view(changes, n, axis=1).reshape(-1, n)
    return {
        "Steady": shocks,
        "Falls": shocks * np.where(share < 1 / 3, 3, 1),
        "Rises": shocks * np.where(share >= 0.8, 3, 1),
        "Grows": shocks * 5**share,
        "GARCH": garch(shocks),
        "t(4)": generator.standard_t(4, (count, n)),
        "Flipped": generator.choice(windows, count) * np.sign(shocks),
    }


def robust_and_finite(result):
    return f"{per_cent(result.reject())} ({per_cent(result.finite_pvalue < 0.05)})"


def white_noise(count=10_000):
    rows = []
    for n in (50, 100, 200):
        panels = uneven_shocks(count, n) | {"Power: AR 0.3": with_root(count, n, 0.3)}
        rejected, not_white = [f"`reject()`, {n}"], [f"Not `white`, {n}"]
        for panel in panels.values():
            robust, finite = fastur.white_noise(panel), fastur.white_noise(panel, pvalues="finite")
            rejected.append(robust_and_finite(robust))
            not_white.append(f"{per_cent(~robust.white)} ({per_cent(~finite.white)})")
        rows += [rejected, not_white]
    print_table("white_noise: per cent, robust (finite)", ["Field, length", *panels], rows)


def least_squares_rejects(panel):
    t = np.broadcast_to(np.arange(panel.shape[1]), panel.shape)
    return stats.pearsonr(panel, t, axis=1).pvalue < 0.05


def slope(count=10_000):
    roots, sizes, powers = (0, 0.2, 0.5, 0.8, 0.95, 1), [], []
    for n in (30, 100, 300, 1000):
        panels = [with_root(count, n, root) for root in roots]
        panels += [draws(count, n, *pair).cumsum(axis=1) for pair in STEPS.values()]
        sizes.append([n, *(per_cent(fastur.trend_slope(y, axis=1).reject()) for y in panels)])
        if n == 100:
            plain = ["Least squares, 100", *(per_cent(least_squares_rejects(y)) for y in panels)]
        t, row = np.arange(n), [n]
        for root, error in ((0, np.sqrt(12 / (n**3 - n))), (1, 1 / np.sqrt(n - 1))):
            for errors in (2, 3):
                y = with_root(count, n, root) + errors * error * t
                steps = stats.ttest_1samp(np.diff(y), 0, axis=1).pvalue < 0.05
                ours = fastur.trend_slope(y, axis=1).reject().mean()
                row.append(f"{ours / np.mean(steps if root else least_squares_rejects(y)):.2f}")
        powers.append(row)
    header = ["Length", *(f"Root {root}" for root in roots), *(f"Walk, {k}" for k in STEPS)]
    print_table("trend_slope: true nulls rejected at 5%, per cent", header, [*sizes, plain])
    header = ["Length", *(f"Root {root}, {k} errors" for root in (0, 1) for k in (2, 3))]
    print_table("trend_slope: power, as a share of a test's that knows the root", header, powers)


def slope_on_real_noise(count=10_000):
    rows = []
    for n in (50, 100, 200):
        shocks = uneven_shocks(count, n)
        rows.append(
            [f"Noise, {n}", *(robust_and_finite(fastur.trend_slope(e)) for e in shocks.values())]
        )
        walks = [e.cumsum(axis=1) for e in shocks.values()]
        rows.append([f"Walk, {n}", *(robust_and_finite(fastur.trend_slope(y)) for y in walks)])
    print_table("trend_slope: per cent, robust (finite)", ["Series, length", *shocks], rows)


def slope_of_hidden_walks(count=10_000):
    sizes, rows = (1, 2, 4, 8), []
    for n in (30, 40, 60, 100, 300):
        steps, noise = np.split(draws(2 * count, n), 2)
        panels = [steps.cumsum(axis=1) + size * noise for size in sizes]
        panels.append(noise + 3 * np.sqrt(12 / (n**3 - n)) * np.arange(n))
        rows.append([n, *(robust_and_finite(fastur.trend_slope(y)) for y in panels)])
    header = ["Length", *(f"Noise of {size}" for size in sizes), "Power"]
    print_table("trend_slope on a walk plus noise: per cent, robust (finite)", header, rows)


def by_schwarz(panel):
    """The usual count, which takes the noise for white."""
    n = panel.shape[1]
    ssr = [fastur.breaks(panel, count=k, axis=1).ssr for k in range(6)]
    return np.argmin(n * np.log(ssr) + 2 * np.log(n) * np.arange(6)[:, None], axis=0)


def regimes(count=4000):
    rows = []
    for n in (60, 170, 600):
        middle = 3.0 * (np.arange(n) * 3 // n == 1)
        plain = [with_root(count, n, root) for root in (0, 0.5, 0.9, 1)]
        plain += [draws(count, n, *STEPS["MA -0.5"]).cumsum(axis=1)]
        shifted = [plain[0] + middle, plain[1] * np.sqrt(0.75) + middle]
        found = [fastur.breaks(y, axis=1) for y in (*plain, *shifted)]
        cells = [per_cent(own.count > 0) for own in found[:3]]
        cells += [
            f"{per_cent(own.count > 0)} ({per_cent((own.count > 0) & (own.doubt == ''))})"
            for own in found[3:5]
        ]
        rows.append([n, *cells, *(per_cent(own.count == 2) for own in found[5:])])
        if n == 170:
            usual = ["Schwarz's rule, 170", *(per_cent(by_schwarz(y) > 0) for y in plain)]
            usual += [per_cent(by_schwarz(y) == 2) for y in shifted]
    header = ["Length", "White", "AR 0.5", "AR 0.9", "Walk", "Walk, MA -0.5"]
    header += ["Two shifts, white", "Two shifts, AR 0.5"]
    print_table("breaks: any break, and exactly two shifts, per cent", header, [*rows, usual])


def awkward_regimes(count=2000):
    rows = []
    for n in (60, 170, 600):
        noise, t = draws(count, n), np.arange(n)
        lines = [fastur.breaks(noise + rise * t / n) for rise in (1.5, 3)]
        ends = [fastur.breaks(noise + 3.0 * (t >= round(share * n))) for share in (0.08, 0.92)]
        shifts = [
            fastur.breaks(noise + 3.0 * (t >= n // 2) + size * (t == n // 3)) for size in (0, 80)
        ]
        row = [n, *(per_cent((own.count == 0) & (own.doubt == "trend")) for own in lines)]
        row += [per_cent(own.doubt == "trim") for own in ends]
        for own in shifts:
            row.append(per_cent([len(at) == 1 and abs(at[0] - n // 2) <= 3 for at in own.breaks]))
        rows.append([*row, per_cent(fastur.breaks(noise + 1.5 * (t >= n // 2)).doubt == "trend")])
    header = ["Length", "Line, 1.5", "Line, 3", "Early shift", "Late shift", "Shift"]
    header += ["Shift and spike", "Small shift taken for a line"]
    print_table("breaks: right answers, per cent", header, rows)


def walks_rejected(lengths=((25, 20_000), (88, 20_000), (190, 10_000), (600, 4000))):
    calls = {
        f"lee_strazicich, {model}, {k}": (fastur.lee_strazicich, {"model": model, "breaks": k})
        for model in ("break", "crash")
        for k in (2, 1)
    } | {name: (fastur.gsadf, {"statistic": name}) for name in ("gsadf", "sadf")}
    panels = [with_root(count, n, 1) for n, count in lengths]
    rows = [
        [label, *(per_cent(test(y, axis=1, **options).reject()) for y in panels)]
        for label, (test, options) in calls.items()
    ]
    header = ["Test", *(f"{count:,} of {n}" for n, count in lengths)]
    print_table("Random walks rejected at 5%, per cent", header, rows)


def long_walks_rejected():
    """Beyond the lengths that were simulated as they are."""
    rows = [
        [label, f"{count:,} of {n:,}", per_cent(test(with_root(count, n, 1), **own).reject())]
        for label, test, n, count, own in (
            ("gsadf", fastur.gsadf, 5000, 8000, {}),
            ("sadf", fastur.gsadf, 5000, 20_000, {"statistic": "sadf"}),
            ("lee_strazicich, 1", fastur.lee_strazicich, 5000, 8000, {"breaks": 1}),
            ("lee_strazicich, no lags", fastur.lee_strazicich, 2500, 4000, {"lags": 0}),
        )
    ]
    print_table("Long random walks rejected at 5%", ["Test", "Walks", "Per cent"], rows)


def broken_trends(count=2000, n=120):
    t = np.arange(n)
    jumps, bend = 6.0 * (t >= 40) - 6.0 * (t >= 85), 0.5 * np.maximum(t - 60, 0)
    walk, stationary = with_root(count, n, 1), with_root(count, n, 0.6)
    panels = {"Walk, two jumps": walk + jumps, "Walk, a bend": walk + bend}
    panels |= {f"Walk, {k}": draws(count, n, *STEPS[k]).cumsum(axis=1) for k in list(STEPS)[:2]}
    panels |= {"Power: two jumps": stationary + jumps, "Power: a bend": stationary + bend}
    calls = {
        "lee_strazicich": fastur.lee_strazicich,
        "lee_strazicich, crash": lambda y: fastur.lee_strazicich(y, model="crash"),
        "zivot_andrews, ct": lambda y: fastur.zivot_andrews(y, trend="ct"),
        "adf, ct": lambda y: fastur.adf(y, trend="ct"),
    }
    rows = [
        [k, *(per_cent(call(y).reject()) for y in panels.values())] for k, call in calls.items()
    ]
    print_table(f"Rejected at 5%, per cent, at n = {n}", ["Test", *panels], rows)


def bubbles(count=2000, n=120):
    steps, t = draws(count, n), np.arange(n)
    bubble = np.full((count, n), 50.0)
    for i in range(1, n):
        before = bubble[:, 59] if i == 80 else bubble[:, i - 1] * (1.03 if 60 <= i < 80 else 1)
        bubble[:, i] = before + steps[:, i]
    growing = np.full((count, n), 50.0)
    for i in range(1, n):
        growing[:, i] = growing[:, i - 1] * (1.03 if i >= n - 20 else 1) + steps[:, i]
    panels = {
        "Walk": steps.cumsum(axis=1),
        "Steps treble": (steps * np.where(t < 80, 1, 3)).cumsum(axis=1),
        "Drift 0.5": (steps + 0.5).cumsum(axis=1),
        "Steps AR 0.5": draws(count, n, *STEPS["AR 0.5"]).cumsum(axis=1),
        "Power: burst": bubble,
        "Power: still growing": growing,
    }
    calls = {
        "Default": {},
        "Finite": {"pvalues": "finite"},
        "Bootstrap": {"pvalues": "bootstrap", "reps": 199},
    }
    rows = []
    for label, options in calls.items():
        found = [fastur.gsadf(y, **options) for y in panels.values()]
        rows.append([label, *(per_cent(result.reject()) for result in found)])
    print_table(f"gsadf: rejected at 5%, per cent, at n = {n}", ["Options", *panels], rows)


def run():
    for study in (white_noise, slope, slope_on_real_noise, slope_of_hidden_walks, awkward_regimes):
        study()
    for study in (regimes, walks_rejected, long_walks_rejected, broken_trends, bubbles):
        study()
