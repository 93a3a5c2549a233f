"""Build the Dask graph that screens a collection. Dask schedules it, and retries what fails."""

import dataclasses
import itertools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from fastur._core.arguments import integer
from fastur._core.extras import require
from fastur._core.panel import Panel
from fastur._core.warnings import FasturWarning, Tally, quietly
from fastur._inputs.forms import to_panel
from fastur._inputs.frames.table import FrameTable
from fastur._inputs.options import Layout
from fastur._inputs.roles.decide import decide_roles
from fastur._inputs.roles.headings import ID_NAMES, heading_key, is_time_name
from fastur._interface.public import public
from fastur._report.intervals import as_text
from fastur._results.frame import Lists
from fastur._results.result import Result, id_columns, name_array
from fastur._verdicts.classify import classify
from fastur.tables.chosen import folder_for_workers, using
from fastur.tables.store import SHIPPED

_POINTS_IN_A_TASK = 2**24
_COLUMNS_IN_A_TASK = 1000
# A row's place in a frame: its partition's number above this many bits of its position there.
# Places are spaced out, to leave one for each value column.
_PLACE, _BITS, _VALUE_COLUMNS = "__fastur_place__", 44, 2**12


@dataclasses.dataclass(frozen=True)
class RemoteCall:
    """A function with its options, to be run on a worker as it would run here."""

    test: Callable[..., Any]
    options: dict[str, Any]
    tables: Path | None = dataclasses.field(default_factory=folder_for_workers)

    def __call__(self, *arguments: Any) -> Any:
        return self.with_notes(*arguments)[0]

    def with_notes(self, *arguments: Any) -> tuple[Any, list[str]]:
        """Also what it warns of, but for counts of flagged series, which `status` gives."""
        with using(self.tables or SHIPPED), quietly() as notes:
            result = self.test(*arguments, **{"threads": 1, **self.options})
        return result, [note for note in notes if not isinstance(note, Tally)]

    def frame(self, panel: Panel) -> Any:
        result, notes = self.with_notes(panel)
        if notes:  # a worker's own warnings reach nobody
            require("distributed", "dask").warn(". ".join(notes), FasturWarning)
        if isinstance(result, Result):
            if result.options.get("missing") == "zero":
                raise ValueError("missing='zero' needs all the dates at once: call forecast itself")
            if result.options.get("fdr"):
                raise ValueError("fdr=True needs all the p-values at once: adjust them afterwards")
            if result.options.get("pool"):
                raise ValueError("pool=True needs all the series at once: call the function itself")
            return result.to_pandas().assign(**_tuples_as_text(result))
        if np.ndim(result) != 1 or not isinstance(result, np.ndarray):
            raise TypeError(
                "screen needs a function that gives a result, or a number, for each series"
            )
        name = getattr(self.test, "__name__", "value")
        columns = {"name": name_array(panel.names), name: result}
        return require("pandas", "dask").DataFrame(columns | id_columns(panel.names, columns))


def _tuples_as_text(result: Result) -> dict[str, Any]:
    """Dask has no type for them: objects fail in Parquet, and Arrow's lists in a shuffle."""
    return {
        name: as_text(column.for_polars()).to_numpy().astype(object)
        for name, column in result._frame().columns.items()
        if isinstance(column, Lists)
    }


@public
def screen(data: Any, test: Callable[..., Any] = classify, **options: Any) -> Any:
    """Run a function on series that are too many for memory or for one machine, with Dask.

    Parameters
    ----------
    data
        A 2-D Dask array, or a wide or long Dask frame. A series that is split across chunks or
        partitions is put together first.
    test
        `diagnose`, `classify`, `forecast`, a test, or a function that gives one number for each
        series, such as `ndiffs`.
    **options
        Its own, and the shared keywords that `help(fastur)` describes. Each task uses one thread
        unless told otherwise.

    Returns
    -------
    dask.dataframe.DataFrame
        A lazy frame with a row for each series, or for each step of a forecast, in the order of
        the input. Results are bit-identical to those of a local call, but flagged series give no
        warning, and tuples, as of a Diagnosis, become text, such as "24;168".

    Examples
    --------
    >>> import dask.array, fastur
    >>> thirds = dask.array.from_array(fastur.datasets.co2().reshape(3, -1), chunks=(1, -1))
    >>> fastur.distributed.screen(thirds, fastur.kpss).compute()["status"].tolist()
    ['ok', 'ok', 'ok']
    """
    frames, dask = require("dask.dataframe", "dask"), require("dask", "dask")
    layout = Layout(**{key: options.pop(key) for key in Layout._fields if key in options})
    call = RemoteCall(test, options)
    sample = to_panel(np.empty((0, 0)), Layout(), [])
    sample.names = np.empty(0, np.int64)
    meta = call.frame(sample)  # this also checks the options at once

    if isinstance(data, require("dask.array", "dask").Array):
        parts = _array_parts(data, call, layout, dask)
    elif not isinstance(data, frames.DataFrame):
        raise TypeError(f"data must be a Dask array or frame; got {type(data).__name__}")
    elif (named := _long_layout(data, layout)) is not None:
        return _long(data, call, named)
    else:
        parts = _wide_parts(data, call, layout, dask)
        times = _possible_times(data, layout)
        series = [name for name in data.columns if name not in times]
        meta = _empty_result(call, sample, data[times + series[:1]], layout)
        meta = meta.astype({"name": name_array(series).dtype})
    return frames.from_delayed(parts, meta=meta, verify_meta=False)


