"""How many relations tie a system's series together."""

from typing import Any, NamedTuple, Unpack, cast

import numpy as np

from fastur._alignment.aligned import Aligned
from fastur._alignment.sample import Sample, unwrapped
from fastur._alignment.variables import check_one_variable
from fastur._cointegration.dummies import PERIOD, Dummies
from fastur._cointegration.groups.members import ABSENT
from fastur._cointegration.groups.result import names_of_members
from fastur._cointegration.groups.screening import Screen
from fastur._cointegration.groups.shortlist import Wanted
from fastur._cointegration.regressors import axis_of_few
from fastur._cointegration.systems.baskets import baskets_of
from fastur._cointegration.systems.pvalues import (
    HYPOTHESIS,
    LAG_SEARCH,
    STATISTICS,
    TABLE_OPTIONS,
    table_hypothesis,
    tails,
)
from fastur._cointegration.systems.result import FIELDS, JohansenResult
from fastur._core.arguments import ROBUST, TEST_PVALUES
from fastur._core.options import checked, choice, limit, probability
from fastur._engine.call import Call, Common
from fastur._inference.bootstrap import chosen_draws
from fastur._inference.register import Advice, register
from fastur._inference.with_exog import (
    about_breaks,
    check_pvalues,
    described,
    in_order,
)
from fastur._results.result import Columns
from fastur.kernels.batch.job import Job
from fastur.kernels.cointegration.johansen import (
    BY_EIGENVALUE,
    CASES,
    MOST_SERIES,
    NAMED_REALS,
    JohansenOptions,
    factor_size,
    johansen_job,
    shortest_system,
    terms_of,
)
from fastur.kernels.numerics.exogenous import Exogenous
from fastur.kernels.runtime import status
from fastur.kernels.runtime.arrays import Integers

MOST_ROWS = 1_000_000
_TRENDS = (*CASES, "auto")
_CAUSES = {
    status.TOO_SHORT: "have a series that is too short",
    status.SHORT_OVERLAP: "have series that are long enough, but share too few times",
    status.TOO_MANY_SERIES: "have too many series, or lags, for their length",
    status.SINGULAR: "have series that are duplicates or collinear",
    status.EXACT_FIT: "have a series that the others and the past fit exactly",
    status.BREAK_OUTSIDE: "share no time on one side of a break that exog names",
}


class _BasketTest(NamedTuple):
    options: JohansenOptions  # for the largest basket
    alpha: float
    pvalues: str
    dummies: Dummies | None = None

    @property
    def job(self) -> Job:
        return johansen_job(self.options)

    def __call__(self, aligned: Aligned, members: Integers, threads: int) -> Columns:
        sizes, columns = (members != ABSENT).sum(axis=0), {}
        if (sizes == len(members)).all():
            return self._of_one_size(aligned, members)
        for size in set(sizes.tolist()):
            rows = np.flatnonzero(sizes == size)
            for name, values in self._of_one_size(aligned, members[:size, rows]).items():
                if name not in columns:
                    shape = len(sizes), *(len(members),) * (values.ndim - 1)
                    columns[name] = np.full(shape, np.nan if values.ndim > 1 else 0, values.dtype)
                columns[name][(slice(None), *map(slice, values.shape[1:]))][rows] = values
        return columns

    def _of_one_size(self, aligned: Aligned, members: Integers) -> Columns:
        if self.dummies is None:
            return self._of_one_design(aligned, members, None, 0)
        designs = list(self.dummies.designs(aligned, members))
        parts = [
            self._of_one_design(aligned, members.take(alike.rows, axis=1), alike.exog, period)
            for alike, period in designs
        ]
        return in_order(parts, [alike for alike, _ in designs])

    def _of_one_design(
        self, aligned: Aligned, members: Integers, exog: Exogenous | None, period: int
    ) -> Columns:
        size, count = members.shape
        job = johansen_job(self.options._replace(series=size), exog)
        options = cast(JohansenOptions, job.options)
        output = aligned.run(job, members)
        factor_at = NAMED_REALS + (len(BY_EIGENVALUE) + 2 * size) * size
        arrays = output.reals[NAMED_REALS:factor_at].reshape(-1, size, count)
        # Centred seasonal dummies alone leave the limit as it is, so the tables serve.
        simulated = exog if self.dummies and self.dummies.timetable.parts else None
        found = dict(zip(BY_EIGENVALUE, arrays, strict=False))
        finite = {}
        for name in STATISTICS:
            pvalues, finite[name], critical = tails(
                name, found[name], output, options, self.pvalues, simulated
            )
            found |= {f"{name}_pvalue": pvalues, f"{name}_critical": critical}
        found["vectors"], found["loadings"] = np.split(arrays[len(BY_EIGENVALUE) :][: 2 * size], 2)
        if self.options.keeps_factor:
            side = factor_size(size)
            found["_factor"] = output.reals[factor_at:][: side**2].reshape(side, side, count)
        rank = (found["trace_pvalue"] < self.alpha).cumprod(axis=0).sum(axis=0)

        statuses, shortest = output.status, aligned.lengths[members].min(axis=0)
        suits_a_pair = shortest >= shortest_system(2, self.options.case, 0)
        cause = np.where(shortest >= job.shortest, status.SHORT_OVERLAP, status.TOO_MANY_SERIES)
        statuses = np.where((statuses == status.TOO_SHORT) & suits_a_pair, cause, statuses)
        return {name: np.moveaxis(values, -1, 0) for name, values in found.items()} | {
            "rank": np.where(statuses == status.OK, rank, -1),
            "stat": -output.trace,
            "pvalue": found["trace_pvalue"][0],
            "finite_pvalue": finite["trace"][0],
            "trend": output.case,
            "period": np.where(statuses == status.OK, period, -1),
            "lags": output.lags,
            "nobs": output.nobs,
            "gaps": output.gaps,
            "status": statuses,
        }


