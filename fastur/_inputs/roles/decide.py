"""Decide which of a table's columns are ids, times and values."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from fastur._inputs.columns import Columns
from fastur._inputs.options import Layout, ReadError
from fastur._inputs.roles.column import Column
from fastur._inputs.roles.doubts import (
    about_constant_codes,
    about_unused_numbers,
    check_ids,
    check_times,
)
from fastur._inputs.roles.headings import (
    ID_NAMES,
    TIME_NAMES,
    VALUE_NAMES,
    heading_key,
    hints_at_id,
    role_key,
)
from fastur._inputs.roles.ids import Keys, ids_of_long, ids_of_rows
from fastur._inputs.roles.layout import detect_layout, has_times_for_headings, numbered_headings
from fastur._inputs.roles.stacked import as_stacked, check_not_stacked
from fastur._inputs.roles.staggered import staggered_ids
from fastur._inputs.roles.survey import Survey
from fastur._inputs.words import heading_time, is_value


class Roles(NamedTuple):
    layout: str
    ids: tuple[int, ...]
    time: dict[int, str | None]  # one column, or the parts of a date from the coarsest
    values: list[int]
    skipped: list[int]
    rivals: tuple[int, ...] = ()  # columns with as good a claim to be the time
    notes: tuple[str, ...] = ()  # for a frame, whose reading nothing else describes


def decide_roles(
    table: Columns, named: Layout, layout: str | None = None, wanted: Sequence[str] = ()
) -> Roles:
    """`wanted` are the series that the user chose, which may name a long table's values."""
    survey = Survey(table, named)
    stacked = as_stacked(survey) if layout in (None, "long") and named.time_col is None else None
    survey = stacked or survey
    if layout is None and not survey.ids and "unique_id" not in survey.keys:
        survey.ids = staggered_ids(survey)
    asked, layout = layout, layout or ("long" if stacked else detect_layout(survey))
    ids: tuple[int, ...] = ()
    notes = []
    if layout == "long":
        ids = survey.ids or ids_of_long(survey)
        if not ids and (asked or not survey.time):
            raise _unnamed(table, "id", [c.position for c in survey.labels or survey.columns])
        layout = "long" if ids else "wide"  # whose repeated time is then named
    if layout == "rows":
        survey.time, (ids, values) = (), _ids_and_values_of_rows(survey)
    elif layout == "long":
        survey.time = survey.time or _time_within_series(survey, ids)
        values = list(survey.values) or _values_of_long(survey, ids, wanted)
    else:
        codes = [] if survey.values else _constant_codes(survey)
        values = list(survey.values) or _rest(survey, codes)
        notes += about_constant_codes(survey, codes, values)

    seen = {c.position: bool(c.key or c.filled) for c in survey.columns}
    unused = _all_but(table, [*ids, *survey.time], values)
    skipped = [i for i in unused if seen.get(i, not table.is_unnamed(i))]
    time = {position: survey.column(position).part for position in survey.time}
    if layout == "wide" and not asked:
        check_not_stacked(survey)
    if layout != "rows" and named.time_col is None and asked != "wide":
        check_times(survey, ids, values)
    if layout == "long" and named.id_col is None and "unique_id" not in survey.keys:
        check_ids(survey, ids)
        if table.is_frame and (stacked or not (survey.time or set(ids) <= set(table.index))):
            notes.append(f"column {table.listed(ids)} was taken to name the series; see id_col")
    if layout == "long" and not survey.values:
        notes += about_unused_numbers(survey, values, _measures(survey, ids))
    rivals = () if named.time_col else _rivals(survey)
    return Roles(layout, ids, time, values, skipped, rivals, tuple(notes))


def _unnamed(table: Columns, role: str, candidates: Sequence[int]) -> ReadError:
    shown, flag = table.listed(candidates), table.option(f"{role}_col")
    return ReadError(f"it is a long table: name its {role} column ({shown}) with {flag}")


def _all_but(table: Columns, *groups: Collection[int]) -> list[int]:
    kept = np.ones(table.shape[1], bool)
    for group in (table.index, *groups):
        kept[list(group)] = False
    positions: list[int] = np.flatnonzero(kept).tolist()
    return positions


def _rest(survey: Survey, taken: Collection[int]) -> list[int]:
    times = [column.position for column in survey.times]
    return _all_but(survey.table, taken, survey.ids, survey.time, times)


