"""Find where later data lie on the calendars of the fitted series."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastur._base.arguments import MAX_LENGTH
from fastur._base.panel import Panel
from fastur._base.timeline import BUSINESS_DAY_ZERO, Clock, Stamps, Timeline, stretches
from fastur._inputs.times.weeks import WeekClock, week_numbers
from fastur._transform.recipes import Placement, Recipes
from fastur._verdicts.adjustment import groups
from fastur.kernels.runtime.arrays import Flags, Floats, Integers


class Calendars(NamedTuple):
    """One entry a fitted series, but for the last two."""

    units: NDArray[np.str_]
    dated: Flags  # its times are dates, and not numbers
    zeros: Integers  # the first tick or week code; for uneven times, where they begin in `uneven`
    steps: Integers
    holed: Flags  # some dates had no row
    uneven: Floats  # the times of the series whose step is 0
    weeks: Integers | None = None  # all the fitted times in order, if they are codes such as 201152

    @classmethod
    def of(cls, panel: Panel) -> "Calendars | None":
        timeline = panel.timeline
        if timeline is None or not len(timeline.ticks):
            return None
        units = np.array([_unit(clock, timeline) for clock in timeline.clocks])[timeline.kinds]
        dated = np.array([_is_dated(c.times(timeline.ticks[:0])) for c in timeline.clocks])
        zeros, uneven, used = timeline.ticks.take(timeline.starts, mode="clip"), [np.empty(0)], 0
        weeks, rows = None, np.flatnonzero(timeline.steps == 0)
        if isinstance(clock := timeline.clocks[0], WeekClock):
            weeks, zeros = clock.stamps, clock.times(zeros)
        for group in groups(timeline.starts[rows], panel.lengths[rows]):
            uneven.append(_as_numbers(_stamps(panel, timeline, rows[group[:1]])))
            zeros[rows[group]], used = used, used + len(uneven[-1])
        fields = dated[timeline.kinds], zeros, timeline.steps.copy(), timeline.absent > 0
        return cls(units, *fields, np.concatenate(uneven), weeks)

    def place(self, panel: Panel, rows: Integers, recipes: Recipes) -> Placement:
        """`panel` has times, and its series are the fitted ones at `rows`.

        A few dates can suggest another unit than the fitted sample did, so they are read anew.
        """
        timeline = panel.timeline
        assert timeline is not None
        steps, zeros, starts = self.steps[rows], self.zeros[rows], np.zeros(len(rows), np.int64)
        units = np.unique(self.units[rows], return_inverse=True)[1]
        parts, used = [np.zeros(1, np.int64)], 1
        needed = (panel.lengths > 0) & ~recipes.idle[rows]
        for group in groups(timeline.kinds, units, self.dated[rows], np.sign(steps)):
            group = group[needed[group]]
            if not len(group):
                continue
            # Series that share both their times and their calendar are placed once.
            keys = np.column_stack([timeline.starts, panel.lengths, zeros, steps])[group]
            _, firsts, copies = np.unique(keys, axis=0, return_index=True, return_inverse=True)
            own = group[firsts]
            parts.append(self._places(panel, own, rows[own], recipes.lengths))
            starts[group] = (used + panel.lengths[own].cumsum() - panel.lengths[own])[
                copies.ravel()
            ]
            used += len(parts[-1])
        return Placement(np.concatenate(parts), starts, np.zeros_like(starts))

    def _places(
        self, panel: Panel, own: Integers, rows: Integers, fitted_lengths: Integers
    ) -> Integers:
        """Of the points of the series `own`, end to end. All have the same kind of calendar."""
        assert panel.timeline is not None
        stamps, lengths = _stamps(panel, panel.timeline, own), panel.lengths[own]
        firsts = lengths.cumsum() - lengths
        if _is_dated(stamps) != self.dated[rows[0]]:
            then, now = ("numbers", "dates") if _is_dated(stamps) else ("dates", "numbers")
            raise ValueError(
                f"series {panel.name(own[0])!r} was fitted with {then} for times, and now has {now}"
            )
        if not self.steps[rows[0]]:
            origins = [
                _first_place(self.uneven[self.zeros[row] :][: fitted_lengths[row]], times)
                for row, times in zip(rows, np.split(_as_numbers(stamps), firsts[1:]), strict=True)
            ]
            return stretches(np.array(origins, np.int64), lengths)
        ticks, exact = _as_ticks(stamps, str(self.units[rows[0]]))
        zeros, weekly = self.zeros[rows], isinstance(panel.timeline.clock(own[0]), WeekClock)
        if self.weeks is not None or (weekly and self.units[rows[0]] == "count"):
            exact &= np.isin(ticks % 100, range(1, 54))
            seen = self._weeks_seen(ticks)
            ticks, zeros = week_numbers(ticks, seen), week_numbers(zeros, seen)
        places, rest = np.divmod(ticks - zeros.repeat(lengths), self.steps[rows].repeat(lengths))
        rising = np.diff(places, prepend=0) > 0
        rising[firsts] = True
        if len(off := np.flatnonzero(~exact | (rest != 0) | ~rising | (abs(places) > MAX_LENGTH))):
            name = panel.name(own[np.searchsorted(firsts, off[0], "right") - 1])
            raise ValueError(
                f"the time {stamps[off[0]]} of series {name!r} is not on the calendar that it was"
                " fitted with"
            )
        return places

    def _weeks_seen(self, codes: Integers) -> Integers:
        """A new 53rd week within the fitted sample would move the fitted weeks after it."""
        if self.weeks is None:
            return codes
        return np.concatenate(
            [self.weeks, codes[(codes < self.weeks[0]) | (codes > self.weeks[-1])]]
        )


def _unit(clock: Clock, timeline: Timeline) -> str:
    """A count of elapsed time is in the unit of its own type."""
    dtype = clock.times(timeline.ticks[:0]).dtype
    return str(dtype) if dtype.kind == "m" else clock.unit


def _stamps(panel: Panel, timeline: Timeline, rows: Integers) -> Stamps:
    ticks = timeline.ticks[stretches(timeline.starts[rows], panel.lengths[rows])]
    return timeline.clock(rows[0]).times(ticks)


def _is_dated(stamps: Stamps) -> bool:
    return stamps.dtype.kind == "M"


def _as_numbers(stamps: Stamps) -> Floats:
    if stamps.dtype.kind in "mM":
        stamps = stamps.astype(f"{stamps.dtype.kind}8[us]").view(np.int64)
    return stamps.astype(np.float64)


def _as_ticks(stamps: Stamps, unit: str) -> tuple[Integers, Flags]:
    """The ticks, and whether each stands for its time."""
    if not _is_dated(stamps):
        numbers = stamps.astype(unit).view(np.int64) if unit.startswith("timedelta") else stamps
        return numbers.astype(np.int64), numbers.astype(np.int64) == numbers
    if unit == "B":
        days = stamps.astype("datetime64[D]")
        return np.busday_count(BUSINESS_DAY_ZERO, days), np.is_busday(days)
    return stamps.astype(f"datetime64[{unit}]").view(np.int64), np.ones(len(stamps), bool)


def _first_place(fitted: Floats, times: Floats) -> int:
    """Uneven times are taken in order, so only the first needs finding."""
    if not len(fitted):
        return 0
    return int(np.searchsorted(fitted, times[0]) - np.searchsorted(times, fitted[0]))
