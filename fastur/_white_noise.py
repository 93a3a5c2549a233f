"""Whether a series is plain white noise."""

import statistics
from typing import Any, Unpack

import numpy as np

from fastur._arguments import MAX_LAGS, integer, probability
from fastur._call import Call, Common
from fastur._test_result import CRITICAL_COLUMNS, WhiteNoiseResult
from fastur.kernels.autocorrelation import (
    DEFAULT_LAGS,
    LARGEST,
    LJUNG_BOX,
    OUTSIDE,
    white_noise_job,
)
from fastur.kernels.batch import LAGS, NOBS, STATUS, Floats, Integers, Job
from fastur.kernels.distribution import LEVELS, to_tail_probabilities

_TINY = np.finfo(np.float64).tiny


def white_noise(
    data: Any, *, lags: int | None = None, alpha: float = 0.05, **common: Unpack[Common]
) -> WhiteNoiseResult:
    """Three checks on the autocorrelations. Null hypothesis: the series is white noise.

    They are the binomial count of those outside ±z/√n, the Šidák band that all must stay in,
    and Ljung-Box. `white` is true if all pass at `alpha`. All three rest on limiting
    distributions, whatever `pvalues` says.

    lags: how many autocorrelations; by default ⌊10 log₁₀ n⌋.

    `help(fastur)` describes `data` and the shared keywords.
    """
    from scipy.special import chdtri

    option = DEFAULT_LAGS if lags is None else integer("lags", lags, 1, MAX_LAGS)
    job = job_at_level(option, probability("alpha", alpha))
    call = Call(data, common)
    reals, counts = call.run(job)
    call.finish(counts[STATUS], job.shortest)
    columns = checks(reals, counts, alpha) | {"lags": counts[LAGS]}
    distinct, position = np.unique(counts[LAGS], return_inverse=True)
    for name, level in zip(CRITICAL_COLUMNS, LEVELS, strict=True):
        columns[name] = chdtri(np.where(distinct > 0, distinct, np.nan), level)[position]
    columns |= {"nobs": counts[NOBS], "status": counts[STATUS]}
    options = {"test": "white_noise", "lags": lags, "alpha": alpha, **call.options}
    options |= {"pvalues": "asymptotic", "null_hypothesis": "the series is white noise"}
    return WhiteNoiseResult(columns, call.panel.names, call.panel.single, options)


def normal_band(alpha: float) -> float:
    """The z for which ±z leaves out `alpha`."""
    return -statistics.NormalDist().inv_cdf(alpha / 2)


def job_at_level(lags: int, alpha: float) -> Job:
    return white_noise_job(lags, normal_band(alpha))


def checks(reals: Floats, counts: Integers, alpha: float) -> dict[str, Any]:
    from scipy.special import bdtrc, erfc

    flagged, lags = counts[STATUS] != 0, np.maximum(counts[LAGS], 1)
    binomial = np.where(flagged, np.nan, bdtrc(np.maximum(counts[OUTSIDE], 0) - 1, lags, alpha))
    with np.errstate(divide="ignore"):
        sidak = -np.expm1(lags * np.log1p(-erfc(reals[LARGEST] / np.sqrt(2))))
    ljung_box = _chi_square_tail(reals[LJUNG_BOX], lags)
    return {
        "white": (binomial >= alpha) & (sidak >= alpha) & (ljung_box >= alpha),
        "outside": counts[OUTSIDE],
        "binomial_pvalue": np.maximum(binomial, _TINY),
        "sidak_pvalue": np.maximum(sidak, _TINY),
        "stat": reals[LJUNG_BOX],
        "pvalue": ljung_box,
    }


def _chi_square_tail(statistic: Floats, freedom: Integers) -> Floats:
    """Never 0: where SciPy would underflow, the tail's leading term takes over."""
    from scipy.special import chdtrc, gammaln

    pvalues: Floats = chdtrc(freedom, statistic)
    far = pvalues < 1e-200
    if far.any():
        x, shape = statistic[far] / 2, freedom[far] / 2
        odds = x - shape * np.log(x) + np.log(x - shape + 1) + gammaln(shape)
        to_tail_probabilities.call(odds)
        pvalues[far] = odds
    return pvalues
