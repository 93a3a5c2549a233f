"""Each series' steps in a sentence."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastur._core.text import time_text
from fastur._interface.spelling import option
from fastur._results.result import Columns
from fastur._verdicts.steps import Steps
from fastur.kernels.likelihood.events import LEVEL_BREAK, SHOCK, SLOPE_BREAK
from fastur.kernels.runtime import status
from fastur.kernels.runtime.arrays import Floats, Integers

_EVENTS = {LEVEL_BREAK: "level shift", SLOPE_BREAK: "change of slope", SHOCK: "fading shock"}
_SEVERAL = {LEVEL_BREAK: "level shifts", SLOPE_BREAK: "changes of slope", SHOCK: "fading shocks"}
_WITHOUT_RECIPE = {
    status.OK: "the tests disagree",
    status.TOO_SHORT: "it is too short",
    status.MISSING: "it has too many gaps, though {missing} takes what there is",
    status.NON_FINITE: "it has a value that is infinite, or has no logarithm",
    status.CONSTANT: "it never changes",
    status.EXACT_FIT: "it is an exact trend or pattern, with no noise",
    status.SINGULAR: "the regressors of its tests are collinear",
}
_WORDED = (
    *("known", "log", "season", "seasonal_differences", "pattern"),
    *("degree", "differences", "drift"),
)
_REMARKED = ("status", "white_noise", "prefers_log", "_lacks_a_log")
AMBIGUOUS = " This is ambiguous."
_WORTH_SAYING = 0.1  # of a cycle
_UNTESTED = " Too short to test for a season of period {}."


def _sentence(
    steps: Any, code: int, white_noise: bool, prefers_log: bool, lacks_a_log: bool, events: str = ""
) -> str:
    """For `Steps.one`, with its status `code`. `events` is the step that names their dates."""
    if not steps.known:
        cause = _WITHOUT_RECIPE[code].format(missing=option("missing", "drop"))
        return f"No recipe: {cause}."
    phrases = _first_steps(steps, lacks_a_log, events)
    text = "; ".join([*phrases, _last_step(steps, white_noise, follows=bool(phrases))])
    if prefers_log and not steps.log:
        return f"Logs fit better, and diagnose has that recipe. Without logs: {text}."
    return f"{text[0].upper()}{text[1:]}."


def _first_steps(steps: Any, lacks_a_log: bool, events: str) -> list[str]:
    phrases = []
    if steps.log:
        phrases.append(
            "take logs, leaving out what is zero or less" if lacks_a_log else "take logs"
        )
    if 0 < steps.season < steps.pattern and not steps.seasonal_differences:
        periods = f"{steps.season} and {steps.pattern}"
        phrases.append(f"subtract the seasonal patterns (periods {periods})")
    elif steps.pattern:
        phrases.append(f"subtract the seasonal pattern (period {steps.pattern})")
    if steps.wave:
        phrases.append(f"subtract the seasonal wave (period {period_text(steps.wave)})")
    if any(steps.event_kind):
        phrases.append(events or _undated_removal(steps.event_kind))
    if steps.seasonal_differences:
        phrases.append(f"take the seasonal difference (period {steps.season})")
    return phrases


def _last_step(steps: Any, white_noise: bool, follows: bool) -> str:
    shapes = {1: "a straight line", 2: "a parabola"}
    shape = shapes.get(steps.degree, f"a polynomial of degree {steps.degree}")
    times = {1: "once", 2: "twice"}.get(steps.differences, f"{steps.differences} times")
    if steps.degree and steps.differences:
        return f"difference {times}, and then subtract {shape} for the changing drift"
    if steps.degree:
        return f"subtract {shape}"
    if steps.differences:
        drift = ", and keep a constant for the drift" if steps.drift else ""
        return f"difference {times}{drift}"
    if steps.drift:
        return "keep a constant for the drift"
    if white_noise:
        alone = "plain white noise: the mean is the best forecast"
        return "what is left is white noise" if follows else alone
    return "model the rest as is" if follows else "model as is"


def period_text(length: float) -> str:
    return f"{round(length, 2):.10g}"


def distinct(*keys: NDArray[Any]) -> tuple[Integers, Integers]:
    """The first position of each combination of whole numbers, and each one's place among those."""
    code = np.zeros(len(keys[0]), np.int64)
    for values in keys:
        if code.max(initial=0) > 2**32:  # or the next product could overflow
            code = np.unique(code, return_inverse=True)[1]
        code = code * (int(values.max(initial=0)) + 2) + values + 1
    return np.unique(code, return_index=True, return_inverse=True)[1:]


