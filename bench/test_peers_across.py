"""Tests of several series, and `rolling`, beside a peer's loop, and the cost of a wide screen."""

import itertools
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import tsecon
from statsmodels.tsa.ardl import UECM, ardl_select_order

import fastur

pytestmark = pytest.mark.filterwarnings("ignore")

WINDOW = 250


def peer_pairs(panel):
    return [tsecon.engle_granger(np.column_stack([y, panel[0]])) for y in panel[1:201]]


def peer_pairs_both_ways(panel):
    pairs = [np.column_stack([y, panel[0]]) for y in panel[1:101]]
    return [(tsecon.engle_granger(pair), tsecon.engle_granger(pair[:, ::-1])) for pair in pairs]


def peer_baskets(panel):
    triples = itertools.combinations(range(20), 3)
    return [tsecon.johansen(panel[list(triple)].T, 1) for triple in triples]


def peer_pair_windows(panel):
    pair = panel[:14].reshape(2, -1).T
    return [tsecon.engle_granger(pair[t : t + WINDOW]) for t in range(200)]


def pair_windows(panel):
    y, x = panel[:14].reshape(2, -1)
    return fastur.rolling(y, fastur.engle_granger, window=WINDOW, x=x, threads=1)


def peer_windows(panel):
    return [tsecon.adf(y[t : t + WINDOW]) for y in panel[:4] for t in range(51)]


def bounds(panel, lags):
    return fastur.bounds_test(panel[2:1002], panel[:2], lags=lags, threads=1)


def peer_bounds(panel):
    return [UECM(y, 2, panel[:2].T, 2).fit().bounds_test(3) for y in panel[2:22]]


def peer_bounds_after_a_search(panel):
    """Its search may drop a variable, which its test cannot take, so those orders are not used."""
    for y in panel[2:6]:
        ardl_select_order(y, 4, panel[:2].T, 4, ic="aic")
        UECM(y, 1, panel[:2].T, 1).fit().bounds_test(3)


def panel_cointegration(panel):
    return fastur.panel_cointegration(panel[:20, :50], panel[20:40, :50], threads=1)


def peer_panel_cointegration(panel):
    """With 4 draws, where ours has 512."""
    peer = pytest.importorskip("Westerlund")  # pip install westerlund
    units, times = np.indices((20, 50)).reshape(2, -1)
    y, x = panel[:40, :50].reshape(2, -1)
    frame = pd.DataFrame({"unit": units, "time": times, "y": y, "x": x})
    return peer.WesterlundTest(frame, "y", "x", "unit", "time", constant=True, bootstrap=4).run()


# {job: {who: (call, number of pairs or windows)}}
JOBS = {
    "pairs, AIC, 500 series (a pair)": {
        "fastur": (
            lambda panel: fastur.pairs(panel[:500], direction="first", threads=1),
            500 * 499 // 2,
        ),
        "tsecon": (peer_pairs, 200),
    },
    "pairs, both directions, 300 series (a pair)": {
        "fastur": (lambda panel: fastur.pairs(panel[:300], threads=1), 300 * 299 // 2),
        "tsecon": (peer_pairs_both_ways, 100),
    },
    "johansen, all triples of 40 series, 1 lag (a basket)": {
        "fastur": (lambda panel: fastur.johansen(panel[:40], baskets=3, lags=1, threads=1), 9880),
        "tsecon": (peer_baskets, 1140),
    },
    "bounds_test, AIC, 2 regressors": {
        "fastur": (lambda panel: bounds(panel, "aic"), 1000),
        "statsmodels": (peer_bounds_after_a_search, 4),
    },
    "bounds_test, order 2, 2 regressors": {
        "fastur": (lambda panel: bounds(panel, 2), 1000),
        "statsmodels": (peer_bounds, 20),
    },
    "panel_cointegration, 20 units of 50 (a draw)": {
        "fastur": (panel_cointegration, 1 + 512),
        "westerlund": (peer_panel_cointegration, 1 + 4),
    },
    "rolling engle_granger of one pair, window 250 (a window)": {
        "fastur": (pair_windows, 7 * 300 - WINDOW + 1),
        "tsecon": (peer_pair_windows, 200),
    },
    "rolling adf, window 250 (a window)": {
        "fastur": (lambda panel: fastur.rolling(panel[:2000], window=WINDOW, threads=1), 2000 * 51),
        "tsecon": (peer_windows, 4 * 51),
    },
}

WIDE_SCREEN = """
import json, re, resource, sys, time
import numpy as np, fastur
def peak():  # ru_maxrss would begin at the parent's
    return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024
panel = np.random.default_rng(0).standard_normal((5000, 300))
np.cumsum(panel, axis=1, out=panel)
screen, options = getattr(fastur, sys.argv[1]), json.loads(sys.argv[3])
screen(panel[:3])
held = peak()
before, start = resource.getrusage(resource.RUSAGE_SELF), time.perf_counter()
screen(panel[: int(sys.argv[2])], **options)
seconds, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF)
busy = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
print(seconds, busy, peak() - held)
"""


@pytest.mark.parametrize(("job", "who"), [(job, who) for job in JOBS for who in JOBS[job]])
def test_speed(measure, panel, job, who):
    call, count = JOBS[job][who]
    measure(job, who, lambda: call(panel), count)


def wide_screen(test, count, options):
    command = [sys.executable, "-c", WIDE_SCREEN, test, str(count), json.dumps(options)]
    figures = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    described = ", ".join(f"{option}={value}" for option, value in options.items())
    return {
        f"{test} of {count:,} series, {described}, {unit}": float(figure)
        for unit, figure in zip(("s", "CPU s", "working MB"), figures, strict=True)
    }


@pytest.mark.parametrize(
    "job",
    [
        ("pairs", 5000, {"top": 1000}),
        ("pairs", 5000, {"max_pvalue": 0.05}),
        ("johansen", 200, {"baskets": 3, "top": 1000}),
    ],
)
def test_a_wide_screen(record, job):
    record(lambda: wide_screen(*job))
