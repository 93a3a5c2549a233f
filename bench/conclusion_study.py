"""How often the last column of `report` is right, wrong, or withheld."""

import numpy as np
from scipy.signal import lfilter

import fastur
from bench.markdown import print_table

REPS, BURN_IN = 2000, 100
TABLES = {
    "Default": {},
    '`"c"`': {"trend": "c"},
    '`"ct"` in levels': {"trend": ("ct", "c", "c")},
    "ADF alone": {"tests": "adf"},
    "KPSS alone": {"tests": "kpss"},
}


def kinds(n):
    """{name: its order, and its series}."""
    shocks = np.random.default_rng([1, n]).standard_normal((REPS, n + BURN_IN))

    def arma(ar=0.0, ma=0.0):
        return lfilter([1, ma], [1, -ar], shocks)[:, BURN_IN:]

    line = 0.1 * np.arange(n)
    return {
        "White noise": (0, arma()),
        "AR 0.5": (0, arma(0.5)),
        "AR 0.9": (0, arma(0.9)),
        "Line + AR 0.5": (0, line + arma(0.5)),
        "Line + AR 0.8": (0, line + arma(0.8)),
        "Random walk": (1, arma().cumsum(1)),
        "Drift, AR 0.5 steps": (1, (0.3 + arma(0.5)).cumsum(1)),
        "MA -0.5 steps": (1, arma(ma=-0.5).cumsum(1)),
        "I(2)": (2, arma().cumsum(1).cumsum(1)),
    }


def right_and_wrong(words, order):
    """Each with its share that has no question mark."""
    wrong = [f"I({d})" for d in range(3) if d != order] + ["I(3) or more"]
    return " / ".join(
        f"{100 * np.isin(np.char.rstrip(words, '?'), own).mean():.0f}"
        f" ({100 * np.isin(words, own).mean():.0f})"
        for own in ([f"I({order})"], wrong)
    )


def by_the_stars(y):
    """The usual reading: difference until ADF, with a constant, rejects."""
    rejected = np.array([fastur.adf(np.diff(y, d)).reject() for d in range(3)])
    return np.where(rejected.any(0), np.char.mod("I(%d)", rejected.argmax(0)), "I(3) or more")


def run():
    for n in (50, 100, 250):
        rows = []
        for name, (order, y) in kinds(n).items():
            found = [fastur.report(y, differences=(0, 1, 2), **own) for own in TABLES.values()]
            columns = [*(table.conclusion for table in found), by_the_stars(y)]
            rows.append([name, *(right_and_wrong(words, order) for words in columns)])
        title = f"Right / wrong conclusions at n = {n}, per cent"
        print_table(title, ["Series", *TABLES, "Difference until ADF rejects"], rows)
