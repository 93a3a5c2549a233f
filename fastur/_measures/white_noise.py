"""Whether a series is plain white noise."""

import math
from typing import Any, Unpack

import numpy as np

from fastur._core.arguments import (
    ASYMPTOTIC,
    MAX_LAGS,
    ROBUST,
    TEST_PVALUES,
    check_work_of_lags,
)
from fastur._core.normal import normal_band
from fastur._core.options import checked, probability, whole_number
from fastur._engine.call import Call, Common
from fastur._inference.register import Advice, register
from fastur._inference.result import TestResult, assemble
from fastur._results.field_types import Counts, Reals, Truths
from fastur._results.result import Columns, Field
from fastur._results.table import Cells
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.output import Output
from fastur.kernels.measures.autocorrelation import USUAL_LAGS, WhiteNoiseOptions, white_noise_job
from fastur.kernels.numerics import tails
from fastur.kernels.numerics.distribution import LEVELS, to_tail_probabilities
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.status import OK

_TINY = np.finfo(np.float64).tiny
# Of alpha, for each of the two lesser checks. They then add little to Ljung-Box's false alarms.
_LESSER_SHARE = 0.2
# Ljung-Box has no spread at all under random signs if only one pair of values is not zero.
_LEAST_SPREAD = 1e-6
_OPTIONS = {
    "lags": whole_number(
        "a number (default: by the series' length)", 1, MAX_LAGS, if_none=USUAL_LAGS
    ),
    "alpha": probability("the level of the checks")._replace(has_flag=False),
}


class WhiteNoiseResult(TestResult):
    """The result of `white_noise`: a TestResult with all three checks.

    Attributes
    ----------
    white
        Whether all three checks pass.
    stat, pvalue
        Those of Ljung-Box.
    outside, binomial_pvalue
        How many autocorrelations lie outside their band, and the probability of at least that many.
    sidak_pvalue
        The p-value of the largest autocorrelation, allowing for how many were checked.

    Examples
    --------
    >>> import fastur
    >>> fastur.white_noise(fastur.datasets.co2()).white
    False
    """

    _shown = ("white", "outside", "binomial_pvalue", "sidak_pvalue", *TestResult._shown)

    white = Field[Truths]("Whether Ljung-Box, the count and the Šidák band all pass.")
    outside = Field[Counts]("How many autocorrelations lie outside ±z standard errors.")
    binomial_pvalue = Field[Reals]("The probability of at least that many.")
    sidak_pvalue = Field[Reals](
        "The least alpha at which an autocorrelation leaves the Šidák band."
    )

    def _deciding(self, extra: Cells) -> tuple[str, ...]:
        return ("white",)

    def _findings(self) -> list[str]:
        return [f"By Ljung-Box, {line[0].lower()}{line[1:]}" for line in super()._findings()]


@register(
    summary="autocorrelation checks; null: white noise",
    options=_OPTIONS,
    advice=Advice("autocorrelated. There is structure to model.", "no sign of autocorrelation."),
)
def white_noise(
    data: Any, *, lags: int | None = None, alpha: float = 0.05, **common: Unpack[Common]
) -> WhiteNoiseResult:
    """Ljung-Box and two more checks of autocorrelation. Null hypothesis: the series is white noise.

    The second counts the autocorrelations outside their band. The third asks whether any leaves
    the wider Šidák band. By default all three allow for changing volatility and heavy tails.
    `pvalues="finite"` and `"asymptotic"` both give the textbook's limiting distributions.

    Parameters
    ----------
    data
        One series or many, as an array, list, dict or data frame: see `help(fastur)`.
    lags
        How many autocorrelations to check; by default ⌊10 log₁₀ n⌋.
    alpha
        The level of Ljung-Box in `white`. The other two checks get a fifth of it, so that `white`
        is false for about this share of white noise. With textbook p-values each gets all of it.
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
    (False, 10, 21)

    References
    ----------
    Ljung and Box (1978), Biometrika 65, 297-303.
    """
    chosen = checked(_OPTIONS, locals())
    call = Call(data, common, TEST_PVALUES)
    if lags is not None:
        check_work_of_lags(chosen.lags, int(call.panel.lengths.max(initial=0)))
    robust = call.pvalues == ROBUST
    job = job_at_level(chosen.lags, chosen.alpha, robust)
    output = call.run(job)
    call.finish(output.status, job.shortest)
    found = checks(output, chosen.alpha, robust)
    critical_value = _robust_critical_value if robust else _textbook_critical_value
    tail = [found["pvalue"], *(critical_value(output, each) for each in LEVELS)]
    counts = output.lags, output.nobs, output.gaps, output.status
    columns = found | assemble(found["stat"], tail, found["finite_pvalue"], *counts)
    options = {"test": "white_noise", **chosen.recorded, **call.options}
    options["pvalues"] = ROBUST if robust else ASYMPTOTIC
    options["null_hypothesis"] = "the series is white noise"
    return WhiteNoiseResult(columns, call.panel.names, call.panel.single, options)


def job_at_level(lags: int, alpha: float, robust: bool = False) -> Job:
    return white_noise_job(WhiteNoiseOptions(lags, normal_band(alpha), robust))


def checks(output: Output, alpha: float, robust: bool = False) -> Columns:
    flagged, lags = output.status != OK, np.maximum(output.lags, 1)
    binomial = np.where(flagged, np.nan, tails.binomial_tail(output.outside, lags, alpha))
    with np.errstate(divide="ignore"):
        sidak = -np.expm1(lags * np.log1p(-2 * tails.normal_tail(output.largest)))
    textbook = chi_square_tail(output.ljung_box, lags)
    ljung_box = _robust_pvalue(output) if robust else textbook
    lesser_alpha = _LESSER_SHARE * alpha if robust else alpha
    return {
        "white": (ljung_box >= alpha) & (binomial >= lesser_alpha) & (sidak >= lesser_alpha),
        "outside": output.outside,
        "binomial_pvalue": np.maximum(binomial, _TINY),
        "sidak_pvalue": np.maximum(sidak, _TINY),
        "stat": output.ljung_box,
        "pvalue": ljung_box,
        "finite_pvalue": textbook,
    }


def _cube_root_of_ljung_box(output: Output) -> tuple[Floats, Floats]:
    """Its centre and spread. The cube root of a gamma is nearly normal (Wilson and Hilferty)."""
    mean = np.maximum(output.mean, _TINY)
    spread = np.maximum(np.sqrt(output.variance) / (3 * mean), _LEAST_SPREAD)
    return np.cbrt(mean) * (1 - spread**2), np.cbrt(mean) * spread


def _robust_pvalue(output: Output) -> Floats:
    centre, spread = _cube_root_of_ljung_box(output)
    score = (np.cbrt(output.ljung_box) - centre) / spread
    beyond = chi_square_tail(score**2, np.ones(len(score), np.int64)) / 2  # which is never 0
    return np.where(score > 0, beyond, 1 - beyond)


def _robust_critical_value(output: Output, level: float) -> Floats:
    centre, spread = _cube_root_of_ljung_box(output)
    return (centre + normal_band(2 * level) * spread) ** 3


def _textbook_critical_value(output: Output, level: float) -> Floats:
    from scipy.special import chdtri

    distinct, position = np.unique(output.lags, return_inverse=True)
    values: Floats = chdtri(np.where(distinct > 0, distinct, np.nan), level)
    return values[position]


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
