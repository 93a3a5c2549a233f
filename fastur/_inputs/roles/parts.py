"""Tell a part of the date from a series with its name, such as Dayton's airport, DAY."""

import numpy as np

from fastur._core.calendar import SINCE_MONDAY, Stamps
from fastur._inputs.roles.column import Column
from fastur._inputs.roles.headings import MORE_THAN_HALF, NEARLY_ALL, could_be_years
from fastur.kernels.runtime.arrays import Integers


def _counted(times: Stamps, part: str) -> tuple[Integers, list[Integers]]:
    """The part's number since 1970, and the usual ways to write it."""
    years, months, days, hours = (times.astype(f"M8[{unit}]").view(np.int64) for unit in "YMDh")
    day_of_month = days - times.astype("M8[M]").astype("M8[D]").view(np.int64) + 1
    day_of_year = days - times.astype("M8[Y]").astype("M8[D]").view(np.int64) + 1
    weeks, weekdays = np.divmod(days + SINCE_MONDAY, 7)
    ways = {
        "year": (years, []),
        "quarter": (months // 3, [months % 12 // 3 + 1]),
        "month": (months, [months % 12 + 1]),
        "week": (weeks, [(day_of_year - weekdays + 9) // 7]),
        "day": (days, [day_of_month, day_of_year, weekdays, weekdays + 1]),
        "hour": (hours, [hours % 24]),
    }
    count, written = ways[part]
    return count, [*written, years + 1970]


def agrees_with_dates(column: Column, dates: Column) -> bool:
    """Whether it is that part of them, or keeps its pace, as a fiscal year does."""
    assert column.part is not None
    times = dates.distinct_times().take(dates.coded.codes)
    numbers = np.floor(column.every_number())
    rows = np.flatnonzero(times.valid & np.isfinite(numbers))
    if column.counts_dates or len(rows) < 2 or not times.calendar.is_dated:
        return True
    rows = rows[np.argsort(times.ticks[rows])]
    count, written = _counted(times.calendar.on_the_wall(times.ticks[rows])[0], column.part)
    if any(np.mean(numbers[rows] == way) > NEARLY_ALL for way in written):
        return True
    steps, due = np.diff(numbers[rows]), np.diff(count)
    moves, turns = np.count_nonzero(steps), np.count_nonzero(due)
    if not moves and column.part == "year":  # one fiscal year
        return bool(turns <= 1) and could_be_years(numbers[rows])
    if not moves:
        return not turns
    in_step = np.count_nonzero(steps == np.maximum(due, 1))
    as_often = abs(moves - turns) <= 1 + (1 - NEARLY_ALL) * turns
    return bool(as_often and in_step > MORE_THAN_HALF * moves)
