"""Find the column of clock times that belongs with a column of dates."""

from collections.abc import Sequence

from fastur._inputs.roles.column import Column
from fastur._inputs.roles.headings import ID_NAMES

_SEVERAL = 1.5  # rows in a day; with fewer, a repeated date is more likely a slip


def clock_of(date: Sequence[Column], others: Sequence[Column], ids: Sequence[int]) -> Column | None:
    """`date` is one column or its parts. The time of sunrise in each town is no such clock."""
    clock = next((column for column in others if column.has_clock_times), None)
    if clock is None or clock.distinct < 2 or not _are_days(date):
        return None
    table, day = clock.table, [column.position for column in date]
    in_a_day = table.shape[0] / len(table.groups(*day)[1])
    if in_a_day < _SEVERAL:
        return None
    most = 2 * in_a_day  # series, if the dates alone were the time
    rest = [c for c in others if not c.has_clock_times and not c.is_time]
    labels = [c for c in rest if (c.has_words or c.key in ID_NAMES) and c.distinct <= most]
    known = [*day, *ids, *(c.position for c in labels)]
    if not table.divides(clock.position, *known):
        return None
    codes = [c for c in rest if c.is_whole and c.distinct <= most and not _goes_with(c, clock)]
    return clock if all(table.divides(clock.position, *known, c.position) for c in codes) else None


def _goes_with(column: Column, clock: Column) -> bool:
    """As the number of an hour does: it stands for the same clock time every day."""
    return not column.table.divides(clock.position, column.position)


def _are_days(date: Sequence[Column]) -> bool:
    if len(date) > 1:
        return date[-1].part == "day"
    return date[0].distinct_times().calendar.unit == "D"
