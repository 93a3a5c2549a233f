"""What one column looks like, before its role is known."""

import re
from collections.abc import Callable

import numpy as np

from fastur._inputs.columns import Coded, Columns
from fastur._inputs.roles.headings import (
    ID_NAMES,
    INDEX_NAMES,
    MOST,
    NEARLY_ALL,
    PARTS,
    PLAIN_TIME_NAMES,
    ROW_NAMES,
    TIME_NAMES,
    could_be_years,
    hints_at_time,
    is_time_name,
    numbers_are_times,
    numbers_fill_a_calendar,
    part_of_date,
    role_key,
)
from fastur._inputs.times.dates import is_calendar_word, looks_like_date, part_of_year, time_of_day
from fastur._inputs.times.reading import times_of_values
from fastur._inputs.times.ticks import (
    AmbiguousDatesError,
    Times,
    compact_times,
    dotted_times,
    time_number,
    times_of_numbers,
)
from fastur._inputs.words import MISSING, is_value
from fastur._locks import cached_property
from fastur.kernels.runtime.arrays import Floats

_EXCEL_CLOCK = re.compile("1899-12-3[01] ")
_LEAST_DAY_CODE = 10**7
_FEWEST_CODES = 12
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
        self.texts = [text for text in texts if text.lower() not in MISSING]
        self.filled = len(self.texts if texts else self._sample)

    @property
    def coded(self) -> Coded:
        return self.table.coded(self.position)

    def mostly(self, test: Callable[[str], object]) -> bool:
        passed = set(filter(test, set(self.texts)))
        return 2 * sum(text in passed for text in self.texts) > self.filled

    @cached_property
    def has_dates(self) -> bool:
        return self._kind == "M" or (self.mostly(looks_like_date) and not self.has_clock_times)

    @cached_property
    def has_clock_times(self) -> bool:
        if self._kind == "m":
            return bool((self._sample <= np.timedelta64(1, "D")).all())
        return self.mostly(time_of_day)

    @cached_property
    def has_words(self) -> bool:
        padded = any(cell.isdecimal() and cell[0] == "0" and len(cell) > 1 for cell in self.texts)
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
        known = {text: time_number(text) for text in set(self.texts)}
        numbers: Floats = np.array([known[text] for text in self.texts])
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
        if self.has_dates or self._kind == "m" or self.mostly(_EXCEL_CLOCK.match):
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
        if len(set(self.texts)) < 4 or not all(map(part_of_year, set(self.texts))):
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
        if len(numbers) < 3 or self.key in ID_NAMES:
            return False
        if not self.is_whole:
            months = dotted_times(numbers)
            return months is not None and bool(np.mean(abs(np.diff(months.ticks)) <= 3) > MOST)
        if not (could_be_years(numbers) and np.ptp(numbers)):
            times = times_of_numbers(numbers)
            if numbers.min() <= _LEAST_DATE_CODE or not times.calendar.is_dated:
                return False
            if self._codes_fill_a_calendar:
                return True
            longest = 86_400 * 10**6 if times.calendar.unit == "us" else 7
            numbers = times.ticks / max(np.diff(np.unique(times.ticks)).min(initial=longest), 1)
            if times.calendar.unit == "us" and not np.diff(numbers).all():  # a level that stalls
                return False
        return bool(np.mean(abs(np.diff(numbers)) <= 1) > MOST)

    @property
    def _codes_fill_a_calendar(self) -> bool:
        """In any order of the rows. Other numbers are hardly ever all valid days, or hours."""
        codes = self.numbers.astype(np.int64)
        spelled = _LEAST_DAY_CODE < codes.min() < 3 * _LEAST_DAY_CODE
        if not (spelled or hints_at_time(self.key) or compact_times(codes) is not None):
            return False
        times = times_of_numbers(self._distinct_numbers)
        steps = np.diff(np.unique(times.ticks[times.valid]))
        if not times.calendar.is_dated or len(steps) < _FEWEST_CODES:
            return False
        return bool(np.mean(steps == steps.min()) > MOST)

    @property
    def is_cyclic(self) -> bool:
        """Whether it is a month, a day or the like, which starts again and cannot order rows."""
        part = part_of_date(self.key) or "year"
        return part != "year" and len(self.numbers) > 0 and self.numbers.max() <= PARTS[part]

    def cycles_through(self, part: str) -> bool:
        numbers = self.numbers
        fits = self.is_whole and numbers.min() >= (part != "hour") and numbers.max() <= PARTS[part]
        return bool(fits and len(numbers) > 2 and np.mean(abs(np.diff(numbers)) <= 1) > _IN_A_CYCLE)
