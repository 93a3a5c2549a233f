"""The one series that a model is fitted to, and its verdict."""

from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from fastur._base.panel import Panel
from fastur._base.timeline import Timeline
from fastur._base.warnings import quietly
from fastur._engine.call import Call
from fastur._engine.single import one_series
from fastur._verdicts.classify import classify
from fastur._verdicts.default.local_clock import local_view
from fastur._verdicts.gaps import Gaps, fill_seasonally
from fastur._verdicts.labels import LIKELIHOOD_METHODS
from fastur._verdicts.result import Classification
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.models._verdict import Verdict

Missing: TypeAlias = Literal["flag", "drop", "interpolate"]
Repeats: TypeAlias = Literal["error", "last", "mean", "sum"]


class Sample(NamedTuple):
    values: Floats
    verdict: Verdict
    timeline: Timeline | None
    skipped: int  # leading NaN


def merged(series: Any, repeats: Repeats) -> Panel:
    """Read once, so that every later step sees the same values."""
    return Call(series, {"repeats": repeats}).panel


def classified(series: Any, method: str, log: bool | str | None, **options: Any) -> Classification:
    """Unless told, the likelihood takes logs where they fit, and the other methods never."""
    chosen: Any = log if log is not None else "auto" if method in LIKELIHOOD_METHODS else False
    with quietly():
        return classify(series, method=method, log=chosen, **options)


def sample_for(series: Any, verdict: Verdict, period: int, missing: Missing) -> Sample:
    """The values, with every season on its dates, and the verdict with its events among them."""
    call = Call(series, {"missing": missing})
    if verdict.seasonality != "none" and len(call.panel) == 1:
        view, row = local_view(call.panel), np.zeros(1, np.int64)
        call.panel = view.panel
        verdict = verdict._redated(lambda at: int(view.in_view(row, row + at)[0]))
    values = plain = one_series(call.panel, missing)[0]
    if verdict.log and values.min() <= 0:
        raise ValueError(
            "the verdict is about logarithms, and the series has a value of zero or less"
        )
    gaps, given = Gaps(call, call.panel), call.panel.series(0)
    observed = np.flatnonzero(~np.isnan(given))
    places = observed - observed[0] if missing == "interpolate" else np.arange(len(observed))
    kept = observed if missing == "drop" else observed[0] + np.arange(len(values))
    timeline = _times_of(call.panel, kept)
    cycle = max(verdict.pattern, period if verdict.seasonality != "none" else 1)
    if gaps.gapped[0] and (cycle > 1 or verdict.wave):
        values = gaps.trimmed(0)
        places = np.flatnonzero(~np.isnan(values))
        first = np.argmin(np.isnan(gaps.panel.series(0)))
        timeline = _times_of(gaps.panel, first + np.arange(len(values)))

    for kind, at, _ in verdict._all_events:
        if not observed[0] + (kind != "shock") <= at <= observed[-1]:
            raise ValueError(f"the verdict's event at {at} lies outside the series")
    verdict = verdict._redated(lambda at: int(places[np.searchsorted(observed, at)]))
    if len(places) < len(values) and (values is not plain or verdict._all_events):
        values = _filled(values, places, cycle, verdict)
    return Sample(values, verdict, timeline, int(observed[0]))


def _times_of(panel: Panel, points: Integers) -> Timeline | None:
    own = panel.timeline
    return own and Timeline.of_one(own.calendar(0), panel.ticks(0)[points], int(own.steps[0]))


def _filled(values: Floats, known: Integers, cycle: int, verdict: Verdict) -> Floats:
    """A gap that ends in a jump keeps the level before it, or part of the jump would be lost."""
    holed = np.full(len(values), np.nan)
    holed[known] = np.log(values[known]) if verdict.log else values[known]
    filled = fill_seasonally(holed, cycle)
    for kind, at, _ in verdict._all_events:
        if kind != "slope" and at and np.isnan(holed[at - 1]):
            gap = slice(known[known < at][-1] + 1, at)
            filled[gap] = fill_seasonally(holed[:at], cycle)[gap]
    return np.exp(filled) if verdict.log else filled
