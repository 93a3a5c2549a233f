"""The deterministic regressors of each system: a user's own, and centred seasonal dummies."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from fastur._alignment.aligned import Aligned
from fastur._alignment.sample import Sample
from fastur._core.arguments import period_value
from fastur._core.options import Given, Option
from fastur._core.panel import Panel, Ragged
from fastur._engine.call import Call
from fastur._exog.clock import Clock
from fastur._exog.designs import Alike, Slots, groups_by_design, timetable_of_sample
from fastur._exog.terms import MOST_SEASONS
from fastur._exog.timetable import Timetable
from fastur._gaps.placing import AUTO
from fastur._seasons.cycles import FEWEST_CYCLES_UNASKED, unasked_periods
from fastur._seasons.finding import likely_seasons
from fastur._seasons.kinds import FIXED_SEASON
from fastur.kernels.likelihood import settings
from fastur.kernels.runtime.arrays import Flags, Integers
from fastur.kernels.runtime.status import OK


def _checked_period(name: str, given: Given) -> int | str | None:
    period = given[name]
    if period is None or (isinstance(period, str) and period == "auto"):
        return period
    return period_value(period, 1, MOST_SEASONS)


PERIOD = Option(
    "seasonal dummies: the observations in a cycle; auto, for a season that shows; or none",
    _checked_period,
    "N",
    tidies=True,
)


class Dummies(NamedTuple):
    timetable: Timetable  # of the user's own, which may be none
    slots: Slots
    terms: int
    periods: Integers  # for each series: the cycle that was named or that its dates imply, or 0
    are_seasonal: Flags | None  # None until the data have been asked

    @classmethod
    def of(
        cls, exog: Any, period: int | str | None, terms: int, sample: Sample, call: Call, data: Any
    ) -> "Dummies | None":
        """None if no system can have any."""
        timetable = timetable_of_sample(exog, sample, call, data)
        periods = np.zeros(len(sample.aligned.firsts), np.int64)
        if isinstance(period, str):
            implied = np.concatenate([*map(unasked_periods, sample.panels)])
            periods[: len(implied)] = implied
            are_seasonal = None
        else:
            periods[:] = 0 if period is None or period == 1 else period
            are_seasonal = periods > 0
        if timetable is not None:
            timetable.check_rank(terms)
        elif periods.any():
            timetable = Timetable(Clock(call.panel.subset(np.arange(0))), ())
        else:
            return None
        return cls(timetable, Slots.of(sample, call), terms, periods, are_seasonal)

    def of_one_period(self) -> "Dummies":
        """For windows that copy any of the series in any order, and so cannot tell two cycles."""
        periods = np.unique(self.periods[self.periods > 0])
        return self._replace(periods=periods if len(periods) == 1 else np.zeros(1, np.int64))

    def for_series(self, aligned: Aligned, call: Call) -> "Dummies | None":
        """`aligned` has the call's series, or a copy of them for each of several windows."""
        periods = np.resize(self.periods, len(aligned.firsts))
        if self.are_seasonal is None:
            are_seasonal = self._show_seasons(aligned, periods, call)
        else:
            are_seasonal = periods > 0
        if not (self.timetable.parts or are_seasonal.any()):
            return None
        return self._replace(periods=periods, are_seasonal=are_seasonal)

    def _show_seasons(self, aligned: Aligned, periods: Integers, call: Call) -> Flags:
        shown = np.zeros(len(periods), bool)
        has_room = (periods > 0) & (aligned.lengths >= FEWEST_CYCLES_UNASKED * periods)
        if not has_room.any():
            return shown
        panel, asking = self._by_place(aligned), call.on_one_thread()
        asking.threads, asking.gaps = call.threads, AUTO
        level = settings.SETTINGS.level_of_season
        for period in np.unique(periods[has_room]).tolist():
            rows = np.flatnonzero(has_room & (periods == period))
            found = likely_seasons(asking, panel.subset(rows), period, level, may_change=False)
            shown[rows] = found.kind == FIXED_SEASON
        return shown

    def _by_place(self, aligned: Aligned) -> Panel:
        """With NaN in the gaps that aligning has closed."""
        slots, lengths = aligned.all_slots(), aligned.lengths
        places = self.slots.places[slots if aligned.origins is None else aligned.origins[slots]]
        places -= places.take(aligned.offsets[:-1], mode="clip").repeat(lengths)
        spans = np.where(lengths > 0, places.take(aligned.offsets[1:] - 1, mode="clip") + 1, 0)
        offsets = np.r_[0, spans.cumsum()]
        values = np.full(offsets[-1], np.nan)
        values[offsets[:-1].repeat(lengths) + places] = aligned.values
        return Panel(Ragged(values, offsets), spans)

    def designs(self, aligned: Aligned, members: Integers) -> Iterator[tuple[Alike, int]]:
        """With the period of each. A system has dummies if any of its series shows the season."""
        assert self.are_seasonal is not None
        periods = self.periods[members]
        is_seasonal = self.are_seasonal[members].any(axis=0) & (periods == periods[0]).all(axis=0)
        periods = np.where(is_seasonal, periods[0], 0)
        for period in np.unique(periods).tolist():
            rows = np.flatnonzero(periods == period)
            timetable = self.timetable.with_seasons(period) if period else self.timetable
            if not timetable.parts:
                yield Alike(rows, None, OK), 0
                continue
            groups = members.take(rows, axis=1)
            for alike in groups_by_design(timetable, self.slots, aligned, groups, self.terms):
                yield alike._replace(rows=rows[alike.rows]), period
