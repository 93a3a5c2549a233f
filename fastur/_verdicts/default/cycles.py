"""In which cycles to look for a season: those that were named, and those that the dates imply."""

import numbers
from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from fastur._base.arguments import MAX_CANOVA_HANSEN_PERIOD, MAX_PERIOD, period_value
from fastur._base.panel import Panel
from fastur.kernels.runtime.arrays import Floats, Integers

Period: TypeAlias = int | Sequence[float] | Literal["auto"] | None

DAYS_IN_A_YEAR = 365.25
_WEEKDAYS = 5


class Candidates(NamedTuple):
    """One entry a series; 0 for none."""

    short: Integers  # may have a pattern, fixed or changing
    long: Integers  # a multiple of it, which may have a fixed pattern too
    smooth: Floats  # may have a wave


def checked_period(period: object) -> Period:
    """A list comes back as a tuple, shortest first."""
    if period is None or (isinstance(period, str) and period == "auto"):
        return None if period is None else "auto"
    if isinstance(period, str) or not np.ndim(period):  # type: ignore[arg-type]
        return period_value(period, 1, MAX_CANOVA_HANSEN_PERIOD)
    given = np.asarray(period, object).ravel().tolist()
    if not all(isinstance(each, numbers.Real) and 2 <= float(each) <= MAX_PERIOD for each in given):
        raise ValueError(f"each period must be a number from 2 to {MAX_PERIOD:,}; got {period!r}")
    lengths = tuple(sorted({int(each) if each % 1 == 0 else float(each) for each in given}))
    _roles(lengths)
    return lengths


def _roles(lengths: Sequence[float]) -> tuple[int, int, float]:
    rest = list(lengths)
    short = int(rest.pop(0)) if rest and rest[0] % 1 == 0 else 0
    long = int(rest.pop(0)) if short and rest and rest[0] % short == 0 else 0
    if len(rest) > 1:
        raise ValueError(
            "a list of periods may have a cycle, one multiple of it, and one longer cycle, such as"
            f" [24, 168, 8766]; got {list(lengths)}"
        )
    return short, long, float(sum(rest))


def candidates(panel: Panel, period: int | Sequence[float] | str) -> Candidates:
    """A list means just those. Naming a cycle that the dates imply is the same as "auto"."""
    count = len(panel)
    if not isinstance(period, int | str) or period == 1:
        return Candidates(*(np.full(count, role) for role in _roles(() if period == 1 else period)))  # type: ignore[arg-type]
    implied = _of_dates(panel)
    if isinstance(period, str):
        return implied
    same = np.any([np.rint(lengths) == period for lengths in implied], axis=0)
    return Candidates(np.where(same, implied.short, period), implied.long * same, implied.smooth)


def _of_dates(panel: Panel) -> Candidates:
    """The day, the week and the year, where each is some steps long."""
    short = panel.cycles()
    if panel.timeline is None:
        return Candidates(short, 0 * short, np.zeros(len(short)))
    units = np.array([clock.unit for clock in panel.timeline.clocks])[panel.timeline.kinds]
    of_day, of_week = units == "us", (short == 7) | (short == _WEEKDAYS)
    # 52 weeks are a day and a quarter short of a year.
    in_a_year = np.select([of_day, units == "M", of_week], [1, DAYS_IN_A_YEAR, 7], 364)
    return Candidates(short, 7 * short * of_day, short * DAYS_IN_A_YEAR / in_a_year)
