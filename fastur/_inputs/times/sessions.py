"""Learn from the dates themselves on which days, or at which hours, there is regularly nothing."""

import numpy as np

from fastur._base.calendar import UNITS_IN_A_DAY, Calendar
from fastur.kernels.runtime.arrays import Flags, Integers

_FEWEST_TIMES = 6
_LONGEST_STEP = 3  # in days, between the closest two
_MOST_IN_A_WEEK = 1_000_000
_WEEKEND = [2, 3]  # days after Thursday
# A time is closed if it came round this often, and had a value at most this share of those times.
_FEWEST_ROUNDS, _RARE = 3, 0.2
# Scattered events are no schedule: most open times must have a value, and few closed ones.
_LEAST_FILLED, _MOST_EXTRA = 0.8, 0.05


def _rare(seen: Integers, rounds: Integers) -> Flags:
    return (rounds >= _FEWEST_ROUNDS) & (seen <= _RARE * rounds)


def learned_calendar(unit: str, moments: Integers) -> Calendar:
    """`moments` rise, and are in the unit."""
    day, gaps, always_open = UNITS_IN_A_DAY[unit], np.diff(moments), Calendar(unit)
    if len(moments) < _FEWEST_TIMES or not 0 < (least := int(gaps.min())) < gaps.max():
        return always_open
    step = 1 if unit == "D" else least
    in_a_week = 7 * day // step
    if (
        least > _LONGEST_STEP * day
        or day % step
        or in_a_week > _MOST_IN_A_WEEK
        or (gaps % step).any()
    ):
        return always_open

    # A row for each day of the week, and a column for each time of day.
    places, slots = moments // step, np.arange(in_a_week).reshape(7, -1)
    seen = np.bincount(places % in_a_week, minlength=in_a_week).reshape(7, -1)
    rounds = (places[-1] - slots) // in_a_week - (places[0] - 1 - slots) // in_a_week
    weekend = np.zeros(slots.shape, bool)
    weekend[_WEEKEND] = least == step and rounds[_WEEKEND].any() and not seen[_WEEKEND].any()
    closed = weekend | _rare(seen, rounds) | _rare(seen.sum(axis=0), rounds.sum(axis=0))
    filled, extra = seen[~closed].sum(), seen[closed].sum()
    if filled < _LEAST_FILLED * rounds[~closed].sum() or extra > _MOST_EXTRA * len(moments):
        closed = weekend
    if not closed.any():
        return always_open
    sessions = slots[~closed] * step + moments[0] % step
    return Calendar(unit, sessions=sessions, extra=moments[closed.ravel()[places % in_a_week]])
