"""The statistics for one series, for use inside your own `@numba.njit` code.

Each takes a 1-D array of real numbers, leaves it unchanged, and gives the same bits as the
batched function. A series that cannot be tested gives NaN; NaN is not trimmed from the ends.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from fastur.kernels.batch import LAGS, Floats, Memory, Options
from fastur.kernels.compiler import jit, standalone
from fastur.kernels.dickey_fuller import TAU, adf_kernel, dickey_fuller_work, shortest_for_adf
from fastur.kernels.kpss import kpss_kernel
from fastur.kernels.lag_selection import AIC, DEFAULT_MAX_LAGS
from fastur.kernels.lanes import Real
from fastur.kernels.load import load_alone
from fastur.kernels.phillips_perron import phillips_perron_kernel
from fastur.kernels.polynomial import MAX_TERMS, shortest_series
from fastur.kernels.series import Series
from fastur.kernels.span import keep_alive, span_of
from fastur.kernels.status import OK
from fastur.kernels.variance import SHORT


def _alone(kernel: Callable[[Series, Options, Memory], Real]) -> Callable[..., tuple[float, int]]:
    @jit
    def run(y: Floats, options: Any, work: int, field: int) -> tuple[float, int]:
        floats = np.empty(len(y) + work + 6)
        cells, copy = span_of(floats), span_of(floats)[5 + work :][: len(y)]
        for t in range(len(y)):
            copy[t] = y[t]
        memory = Memory(cells[5:][:work], cells[:0], cells[:2], cells[2:5])
        series, status = load_alone(copy, copy)
        settings: Any = span_of(options)
        usable = status == OK and kernel(series, settings, memory) == OK
        result = (memory.reals[field], int(memory.counts[LAGS])) if usable else (math.nan, -1)
        keep_alive(floats)
        keep_alive(options)
        return result

    run.__qualname__ = f"{kernel.__name__}_alone"
    return run


_adf, _pp, _kpss = _alone(adf_kernel), _alone(phillips_perron_kernel), _alone(kpss_kernel)


@jit
def _terms(degree: int, lowest: int) -> int:
    if not lowest <= degree < MAX_TERMS:
        raise ValueError("degree must be from 0 to 5, or -1 for no trend where the test allows")
    return degree + 1


@standalone
def kpss_stat(y: Floats, degree: int = 0, lags: int = -1) -> float:
    """KPSS around a polynomial of this degree. Negative `lags` mean the "short" bandwidth."""
    terms = _terms(degree, 0)
    if len(y) < shortest_series(terms):
        return math.nan
    return _kpss(y, np.array([terms, lags if lags >= 0 else SHORT]), 0, 0)[0]


@standalone
def pp_stat(y: Floats, degree: int = 0, lags: int = -1, rho: bool = False) -> float:
    """Phillips-Perron's tau, or rho; OPP is degree 5 with rho. Degree -1 is no trend at all."""
    terms = _terms(degree, -1)
    if len(y) < shortest_series(terms):
        return math.nan
    return _pp(y, np.array([terms, lags if lags >= 0 else SHORT]), 0, int(rho))[0]


@standalone
def adf_stat(y: Floats, degree: int = 0, lags: int = -1) -> tuple[float, int]:
    """ADF's tau and its lag order, or NaN and -1. Negative `lags` are chosen by AIC."""
    options = np.array([_terms(degree, -1), lags if lags >= 0 else AIC, DEFAULT_MAX_LAGS])
    if len(y) < shortest_for_adf(options[0], options[1]):
        return math.nan, -1
    return _adf(y, options, dickey_fuller_work(len(y), options), TAU)
