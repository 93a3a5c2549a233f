"""Forecast every series, by the average of many models."""

import copy
import functools
import numbers
from collections.abc import Sequence
from typing import Annotated, Any, Literal, TypedDict, Unpack, cast

import numpy as np

from fastur._core.arguments import MAX_FORECASTS, MAX_HORIZON, MAX_LEVELS, one_of
from fastur._core.blocks import POINTS_IN_A_PART, for_each_block
from fastur._core.options import Checked, Given, Option, checked, only, whole_number
from fastur._core.warnings import Tally
from fastur._engine.call import Call, ReadingKeywords, RunningKeywords, Tabled
from fastur._engine.parts import in_parts
from fastur._forecast.cycles import Plan, plan_for
from fastur._forecast.gaps import second_tries
from fastur._forecast.result import Forecast, Past, diagnosis_of, number_columns
from fastur._forecast.time_forms import form_of, with_years_as_times
from fastur._forecast.times import (
    about_early_ends,
    clock_of,
    steps_by_local_clock,
    times_ahead,
    with_nan_for_no_number,
)
from fastur._forecast.zeros import (
    ZERO,
    Signs,
    about_faint_signs,
    about_gaps_in_forecasts,
    signs_of_zeros,
    with_zeros,
)
from fastur._gaps.placing import AUTO, MISSING_POLICIES, REFUSED
from fastur._inputs.times.checks import UNEVEN
from fastur._interface.public import public
from fastur._results.result import Columns
from fastur._seasons.cycles import Period
from fastur._verdicts.diagnose import OPTIONS as DIAGNOSE_OPTIONS
from fastur.kernels.batch.block import Block
from fastur.kernels.forecast import models, settings
from fastur.kernels.forecast.series import ALWAYS, NEVER, WHERE_IT_FITS, forecast_block
from fastur.kernels.forecast.settings import CONSTANTS, SHORTEST
from fastur.kernels.forecast.sizing import HARMONICS
from fastur.kernels.numerics.tails import f_tail
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.pool import interruptibly
from fastur.kernels.runtime.records import packed
from fastur.kernels.runtime.status import MISSING, NON_FINITE, OK

_LOGGING = {False: NEVER, "auto": WHERE_IT_FITS, True: ALWAYS}
_COST, _COST_OF_HARMONIC = 256, 64  # for a point or a step ahead, where KPSS is 1
_NUMBERS_FOR_A_SERIES = 128  # what a part has room for, beside the forecasts
POLICIES = (*MISSING_POLICIES, ZERO)


class _Gaps(TypedDict, total=False):
    missing: Annotated[Literal["auto", "flag", "drop", "interpolate", "zero"], "auto"]


class _Keywords(ReadingKeywords, _Gaps, RunningKeywords, total=False):
    """The shared ones, with a further choice for gaps."""

    pvalues: Annotated[Literal["finite", "asymptotic"], "finite"]


def _checked_levels(name: str, given: Given) -> tuple[float, ...]:
    listed = () if given[name] is None else np.array(given[name], object, ndmin=1).tolist()
    if len(listed) > MAX_LEVELS or not all(
        isinstance(level, numbers.Real) and 1 < float(level) < 100 for level in listed
    ):
        raise ValueError(
            f"levels must be at most {MAX_LEVELS} percentages, each above 1 and under 100, such as"
            f" (80, 95); got {given[name]!r:.80}"
        )
    return tuple(sorted({int(level) if level % 1 == 0 else float(level) for level in listed}))


OPTIONS = {
    "horizon": whole_number("how many steps ahead", 1, MAX_HORIZON),
    **only(DIAGNOSE_OPTIONS, "period", "log"),
    "levels": Option(
        "those of the intervals, in percent", _checked_levels, "A,B", tidies=True, takes_list=True
    ),
}


