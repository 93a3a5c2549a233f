"""What the results of `classify` and `diagnose` share."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from fastur._locks import cached_property
from fastur._results.field_types import Reals, Words
from fastur._results.frame import Column, Texts
from fastur._results.markup import Summary
from fastur._results.result import Result
from fastur._results.table import Cells
from fastur._verdicts.advice import advice_of, untested_periods
from fastur._verdicts.matching import by_ids_of
from fastur._verdicts.summary import Tally, describe, tally
from fastur.kernels.runtime.arrays import Floats
from fastur.kernels.runtime.status import OK


class Advised(Result):
    """A result that holds `Steps`. Its frames leave those out, and end with what they say."""

    @cached_property
    def _advice(self) -> NDArray[Any]:
        """Python objects, which are made only when they are asked for."""
        return advice_of(self._columns)

    @property
    def advice(self) -> Words:
        """What to do with the series, step by step, in a sentence."""
        advice: Words = self._public(self._advice)
        return advice

    @property
    def _untested_periods(self) -> Floats:
        return np.where(self._columns["status"] == OK, untested_periods(self._columns), np.nan)

    @property
    def untested_period(self) -> Reals:
        """A cycle, named or implied by the dates, that the series is too short to test; or 0."""
        if "_untested_period" not in self._columns:
            raise AttributeError(
                "the published methods and earlier releases give no untested_period"
            )
        lengths: Reals = self._public(self._untested_periods)
        return lengths

    def summary(self) -> str:
        """Count the kinds of trend, and give the commonest advice for each.

        Returns
        -------
        str
            About a screen of text, however many series there are.

        Examples
        --------
        >>> import fastur
        >>> print(fastur.diagnose(fastur.datasets.nelson_plosser()).summary().splitlines()[0])
        14 series:
        """
        return Summary(describe(self._tally()))

    def _contents(self) -> object:
        """Without any room for outliers that only other series needed."""
        width = self._columns.get("outliers", np.zeros(0, int)).max(initial=0)
        names = self._columns.keys() & {"_outlier_at", "_outlier_time"}
        columns = self._columns | {name: self._columns[name][:, :width] for name in names}
        return Result(columns, self._names, self._single, self._options)._contents()

    def _by_ids_of(self, other: Any) -> Self:
        """Named by the id columns of `other`, if its table had only one id in any of them."""
        if (found := by_ids_of(other, self._names)) is None:
            return self
        rows, names = found
        return type(self)(self[rows]._columns, names, False, self._options)

    def _tally(self) -> Tally:
        return tally(self._columns, *self._headings())

    def _headings(self) -> tuple[list[str], NDArray[np.integer]]:
        """The kinds of trend in words, and each series' position among them."""
        raise NotImplementedError

    def _frame_columns(self) -> dict[str, Column]:
        columns = {**super()._frame_columns(), **self._tuple_columns}
        if "_untested_period" in self._columns:
            columns["untested_period"] = Column(self._untested_periods)
        return columns | {"advice": Texts(self._advice)}

    @cached_property
    def _tuple_columns(self) -> Mapping[str, Column]:
        return {}

    def _cells(self) -> Cells:
        cells = super()._cells()
        if "probability" in cells:
            cells["prob."] = [f"{each:.2f}" if each > 0 else "-" for each in cells["probability"]]
        return cells
