"""The statistics for one series, for use inside your own `@numba.njit` code.

Each takes a 1-D array of real numbers, leaves it unchanged, and gives the same bits as the
batched function. A series that cannot be tested gives NaN; NaN is not trimmed from the ends.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from fastur.kernels.batch.kernel import Compute, Memory
from fastur.kernels.batch.load import load_alone
from fastur.kernels.compiling.frontend import standalone
from fastur.kernels.numerics.lag_selection import AIC, DEFAULT_MAX_LAGS
from fastur.kernels.numerics.polynomial import MAX_TERMS, shortest_series
from fastur.kernels.numerics.variance import SHORT, TrendAndBandwidths
from fastur.kernels.runtime.arrays import Floats
from fastur.kernels.runtime.compiler import jit
from fastur.kernels.runtime.records import COMMON_COUNTS, fields_of, results_in
from fastur.kernels.runtime.span import keep_alive, span_of
from fastur.kernels.runtime.status import OK
from fastur.kernels.statistics.dickey_fuller import (
    DickeyFullerOptions,
    DickeyFullerResults,
    adf_kernel,
    dickey_fuller_work,
    shortest_for_adf,
)
from fastur.kernels.statistics.kpss import KpssResults, kpss_kernel
from fastur.kernels.statistics.phillips_perron import PhillipsPerronResults, phillips_perron_kernel

# Room for any of the three kernels' results.
_REALS, _COUNTS = 2, COMMON_COUNTS + 1
_ETA = fields_of(KpssResults).reals.index("eta")
_PP_TAU, _PP_RHO = map(fields_of(PhillipsPerronResults).reals.index, ("tau", "rho"))
_ADF_TAU = fields_of(DickeyFullerResults).reals.index("tau")


def _alone(kernel: Compute, results: type) -> Callable[..., tuple[float, int]]:
    @jit
    def run(y: Floats, options: Any, work: int, field: int) -> tuple[float, int]:
        floats = np.empty(_REALS + _COUNTS + work + len(y))
        reals, counts = span_of(floats)[:_REALS], span_of(floats)[_REALS:][:_COUNTS]
        cells = span_of(floats)[_REALS + _COUNTS :]
        copy, memory = cells[work:], Memory(cells[:work], cells[:0], 0)
        for t in range(len(y)):
            copy[t] = y[t]
        out: Any = results_in(results, reals, counts)
        series, status = load_alone(copy, copy)
        usable = status == OK and kernel(series, options, out, memory) == OK
        result = (reals[field], int(out.lags)) if usable else (math.nan, -1)
        keep_alive(floats)
        return result

    run.__qualname__ = f"{kernel.__name__}_alone"
    return run


_adf = _alone(adf_kernel, DickeyFullerResults)
_pp = _alone(phillips_perron_kernel, PhillipsPerronResults)
_kpss = _alone(kpss_kernel, KpssResults)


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
    return _kpss(y, TrendAndBandwidths(terms, (lags if lags >= 0 else SHORT,)), 0, _ETA)[0]


@standalone
def pp_stat(y: Floats, degree: int = 0, lags: int = -1, rho: bool = False) -> float:
    """Phillips-Perron's tau, or rho; OPP is degree 5 with rho. Degree -1 is no trend at all."""
    terms = _terms(degree, -1)
    if len(y) < shortest_series(terms):
        return math.nan
    options = TrendAndBandwidths(terms, (lags if lags >= 0 else SHORT,))
    return _pp(y, options, 0, _PP_RHO if rho else _PP_TAU)[0]


@standalone
def adf_stat(y: Floats, degree: int = 0, lags: int = -1) -> tuple[float, int]:
    """ADF's tau and its lag order, or NaN and -1. Negative `lags` are chosen by AIC."""
    terms, option = _terms(degree, -1), lags if lags >= 0 else AIC
    # Numba gets a NamedTuple's defaults wrong when they are of another type than the rest.
    options = DickeyFullerOptions(terms, option, DEFAULT_MAX_LAGS, False, False)
    if len(y) < shortest_for_adf(options.terms, options.lags):
        return math.nan, -1
    return _adf(y, options, dickey_fuller_work(len(y), options), _ADF_TAU)
