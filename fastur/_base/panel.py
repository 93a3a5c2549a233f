"""The one form that every input takes: series that can be handed out in blocks of float64."""

import dataclasses
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from fastur.kernels.batch.block import LENGTH, ROW, START, Block
from fastur.kernels.batch.gaps import mend
from fastur.kernels.runtime.arrays import Floats, Integers


def as_float64(values: Any) -> Floats:
    """A contiguous native array, with NaN for whatever is missing. Copies only if it must."""
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), np.nan, as_float64(np.ma.filled(values, 0)))
    if values.dtype == object:
        try:
            return np.array(values, dtype=np.float64, order="C")
        except TypeError:  # pandas' NA has no float()
            absent: Any = np.frompyfunc(lambda x: type(x).__name__ in ("NAType", "NaTType"), 1, 1)
            values = np.where(absent(values).astype(bool), np.nan, values)
    result: Floats = np.require(values, np.float64, ["C", "A", "E"])
    return result


def _block(values: Floats, step: int, starts: Any, lengths: Any) -> Block:
    index = np.empty((3, len(starts)), np.int64)
    index[START], index[LENGTH] = starts, lengths
    return Block(values, step, index)


class Source(Protocol):
    def block(self, rows: Integers) -> Block:
        """These series, in this order, with a fresh index whose ROW is still to be filled."""
        ...


@dataclasses.dataclass(slots=True)
class Ragged:
    """Series end to end in one array."""

    values: Floats
    offsets: Integers

    def block(self, rows: Integers) -> Block:
        starts = self.offsets[rows]
        return _block(self.values, 1, starts, self.offsets[rows + 1] - starts)


@dataclasses.dataclass(slots=True)
class Rows:
    """A 2-D array, one row a series. It is read in place, or converted a block at a time."""

    array: Any

    def block(self, rows: Integers) -> Block:
        array, (count, n) = self.array, self.array.shape
        if array.dtype == np.float64 and array.flags.aligned and not np.ma.isMaskedArray(array):
            if array.flags.c_contiguous:
                return _block(array.reshape(-1), 1, rows * n, n)
            if array.flags.f_contiguous:
                return _block(array.T.reshape(-1), count, rows, n)
        consecutive = len(rows) > 0 and (np.diff(rows) == 1).all()
        chosen = array[rows[0] : rows[-1] + 1] if consecutive else array[rows]
        return _block(as_float64(chosen).reshape(-1), 1, np.arange(len(rows)) * n, n)


@dataclasses.dataclass(slots=True)
class Separate:
    """One array for each series, joined a block at a time."""

    arrays: Sequence[Any]
    lengths: Integers

    def block(self, rows: Integers) -> Block:
        lengths = self.lengths[rows]
        values = np.concatenate([self.arrays[row] for row in rows.tolist()], dtype=np.float64)
        return _block(values, 1, lengths.cumsum() - lengths, lengths)


@dataclasses.dataclass(slots=True)
class Panel:
    source: Source
    lengths: Integers
    names: Any = None  # a sequence, or None for positions
    single: bool = False  # the user gave one series, and gets scalars back
    rows: Integers | None = None  # which of the source's series, if not all
    skips: Integers | None = None  # once series are trimmed, the points cut from each one's start

    def __len__(self) -> int:
        return len(self.lengths)

    def name(self, position: int) -> Any:
        name = position if self.names is None else self.names[position]
        return name.item() if isinstance(name, np.generic) else name

    def subset(self, positions: Integers) -> "Panel":
        rows = positions if self.rows is None else self.rows[positions]
        skips = None if self.skips is None else self.skips[positions]
        return Panel(self.source, self.lengths[positions], rows=rows, skips=skips)

    def block(self, positions: Integers) -> Block:
        block = self.source.block(positions if self.rows is None else self.rows[positions])
        block.index[ROW] = positions
        if self.skips is not None:
            block.index[START] += self.skips[positions] * block.step
            block.index[LENGTH] = self.lengths[positions]
        return block

    def series(self, position: int) -> Floats:
        values, step, index = self.block(np.array([position]))
        return values[index[START, 0] :: step][: index[LENGTH, 0]]

    def packed(self) -> "Panel":
        """A copy that is only these series, end to end."""
        values = np.concatenate([np.empty(0), *map(self.series, range(len(self)))])
        offsets = np.concatenate([[0], self.lengths.cumsum()])
        return Panel(Ragged(values, offsets), np.diff(offsets), self.names)


@dataclasses.dataclass(slots=True)
class Mended:
    """A trimmed panel's series, with their gaps dropped or interpolated a block at a time."""

    panel: Panel
    policy: int

    def block(self, rows: Integers) -> Block:
        block = self.panel.block(rows)
        values = np.empty(block.index[LENGTH].sum())
        mend.call(*block, self.policy, values)
        return Block(values, 1, block.index)
