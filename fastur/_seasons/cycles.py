"""In which cycles to look for a season: those that were named, and those that the dates imply."""

import numbers
from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from fastur._core.arguments import MAX_PERIOD, period_value
from fastur._core.blocks import groups
from fastur._core.calendar import DAYS_IN_A_YEAR, Calendar
from fastur._core.fractions import are_years
from fastur._core.options import Option
from fastur._core.panel import Panel
from fastur._interface.spelling import option
from fastur.kernels.runtime.arrays import Floats, Integers

_NEARLY_WHOLE = 0.01  # a year of 52 weeks or 365 days is that near to the calendar's
Period: TypeAlias = int | Sequence[float] | Literal["auto"] | None
_LONGEST_UNASKED = 52
FEWEST_CYCLES_UNASKED = 4


class Candidates(NamedTuple):
    """One entry a series; 0 for none."""

    short: Integers  # may have a pattern, fixed or changing
    long: Integers  # a multiple of it, which may have a fixed pattern too
    smooth: Floats  # may have a wave

    @property
    def cycles(self) -> Floats:
        """As `Placed.filled` takes them. Draws with the long pattern would be evidence for it."""
        cycles = np.zeros((len(self.short), 3))
        cycles[:, 0] = self.short
        cycles[:, 2] = self.smooth
        return cycles


def checked_period(period: object) -> Period:
    """A list comes back as a tuple, shortest first."""
    if period is None or (isinstance(period, str) and period == "auto"):
        return None if period is None else "auto"
    if isinstance(period, str) or not np.ndim(period):  # type: ignore[arg-type]
        return period_value(period, 1, MAX_PERIOD)
    given = np.asarray(period, object).ravel().tolist()
    if not all(isinstance(each, numbers.Real) and 2 <= float(each) <= MAX_PERIOD for each in given):
        raise ValueError(f"each period must be a number from 2 to {MAX_PERIOD:,}; got {period!r}")
    lengths = tuple(sorted({int(each) if each % 1 == 0 else float(each) for each in given}))
    _roles(lengths)
    return lengths


PERIOD = Option(
    "observations in a seasonal cycle, such as 12 or 24,168; or none",
    lambda name, given: checked_period(given[name]),
    "N",
    tidies=True,
    takes_list=True,
)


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
    same = (implied.short == period) | (implied.long == period) | (implied.smooth.round() == period)
    return Candidates(
        np.where(same, implied.short, period), implied.long * same, implied.smooth * same
    )


def unasked_periods(panel: Panel) -> Integers:
    """The cycle that each series' dates imply, if it is short enough for a mean a season; or 0."""
    periods = _of_dates(panel).short
    return np.where(periods <= _LONGEST_UNASKED, periods, 0)


def implied_period(panel: Panel, test: str) -> int:
    """For a seasonal test, which examines one cycle in all its series."""
    periods = np.unique(_of_dates(panel).short[panel.lengths > 1]).tolist()
    if len(periods) == 1 and periods[0]:
        return int(periods[0])
    cause = "these data have no dates that imply a cycle"
    if len(periods) > 1:
        cycles = ", ".join(str(period or "none") for period in periods)
        cause = f"the dates of these series imply different cycles ({cycles})"
    raise ValueError(f"{test} needs {option('period')}, since {cause}")


def _of_dates(panel: Panel) -> Candidates:
    count, timeline = len(panel), panel.timeline
    implied = Candidates(np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros(count))
    if timeline is None:
        return implied
    steps = timeline.steps * (panel.lengths > 1)
    for rows in groups(timeline.kinds, steps):
        calendar = timeline.calendar(rows[0])
        cycles = calendar.cycles(steps.item(rows[0]))
        implied.short[rows], implied.long[rows], implied.smooth[rows] = cycles
        if calendar.unit == "fraction" and steps[rows[0]]:
            _add_those_of_decimal_years(panel, rows, implied)
    return implied


def _add_those_of_decimal_years(panel: Panel, rows: Integers, implied: Candidates) -> None:
    """If they come every so many days. Their year has the steps that they give it, such as 52."""
    assert panel.timeline is not None
    timeline, calendar = panel.timeline, panel.timeline.calendar(rows[0])
    starts = panel.first_ticks[rows]
    firsts, lasts = timeline.ticks[starts], timeline.ticks[starts + panel.lengths[rows] - 1]
    years = calendar.times(lasts).astype(np.float64)
    in_a_year = (lasts - firsts) / timeline.steps[rows] / (years - calendar.times(firsts))
    days = DAYS_IN_A_YEAR / in_a_year
    whole = np.rint(days)
    are_days = (abs(days - whole) < _NEARLY_WHOLE * whole) & (in_a_year > 12) & are_years(years)
    for step in np.unique(whole[are_days]).tolist():
        implied.short[rows[are_days & (whole == step)]] = Calendar("D").cycles(int(step))[0]
    implied.smooth[rows[are_days]] = in_a_year[are_days].round(2)