def sentences(columns: Columns) -> tuple[list[functools.partial[str]], Integers]:
    """What words each distinct advice, but for the events' dates; and which is each series'."""
    steps = Steps.of(columns)
    unset = np.zeros(len(steps.known), bool)
    remarks = [columns.get(name, unset) for name in _REMARKED]
    is_shock = steps.event_kind == SHOCK
    is_break = (steps.event_kind > 0) & ~is_shock
    keys = [getattr(steps, name) for name in _WORDED]
    keys += [np.rint(100 * steps.wave), is_break.any(axis=1), is_shock.any(axis=1), *remarks]
    firsts, places = distinct(*(values.astype(np.int64) for values in keys))
    worded = [
        functools.partial(_sentence, steps.one(row), *(values[row] for values in remarks))
        for row in firsts.tolist()
    ]
    return worded, places


def advice_of(columns: Columns) -> NDArray[np.object_]:
    steps = Steps.of(columns)
    times = event_times(columns)
    shared, places = sentences(columns)
    endings, kinds = _endings(columns)
    firsts, combined = distinct(places, kinds)
    texts = [shared[places[row]]() + endings[kinds[row]] for row in firsts.tolist()]
    advice = np.array(texts, object)[combined]
    dates, at = (steps.event_at, "at position") if times is None else (times, "at")
    for row in np.flatnonzero(steps.event_kind.any(axis=1)).tolist():
        events = _removal(steps.event_kind[row].tolist(), dates[row], at)
        advice[row] = shared[places[row]](events) + endings[kinds[row]]
    return advice


def _endings(columns: Columns) -> tuple[list[str], Integers]:
    """The distinct cautions that follow a recipe, and which is each series'."""
    untested = untested_periods(columns)
    # Nobody looks for a year's season in a week of minutes.
    untested = np.where(columns["nobs"] >= _WORTH_SAYING * untested, untested, 0.0)
    lengths, places = np.unique(untested, return_inverse=True)
    cautions = [_UNTESTED.format(period_text(each)) if each else "" for each in lengths.tolist()]
    endings = [caution + doubt for caution in cautions for doubt in ("", AMBIGUOUS)]
    return endings, 2 * places + columns["ambiguous"]


def untested_periods(columns: Columns) -> Floats:
    """Of the series that have a recipe."""
    known = Steps.of(columns).known
    return np.where(known, columns.get("_untested_period", 0.0), 0.0)


def event_times(columns: Columns) -> NDArray[Any] | None:
    """The time of each of `Steps.event_at`, if the series have times."""
    if "_event_time" in columns:
        return columns["_event_time"]
    return columns["break_time"][:, None] if "break_time" in columns else None


def _undated_removal(kinds: list[int]) -> str:
    phrases = []
    if LEVEL_BREAK in kinds or SLOPE_BREAK in kinds:
        phrases.append("the breaks")
    if SHOCK in kinds:
        phrases.append("the fading shock")
    return f"remove {_listed(phrases)}"


def _removal(kinds: list[int], dates: NDArray[Any], at: str) -> str:
    phrases = []
    for kind, noun in _EVENTS.items():
        texts = [str(time_text(date)) for k, date in zip(kinds, dates, strict=True) if k == kind]
        if len(texts) > 1:
            at_several = "at" if at == "at" else "at positions"
            phrases.append(f"the {_SEVERAL[kind]} {at_several} {_listed(texts)}")
        elif texts:
            phrases.append(f"the {noun} {at} {texts[0]}")
    return f"remove {_listed(phrases)}"


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