@public
def forecast(
    data: Any,
    horizon: int,
    *,
    period: Period = "auto",
    log: bool | Literal["auto"] = "auto",
    levels: Sequence[float] = (80, 95),
    **common: Unpack[_Keywords],
) -> Forecast:
    """Forecast each series, with intervals that allow for doubt about its model.

    About a hundred models, with and without logs, are averaged by how well they fit. Seasons and
    drifts are shrunk as far as the data leave them in doubt. Stray values, a sudden shift or shock,
    and gaps are allowed for. A series that has stopped is forecast to stay at zero. One that was
    never negative is not forecast to be, unless its trend plainly leads there and it is no count.

    Parameters
    ----------
    data
        One series or many: see `help(fastur)`. A series needs 3 observations. Its forecasts follow
        its own last value, so NaN after that are no part of it.
    horizon
        How many steps ahead, up to 100,000. The result may have a billion numbers in all.
        A step's forecast does not depend on the horizon.
    period
        The observations in a seasonal cycle; a list of cycles, such as [24, 168] or [7, 365.25];
        or None for no season. "auto" takes the day, week and year that the dates imply, or a cycle
        that the data plainly show.
    log
        "auto" averages over logs and no logs, unless a series has negative values or many zeros.
        True always takes logs, and False never.
    levels
        Those of the intervals, in percent.
    missing
        As in `help(fastur)`, or "zero" for sales: a NaN or an absent row is then 0, from the
        table's first time to its last. "auto" flags a series that plainly lacks just its zeros.
    axis, id_col, time_col, value_col, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    Forecast
        `mean`, `lower[level]`, `upper[level]` and `times` have a row for each series and a column
        for each step. `to_pandas()` and `to_polars()` are long.

    Examples
    --------
    >>> import fastur
    >>> result = fastur.forecast(fastur.datasets.air_passengers(), 3, period=12)
    >>> result.mean.round(-1).tolist()
    [450.0, 430.0, 480.0]
    """
    chosen = checked(OPTIONS, locals())
    missing = one_of("missing", common.get("missing", "auto"), POLICIES)
    call = _call_for(data, common)
    panel, each = call.panel, chosen.horizon * len(number_columns(chosen.levels))
    if len(panel) * each > MAX_FORECASTS:
        raise ValueError(
            f"{len(panel):,} series with horizon {chosen.horizon:,} make {len(panel) * each:,}"
            f" forecasts and bounds, and the limit is {MAX_FORECASTS:,}: forecast fewer at a time"
        )
    points = POINTS_IN_A_PART * _NUMBERS_FOR_A_SERIES // (_NUMBERS_FOR_A_SERIES + 2 * each)
    columns = in_parts(call, functools.partial(_forecast_part, chosen=chosen), points)
    if "time" in columns:
        columns["time"] = with_nan_for_no_number(columns["time"])
    if "time" in columns and call.errors != "ignore":
        is_ok = columns["status"] == OK
        call.notes += about_early_ends(panel, columns["origin"], columns["time"][:, 0], is_ok)
    _explain_gaps(call, columns)
    if chosen.log is True and call.errors == "flag" and (columns["status"] == NON_FINITE).any():
        call.notes.append("a value of zero or less has no log, and counts as infinite")
    call.finish(columns["status"], SHORTEST)

    options = chosen.recorded | {"missing": missing}
    if panel.lengths.sum() <= POINTS_IN_A_PART:
        past = Past(panel=panel.packed())
    else:
        past = Past(diagnosis=diagnosis_of(panel, options, call.threads))
    options["_clock"] = tuple(clock_of(panel.timeline))
    options["_form"] = tuple(form_of(panel))
    return Forecast(columns, panel.names, panel.single, options)._with_past(past)


def _call_for(data: Any, common: _Keywords) -> Call:
    adds_zeros = common.get("missing") == ZERO
    shared = cast(Tabled, common | {"missing": "auto"} if adds_zeros else common)
    call = Call(data, shared)
    if (dated := with_years_as_times(data, call.panel)) is not data:
        call = Call(dated, shared)
    if adds_zeros:
        call.panel = with_zeros(call.panel)
        call.notes = [note for note in call.notes if note != UNEVEN]
    return call


def _explain_gaps(call: Call, columns: Columns) -> None:
    """It takes the signs of zeros out of the columns."""
    is_plain, is_faint = columns.pop("lacks_zeros"), columns.pop("may_lack_zeros")
    if len(flagged := np.flatnonzero(columns["status"])):
        call.cause_of_gaps = about_gaps_in_forecasts(call.options["missing"], is_plain[flagged[0]])
        if call.errors == "flag" and is_plain.any() and not is_plain[flagged[0]]:
            call.notes.append(Tally(f"a series is missing if {about_gaps_in_forecasts('auto')}"))
    if is_plain.any():  # their uneven times are no second fault
        is_told = is_plain | is_faint | ~call.surveyed().is_uneven
        call.notes = [note for note in call.notes if note != UNEVEN or not is_told.all()]
    if is_faint.any():
        call.notes.append(about_faint_signs(call.panel, is_faint))


