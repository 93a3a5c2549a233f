"""Whether y is cointegrated with x in a panel as a whole."""

import math
from typing import Any, NamedTuple, Unpack, cast

import numpy as np

from fastur._alignment.aligned import Aligned
from fastur._alignment.cutting import Cutter
from fastur._alignment.windows import Shape
from fastur._cointegration.on_regressors import run_groups
from fastur._cointegration.regressors import name_short_overlaps
from fastur._cointegration.residual_tests import engle_granger_spec, regressions
from fastur._cointegration.result import CointegrationResult
from fastur._cointegration.stationary import STATIONARY_CHOICES
from fastur._cointegration.units import Units, read_units
from fastur._core.arguments import FINITE, ROBUST, Trend, one_of
from fastur._core.options import (
    BANDWIDTH,
    Checked,
    Given,
    Option,
    checked,
    choice,
    trends,
    whole_number,
)
from fastur._core.progress import progress_bar
from fastur._core.timeline import stretches
from fastur._engine.call import Call, Common, count_statuses
from fastur._inference.bootstrap import BOOTSTRAP
from fastur._inference.findings import Advice, about_pvalues, count_explained, finding
from fastur._inference.result import TestResult, assemble, extended
from fastur._interface.public import public
from fastur._panel_tests import moments
from fastur._panel_tests.cointegration.bootstrap import robust_tail
from fastur._panel_tests.cointegration.statistics import (
    COINTEGRATION_TESTS,
    Statistic,
    null_shape,
)
from fastur._panel_tests.dependence import cross_dependence
from fastur._panel_tests.duplicates import later_copies
from fastur._panel_tests.function import too_few_to_test
from fastur._panel_tests.record import Redrawn, Running
from fastur._panel_tests.result import PanelTestResult
from fastur._results.result import Columns
from fastur.kernels.batch.block import LENGTH, ROW, START
from fastur.kernels.batch.job import Job
from fastur.kernels.cointegration.panel_parts import PartsOptions
from fastur.kernels.numerics.distribution import LEVELS
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.status import DUPLICATE, OK, TOO_SHORT

ADVICE = Advice(
    "y is cointegrated with x in some of the units. Their own tests suggest which.",
    "y may drift apart from x in every unit.",
)
PVALUES = (ROBUST, FINITE)
_HYPOTHESIS = "in no unit is y cointegrated with x"
_MOST_LAGS = 24


def _check_statistic(name: str, given: Given) -> str:
    names = COINTEGRATION_TESTS[given["test"]].statistics
    return next(iter(names)) if given[name] is None else one_of(name, given[name], names)


OPTIONS = {
    "test": choice(COINTEGRATION_TESTS)._replace(has_flag=False),
    "statistic": Option("which of the test's statistics", _check_statistic, tidies=True),
    "trend": trends(0, 2),
    "lags": whole_number("lagged changes in each unit's regression", 0, _MOST_LAGS),
    "bandwidth": BANDWIDTH,
    "stationary": choice(STATIONARY_CHOICES, "flag or test a unit with a stationary variable"),
}


