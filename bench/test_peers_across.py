"""`pairs` and `rolling` beside a loop over a peer, and the memory and time of a wide screen."""

import json
import subprocess
import sys

import numpy as np
import pytest
import tsecon

import fastur

pytestmark = pytest.mark.filterwarnings("ignore")

WINDOW = 250


def peer_pairs(panel):
    return [tsecon.engle_granger(np.column_stack([y, panel[0]])) for y in panel[1:201]]


def peer_windows(panel):
    return [tsecon.adf(y[t : t + WINDOW]) for y in panel[:4] for t in range(51)]


# {job: {who: (call, number of pairs or windows)}}
JOBS = {
    "pairs, AIC, 500 series (a pair)": {
        "fastur": (lambda panel: fastur.pairs(panel[:500], threads=1), 500 * 499 // 2),
        "tsecon": (peer_pairs, 200),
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
fastur.pairs(panel[:3])
held = peak()
before, start = resource.getrusage(resource.RUSAGE_SELF), time.perf_counter()
fastur.pairs(panel, **json.loads(sys.argv[1]))
seconds, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF)
busy = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
print(seconds, busy, peak() - held)
"""


@pytest.mark.parametrize(("job", "who"), [(job, who) for job in JOBS for who in JOBS[job]])
def test_speed(measure, panel, job, who):
    call, count = JOBS[job][who]
    measure(job, who, lambda: call(panel), count)


def wide_screen(option, value):
    command = [sys.executable, "-c", WIDE_SCREEN, json.dumps({option: value})]
    figures = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    return {
        f"pairs of 5,000 series, {option}={value}, {unit}": float(figure)
        for unit, figure in zip(("s", "CPU s", "working MB"), figures, strict=True)
    }


@pytest.mark.parametrize(("option", "value"), [("top", 1000), ("max_pvalue", 0.05)])
def test_a_wide_screen(record, option, value):
    record(lambda: wide_screen(option, value))
