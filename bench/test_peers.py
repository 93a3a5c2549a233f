"""Whole public calls with their p-values, on one thread, beside the peers."""

import shutil
import subprocess

import bunker_stats
import numpy as np
import pandas as pd
import pytest
import tsecon
from arch import unitroot
from coreforecast.grouped_array import GroupedArray
from pmdarima.arima import CHTest, OCSBTest
from statsmodels.tsa import stattools
from tsecon import _core

import fastur
from bench import field_study, forecast_study

pytestmark = pytest.mark.filterwarnings("ignore")

LAGS = 5  # fastur's default bandwidth at this length; the peers get the same


def each(call):
    return lambda panel: [call(y) for y in panel]


# Each has an index of its own with no frequency set, as after reading a file or in a `groupby`.
MONTHS = pd.date_range("2000", periods=300, freq="MS").to_numpy()
DATED = [
    pd.Series(y, pd.DatetimeIndex(MONTHS))
    for y in np.random.default_rng(0).standard_normal((2000, 300)).cumsum(axis=1)
]


MONTHLY = {
    "M3's monthly series": field_study.m3_monthly(),
    "US employment": forecast_study.employment_series(),
}


def each_dated(call):
    return lambda panel: each(call)(DATED)


def four_tests(phillips_perron, kpss):
    """No peer has OPP, so they get the much cheaper Phillips-Perron with a constant."""
    return each(lambda y: [(phillips_perron(z), kpss(z)) for z in (y, np.diff(y))])


def grouped(panel):
    return GroupedArray(panel.ravel(), np.arange(0, panel.size + 1, panel.shape[1], dtype=np.int32))


def ours(function, *arguments, **options):
    return lambda panel: function(panel, *arguments, threads=1, **options)


def arch_pp(y, **options):
    return unitroot.PhillipsPerron(y, lags=LAGS, **options).pvalue


def arch_kpss(y):
    return unitroot.KPSS(y, lags=LAGS).pvalue


