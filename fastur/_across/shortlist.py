"""Keep the strongest of very many pairs, and adjust their p-values for all, in bounded memory."""

import math
import threading

import numpy as np

from fastur._engine.result import Columns
from fastur.kernels.runtime import status
from fastur.kernels.runtime.arrays import Floats, Integers

MOST_ROWS = 5_000_000
_BINS = 2**18
_PER_BIN = (_BINS - 1) / math.log1p(710)  # no p-value is below e⁻⁷¹⁰
_SPARE_ROWS = 2**14


def too_many_rows(count: int, reason: str) -> ValueError:
    return ValueError(
        f"{reason} {count:,} pairs, and a result holds at most {MOST_ROWS:,}: keep the strongest"
        " with top, or with a small max_pvalue"
    )


def _bins(pvalues: Floats) -> Integers:
    """In the order of the p-values. A bin is 0.0025% (1 - ln p) wide."""
    return _BINS - 1 - (np.log1p(-np.log(pvalues)) * _PER_BIN).astype(np.int64)


def _strongest_first(columns: Columns) -> Integers:
    """By p-value. The few ties go by the statistic, and then by the order of the input."""
    pvalues = np.fmin(columns["pvalue"], 2.0)  # NaN would take NumPy's slow sort
    order = np.argsort(pvalues)
    pvalues = pvalues[order]
    equal = pvalues[1:] == pvalues[:-1]
    tied = np.flatnonzero(np.append(equal, False) | np.append(False, equal))
    keys = [columns[key][order[tied]] for key in ("second", "first", "stat")]
    order[tied] = order[tied[np.lexsort([*keys, pvalues[tied]])]]
    return order


class Shortlist:
    """Takes parts in any order and from any thread, and always ends with the same rows."""

    def __init__(self, max_pvalue: float, top: int | None, pairs: int, in_a_part: int) -> None:
        self.cutoff = max_pvalue  # no greater p-value can be kept; at 1, flagged pairs can
        self.statuses = np.zeros(len(status.NAMES), np.int64)
        self._top, self._rows, self._lock = top, 0, threading.Lock()
        self._most = MOST_ROWS if top is None else 2 * top + _SPARE_ROWS
        self._room = min(pairs, self._most + in_a_part)  # only what is filled takes memory
        self._columns: Columns = {}
        self._counts, self._greatest = np.zeros(_BINS, np.int64), np.zeros(_BINS)

    def add(self, rows: Columns, pvalues: Floats, statuses: Integers) -> None:
        """`rows` may be kept. `pvalues`, and the tally `statuses`, are of all the part's pairs."""
        bins = _bins(pvalues)
        with self._lock:
            self.statuses += statuses
            np.add.at(self._counts, bins, 1)
            np.maximum.at(self._greatest, bins, pvalues)
            if self._top is None and (kept := self._rows + len(rows["pvalue"])) > self._most:
                raise too_many_rows(kept, "max_pvalue keeps at least")
            self._append(rows)
            if self._rows > self._most:
                self._append(best := self._take_sorted())
                self.cutoff = float(np.fmin(self.cutoff, best["pvalue"][-1]))

    def _append(self, rows: Columns) -> None:
        if not self._columns:
            self._columns = {name: np.empty(self._room, own.dtype) for name, own in rows.items()}
        for name, values in rows.items():
            self._columns[name][self._rows :][: len(values)] = values
        self._rows += len(rows["pvalue"])

    def _take_sorted(self) -> Columns:
        """A column at a time, so that no second copy of them all exists."""
        columns = {name: values[: self._rows] for name, values in self._columns.items()}
        self._columns, self._rows = {}, 0
        order = _strongest_first(columns)[: self._top]
        return {name: columns.pop(name)[order] for name in list(columns)}

    def finish(self) -> Columns:
        """Strongest first and flagged last, with Benjamini and Hochberg's `adjusted_pvalue`.

        That is the least of m p / rank over this pair and all weaker ones. Of those that were not
        kept, each bin's weakest stands for the bin, which errs upwards by at most its width.
        """
        columns = self._take_sorted()
        pvalues, ranks = columns["pvalue"], self._counts.cumsum()
        kept, tested = np.count_nonzero(~np.isnan(pvalues)), ranks[-1]
        weaker = (ranks > kept) & (self._counts > 0)
        beyond = (tested * self._greatest[weaker] / ranks[weaker]).min(initial=1.0)
        adjusted = tested * pvalues / np.arange(1, len(pvalues) + 1)
        known = adjusted[:kept][::-1]
        np.minimum(np.minimum.accumulate(known), beyond, out=known)
        return columns | {"adjusted_pvalue": adjusted}
