"""What users wait for in a new process: compiling, and tables that must be simulated."""

import functools

import numpy as np
import pytest
import tsecon

import fastur
from bench.field_study import m3_monthly
from bench.test_processes import empty_cache, seconds
from fastur._breaks import bubbles
from fastur.tables.chosen import forget_tables
from fastur.tables.on_demand import _quantiles

pytestmark = pytest.mark.filterwarnings("ignore")

PROCESSES = {
    "fastur": "import fastur, numpy; y = numpy.random.default_rng(0).normal(size=(9, 300));"
    " fastur.kpss(y), fastur.adf(y), fastur.pp(y)",
    "compiling one line": "import numba; numba.njit(lambda x: x + 1)(1)",
}


@pytest.mark.parametrize("column", PROCESSES)
def test_compiling(measure, tmp_path_factory, column):
    def process():
        seconds("-c", PROCESSES[column], **empty_cache(tmp_path_factory.mktemp("empty")))

    measure(
        "A first `kpss`, `adf` and `pp` in a checkout",
        column,
        process,
        1,
        rounds=1,
    )


@pytest.mark.parametrize("column", ["fastur", "the second call"])
@pytest.mark.parametrize("method", ["auto", "tdt"])
def test_weekly_series(measure, method, column):
    generator = np.random.default_rng(0)
    series = [
        generator.normal(size=n).cumsum() + 5 * np.sin(np.arange(n) * 2 * np.pi / 52)
        for n in generator.integers(3 * 52, 10 * 52, 2000)
    ]

    def call():
        fastur.classify(series, period=52, method=method, threads=1)

    row = f"A first `classify(period=52)`, {method}, on 2,000 ragged series"
    measure(row, column, as_if_new(call) if column == "fastur" else call, 1)


def as_if_new(call):
    """The kernels stay loaded, as they would be by any earlier call."""

    def first():
        forget_tables()
        for cache in (_quantiles, bubbles._null_paths, bubbles._quantiles):
            cache.cache_clear()
        call()

    return first


FIRST_CALLS = {
    "adf(max_lags=5)": functools.partial(fastur.adf, max_lags=5),
    'kpss(lags="auto")': functools.partial(fastur.kpss, lags="auto"),
    "ers(lags=4)": functools.partial(fastur.ers, lags=4),  # which is simulated
}


@pytest.mark.parametrize("column", ["fastur", "a loop over tsecon's ADF"])
@pytest.mark.parametrize("call", FIRST_CALLS)
def test_other_lags(measure, call, column):
    series = m3_monthly()

    def theirs():
        return [tsecon.adf(y) for y in series]

    ours = as_if_new(lambda: FIRST_CALLS[call](series, threads=1))
    row = f"A first `{call}` of M3's monthly series"
    measure(row, column, ours if column == "fastur" else theirs, 1)


@pytest.mark.parametrize("column", ["fastur", "the second call"])
def test_bubbles_with_a_lag(measure, column):
    call = functools.partial(fastur.gsadf, [np.log(y) for y in m3_monthly()], lags=1, threads=1)
    row = "A first `gsadf(lags=1)` of M3's monthly series"
    measure(row, column, as_if_new(call) if column == "fastur" else call, 1)
