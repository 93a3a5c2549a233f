"""Plain numbers and arrays: residuals, variances, correlations and seasonal strength."""

from typing import Any, Unpack

import numpy as np

from fastur._core.arguments import (
    MAX_LAGS,
    MAX_PERIOD,
    Trend,
    check_work_of_lags,
    integer,
    lag_option,
    one_of,
    trend_terms,
)
from fastur._core.panel import Rows, in_input_order
from fastur._engine.call import Call, Tabled
from fastur._gaps.placing import DROP, trimmed
from fastur._interface.public import public
from fastur._measures.detrending import residuals
from fastur.kernels.batch.job import Job
from fastur.kernels.measures.autocorrelation import (
    ORDINARY,
    PARTIAL,
    PARTIAL_ADJUSTED,
    correlogram_job,
    usual_lags,
)
from fastur.kernels.measures.residuals import variance_job
from fastur.kernels.numerics.variance import BANDWIDTH_RULES
from fastur.kernels.runtime.arrays import Integers
from fastur.kernels.seasons.stl import strength_job

_SMALL_RESULT = 10_000_000  # numbers


def _measure(call: Call, job: Job) -> Any:
    """A row for each series; a flagged one is NaN."""
    output = call.run(job)
    call.finish(output.status, job.shortest)
    return output.reals.T[0] if call.panel.single else output.reals.T


def _number(call: Call, job: Job) -> Any:
    values = _measure(call, job)[..., 0]
    return float(values) if call.panel.single else values


@public
def long_run_variance(
    data: Any, lags: str | int = "short", *, trend: Trend = "c", **common: Unpack[Tabled]
) -> Any:
    """The Newey-West long-run variance, which allows for autocorrelation, with Bartlett weights.

    Parameters
    ----------
    data
        One series or many, as an array, list, dict or data frame: see `help(fastur)`.
    lags
        The Newey-West bandwidth: a number, or the rule "short" (⌊4 (n/100)^¼⌋), "long"
        (⌊12 (n/100)^¼⌋), "sqrt" (⌊3√n / 13⌋) or "auto" (from the data).
    trend
        What to remove first: "n" (nothing), "c", "ct", "ctt", or a polynomial degree from 0 to 5.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    float or ndarray
        One number for each series.

    Examples
    --------
    >>> import fastur
    >>> data = fastur.datasets.nelson_plosser()
    >>> round(fastur.long_run_variance(data["unemploy"], 4), 1)
    1.2

    References
    ----------
    Newey and West (1987), Econometrica 55, 703-708.
    """
    job = variance_job(trend_terms(trend), lag_option(lags, BANDWIDTH_RULES, MAX_LAGS))
    return _number(Call(data, common), job)


@public
def seasonal_strength(data: Any, period: int, **common: Unpack[Tabled]) -> Any:
    """How seasonal a series is: the seasonal part's share of the detrended variance.

    The parts come from an STL decomposition, as in R's mstl.

    Parameters
    ----------
    data
        One series or many, as an array, list, dict or data frame: see `help(fastur)`.
    period
        The observations in a cycle. A series needs more than two cycles.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    float or ndarray
        A number from 0 to 1 for each series.

    Examples
    --------
    >>> import fastur
    >>> round(fastur.seasonal_strength(fastur.datasets.air_passengers(), 12), 2)
    0.94

    References
    ----------
    Wang, Smith and Hyndman (2006), Data Mining and Knowledge Discovery 13, 335-364.
    """
    job = strength_job(integer("period", period, 2, MAX_PERIOD))
    return _number(Call(data, common), job)


@public
def acf(data: Any, lags: int | None = None, **common: Unpack[Tabled]) -> Any:
    """Sample autocorrelations.

    Parameters
    ----------
    data
        One series or many, as an array, list, dict or data frame: see `help(fastur)`.
    lags
        The last lag; by default ⌊10 log₁₀ n⌋ for the longest series.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    ndarray
        Lags 0 to `lags`, with a row for each series if there are several. A series of n
        observations has NaN from lag n on.

    Examples
    --------
    >>> import fastur
    >>> fastur.acf(fastur.datasets.air_passengers(), 2).round(2).tolist()
    [1.0, 0.95, 0.88]
    """
    return _correlogram(data, ORDINARY, lags, common)


