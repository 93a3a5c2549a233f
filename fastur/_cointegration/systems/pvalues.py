"""The null distributions of Johansen's statistics, and how lags enter their p-values."""

import numpy as np

from fastur._core.arguments import ASYMPTOTIC, ROBUST
from fastur._core.options import Checked, choice, lag_search, whole_number
from fastur._inference.spec import Hypothesis
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.output import Output
from fastur.kernels.cointegration.johansen import (
    BY_DRIFT,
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
from fastur.kernels.numerics.exogenous import Exogenous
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


def _null(statistic: str, case: int, trends: int, exog: Exogenous | None = None) -> Null:
    """Its `terms` are the number of Johansen's case. With one trend, the statistics are equal."""
    return Null("johansen", statistic if trends > 1 else "trace", case + 1, (trends,), exog)


def _trends(null: Null) -> int:
    return int(null.variant[0])


def _if_no_drift_shows(null: Null) -> Null:
    """For "auto". The draws that seem to drift are tested in case 3, and so are left out here."""
    return null._replace(variant=(_trends(null), BY_DRIFT))


def _usual_critical(null: Null, rows: Integers) -> Floats:
    """At 5%, without the null's own regressors."""
    plain = null._replace(exog=None)
    found = Observed(plain, np.ones(len(rows)), rows, 0 * rows, 0, Procedure(plain, 0))
    critical: Floats = evaluate(found, 0, critical=True)[_FIVE_PER_CENT]
    return critical


def _finite_tail(
    null: Null,
    statistics: Floats,
    size: int,
    nobs: Integers,
    lags: Integers,
    persistence: Floats,
    dummies: int,
) -> Floats:
    """P-values and critical values in systems of this many series, by the tables with no lags.

    A system with lags is like one without, on the rows that its lags leave free (Reinsel and Ahn
    1992). Persistent changes inflate the statistic further, by the leading term of Johansen's
    (2002) Bartlett factor, here for an AR(1) in each series.
    """
    rows, case = nobs - size * lags, null.terms - 1
    excess = _trends(null) * persistence
    tests_a_slope = _trends(null) == 1 and case in (CONSTANT, TREND)
    if tests_a_slope:
        excess += 2 * terms_of(case) * (lags + persistence)
    # A seasonal dummy takes a row from the variance, but with few trends takes as much from what
    # the levels explain. The share that remains was fitted to simulations of 1 to 8 trends.
    share = 1 if null.exog or tests_a_slope else (_trends(null) - 1) / (_trends(null) + 6)
    scale = (rows - share * dummies) / (nobs + excess)
    if null.exog:  # simulated on all its rows, so the tables say what it means to have fewer
        whole = null.exog.length - 1
        free = np.array([whole - dummies])
        scale *= whole / free * _usual_critical(null, free) / _usual_critical(null, rows - dummies)
        rows = np.full(len(rows), whole)
    found = Observed(null, statistics * scale, rows, 0 * rows, 0, Procedure(null, 0))
    tail = evaluate(found, 0, critical=True)
    tail[1:] /= scale
    return tail


def _finite_tail_of_draws(procedure: Procedure, output: Output) -> Floats:
    null, about = procedure.null, (output.nobs, output.lags, output.persistence)
    dummies = len(null.exog.in_a_system()) if null.exog else 0
    usual = null._replace(variant=(_trends(null),))
    tail = _finite_tail(usual, output.get(null.result), _trends(null), *about, dummies)
    tail[:, output.case != null.terms - 1] = np.nan
    return tail


def _robust_job(procedure: Procedure) -> Job:
    """Case 3 gets its drifts from the noise, so that the correction holds for weak ones too."""
    null, lags, max_lags = procedure
    case = BY_DRIFT if null == _if_no_drift_shows(null) else null.terms - 1
    options = JohansenOptions(_trends(null), case, lags, max_lags, case == TREND, summarises=True)
    return johansen_job(options, null.exog)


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
            JohansenOptions(_trends(null), null.terms - 1, lags[0], top, is_null=True), null.exog
        ),
        statistics={
            statistic: Statistic(statistic, Tail.UPPER, is_positive=True, takes_exog=True)
            for statistic in STATISTICS
        },
        process=Process.RANDOM_WALK,
        lags=Lags(
            tuple(Procedure(null, 0) for null in _NULLS),
            reps_factor=lambda null: 0.1 if _trends(null) <= 4 else 0.025,
        ),
        regressors=lambda null: _trends(null) - 1,
        trend_terms=lambda null: terms_of(null.terms - 1),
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
    statistic: str,
    values: Floats,
    output: Output,
    options: JohansenOptions,
    pvalues: str,
    exog: Exogenous | None,
) -> Floats:
    """The p-values, the finite ones, and the 5% critical values. Each has a row for a rank."""
    size, out = len(values), np.full((3, *values.shape), np.nan)
    for case in set(output.case.tolist()) - {-1}:
        own = np.flatnonzero(output.case == case)
        nobs, lags, persistence = output.nobs[own], output.lags[own], output.persistence[own]
        for rank in range(size):
            null, found = _null(statistic, case, size - rank, exog), values[rank][own]
            tail = finite = _finite_tail(
                null, found, size, nobs, lags, persistence, options.dummies
            )
            if pvalues == ASYMPTOTIC:
                tail = evaluate(Observed(null, found, nobs, lags), LIMIT, critical=True)
            elif pvalues == ROBUST:
                if exog and options.case == BY_DRIFT and case == RESTRICTED_CONSTANT:
                    null = _if_no_drift_shows(null)
                procedure = Procedure(null, options.lags, options.max_lags)
                summaries = output.reals[-SUMMARIES * (rank + 1) :][:SUMMARIES].take(own, axis=1)
                lengths = procedure.series_lengths(nobs, lags)
                tail = robust_tail(procedure, lengths, found, summaries, finite)
            # A row at a time, since NumPy is several times slower with an index beside a slice.
            for row, result in zip(out, (tail[0], finite[0], tail[_FIVE_PER_CENT]), strict=True):
                row[rank][own] = result
    return out
