"""Series that each come with regressors of their own length.

Their block's index has one further row for each regressor, which says where that one starts. The
block loop puts the regressors at the start of the kernel's `work`.
"""

from typing import NamedTuple

import numpy as np

from fastur.kernels.batch.block import ROW, START, Block, rows_block
from fastur.kernels.batch.kernel import Memory
from fastur.kernels.numerics.series import Series
from fastur.kernels.runtime.arrays import Floats
from fastur.kernels.runtime.compiler import inline
from fastur.kernels.runtime.span import Span, floats_of

REGRESSORS = ROW + 1  # the first of their rows in an index
_SCALES = 3  # cells after a regressor's values: its mean, unit and noise


class Regressors(NamedTuple):
    cells: Span
    number: int
    length: int


@inline
def regressor_cells(n: int, number: int) -> int:
    """What a kernel's `work` must allow for, beyond its own needs."""
    return number * (n + _SCALES)


@inline
def keep_scales(series: Series, cells: Span) -> None:
    """After the series' values, which are at the start of `cells`."""
    n = len(series.y)
    cells[n], cells[n + 1], cells[n + 2] = series.mean, series.unit, series.noise


@inline
def regressors_and_work(memory: Memory, n: int) -> tuple[Regressors, Span]:
    rest = memory.work[regressor_cells(n, memory.regressors) :]
    return Regressors(memory.work, memory.regressors, n), rest


@inline
def regressor(regressors: Regressors, position: int) -> Series:
    n = regressors.length
    cells = regressors.cells[regressor_cells(n, position) :]
    return Series(cells[:n], cells[n], cells[n + 1], cells[n + 2], floats_of(cells))


def joint_rows_block(rows: Floats, count: int, length: int, regressors: int) -> Block:
    """The first `count` rows are series, and each further `count` one regressor for them."""
    values, step, index = rows_block(rows, length)
    starts = index[START].reshape(-1, count)[1 : 1 + regressors]
    return Block(values, step, np.vstack([index[:, :count], starts]))
