"""A system's relations at one rank: their standard errors, and tests of restrictions on them.

The formulas are those of Johansen (1995), chapters 7, 8 and 13.
"""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from fastur._core.text import cell, coefficient
from fastur._results.frame import Frame
from fastur._results.table import Page, Table
from fastur._results.tabular import Tabular
from fastur.kernels.numerics.exogenous import gram_schmidt
from fastur.kernels.numerics.tails import chi_square_tail
from fastur.kernels.runtime.arrays import Floats

_NOTHING = 1e-9  # of the size of what a number is made from


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Relations(Tabular):
    """The cointegrating relations of one system, with their standard errors.

    The vectors are scaled so that the first series that can has a 1 in the first and a 0 in the
    others, the next in the second, and so on. An entry that this or a restriction fixes has an
    error of 0. The errors are asymptotic, and presume independent shocks of a steady variance.

    Attributes
    ----------
    terms
        The series' names, and then "(intercept)" with the trend "rc", or "(time)" with "rt".
    vectors, vector_errors
        β: a row for each of `terms`, and a column for each relation.
    loadings, loading_errors
        α: a row for each series, and a column for each relation.

    Examples
    --------
    >>> import fastur
    >>> result = fastur.johansen(fastur.datasets.danish_money(), trend="rc", lags=1)
    >>> result.relations(rank=1).vector_errors[:, 0].round(2).tolist()
    [0.0, 0.13, 0.51, 1.01, 0.79]
    """

    terms: tuple[Any, ...]
    vectors: Floats
    vector_errors: Floats
    loadings: Floats
    loading_errors: Floats

    @property
    def rank(self) -> int:
        """The number of relations."""
        return int(self.vectors.shape[1])

    def _frame(self) -> Frame:
        below = ((0, len(self.vectors) - len(self.loadings)), (0, 0))
        numbers = {
            "vector": self.vectors,
            "vector_error": self.vector_errors,
            "loading": np.pad(self.loadings, below, constant_values=np.nan),
            "loading_error": np.pad(self.loading_errors, below, constant_values=np.nan),
        }
        columns: dict[str, Any] = {
            "relation": np.arange(self.rank).repeat(len(self.terms)).tolist(),
            "term": [str(term) for term in self.terms] * self.rank,
        }
        return Frame.of(columns | {name: each.T.ravel().tolist() for name, each in numbers.items()})

    def _table(self) -> Table:
        cells = {
            name: [None if value != value else value for value in values]
            for name, values in self.to_dict().items()
        }
        return Table(cells, coefficient)

    def _page(self, most: int | None) -> Page:
        return Page(f"The cointegrating relations at rank {self.rank}", [self._table()], [])


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class RestrictionTest(Relations):
    """A likelihood-ratio test of a restriction, and the `Relations` that are estimated under it.

    Attributes
    ----------
    stat, df, pvalue
        The statistic, and its asymptotic χ² distribution's degrees of freedom and p-value.
    null_hypothesis
        In words. A small p-value speaks against it.

    Examples
    --------
    >>> import fastur
    >>> result = fastur.johansen(fastur.datasets.danish_money(), trend="rc", lags=1)
    >>> test = result.test_loadings([1, 0, 0, 0], rank=1)
    >>> round(test.stat, 2), test.df, round(test.pvalue, 2)
    (6.66, 3, 0.08)
    """

    stat: float
    df: int
    pvalue: float
    null_hypothesis: str

    def _page(self, most: int | None) -> Page:
        title = (
            f"Likelihood-ratio test at rank {self.rank}\nNull hypothesis: {self.null_hypothesis}"
        )
        note = f"stat {cell(self.stat)}, df {self.df}, pvalue {cell(self.pvalue)}"
        return Page(title, [self._table()], [note])


class Residuals(NamedTuple):
    """A few rows with the cross-products of Johansen's R₁ and R₀, in the data's units."""

    levels: Floats  # a column for each of `terms`
    changes: Floats
    terms: tuple[Any, ...]
    nobs: int


class _Fit(NamedTuple):
    relations: Relations
    misfit: float  # minus twice the logarithm of the likelihood, but for a constant


def checked_matrix(name: str, given: Any, rows: tuple[int, ...], rank: int) -> Floats:
    """One of the numbers of `rows`, and independent columns: at least one for each relation."""
    try:
        matrix = np.array(given, np.float64)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a matrix of numbers; got {given!r:.80}") from None
    matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    if matrix.ndim != 2 or len(matrix) not in rows:
        term = ", and may have one more for the restricted term" if len(rows) > 1 else ""
        raise ValueError(
            f"{name} needs a row for each of the {rows[0]} series{term}; got the shape"
            f" {matrix.shape}"
        )
    if not np.isfinite(matrix).all():
        raise ValueError(f"{name} must be finite")
    if not (are_new := gram_schmidt(matrix.T)[1]).all():
        raise ValueError(f"column {are_new.argmin()} of {name} adds nothing to those before it")
    if not rank <= matrix.shape[1] < len(matrix):
        raise ValueError(
            f"at rank {rank}, {name} needs at least {rank} columns, and to restrict anything fewer"
            f" than its {len(matrix)} rows; got {matrix.shape[1]}"
        )
    return matrix


