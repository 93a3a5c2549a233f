"""The Engle-Granger test of every pair in a panel."""

from typing import Any, NamedTuple, Unpack

import numpy as np

from fastur._alignment.aligned import Aligned
from fastur._alignment.sample import Sample, unwrapped
from fastur._alignment.variables import check_one_variable
from fastur._cointegration.groups.members import Subsets
from fastur._cointegration.groups.result import GroupResult, names_of_members
from fastur._cointegration.groups.screening import Screen
from fastur._cointegration.groups.shortlist import Wanted
from fastur._cointegration.residual_tests import ENGLE_GRANGER_OPTIONS, engle_granger_spec
from fastur._cointegration.result import CointegrationResult, regression_relation
from fastur._cointegration.spread import Relation
from fastur._cointegration.stationary import (
    STATIONARY_CHOICES,
    flag_stationary_members,
    plainly_stationary,
)
from fastur._core.arguments import TEST_PVALUES, Trend, share
from fastur._core.options import Option, checked, choice, limit, only
from fastur._core.panel import Panel
from fastur._core.text import listing
from fastur._engine.call import Call, Common
from fastur._inference.bootstrap import chosen_draws
from fastur._inference.pvalues import columns_of, job_for
from fastur._interface.public import public
from fastur._interface.spelling import option
from fastur._results.field_types import Counts, Reals
from fastur._results.result import Columns, Field
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.output import Output
from fastur.kernels.runtime import status
from fastur.kernels.runtime.arrays import Flags, Integers

MOST_ROWS = 5_000_000
OPTIONS = {
    **only(ENGLE_GRANGER_OPTIONS, "trend", "lags", "max_lags", "direction"),
    "stationary": choice(
        STATIONARY_CHOICES, "flag or test the pairs of a series that plainly has no unit root"
    ),
    "max_pvalue": Option(
        "keep only the pairs with a p-value up to P",
        lambda name, given: share(option(name), given[name], 1),
        "P",
        tidies=True,
    ),
    "top": limit("keep only the strongest N pairs", MOST_ROWS),
}
_NAMES = ("first", "second")
_ORDER = (
    *(*_NAMES, "stat", "pvalue", "adjusted_pvalue", "finite_pvalue"),
    *("slope", "intercept", "half_life", "lags", "nobs", "gaps", "status"),
)


class PairsResult(GroupResult):
    """The result of `pairs`, strongest first. `result["a", "b"]` finds a pair, in either order.

    Attributes
    ----------
    first, second
        The names of the two series. `first` is regressed on `second`.
    stat, pvalue, adjusted_pvalue
        The Engle-Granger test, and its p-value after allowing for the number of pairs.
    slope, intercept, half_life
        The regression, and the observations in which a deviation from it halves.

    Examples
    --------
    >>> import fastur
    >>> data = fastur.datasets.nelson_plosser()
    >>> result = fastur.pairs({name: data[name] for name in ("cpi", "wages", "M")})
    >>> len(result), round(result["M", "cpi"].slope, 2)
    (3, 2.29)
    """

    _shown = _ORDER

    first = Field[Any]("The name of the series that is regressed on `second`.")
    second = Field[Any](
        "The name of the other. With direction='first', it is the later in the input."
    )
    stat = Field[Reals]("The Engle-Granger statistic.")
    slope = Field[Reals]("The spread is first - slope * second - intercept.")
    intercept = Field[Reals](str(CointegrationResult.intercept.__doc__))
    half_life = Field[Reals](str(CointegrationResult.half_life.__doc__))
    lags = Field[Counts]("The lag order used; -1 for a flagged pair.")

    def _groups(self) -> list[tuple[Any, ...]]:
        return list(zip(*(self._columns[name].tolist() for name in _NAMES), strict=True))

    def _relation(self, vector: int) -> Relation:
        return regression_relation(self, self._groups()[0], {self.second: self.slope}, vector)


class _PairTest(NamedTuple):
    options: tuple[Any, ...]  # of `engle_granger_spec`
    pvalues: str
    ranks: Integers | None  # if given, the fit is of the series of lower rank on the other
    stationary: Flags | None = None  # for each series, if its pairs are to be flagged

    @property
    def job(self) -> Job:
        return job_for(engle_granger_spec(*self.options).procedure, self.pvalues)

    def __call__(self, aligned: Aligned, members: Integers, threads: int) -> Columns:
        procedure = engle_granger_spec(*self.options).procedure
        output = aligned.run(self.job, members)
        if self.stationary is not None:
            flag_stationary_members(output, self.stationary[members])
        tested = columns_of(procedure, output, self.pvalues, threads)
        if self.ranks is not None:
            self._refit(aligned, members, output, self.ranks[members % len(self.ranks)])
        columns = {name: tested[name] for name in ("pvalue", "finite_pvalue")}
        columns |= {"stat": output.tau, "slope": output.slope, "intercept": output.intercept}
        return columns | {
            "half_life": output.half_life,
            "is_reversed": output.is_reversed == 1,
            "lags": output.lags.astype(np.int32),
            "nobs": output.nobs.astype(np.int32),
            "gaps": output.gaps.astype(np.int32),
            "status": output.status.astype(np.int8),
        }

    def _refit(self, aligned: Aligned, members: Integers, output: Output, ranks: Integers) -> None:
        is_reversed = ranks[0] > ranks[1]
        rows = np.flatnonzero((output.is_reversed != is_reversed) & (output.status == status.OK))
        if len(rows):
            in_order = np.where(is_reversed, members[::-1], members).take(rows, axis=1)
            refit = aligned.run(engle_granger_spec(*self.options[:-1]).job, in_order)
            for name in ("slope", "intercept", "half_life"):
                output.get(name)[rows] = refit.get(name)
        output.is_reversed[:] = is_reversed