@public
def pacf(
    data: Any, lags: int | None = None, *, method: str = "ywadjusted", **common: Unpack[Tabled]
) -> Any:
    """Sample partial autocorrelations, by the Yule-Walker equations.

    Parameters
    ----------
    data
        One series or many, as an array, list, dict or data frame: see `help(fastur)`.
    lags
        The last lag; by default as for `acf`, and less than n/2.
    method
        "ywadjusted" divides each autocovariance by n - lag, as statsmodels does by default.
        "ywm" divides by n, as R does, and always stays between -1 and 1.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    ndarray
        Lags 0 to `lags`, with a row for each series if there are several. A series of n
        observations has NaN beyond lag n/2.

    Examples
    --------
    >>> import fastur
    >>> fastur.pacf(fastur.datasets.air_passengers(), 2, method="ywm").round(2).tolist()
    [1.0, 0.95, -0.23]
    """
    forms = {"ywadjusted": PARTIAL_ADJUSTED, "ywm": PARTIAL}
    return _correlogram(data, forms[one_of("method", method, forms)], lags, common)


def _correlogram(data: Any, form: int, lags: int | None, common: Tabled) -> Any:
    lags = None if lags is None else integer("lags", lags, 0, MAX_LAGS)
    call = Call(data, common)
    if lags is None:
        keeps_lengths = call.panel.timeline is None and call.gaps != DROP
        seen = trimmed(call.panel, call.threads) if keeps_lengths else call.placed().panel
        n = int(seen.lengths.max(initial=2))
        lags = usual_lags(n) if form == ORDINARY else min(usual_lags(n), max(n // 2 - 1, 1))
    else:
        _check_lags(lags, call.panel.lengths)
    return _measure(call, correlogram_job(form, lags))


def _check_lags(lags: int, lengths: Integers) -> None:
    """Lags beyond a series' length are only NaN, which must not fill the memory."""
    check_work_of_lags(lags, int(lengths.max(initial=0)))
    most_cells = max(int(lengths.sum()), _SMALL_RESULT)
    if lags * len(lengths) > most_cells:
        raise ValueError(
            f"lags must be at most {most_cells // len(lengths):,} for these {len(lengths):,}"
            f" series, or the result is enormous and mostly NaN; got {lags:,}"
        )


@public
def detrend(
    data: Any, trend: Trend = "ct", *, order: str = "time", **common: Unpack[Tabled]
) -> Any:
    """The residuals from a polynomial trend, fitted by least squares.

    Parameters
    ----------
    data
        One series or many, as an array, list, dict or data frame: see `help(fastur)`.
    trend
        "n" for none, "c" for a constant, "ct" for a line, "ctt" for a parabola, or a polynomial
        degree from 0 to 5.
    order
        "time", or "input" to put each residual where its value was. The two differ only if the
        rows of a frame or a pandas Series are not in the order of their times.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    ndarray, list or dict
        One residual for each point. Trimmed or dropped points, and flagged series, are NaN. An
        array or a wide frame gives an array of the same orientation, a list gives a list, and a
        dict gives a dict. A long frame gives a dict, or with order="input" an entry for each row.

    Examples
    --------
    >>> import fastur
    >>> fastur.detrend(fastur.datasets.air_passengers())[:3].round(1).tolist()
    [21.7, 25.0, 36.4]
    """
    terms = trend_terms(trend)
    as_input = one_of("order", order, ("time", "input")) == "input"
    call = Call(data, common)
    panel = call.panel
    origin = panel.origin
    if origin and origin.layout != "long" and not isinstance(origin.order, slice) and not as_input:
        call.notes.append(
            "the input is not in the order of its times, and the residuals are;"
            " order='input' puts each where its value was"
        )
    out, offsets = residuals(call, terms), np.concatenate([[0], panel.lengths.cumsum()])
    if as_input and origin is not None:
        out = in_input_order(panel, out)
        if origin.layout == "long":
            return out
    if panel.single:
        return out
    if isinstance(panel.source, Rows):
        rows = out.reshape(panel.source.array.shape)
        if origin is None:
            return rows.T if common.get("axis") in (0, -2) else rows
        if origin.layout == "xarray":
            shape = list(data.shape)
            shape.append(shape.pop(origin.columns[0]))
            return np.moveaxis(rows.reshape(shape), -1, origin.columns[0])
        return rows.T if origin.layout == "wide" else rows
    pieces = np.split(out, offsets[1:-1])[: len(panel)]
    return pieces if panel.names is None else dict(zip(panel.names, pieces, strict=True))
