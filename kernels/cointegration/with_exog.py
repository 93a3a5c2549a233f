"""Engle and Granger's test, with a user's own deterministic regressors in its first regression."""

import functools
from typing import NamedTuple

import numpy as np

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.joint import keep_scales, regressor, regressor_cells, regressors_and_work
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.batch.with_basis import JobWithBasis
from fastur.kernels.cointegration.residual_tests import (
    CointegrationOptions,
    CointegrationResults,
    engle_granger_job,
    engle_granger_kernel,
)
from fastur.kernels.numerics.exogenous import Exogenous, basis_in, remove_along
from fastur.kernels.numerics.polynomial import shortest_series
from fastur.kernels.numerics.series import Series
from fastur.kernels.numerics.sums import shifted
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, fma
from fastur.kernels.runtime.records import Several
from fastur.kernels.runtime.span import Span


class _Options(NamedTuple):
    terms: int
    regressors: int
    lags: int
    max_lags: int
    # Orthogonal to the polynomial. After each vector comes what a unit of it adds to the intercept.
    basis: Several = ()


@inline
def _plain(options: _Options) -> CointegrationOptions:
    return CointegrationOptions(options.terms, options.regressors, options.lags, options.max_lags)


@jit
def _beyond(series: Series, basis: Span, terms: int) -> Series:
    y, mean, n = series.y, series.mean, len(series.y)
    if terms == 0:
        shifted(y, mean, y)
        mean = y.zero
    for start in range(0, len(basis), n + 1):
        mean = fma(remove_along(basis[start:], y), basis[start + n], mean)
    return Series(y, mean, series.unit, series.noise, series.ahead)


@jit
def engle_granger_exog_kernel(
    series: Series, options: _Options, out: CointegrationResults, memory: Memory
) -> Real:
    n, basis = len(series.y), basis_in(options.basis)
    regressors = regressors_and_work(memory, n)[0]
    for i in range(regressors.number):
        rest = _beyond(regressor(regressors, i), basis, options.terms)
        keep_scales(rest, regressors.cells[regressor_cells(n, i) :])
    return engle_granger_kernel(_beyond(series, basis, options.terms), _plain(options), out, memory)


def _work(n: int, options: _Options) -> int:
    return engle_granger_job(_plain(options)).kernel.work(n, _plain(options))


_KERNEL = Kernel(engle_granger_exog_kernel, _Options, CointegrationResults, _work)


@functools.lru_cache(maxsize=16)
def engle_granger_exog_job(exog: Exogenous, options: CointegrationOptions) -> Job:
    terms, plain = options.terms, engle_granger_job(options)
    whole = exog.in_levels(terms)
    basis = whole[terms:]
    powers = np.linspace(0, 1, exog.length) ** np.arange(terms)[:, None]
    scales = np.abs(exog.rows).max(axis=1, keepdims=True)
    coordinates = np.einsum("it,jt->ij", whole, np.vstack([powers, exog.rows / scales]))
    intercepts = np.linalg.inv(coordinates)[0, terms:] if terms else np.zeros(len(basis))
    return JobWithBasis(
        _KERNEL,
        _Options(*options),
        max(plain.shortest, shortest_series(len(whole) + options.regressors)),
        last_real=plain.last_real,
        cost=plain.cost + len(basis) * (1 + options.regressors) // 2,
        exog=exog,
        basis=np.column_stack([basis, intercepts]),
    )
