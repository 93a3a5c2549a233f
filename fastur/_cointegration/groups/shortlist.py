"""Keep the strongest of very many tests, and adjust their p-values for all, in bounded memory."""

import math
import threading
from typing import NamedTuple

import numpy as np

from fastur._inference.result import benjamini_hochberg
from fastur._interface.spelling import option
from fastur._results.result import Columns
from fastur.kernels.runtime.arrays import Floats, Integers

_BINS = 2**18
_PER_BIN = (_BINS - 1) / math.log1p(710)  # no p-value is below e⁻⁷¹⁰
_SPARE_ROWS = 2**12


class Wanted(NamedTuple):
    """Which rows a result keeps."""

    max_pvalue: float  # at 1, flagged rows are kept too
    top: int | None
    most: int  # that it can hold
    is_sorted: bool  # strongest first, and not in the order of their `number`

    def refusal(self, count: int, reason: str) -> ValueError:
        other = f", or with a small {option('max_pvalue')}" * (self.is_sorted and self.top is None)
        return ValueError(
            f"{reason} {count:,} rows, and a result holds at most {self.most:,}: keep the strongest"
            f" with {option('top')}{other}"
        )


def strongest_of_each(columns: Columns, sets: int, wanted: Wanted) -> Columns:
    """What `Shortlist` gives, for sets of rows of one size that are all at hand."""
    pvalues = columns["pvalue"].reshape(sets, -1)
    columns["adjusted_pvalue"] = benjamini_hochberg(pvalues).ravel()
    if not wanted.is_sorted:
        return columns
    order = np.lexsort([columns["stat"].reshape(sets, -1), pvalues])[:, : wanted.top]
    rows = (order + pvalues.shape[1] * np.arange(sets)[:, None]).ravel()
    rows = rows[(columns["pvalue"][rows] <= wanted.max_pvalue) | (wanted.max_pvalue == 1)]
    return {name: values[rows] for name, values in columns.items()}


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
    keys = [columns[key][order[tied]] for key in ("number", "stat")]
    order[tied] = order[tied[np.lexsort([*keys, pvalues[tied]])]]
    return order


class Shortlist:
    """Takes parts in any order and from any thread, and always ends with the same rows."""

    def __init__(self, wanted: Wanted, count: int, in_a_part: int) -> None:
        self.cutoff = wanted.max_pvalue  # no greater p-value can be kept
        self._wanted, self._rows, self._lock = wanted, 0, threading.Lock()
        self._most = wanted.most if wanted.top is None else 2 * wanted.top + _SPARE_ROWS
        self._room = min(count, self._most + in_a_part)  # only what is filled takes memory
        self._columns: Columns = {}
        self._keeps_all = wanted.top is None and wanted.max_pvalue == 1  # then it needs no bins
        bins = 1 if self._keeps_all else _BINS
        self._counts, self._greatest = np.zeros(bins, np.int64), np.zeros(bins)

    def add(self, rows: Columns, pvalues: Floats) -> None:
        """`rows` may be kept. `pvalues` are of all the part's tests."""
        pvalues = pvalues[:0] if self._keeps_all else pvalues
        bins = _bins(pvalues)
        with self._lock:
            np.add.at(self._counts, bins, 1)
            np.maximum.at(self._greatest, bins, pvalues)
            kept = self._rows + len(rows["pvalue"])
            if self._wanted.top is None and kept > self._most:
                raise self._wanted.refusal(kept, f"{option('max_pvalue')} keeps at least")
            self._append(rows)
            if self._rows > self._most:
                self._append(best := self._take_sorted())
                self.cutoff = float(np.fmin(self.cutoff, best["pvalue"][-1]))

    def _append(self, rows: Columns) -> None:
        if not self._columns:
            for name, own in rows.items():
                self._columns[name] = np.empty((self._room, *own.shape[1:]), own.dtype)
        for name, values in rows.items():
            self._columns[name][self._rows :][: len(values)] = values
        self._rows += len(rows["pvalue"])

    def _take_sorted(self) -> Columns:
        """A column at a time, so that no second copy of them all exists."""
        columns = {name: values[: self._rows] for name, values in self._columns.items()}
        self._columns, self._rows = {}, 0
        order = _strongest_first(columns)[: self._wanted.top]
        return {name: columns.pop(name).take(order, axis=0) for name in list(columns)}

    def finish(self) -> Columns:
        """Strongest first and flagged last, with Benjamini and Hochberg's `adjusted_pvalue`.

        That is the least of m p / rank over this row and all weaker ones. Of those that were not
        kept, each bin's weakest stands for the bin, which errs upwards by at most its width.
        """
        columns = self._take_sorted()
        pvalues, ranks = columns["pvalue"], self._counts.cumsum()
        kept = int(np.count_nonzero(~np.isnan(pvalues)))
        tested = max(kept, ranks[-1])
        weaker = (ranks > kept) & (self._counts > 0)
        beyond = (tested * self._greatest[weaker] / ranks[weaker]).min(initial=1.0)
        adjusted = tested * pvalues / np.arange(1, len(pvalues) + 1)
        known = adjusted[:kept][::-1]
        np.minimum(np.minimum.accumulate(known), beyond, out=known)
        columns["adjusted_pvalue"] = adjusted
        if self._wanted.is_sorted:
            return columns
        order = np.argsort(columns["number"])
        return {name: columns.pop(name)[order] for name in list(columns)}
