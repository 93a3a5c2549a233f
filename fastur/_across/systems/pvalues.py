"""The null distributions of Johansen's statistics, and how lags enter their p-values."""

import numpy as np

from fastur._base.arguments import integer, one_of
from fastur._statistics.spec import Spec, cached, make_spec
from fastur.kernels.across.johansen import (
    CASES,
    CONSTANT,
    MOST_SERIES,
    TREND,
    JohansenOptions,
    johansen_job,
    terms_of,
)
from fastur.kernels.batch.output import Output
from fastur.kernels.numerics.distribution import LEVELS, LIMIT
from fastur.kernels.numerics.lag_selection import DEFAULT_MAX_LAGS
from fastur.kernels.runtime.arrays import Floats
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

STATISTICS = ("trace", "max_eigen")
HYPOTHESIS = "the series are not cointegrated: their rank is 0"
_FIVE_PER_CENT = 1 + LEVELS.index(0.05)


def _null(statistic: str, case: int, trends: int) -> Null:
    """Its `terms` are the number of Johansen's case. With one trend, the statistics are equal."""
    return Null("johansen", statistic if trends > 1 else "trace", case + 1, (trends,))


def _trends(null: Null) -> int:
    return int(null.variant[0])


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
        statistics={statistic: Statistic(statistic, Tail.UPPER) for statistic in STATISTICS},
        process=Process.RANDOM_WALK,
        lags=Lags(
            tuple(Procedure(null, 0) for null in _NULLS),
            reps_factor=lambda null: 0.1 if _trends(null) <= 4 else 0.025,
        ),
        regressors=lambda null: _trends(null) - 1,
    )
)


@cached
def johansen_spec(trend: str = "rc", common_trends: int = 2, statistic: str = "trace") -> Spec:
    """With no lags. The common trends are the series less the rank that is tested."""
    case = CASES.index(one_of("trend", trend, CASES))
    trends = integer("common_trends", common_trends, 1, MOST_SERIES)
    null = _null(one_of("statistic", statistic, STATISTICS), case, trends)
    options = {"trend": trend, "common_trends": common_trends, "statistic": statistic}
    return make_spec(
        null, 0, DEFAULT_MAX_LAGS, test=null.test, **options, null_hypothesis=HYPOTHESIS
    )


def tails(statistic: str, values: Floats, output: Output, asymptotic: bool) -> Floats:
    """The p-values and the 5% critical values. `values` has a row for each rank.

    The tables have no lags. A system with lags is like one without, on the rows that its lags
    leave free (Reinsel and Ahn 1992). Persistent changes inflate the statistic further, by the
    leading term of Johansen's (2002) Bartlett factor, here for an AR(1) in each series.
    """
    size, out = len(values), np.full((2, *values.shape), np.nan)
    for case in set(output.case.tolist()) - {-1}:
        own = np.flatnonzero(output.case == case)
        nobs, lags, persistence = output.nobs[own], output.lags[own], output.persistence[own]
        rows = nobs - size * lags
        for rank in range(size):
            excess = (size - rank) * persistence
            if rank == size - 1 and case in (CONSTANT, TREND):  # then it tests a trend's slope
                excess += 2 * terms_of(case) * (lags + persistence)
            scale = 1.0 if asymptotic else rows / (nobs + excess)
            null = _null(statistic, case, size - rank)
            found = Observed(null, values[rank, own] * scale, rows, 0 * rows, 0, Procedure(null, 0))
            tail = evaluate(found, LIMIT if asymptotic else 0, critical=True)
            out[0, rank, own], out[1, rank, own] = tail[0], tail[_FIVE_PER_CENT] / scale
    return out
