"""When a panel's values were observed: whole ticks, and the calendars that give them meaning."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fastur._core.calendar import Calendar
from fastur.kernels.runtime.arrays import Flags, Integers


class Timeline(NamedTuple):
    """The fields after `ticks` have one entry a series. Series may share their ticks."""

    calendars: tuple[Calendar, ...]  # several if, say, monthly and daily series stand together
    ticks: Integers
    starts: Integers  # where its ticks begin
    steps: Integers  # 0 if its times are irregular
    absent: Integers  # how many dates of its calendar have no value
    kinds: Integers  # which of the calendars is its own

    @classmethod
    def regular(cls, unit: str, firsts: Integers, lengths: Integers, steps: Integers) -> "Timeline":
        ticks, zeros = stretches(firsts, lengths, np.maximum(steps, 1)), np.zeros_like(steps)
        return cls((Calendar(unit),), ticks, lengths.cumsum() - lengths, steps, zeros, zeros)

    @classmethod
    def of_one(cls, calendar: Calendar, ticks: Integers, step: int) -> "Timeline":
        zero = np.zeros(1, np.int64)
        return cls((calendar,), ticks, zero, zero + step, zero, zero)

    @classmethod
    def joined(cls, parts: Sequence["Timeline"]) -> "Timeline":
        """The series of each in turn."""
        ticks, kinds = (np.cumsum([0, *(len(part[i]) for part in parts)]) for i in (1, 0))
        moved = [
            part._replace(starts=part.starts + ticks[i], kinds=part.kinds + kinds[i])
            for i, part in enumerate(parts)
        ]
        calendars = tuple(calendar for part in parts for calendar in part.calendars)
        return cls(calendars, *map(np.concatenate, list(zip(*moved, strict=True))[1:]))

    def as_plain_data(self) -> tuple[Any, ...]:
        """So that a pickle names no private class."""
        return [*map(tuple, self.calendars)], *self[1:]

    @classmethod
    def from_plain_data(cls, state: Sequence[Any]) -> "Timeline":
        return cls(tuple(Calendar(*fields) for fields in state[0]), *state[1:])

    def calendar(self, position: int) -> Calendar:
        return self.calendars[int(self.kinds[position])]

    def are_in(self, unit: str) -> Flags:
        """For each series: whether its calendar has this unit."""
        return np.asarray(np.array([own.unit == unit for own in self.calendars])[self.kinds])

    @property
    def is_broken(self) -> Flags:
        """For each series: whether it lacks dates, or may have rows that are off its calendar."""
        have_strays = np.array([len(own.extra) > 0 for own in self.calendars])
        is_uneven = (self.steps == 0) & ~self.are_in("rank")
        broken: Flags = (self.absent > 0) | is_uneven | have_strays[self.kinds]
        return broken

    def spans(self, starts: Integers, lengths: Integers) -> Integers:
        """The places from the first to the last of these ticks, or if uneven their number."""
        if not len(self.ticks):
            return lengths
        rise = self.ticks.take(starts + lengths - 1, mode="clip")
        rise -= self.ticks.take(starts, mode="clip")
        is_even = (self.steps > 0) & (lengths > 0)
        return np.where(is_even, rise // np.maximum(self.steps, 1) + 1, lengths)

    def subset(self, positions: Integers) -> "Timeline":
        return Timeline(self.calendars, self.ticks, *(field[positions] for field in self[2:]))

    def shared_by(self, count: int) -> "Timeline":
        """One series' times, for this many."""
        return Timeline(self.calendars, self.ticks, *(field.repeat(count) for field in self[2:]))


def offsets_of(lengths: Integers) -> Integers:
    """Where each series begins when they are end to end, and where the last one ends."""
    offsets = np.zeros(len(lengths) + 1, np.int64)
    lengths.cumsum(out=offsets[1:])
    return offsets


def stretches(starts: Integers, lengths: Integers, steps: Integers | None = None) -> Integers:
    """`range(start, start + length * step, step)` for each, end to end."""
    firsts = lengths.cumsum() - lengths
    places = np.arange(lengths.sum())
    if steps is not None:
        places *= np.repeat(steps, lengths)
        firsts *= steps
    places += np.repeat(starts - firsts, lengths)
    return places


def first_visits(ticks: Integers, lengths: Integers) -> Flags:
    """Which ticks of several series, end to end, are beyond all earlier ones of their own."""
    if not len(ticks):
        return np.empty(0, bool)
    keys = ticks + np.arange(len(lengths)).repeat(lengths) * (np.ptp(ticks) + 1)
    return np.concatenate([[True], keys[1:] > np.maximum.accumulate(keys)[:-1]])