@public
def panel_cointegration(
    data: Any = None,
    x: Any = None,
    *,
    y: Any = None,
    test: str = "westerlund",
    statistic: str | None = None,
    trend: Trend = "c",
    lags: int = 1,
    bandwidth: str | int = "short",
    stationary: str = "flag",
    **common: Unpack[Common],
) -> PanelTestResult:
    """A panel test of cointegration. Null hypothesis: in no unit is `y` cointegrated with `x`.

    Call it as `panel_cointegration(y, x)` with panels of the same units, or as
    `panel_cointegration(frame, y="sales", x=["price", "income"])` with a long frame. Each unit has
    its own coefficients. The default p-value is from a bootstrap of the whole panel, with a fixed
    seed. It allows for autocorrelation, changing volatility, drifts and common factors.

    Parameters
    ----------
    data, y
        A panel in any form that `help(fastur)` lists, as either one; or a long frame as `data`, and
        the name of a column as `y`. Units that cannot be tested are left out and counted.
    x
        A panel, or a list or dict of up to five; or beside a long frame, the names of columns.
        Units are matched by name, or else by position. A single series serves all the units.
    test
        "westerlund" tests whether y corrects its errors, and "pedroni" tests the residuals of y
        on x for a unit root.
    statistic
        Westerlund's "gt" (the default), "ga", "pt" or "pa". Pedroni's "group_adf" (the default),
        "group_pp", "group_rho", "panel_adf", "panel_pp", "panel_rho" or "panel_v".
    trend
        "n", "c" or "ct", in each unit's regression.
    lags
        The lagged changes in Westerlund's regressions, and in Pedroni's ADF forms.
    bandwidth
        That of the long-run variances, as `lags` in `kpss`. The default statistics have none.
    stationary
        As for `engle_granger`.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    PanelTestResult
        `stat`, which is standardised, `pvalue`, `critical_values` and `reject()`. `finite_pvalue`
        is for independent units with white noise. `series` has each unit's `engle_granger`.

    Examples
    --------
    >>> import numpy as np
    >>> import fastur
    >>> rng = np.random.default_rng(0)
    >>> x = rng.standard_normal((10, 60)).cumsum(axis=1)
    >>> result = fastur.panel_cointegration(2 * x + rng.standard_normal((10, 60)), x)
    >>> result.tested, result.reject()
    (10, True)

    References
    ----------
    - Westerlund (2007), Oxford Bulletin of Economics and Statistics 69, 709-748.
    - Pedroni (1999), Oxford Bulletin of Economics and Statistics 61, 653-670.
    """
    chosen = checked(OPTIONS, locals())
    one_of("pvalues", common.get("pvalues", ROBUST), PVALUES)
    units = read_units(data, y, x, common)
    call = units.call
    record = COINTEGRATION_TESTS[test]
    formula = record.statistics[chosen.statistic]
    search = chosen.lags, chosen.bandwidth, formula.is_parametric
    job = record.job(PartsOptions(chosen.trend, len(units.regressors), *search))
    tester = _Tester(formula, job, chosen, call)
    options = chosen.recorded | call.options | {"null_hypothesis": _HYPOTHESIS}
    if units.shape is not None:
        columns = _in_windows(tester, units, units.shape)
        names = ["panel"] * len(columns["status"])
        return cast(PanelTestResult, TestResult(columns, names, False, options))  # for `rolling`

    aligned = units.sample.aligned.mended(call.gaps, call.threads, chosen.trend)
    each, rows = tester.screen(aligned, units.groups)
    if len(rows) < 2:
        raise too_few_to_test(call, each["status"], job.shortest)
    call.finish(each["status"], job.shortest)
    variables = on_shared_times(aligned, units.groups[:, rows])
    found = tester.combine(variables, call.progress)
    cd_stat, cd_pvalue = cross_dependence(variables[0], chosen.trend, call.threads)
    pvalue, *critical = found.tail.tolist()
    explained = count_explained(pvalue, found.finite_pvalue)
    of_each = engle_granger_spec(trend).options | {"regressors": units.regressors}
    of_each |= {"stationary": stationary} | call.options
    del of_each["direction"]
    return PanelTestResult(
        stat=found.stat,
        pvalue=pvalue,
        finite_pvalue=found.finite_pvalue,
        unadjusted_stat=found.unadjusted,
        tested=len(rows),
        flagged=len(call.panel) - len(rows),
        cd_stat=cd_stat,
        cd_pvalue=cd_pvalue,
        series=CointegrationResult(each, call.panel.names, False, of_each),
        _critical=tuple(critical),
        _options=options,
        _findings=(*about_pvalues(call.pvalues, explained, True), finding(ADVICE, pvalue)),
    )


class _Found(NamedTuple):
    stat: float
    unadjusted: float
    tail: Floats  # the p-value, then the critical values at LEVELS
    finite_pvalue: float


