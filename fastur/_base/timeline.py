"""When a panel's values were observed: whole ticks, and the clock that gives them meaning."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fastur.kernels.runtime.arrays import Integers

Stamps: TypeAlias = NDArray[Any]  # datetime64 for dates; numbers for years and counts

BUSINESS_DAY_ZERO = np.datetime64("1970-01-01")
_DAY = np.timedelta64(1, "D")
_MICROSECONDS_IN_A_DAY = 86_400_000_000


class Clock(NamedTuple):
    """`unit` is "M", "D", "B" (business days), "us", "count", or "rank" for a bare order.

    `known` are the input's ticks in order, and `stamps` its own times for them, such as months'
    last days. Without them, a tick stands for the start of its unit.
    """

    unit: str
    known: Integers | None = None
    stamps: Stamps | None = None

    def _starts(self, ticks: Integers) -> Stamps:
        if self.unit == "B":
            return np.busday_offset(BUSINESS_DAY_ZERO, ticks)
        if self.unit == "M":
            return ticks.astype("datetime64[M]").astype("datetime64[D]")
        return ticks.astype(f"datetime64[{self.unit}]") if self.unit in ("D", "us") else ticks

    def times(self, ticks: Integers) -> Stamps:
        """A tick that the input lacked gets the day of the month, and the hour, of one it had."""
        if self.known is None or self.stamps is None or not len(self.known):
            return self._starts(ticks)
        nearest = np.maximum(np.searchsorted(self.known, ticks, side="right") - 1, 0)
        times: Stamps = self.stamps[nearest]
        new = self.known[nearest] != ticks
        if new.any():
            times[new] += self._starts(ticks[new]) - self._starts(self.known[nearest[new]])
        if new.any() and self.unit == "M":
            beyond = times[new].astype("datetime64[D]") - (self._starts(ticks[new] + 1) - _DAY)
            month_ends = (self.stamps + _DAY).astype("datetime64[M]").astype(np.int64) > self.known
            times[new] -= beyond if month_ends.all() else np.maximum(beyond, 0 * _DAY)
        return times

    def label(self, tick: int, step: int = 1) -> str:
        if self.unit == "M" and step % 3 == 0:
            year = str(1970 + tick // 12)
            return year if step % 12 == 0 else f"{year}Q{tick % 12 // 3 + 1}"
        if self.unit == "M":
            return str(np.int64(tick).astype("datetime64[M]"))
        return str(self._starts(np.array([tick]))[0]).removesuffix(".000000")

    def cycles(self, steps: Integers) -> Integers:
        """How many steps make a year, a week or a day; 0 if no whole number above 1 does."""
        if self.unit == "D":
            return np.select([steps == 1, steps == 7, steps == 14, steps == 28], [7, 52, 26, 13])
        span = {"M": 12, "B": 5, "us": _MICROSECONDS_IN_A_DAY}.get(self.unit, 0)
        cycles, rest = np.divmod(span, np.maximum(steps, 1))
        return np.where((steps > 0) & (rest == 0) & (cycles > 1), cycles, 0)


class Timeline(NamedTuple):
    """The fields after `ticks` have one entry a series. Series may share their ticks."""

    clocks: tuple[Clock, ...]  # several if, say, monthly and daily series stand together
    ticks: Integers
    starts: Integers  # where its ticks begin
    steps: Integers  # 0 if its times are irregular
    absent: Integers  # how many dates of its calendar have no value
    kinds: Integers  # which of the clocks is its own

    @classmethod
    def regular(cls, unit: str, firsts: Integers, lengths: Integers, steps: Integers) -> "Timeline":
        ticks, zeros = stretches(firsts, lengths, np.maximum(steps, 1)), np.zeros_like(steps)
        return cls((Clock(unit),), ticks, lengths.cumsum() - lengths, steps, zeros, zeros)

    def clock(self, position: int) -> Clock:
        return self.clocks[int(self.kinds[position])]

    def subset(self, positions: Integers) -> "Timeline":
        return Timeline(self.clocks, self.ticks, *(field[positions] for field in self[2:]))

    def shared_by(self, count: int) -> "Timeline":
        """One series' times, for this many."""
        return Timeline(self.clocks, self.ticks, *(field.repeat(count) for field in self[2:]))


def stretches(starts: Integers, lengths: Integers, steps: Integers | None = None) -> Integers:
    """`range(start, start + length * step, step)` for each, end to end."""
    within = np.arange(lengths.sum()) - np.repeat(lengths.cumsum() - lengths, lengths)
    strides = 1 if steps is None else np.repeat(steps, lengths)
    places: Integers = np.repeat(starts, lengths) + within * strides
    return places
