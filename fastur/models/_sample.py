"""The one series that a model is fitted to, and its verdict."""

import dataclasses
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from fastur._base.warnings import quietly
from fastur._engine.call import Call
from fastur._engine.single import one_series
from fastur._verdicts.classify import classify
from fastur._verdicts.gaps import Calendars, fill_seasonally
from fastur._verdicts.labels import LIKELIHOOD_METHODS
from fastur._verdicts.result import Classification
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.models._times import Calendar
from fastur.models._verdict import Verdict

Missing: TypeAlias = Literal["flag", "drop", "interpolate"]


class Sample(NamedTuple):
    values: Floats
    verdict: Verdict
    observed: Integers  # the places of the values that were not filled in for a season
    calendar: Calendar | None
    skipped: int  # leading NaN


def classified(series: Any, method: str, log: bool | str | None, **options: Any) -> Classification:
    """Unless told, the likelihood takes logs where they fit, and the other methods never."""
    chosen: Any = log if log is not None else "auto" if method in LIKELIHOOD_METHODS else False
    with quietly():
        return classify(series, method=method, log=chosen, **options)


def sample_for(series: Any, verdict: Verdict, period: int, missing: Missing) -> Sample:
    """The values, with every season on its dates, and the verdict with its break among them."""
    values = plain = one_series(series, missing)[0]
    call = Call(series, {"missing": missing})
    if verdict.log and values.min() <= 0:
        raise ValueError(
            "the verdict is about logarithms, and the series has a value of zero or less"
        )
    calendars, given = Calendars(call, call.panel), call.panel.series(0)
    observed = np.flatnonzero(~np.isnan(given))
    places = observed - observed[0] if missing == "interpolate" else np.arange(len(observed))
    kept = observed if missing == "drop" else observed[0] + np.arange(len(values))
    calendar = Calendar.of(call.panel, kept)
    if calendars.gapped[0] and verdict.seasonality != "none":
        values = calendars.trimmed(0)
        places = np.flatnonzero(~np.isnan(values))
        first = np.argmin(np.isnan(calendars.panel.series(0)))
        calendar = Calendar.of(calendars.panel, first + np.arange(len(values)))
        values = (
            np.exp(fill_seasonally(np.log(values), period))
            if verdict.log
            else fill_seasonally(values, period)
        )
    if verdict.break_kind != "none":
        if not observed[0] < verdict.break_at <= observed[-1]:
            raise ValueError(f"break_at={verdict.break_at} lies outside the series")
        at = int(places[np.searchsorted(observed, verdict.break_at)])
        verdict = dataclasses.replace(verdict, break_at=at)
    places = places if values is not plain else np.arange(len(values))
    return Sample(values, verdict, places, calendar, int(observed[0]))
