"""Refuse a reading where another is as likely, and say what a frame's reading took or left."""

import itertools
from collections.abc import Sequence

import numpy as np

from fastur._inputs.options import ReadError
from fastur._inputs.roles.column import Column
from fastur._inputs.roles.headings import PARTS, PLAIN_TIME_NAMES
from fastur._inputs.roles.survey import Survey


def check_times(survey: Survey, ids: Sequence[int], values: Sequence[int]) -> None:
    """With no time column the rows keep their order, so nothing may say that it is wrong."""
    table = survey.table
    if not all(survey.column(position).is_row_number for position in survey.time):
        return
    time_flag, value_flag = table.option("time_col"), table.option("value_col")
    named = [c for c in survey.others if c.key in PLAIN_TIME_NAMES and c.position in values]
    if odd := [c.position for c in named if c.filled and not c.has_words]:
        raise ReadError(
            f"column {table.listed(odd)} is named like a time, but its numbers follow no calendar:"
            f" name it as {time_flag} to sort by it, or as {value_flag} with the other series"
        )
    cycles = [c for c in survey.times if c.position not in ids and c.is_cyclic]
    if cycles and not survey.time and not _follow_cycles(survey, cycles, ids):
        parts = table.listed(column.position for column in cycles)
        raise ReadError(
            f"the rows are not in the order of {parts}, which cannot sort them without a year: add"
            f" one, name them as {time_flag} if all is in one year, or as {value_flag} if they are"
            " series"
        )


def check_ids(survey: Survey, ids: Sequence[int]) -> None:
    """For a long table whose ids were not named."""
    table = survey.table
    id_flag, time_flag = table.option("id_col"), table.option("time_col")
    if len(survey.time) == 1 and (year := survey.column(survey.time[0])).holds_years:
        for column in map(survey.column, ids):
            if (column.is_calendar or column.divides_years) and column.distinct > 1:
                raise ReadError(
                    f"column {table.heading(column.position)!r} may name series, or divide each"
                    f" year: name it as {id_flag}, or name both"
                    f" {table.listed([year.position, column.position])} as {time_flag}"
                )
    if survey.time or table.is_frame:
        return
    for label in survey.labels:
        if label.repeats and not label.is_calendar and table.divides(label.position, *ids):
            raise ReadError(
                f"column {table.heading(label.position)!r} divides the series of"
                f" {table.listed(ids)}: name one or both as {id_flag}, or see {time_flag}"
            )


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


def about_unused_numbers(
    survey: Survey, values: Sequence[int], numeric: Sequence[int]
) -> list[str]:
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


def about_constant_codes(survey: Survey, codes: Sequence[int], values: Sequence[int]) -> list[str]:
    """Among several series of a frame, a number that was taken for a label may be one more."""
    table = survey.table
    numbers = [position for position in codes if not survey.column(position).texts]
    if not table.is_frame or not numbers:
        return []
    if len(set(values).difference(column.position for column in survey.labels)) < 2:
        return []
    return [f"column {table.listed(numbers)} never changes, and was taken for an id; see value_col"]
