"""What a table's columns look like, before their roles are known."""

import copy
from collections.abc import Callable

import numpy as np

from fastur._inputs.columns import Coded, Columns
from fastur._inputs.options import ROLE_KEYWORDS, Layout
from fastur._inputs.roles.headings import (
    ABBREVIATIONS,
    FIRST_YEAR,
    ID_NAMES,
    INDEX_NAMES,
    LAST_YEAR,
    MOST,
    NEARLY_ALL,
    PARTS,
    PLAIN_TIME_NAMES,
    ROW_NAMES,
    TIME_NAMES,
    VALUE_NAMES,
    could_be_years,
    hints_at_time,
    is_time_name,
    numbers_are_times,
    numbers_fill_a_calendar,
    part_of_date,
    role_key,
)
from fastur._inputs.times.dates import is_calendar_word, looks_like_date, part_of_year
from fastur._inputs.times.reading import times_of_values
from fastur._inputs.times.ticks import (
    MARKED_FISCAL_YEAR,
    AmbiguousDatesError,
    Times,
    time_number,
    times_of_numbers,
)
from fastur._inputs.words import MISSING, is_value
from fastur._locks import cached_property
from fastur.kernels.runtime.arrays import Floats

_FLOATS_LOOKED_AT = 6
_LEAST_DATE_CODE = 150_000  # January 1500 is 150001
_IN_A_CYCLE = 0.7  # share of steps that are one at most; every fourth quarter's is a fall