class _Tester(NamedTuple):
    statistic: Statistic
    job: Job
    chosen: Checked
    call: Call

    def screen(self, aligned: Aligned, groups: Integers) -> tuple[Columns, Integers]:
        """Each unit's own test and status, and the units that can be tested."""
        chosen, call = self.chosen, self.call
        spec = engle_granger_spec(chosen.recorded["trend"], regressors=len(groups) - 1)
        each = regressions(spec, aligned, groups, call, chosen.stationary == "flag", False)
        statuses = run_groups(self.job, aligned, groups, call, False).status
        statuses = np.where(each["status"] == OK, statuses, each["status"])
        name_short_overlaps(statuses, aligned.lengths[groups[0]], self.job.shortest)
        if len(rows := np.flatnonzero(statuses == OK)):
            y = on_shared_times(aligned, groups[:, rows])[0]
            statuses[rows[later_copies(y, each["stat"][rows])]] = DUPLICATE
        for values in each.values():
            if values.dtype.kind == "f":
                values[statuses != OK] = np.nan
        each["lags"][statuses != OK] = -1
        return each | {"status": statuses}, np.flatnonzero(statuses == OK)

    def combine(self, variables: list[Aligned], progress: bool) -> _Found:
        statistic, job, chosen, call = self
        lengths = variables[0].lengths
        count = len(lengths)
        end_to_end = Aligned(
            np.concatenate([variable.values for variable in variables]),
            np.append(0, np.tile(lengths, len(variables)).cumsum()),
            np.zeros(count * len(variables), np.int64),
            None,
        )
        groups = np.arange(count * len(variables)).reshape(-1, count)
        observed = statistic.terms(run_groups(job, end_to_end, groups, call, False))
        value = float(statistic.total(np.mean(observed, axis=1), count))
        with progress_bar(progress, "simulating") as advance:
            running = Running(call.threads, advance)
            null = null_shape(statistic, job, len(variables) - 1, lengths, running)
        stat = (value - null.mean) / null.deviation
        tail = finite = moments.Shape(skewness=null.skewness).tail(stat, statistic.upper)
        if call.pvalues == ROBUST:
            redrawn = Redrawn(
                [(job, groups[0])],
                lambda _, output: statistic.terms(output),
                observed,
                lambda sums: (statistic.total(sums / count, count) - null.mean) / null.deviation,
                upper=statistic.upper,
            )
            with progress_bar(progress, BOOTSTRAP) as advance:
                running = Running(call.threads, advance)
                tail = robust_tail(stat, redrawn, variables, chosen.trend, running)
        return _Found(stat, value, tail, float(finite[0]))


def _in_windows(tester: _Tester, units: Units, shape: Shape) -> Columns:
    """A row for each window of all the panel's times. `nobs` adds up the units that are tested."""
    call, sample, groups, *_ = units

    def test_window(copies: Aligned, count: int, shown: bool) -> Columns:
        copies = copies.mended(call.gaps, call.threads, tester.chosen.trend)
        each, rows = tester.screen(copies, groups)
        found = _Found(math.nan, math.nan, np.full(1 + len(LEVELS), np.nan), math.nan)
        status, nobs = OK, 0
        if len(rows) < 2:
            causes = each["status"][each["status"] != OK]
            status = int(np.bincount(causes).argmax()) if len(causes) else TOO_SHORT
        else:
            variables = on_shared_times(copies, groups[:, rows])
            found, nobs = tester.combine(variables, False), len(variables[0].values)
        counts = (np.array([number]) for number in (nobs, each["gaps"].sum(), status))
        stat, finite = np.array([found.stat]), np.array([found.finite_pvalue])
        columns = assemble(stat, found.tail[:, None], finite, None, *counts)
        return extended(columns, {"tested": np.array([len(rows)])})

    everything = np.arange(len(sample.aligned.firsts))[:, None]
    cutter = Cutter(sample, shape, call, tester.chosen.trend)
    columns = cutter.map_windows(test_window, cutter.windows(None), everything, 1)
    if columns["status"].any():
        counts = count_statuses(np.bincount(columns["status"]), "windows")
        call.report_flagged(f"{counts}: they have fewer than two units that can be tested")
    elif partial := int(np.sum(columns["tested"] < groups.shape[1])):
        call.report_flagged(f"{partial:,} windows leave out units that cannot be tested in them")
    call.warn()
    return columns


def on_shared_times(aligned: Aligned, groups: Integers) -> list[Aligned]:
    """Each variable, with what its units have of all of them. Its largest value becomes ±1."""
    values, _, index = aligned.block(groups)
    index = index[:, np.argsort(index[ROW])]
    slots = np.unique(aligned.shared_slots(groups)[0], return_inverse=True)[1]
    offsets = np.append(0, index[LENGTH].cumsum())
    variables = []
    for starts in (index[START], *index[ROW + 1 :]):
        kept = values[stretches(starts, index[LENGTH])]
        variables.append(Aligned(kept / abs(kept).max(), offsets, slots[offsets[:-1]], slots))
    return variables