def _forecast_part(call: Call, chosen: Checked) -> Columns:
    signs = signs_of_zeros(call.surveyed()) if call.gaps == AUTO else Signs.none(len(call.panel))
    columns = _forecast_whole_series(call, chosen)
    for rows, again in second_tries(call, np.flatnonzero(columns["status"] == MISSING)):
        for name, values in _forecast_whole_series(again, chosen).items():
            if name != "gaps":
                columns[name][rows] = values
    if signs.plain.any():  # its forecast would be the size of a sale, and not the rate
        columns["status"][signs.plain] = MISSING
        for name in number_columns(chosen.levels):
            columns[name][signs.plain] = np.nan
    return columns | {"lacks_zeros": signs.plain, "may_lack_zeros": signs.faint}


def _forecast_whole_series(call: Call, chosen: Checked) -> Columns:
    given, horizon = call.panel.timeline, chosen.horizon
    placed = call.placed(by_date=True)
    lengths, columns, steps = placed.panel.lengths, Columns(), None
    origin, rows = np.full(len(lengths), -1), np.flatnonzero(lengths)
    origin[rows] = placed.panel.as_given(rows, lengths[rows] - 1)
    if given is not None:
        columns["time"] = times_ahead(given, placed.panel, placed.fates != REFUSED, horizon)
        if any(calendar.offsets is not None for calendar in given.calendars):
            placed = call.placed(by_date=True, local=chosen.period not in (None, 1))
            steps = steps_by_local_clock(placed.panel, columns["time"])

    unseen = copy.copy(call)  # the seasons take too little of the time for a bar of their own
    unseen.progress = False
    plan = plan_for(unseen, placed, chosen.period)
    furthest = horizon if steps is None else int(steps.max())
    values, statuses = _run(call, plan, furthest, chosen)
    is_refused = (placed.fates == REFUSED) & (statuses == OK)  # for gaps before its window
    values[is_refused] = np.nan
    statuses[is_refused] = MISSING
    if steps is not None:
        values = np.take_along_axis(values, steps[:, None, :] - 1, axis=2)
    for row, name in enumerate(number_columns(chosen.levels)):
        columns[name] = np.ascontiguousarray(values[:, row])
    nobs = np.minimum(placed.observed, plan.windows)
    return columns | {"origin": origin, "nobs": nobs, "gaps": placed.gaps, "status": statuses}


def _run(call: Call, plan: Plan, horizon: int, chosen: Checked) -> tuple[Floats, Integers]:
    quantiles, count = _quantiles(chosen.levels), len(plan.filled)
    values, statuses = np.empty((count, quantiles.shape[1], horizon)), np.empty(count, np.int64)
    about = plan.windows, plan.are_whole, plan.cycles, _LOGGING[chosen.log]
    shared = models.TABLE, packed(settings.SETTINGS), quantiles, values, statuses
    harmonics = int(plan.cycles[:, :, HARMONICS].sum(axis=1).max(initial=0))
    cost_of_step = _COST + _COST_OF_HARMONIC * harmonics

    def work(block: Block) -> None:
        effort = cost_of_step * (block.points + horizon * block.index.shape[1])
        interruptibly(effort, forecast_block.call, *block, *about, *shared)

    cost = _COST * (1 + horizon // max(int(plan.windows.max(initial=0)), 1))
    for_each_block(plan.filled, work, cost, call.threads, call.progress)
    return values, statuses


@functools.lru_cache(maxsize=64)
def _quantiles(levels: tuple[float, ...]) -> Floats:
    """In deviations: a row for each degree of freedom, and a column for each of the result's."""
    freedom = np.arange(1, CONSTANTS.freedom + 1).repeat(len(levels))
    outside = np.tile(1 - np.array(levels) / 100, CONSTANTS.freedom)
    logs, reach = np.zeros(len(freedom)), 64.0
    while reach > 1e-15:  # by halves, since the square of a t is an F
        reach /= 2
        logs += np.where(f_tail(np.exp(2 * logs), 1, freedom) > outside, reach, -reach)
    widths = CONSTANTS.scale_of_errors * np.exp(logs).reshape(CONSTANTS.freedom, -1)
    quantiles = np.zeros((CONSTANTS.freedom, 1 + 2 * len(levels)))
    quantiles[:, 1::2] = -widths
    quantiles[:, 2::2] = widths
    return quantiles
