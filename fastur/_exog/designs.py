"""Sort series, or groups of aligned series, by the regressors that their times give them."""

import dataclasses
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from fastur._alignment.aligned import Aligned
from fastur._alignment.sample import Sample
from fastur._core.blocks import groups as equal_keys
from fastur._core.panel import Panel, Ragged
from fastur._engine.call import Call
from fastur._exog.clock import moments_of
from fastur._exog.timetable import Points, Timetable, timetable_of
from fastur._gaps.placing import DRAWN, JOINED, Placed
from fastur.kernels.numerics.exogenous import Exogenous
from fastur.kernels.runtime.arrays import Floats, Integers


class Alike(NamedTuple):
    """Series or groups with the same regressors, or without any for the cause in `status`."""

    rows: Integers
    exog: Exogenous | None
    status: int


def _merged(found: Iterable[Alike]) -> list[Alike]:
    parts: dict[tuple[Exogenous | None, int], list[Integers]] = {}
    for rows, exog, status in found:
        parts.setdefault((exog, status), []).append(rows)
    return [Alike(np.concatenate(rows), *key) for key, rows in parts.items()]


def series_by_design(
    timetable: Timetable, call: Call, terms: int
) -> tuple[Panel, Integers, list[Alike]]:
    """The call's series with their gaps filled, the number of those, and which are alike."""
    placed = call.placed()
    each = (
        Alike(rows, *timetable.regressors(points_of(timetable, placed, rows[:1]), terms))
        for rows in _on_the_same_times(timetable, placed)
    )
    found = _merged(each)
    return _filled(placed, found), placed.gaps, found


def _on_the_same_times(timetable: Timetable, placed: Placed) -> list[Integers]:
    """A series with gaps stays by itself."""
    panel, count = placed.panel, len(placed.panel)
    keys = [panel.lengths, np.where(placed.fates > 0, np.arange(count), -1)]
    if (timeline := panel.timeline) is None:
        firsts, filled = np.zeros(count, np.int64), np.flatnonzero(panel.lengths)
        firsts[filled] = panel.as_given(filled, firsts[filled])
        keys.append(firsts)
        keys += [] if timetable.offsets is None else [timetable.offsets]
    elif len(timeline.ticks):
        is_even = (timeline.steps > 0) & (timeline.absent == 0)
        first = np.where(
            is_even, timeline.ticks.take(panel.first_ticks, mode="clip"), panel.first_ticks
        )
        keys += [first, timeline.steps * is_even, timeline.kinds]
    return equal_keys(*keys)


def points_of(timetable: Timetable, placed: Placed, row: Integers) -> Points:
    series = placed.panel.subset(row)
    points = np.arange(series.lengths[0])
    observed = ~np.isnan(series.series(0))
    moments = moments_of(series, points)
    if series.timeline is not None:
        return Points(moments, series.places(0 * points, points), observed)
    if timetable.offsets is not None:
        moments += timetable.offsets[row]
    return Points(moments, moments.astype(np.int64), observed)


def _filled(placed: Placed, found: list[Alike]) -> Panel:
    """Gaps are filled in what the regressors leave, so that a jump or a season is not smeared."""
    panel = placed.panel
    has_gaps = np.isin(placed.fates, (DRAWN, JOINED))
    if not has_gaps.any():
        return panel
    values, offsets = panel.end_to_end(), np.r_[0, panel.lengths.cumsum()]
    effects = np.zeros(len(values))
    for rows, exog, _ in found:
        for row in rows[has_gaps[rows]] if exog else ():
            points = slice(offsets[row], offsets[row + 1])
            effects[points] = _effect(values[points], exog)
    rest = dataclasses.replace(placed, panel=panel.with_source(Ragged(values - effects, offsets)))
    whole = np.where(np.isnan(values), rest.filled().end_to_end() + effects, values)
    return panel.with_source(Ragged(whole, offsets))


def _effect(values: Floats, exog: Any) -> Floats:
    """Estimated on the changes, which suits a series with a unit root or without."""
    known = np.flatnonzero(np.isfinite(values))
    changes = np.diff(np.vstack([np.arange(len(values)), exog.rows])[:, known])
    coefficients = np.linalg.lstsq(changes.T, np.diff(values[known]), rcond=None)[0]
    effect: Floats = coefficients[1:] @ exog.rows
    return effect


class Slots(NamedTuple):
    """The moment and the place of each slot of a `Sample`."""

    moments: Floats
    places: Integers

    @classmethod
    def of(cls, sample: Sample, call: Call) -> "Slots":
        aligned, panel = sample.aligned, sample.panels[0]
        slots = aligned.all_slots()
        count = int(slots.max(initial=-1)) + 1
        steps = np.ones(count, np.int64)
        if aligned.places is not None:
            leaps = (np.diff(slots) == 1) & (np.diff(aligned.places) > 1)
            steps[slots[1:][leaps]] = np.diff(aligned.places)[leaps]
        moments = np.arange(count, dtype=np.float64)
        if sample.is_dated:
            _, firsts = np.unique(slots[: panel.lengths.sum()], return_index=True)
            series = aligned.offsets.searchsorted(firsts, "right") - 1
            points = firsts - aligned.offsets[series]
            moments[slots[firsts]] = moments_of(panel.subset(series), points)
        elif count and call.panel.timeline is not None:  # another input has no times
            moments = moments_of(call.panel.subset(np.zeros(1, np.int64)), np.arange(count))
        return cls(moments, steps.cumsum())

    def points(self, aligned: Aligned, slots: Integers) -> Points:
        """At these slots of `aligned`, which may have been mended or cut from the sample's."""
        slots = slots if aligned.origins is None else aligned.origins[slots]
        places = self.places[slots] - self.places[slots[:1]]
        places //= max(int(np.gcd.reduce(places)), 1)  # quarters may stand among months
        return Points(self.moments[slots], places, np.ones(len(slots), bool))


def timetable_of_sample(exog: Any, sample: Sample, call: Call, data: Any) -> Timetable | None:
    """For a test of several series. `data` is its first input, which `call` has read."""
    by_labels = sample.is_dated and call.panel.timeline is None
    return timetable_of(exog, sample.panels[0] if by_labels else call.panel, data)


def groups_by_design(
    timetable: Timetable, slots: Slots, aligned: Aligned, groups: Integers, terms: int
) -> list[Alike]:
    """A column of `groups` has the members of a group, which is tested on their shared times."""
    each = (
        Alike(rows, *timetable.regressors(slots.points(aligned, shared), terms))
        for rows, shared in _sharing_slots(aligned, groups)
    )
    return _merged(each)


def _sharing_slots(aligned: Aligned, groups: Integers) -> list[tuple[Integers, Integers]]:
    if aligned.slots is None:
        firsts = aligned.firsts[groups].max(axis=0)
        stops = (aligned.firsts + aligned.lengths)[groups].min(axis=0)
        same = equal_keys(firsts, stops)
        return [(rows, np.arange(firsts[rows[0]], stops[rows[0]])) for rows in same]
    slots, lengths = aligned.shared_slots(groups)
    rows: dict[bytes, list[int]] = {}
    for row, shared in enumerate(np.split(slots, lengths.cumsum()[:-1])):
        rows.setdefault(shared.tobytes(), []).append(row)
    return [(np.array(each), np.frombuffer(key, np.int64)) for key, each in rows.items()]
