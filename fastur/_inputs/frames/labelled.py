"""Series and arrays that carry their own times: pandas Series, and xarray's objects."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from fastur._core.panel import Origin, Panel, Ragged, as_float64
from fastur._core.timeline import Timeline
from fastur._inputs.arrange import dense_panel
from fastur._inputs.frames.table import falls_through_times, has_times, pandas_coded
from fastur._inputs.grouping import (
    HOW_TO_MERGE,
    Ordered,
    RepeatedTimeError,
    in_order,
)
from fastur._inputs.naming import names_of
from fastur._inputs.options import Layout
from fastur._inputs.report import Report
from fastur._inputs.roles.headings import FIRST_YEAR, PARTS, is_time_name, part_of_date
from fastur._inputs.times.checks import report_calendar, timeline_of
from fastur._inputs.times.clocks import in_order_of_time
from fastur._inputs.times.reading import distinct_times
from fastur._inputs.times.ticks import AmbiguousDatesError, Times
from fastur.kernels.runtime.arrays import Integers

_FEWEST_IN_A_CYCLE = 4
_LONG_HINT = "If this is a long frame, name its id_col, time_col and value_col"


def _sorted_times(index: Any, lengths: Integers, repeats: str) -> tuple[Times, Ordered]:
    """`index` has the times of several series, end to end."""
    coded = pandas_coded(index)
    try:
        given = distinct_times(coded, part_of_date(index.name), None).take(coded.codes)
    except AmbiguousDatesError as error:
        raise ValueError(f"in the index, {error}: convert it to dates") from None
    if not given.valid.all():
        bad = index[int(np.argmin(given.valid))]
        raise ValueError(f"{bad!r} in the index is missing or is not a date: mend the index")
    try:
        codes = np.repeat(np.arange(len(lengths)), lengths)
        times, ordered = in_order_of_time(codes, given, len(lengths), repeats)
    except RepeatedTimeError as repeat:
        fault = f"the time {index[repeat.args[0]]} in the index is repeated"
        raise ValueError(f"{fault}: set repeats to {HOW_TO_MERGE}. {_LONG_HINT}") from None
    assert times is not None
    if not isinstance(ordered.order, slice) and _may_be_a_cycle(times):
        _refuse_a_new_start(index, times.ticks, lengths)
    return times, ordered


def _may_be_a_cycle(times: Times) -> bool:
    """Dates, years and elapsed times never come round again."""
    stamps = times.calendar.times(times.ticks)
    if stamps.dtype == object:
        return not hasattr(stamps[0], "year")
    return stamps.dtype.kind not in "mM" and bool(stamps.min() <= FIRST_YEAR)


def _refuse_a_new_start(index: Any, ticks: Integers, lengths: Integers) -> None:
    for start, length in zip(lengths.cumsum() - lengths, lengths, strict=True):
        own = ticks[start:][:length]
        if _starts_again(own) or _starts_again(own[::-1]):
            at = start + int(np.argmax(abs(np.diff(own))))
            raise ValueError(
                f"the index starts again, from {index[at]} to {index[at + 1]}: call .sort_index()"
                " if the rows are out of order, or pass .to_numpy() if they are in order"
            )


def _starts_again(labels: Any) -> bool:
    """Whether they rise to their highest, and go on from their lowest, as weeks do at New Year."""
    if len(labels) < _FEWEST_IN_A_CYCLE:
        return False
    return bool(np.count_nonzero(labels[1:] < labels[:-1]) == 1 and labels[-1] < labels[0])


def _is_part_of_a_cycle(index: Any) -> bool:
    """Weeks, months or hours that start again cannot order the rows, which are then in order."""
    if index.dtype.kind not in "iuf" or (part := part_of_date(index.name) or "year") == "year":
        return False
    return bool(index.max() <= PARTS[part]) and _starts_again(
        index.to_numpy(float, na_value=np.nan)
    )


def _which_have_times(indexes: Sequence[Any]) -> list[bool]:
    """Years that fall have to be sorted, and the numbers beside them are then years too."""
    filled = [index is not None and len(index) > 0 for index in indexes]
    falls = any(falls_through_times(index) for index in itertools.compress(indexes, filled))
    return [
        is_filled
        and (has_times(index) or (falls and index.dtype.kind in "iuf" and index.min() > FIRST_YEAR))
        and not _is_part_of_a_cycle(index)
        for index, is_filled in zip(indexes, filled, strict=True)
    ]


def on_their_indexes(
    panel: Panel, indexes: Sequence[Any], notes: list[str], repeats: str = "error"
) -> Panel:
    """Each series in the order of its pandas index, where that holds times. None is no index."""
    if any(index is not None and index.nlevels > 1 for index in indexes):
        raise ValueError(f"the index has several levels. {_LONG_HINT}")
    shared = all(index is indexes[0] for index in indexes)
    own = indexes[:1] if shared else indexes
    dated = _which_have_times(own)
    if not any(dated):
        return panel
    lengths, report = panel.lengths, Report()
    joined = None
    if all(dated) and all(index.dtype == own[0].dtype for index in own):
        joined = own[0].append(list(own[1:])) if len(own) > 1 else own[0]
        times, ordered = _sorted_times(joined, lengths[: len(own)], repeats)
        timeline = timeline_of(times.take(ordered.order), ordered.offsets)
        panel.timeline = timeline.shared_by(len(panel)) if shared else timeline
        ticks = [times.ticks] * len(panel) * (shared and not isinstance(ordered.order, slice))
    else:  # in several zones or units, or not all with times
        ticks, timelines = list(map(np.arange, lengths)), []
        for i in np.flatnonzero(dated).tolist():
            times, ordered = _sorted_times(indexes[i], lengths[i : i + 1], repeats)
            ticks[i] = times.ticks
            timelines.append(timeline_of(times.take(ordered.order), ordered.offsets))
        if all(dated) and len({each.calendar(0).kind for each in timelines}) == 1:
            panel.timeline = Timeline.joined(timelines)
    if len(ticks) > 1:  # so far, only one series is in order
        codes = np.repeat(np.arange(len(panel)), lengths)
        ordered = in_order(codes, np.concatenate(ticks), len(panel), repeats)
    if not isinstance(ordered.order, slice):
        panel.source = Ragged(ordered.merged(panel.end_to_end())[ordered.order], ordered.offsets)
        panel.lengths = np.diff(ordered.offsets)
    if panel.timeline is not None:
        report_calendar(panel.timeline, panel.lengths, None, report, frame=True)
    notes += report.problems
    column = None if type(joined).__name__ == "DatetimeIndex" else joined
    panel.origin = Origin("series", ordered.order, (), ordered.stand_ins, time_column=column)
    return panel


def _is_dated(index: Any) -> bool:
    return index.dtype.kind == "M" or type(index).__name__ == "CFTimeIndex"


def _time_dimension(data: Any, layout: Layout) -> Any:
    """Of an xarray object; None if none is named, or plainly the time."""
    dimensions = list(data.dims)
    if layout.id_col is not None or layout.value_col is not None:
        raise ValueError("id_col and value_col apply only to data frames; select with xarray")
    if layout.time_col is not None and layout.time_col not in dimensions:
        raise ValueError(f"time_col={layout.time_col!r} is not one of the dimensions {dimensions}")
    if layout.time_col is not None:
        return layout.time_col
    if layout.axis != -1 and len(dimensions) <= 2:
        return dimensions[0 if layout.axis in (0, -2) else -1]
    dated = [name for name in dimensions if name in data.indexes and _is_dated(data.indexes[name])]
    found = dated or [name for name in dimensions if is_time_name(name)]
    if not found and len(dimensions) == 1:
        found = [
            *itertools.compress(dimensions, _which_have_times([data.indexes.get(*dimensions)]))
        ]
    if len(found) > 1:
        raise ValueError(f"pass time_col: it could be any of the dimensions {found}")
    return found[0] if found else None


def xarray_panel(data: Any, layout: Layout, notes: list[str]) -> Panel | None:
    """A series for each combination of the other dimensions. None if it has none for time."""
    if (time := _time_dimension(data, layout)) is None:
        return None
    if several := hasattr(data, "data_vars"):
        if len({frozenset(variable.dims) for variable in data.values()}) != 1:
            raise ValueError("the variables have different dimensions: pass one of them at a time")
        data = data.to_dataarray("variable")
    others, axis = [name for name in data.dims if name != time], data.dims.index(time)
    values = np.moveaxis(np.asarray(data), axis, -1)
    if values.dtype.kind not in "fiub":
        raise TypeError(f"data must hold real numbers, not {values.dtype}")
    places = [own.ravel() for own in np.indices(values.shape[:-1])]
    ids = {name: data[name].to_numpy()[own] for name, own in zip(others, places, strict=True)}
    names = names_of(ids) if ids else None if data.name is None else [data.name]
    ordered = Ordered(slice(None), np.array([0, values.shape[-1]]))
    times, report = None, Report()
    index = data.indexes.get(time)
    is_labelled = index is not None and len(index) > 0 and not _is_part_of_a_cycle(index)
    if is_labelled and (has_times(index) or index.dtype.kind in "iuf"):
        times, ordered = _sorted_times(index, np.array([len(index)]), layout.repeats)
    rows = values.reshape(int(np.prod(values.shape[:-1])), values.shape[-1])
    panel = dense_panel(rows, names, times, ordered, ("xarray", [axis]), report)
    notes += report.problems
    if not others:
        panel.source = Ragged(as_float64(ordered.merged(rows)[0, ordered.order]), ordered.offsets)
        panel.single = True
    return panel.packed() if several else panel
