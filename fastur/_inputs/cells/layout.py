"""Tell a table's layout, where it is plain."""

from fastur._inputs.cells.survey import COLUMNS_LOOKED_AT, Survey, heading_time
from fastur._inputs.dates import looks_like_date
from fastur._inputs.headings import ID_NAMES
from fastur._inputs.options import ReadError


def detect_layout(survey: Survey) -> str:
    columns, keys = survey.columns, {column.key for column in survey.columns}
    if _has_times_for_headings(survey) and all(columns[i].numbers_rows for i in survey.time):
        return "rows"
    if survey.id is not None or ("unique_id" in keys and (survey.time or "y" in keys)):
        return "long" if survey.time or "y" in keys or columns[survey.id or 0].repeats else "rows"
    if survey.time:
        return "long" if _times_repeat(survey) or _is_one_labelled_column(survey) else "wide"
    return _without_times(survey)


def _has_times_for_headings(survey: Survey) -> bool:
    named = [column for column in survey.columns[:COLUMNS_LOOKED_AT] if column.key]
    headings = [heading_time(survey.table.heading(column.position)) for column in named]
    timed = sum(looks_like_date(h) or (h.isdecimal() and 1000 < int(h) < 2200) for h in headings)
    return 2 * timed > len(headings)


def _times_repeat(survey: Survey) -> bool:
    """In more than a stray row or two."""
    cells = survey.table.cells
    return 10 * cells[:, list(survey.time)].n_unique() < 9 * cells.height


def _is_one_labelled_column(survey: Survey) -> bool:
    """An id, a time and a value: long, even if the series' times never overlap."""
    if len(survey.labels) != 1 or len(survey.columns) != len(survey.time) + 2:
        return False
    (label,) = survey.labels
    leads = label.position < survey.time[0] and survey.table.text(label.position).n_unique() > 1
    return label.repeats and (label.key in ID_NAMES or leads)


def _without_times(survey: Survey) -> str:
    columns, labels, headed = survey.columns, survey.labels, survey.table.header is not None
    if columns[0].key in ID_NAMES and len(columns) > 2 and not columns[0].repeats:
        return "rows"
    if len(columns) == 2 and any(label.repeats for label in labels):
        return "long"
    grouped = any(c.repeats and (len(set(c.cells)) > 1 or c.key in ID_NAMES) for c in labels)
    if len(columns) == 1 or (headed and not grouped and columns[0] not in labels):
        return "wide"
    if labels and not labels[0].repeats and (not headed or labels[0].key in ID_NAMES):
        return "rows"
    raise ReadError(
        "it has no time column, so its layout is not plain: pass --layout wide (a column a series),"
        " long (a row an observation) or rows (a row a series)"
    )
