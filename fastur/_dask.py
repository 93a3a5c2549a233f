"""Build the Dask graph that screens a collection. Dask schedules it, and retries what fails."""

import dataclasses
import itertools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from fastur._base.arguments import integer
from fastur._base.extras import require
from fastur._base.panel import Panel
from fastur._base.warnings import quietly
from fastur._engine.result import Result, name_array
from fastur._inputs.forms import to_panel
from fastur._inputs.headings import is_time_name
from fastur._inputs.options import Layout
from fastur._verdicts.classify import classify
from fastur.tables.lookup import folder_in_use, use
from fastur.tables.store import SHIPPED

_POINTS_IN_A_TASK = 2**24
_COLUMNS_IN_A_TASK = 1000
# A row's place in a frame: its partition's number above this many bits of its position there.
_PLACE, _BITS = "__fastur_place__", 40


@dataclasses.dataclass(frozen=True)
class RemoteCall:
    """A function with its options, to be run on a worker as it would run here."""

    test: Callable[..., Any]
    options: dict[str, Any]
    tables: Path | None = dataclasses.field(
        default_factory=lambda: None if folder_in_use() == SHIPPED else folder_in_use()
    )

    def __call__(self, panel: Panel) -> Any:
        if (self.tables or SHIPPED) != folder_in_use():
            use(self.tables or SHIPPED)
        with quietly():  # a worker's warnings reach nobody; the statuses say the same
            return self.test(panel, **{"threads": 1, **self.options})

    def frame(self, panel: Panel) -> Any:
        result = self(panel)
        if isinstance(result, Result):
            if result.options.get("fdr"):
                raise ValueError("fdr=True needs all the p-values at once: adjust them afterwards")
            return result.to_pandas()
        if np.ndim(result) != 1 or not isinstance(result, np.ndarray):
            raise TypeError(
                "screen needs a function that gives a result, or a number, for each series"
            )
        name = getattr(self.test, "__name__", "value")
        return require("pandas", "dask").DataFrame({"name": name_array(panel.names), name: result})


def screen(data: Any, test: Callable[..., Any] = classify, **options: Any) -> Any:
    """A lazy Dask frame of `test`'s results, one row a series, in the order of the input.

    data: a 2-D Dask array, or a wide or long Dask frame. A series that is split across chunks
        or partitions is put together first.
    test: `classify`, a test, or a function that gives one number a series, such as `ndiffs`.
    options: its own, and the shared keywords. Each task uses one thread unless told otherwise.

    Results are bit-identical to those of a local call. Flagged series give no warning.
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
    elif layout.id_col is not None or "unique_id" in (*data.columns, data.index.name):
        return _long(data, call, layout, meta)
    else:
        parts = _wide_parts(data, call, layout, dask)
        series = [name for name in data.columns if name not in _possible_times(data, layout)]
        meta = meta.astype({"name": name_array(series).dtype})
    return frames.from_delayed(parts, meta=meta, verify_meta=False)


def _array_parts(array: Any, call: RemoteCall, layout: Layout, dask: Any) -> list[Any]:
    if array.ndim not in (1, 2) or np.isnan(array.shape).any():
        raise ValueError(
            "the array needs one or two dimensions of known size; see compute_chunk_sizes"
        )
    if layout[1:] != Layout()[1:]:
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
    return frame.set_axis(range(start, start + len(panel)))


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
    results = screen_panel(to_panel(frame, Layout(*layout), []))
    return results[results["name"].isin(own)]


def _long(frame: Any, call: RemoteCall, layout: Layout, meta: Any) -> Any:
    id_col = "unique_id" if layout.id_col is None else layout.id_col
    frame = frame.reset_index() if frame.index.name in (id_col, layout.time_col or "ds") else frame
    to_panel(frame._meta, layout, [])  # checks the column names at once
    numbered = frame.map_partitions(_number_rows, meta=frame._meta.assign(**{_PLACE: 0}))
    meta = meta.astype({"name": np.int64 if frame.dtypes[id_col].kind in "iu" else object})
    meta = meta.assign(**{_PLACE: 0})
    results = numbered.shuffle(on=id_col).map_partitions(
        _screen_groups, call, tuple(layout), id_col, meta, meta=meta
    )
    divisions = [partition << _BITS for partition in range(frame.npartitions + 1)]
    return results.set_index(_PLACE, divisions=divisions).reset_index(drop=True)


def _number_rows(part: Any, partition_info: Any = None) -> Any:
    return part.assign(**{_PLACE: (partition_info["number"] << _BITS) + np.arange(len(part))})


def _screen_groups(part: Any, call: RemoteCall, layout: Any, id_col: Any, empty: Any) -> Any:
    if not len(part):
        return empty
    part = part.sort_values(_PLACE)
    results = call.frame(to_panel(part.drop(columns=_PLACE), Layout(*layout), []))
    return results.assign(**{_PLACE: part.drop_duplicates(id_col)[_PLACE].to_numpy()})
