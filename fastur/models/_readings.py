"""Read a model's verdict and period from a result of `diagnose` or `classify`."""

import dataclasses
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from fastur._core.arguments import MAX_PERIOD, period_value
from fastur._core.panel import Panel
from fastur._verdicts.advised import Advised
from fastur._verdicts.carrying import onto
from fastur._verdicts.diagnosis import Diagnosis
from fastur._verdicts.labels import KINDS, SEASONAL_ROOT
from fastur._verdicts.result import Classification
from fastur._verdicts.steps import Steps
from fastur.models._verdict import EVENT_CODES, Verdict

Decided: TypeAlias = Verdict | Diagnosis | Classification

_EVENT_KINDS = {code: kind for kind, code in EVENT_CODES.items()}


def _steps_of_one(result: Any) -> Any:
    """Its Steps, in plain Python values."""
    if not isinstance(result, Classification | Diagnosis) or len(result) != 1:
        raise TypeError(
            "a verdict is a models.Verdict, or a result of diagnose or classify that is of one"
            " series or has this one's name"
        )
    return Steps.of(result._columns).one(0)


def dated_on(verdict: Any, series: Panel) -> Any:
    """Of a result: the row that has the series' name, with its events at their dates."""
    return onto(verdict, series) if isinstance(verdict, Advised) else verdict


def verdict_of(result: Any) -> Verdict:
    if isinstance(result, Verdict):
        return result
    steps, row = _steps_of_one(result), result[0]
    if not steps.known:
        cause = (
            f"TDT's response is {row.response}" if hasattr(row, "response") else "tests disagree"
        )
        cause = cause if row.status == "ok" else f"it is {row.status}"
        raise ValueError(f"the series has no verdict to model ({cause})")
    found = zip(steps.event_kind, steps.event_at, steps.event_decay, strict=True)
    events = [(_EVENT_KINDS[code], at, decay) for code, at, decay in found if code]
    changing, first = bool(steps.seasonal_differences), ("none", -1, 0.0)
    # Under a seasonal difference `break_kind` would be about that difference.
    if not changing and (breaks := [event for event in events if event[0] != "shock"]):
        events.remove(first := breaks[0])
    order = steps.differences or steps.degree
    outliers = result._columns.get("_outlier_at", np.empty(0, np.int64))
    return Verdict(
        KINDS[2 if steps.differences else 1 if steps.degree else 0],
        order,
        drift=steps.drift and steps.differences > 0,
        seasonality="stochastic" if changing else "deterministic" if steps.season else "none",
        log=steps.log,
        break_kind=first[0],
        break_at=first[1],
        events=events,
        pattern=steps.pattern * (steps.pattern != steps.season),
        wave=steps.wave,
        harmonics=max(steps.harmonics, 1),
        constant=steps.drift or order > 0 or not changing,
        degree=steps.degree if steps.differences else 0,
        outliers=outliers[outliers >= 0].tolist(),
    )


def period_of(verdict: Decided, stated: Any) -> int | None:
    """The lag of the model's seasonal terms. Without a season, that in which one was sought."""
    if not isinstance(verdict, Verdict):
        steps = _steps_of_one(verdict)
        if steps.season or steps.wave:
            return int(steps.season) or None
        if _is_open(stated):
            stated = getattr(verdict[0], "period", 0) or verdict.options.get("period")
        if isinstance(stated, Sequence) and not _is_open(stated):
            stated = min(stated, default=None)
    return None if _is_open(stated) else period_value(stated, 1, MAX_PERIOD)


def _is_open(period: Any) -> bool:
    return period is None or (isinstance(period, str) and period == "auto")


def runner_up(result: Classification) -> Verdict:
    """The other reading of an ambiguous verdict."""
    row, first = result[0], verdict_of(result)
    readings, changing = [(first.kind, min(first.order + 1, 5))], first.seasonal_differences
    if row.method == "likelihood":
        ranked = sorted(row.probabilities, key=row.probabilities.__getitem__, reverse=True)
        # A Verdict's kind is that of the seasonal difference.
        ranked = ["stationary" if name == SEASONAL_ROOT else name for name in ranked]
        classes = [(name.split()[0], int(name[-1]) if name[-1].isdigit() else 0) for name in ranked]
        # A line in a seasonal difference would forecast a parabola.
        readings = [
            (kind, order)
            for kind, order in classes
            if (kind, order) != (first.kind, first.order)
            and not (changing and kind == "deterministic")
        ]
    kind, order = readings[0]
    # A trend that was plain under the first reading does not vanish under the second.
    drift = (kind, order) == ("stochastic", 1) and first.kind != "stationary" and not changing
    return dataclasses.replace(first, kind=kind, order=order, drift=drift, constant=True, degree=0)
