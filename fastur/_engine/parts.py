"""Work through a large panel a part at a time, so that working memory does not grow with it."""

import copy
from collections.abc import Callable

import numpy as np

from fastur._base.progress import progress_bar
from fastur._engine.blocks import POINTS_IN_A_PART, parts_of
from fastur._engine.call import Call
from fastur._engine.result import Columns


def in_parts(
    call: Call, work: Callable[[Call], Columns], points: int = POINTS_IN_A_PART
) -> Columns:
    """`work` must treat each series by itself. A part's series are of similar length."""
    lengths, columns = call.panel.lengths, Columns()
    if len(parts := parts_of(lengths, points)) == 1:
        return work(call)
    with progress_bar(call.progress) as advance:
        for rows in parts:
            part = copy.copy(call)
            part.panel, part.progress = call.panel.subset(rows), False
            for name, values in work(part).items():
                if name not in columns:
                    columns[name] = np.empty((len(lengths), *values.shape[1:]), values.dtype)
                columns[name][rows] = values
            advance(len(rows) / len(lengths))
    return columns