class Column:
    """What the top of a column shows."""

    def __init__(self, table: Columns, position: int) -> None:
        self.table, self.position = table, position
        self.key = "" if table.is_unnamed(position) else role_key(table.heading(position))
        self.part = part_of_date(self.key)
        self._sample = table.sample(position)
        self._kind = self._sample.dtype.kind
        texts = [cell.strip() for cell in self._sample.tolist()] if self._kind == "O" else []
        self._texts = [text for text in texts if text.lower() not in MISSING]
        self.filled = len(self._texts if texts else self._sample)

    @property
    def coded(self) -> Coded:
        return self.table.coded(self.position)

    def mostly(self, test: Callable[[str], object]) -> bool:
        passed = set(filter(test, set(self._texts)))
        return 2 * sum(text in passed for text in self._texts) > self.filled

    @cached_property
    def has_dates(self) -> bool:
        return self._kind == "M" or self.mostly(looks_like_date)

    @cached_property
    def has_words(self) -> bool:
        padded = any(cell.isdecimal() and cell[0] == "0" and len(cell) > 1 for cell in self._texts)
        return padded or self.mostly(lambda cell: not is_value(cell))

    @property
    def distinct(self) -> int:
        return int(np.count_nonzero(~self.coded.blank))

    @cached_property
    def repeats(self) -> bool:
        """Not counting a stray row or two."""
        rows = self.coded.filled.sum() if self.coded.blank.any() else self.table.shape[0]
        return bool(self.distinct < NEARLY_ALL * rows)

    @cached_property
    def numbers(self) -> Floats:
        if self._kind in "fiub":
            return self._sample.astype(np.float64)
        numbers: Floats = np.array([time_number(text) for text in self._texts])
        return numbers[np.isfinite(numbers)]

    @cached_property
    def _distinct_numbers(self) -> Floats:
        distinct = self.coded.distinct
        if distinct.dtype.kind in "fiub":
            return distinct.astype(np.float64)
        return np.array([time_number(str(value)) for value in distinct], np.float64)

    def every_number(self) -> Floats:
        """One for each row, with NaN for whatever else it holds."""
        return self._distinct_numbers[self.coded.codes]

    def distinct_times(self) -> Times:
        """Day first, where both orders would do."""
        try:
            return times_of_values(self.coded)
        except AmbiguousDatesError:
            return times_of_values(self.coded, "dmy")

    @property
    def _fills_a_calendar(self) -> bool:
        """The top of a shuffled or stacked column does not show it, so this looks at every row."""
        measured = self.is_measured and not could_be_years(self.numbers)
        if measured and self.key not in PLAIN_TIME_NAMES | {"t"}:
            return False  # numbering a long column of lap_time would be slow, and in vain
        numbers = self._distinct_numbers
        uses = np.bincount(self.coded.codes, minlength=len(numbers))
        known = np.isfinite(numbers)
        return bool(known.any()) and numbers_fill_a_calendar(self.key, numbers[known], uses[known])

    @cached_property
    def is_whole(self) -> bool:
        whole = np.round(self.numbers).clip(-1e100, 1e100)  # no code is so large, and sums overflow
        return 2 * len(whole) > self.filled and bool((self.numbers == whole).all())

    @property
    def is_measured(self) -> bool:
        """Whether it has fractions, as a latitude has and a code has not."""
        return bool((self.numbers != np.round(self.numbers)).any())

    @cached_property
    def is_time(self) -> bool:
        """By its dates, or by its name. Row numbers count, since they are no series."""
        if self.has_dates or self._kind == "m":
            return True
        if 2 * len(self.numbers) <= self.filled:
            return self.key in TIME_NAMES - INDEX_NAMES
        if self.is_stored_index or (self.position == 0 and not self.key):
            headed = self.table.header is not None
            return self.is_whole and (headed or bool((np.diff(self.numbers) == 1).all()))
        if not is_time_name(self.key) or self.position in self.table.index:
            return is_time_name(self.key)
        return numbers_are_times(self.key, self.numbers) or self._fills_a_calendar

    @property
    def is_stored_index(self) -> bool:
        """Whether it is a stored index, of pandas or of R."""
        return self.key.startswith("__") or self.key in ROW_NAMES

    @property
    def holds_years(self) -> bool:
        by_numbers = self.is_whole and could_be_years(self.numbers)
        return (self.part == "year" or by_numbers) and not self.has_dates

    @property
    def divides_years(self) -> bool:
        """Whether it holds nothing but the likes of Jan, DJF or Q1."""
        if len(set(self._texts)) < 4 or not all(map(part_of_year, set(self._texts))):
            return False
        return all(map(part_of_year, filter(None, self.coded.texts() or ())))

    @property
    def is_calendar(self) -> bool:
        """Whether its heading or its words suggest a part of the time, and so no id."""
        # Words under day_type or time_zone are no times, but numbers under week_no are.
        named = hints_at_time(self.key.rpartition("_")[2] if self.has_words else self.key)
        return named or self.mostly(is_calendar_word)

    @property
    def is_row_number(self) -> bool:
        """For a time column: whether it merely counts the rows."""
        return self.key in {"", *INDEX_NAMES} and self._kind != "m" and not self.has_dates

    @property
    def is_running_count(self) -> bool:
        """For a first column, whatever its name."""
        counting = self.position == 0 and len(self.numbers) > 2 and self.numbers[0] in (0, 1)
        return bool(counting and (np.diff(self.numbers) == 1).all() and not self.repeats)

    @cached_property
    def counts_dates(self) -> bool:
        """Whether its numbers step through years, dates such as 200101, or seconds since 1970."""
        numbers = self.numbers
        if len(numbers) < 3 or self.key in ID_NAMES or not self.is_whole:
            return False
        if not (could_be_years(numbers) and np.ptp(numbers)):
            times = times_of_numbers(numbers)
            if numbers.min() <= _LEAST_DATE_CODE or not times.calendar.is_dated:
                return False
            longest = 86_400 * 10**6 if times.calendar.unit == "us" else 7
            numbers = times.ticks / max(np.diff(np.unique(times.ticks)).min(initial=longest), 1)
            if times.calendar.unit == "us" and not np.diff(numbers).all():  # a level that stalls
                return False
        return bool(np.mean(abs(np.diff(numbers)) <= 1) > MOST)

    @property
    def is_cyclic(self) -> bool:
        """Whether it is a month, a day or the like, which starts again and cannot order rows."""
        part = part_of_date(self.key) or "year"
        return part != "year" and len(self.numbers) > 0 and self.numbers.max() <= PARTS[part]

    def cycles_through(self, part: str) -> bool:
        numbers = self.numbers
        fits = self.is_whole and numbers.min() >= (part != "hour") and numbers.max() <= PARTS[part]
        return bool(fits and len(numbers) > 2 and np.mean(abs(np.diff(numbers)) <= 1) > _IN_A_CYCLE)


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
            counting = [
                c for c in free if not c.has_words or c.mostly(MARKED_FISCAL_YEAR.fullmatch)
            ][:3]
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
        self.time = tuple(column.position for column in chosen)
        if chosen and chosen[0].is_whole:
            chosen += [column for column in free if _is_decimal_year(column, chosen[0])]
        self.times += [column for column in dict.fromkeys(chosen) if column not in self.times]

    def column(self, position: int) -> Column:
        return self._by_position.get(position) or Column(self.table, position)


def _is_series(column: Column, times: list[Column]) -> bool:
    """Whether a heading such as MO, HR or kW stands over numbers that are no part of a time."""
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
    if column.key not in ABBREVIATIONS:  # such as DAY, but only beside a whole set of dates
        return wanders and any(c.has_dates and not c.repeats for c in times if c is not column)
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
        if not year.repeats or column.key or not column.cycles_through(part):
            break
        quarters = part == "month" and column.numbers.max() == 4 and np.ptp(year.numbers) > 1
        year.part, column.part = "year", "quarter" if quarters else part
        parts.append(column)
        rows = list(zip(*(c.numbers.tolist() for c in (year, *parts)), strict=False))
        if len(set(rows)) == len(rows):  # what follows a whole date is a series
            break
    return parts


def _is_decimal_year(column: Column, year: Column) -> bool:
    within = np.array_equal(np.floor(column.numbers), year.numbers) and column.is_measured
    return bool(within and year.numbers.min() >= FIRST_YEAR)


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
