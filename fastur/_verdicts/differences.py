"""How many differences a series needs."""

from collections.abc import Callable
from typing import Any, Unpack

import numpy as np

from fastur._core.arguments import MAX_PERIOD, integer, one_of, period_value, probability
from fastur._core.panel import Panel
from fastur._engine.call import Call, Tabled
from fastur._inference.alone import lone_test
from fastur._inference.spec import Spec
from fastur._inputs.forms import is_plain_array
from fastur._interface.public import public
from fastur._seasons.canova_hansen import canova_hansen_spec, differences_needed, run_differenced
from fastur._seasons.hegy import hegy_spec
from fastur._seasons.ocsb import ocsb_spec
from fastur._unitroot.dickey_fuller import adf_spec
from fastur._unitroot.kpss import kpss_spec
from fastur._unitroot.phillips_perron import pp_spec
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.output import Output
from fastur.kernels.measures.residuals import DEGREE_JOB
from fastur.kernels.numerics.prepare import Preparation
from fastur.kernels.runtime.arrays import Flags, Floats, Integers
from fastur.kernels.runtime.status import CONSTANT, EXACT_FIT, OK, TOO_SHORT
from fastur.kernels.seasons.stl import strength_job

_STRONG_SEASONALITY = 0.64  # Wang, Smith and Hyndman's measure; the threshold is R's
_MOST_DIFFERENCES = 10
_SPECS = {"kpss": kpss_spec("c", "sqrt"), "adf": adf_spec("c", "aic"), "pp": pp_spec()}
_SEASONAL_SPECS: dict[str, Callable[[int], Spec]] = {
    "ch": canova_hansen_spec,
    "ocsb": ocsb_spec,
    "hegy": hegy_spec,
}


def _calls_for_a_difference(spec: Spec, pvalues: Any, alpha: float) -> Any:
    return (pvalues < alpha) != spec.null.family.unit_root


def _by_its_pvalue(call: Call, spec: Spec, alpha: float) -> Callable[[Output], Flags]:
    return lambda output: _calls_for_a_difference(
        spec, call.p_values(spec.observed(output), spec.bandwidth)[0], alpha
    )


@public
def ndiffs(
    data: Any, *, test: str = "kpss", alpha: float = 0.05, max_d: int = 2, **common: Unpack[Tabled]
) -> Any:
    """How many differences a series needs to look stationary: ARIMA's d, by repeated tests.

    Parameters
    ----------
    data
        One series or many, as an array, list, dict or data frame: see `help(fastur)`.
    test
        "kpss" around a constant with the "sqrt" bandwidth, as in R's ndiffs, whose answers
        `pvalues="asymptotic"` gives. Or "adf" or "pp", with their defaults.
    alpha
        The level of each test.
    max_d
        The most differences to take.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    int or ndarray
        A number for each series, or -1 if it cannot be tested. A series that runs out of
        observations keeps the differences taken so far.

    Examples
    --------
    >>> import fastur
    >>> data = fastur.datasets.nelson_plosser()
    >>> fastur.ndiffs(data["unemploy"]), fastur.ndiffs(data["realgnp"])
    (0, 1)

    References
    ----------
    Hyndman and Khandakar (2008), Journal of Statistical Software 27(3).
    """
    spec, alpha = _SPECS[one_of("test", test, _SPECS)], probability("alpha", alpha)
    max_d = integer("max_d", max_d, 0, _MOST_DIFFERENCES)
    is_usual = max_d > 0 and not common and is_plain_array(data)
    if is_usual and (order := _count_alone(data, spec, max_d, alpha)) is not None:
        return order
    call = Call(data, common)
    needs_more = _by_its_pvalue(call, spec, alpha)
    orders, statuses = _count(
        call, call.run, spec.job, max_d, lambda d: Preparation(differences=d), needs_more
    )
    exact = np.flatnonzero(statuses == EXACT_FIT)
    if len(exact):  # a polynomial fits a Dickey-Fuller regression exactly; its degree is the answer
        degrees = call.run(DEGREE_JOB, call.panel.subset(exact)).degree
        orders[exact] = np.minimum(degrees, max_d)
        statuses[exact] = np.where(degrees < 0, EXACT_FIT, OK)
    return _answer(call, orders, statuses, spec.job)


