"""What users wait for in a new process: compiling, and tables that must be simulated."""

import numpy as np
import pytest

import fastur
from bench.test_processes import empty_cache, seconds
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
        if column == "fastur":
            forget_tables()
            _quantiles.cache_clear()
        fastur.classify(series, period=52, method=method, threads=1)

    measure(f"A first `classify(period=52)`, {method}, on 2,000 ragged series", column, call, 1)
