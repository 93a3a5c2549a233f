"""Compiling with a Numba that is set up for debugging."""

import os

import pytest

import fastur
from tests.support import python, walks

SERIES = walks(3, 60)
KPSS = f"import fastur; print(fastur.kpss({SERIES.tolist()}).pvalue.tolist())"


@pytest.fixture
def cold(tmp_path):
    return os.environ | dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"), str(tmp_path))


@pytest.mark.slow
@pytest.mark.parametrize("setting", ["NUMBA_DEBUGINFO", "NUMBA_ENABLE_PROFILING"])
def test_settings_for_debugging(setting, cold):
    assert python(KPSS, env=cold | {setting: "1"}) == str(fastur.kpss(SERIES).pvalue.tolist())


@pytest.mark.slow
def test_bounds_are_checked_on_request(cold):
    code = """
import numpy as np
from fastur.kernels.batch.rows import group_rows
try:
    group_rows.call(np.array([1]), np.zeros(2, int)[:1], np.zeros(1, int))
except IndexError as error:
    print(error)
"""
    assert python(code, env=cold | {"NUMBA_BOUNDSCHECK": "0"}) == ""
    assert "out of bounds" in python(code, env=cold | {"NUMBA_BOUNDSCHECK": "1"})
