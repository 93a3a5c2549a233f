"""The null distributions of Johansen's statistics, and how lags enter their p-values."""

import numpy as np

from fastur._core.arguments import ASYMPTOTIC, ROBUST
from fastur._core.options import Checked, choice, lag_search, whole_number
from fastur._inference.spec import Hypothesis
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.output import Output
from fastur.kernels.cointegration.johansen import (
    CASES,
    CONSTANT,
    MOST_SERIES,
    RESTRICTED_CONSTANT,
    TREND,
    JohansenOptions,
    johansen_job,
    terms_of,
)
from fastur.kernels.numerics.distribution import LEVELS, LIMIT
from fastur.kernels.numerics.lag_selection import AIC, BIC
from fastur.kernels.robust.summaries import SUMMARIES, Noise
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.tables.lookup import Observed, evaluate
from fastur.tables.nulls import (
    Family,
    Lags,
    Null,
    Procedure,
    Process,
    Statistic,
    Tail,
    register_family,
)
from fastur.tables.robust.lookup import robust_tail

STATISTICS = ("trace", "max_eigen")
HYPOTHESIS = "the series are not cointegrated: their rank is 0"
_MOST_LAGS = 100
LAG_SEARCH = lag_search({"aic": AIC, "bic": BIC}, _MOST_LAGS)
_FIVE_PER_CENT = 1 + LEVELS.index(0.05)


def _null(statistic: str, case: int, trends: int) -> Null:
    """Its `terms` are the number of Johansen's case. With one trend, the statistics are equal."""
    return Null("johansen", statistic if trends > 1 else "trace", case + 1, (trends,))


def _trends(null: Null) -> int:
    return int(null.variant[0])


def _finite_tail(
    null: Null, statistics: Floats, size: int, nobs: Integers, lags: Integers, persistence: Floats
) -> Floats:
    """P-values and critical values in systems of this many series, by the tables with no lags.

    A system with lags is like one without, on the rows that its lags leave free (Reinsel and Ahn
    1992). Persistent changes inflate the statistic further, by the leading term of Johansen's
    (2002) Bartlett factor, here for an AR(1) in each series.
    """
    rows, case = nobs - size * lags, null.terms - 1
    excess = _trends(null) * persistence
    if _trends(null) == 1 and case in (CONSTANT, TREND):  # then it tests a trend's slope
        excess += 2 * terms_of(case) * (lags + persistence)
    scale = rows / (nobs + excess)
    found = Observed(null, statistics * scale, rows, 0 * rows, 0, Procedure(null, 0))
    tail = evaluate(found, 0, critical=True)
    tail[1:] /= scale
    return tail


def _finite_tail_of_draws(procedure: Procedure, output: Output) -> Floats:
    null, about = procedure.null, (output.nobs, output.lags, output.persistence)
    return _finite_tail(null, output.get(null.result), _trends(null), *about)


def _robust_job(procedure: Procedure) -> Job:
    """Case 3 gets its drifts from the noise, so that the correction holds for weak ones too."""
    null, lags, max_lags = procedure
    case = null.terms - 1
    options = JohansenOptions(_trends(null), case, lags, max_lags, case == TREND, summarises=True)
    return johansen_job(options)


_NULLS = dict.fromkeys(
    _null(statistic, case, trends)
    for statistic in STATISTICS
    for case in range(len(CASES))
    for trends in range(1, MOST_SERIES + 1)
)
register_family(
    Family(
        "johansen",
        job=lambda null, lags, top: johansen_job(
            JohansenOptions(_trends(null), null.terms - 1, lags[0], top, is_null=True)
        ),
        statistics={
            statistic: Statistic(statistic, Tail.UPPER, is_positive=True)
            for statistic in STATISTICS
        },
        process=Process.RANDOM_WALK,
        lags=Lags(
            tuple(Procedure(null, 0) for null in _NULLS),
            reps_factor=lambda null: 0.1 if _trends(null) <= 4 else 0.025,
        ),
        regressors=lambda null: _trends(null) - 1,
        noise=lambda null: Noise(0, 0, True, False, may_drift=null.terms - 1 >= CONSTANT),
        corrected=tuple(
            Procedure(null, lags)
            for null in _NULLS
            for lags in ((AIC, 1) if _trends(null) <= 3 else (AIC,))
            if null.terms - 1 in (RESTRICTED_CONSTANT, CONSTANT)
        ),
        robust_job=_robust_job,
        finite_tail=_finite_tail_of_draws,
    )
)


# Lags are simulated here. A result's own values allow for them by a formula: see `_finite_tail`.
TABLE_OPTIONS = {
    "trend": choice(CASES, "n, rc, c, rt or ct, for Johansen's cases 1 to 5")._replace(
        table_default="rc"
    ),
    "common_trends": whole_number(
        "the number of series, less the rank that is tested", 1, MOST_SERIES
    )._replace(table_default=2),
    "statistic": choice(STATISTICS)._replace(table_default="trace"),
    "lags": LAG_SEARCH["lags"]._replace(table_default=0),
    "max_lags": LAG_SEARCH["max_lags"],
}


def table_hypothesis(options: Checked) -> Hypothesis:
    return _null(options.statistic, CASES.index(options.trend), options.common_trends), HYPOTHESIS


def tails(
    statistic: str, values: Floats, output: Output, options: JohansenOptions, pvalues: str
) -> Floats:
    """The p-values, the finite ones, and the 5% critical values. Each has a row for a rank."""
    size, out = len(values), np.full((3, *values.shape), np.nan)
    for case in set(output.case.tolist()) - {-1}:
        own = np.flatnonzero(output.case == case)
        nobs, lags, persistence = output.nobs[own], output.lags[own], output.persistence[own]
        for rank in range(size):
            null, found = _null(statistic, case, size - rank), values[rank, own]
            tail = finite = _finite_tail(null, found, size, nobs, lags, persistence)
            if pvalues == ASYMPTOTIC:
                tail = evaluate(Observed(null, found, nobs, lags), LIMIT, critical=True)
            elif pvalues == ROBUST:
                procedure = Procedure(null, options.lags, options.max_lags)
                summaries = output.reals[-SUMMARIES * (rank + 1) :][:SUMMARIES].take(own, axis=1)
                lengths = procedure.series_lengths(nobs, lags)
                tail = robust_tail(procedure, lengths, found, summaries, finite)
            out[:, rank, own] = tail[0], finite[0], tail[_FIVE_PER_CENT]
    return out
