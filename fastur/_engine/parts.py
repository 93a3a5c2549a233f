"""Work through a large panel a part at a time, so that working memory does not grow with it."""

import copy
from collections.abc import Callable

import numpy as np

from fastur._core.blocks import POINTS_IN_A_PART, map_parts, parts_of
from fastur._engine.call import Call
from fastur._results.result import Columns, widened
from fastur.kernels.runtime.arrays import Integers


def in_parts(
    call: Call, work: Callable[[Call], Columns], points: int = POINTS_IN_A_PART
) -> Columns:
    """`work` must treat each series by itself. A part's series are of similar length."""
    lengths = call.panel.lengths
    if len(parts := parts_of(lengths, points)) == 1:
        return work(call)
    columns = Columns()

    def one_part(rows: Integers, shown: bool) -> None:
        part = copy.copy(call)
        part.panel = call.panel.subset(rows)
        part.survey = call.survey and call.survey.subset(rows)
        part.progress = shown
        for name, values in work(part).items():
            if name not in columns:
                columns[name] = np.empty((len(lengths), *values.shape[1:]), values.dtype)
            if values.ndim > 1:
                columns[name] = widened(columns[name], values.shape[1])
                values = widened(values, columns[name].shape[1])
            columns[name][rows] = values

    map_parts(one_part, parts, call.progress)
    return columns