def bootstrap(panel):
    """Counted in draws, to stand beside a plain call on as many series."""
    return fastur.adf(panel[: len(panel) // 1000], pvalues="bootstrap", reps=1000, threads=1)


def uroot_hegy(panel):
    """On R's own random walks. Starting R is a few per cent of the time."""
    count, n = panel.shape
    test = f"uroot::hegy.test(ts(cumsum(rnorm({n})), frequency=12), c(1,0,1), 'AIC', 16)"
    loop = f"for (i in 1:{count}) {test}"
    if (
        not shutil.which("Rscript")
        or subprocess.run(["Rscript", "-e", loop], check=False).returncode
    ):
        pytest.skip("needs R with uroot")


# {job: {who: (call, number of series)}}
JOBS = {
    "classify, tdt": {
        "fastur": (ours(fastur.classify, method="tdt"), 100_000),
        "tsecon": (
            four_tests(
                lambda z: _core.phillips_perron(z, "c", "rho", LAGS),
                lambda z: _core.kpss(z, "c", LAGS),
            ),
            5000,
        ),
        "arch": (four_tests(lambda z: arch_pp(z, test_type="rho"), arch_kpss), 30),
    },
    "adf, AIC": {
        "fastur": (ours(fastur.adf), 100_000),
        "tsecon": (each(_core.adf), 200),
        "statsmodels": (each(stattools.adfuller), 30),
        "arch": (each(lambda y: unitroot.ADF(y).pvalue), 30),
    },
    "adf, 4 lags": {
        "fastur": (ours(fastur.adf, lags=4), 100_000),
        "bunker-stats": (each(lambda y: bunker_stats.adf_test(y, "c", 4)), 5000),
    },
    "adf, a bootstrap draw": {
        "fastur": (bootstrap, 100_000),
        "fastur's adf": (ours(fastur.adf), 100_000),
    },
    "zivot_andrews, AIC": {
        "fastur": (ours(fastur.zivot_andrews), 20_000),
        "tsecon": (each(tsecon.zivot_andrews), 50),
        "statsmodels": (each(stattools.zivot_andrews), 10),
        "arch": (each(lambda y: unitroot.ZivotAndrews(y).pvalue), 10),
    },
    "zivot_andrews, ct, 4 lags": {
        "fastur": (ours(fastur.zivot_andrews, trend="ct", lags=4), 20_000),
        "tsecon": (each(lambda y: tsecon.zivot_andrews(y, "ct", autolag=None, lags=4)), 50),
        "bunker-stats": (each(lambda y: bunker_stats.zivot_andrews_test(y, 4)), 50),
    },
    "ng_perron": {
        "fastur": (ours(fastur.ng_perron), 100_000),
        "tsecon": (each(tsecon.ng_perron), 300),
    },
    "variance_ratio": {  # bunker-stats gives another statistic: about 2 for a random walk
        "fastur": (ours(fastur.variance_ratio), 100_000),
        "arch": (each(lambda y: unitroot.VarianceRatio(y).pvalue), 500),
    },
    "hegy, period 12": {
        "fastur": (ours(fastur.hegy, 12), 20_000),
        "uroot": (uroot_hegy, 100),
    },
    "ocsb, period 12": {
        "fastur": (ours(fastur.ocsb, 12), 20_000),
        "pmdarima": (each(OCSBTest(12).estimate_seasonal_differencing_term), 30),
    },
    "pp": {
        "fastur": (ours(fastur.pp), 100_000),
        "tsecon": (each(lambda y: _core.phillips_perron(y, "c", "tau", LAGS)), 10_000),
        "arch": (each(arch_pp), 100),
    },
    "kpss": {
        "fastur": (ours(fastur.kpss), 100_000),
        "tsecon": (each(lambda y: _core.kpss(y, "c", LAGS)), 20_000),
        "statsmodels": (each(lambda y: stattools.kpss(y, nlags=LAGS)), 1000),
        "arch": (each(arch_kpss), 100),
    },
    "ndiffs": {
        "fastur": (ours(fastur.ndiffs), 100_000),
        "coreforecast": (lambda panel: grouped(panel)._num_diffs(2), 100_000),
    },
    "nsdiffs, period 12": {
        "fastur": (ours(fastur.nsdiffs, 12), 100_000),
        "coreforecast": (lambda panel: grouped(panel)._num_seas_diffs(12, 1), 100),
    },
    "canova_hansen, period 12": {
        "fastur": (ours(fastur.canova_hansen, 12), 100_000),
        "pmdarima": (each(CHTest(12).estimate_seasonal_differencing_term), 30),
    },
    "simulate_null, opp": {
        "fastur": (
            lambda panel: fastur.simulate_null("opp", 299, reps=len(panel), seed=0, threads=1),
            100_000,
        ),
        "NumPy's draws": (
            lambda panel: np.random.default_rng(0).standard_normal(panel.shape),
            100_000,
        ),
    },
    "diagnose": {
        "fastur": (ours(fastur.diagnose), 20_000),
        "tsecon's adf": (each(_core.adf), 200),
    },
    **{
        f"diagnose, {label}": {
            "fastur": (
                lambda _, own=series: fastur.diagnose(own, period=12, threads=1),
                len(series),
            ),
            "tsecon's adf": (lambda _, own=series: each(_core.adf)(own), len(series)),
        }
        for label, series in MONTHLY.items()
    },
    "classify, the default": {
        "fastur": (ours(fastur.classify), 20_000),
        "tsecon's adf": (each(_core.adf), 200),
    },
    "kpss, one series a call": {
        "fastur": (each(fastur.kpss), 2000),
        "tsecon": (each(lambda y: tsecon.kpss(y, "c", LAGS)), 2000),
    },
    "ndiffs, one series a call": {
        "fastur": (each(fastur.ndiffs), 2000),
        "fastur's kpss": (each(fastur.kpss), 2000),
    },
    "adf, one series a call": {
        "fastur": (each(fastur.adf), 2000),
        "tsecon": (each(tsecon.adf), 200),
    },
    "adf, one series a call, in pandas with dates": {
        "fastur": (each_dated(fastur.adf), len(DATED)),
        "the same as an array": (each(fastur.adf), len(DATED)),
    },
    "the default verdict, one series a call": {
        "fastur": (each(fastur.diagnose), 200),
        "tsecon's adf": (each(tsecon.adf), 200),
    },
    "reading the panel once": {"floor": (np.max, 100_000)},
}


@pytest.mark.parametrize(("job", "who"), [(job, who) for job in JOBS for who in JOBS[job]])
def test_speed(measure, panel, job, who):
    call, count = JOBS[job][who]
    measure(job, who, lambda: call(panel[:count]), count, rounds=5)
