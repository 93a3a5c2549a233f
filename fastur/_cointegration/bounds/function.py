"""Whether a series has a long-run relation with regressors that may be I(0) or I(1)."""

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np

from fastur._alignment.aligned import Aligned
from fastur._cointegration.bounds.pvalues import TABLE_OPTIONS, hypothesis, tested_at_both_bounds
from fastur._cointegration.bounds.result import RESTRICTED_TERMS, BoundsResult
from fastur._cointegration.dummies import PERIOD
from fastur._cointegration.on_regressors import on_regressors, run_groups
from fastur._cointegration.regressors import name_short_overlaps
from fastur._cointegration.result import numbered
from fastur._cointegration.units import read_regressions
from fastur._core.arguments import ASYMPTOTIC, FINITE
from fastur._core.options import checked, only, probability
from fastur._engine.call import Call, Common
from fastur._inference.bootstrap import chosen_draws
from fastur._inference.pvalues import columns_of, job_for
from fastur._inference.register import Advice, register, spec_maker
from fastur._inference.result import extended
from fastur._inference.spec import Spec
from fastur._results.result import Columns
from fastur.kernels.batch.output import Output
from fastur.kernels.cointegration.bounds import BY_SERIES, NAMED_REALS
from fastur.kernels.cointegration.johansen import CASES, terms_of
from fastur.kernels.runtime.arrays import Integers
from fastur.kernels.runtime.status import OK

OPTIONS = {
    **only(TABLE_OPTIONS, "trend", "lags", "max_lags"),
    "period": PERIOD,
    "alpha": probability("the level for `conclusion`"),
}


@register(
    summary="the bounds test; null: no long-run relation",
    options=TABLE_OPTIONS,
    hypothesis=hypothesis,
    advice=Advice("F rejects: see the conclusion.", "no long-run relation is shown."),
    joint=True,
)
def bounds_test(
    data: Any = None,
    x: Any = None,
    *,
    y: Any = None,
    trend: str = "c",
    lags: str | int | Sequence[int] = "aic",
    max_lags: int | None = None,
    period: int | str | None = "auto",
    exog: Any = None,
    alpha: float = 0.05,
    **common: Unpack[Common],
) -> BoundsResult:
    """The ARDL bounds test. Null hypothesis: `y` has no long-run relation with `x`.

    The regressors may be I(0) or I(1), but not I(2). Both bounds allow for the length and for the
    search for orders.

    Parameters
    ----------
    data, y, x
        One series or many as `data` or `y`, with `x` as for `engle_granger`. Or a frame as `data`,
        with `y` and `x` naming its columns: a long one gives a result for each id.
    trend
        The cases 1 to 5, as for `johansen`: "n", "rc", "c", "rt" or "ct".
    lags
        "aic" or "bic", to compare all combinations of ARDL orders from 1 to `max_lags`; or one
        order for all the variables; or one for y and then for each regressor, which may have 0.
    max_lags
        By default 4, or less if that would leave under three observations for a coefficient.
    period
        For centred seasonal dummies, as in `johansen`: "auto" adds them if the dates imply a cycle,
        and y or a regressor shows it. Both bounds are then simulated, once for each length.
    exog
        Deterministic regressors for the regression of the changes, in any form that `johansen`
        takes. Both bounds are simulated for them.
    alpha
        The level of the tests that give `conclusion`.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    BoundsResult
        `conclusion`; `stat`, which is F, with `pvalue` at the upper bound and `lower_pvalue`;
        `t_stat`; `orders`; and the long-run `coefficients` with their `errors`.

    Examples
    --------
    >>> import fastur
    >>> data = fastur.datasets.nelson_plosser()
    >>> result = fastur.bounds_test(data["M"], data["nomgnp"])
    >>> round(result.stat, 2), result.conclusion
    (2.87, 'no_relation')

    References
    ----------
    Pesaran, Shin and Smith (2001), Journal of Applied Econometrics 16, 289-326.
    """
    chosen = checked(OPTIONS, locals())
    chosen_draws("bounds_test", common, None)
    orders = tuple(np.asarray(lags).tolist()) if np.ndim(lags) else lags

    def spec_for(regressors: int) -> Spec:
        return _bounds_spec(trend, orders, max_lags, regressors)

    def test(spec: Spec, aligned: Aligned, groups: Integers, call: Call, shown: bool) -> Columns:
        output = run_groups(job_for(spec.procedure, call.pvalues), aligned, groups, call, shown)
        name_short_overlaps(output.status, aligned.lengths[groups[0]], spec.job.shortest)
        procedure = spec.procedure
        if call.pvalues == ASYMPTOTIC:  # centred seasonal dummies leave the limit as it is
            procedure = procedure._replace(null=spec.null._replace(exog=None))
        columns, rest = tested_at_both_bounds(procedure, output, call, chosen.alpha)
        if procedure != spec.procedure:
            finite = columns_of(spec.procedure, output, FINITE, call.threads)
            columns["finite_pvalue"] = finite["pvalue"]
        columns["lags"] = np.where(output.status == OK, output.lags + 1, -1)
        return extended(columns, rest | _model(output, len(groups), trend))

    further = {"period": chosen.period, "alpha": chosen.alpha}
    units, terms = read_regressions(data, y, x, common), terms_of(CASES.index(trend))
    columns, names, single, options, _ = on_regressors(
        spec_for, test, units, further, terms, exog=exog, period=chosen.period
    )
    periods = np.where(columns["status"] == OK, columns.get("period", 0), -1)
    columns = extended(columns, {"period": periods})
    del options["statistic"], options["bound"]  # only the tables have those choices
    return BoundsResult(columns, names, single, options)


_bounds_spec = spec_maker(bounds_test)


def _model(output: Output, count: int, trend: str) -> Columns:
    """The orders and the long-run relation."""
    arrays = output.reals[NAMED_REALS:][: len(BY_SERIES) * count].copy()
    orders, coefficients, errors = np.split(arrays, len(BY_SERIES))
    rows = np.nan_to_num(orders).astype(np.int64).T.tolist()
    tuples = (tuple(row) if row[0] else () for row in rows)
    columns = {
        "orders": np.fromiter(tuples, object, len(rows)),
        "adjustment": output.adjustment.copy(),
    }
    for position in range(count - 1):
        columns[numbered("coefficient", position)] = coefficients[1 + position]
        columns[numbered("error", position)] = errors[1 + position]
    if term := RESTRICTED_TERMS.get(trend):
        columns |= {term: coefficients[0], f"{term}_error": errors[0]}
    return columns
