"""The base of every result: how it converts, prints and compares."""

from collections.abc import Mapping
from typing import Any, ClassVar, Protocol

import numpy as np

from fastur._results.frame import Frame
from fastur._results.table import ROWS_ON_A_PAGE


class Printable(Protocol):
    def text(self) -> str: ...
    def html(self) -> str: ...
    def latex(self) -> str: ...


class Tabular:
    """A subclass gives its `_frame` and its `_page`."""

    _rows_in_a_repr: ClassVar[int | None] = ROWS_ON_A_PAGE

    def _frame(self) -> Frame:
        raise NotImplementedError

    def _page(self, most: int | None) -> Printable:
        """With at most this many rows, where there could be very many."""
        raise NotImplementedError

    def _contents(self) -> object:
        """All that `==` compares."""
        return vars(self)

    def to_dict(self) -> dict[str, Any]:
        """The columns of `to_pandas`, without any id columns."""
        return self._frame().to_dict()

    def to_records(self) -> list[dict[str, Any]]:
        """Each row of `to_pandas` as a dict of plain Python values, fit for `json.dumps`.

        NaN, NaT and infinity become None, times become ISO 8601 text, and tuples become lists.
        """
        return self._frame().to_records()

    def to_pandas(self) -> Any:
        """The result as a pandas DataFrame.

        Returns
        -------
        DataFrame
            A row for each series, or for whatever else the result lists. Any id columns come last,
            so that it merges with the input.

        Examples
        --------
        >>> import fastur
        >>> frame = fastur.kpss(fastur.datasets.nelson_plosser()).to_pandas()
        >>> len(frame), list(frame.columns[:3])
        (14, ['name', 'stat', 'pvalue'])
        """
        return self._frame().to_pandas()

    def to_polars(self) -> Any:
        """As `to_pandas`. Tuples become lists, and names that are not integers become text."""
        return self._frame().to_polars()

    def to_latex(self) -> str:
        """What the result prints, with every row, as LaTeX that needs no package.

        It is one tabular, or several if it would not fit a page, and then the notes.
        """
        return self._page(None).latex()

    def __repr__(self) -> str:
        return self._page(self._rows_in_a_repr).text()

    def _repr_html_(self) -> str:
        return self._page(ROWS_ON_A_PAGE).html()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Tabular):
            return NotImplemented
        return type(self) is type(other) and _same(self._contents(), other._contents())

    def __hash__(self) -> int:
        return hash(type(self))  # NaN and arrays have no hash that follows `==`


def _same(left: Any, right: Any) -> bool:
    """As `==`, through arrays and containers, with NaN equal to NaN and NaT to NaT."""
    if left is right:
        return True
    if isinstance(left, Mapping) and isinstance(right, Mapping):
        return left.keys() == right.keys() and all(_same(left[key], right[key]) for key in left)
    if isinstance(left, tuple | list) and isinstance(right, tuple | list):
        return len(left) == len(right) and all(map(_same, left, right))
    if isinstance(left, np.ndarray) or isinstance(right, np.ndarray):
        if type(left) is not type(right) or left.shape != right.shape:
            return False
        if object in (left.dtype, right.dtype):
            return all(map(_same, left.flat, right.flat))
        return bool(np.all((left == right) | ((left != left) & (right != right))))
    return _is_true(left == right) or (_is_true(left != left) and _is_true(right != right))


def _is_true(answer: object) -> bool:
    """pandas' NA, which may be a name, answers a comparison with itself."""
    return answer is True or answer is np.True_
