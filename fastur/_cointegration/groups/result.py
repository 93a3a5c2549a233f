"""What the results of pairs and of baskets share."""

from typing import Any

import numpy as np

from fastur._cointegration.groups.members import ABSENT
from fastur._cointegration.spread import WithSpread
from fastur._core.arguments import probability
from fastur._core.panel import Panel
from fastur._inference.result import TestResult, call_title, pvalue_notes
from fastur._interface.public import public
from fastur._locks import cached_property
from fastur._results.field_types import Reals, Truths
from fastur._results.frame import Column, Labels
from fastur._results.result import Columns, Field, name_array


def names_of_members(panel: Panel, members: Any) -> Any:
    """None where a group has no such member."""
    names = np.arange(len(panel)) if panel.names is None else name_array(panel.names)
    return (
        np.append(names.astype(object), np.full(1, None)) if (members == ABSENT).any() else names
    )[members]


class GroupResult(WithSpread):
    """A row for each group. The names of its series, in any order, find it."""

    pvalue = Field[Reals]("The probability of a statistic this extreme, without cointegration.")
    finite_pvalue = Field[Reals](str(TestResult.finite_pvalue.__doc__))
    adjusted_pvalue = Field[Reals](
        "Benjamini and Hochberg's, over all that were tested, kept or not."
    )

    @public
    def reject(self, alpha: float = 0.05, *, fdr: bool = True) -> Truths:
        """Whether each pair or basket is found to be cointegrated.

        Parameters
        ----------
        alpha
            The false discovery rate: the expected share of unrelated ones among those found.
        fdr
            With False, `alpha` is the level of each test alone, so that a share `alpha` of all the
            unrelated ones is found too.

        Returns
        -------
        bool or ndarray
            For each row.

        Examples
        --------
        >>> import fastur
        >>> data = fastur.datasets.nelson_plosser()
        >>> fastur.pairs({name: data[name] for name in ("cpi", "wages", "M")}).reject().tolist()
        [False, False, False]
        """
        return (self.adjusted_pvalue if fdr else self.pvalue) < probability("alpha", alpha)

    @property
    def null_hypothesis(self) -> str:
        """In words. A small p-value speaks against it."""
        return str(self._options["null_hypothesis"])

    def _groups(self) -> list[tuple[Any, ...]]:
        raise NotImplementedError

    @cached_property
    def _positions(self) -> dict[Any, int]:
        return {frozenset(own): i for i, own in reversed(list(enumerate(self._groups())))}

    def __contains__(self, name: object) -> bool:
        return isinstance(name, tuple) and frozenset(name) in self._positions

    def _position(self, name: Any) -> int:
        if name not in self:
            raise KeyError(f"no row has just the series {name!r}")
        return self._positions[frozenset(name)]

    def _flat(self) -> Columns:
        """With one value a row in each column."""
        return self._columns

    def _frame_columns(self) -> dict[str, Column]:
        """The members' names stand in for the row's."""
        return {
            name: Labels(values, None) if values.dtype == object else self._column(name, values)
            for name, values in self._flat().items()
        }

    def _title(self) -> str:
        return call_title(self._options)

    def _footnotes(self) -> list[str]:
        return pvalue_notes(self)
