"""Find the even grid behind readings that come a little early or late."""

import numpy as np

from fastur._core.calendar import HOUR, Stamps
from fastur.kernels.runtime.arrays import Floats, Integers

FEWEST_READINGS = 6
_SECOND = 10**6
_ROUND_UNITS = [HOUR, 60 * _SECOND, _SECOND, 10**5, 10**4, 10**3, 1]
_SHORTEST_STEP = 1000
_MOST = 0.9  # share of the readings that must be near the grid
_NEAR = 1 / 4  # of a step, from the grid
_EVEN = 1 / 20  # of a step, from a whole number of steps after the reading before
_MOST_STRAYS = 0.05  # share of the readings that have another's place
_CHANCE = 1e-3  # that scattered times would lie as near


def days_of(dates: Stamps) -> Integers:
    """Their dates; but if all lie within an hour of midnight, on both sides, the nearest one's."""
    days = dates.astype("M8[D]")
    numbers: Integers = days.view(np.int64)
    if dates.dtype == days.dtype:
        return numbers
    clock = dates - days
    early = clock >= np.timedelta64(23, "h")
    if early.any() and not early.all() and (early | (clock <= np.timedelta64(1, "h"))).all():
        return np.where(early, numbers + 1, numbers)
    return numbers


def on_grid(moments: Integers) -> Integers | None:
    """Each at its place on the grid. None if they keep to none, or keep to one exactly.

    `moments` are microseconds, in order. Of two at one place, the farther stays where it is.
    """
    gaps = np.diff(moments)
    if len(moments) < FEWEST_READINGS or gaps.min() == gaps.max():
        return None
    if gaps.min() > 0 and not (gaps % gaps.min()).any():
        return None
    for step in _likely_steps(gaps):
        errors = _errors(moments, step)
        if _are_small(errors / step):
            return _with_strays_left(moments, errors)
    return None


def _likely_steps(gaps: Integers) -> list[int]:
    """The roundest first. Readings may be missing, so the step is among the shorter gaps."""
    shorter = gaps[gaps <= 1.6 * np.quantile(gaps, 0.25)]
    usual = np.quantile(shorter, 0.5, method="lower")
    if not _SHORTEST_STEP <= usual < 23 * HOUR:
        return []
    counts = np.rint(gaps / usual)
    single = counts == 1
    if np.mean((counts > 0) & (abs(gaps / usual - counts) < 1 / 3)) < 0.75:
        return []
    mean = float(gaps[single].mean())
    steps = dict.fromkeys(round(mean / unit) * unit for unit in _ROUND_UNITS)
    return [step for step in steps if abs(step - mean) < _EVEN * mean]


def _errors(moments: Integers, step: int) -> Integers:
    """How late each is, on the grid whose phase is the roundest that their spread allows."""
    turns = np.exp(2j * np.pi * (moments % step) / step)
    centre = round(float(np.angle(turns.mean())) / (2 * np.pi) * step)
    errors = _wrapped(moments - centre, step)
    middle = int(np.quantile(errors, 0.5, method="lower"))
    spread = min(2 * np.quantile(abs(errors - middle), _MOST), _EVEN * step)
    centre += middle
    phases = (round(centre / unit) * unit for unit in _ROUND_UNITS)
    return _wrapped(moments - next(p for p in phases if abs(p - centre) <= spread), step)


def _wrapped(moments: Integers, step: int) -> Integers:
    errors: Integers = (moments + step // 2) % step - step // 2
    return errors


def _are_small(errors: Floats) -> bool:
    """In steps. A clock that wanders slowly may be off by more, if it never slips by a step."""
    spread = float(np.quantile(abs(errors), _MOST))
    changes = abs(np.diff(errors))
    if changes.max() < 1 / 2 and np.quantile(changes, _MOST) <= _EVEN:
        spread = min(spread, _EVEN)
    return spread <= _NEAR and (2 * spread) ** (_MOST * len(errors) - 2) < _CHANCE


def _with_strays_left(moments: Integers, errors: Integers) -> Integers | None:
    places = moments - errors
    if np.diff(places).all():
        return places
    by_place = np.lexsort((abs(errors), places))
    strays = by_place[1:][np.diff(places[by_place]) == 0]
    places[strays] = moments[strays]
    is_grid = len(strays) <= _MOST_STRAYS * len(moments) and (np.diff(places) > 0).all()
    return places if is_grid else None
