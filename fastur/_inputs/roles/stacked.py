"""Notice series stacked in a table whose time is only a count, such as a week or a visit."""

import numpy as np

from fastur._inputs.grouping import in_order
from fastur._inputs.options import ReadError
from fastur._inputs.roles.column import Column
from fastur._inputs.roles.headings import ID_NAMES, MORE_THAN_HALF, hints_at_time, is_time_name
from fastur._inputs.roles.ids import SHORTEST, ids_of_long
from fastur._inputs.roles.layout import has_times_for_headings
from fastur._inputs.roles.survey import Survey
from fastur.kernels.runtime.arrays import Flags


def _counts(survey: Survey) -> list[Column]:
    """The columns of whole numbers that could be the time, if nothing better is."""
    if "unique_id" in survey.keys or not all(survey.column(i).is_row_number for i in survey.time):
        return []
    free = [c for c in (*survey.times, *survey.others) if c.key not in ID_NAMES]
    return [c for c in free if c.is_whole and not c.is_row_number]


def as_stacked(survey: Survey) -> Survey | None:
    """With its time and ids, if a count is named like a time and never repeats within a series."""
    table = survey.table
    for count in [c for c in _counts(survey) if hints_at_time(c.key) and c.repeats]:
        trial = survey.timed_by(count)
        try:
            trial.ids = ids = survey.ids or ids_of_long(trial)
        except ReadError:
            continue
        if not ids or table.shape[1] <= len({*ids, *trial.time, *table.index}):
            continue
        if not survey.ids and any(survey.column(i).is_calendar for i in ids):
            continue  # weeks and their weekdays are one series
        if _orders_series(trial, count) and not has_times_for_headings(survey):
            return trial
    return None


def _orders_series(survey: Survey, count: Column) -> bool:
    codes, firsts = survey.table.groups(*survey.ids)
    values = count.every_number()
    counted = np.isfinite(values)  # a file may have units above its rows, and notes below
    if survey.table.is_frame and not counted.all():
        return False
    codes, values = codes[counted], values[counted]
    if not 1 < np.count_nonzero(np.bincount(codes)) <= len(codes) / SHORTEST:
        return False
    order, _, _, merged, _ = in_order(codes, values.astype(np.int64), len(firsts), "last")
    # A mere hint, such as days_left, is no ground for turning a series round.
    if merged is not None or isinstance(order, slice) or is_time_name(count.key):
        return merged is None
    return bool((np.diff(order)[np.diff(codes[order]) == 0] > 0).all())


def check_not_stacked(survey: Survey) -> None:
    """For a table read as wide: no count may start again wherever another column changes."""
    table = survey.table
    for count in _counts(survey):
        if (restarts := _restarts(count)) is None:
            continue
        rows = np.isfinite(count.every_number())
        for other in [c for c in (*survey.labels, *survey.whole_numbers()) if not c.is_calendar]:
            if other is not count and _changes_at(other, rows, restarts):
                otherwise = "drop one of the two" if table.is_frame else "pass --layout wide"
                raise ReadError(
                    f"column {table.heading(count.position)!r} starts again where"
                    f" {table.heading(other.position)!r} changes: if series are stacked, name their"
                    f" {table.option('id_col')}, and any {table.option('time_col')};"
                    f" if not, {otherwise}"
                )


def _restarts(count: Column) -> Flags | None:
    """Between which rows it turns back, if it otherwise counts on."""
    steps = np.diff(count.numbers)
    usual = np.median(steps) if len(steps) > SHORTEST else 0
    if not usual or not (hints_at_time(count.key) or np.mean(steps == usual) > MORE_THAN_HALF):
        return None
    values = count.every_number()
    restarts: Flags = np.diff(values[np.isfinite(values)]) * usual < 0
    return restarts if 0 < SHORTEST * restarts.sum() < len(restarts) else None


def _changes_at(column: Column, rows: Flags, restarts: Flags) -> bool:
    changes = np.diff(column.coded.codes[rows]) != 0
    if not changes.any() or (changes & ~restarts).any():
        return False
    is_dummy = column.is_whole and set(column.every_number()[rows].tolist()) == {0, 1}
    return not is_dummy or bool((changes == restarts).all())
