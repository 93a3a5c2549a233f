"""Whether a panel as a whole has a unit root."""

import dataclasses
import math
from typing import Any, Unpack

import numpy as np

from fastur._alignment.aligned import Aligned
from fastur._alignment.variables import check_one_variable
from fastur._core.arguments import ASYMPTOTIC, ROBUST, TEST_PVALUES, Trend, is_auto
from fastur._core.options import Option, checked, choice
from fastur._core.progress import progress_bar
from fastur._core.warnings import quietly
from fastur._engine.call import Call, Common
from fastur._inference.bootstrap import BOOTSTRAP, chosen_draws
from fastur._inference.findings import about_pvalues, count_explained, finding
from fastur._inference.result import TestResult
from fastur._inference.spec import Spec
from fastur._interface.public import public
from fastur._panel_tests.cips import CIPS
from fastur._panel_tests.dependence import cross_dependence
from fastur._panel_tests.duplicates import later_copies
from fastur._panel_tests.independent import FISHER, HADRI, IPS, LLC
from fastur._panel_tests.record import PanelTest, Running, tail_of
from fastur._panel_tests.result import PanelTestResult
from fastur._panel_tests.robust import robust_tail
from fastur._panel_tests.units import aligned_units
from fastur._report.trends import AUTO, has_a_trend
from fastur._results.result import Columns
from fastur.kernels.runtime.arrays import Integers
from fastur.kernels.runtime.status import DUPLICATE, OK
from fastur.kernels.unitroot.kpss import kpss_job

PANEL_TESTS = {"cips": CIPS, "ips": IPS, "llc": LLC, "fisher": FISHER, "hadri": HADRI}
LONGEST = 1_000_000
_SHARE_TRENDING = 0.2
_BY_CHANCE = 0.1  # the share of random walks that seem to have a trend
OPTIONS = {  # what the last three may be depends on the test, so `panel_spec` checks them
    "test": choice(PANEL_TESTS)._replace(has_flag=False),
    "trend": Option("auto, c or ct; or n, except for ips and hadri"),
    "lags": Option("a number or a rule"),
    "max_lags": Option("the top of a search for lags; hadri has none", metavar="N"),
}


def _plain_trend(call: Call) -> Trend:
    """A line costs only power, but around a constant, growth that slows passes for a return."""
    count, trending = len(call.panel), np.count_nonzero(has_a_trend(call.panel, call))
    by_chance = _BY_CHANCE * count + 3 * math.sqrt(_BY_CHANCE * (1 - _BY_CHANCE) * count)
    return "ct" if trending > max(_SHARE_TRENDING * count, by_chance) else "c"


def panel_spec(test: str, trend: Trend, lags: str | int | None, max_lags: int | None) -> Spec:
    """That of each series' own test."""
    record = PANEL_TESTS[test]
    return record.spec(trend, record.lags if lags is None else lags, max_lags)