def _ranks_by_name(panel: Panel) -> Integers:
    """An order that neither the values nor the order of the columns can change."""
    if panel.names is None:
        return np.arange(len(panel))
    return np.argsort([str(name) for name in panel.names], kind="stable").argsort()


@public
def pairs(
    data: Any,
    *,
    trend: Trend = "c",
    lags: str | int = "aic",
    max_lags: int | None = None,
    direction: str = "both",
    stationary: str = "flag",
    max_pvalue: float = 1.0,
    top: int | None = None,
    client: Any = None,
    **common: Unpack[Common],
) -> PairsResult:
    """Search for cointegrated pairs: `engle_granger` for every pair of series, strongest first.

    Parameters
    ----------
    data
        The series, in any form that `help(fastur)` lists. Each pair is tested on the times that
        both have, or by position if there are no times.
    trend, lags, max_lags
        As for `engle_granger`.
    direction
        "both" keeps the stronger of the two regressions, with a p-value that allows for the
        choice, so the order does not matter. "first" regresses the earlier series on the later.
    stationary
        A stationary series would seem cointegrated with every other. So "flag" gives the pairs of
        a series that plainly has no unit root the status "stationary_member". "test" tests them.
    max_pvalue
        Keep only the pairs with a p-value up to this.
    top
        Keep only this many. A result holds at most 5,000,000 pairs, which 3,163 series exceed.
        Beyond 16,384 pairs, discarded p-values are counted in bins. That can raise an adjusted
        p-value, by under 0.1% unless some below 1e-17 are discarded.
    client
        A Dask client to run on, instead of this machine's threads.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    PairsResult
        `first`, `second`, `stat`, `pvalue`, `slope` and `half_life`. Among many pairs, small
        p-values come by chance: go by `adjusted_pvalue`, or `reject()`.

    Examples
    --------
    >>> import fastur
    >>> data = fastur.datasets.nelson_plosser()
    >>> best = fastur.pairs({name: data[name] for name in ("cpi", "wages", "M")})[0]
    >>> best.first, best.second, best.reject()
    ('M', 'wages', False)

    References
    ----------
    Engle and Granger (1987), Econometrica 55, 251-276.
    """
    chosen = checked(OPTIONS, locals())
    of_a_pair = trend, lags, max_lags, 1, direction
    spec = engle_granger_spec(*of_a_pair)
    chosen_draws("pairs", common, None)
    data, shape = unwrapped(data)
    call = Call(data, common, TEST_PVALUES)
    check_one_variable(data, call, common)
    if len(call.panel) < 2:
        raise ValueError(f"pairs needs at least two series; got {len(call.panel)}")
    may_swap = shape is not None and direction == "both"  # from one window to the next
    test = _PairTest(of_a_pair, call.pvalues, _ranks_by_name(call.panel) if may_swap else None)
    wanted = Wanted(chosen.max_pvalue, chosen.top, MOST_ROWS, True)
    culprits: set[int] = set()  # the series that are stationary, in any window

    def prepare(aligned: Aligned) -> _PairTest:
        found = plainly_stationary(aligned, trend, call.threads)
        culprits.update((np.flatnonzero(found) % len(call.panel)).tolist())
        return test._replace(stationary=found)

    groups = Subsets(len(call.panel), 2)
    preparation = prepare if stationary == "flag" else None
    screen = Screen(test, groups, wanted, call, client, "pairs", chosen.trend, preparation)
    columns = screen.run(sample := Sample.of(call, data), shape)

    names = listing([call.panel.name(row) for row in sorted(culprits)])
    screen.finish(
        {
            status.TOO_SHORT: f"share fewer than the {spec.job.shortest} observations needed",
            status.EXACT_FIT: "are duplicates or exact multiples, or fit exactly",
            status.SINGULAR: "have collinear regressors",
            status.STATIONARY_MEMBER: f"have a series that plainly has no unit root: {names}",
        }
    )
    members, turned = columns["members"], columns["is_reversed"]
    members[turned] = members[turned, ::-1]
    columns |= {key: names_of_members(call.panel, members[:, i]) for i, key in enumerate(_NAMES)}
    options = {"test": "pairs", **chosen.recorded, **call.options}
    options["null_hypothesis"] = spec.options["null_hypothesis"]
    columns = {key: columns[key] for key in ("end", *_ORDER) if key in columns}
    return PairsResult(columns, None, False, options)._keeping(sample)
