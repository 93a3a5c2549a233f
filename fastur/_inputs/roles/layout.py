"""Tell a table's layout, where it is plain."""

import re
import statistics

import numpy as np

from fastur._inputs.options import ReadError
from fastur._inputs.roles.column import Column
from fastur._inputs.roles.headings import ID_NAMES, NEARLY_ALL
from fastur._inputs.roles.survey import Survey
from fastur._inputs.times.unread import looks_like_unread_dates
from fastur._inputs.words import heading_time

_HEADINGS_LOOKED_AT = 60


def detect_layout(survey: Survey) -> str:
    table = survey.table
    keyed = "unique_id" in survey.keys and (survey.time or "y" in survey.keys or table.is_frame)
    named = survey.ids or ((survey.keys["unique_id"],) if keyed else ())
    if has_times_for_headings(survey) and not _runs_down(survey):
        return "rows"
    if named:
        one_each = not survey.time and not any(survey.column(i).repeats for i in named)
        valued = table.is_frame or survey.values or "y" in survey.keys
        return "rows" if one_each and not valued else "long"
    if len(table.index) > 1 and any(column.position in table.index for column in survey.others):
        return "long"
    if survey.time:
        return "long" if _times_repeat(survey) or _is_one_labelled_column(survey) else "wide"
    return _without_times(survey)


def has_times_for_headings(survey: Survey) -> bool:
    """Whether most of the columns that hold no words are headed by a year or a date."""
    table = survey.table
    labels = {column.position for column in survey.columns if column.has_words}
    empty = [column.position for column in survey.columns if not column.filled]
    labels |= {i for i in empty if heading_time(table.heading(i)) is None}
    width = min(table.shape[1] - len(table.index), _HEADINGS_LOOKED_AT)
    headed = [i for i in range(width) if i not in labels and not table.is_unnamed(i)]
    if table.is_frame:  # its headings are all of a kind, and a call must stay quick
        headed = headed[:: len(headed) // 8 + 1]
    timed = sum(heading_time(table.heading(i)) is not None for i in headed)
    if table.is_frame:
        return 2 * timed > len(headed) and timed > 1
    return 2 * timed > len(headed) or timed > 5  # among their flags


def _runs_down(survey: Survey) -> bool:
    """Whether a column does hold the times, so that the headings only look like them."""
    columns = [survey.column(position) for position in survey.time]
    real = [c for c in columns if (c.has_dates or not c.has_words) and not c.is_row_number]
    return bool(real) and real[0].distinct > 1 and not _times_repeat(survey)


def _times_repeat(survey: Survey) -> bool:
    """In more than a stray row or two."""
    table, time = survey.table, survey.time
    count = len(table.coded(*time).distinct if len(time) == 1 else table.groups(*time)[1])
    return count < NEARLY_ALL * table.shape[0]


def _is_one_labelled_column(survey: Survey) -> bool:
    """An id, a time and a value: long, even if the series' times never overlap."""
    if len(survey.labels) != 1 or survey.table.shape[1] != len(survey.time) + 2:
        return False
    (label,) = survey.labels
    if survey.table.is_frame:
        return label.key in ID_NAMES and (_groups_rows(survey, label) or _in_spells(survey, label))
    leads = label.position < survey.time[0] and label.distinct > 1
    return label.repeats and (label.key in ID_NAMES or leads)


def _groups_rows(survey: Survey, column: Column) -> bool:
    """Whether its values come in one run each, or take turns, as ids do and counts do not."""
    codes, count = column.coded.codes, column.distinct
    if not column.repeats or (count == 1 and survey.table.is_frame):
        return False
    in_turn = (codes[count:] == codes[: len(codes) - count]).all()
    sure = column.has_words or column.key.endswith("id")  # a number called code may be a weekday
    return bool((in_turn and sure) or (np.diff(codes) >= 0).all())


def _in_spells(survey: Survey, column: Column) -> bool:
    """Whether its values would come in one run each, were the rows in the order of time."""
    if len(survey.time) > 1 or not column.repeats or column.distinct == 1:
        return False
    time = survey.column(survey.time[0])
    order = np.argsort(time.distinct_times().ticks[time.coded.codes])
    return bool(np.count_nonzero(np.diff(column.coded.codes[order])) == column.distinct - 1)


def _is_only_id(survey: Survey, column: Column) -> bool:
    """With no time to confirm it, no other label may divide its rows. A frame gets a warning."""
    table, others = survey.table, (c.position for c in survey.labels if c.repeats)
    return table.is_frame or not any(table.divides(i, column.position) for i in others)


def numbered_headings(survey: Survey) -> list[bool] | None:
    """Which columns are headed alike but for a number, as W1, W2, W3 are, if most of them are."""
    table = survey.table
    width = table.shape[1] - len(table.index)
    shapes = [re.sub(r"\d+", "0", table.heading(i)) for i in range(width)]
    usual = statistics.mode(shapes[::-1])
    if table.header is None or "0" not in usual or 2 * shapes.count(usual) <= len(shapes):
        return None
    return [shape == usual for shape in shapes]


def _without_times(survey: Survey) -> str:
    table, labels = survey.table, survey.labels
    (height, width), headed = table.shape, table.header is not None
    keys = [column for column in survey.others if column.key in ID_NAMES]
    if any(c.has_words and not c.repeats for c in keys):  # a row's own name, beside its groups'
        if width > 12 and numbered_headings(survey) is not None:
            return "rows"
    elif width > 1 and any(_groups_rows(survey, c) and _is_only_id(survey, c) for c in keys):
        return "long"
    if table.is_frame:  # a frame's columns are its series, unless something says otherwise
        return "wide"
    first = survey.columns[0]
    if first.key in ID_NAMES and width > 2 and not first.repeats:
        return "rows"
    if width == 2 and any(label.repeats for label in labels):
        return "long"
    grouped = any(c.repeats and (c.distinct > 1 or c.key in ID_NAMES) for c in labels)
    if width == 1 or (headed and not grouped and first not in labels):
        return "wide"
    if labels and not labels[0].repeats:
        numbered = numbered_headings(survey)
        counts_on = numbered is not None and (numbered[0] or width > max(height, 12))
        if not headed or labels[0].key in ID_NAMES or counts_on:
            return "rows"
    if first in labels and looks_like_unread_dates(first.texts):
        raise ReadError(
            f"dates such as {first.texts[0]!r:.40} in column {table.heading(0)!r} cannot be read:"
            " write them as 2020-01-31, or pass --layout wide to take the rows in their order"
            " (--layout rows if they are names)"
        )
    raise ReadError(
        "it has no time column, so its layout is not plain: pass --layout wide (a column a series),"
        " long (a row an observation) or rows (a row a series), or name its --time-col"
    )