@public
def nsdiffs(
    data: Any,
    period: int,
    *,
    test: str = "strength",
    max_d: int = 1,
    alpha: float = 0.05,
    **common: Unpack[Tabled],
) -> Any:
    """How many seasonal differences a series needs: seasonal ARIMA's D.

    Parameters
    ----------
    data
        One series or many, as an array, list, dict or data frame: see `help(fastur)`.
    period
        The observations in a cycle. A period of 1 is no season, and gives 0.
    test
        "strength" differences while `seasonal_strength` exceeds 0.64, as R's nsdiffs does. "ch"
        differences while `canova_hansen` rejects, and "ocsb" and "hegy" until those tests reject.
    max_d
        The most seasonal differences to take.
    alpha
        The level of each test.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    int or ndarray
        A number for each series, or -1 if it cannot be tested.

    Examples
    --------
    >>> import fastur
    >>> fastur.nsdiffs(fastur.datasets.air_passengers(), 12)
    1
    """
    period, alpha = period_value(period, 1, MAX_PERIOD), probability("alpha", alpha)
    make_spec = _SEASONAL_SPECS.get(one_of("test", test, ("strength", *_SEASONAL_SPECS)))
    max_d = integer("max_d", max_d, 0, _MOST_DIFFERENCES)
    spec = make_spec(period) if make_spec and period > 1 else None
    call = Call(data, common)
    needs_more: Callable[[Output], Flags]
    if period == 1:  # any job will do to find the bad series
        job, needs_more = DEGREE_JOB, _never
    elif spec:
        job, needs_more = spec.job, _by_its_pvalue(call, spec, alpha)
    else:
        job, needs_more = strength_job(period), _is_strong

    def without_a_trend(job: Job, panel: Panel) -> Output:
        return run_differenced(call, job, panel, differences_needed(call, job, panel))

    run = without_a_trend if spec and test == "ch" else call.run
    orders, statuses = _count(
        call, run, job, max_d, lambda d: Preparation(period, seasonal_differences=d), needs_more
    )
    statuses[statuses == EXACT_FIT] = OK  # a bare trend, or a pattern that never changes
    return _answer(call, orders, statuses, job)


def _never(output: Output) -> Flags:
    return np.zeros(len(output.status), bool)


def _is_strong(output: Output) -> Flags:
    return output.strength > _STRONG_SEASONALITY


def _count(
    call: Call,
    run: Callable[[Job, Panel], Output],
    job: Job,
    most: int,
    preparation: Callable[[int], Preparation],
    needs_more: Callable[[Output], Flags],
) -> tuple[Integers, Integers]:
    """Test, difference those that need it, and test them again."""
    output = run(job, call.panel)
    statuses = output.status
    orders = ((statuses == OK) & needs_more(output) & (most > 0)).astype(np.int64)
    for order in range(1, most):
        rows = np.flatnonzero(orders == order)
        if not len(rows):
            break
        panel = call.panel if len(rows) == len(orders) else call.panel.subset(rows)
        output = run(job.after(preparation(order)), panel)
        orders[rows] += (output.status == OK) & needs_more(output)
        statuses[rows] = np.where(output.status == TOO_SHORT, OK, output.status)
    statuses[statuses == CONSTANT] = OK
    return orders, statuses


def _count_alone(values: Floats, spec: Spec, most: int, alpha: float) -> int | None:
    """None if any of its tests is flagged."""
    for order in range(most):
        columns = lone_test(spec.procedure, False, order)(values)
        if columns is None:
            return None
        if not _calls_for_a_difference(spec, columns["pvalue"].item(), alpha):
            return order
    return most


def _answer(call: Call, orders: Integers, statuses: Integers, job: Job) -> Any:
    call.finish(statuses, job.shortest)
    orders[statuses != OK] = -1
    return int(orders[0]) if call.panel.single else orders