def _constant_codes(survey: Survey) -> list[int]:
    """Whole numbers that never change, and so label the one series that a long table has left.

    Such a column is headed like an id, or in a file stands before the time, or in a frame is text
    beside numbers. Any other is a series that happens to be constant.
    """
    table = survey.table
    first = survey.time[0] if survey.time and not table.is_frame else 0
    texts = {column.position for column in survey.others if column.texts and table.is_frame}
    has_numbers = bool(texts and _rest(survey, texts))

    def is_label(column: Column) -> bool:
        if column.position < first or (has_numbers and column.position in texts):
            return True
        could_be_long = bool(survey.time) or table.shape[1] == 2
        is_named = could_be_long and hints_at_id(table.heading(column.position))
        return is_named and bool(column.numbers.any())

    constant = [c.position for c in survey.others if is_label(c) and c.is_whole and c.distinct == 1]
    return constant if constant and _rest(survey, constant) else []


def _rivals(survey: Survey) -> tuple[int, ...]:
    if len(survey.time) != 1 or survey.time[0] in survey.table.index:
        return ()
    time = survey.column(survey.time[0])
    if time.key in TIME_NAMES or not time.has_dates:
        return ()
    dated = [column for column in survey.times if column is not time and column.has_dates]
    return tuple(column.position for column in dated if column.distinct == time.distinct)


def _time_within_series(survey: Survey, ids: tuple[int, ...]) -> tuple[int, ...]:
    """A day or a month with no year is the time if no series has one twice."""
    columns = [survey.column(position) for position in ids]
    cyclic = [column.position for column in survey.times if column.is_cyclic]
    return tuple(i for i in cyclic if not Keys(survey.table, [i]).repeated(columns))[:1]


def _measures(survey: Survey, ids: tuple[int, ...]) -> list[int]:
    """The columns of a long table that could be series."""
    labels = [c for c in survey.columns if c.has_words or c.key in ID_NAMES or c.is_running_count]
    empty = [column for column in survey.columns if not column.filled]
    return _rest(survey, [*ids, *(column.position for column in labels + empty)])


def _values_of_long(survey: Survey, ids: tuple[int, ...], wanted: Sequence[str]) -> list[int]:
    table, rest = survey.table, _rest(survey, ids)
    keys, asked = {i: heading_key(table.heading(i)) for i in rest}, set(map(heading_key, wanted))
    usual = {"y"} if survey.keys.keys() >= {"unique_id", "y"} else VALUE_NAMES
    values = (
        [i for i in rest if keys[i] in asked]
        or [i for i in rest if role_key(keys[i]) in usual]
        or _measures(survey, ids)
        or rest[: len(rest) == 1]
    )
    if not values:
        raise _unnamed(table, "value", rest or range(table.shape[1]))
    return values


def _ids_and_values_of_rows(survey: Survey) -> tuple[tuple[int, ...], list[int]]:
    table = survey.table
    values = list(survey.values) or _all_but(table, survey.ids, _labels_of_rows(survey))
    if survey.ids or not values:
        return survey.ids, values
    labels = [*table.index, *_all_but(table, values)]
    # What follows the first values, such as their flags, names them only if nothing else does.
    leading = [i for i in labels if i < values[0] or i in table.index]
    columns = [survey.column(i) for i in leading or labels[:30]]
    data = np.zeros(table.shape[0], bool)
    for position in values[:: len(values) // 8 + 1] if len(columns) > 1 else ():
        data |= table.coded(position).filled
    data[: len(data) - int(data[::-1].argmax())] = True  # all but the notes below
    return ids_of_rows(table, columns, data), values


def _labels_of_rows(survey: Survey) -> list[int]:
    """The columns that hold no observations: by their headings, or failing that their cells."""
    table = survey.table
    headings = ["" if table.is_unnamed(i) else table.heading(i) for i in range(table.shape[1])]
    if has_times_for_headings(survey):
        return [i for i, heading in enumerate(headings) if heading_time(heading) is None]
    leading = [heading for heading in headings[:30] if heading]
    if 2 * sum(map(is_value, leading)) > len(leading):
        return [i for i, heading in enumerate(headings) if not is_value(heading)]
    odd = [i for i, alike in enumerate(numbered_headings(survey) or ()) if not alike]
    return odd + [c.position for c in survey.columns if c.has_words or c.key in ID_NAMES]