def _beyond(columns: Floats, others: Floats) -> Floats:
    basis = np.linalg.qr(others)[0]
    rest: Floats = columns - basis @ (basis.T @ columns)
    return rest


def _complement(columns: Floats) -> Floats:
    return np.linalg.qr(columns, "complete")[0][:, columns.shape[1] :]


def _errors(weights: Floats, columns: Floats) -> Floats:
    """The roots of the diagonal of W (XᵀX)⁻¹ Wᵀ."""
    triangle = np.linalg.qr(columns)[1]
    roots: Floats = np.linalg.norm(np.linalg.solve(triangle.T, weights.T), axis=0)
    return roots


def _fit(
    residuals: Residuals, rank: int, span_of_vectors: Floats, span_of_loadings: Floats
) -> _Fit:
    """β = Hφ and α = Aψ. The changes that A leaves out are conditioned on."""
    levels, changes, terms, nobs = residuals
    units = np.linalg.norm(changes, axis=0)  # or a series in small units would be lost in rounding
    changes = changes / units
    adjusting = np.linalg.qr(span_of_loadings / units[:, None])[0]
    given = changes @ _complement(adjusting)
    left = _beyond(changes @ adjusting, given)
    basis, triangle = np.linalg.qr(_beyond(levels @ span_of_vectors, given))
    directions, correlations, _ = np.linalg.svd(basis.T @ np.linalg.qr(left)[0])
    misfit = nobs * float(np.log1p(-(correlations[:rank] ** 2)).sum())

    weights = np.linalg.solve(triangle, directions[:, :rank])
    vectors = span_of_vectors @ weights
    vectors[abs(vectors) <= _NOTHING * (abs(span_of_vectors) @ abs(weights))] = 0
    pivots = np.flatnonzero(gram_schmidt(vectors)[1])[:rank]
    vectors = vectors @ np.linalg.inv(vectors[pivots])
    vectors[pivots] = np.eye(rank)
    relations = levels @ vectors
    conditioned = _beyond(relations, given)
    loadings = adjusting @ np.linalg.lstsq(conditioned, left, rcond=None)[0].T

    shocks = (changes - relations @ loadings.T) / np.sqrt(nobs)  # their products are Ω
    whitened = np.linalg.solve(np.linalg.qr(shocks)[1].T, loadings)
    free = span_of_vectors @ _complement(span_of_vectors[pivots].T)
    free[abs(free) <= _NOTHING * abs(span_of_vectors).max(axis=1, keepdims=True)] = 0
    each = np.eye(rank)
    vector_errors = np.outer(_errors(free, levels @ free), _errors(each, whitened))
    of_shocks = np.linalg.norm(
        _beyond(shocks @ adjusting, shocks @ _complement(adjusting)) @ adjusting.T, axis=0
    )
    loading_errors = np.outer(of_shocks * units, _errors(each, relations))
    loadings *= units[:, None]
    return _Fit(
        Relations(terms, vectors + 0.0, vector_errors, loadings + 0.0, loading_errors), misfit
    )


def _unrestricted(residuals: Residuals) -> tuple[Floats, Floats]:
    return np.eye(residuals.levels.shape[1]), np.eye(residuals.changes.shape[1])


def relations_of(residuals: Residuals, rank: int) -> Relations:
    return _fit(residuals, rank, *_unrestricted(residuals)).relations


def _test(
    residuals: Residuals, rank: int, vectors: Floats, loadings: Floats, hypothesis: str
) -> RestrictionTest:
    restricted = _fit(residuals, rank, vectors, loadings)
    stat = max(restricted.misfit - _fit(residuals, rank, *_unrestricted(residuals)).misfit, 0.0)
    df = rank * sum(len(span) - span.shape[1] for span in (vectors, loadings))
    pvalue = float(chi_square_tail(np.array([stat]), df)[0])
    return RestrictionTest(
        **vars(restricted.relations), stat=stat, df=df, pvalue=pvalue, null_hypothesis=hypothesis
    )


def vectors_tested(residuals: Residuals, rank: int, given: Any) -> RestrictionTest:
    """Without a row for it, the restricted constant or trend stays free."""
    of_vectors, of_loadings = _unrestricted(residuals)
    rows = tuple(dict.fromkeys([len(of_loadings), len(of_vectors)]))
    span = checked_matrix("H", given, rows, rank)
    if len(span) < len(of_vectors):
        span = np.column_stack([np.pad(span, ((0, 1), (0, 0))), of_vectors[-1]])
    return _test(residuals, rank, span, of_loadings, "each vector is a combination of H's columns")


def loadings_tested(residuals: Residuals, rank: int, given: Any) -> RestrictionTest:
    of_vectors, of_loadings = _unrestricted(residuals)
    span = checked_matrix("A", given, (len(of_loadings),), rank)
    hypothesis = "each relation's loadings are a combination of A's columns"
    return _test(residuals, rank, of_vectors, span, hypothesis)
