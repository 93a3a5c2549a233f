"""Put rows in order of time, and make one point of the rows that have the same."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastur._base.panel import as_float64
from fastur._inputs.grouping import Order, order_rows
from fastur.kernels.runtime.arrays import Flags, Integers

HOW_TO_MERGE = "'last', 'mean' or 'sum'"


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

    def still_blank(self, blank: Flags | None) -> Flags | None:
        if blank is None or self.every_row is None or self.starts is None:
            return blank
        blank = blank.copy()
        blank[self.order] = np.logical_and.reduceat(blank[self.every_row], self.starts)
        return blank

    @property
    def stand_ins(self) -> Integers | None:
        """For each row, the one that stands for it."""
        if self.every_row is None or self.starts is None:
            return None
        rows = np.empty_like(self.every_row)
        rows[self.every_row] = np.repeat(self.order, np.diff(self.starts, append=len(rows)))  # type: ignore[arg-type]
        return rows


def in_order(codes: Integers, ticks: Integers | None, count: int, rule: str) -> Ordered:
    """As `order_rows`, which raises RepeatedTimeError under the rule "error"."""
    order, offsets = order_rows(codes, ticks, count, may_repeat=rule != "error")
    if rule == "error" or ticks is None or isinstance(order, slice):
        return Ordered(order, offsets)
    changes = (np.diff(ticks[order]) != 0) | (np.diff(codes[order]) != 0)
    if changes.all():
        return Ordered(order, offsets)
    starts = np.flatnonzero(np.r_[True, changes])
    return Ordered(order[np.r_[changes, True]], starts.searchsorted(offsets), rule, order, starts)
