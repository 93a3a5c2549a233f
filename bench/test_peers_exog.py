"""Tests with exog beside a loop of statsmodels' regressions, and the wait for a new design."""

import itertools
import time

import numpy as np
import pytest
import statsmodels.api as sm
from statsmodels.tsa.vector_ar.vecm import VECM

import fastur
from fastur import terms

pytestmark = pytest.mark.filterwarnings("ignore")

AT, LAGS = 100, 4


def perron(y):
    """No peer has the test, so this is its regression alone, with no p-value."""
    t, changes = np.arange(LAGS + 1, len(y)), np.diff(y, prepend=0)
    lagged = [changes[t - lag] for lag in range(1, LAGS + 1)]
    design = np.column_stack([y[t - 1], t**0, t, t >= AT, t == AT, *lagged])
    return sm.OLS(changes[t], design).fit().tvalues[0]


def seasonal_systems(panel):
    triples = itertools.combinations(range(10), 3)
    return [VECM(panel[list(each)].T, deterministic="ci", seasons=4).fit() for each in triples]


# {job: {who: (call, number of series or systems)}}
JOBS = {
    "adf, ct, 4 lags and a step": {
        "fastur": (
            lambda panel: fastur.adf(panel, trend="ct", lags=LAGS, exog=terms.step(AT), threads=1),
            100_000,
        ),
        "statsmodels": (lambda panel: [perron(y) for y in panel[:200]], 200),
    },
    "johansen, all triples of 40 series, 1 lag, period 4 (a basket)": {
        "fastur": (
            lambda panel: fastur.johansen(panel[:40], baskets=3, lags=1, period=4, threads=1),
            9880,
        ),
        "statsmodels": (seasonal_systems, 120),
    },
    "johansen of 3 series with its standard errors (a call)": {
        "fastur": (lambda panel: fastur.johansen(panel[:3], trend="rc", lags=1).relations(1), 1),
        "statsmodels": (lambda panel: VECM(panel[:3].T, deterministic="ci").fit().stderr_beta, 1),
    },
}
FIRST_CALLS = {
    "adf": lambda panel, **options: fastur.adf(panel[0], **options),
    "pp": lambda panel, **options: fastur.pp(panel[0], **options),
    "kpss": lambda panel, **options: fastur.kpss(panel[0], **options),
    "engle_granger": lambda panel, **options: fastur.engle_granger(*panel[:2], **options),
    "johansen": lambda panel, **options: fastur.johansen(panel[:3], **options),
}


@pytest.mark.parametrize(("job", "who"), [(job, who) for job in JOBS for who in JOBS[job]])
def test_speed(measure, panel, job, who):
    call, count = JOBS[job][who]
    measure(job, who, lambda: call(panel), count)


@pytest.mark.parametrize("test", FIRST_CALLS)
def test_a_new_design(record, panel, test):
    def seconds(at):
        start = time.perf_counter()
        FIRST_CALLS[test](panel, exog=terms.step(at), threads=1)
        return time.perf_counter() - start

    record(lambda: {f"a first {test} with a step, s": min(map(seconds, range(AT + 1, AT + 4)))})
