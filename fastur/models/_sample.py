"""The one series that a model is fitted to, and its verdict."""

from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from fastur._core.panel import Panel, Ragged
from fastur._core.timeline import Timeline
from fastur._core.warnings import quietly
from fastur._engine.call import Call
from fastur._engine.single import one_series
from fastur._gaps.placing import AUTO, FLAG, JOINED, Missing, lacks_too_much
from fastur._verdicts.carrying import with_gaps_for_logs
from fastur._verdicts.classify import classify
from fastur._verdicts.labels import LIKELIHOOD_METHODS
from fastur._verdicts.logs import logged
from fastur._verdicts.outliers import is_out_of_scale
from fastur._verdicts.result import Classification
from fastur.kernels.runtime.arrays import Floats
from fastur.models._verdict import Verdict

Repeats: TypeAlias = Literal["error", "last", "mean", "sum"]


class Sample(NamedTuple):
    values: Floats
    verdict: Verdict
    timeline: Timeline | None
    skipped: int  # leading NaN
    set_aside: tuple[float, ...]  # the stray values after the last of `values`


def merged(series: Any, repeats: Repeats) -> Panel:
    """Read once, so that every later step sees the same values."""
    return Call(series, {"repeats": repeats}).panel


def classified(series: Any, method: str, log: bool | str | None, **options: Any) -> Classification:
    """Unless told, the likelihood takes logs where they fit, and the other methods never."""
    chosen: Any = log if log is not None else "auto" if method in LIKELIHOOD_METHODS else False
    with quietly():
        return classify(series, method=method, log=chosen, **options)


def sample_for(series: Any, verdict: Verdict, period: int, missing: Missing) -> Sample:
    """A value for every place, and the verdict with its events among them."""
    has_season = verdict.seasonality != "none"
    # Plain differences need no dates, so they pass over holidays.
    by_date = has_season or bool(verdict.wave) or verdict.kind != "stochastic"
    call = Call(series, {"missing": missing})
    whole = one_series(call, by_date, local=has_season)
    call.gaps = AUTO if call.gaps == FLAG else call.gaps  # what is set aside is no fault
    call.panel = with_gaps_for_logs(call.panel) if verdict.log else call.panel
    call.panel = _without_outliers(call.panel, verdict, int(whole.gaps[0]))
    placed = one_series(call, by_date, local=has_season)
    given = np.array(placed.panel.series(0))
    cycles = period * has_season, verdict.pattern, verdict.wave or 0
    panel = logged(placed, np.array([verdict.log]), bridges=False).filled(cycles)
    row = np.zeros(1, np.int64)
    first, last = panel.as_given(row.repeat(2), np.array([0, len(given) - 1])).tolist()
    for kind, at, _ in verdict._all_events:
        if not first + (kind != "shock") <= at <= last:
            raise ValueError(f"the verdict's event at {at} lies outside the series")
    verdict = verdict._redated(lambda at: int(panel.from_given(row, row + at)[0]))
    drawn = np.array(panel.series(0))
    for kind, at, _ in verdict._all_events:
        # A line through a gap that ends in a jump would take a part of the jump.
        if placed.fates[0] == JOINED and kind != "slope" and at and np.isnan(given[at - 1]):
            before = np.flatnonzero(~np.isnan(given[:at]))[-1]
            drawn[before:at] = drawn[before]
    drawn = np.exp(drawn) if verdict.log else drawn
    own = panel.timeline
    timeline = own and Timeline.of_one(own.calendar(0), panel.ticks(0), int(own.steps[0]))
    set_aside = whole.panel.series(0)[whole.panel.from_given(row, row + last)[0] + 1 :]
    values = np.where(np.isnan(given), drawn, given)
    return Sample(values, verdict, timeline, first, tuple(set_aside.tolist()))


def _without_outliers(series: Panel, verdict: Verdict, gaps: int) -> Panel:
    """With NaN for them, unless too little would be left.

    Those beside an event stay, as do last ones that may begin a new level.
    """
    values = series.end_to_end()
    needed = {at - back for _, at, _ in verdict._all_events for back in (0, 1)}
    outliers = [at for at in verdict.outliers if at < len(values) and at not in needed]
    observed = np.flatnonzero(~np.isnan(values))
    last = np.setdiff1d(observed, outliers).max(initial=0)
    is_wrong = (np.array(outliers) < last) | is_out_of_scale(values[outliers], values[last])
    values[np.array(outliers, np.int64)[is_wrong]] = np.nan
    left = np.count_nonzero(~np.isnan(values))
    lost = len(observed) - left
    if not lost or lacks_too_much(np.array(gaps + lost), np.array(left)):
        return series
    return series.with_source(Ragged(values, np.array([0, len(values)])))
