"""Readings that are stamped with the seconds since 1970, or with thousandths of them or less."""

import numpy as np

from fastur._core.calendar import Stamps
from fastur._inputs.times.grid import FEWEST_READINGS

_EARLIEST = 1e9  # seconds, in 2001
_LATEST = 2.2e9  # in 2039
_MINUTE = 60 * 10**6
_MOST = 0.9  # share of the gaps


def dates_since_1970(numbers: Stamps) -> Stamps | None:
    """None unless they are all numbers that would be recent dates."""
    if numbers.dtype.kind not in "iuf" or not len(numbers) or numbers[0] < _EARLIEST:
        return None
    low = float(numbers.min())
    high = float(numbers.max())
    for second in (1, 10**3, 10**6, 10**9):
        if low >= _EARLIEST * second and high < _LATEST * second:
            dates: Stamps = np.rint(numbers * (1e6 / second)).astype(np.int64).view("M8[us]")
            return dates
    return None


def come_by_the_minute(dates: Stamps) -> bool:
    """Whether they come every so many minutes, a little early or late, as no mere count does."""
    moments = np.unique(dates).view(np.int64)
    # The series of a long table each bring a stamp of their own to one time.
    gaps = np.diff(moments[np.diff(moments, prepend=0) > _MINUTE // 4])
    if len(gaps) < FEWEST_READINGS:
        return False
    minutes = np.rint(gaps / _MINUTE)
    is_whole = (minutes > 0) & (abs(gaps - minutes * _MINUTE) <= _MINUTE // 10)
    return bool(is_whole.mean() > _MOST)
