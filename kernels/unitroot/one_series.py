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
from fastur.kernels.unitroot.dickey_fuller import (
    DickeyFullerOptions,
    DickeyFullerResults,
    adf_kernel,
    dickey_fuller_work,
    shortest_for_adf,
)
from fastur.kernels.unitroot.kpss import KpssResults, kpss_kernel
from fastur.kernels.unitroot.phillips_perron import PhillipsPerronResults, phillips_perron_kernel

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
        copy, memory = cells[work:], Memory(cells[:work], cells[:0], 0, 1, 0.0)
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
    """The KPSS statistic of one series, for your own `@numba.njit` code.

    Parameters
    ----------
    y
        A 1-D array of floats, without gaps.
    degree
        The degree of the polynomial trend, from 0 for a constant to 5.
    lags
        The Newey-West bandwidth. If negative, the rule "short" sets it.

    Returns
    -------
    float
        NaN if the series cannot be tested.

    Examples
    --------
    >>> import fastur
    >>> round(fastur.kernels.kpss_stat(fastur.datasets.air_passengers()), 2)
    2.74
    """
    terms = _terms(degree, 0)
    if len(y) < shortest_series(terms):
        return math.nan
    return _kpss(y, TrendAndBandwidths(terms, (lags if lags >= 0 else SHORT,)), 0, _ETA)[0]


@standalone
def pp_stat(y: Floats, degree: int = 0, lags: int = -1, rho: bool = False) -> float:
    """The Phillips-Perron statistic of one series, for your own `@numba.njit` code.

    Parameters
    ----------
    y
        A 1-D array of floats, without gaps.
    degree
        The degree of the polynomial trend: -1 for none, 0 for a constant, up to 5.
    lags
        The Newey-West bandwidth. If negative, the rule "short" sets it.
    rho
        Give rho instead of tau. With degree 5, that is the statistic of `fastur.opp`.

    Returns
    -------
    float
        NaN if the series cannot be tested.

    Examples
    --------
    >>> import fastur
    >>> round(fastur.kernels.pp_stat(fastur.datasets.air_passengers()), 1)
    -1.8
    """
    terms = _terms(degree, -1)
    if len(y) < shortest_series(terms):
        return math.nan
    options = TrendAndBandwidths(terms, (lags if lags >= 0 else SHORT,))
    return _pp(y, options, 0, _PP_RHO if rho else _PP_TAU)[0]


@standalone
def adf_stat(y: Floats, degree: int = 0, lags: int = -1) -> tuple[float, int]:
    """The augmented Dickey-Fuller t-ratio of one series, for your own `@numba.njit` code.

    Parameters
    ----------
    y
        A 1-D array of floats, without gaps.
    degree
        The degree of the polynomial trend: -1 for none, 0 for a constant, up to 5.
    lags
        The number of lagged differences. If negative, AIC chooses it.

    Returns
    -------
    tuple of float and int
        The statistic and the lags used, or NaN and -1 if the series cannot be tested.

    Examples
    --------
    >>> import fastur
    >>> stat, lags = fastur.kernels.adf_stat(fastur.datasets.air_passengers())
    >>> round(stat, 1), lags
    (0.8, 13)
    """
    terms, option = _terms(degree, -1), lags if lags >= 0 else AIC
    # Numba gets a NamedTuple's defaults wrong when they are of another type than the rest.
    options = DickeyFullerOptions(terms, option, DEFAULT_MAX_LAGS, False, False)
    if len(y) < shortest_for_adf(options.terms, options.lags):
        return math.nan, -1
    return _adf(y, options, dickey_fuller_work(len(y), options), _ADF_TAU)
