"""Sort a table's columns into times, labels and the rest."""

import copy

import numpy as np

from fastur._inputs.columns import Columns
from fastur._inputs.options import ROLE_KEYWORDS, Layout
from fastur._inputs.roles.clocks import clock_of
from fastur._inputs.roles.column import Column
from fastur._inputs.roles.headings import (
    ABBREVIATIONS,
    FIRST_YEAR,
    ID_NAMES,
    LAST_YEAR,
    PARTS,
    TIME_NAMES,
    VALUE_NAMES,
    could_be_years,
)
from fastur._inputs.roles.parts import agrees_with_dates
from fastur._inputs.times.ticks import (
    MARKED_YEAR,
)
from fastur._locks import cached_property

_FLOATS_LOOKED_AT = 6
_PLACEHOLDERS = {"month": "mm", "day": "dd", "hour": "hh"}  # as headings, after a year


class Survey:
    """`ids` and `values` are the positions that the user named, if any."""

    def __init__(self, table: Columns, named: Layout) -> None:
        self.table = table
        self.ids, self.time, self.values = (
            table.find(named.roles[keyword], keyword) if keyword in named.roles else ()
            for keyword in ROLE_KEYWORDS
        )
        self.columns = [Column(table, position) for position in table.telling()]
        self._by_position = {column.position: column for column in self.columns}
        self.keys = {column.key: column.position for column in reversed(self.columns)}
        if not self.time and "ds" in self.keys and (self.ids or "unique_id" in self.keys):
            self.time = (self.keys["ds"],)
        taken = (*self.ids, *self.time, *self.values)
        free = [column for column in self.columns if column.position not in taken]
        times = [*(column for column in free if column.is_time), *map(self.column, self.time)]
        self.times = [c for c in times if c.position not in taken and not _is_series(c, times)]
        if not self.time:
            self._find_time(free)
        elif len(self.time) > 1 and (first := self.column(self.time[0])).holds_years:
            first.part = "year"
        self.others = [column for column in free if column not in self.times]

    @cached_property
    def labels(self) -> list[Column]:
        return [c for c in self.others if c.has_words or (c.key in ID_NAMES and c.repeats)]

    def whole_numbers(self) -> list[Column]:
        """The other columns that could be ids. A frame may hold them as floats."""
        known = {*self.ids, *self.time, *self.values, *self._by_position}
        first = range(min(self.table.shape[1], _FLOATS_LOOKED_AT))
        floats = [Column(self.table, i) for i in first if i not in known]
        columns = [c for c in (*self.others, *floats) if c not in self.labels]
        return [c for c in columns if c.key not in VALUE_NAMES and c.is_whole]

    def timed_by(self, column: Column) -> "Survey":
        """A copy in which this column is the time."""
        other = copy.copy(self)
        other.time, other.times = (column.position,), [*self.times, column]
        other.others = [c for c in self.others if c is not column]
        other.labels = [c for c in self.labels if c is not column]
        return other

    def _find_time(self, free: list[Column]) -> None:
        table = self.table
        usable = [c for c in self.times if not (c.is_stored_index and c.is_row_number)]
        if all(column.is_row_number or column.distinct == 1 for column in usable):
            counting = [c for c in free if not c.has_words or c.mostly(MARKED_YEAR.fullmatch)][:3]
            if table.is_frame and not any(column.has_words for column in free):
                # With nothing to tell series apart, a count that stalls is only a slow series.
                counting = [c for c in counting if c.counts_dates and c.distinct == table.shape[0]]
            for column in [c for c in counting if c.counts_dates or _starts_a_date(c, free)][:1]:
                usable = [column, *_unnamed_parts(column, free)]
                self.times += usable
        indexed = [column for column in usable if column.position in table.index]
        chosen = _time_columns(indexed) or _time_columns(usable)
        if not chosen and len(table.index) > 1:  # pandas puts time innermost
            chosen = [c for c in free if c.position == table.index[-1] and c.is_whole]
        if len(chosen) == 1 and (year := chosen[0]).holds_years:
            # Under a heading of their own, Q1 to Q4 may be quartiles.
            within = (c for c in free if c.divides_years and (c.is_calendar or not c.key))
            if part := next(within, None):
                year.part, chosen = "year", [year, part]
            elif year in free:
                chosen += _unnamed_parts(year, free)
        rest = [column for column in free if column not in chosen]
        if chosen and (clock := clock_of(chosen, rest, self.ids)):
            clock.part = "hour"
            chosen.append(clock)
        self.time = tuple(column.position for column in chosen)
        if chosen and could_be_years(chosen[0].numbers):
            chosen += [column for column in rest if _is_decimal_year(column, chosen[0])]
        self.times += [column for column in dict.fromkeys(chosen) if column not in self.times]

    def column(self, position: int) -> Column:
        return self._by_position.get(position) or Column(self.table, position)


