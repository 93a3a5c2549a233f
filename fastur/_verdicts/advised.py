"""What the results of `classify` and `diagnose` share."""

import importlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastur._base.markup import Summary
from fastur._engine.result import Columns, Result
from fastur._locks import cached_property
from fastur._verdicts.advice import advice_of
from fastur._verdicts.summary import Tally, describe, tally


class Advised(Result):
    """A result that holds `Steps`. Its frames leave those out, and end with what they say."""

    @cached_property
    def _derived(self) -> Columns:
        """Columns of Python objects, which are made only when they are asked for."""
        return {"advice": advice_of(self._columns)}

    @property
    def advice(self) -> Any:
        """What to do with the series, step by step, in a sentence."""
        return self._public(self._derived["advice"])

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

    def _tally(self) -> Tally:
        return tally(self._columns, *self._headings())

    def _headings(self) -> tuple[list[str], NDArray[np.integer]]:
        """The kinds of trend in words, and each series' position among them."""
        raise NotImplementedError

    def _flat(self) -> Result:
        columns = {name: values for name, values in self._columns.items() if name[0] != "_"}
        return type(self)(columns | self._derived, self._names, self._single, self._options)

    def to_dict(self) -> dict[str, Any]:
        """`name` and every field, each as an array."""
        return Result.to_dict(self._flat())

    def to_polars(self) -> Any:
        """As `to_pandas`. Tuples become lists."""
        flat, polars = self._flat(), importlib.import_module("polars")
        flat._columns.update(dict.fromkeys(self._derived, np.zeros(len(self), bool)))
        return Result.to_polars(flat).with_columns(self._derived_series(polars))

    def _derived_series(self, polars: Any) -> list[Any]:
        return [polars.Series("advice", self._derived["advice"].tolist(), polars.String)]
