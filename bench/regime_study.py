"""How often `sup_f` rejects, and how often the intervals of `breaks` hold the true date."""

import functools

import numpy as np

import fastur
from bench.markdown import print_table
from bench.noises import NOISES

COUNT = 4000
SHOWN = ("White", "Falls", "Rises", "GARCH", "t(4)", "AR 0.5", "MA -0.5", "Flipped")


def _shocks(kind, n):
    shocks = NOISES[kind](np.random.default_rng(77), COUNT, n)
    return shocks / shocks.std(axis=1, keepdims=True)


def _step(n, share):
    return np.arange(n) >= int(share * n)


def _rates(result):
    finite = np.mean(result.finite_pvalue < 0.05)
    return f"{100 * result.reject().mean():.0f} ({100 * finite:.0f})"


def tests():
    sequential = functools.partial(fastur.sup_f, breaks=2, statistic="sequential")
    cases = [
        *(("No break", n, fastur.sup_f, 0, 0) for n in (50, 140, 500)),
        ('No break, `trend="ct"`', 140, functools.partial(fastur.sup_f, trend="ct"), 0, 0),
        (
            "No break, UDmax of 3",
            140,
            functools.partial(fastur.sup_f, breaks=3, statistic="udmax"),
            0,
            0,
        ),
        ("2 against 1, which is at 20%", 140, sequential, 4, 0.2),
        ("2 against 1, which is at 50%", 140, sequential, 4, 0.5),
        ("Power: a shift of one deviation", 140, fastur.sup_f, 1, 0.4),
    ]
    rows = [
        [name, n, *(_rates(test(_shocks(kind, n) + size * _step(n, at))) for kind in SHOWN)]
        for name, n, test, size, at in cases
    ]
    print_table(
        "sup_f: per cent rejected at 5% (by the finite p-value)", ["Case", "n", *SHOWN], rows
    )


def _coverage(series, trend, date):
    result = fastur.breaks(series, trend=trend, count=1, alpha=0.05, axis=-1)
    earliest, latest = np.array(result.intervals.tolist())[:, 0].T
    covered = np.mean((earliest <= date) & (latest >= date))
    return f"{100 * covered:.0f} ({np.median(latest - earliest + 1):.0f})"


def _tsecons_coverage(series, date):
    """Where it finds a break at all, since it has no interval otherwise."""
    import tsecon

    ones = np.ones((series.shape[1], 1))
    found = (tsecon.bai_perron(y, ones, max_breaks=1) for y in series[: COUNT // 4])
    ends = [(r["ci_lower_95"][0] + 1, r["ci_upper_95"][0] + 1) for r in found if r["n_breaks"]]
    earliest, latest = np.array(ends, np.int64).T
    covered = np.mean((earliest <= date) & (latest >= date))
    return f"{100 * covered:.0f} ({np.median(latest - earliest + 1):.0f})"


def intervals():
    n, date = 140, 56
    step, kink = _step(n, 0.4), np.maximum(np.arange(n) - date + 1, 0)
    cases = [
        ("A shift of 1 deviation", n, "c", step),
        ("A shift of 2", n, "c", 2 * step),
        ("A shift of 2", 50, "c", 2 * _step(50, 0.4)),
        ('A shift of 2, `trend="ct"`', n, "ct", 2 * step),
        ('A slope of 0.1 begins, `trend="ct"`', n, "ct", 0.1 * kink),
    ]
    rows = [
        [name, n, *(_coverage(_shocks(kind, n) + mean, trend, int(0.4 * n)) for kind in SHOWN)]
        for name, n, trend, mean in cases
    ]
    theirs = (_tsecons_coverage(_shocks(kind, n) + step, date) for kind in SHOWN)
    rows.append(["A shift of 1, by tsecon", n, *theirs])
    print_table("95% intervals: per cent that cover (median length)", ["Break", "n", *SHOWN], rows)


def run():
    tests()
    intervals()
