import importlib
import os

import numpy as np
import pytest

# Polars gets one thread here, as every peer does, but all of them in the processes that we start.
os.environ["POLARS_MAX_THREADS"] = "1"
importlib.import_module("polars").thread_pool_size()
del os.environ["POLARS_MAX_THREADS"]


def pytest_addoption(parser):
    parser.addoption("--large", action="store_true", help="also screen three 4 GB files")


@pytest.fixture(scope="session")
def panel():
    return np.random.default_rng(0).standard_normal((100_000, 300)).cumsum(axis=1)


@pytest.fixture(scope="session")
def install(tmp_path_factory):
    return importlib.import_module("bench.installing").installed(tmp_path_factory.mktemp("install"))


@pytest.fixture
def measure(benchmark, sweep):
    """Times a call after a warm-up, and files it under a row and a column of the report."""

    def run(row, column, call, count, rounds=5):
        benchmark.group = row
        benchmark.extra_info.update(row=row, column=column, count=count)
        call()  # outside the benchmark, which cannot be skipped once it has begun
        benchmark.pedantic(call, rounds=rounds)

    return run


@pytest.fixture
def record(benchmark):
    """Runs a function once, and files the {label: figure} that it gives."""

    def run(function):
        benchmark.extra_info["figures"] = benchmark.pedantic(function, rounds=1)

    return run


@pytest.fixture(scope="module", params=range(3))
def sweep(request):
    """Each module runs three times over, so that a busy moment cannot spoil one side of a ratio."""
    return request.param
