"""How often the intervals of `long_run` and `long_memory` hold the truth."""

import numpy as np
from scipy.signal import lfilter

import fastur
from bench.markdown import print_table

DRAWS = 2000
SEED = 2718
RELATIONS = {
    "AR 0.5": {},
    "AR 0.5, 40 points": {"n": 40},
    "AR 0.5, 400 points": {"n": 400},
    "AR 0.5, four regressors": {"count": 4},
    "AR 0.5, a drift of 1 in x": {"drift": 1.0},
    "AR 0.5, t(4) shocks that grow fourfold": {"growth": 4.0},
    "White noise": {"ar": 0.0},
    "AR 0.85": {"ar": 0.85},
    "ARMA(0.9, -0.6)": {"ar": 0.9, "ma": -0.6},
    "Unrelated walks": {"ar": 1.0, "correlation": 0.0},
}
MEMORIES = {
    **{f"d = {d}": {"d": d} for d in (-0.3, 0, 0.2, 0.45, 0.7, 1, 1.3)},
    "d = 0.3, begun long before": {"d": 0.3, "before": 1000},
    "d = 0.3, t(4) shocks that grow fourfold": {"d": 0.3, "growth": 4.0},
    "d = 0.3, AR 0.4": {"d": 0.3, "ar": 0.4},
    "d = 0.3, MA -0.4": {"d": 0.3, "ma": -0.4},
    "d = 0, AR 0.7": {"d": 0, "ar": 0.7},
    "d = 0, AR 0.9": {"d": 0, "ar": 0.9},
    "d = 1, MA -0.7": {"d": 1, "ma": -0.7},
}


def _shocks(rng, n, growth):
    if growth == 1:
        return rng.standard_normal((DRAWS, n))
    return rng.standard_t(4, (DRAWS, n)) * np.geomspace(1, growth, n)


def _relation(rng, n=100, count=1, ar=0.5, ma=0.0, correlation=0.7, drift=0.0, growth=1.0):
    """The draws lie end to end, since each has regressors of its own."""
    steps = rng.standard_normal((count, DRAWS, n))
    shocks = correlation * steps[0] + np.sqrt(1 - correlation**2) * _shocks(rng, n, growth)
    x = (steps + drift).cumsum(axis=2)
    return (x.sum(axis=0) + lfilter([1, ma], [1, -ar], shocks)).ravel(), x.reshape(count, -1), n


def _memory(rng, n, d, ar=0.0, ma=0.0, growth=1.0, before=0):
    shocks = lfilter([1, ma], [1, -ar], _shocks(rng, n + before, growth))
    summed = fastur.fractional_difference(shocks, -d, before="zero")
    return summed[:, before:] + 20 + 0.2 * np.arange(n)


def _covered(low, high, truth):
    return f"{100 * np.mean((low <= truth) & (truth <= high)):.0f}"


def _relation_rows(rng):
    for name, design in RELATIONS.items():
        y, x, n = _relation(rng, **design)
        row = [name]
        for method in ("dols", "fmols"):
            for bandwidth in ("auto", 4):
                options = {"method": method, "bandwidth": bandwidth}
                found = fastur.rolling(y, "long_run", x=x, window=n, step=n, **options)
                row.append(_covered(found.low[0], found.high[0], 1))
        yield row


def _memory_rows(rng, lengths):
    for name, design in MEMORIES.items():
        row = [name]
        for n in lengths:
            panel, m = _memory(rng, n, **design), int(n**0.65)
            found, plain = fastur.long_memory(panel), fastur.long_memory(panel, frequencies=m).d
            band = 1.96 / (2 * np.sqrt(m))
            row.append(_covered(found.low, found.high, design["d"]))
            row.append(_covered(plain - band, plain + band, design["d"]))
            row.append(f"{100 * np.mean((found.low > 0) & (found.high < 1)):.0f}")
        yield row


def run():
    rng, lengths = np.random.default_rng(SEED), (100, 300, 1000)
    header = ["Errors", "DOLS", "Textbook", "FMOLS", "Textbook"]
    print_table("Long-run coefficients", header, _relation_rows(rng))
    header = ["Series", *(each for n in lengths for each in (f"n = {n:,}", "Textbook", "Between"))]
    print_table("Long memory", header, _memory_rows(rng, lengths))
