"""How time and memory grow with series, length, threads and the form of the input."""

import functools
import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pytest

import fastur

pytestmark = pytest.mark.filterwarnings("ignore")

FUNCTIONS = {
    "tdt": functools.partial(fastur.classify, method="tdt"),
    "adf": fastur.adf,
    "kpss": fastur.kpss,
}


def ragged_lengths(panel):
    return np.random.default_rng(1).integers(20, 501, panel.size // 500)


def ragged_list(panel):
    return [
        y[:n].copy() for y, n in zip(panel.reshape(-1, 500), ragged_lengths(panel), strict=True)
    ]


def ragged_array(panel):
    return np.where(np.arange(500) < ragged_lengths(panel)[:, None], panel.reshape(-1, 500), np.nan)


def long_frame(panel):
    series, time = np.divmod(np.arange(panel.size), 300)
    return pl.DataFrame({"unique_id": series, "ds": time, "y": panel.ravel()})


FORMS = {
    "100,000 × 300": lambda panel: panel,
    "10,000 × 300": lambda panel: panel[:10_000],
    "1,000,000 × 300": lambda panel: np.tile(panel, (10, 1)),
    "100,000 × 30": lambda panel: panel[:, :30].copy(),
    "10,000 × 3,000": lambda panel: np.diff(panel, prepend=0).reshape(-1, 3000).cumsum(axis=1),
    "1,000 × 30,000": lambda panel: np.diff(panel, prepend=0).reshape(-1, 30_000).cumsum(axis=1),
    "time-major array": np.asfortranarray,
    "float32 array": lambda panel: panel.astype(np.float32),
    "ragged, padded with NaN": ragged_array,
    "ragged, a list of arrays": ragged_list,
    "pandas, wide": lambda panel: pd.DataFrame(panel.T).add_prefix("s"),
    "Polars, wide": lambda panel: pl.DataFrame(panel.T),
    "Polars, long": long_frame,
}


@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.parametrize("form", [*FORMS, "two threads"])
def test_scaling(measure, panel, form, name):
    data = FORMS.get(form, lambda panel: panel)(panel)
    count = data.size if isinstance(data, np.ndarray) else panel.size
    count = int(ragged_lengths(panel).sum()) if form.startswith("ragged") else count
    threads, rounds = (
        1 + (form == "two threads"),
        20 if form in ("two threads", "100,000 × 300") else 3,
    )
    measure(form, name, lambda: FUNCTIONS[name](data, threads=threads), count, rounds)


def working_megabytes(call):
    """The peak beyond what the result keeps. NumPy's and Numba's allocations are both traced."""
    call()
    tracemalloc.start()
    result = call()
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    del result
    return (peak - kept) / 1e6


def test_memory_of_recipes(record, panel):
    many, label = np.tile(panel, (10, 1)), "diagnose: working memory for 1,000,000 × 300, MB"
    record(lambda: {label: working_megabytes(lambda: fastur.diagnose(many))})


def test_memory_of_forecasts(record, panel):
    many, label = np.tile(panel[:, :36], (10, 1)), "forecast: working memory for 1,000,000 × 36, MB"
    record(lambda: {label: working_megabytes(lambda: fastur.forecast(many, 6, period=None))})


@pytest.mark.parametrize("name", FUNCTIONS)
def test_memory(record, panel, name):
    many, long = np.tile(panel, (10, 1)), np.diff(panel, prepend=0).ravel()[:10_000_000].cumsum()
    function = FUNCTIONS[name]
    record(
        lambda: {
            f"{name}: working memory for 1,000,000 × 300, MB": working_megabytes(
                lambda: function(many)
            ),
            f"{name}: copies of one series of 10,000,000": working_megabytes(lambda: function(long))
            / 80,
        }
    )