def _is_series(column: Column, times: list[Column]) -> bool:
    """Whether a heading such as MO, HR or kW stands over numbers that are no part of a time."""
    dates = next((c for c in times if c is not column and c.has_dates and not c.repeats), None)
    if column.part and dates and not column.has_dates and 2 * len(column.numbers) > column.filled:
        return not agrees_with_dates(column, dates)
    if not column.is_whole or column.is_row_number:
        return False
    numbers, steps = column.numbers, np.diff(column.numbers)
    fits = numbers.min() >= 0 and (
        column.is_cyclic or (column.part == "day" and max(numbers) < 367)
    )
    wholes = [c for c in times if c.part == "year" or (c.has_dates and column.part == "hour")]
    if fits and any(c.repeats for c in wholes):  # it may divide them, in any order of the rows
        return False
    small = steps[2 * abs(steps) < np.ptp(numbers)]  # a time turns back only to start again
    wanders = bool((small > 0).any() and (small < 0).any())
    if column.key not in ABBREVIATIONS:  # such as T, but only beside a whole set of dates
        return wanders and dates is not None
    return wanders or (not fits and any(c.has_dates for c in times))


def _starts_a_date(year: Column, columns: list[Column]) -> bool:
    """For daily rows, whose first hundreds may all have one year."""
    plausible = not year.key and year.is_whole and 1500 < year.numbers.min() < LAST_YEAR
    return plausible and len(_unnamed_parts(year, columns)) > 1


def _unnamed_parts(year: Column, columns: list[Column]) -> list[Column]:
    """The month, day and hour that follow a column of repeated years, where nothing is named."""
    parts: list[Column] = []
    following = columns[columns.index(year) + 1 :]
    for column, part in zip(following, ("month", "day", "hour"), strict=False):
        unnamed = column.key in ("", _PLACEHOLDERS[part])
        if not year.repeats or not unnamed or not column.cycles_through(part):
            break
        quarters = part == "month" and column.numbers.max() == 4 and np.ptp(year.numbers) > 1
        year.part, column.part = "year", "quarter" if quarters else part
        parts.append(column)
        rows = list(zip(*(c.numbers.tolist() for c in (year, *parts)), strict=False))
        if len(set(rows)) == len(rows):  # what follows a whole date is a series
            break
    return parts


def _is_decimal_year(column: Column, year: Column) -> bool:
    within = np.array_equal(np.floor(column.numbers), np.floor(year.numbers))
    return bool(within and column.is_measured and year.numbers.min() >= FIRST_YEAR)


def _time_columns(times: list[Column]) -> list[Column]:
    """One column, or the parts of a date from the coarsest."""
    parts = {column.part: column for column in reversed(times)}
    others = {column.key: column for column in times if not column.has_dates}
    whole_times = [c for c in others.values() if c.part in (None, "year")]
    counted = [column for column in whole_times if column.filled and not column.is_row_number]

    def is_stamp(dates: Column) -> bool:
        """Such as the last update, which changes less often than the time does."""
        return any(c.is_whole and c.distinct > dates.distinct for c in counted)

    dated = [c for c in times if c.has_dates and (c.key in TIME_NAMES or not is_stamp(c))]
    if dated:
        best = max(dated, key=lambda c: (c.key == "ds", c.key in TIME_NAMES, c.distinct))
        clock = parts.get("hour") or others.get("time")
        return [best, clock] if clock and _needs_clock(best, clock) else [best]
    if "year" in parts:
        finer = filter(None, map(parts.get, ("month", "quarter", "week")))
        within = next(finer, others.get("period"))
        chosen = [parts["year"], *filter(None, [within])]
        if "day" in parts and parts["day"].is_whole and (within and within.part) != "quarter":
            chosen += filter(None, [parts["day"], parts.get("hour")])
        if len(chosen) == 1 and chosen[0].is_whole:
            chosen += [column for column in counted if _is_decimal_year(column, chosen[0])][:1]
        return _without_needless_parts(chosen)
    if "day" in parts and "time" in others:  # with no year to put them together, rows stay in order
        days, hours = (np.diff(c.every_number()) for c in (parts["day"], others["time"]))
        if days.any() and np.array_equal(np.sign(days), hours < 0):
            return []
    usable = [c for c in times if not c.has_dates and not _starts_again(c)]
    return sorted(usable, key=lambda c: (c.is_row_number, c.has_words, c.part is not None))[:1]


def _needs_clock(dates: Column, clock: Column) -> bool:
    """Whether an hour or a time of day says what the dates do not."""
    if clock is dates or not dates.repeats:
        return False
    times = dates.distinct_times()
    if times.calendar.unit in ("us", "rank"):  # several in a day
        return False
    stamps = times.calendar.times(times.ticks)
    timed = stamps.dtype.kind == "M" and (stamps != stamps.astype("M8[D]")).any()
    is_no_hour = not clock.has_words and clock.numbers.max(initial=0) > PARTS["hour"]
    return not (timed or is_no_hour) or dates.table.divides(clock.position, dates.position)


def _without_needless_parts(parts: list[Column]) -> list[Column]:
    """A month such as 202001 has its year, and a year such as 2020.25 its month."""
    for column in reversed(parts[1:]):
        if column.part != "hour" and len(column.numbers) and column.numbers.min() > FIRST_YEAR:
            return [column, *(c for c in parts if c.part == "hour")]
    year = parts[0]
    return [year] if year.is_measured and could_be_years(year.numbers) else parts


def _starts_again(column: Column) -> bool:
    """As months or weeks without a year do, which cannot order the rows."""
    steps = np.diff(column.numbers)
    falls = 2 * np.sum(steps == 1) > len(steps) and steps.min() < 0
    return column.is_cyclic and bool(falls or column.repeats)
