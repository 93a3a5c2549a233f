"""Whether a series is plain white noise."""

import math
from typing import Any, Unpack

import numpy as np

from fastur._base.arguments import MAX_LAGS, integer, probability
from fastur._base.normal import normal_band
from fastur._engine.call import Call, Common
from fastur._engine.result import Columns
from fastur._statistics.outcome import CRITICAL_COLUMNS, WhiteNoiseResult
from fastur._statistics.register import Advice, Flag, register
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.output import Output
from fastur.kernels.numerics import tails
from fastur.kernels.numerics.distribution import LEVELS, to_tail_probabilities
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.status import OK
from fastur.kernels.statistics.autocorrelation import USUAL_LAGS, white_noise_job

_TINY = np.finfo(np.float64).tiny


@register(
    summary="autocorrelation checks; null: white noise",
    flags={"lags": Flag("a number (default: by the series' length)")},
    advice=lambda _: Advice(
        "autocorrelated. There is structure to model.", "no sign of autocorrelation."
    ),
    spec=None,
)
def white_noise(
    data: Any, *, lags: int | None = None, alpha: float = 0.05, **common: Unpack[Common]
) -> WhiteNoiseResult:
    """Ljung-Box and two more checks of autocorrelation. Null hypothesis: the series is white noise.

    The second counts the autocorrelations outside ±z/√n. The third asks whether any leaves the
    wider Šidák band. All three use limiting distributions, whatever `pvalues` says.

    Parameters
    ----------
    data
        One series or many, as an array, list, dict or data frame: see `help(fastur)`.
    lags
        How many autocorrelations to check; by default ⌊10 log₁₀ n⌋.
    alpha
        The level of each check.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    WhiteNoiseResult
        `white` is true if all three checks pass. `stat` and `pvalue` are those of Ljung-Box.

    Examples
    --------
    >>> import fastur, numpy as np
    >>> result = fastur.white_noise(np.diff(fastur.datasets.air_passengers()))
    >>> result.white, result.outside, result.lags
    (False, 11, 21)

    References
    ----------
    Ljung and Box (1978), Biometrika 65, 297-303.
    """
    from scipy.special import chdtri

    option = USUAL_LAGS if lags is None else integer("lags", lags, 1, MAX_LAGS)
    job = job_at_level(option, probability("alpha", alpha))
    call = Call(data, common)
    output = call.run(job)
    call.finish(output.status, job.shortest)
    columns = checks(output, alpha) | {"lags": output.lags}
    distinct, position = np.unique(output.lags, return_inverse=True)
    for name, level in zip(CRITICAL_COLUMNS, LEVELS, strict=True):
        columns[name] = chdtri(np.where(distinct > 0, distinct, np.nan), level)[position]
    columns |= {"nobs": output.nobs, "status": output.status}
    options = {"test": "white_noise", "lags": lags, "alpha": alpha, **call.options}
    options |= {"pvalues": "asymptotic", "null_hypothesis": "the series is white noise"}
    return WhiteNoiseResult(columns, call.panel.names, call.panel.single, options)


def job_at_level(lags: int, alpha: float) -> Job:
    return white_noise_job(lags, normal_band(alpha))


def checks(output: Output, alpha: float) -> Columns:
    flagged, lags = output.status != OK, np.maximum(output.lags, 1)
    binomial = np.where(flagged, np.nan, tails.binomial_tail(output.outside, lags, alpha))
    with np.errstate(divide="ignore"):
        sidak = -np.expm1(lags * np.log1p(-2 * tails.normal_tail(output.largest)))
    ljung_box = chi_square_tail(output.ljung_box, lags)
    return {
        "white": (binomial >= alpha) & (sidak >= alpha) & (ljung_box >= alpha),
        "outside": output.outside,
        "binomial_pvalue": np.maximum(binomial, _TINY),
        "sidak_pvalue": np.maximum(sidak, _TINY),
        "stat": output.ljung_box,
        "pvalue": ljung_box,
    }


def chi_square_tail(statistic: Floats, freedom: Integers) -> Floats:
    """Never 0: where it would underflow, the tail's leading term takes over."""
    pvalues = tails.chi_square_tail(statistic, freedom)
    far = pvalues < 1e-200
    if far.any():
        x, shape = statistic[far] / 2, freedom[far] / 2
        distinct, position = np.unique(shape, return_inverse=True)
        log_gamma = np.array([math.lgamma(each) for each in distinct])[position]
        odds = x - shape * np.log(x) + np.log(x - shape + 1) + log_gamma
        to_tail_probabilities.call(odds)
        pvalues[far] = odds
    return pvalues
