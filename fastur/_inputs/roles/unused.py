"""Warnings about columns that a reading puts to no use, or to another than their names suggest."""

import itertools
from collections.abc import Sequence

import numpy as np

from fastur._inputs.roles.column import Column
from fastur._inputs.roles.headings import INDEX_NAMES, PARTS, PLAIN_TIME_NAMES, is_time_name
from fastur._inputs.roles.survey import Survey


def doubts_about_times(survey: Survey, ids: Sequence[int], values: Sequence[int]) -> list[str]:
    table, doubts = survey.table, []
    flag = table.option("time_col")
    timed = not all(survey.column(position).is_row_number for position in survey.time)
    named = [c for c in survey.others if is_time_name(c.key) and c.key not in INDEX_NAMES]
    named = [c for c in named if c.key in PLAIN_TIME_NAMES or not timed]
    series = [c.position for c in named if c.position in values and c.filled and not c.has_words]
    if series and not any(survey.column(position).has_dates for position in survey.time):
        doubts.append(
            f"column {table.listed(series)} is named like a time, but its numbers follow no"
            f" calendar, so it was taken for a series; see {flag} and {table.option('value_col')}"
        )
    cycles = [c for c in survey.times if c.position not in ids and c.is_cyclic]
    if cycles and not survey.time and not _follow_cycles(survey, cycles, ids):
        parts = table.listed(column.position for column in cycles)
        doubts.append(
            f"the rows are not in the order of {parts}, which cannot sort them without a year,"
            f" so they were taken as they stand; sort them, add a year, or see {flag}"
        )
    return doubts


def _follow_cycles(survey: Survey, cycles: list[Column], ids: Sequence[int]) -> bool:
    """Whether, in each series, months, days and the like only ever fall to start again."""
    table = survey.table
    series = table.groups(*ids)[0] if ids else np.zeros(table.shape[0], int)
    order = np.argsort(series, kind="stable")
    within, changes = np.diff(series[order]) == 0, []
    for column in sorted(cycles, key=lambda c: list(PARTS).index(str(c.part))):
        numbers = column.every_number()
        steps = np.nan_to_num(np.diff(numbers[order])[within])
        if ((steps < 0) & (-2 * steps < np.nanmax(numbers) - np.nanmin(numbers))).any():
            return False
        changes.append(np.count_nonzero(steps))
    return all(coarse <= fine or not fine for coarse, fine in itertools.pairwise(changes))


def doubts_about_values(survey: Survey, values: Sequence[int], numeric: Sequence[int]) -> list[str]:
    """For a long frame: a file's description lists what was skipped, but a frame has none."""
    table = survey.table
    dropped = sorted(set(numeric).difference(values))
    # Beside ds or unique_id, y is the series by convention, and the rest are its regressors.
    by_convention = "y" in survey.keys and not survey.keys.keys().isdisjoint(["unique_id", "ds"])
    if not table.is_frame or not dropped or by_convention:
        return []
    return [
        f"column {table.listed(values)} was taken for the values, and {len(dropped)} other"
        f" column(s) of numbers were left out: {table.listed(dropped, 5)}; see value_col"
    ]
