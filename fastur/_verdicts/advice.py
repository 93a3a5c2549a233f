"""Each series' steps in a sentence."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastur._base.text import time_text
from fastur._engine.result import Columns
from fastur._help.spelling import option
from fastur._verdicts.steps import Steps
from fastur.kernels.likelihood.events import LEVEL_BREAK, SHOCK, SLOPE_BREAK
from fastur.kernels.runtime import status
from fastur.kernels.runtime.arrays import Integers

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
AMBIGUOUS = " This is ambiguous."


class Recipe(NamedTuple):
    """What a group of series has in common: their steps, but for the events' dates."""

    known: int
    status: int
    log: int
    season: int
    seasonal_differences: int
    pattern: int
    wave: int
    degree: int
    differences: int
    drift: int
    broken: int
    shocked: int
    white_noise: int = 0
    prefers_log: int = 0

    def sentence(self, events: str = "") -> str:
        """`events` is the step that removes them, with their dates."""
        if not self.known:
            cause = _WITHOUT_RECIPE[self.status].format(missing=option("missing", "drop"))
            return f"No recipe: {cause}."
        undated = _listed(
            ["the breaks"] * self.broken + ["the fading shock"] * self.shocked or [""]
        )
        events = events or (undated and f"remove {undated}")
        shorter = self.season if self.season < self.pattern and not self.seasonal_differences else 0
        patterns = f"s (periods {shorter} and" if shorter else " (period"
        steps = [
            *["take logs"] * self.log,
            *[f"subtract the seasonal pattern{patterns} {self.pattern})"] * (self.pattern > 0),
            *[f"subtract the seasonal wave (period {self.wave})"] * (self.wave > 0),
            *[events] * bool(events),
            *[f"take the seasonal difference (period {self.season})"] * self.seasonal_differences,
        ]
        text = "; ".join([*steps, self._last_step(bool(steps))])
        if self.prefers_log and not self.log:
            return f"Logs fit better, and diagnose has that recipe. Without logs: {text}."
        return f"{text[0].upper()}{text[1:]}."

    def _last_step(self, follows: bool) -> str:
        if self.degree:
            shape = {1: "a straight line", 2: "a parabola"}.get(self.degree)
            return f"subtract {shape or f'a polynomial of degree {self.degree}'}"
        if self.differences:
            times = {1: "once", 2: "twice"}.get(self.differences, f"{self.differences} times")
            return f"difference {times}" + ", and keep a constant for the drift" * self.drift
        if self.drift:
            return "keep a constant for the drift"
        if self.white_noise:
            alone = "plain white noise: the mean is the best forecast"
            return "what is left is white noise" if follows else alone
        return "model the rest as is" if follows else "model as is"


def distinct(*keys: NDArray[Any]) -> tuple[Integers, Integers]:
    """The first position of each combination of whole numbers, and each one's place among those."""
    code = np.zeros(len(keys[0]), np.int64)
    for values in keys:
        if code.max(initial=0) > 2**32:  # or the next product could overflow
            code = np.unique(code, return_inverse=True)[1]
        code = code * (int(values.max(initial=0)) + 2) + values + 1
    return np.unique(code, return_index=True, return_inverse=True)[1:]


def recipes(columns: Columns) -> tuple[list[Recipe], Integers]:
    """The distinct ones, and each series' position among them."""
    steps, zeros = Steps.of(columns), np.zeros(len(columns["status"]))
    known = columns | steps._asdict() | {"shocked": (steps.event_kind == SHOCK).any(axis=1)}
    known["broken"] = ((steps.event_kind > 0) & (steps.event_kind != SHOCK)).any(axis=1)
    codes = [np.rint(known.get(name, zeros) * 1.0).astype(np.int64) for name in Recipe._fields]
    firsts, places = distinct(*codes)
    return [Recipe(*(int(values[i]) for values in codes)) for i in firsts], places


def advice_of(columns: Columns) -> NDArray[np.object_]:
    steps, times, (shared, places) = Steps.of(columns), event_times(columns), recipes(columns)
    texts = [recipe.sentence() + doubt for recipe in shared for doubt in ("", AMBIGUOUS)]
    advice = np.array(texts, object)[2 * places + columns["ambiguous"]]
    dates, at = (steps.event_at, "at position") if times is None else (times, "at")
    for row in np.flatnonzero(steps.event_kind.any(axis=1)).tolist():
        events = _removal(steps.event_kind[row].tolist(), dates[row], at)
        doubt = AMBIGUOUS if columns["ambiguous"][row] else ""
        advice[row] = shared[places[row]].sentence(events) + doubt
    return advice


def event_times(columns: Columns) -> NDArray[Any] | None:
    """The time of each of `Steps.event_at`, if the series have times."""
    if "_event_time" in columns:
        return columns["_event_time"]
    return columns["break_time"][:, None] if "break_time" in columns else None


def _removal(kinds: list[int], dates: NDArray[Any], at: str) -> str:
    phrases = []
    for kind, noun in _EVENTS.items():
        own = [str(time_text(date)) for k, date in zip(kinds, dates, strict=True) if k == kind]
        if len(own) > 1:
            phrases.append(f"the {_SEVERAL[kind]} {at}{'s' * (at != 'at')} {_listed(own)}")
        elif own:
            phrases.append(f"the {noun} {at} {own[0]}")
    return f"remove {_listed(phrases)}"


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
