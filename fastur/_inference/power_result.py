"""The result of a study of size or power."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from fastur._core.text import call_text, cell, printable
from fastur._results.field_types import Counts, Reals, Words
from fastur._results.frame import Column, Frame, Labels, Texts
from fastur._results.result import Columns, name_array
from fastur._results.table import Cells, Page, Table
from fastur._results.tabular import Tabular

_MOST_NOTES = 4


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class PowerResult(Tabular):
    """The result of `power`: how often each test rejected each kind of draw.

    A field has a row for each of a dict of draws, and a column for each of a list or dict of
    tests. So for one of each it is a number. Its frames have a row for each draw and test.

    Attributes
    ----------
    rate, standard_error
        The share of the tested draws that were rejected, and its Monte Carlo error. With `null`,
        it is size-adjusted, and the error includes that of the adjustment.
    unadjusted_rate, size
        The rate at the nominal level; and with `null`, the same for the null's draws.
    tested, flagged, causes
        How many draws got a p-value; how many did not, and are left out of the rates; and why.
    tests, draws, options
        The tests' names, the keys of the draws, and the options of the call.

    Examples
    --------
    >>> import fastur
    >>> noise = {n: lambda rng, count, n=n: rng.standard_normal((count, n)) for n in (20, 100)}
    >>> result = fastur.power(["adf", "pp", "kpss"], noise, reps=1000)
    >>> result.rate.shape, len(result.to_pandas())
    ((2, 3), 6)
    """

    tests: tuple[str, ...]
    draws: tuple[Any, ...]
    _columns: Columns  # each has a row for a draw, and a column for a test
    _options: dict[str, Any]
    _has_axes: tuple[bool, bool]  # whether the fields show each of those

    def _field(self, name: str) -> Any:
        values = self._columns[name][tuple(slice(None) if has else 0 for has in self._has_axes)]
        if not values.ndim:
            return values.item()
        values.flags.writeable = False
        return values

    @property
    def rate(self) -> Reals:
        rate: Reals = self._field("rate")
        return rate

    @property
    def standard_error(self) -> Reals:
        error: Reals = self._field("standard_error")
        return error

    @property
    def unadjusted_rate(self) -> Reals:
        rate: Reals = self._field("unadjusted_rate")
        return rate

    @property
    def size(self) -> Reals:
        if not self._is_adjusted:
            raise AttributeError("this result has no 'size', since power was given no null")
        size: Reals = self._field("size")
        return size

    @property
    def tested(self) -> Counts:
        tested: Counts = self._field("tested")
        return tested

    @property
    def flagged(self) -> Counts:
        flagged: Counts = self._field("flagged")
        return flagged

    @property
    def causes(self) -> Words:
        causes: Words = self._field("causes")
        return causes

    @property
    def options(self) -> Mapping[str, Any]:
        return dict(self._options)

    @property
    def _is_adjusted(self) -> bool:
        return "size" in self._columns

    def _frame(self) -> Frame:
        keys = name_array(self.draws).repeat(len(self.tests))
        if all(isinstance(key, int | float) for key in self.draws):
            keys = np.array(keys.tolist())
        columns: dict[str, Column] = {
            "draw": Labels(keys),
            "test": Texts(np.tile(self.tests, len(self.draws))),
        }
        names = ["rate", "standard_error", "tested", "flagged"]
        if self._is_adjusted:
            names[2:2] = ["unadjusted_rate", "size"]
        columns |= {name: Column(self._columns[name].flatten()) for name in names}
        return Frame(columns | {"causes": Texts(self._columns["causes"].flatten())})

    def _about_flagged(self) -> list[str]:
        notes = []
        for row, column in zip(*np.nonzero(self._columns["flagged"]), strict=True):
            which = f" for {self.draws[row]!r}" if self._has_axes[0] else ""
            notes.append(
                f"{printable(self.tests[column])} flagged {self._columns['flagged'][row, column]:,}"
                f" of {self._options['reps']:,} draws{which}"
                f" ({self._columns['causes'][row, column]}), which its rate leaves out."
            )
        if len(notes) > _MOST_NOTES:
            notes[_MOST_NOTES:] = [f"See `flagged` for {len(notes) - _MOST_NOTES:,} more."]
        return notes

    def _meaning(self) -> str:
        level = f"{100 * self._options['alpha']:g}%"
        if self._is_adjusted:
            return f"Share of draws rejected, with each test's size adjusted to {level}"
        return f"Share of draws rejected at {level}"

    def _page(self, most: int | None) -> Page:
        """Every row, since the user named each."""
        keys = [str(key) for key in self.draws]
        heading = "" if "draw" in self.tests else "draw"
        cells: Cells = {heading: keys} if self._has_axes[0] else {}
        for test, rates in zip(self.tests, self._columns["rate"].T, strict=True):
            cells[printable(test)] = rates.tolist()
        worst = float(np.fmax.reduce(self._columns["standard_error"], axis=None))
        notes = [f"Standard errors are at most {cell(worst)}.", *self._about_flagged()]
        title = f"{call_text('power', self._options)}\n{self._meaning()}"
        return Page(title, [Table(cells)], notes)