OPTIONS = {
    "trend": choice(_TRENDS, "auto; or n, rc, c, rt or ct, for Johansen's cases 1 to 5"),
    **LAG_SEARCH,
    "period": PERIOD,
    "alpha": probability("the level for `rank` and `reject`"),
    "top": limit("keep only the strongest N baskets", MOST_ROWS),
}


@register(
    summary="Johansen; null: no more than a given number of cointegrating relations",
    options=TABLE_OPTIONS,
    hypothesis=table_hypothesis,
    advice=Advice("cointegrated.", "no cointegration is found."),
    joint=True,
    table_note="these values are for independent walks; a result's own also allow for its noise",
)
def johansen(
    data: Any,
    *,
    trend: str = "auto",
    lags: str | int = "aic",
    max_lags: int | None = None,
    period: int | str | None = "auto",
    exog: Any = None,
    baskets: Any = None,
    alpha: float = 0.05,
    top: int | None = None,
    client: Any = None,
    **common: Unpack[Common],
) -> JohansenResult:
    """Johansen's test: how many combinations of 2 to 12 series have no unit root.

    Parameters
    ----------
    data
        The series, in any form. They are tested on the times that they share.
    trend
        Johansen's cases 1 to 5: "n" has no constant; "rc" has one in the relations only; "c" lets
        the series drift; "rt" adds a trend in the relations; "ct" lets the drifts grow. "auto" is
        "c" if the series drift, and otherwise "rc".
    lags, max_lags
        The lagged differences, which are one fewer than the VAR's order: a number, or "aic" or
        "bic" to search up to `max_lags`. By default that is 12, or fewer for short series.
    period
        For centred seasonal dummies: the observations in a cycle, or None for none. With "auto" a
        system gets them if its dates imply a cycle, of up to 52, and any of its series shows it.
    exog
        Further deterministic regressors, in any form that `adf` takes. They are unrestricted, and
        p-values are simulated for them. Numbers enter as they are given, a term with its change.
    baskets
        To test many systems: a list of tuples of names or positions, or a size, for all the
        subsets of that size. Rows follow the order given.
    alpha
        The level of the trace tests that give `rank`.
    top
        Keep only this many baskets, strongest first.
    client
        A Dask client to run on, instead of this machine's threads.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    JohansenResult
        `rank`, both statistics with their p-values, and the `vectors` and `loadings`. Among many
        baskets, small p-values come by chance: go by `adjusted_pvalue`, or `reject()`.

    Examples
    --------
    >>> import fastur
    >>> data = fastur.datasets.nelson_plosser()
    >>> result = fastur.johansen({name: data[name] for name in ("wages", "cpi", "realwag")})
    >>> result.rank, result.trend
    (0, 'c')

    References
    ----------
    Johansen (1991), Econometrica 59, 1551-1580.
    """
    chosen = checked(OPTIONS, locals())
    case = _TRENDS.index(chosen.trend)
    search = chosen.lags, chosen.max_lags
    chosen_draws("johansen", common, None)
    if exog is not None:
        check_pvalues(common.get("pvalues"))
    data, shape = unwrapped(data)
    if baskets is None and "axis" not in common:
        common["axis"] = axis_of_few(data, MOST_SERIES, -1)
    call = Call(data, common, TEST_PVALUES)
    if baskets is None or isinstance(baskets, int):
        check_one_variable(data, call, common, fewest_ids=2)  # one id's variables are a system
    groups = baskets_of(baskets, call.panel)
    largest = JohansenOptions(
        groups.size, case, *search, summarises=call.pvalues == ROBUST, keeps_factor=baskets is None
    )
    test = _BasketTest(largest, chosen.alpha, call.pvalues)
    wanted = Wanted(1.0, chosen.top, MOST_ROWS, top is not None)
    noun = "systems" if baskets is None else "baskets"
    screen = Screen(test, groups, wanted, call, client, noun, terms_of(case))
    screen.is_one_system = baskets is None
    sample = Sample.of(call, data)
    if dummies := Dummies.of(exog, chosen.period, terms_of(case), sample, call, data):
        screen.prepare = lambda aligned: test._replace(dummies=dummies.for_series(aligned, call))
    columns = screen.run(sample, shape)
    timetable = dummies.timetable if dummies and dummies.timetable.parts else None

    effect = "Each such series adds one to the rank, though it is tied to no other"
    call.notes += screen.about_stationary_series(sample, "ct" if trend[-1] == "t" else "c", effect)
    call.notes += about_breaks(timetable, columns["status"], call)
    screen.finish(_CAUSES)
    columns["series"] = names_of_members(call.panel, columns["members"])
    columns = {key: columns[key] for key in ("end", *FIELDS, "_factor") if key in columns}
    options = {"test": "johansen", **chosen.recorded, "null_hypothesis": HYPOTHESIS}
    options = described(options, timetable) | call.options
    return JohansenResult(columns, None, baskets is None, options)._keeping(sample)