def _empty_result(call: RemoteCall, empty: Panel, frame: Any, layout: Layout) -> Any:
    """The columns and types that Dask is promised, where any times take those of the input."""
    result = call.frame(empty)
    if "break_at" not in result and "step" not in result:
        return result
    shown = to_panel(_rows_to_show_times(frame, layout), layout, [])
    timeline = shown.timeline and shown.timeline.subset(np.empty(0, np.int64))
    return call.frame(dataclasses.replace(empty, timeline=timeline, origin=shown.origin))


def _rows_to_show_times(frame: Any, layout: Layout) -> Any:
    """Numbers and text may be dates or counts, so only for those is a partition read."""
    dtypes = {frame.index.name: frame.index.dtype} | dict(frame.dtypes.items())
    named = dtypes if layout.time_col is None else np.array(layout.time_col, object, ndmin=1)
    if any(dtypes[name].kind == "M" for name in named if name in dtypes):
        return frame._meta_nonempty[:1]
    parts = (part.compute() for part in frame.partitions)
    return next((part for part in parts if len(part)), frame._meta)


def _array_parts(array: Any, call: RemoteCall, layout: Layout, dask: Any) -> list[Any]:
    if array.ndim not in (1, 2) or np.isnan(array.shape).any():
        raise ValueError(
            "the array needs one or two dimensions of known size; see compute_chunk_sizes"
        )
    if layout.roles:
        raise ValueError("id_col, time_col and value_col apply only to data frames")
    across = integer("axis", layout.axis, -2, 1) in (0, -2)
    array = array[None] if array.ndim == 1 else array.T if across else array
    if array.numblocks[1] > 1:
        array = array.rechunk(
            (min(max(_POINTS_IN_A_TASK // array.shape[1], 1), array.chunksize[0]), -1)
        )
    starts = itertools.accumulate(array.chunks[0], initial=0)
    blocks = zip(array.to_delayed().ravel(), starts, strict=False)
    return [dask.delayed(_screen_rows)(block, start, call.frame) for block, start in blocks]


def _screen_rows(rows: Any, start: int, screen_panel: Callable[[Panel], Any]) -> Any:
    panel = to_panel(rows, Layout(), [])
    panel.names = np.arange(start, start + len(panel))
    frame = screen_panel(panel)
    each = len(frame) // max(len(panel), 1)  # a forecast has a row for each step
    return frame.set_axis(range(start * each, start * each + len(frame)))


def _possible_times(frame: Any, layout: Layout) -> list[Any]:
    return [
        name
        for name, dtype in frame.dtypes.items()
        if dtype.kind not in "fiub" or is_time_name(name) or name == layout.time_col
    ]


def _wide_parts(frame: Any, call: RemoteCall, layout: Layout, dask: Any) -> list[Any]:
    """A task takes some of the columns, whole, with every column that could be the time."""
    names, shared = list(frame.columns), _possible_times(frame, layout)
    parts = []
    for start in range(0, len(names), _COLUMNS_IN_A_TASK):
        own = names[start : start + _COLUMNS_IN_A_TASK]
        whole = frame[own + [name for name in shared if name not in own]].repartition(npartitions=1)
        parts.append(
            dask.delayed(_screen_columns)(whole.to_delayed()[0], own, call.frame, tuple(layout))
        )
    return parts


def _screen_columns(
    frame: Any, own: list[Any], screen_panel: Callable[[Panel], Any], layout: Any
) -> Any:
    panel = to_panel(frame, Layout(*layout), [])
    if panel.origin is None or panel.origin.layout != "wide":
        raise ValueError(
            "the frame does not have a column for each series: name its id_col if it is long,"
            " or pass .to_dask_array() if it has a row for each series"
        )
    panel.names = list(panel.names)
    results = screen_panel(panel)
    return results[results["name"].isin(own)]


def _long_layout(frame: Any, layout: Layout) -> Layout | None:
    """With every role named, as the local call finds them; None if the frame is not long.

    Where the names do not settle that, the first partition is read.
    """
    names = {*frame.columns, frame.index.name}
    if layout.id_col is not None or "unique_id" in names:
        layout = layout._replace(id_col="unique_id" if layout.id_col is None else layout.id_col)
        if (plain := _by_names_alone(frame, layout)) is not None:
            return plain
    elif not any(_could_be_id(name, dtype) for name, dtype in frame.dtypes.items()):
        return None
    table = FrameTable(frame.partitions[0].compute())
    roles = decide_roles(table, layout)
    if roles.layout != "long":
        return None
    ids, time, values = ([*map(table.label, own)] for own in (roles.ids, roles.time, roles.values))
    if layout.id_col is None:
        # One partition need not show all that tells the series apart, but the whole frame does.
        words = [table.label(i) for i in roles.skipped if i in table.of_kind("O")]
        split = frame[ids + words].drop_duplicates() if words and names >= {*ids} else None
        if split is not None and len(split) > len(split[ids].drop_duplicates()):
            raise ValueError(f"pass id_col: it could be {ids}, or include any of {words}")
    return Layout(layout.axis, ids, time or None, values, layout.repeats)


def _could_be_id(name: Any, dtype: Any) -> bool:
    return heading_key(name) in ID_NAMES or (dtype.kind not in "fiubmM" and not is_time_name(name))


def _by_names_alone(frame: Any, layout: Layout) -> Layout | None:
    table = FrameTable(frame._meta)
    rest = [name for name in table.header if name not in np.array(layout.id_col, object, ndmin=1)]
    times = [
        n for n in rest if n in frame.columns and (frame.dtypes[n].kind == "M" or is_time_name(n))
    ]
    time = layout.time_col if layout.time_col is not None else ["ds"] if "ds" in rest else times
    rest = [name for name in rest if name not in times and name != time]
    value = layout.value_col if layout.value_col is not None else ["y"] if "y" in rest else rest
    unsure = (time is times and (len(times) > 1 or len(rest) > 1)) or (
        value is rest and len(rest) != 1
    )
    return (
        None if unsure else layout._replace(time_col=None if time == [] else time, value_col=value)
    )


def _long(frame: Any, call: RemoteCall, layout: Layout) -> Any:
    table = FrameTable(frame._meta)
    used = [  # this checks the column names at once
        position
        for keyword, names in layout.roles.items()
        for position in table.find(names, keyword)
    ]
    ids = [table.label(position) for position in table.find(layout.id_col, "id_col")]
    frame = frame.reset_index() if set(used) & set(table.index) else frame
    frame = frame[[table.label(position) for position in used]]
    numbered = frame.map_partitions(_number_rows, meta=frame._meta.assign(**{_PLACE: 0}))
    meta = _empty_result(call, to_panel(frame._meta, layout, []), frame, layout)
    meta = meta.assign(**{_PLACE: 0})
    kind = getattr(frame.dtypes[ids[0]], "categories", frame._meta[ids[0]]).dtype.kind
    named_by_id = len(ids) == len(table.find(layout.value_col, "value_col")) == 1
    meta = meta.astype({"name": np.int64 if named_by_id and kind in "iu" else object})
    # pandas 3 has a type for text, which an empty frame cannot show, and Parquet needs to know.
    others = [name for name in ids if not _holds_text(frame.dtypes[name])]
    others += ["name"] * (named_by_id and bool(others))
    text = [name for name in meta if meta[name].dtype == object and name not in others]
    meta = meta.astype(dict.fromkeys(text, str))
    results = numbered.shuffle(on=ids).map_partitions(
        _screen_groups, call, tuple(layout), ids, meta, meta=meta
    )
    divisions = [partition << _BITS for partition in range(frame.npartitions + 1)]
    results = results.set_index(_PLACE, divisions=divisions)
    if "step" in meta:  # a series' forecasts share its place, and the shuffle keeps no order
        results = results.map_partitions(_in_order_of_steps, meta=results._meta)
    return results.reset_index(drop=True)


def _in_order_of_steps(part: Any) -> Any:
    return part.sort_values([_PLACE, "step"])


def _holds_text(dtype: Any) -> bool:
    return (dtype.categories.dtype if hasattr(dtype, "categories") else dtype).type is str


def _number_rows(part: Any, partition_info: Any = None) -> Any:
    return part.assign(
        **{_PLACE: (partition_info["number"] << _BITS) + np.arange(len(part)) * _VALUE_COLUMNS}
    )


def _screen_groups(part: Any, call: RemoteCall, layout: Any, ids: list[Any], empty: Any) -> Any:
    if not len(part):
        return empty
    part = part.sort_values(_PLACE)
    panel = to_panel(part.drop(columns=_PLACE), Layout(*layout), [])
    results = call.frame(panel)
    firsts = part.drop_duplicates(ids)[_PLACE].to_numpy()
    each = len(panel) // len(firsts)  # a series for each value column
    places = firsts.repeat(each) + np.tile(np.arange(each), len(firsts))
    places = places.repeat(len(results) // len(panel))
    return results.assign(**{_PLACE: places}).astype(empty.dtypes[["name"]].to_dict())