@public
def panel_test(
    data: Any,
    test: str = "cips",
    *,
    trend: Trend = AUTO,
    lags: str | int | None = None,
    max_lags: int | None = None,
    **common: Unpack[Common],
) -> PanelTestResult:
    """A panel unit-root test: one test of all the series together.

    The default p-value is from a bootstrap of the whole panel, with a fixed seed. It allows for
    autocorrelation, changing volatility, heavy tails, drifts and common factors.

    Parameters
    ----------
    data
        The series, in any form that `help(fastur)` lists. They may differ in length. Those that
        cannot be tested are left out and counted.
    test
        "cips" (Pesaran), "ips" (Im-Pesaran-Shin), "llc" (Levin-Lin-Chu) and "fisher" (Maddala-Wu)
        test the null hypothesis that all have a unit root, and "hadri" that all are stationary.
        "cips" takes a common factor out first, so it tests what is each series' own.
    trend
        "c" or "ct"; or "n" for "cips", "llc" and "fisher". "auto" is "ct" if over a fifth of the
        series, and more than by chance, have a trend as `report` judges it; otherwise "c".
    lags, max_lags
        For "cips", a number, "short" (the default: ⌊4 (n/100)^¼⌋, at most 12), "aic" or "bic".
        For "hadri", as for `kpss`. For the others, as for `adf`.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    PanelTestResult
        `stat`, `pvalue`, `critical_values` and `reject()`. `finite_pvalue` is for independent
        series with white noise. `series` has each series' own test.

    Examples
    --------
    >>> import fastur
    >>> result = fastur.panel_test(fastur.datasets.nelson_plosser())
    >>> round(result.stat, 1), result.tested, result.options["trend"]
    (-3.0, 14, 'ct')

    References
    ----------
    - Pesaran (2007), Journal of Applied Econometrics 22, 265-312.
    - Im, Pesaran and Shin (2003), Journal of Econometrics 115, 53-74.
    - Levin, Lin and Chu (2002), Journal of Econometrics 108, 1-24.
    - Maddala and Wu (1999), Oxford Bulletin of Economics and Statistics 61, 631-652.
    - Hadri (2000), Econometrics Journal 3, 148-161.
    """
    chosen = checked(OPTIONS, locals())
    spec = panel_spec(test, "c" if is_auto(trend) else trend, lags, max_lags)
    record = PANEL_TESTS[test]
    chosen_draws(test, common, None)
    call = Call(data, common, TEST_PVALUES)
    check_one_variable(data, call, common)
    if call.pvalues == ASYMPTOTIC and not record.has_limit:
        raise ValueError(f"{test} has no textbook limit: pvalues must be 'robust' or 'finite'")
    if (longest := call.panel.lengths.max(initial=0)) > LONGEST:
        raise ValueError(f"a series has {longest:,} observations; the limit here is {LONGEST:,}")
    if is_auto(trend):
        chosen.recorded["trend"] = _plain_trend(call)
        spec = panel_spec(**chosen.recorded)
    everything = aligned_units(call, data, spec.null.terms)
    rows, aligned, own, statuses = _usable(record, spec, everything, call)

    cd_stat, cd_pvalue = cross_dependence(aligned, spec.null.terms, call.threads)
    call.finish(statuses, record.shortest(spec))
    with progress_bar(call.progress, "simulating") as advance:
        running = Running(call.threads, advance)
        null = record.finite(spec, aligned.firsts, aligned.lengths, running)
        combined = record.combine(spec, aligned, own, call, running)
    finite_stat = combined.stat if combined.finite_stat is None else combined.finite_stat
    tail = finite = tail_of(null, finite_stat)
    if call.pvalues == ROBUST:
        with progress_bar(call.progress, BOOTSTRAP) as advance:
            running = Running(call.threads, advance)
            tail = robust_tail(combined.stat, combined.redrawn, spec.null, aligned, running)
    elif call.pvalues == ASYMPTOTIC:
        assert combined.limit is not None
        tail = combined.limit

    columns = _with_flagged(own._columns, rows, statuses, everything.lengths)
    columns["gaps"] = everything.gaps_of(np.arange(len(statuses))[None])
    options = chosen.recorded | {"lags": spec.options["lags"]}
    options |= call.options | {"null_hypothesis": record.hypothesis(spec.null.terms)}
    pvalue, *critical = tail.tolist()
    explained = count_explained(pvalue, finite[0])
    return PanelTestResult(
        stat=float(combined.stat),
        pvalue=pvalue,
        finite_pvalue=float(finite[0]),
        unadjusted_stat=float(combined.unadjusted),
        tested=len(rows),
        flagged=len(statuses) - len(rows),
        cd_stat=cd_stat,
        cd_pvalue=cd_pvalue,
        series=TestResult(columns, call.panel.names, False, own._options),
        _critical=tuple(critical),
        _options=options,
        _findings=(*about_pvalues(call.pvalues, explained, True), finding(record.advice, pvalue)),
    )


def _usable(
    record: PanelTest, spec: Spec, everything: Aligned, call: Call
) -> tuple[Integers, Aligned, TestResult, Integers]:
    """The positions of the series that can be tested, those series, their tests, and all statuses.

    A series' test may depend on the others, so it is run again without any flagged or duplicate.
    """
    shortest = record.shortest(spec)
    screen = dataclasses.replace(kpss_job(1, 0), shortest=shortest)
    statuses = call.run(screen, everything.panel()).status
    while len(rows := np.flatnonzero(statuses == OK)) >= 2:
        aligned = everything.subset(rows)
        own = record.each(spec, aligned, call)
        statuses[rows] = own._columns["status"]
        if not statuses[rows].any():
            statuses[rows[later_copies(aligned, own.stat)]] = DUPLICATE
        if not statuses[rows].any():
            return rows, aligned, own, statuses
    raise too_few_to_test(call, statuses, shortest)


def too_few_to_test(call: Call, statuses: Integers, shortest: int) -> ValueError:
    causes = [call.about_flagged(statuses, shortest)] if statuses.any() else []
    if causes and call.errors == "raise":
        return ValueError(causes[0])
    with quietly() as notes:
        call.finish(0 * statuses, shortest)
    count = np.count_nonzero(statuses == OK)
    message = f"a panel test needs at least two series that can be tested; got {count}"
    return ValueError(". ".join([message, *causes, *notes]))


def _with_flagged(
    tested: Columns, rows: Integers, statuses: Integers, lengths: Integers
) -> Columns:
    columns = {
        name: np.full(len(statuses), np.nan if values.dtype.kind == "f" else -1, values.dtype)
        for name, values in tested.items()
    } | {"nobs": lengths, "status": statuses}
    for name, values in tested.items():
        columns[name][rows] = values
    return columns
