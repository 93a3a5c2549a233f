"""Put rows in order, by series and then by time, with one point for those that have the same."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fastur._core.panel import as_float64
from fastur.kernels.batch.rows import group_rows, number_keys, tally_rows
from fastur.kernels.runtime.arrays import Integers

Order: TypeAlias = Integers | slice  # a full slice if nothing has to move

HOW_TO_MERGE = "'last', 'mean' or 'sum'"
_FEW_SERIES = 8


class RepeatedTimeError(Exception):
    """Its arguments are the positions of two rows that have the same series and time."""


class Ordered(NamedTuple):
    """`order` has a row for each point: of several with one time, the last."""

    order: Order
    offsets: Integers
    rule: str = "error"
    every_row: Integers | None = None  # in order, if any were merged
    starts: Integers | None = None  # of each point among those

    def merged(self, values: NDArray[Any]) -> NDArray[Any]:
        """With each point's value in its row, which is the last axis. NaN counts as no value."""
        if self.every_row is None or self.starts is None:
            return values
        values = np.array(as_float64(values))
        own = values[..., self.every_row]
        known = ~np.isnan(own)
        counts = np.add.reduceat(known, self.starts, axis=-1, dtype=np.int64)
        with np.errstate(invalid="ignore", over="ignore"):
            if self.rule == "last":
                rows = np.where(known, np.arange(own.shape[-1]), 0)
                found = np.take_along_axis(own, np.maximum.reduceat(rows, self.starts, axis=-1), -1)
            else:
                found = np.add.reduceat(np.where(known, own, 0.0), self.starts, axis=-1)
                found /= np.maximum(counts, 1) if self.rule == "mean" else 1
        values[..., self.order] = np.where(counts > 0, found, np.nan)
        return values

    @property
    def stand_ins(self) -> Integers | None:
        """For each row, the one that stands for it."""
        if self.every_row is None or self.starts is None:
            return None
        rows = np.empty_like(self.every_row)
        rows[self.every_row] = np.repeat(self.order, np.diff(self.starts, append=len(rows)))  # type: ignore[arg-type]
        return rows


def _plain(numbers: Any) -> Integers:
    return np.require(numbers, np.int64, ["C", "A"])


def numbered(keys: Any) -> tuple[Integers, Integers]:
    """Codes for whole numbers, by order of first appearance, and the row where each appears."""
    keys, codes = _plain(keys), np.empty(len(keys), np.int64)
    bits, count = 8, -1
    while count < 0:
        bits = min(bits + 4, len(keys).bit_length() + 1)
        known, firsts = np.empty((2, 2 ** (bits - 1)), np.int64)
        count = number_keys.call(keys, bits, np.full(2**bits, -1), known, firsts, codes)
    return codes, firsts[:count]


def in_order(codes: Integers, ticks: Integers | None, count: int, rule: str = "error") -> Ordered:
    """Under the `rule` "error", a time that occurs twice raises RepeatedTimeError.

    `codes` numbers the `count` series from 0. Without `ticks`, a series' rows keep their order.
    """
    codes, offsets = _plain(codes), np.zeros(count + 1, np.int64)
    keys = codes if ticks is None else _plain(ticks)
    grouped, rising = tally_rows.call(codes, keys, offsets[1:], np.empty(count, np.int64))
    offsets = offsets.cumsum()
    if ticks is None or rising:
        return Ordered(slice(None) if grouped else _grouped_rows(codes, offsets), offsets)
    order = _sorted_rows(codes, keys, offsets)
    changes = (np.diff(ticks[order]) != 0) | (np.diff(codes[order]) != 0)
    if changes.all():
        return Ordered(order, offsets)
    if rule == "error":
        raise RepeatedTimeError(*order[changes.argmin() :][:2].tolist())
    starts = np.flatnonzero(np.r_[True, changes])
    return Ordered(order[np.r_[changes, True]], starts.searchsorted(offsets), rule, order, starts)


def _grouped_rows(codes: Integers, offsets: Integers) -> Integers:
    order = np.empty(len(codes), np.int64)
    group_rows.call(codes, offsets.copy(), order)
    return order


def _sorted_rows(codes: Integers, ticks: Integers, offsets: Integers) -> Integers:
    """Where series share their times, two counting sorts are quicker than comparing."""
    if len(offsets) <= _FEW_SERIES:
        return np.lexsort((ticks, codes))
    times, firsts = numbered(ticks)
    ranks = ticks[firsts].argsort().argsort()[times]
    by_time = _grouped_rows(ranks, np.r_[0, np.bincount(ranks).cumsum()])
    return by_time[_grouped_rows(codes[by_time], offsets)]
