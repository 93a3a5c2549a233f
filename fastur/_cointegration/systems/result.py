"""The result of Johansen's test."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastur._cointegration.groups.result import GroupResult
from fastur._cointegration.result import about_joined_gaps
from fastur._cointegration.spread import Relation
from fastur._cointegration.systems.relations import (
    Relations,
    Residuals,
    RestrictionTest,
    loadings_tested,
    relations_of,
    vectors_tested,
)
from fastur._core.arguments import integer
from fastur._core.text import Numerals, coefficient, listing
from fastur._exog.terms import SEASONS, Term
from fastur._interface.public import public
from fastur._interface.spelling import option
from fastur._results.field_types import Counts, Reals, Sequences, Words
from fastur._results.result import Columns, Field
from fastur._results.table import Cells, Page, Table
from fastur.kernels.cointegration.johansen import CASES, terms_of
from fastur.kernels.runtime.arrays import Floats

_BY_RANK = (
    *("trace", "trace_pvalue", "trace_critical"),
    *("max_eigen", "max_eigen_pvalue", "max_eigen_critical", "eigenvalues"),
)
_PVALUES = ("pvalue", "adjusted_pvalue", "finite_pvalue")
FIELDS = (
    *("series", "rank", *_PVALUES, *_BY_RANK),
    *("vectors", "loadings", "intercepts", "trend_slopes", "trend"),
    *("period", "lags", "nobs", "gaps", "status"),
)
_ALLOWANCES = {
    "robust": "the length, autocorrelation and changing volatility",
    "finite": "the length and the lags",
}
_RESTRICTED_TERMS = {"rc": ("(intercept)",), "rt": ("(time)",)}
_TRENDS_IN_WORDS = (
    "no constant",
    "a constant in the relations, and no drift",
    "a constant, so the series may drift",
    "a constant, and a trend in the relations",
    "a constant and a trend",
)


class JohansenResult(GroupResult):
    """The result of `johansen`: one system, or a row for each basket.

    `result["a", "b", "c"]` finds a basket by its series. Smaller baskets among larger ones are
    filled up with NaN. A frame has a column for each entry of a statistic, such as `trace_0`, and
    only the first of the vectors, with its loadings.

    Attributes
    ----------
    rank
        The number of cointegrating relations, by the trace test.
    trace, trace_pvalue, max_eigen, max_eigen_pvalue
        Entry r tests the null hypothesis that the rank is r.
    vectors, loadings
        β and α, with a column for each relation and a row for each of `series`.
    trend, period, lags
        The case, the seasonal dummies' period and the lagged differences that were used.

    Examples
    --------
    >>> import fastur
    >>> data = fastur.datasets.nelson_plosser()
    >>> result = fastur.johansen({name: data[name] for name in ("M", "nomgnp", "interest")})
    >>> result.series, result.vectors.shape
    (('M', 'nomgnp', 'interest'), (3, 3))
    """

    _shown = (
        *("series", "rank", "trace", *_PVALUES, "first vector"),
        *("trend", "period", "lags", "nobs", "status"),
    )

    series = Field[Sequences]("The names of the series, in the order of the vectors' entries.")
    rank = Field[Counts](
        "The first rank that the trace test does not reject at alpha; -1 if flagged."
    )
    pvalue = Field[Reals]("That of the trace test of rank 0, which is no cointegration.")
    trace = Field[Floats]("The statistic against any greater rank.")
    trace_pvalue = Field[Floats]("Its p-value.")
    trace_critical = Field[Floats]("Its critical value at 5%.")
    max_eigen = Field[Floats]("The statistic against a rank that is greater by one.")
    max_eigen_pvalue = Field[Floats]("Its p-value.")
    max_eigen_critical = Field[Floats]("Its critical value at 5%.")
    eigenvalues = Field[Floats]("The largest first.")
    vectors = Field[Floats]("β: a column for each eigenvalue, scaled to a first entry of 1.")
    loadings = Field[Floats]("α: how each series (a row) changes with each relation (a column).")
    intercepts = Field[Floats](
        "What centres each relation on zero; with 'rc', its restricted constant."
    )
    trend_slopes = Field[Floats]("With 'rt', each relation's coefficient of time; otherwise 0.")
    trend = Field[Words]("The case that was used; empty if flagged.", (*CASES, ""))
    period = Field[Counts]("That of the seasonal dummies; 0 for none, and -1 if flagged.")
    lags = Field[Counts]("The lagged differences used; -1 if flagged.")

    @public
    def relations(self, rank: int | None = None) -> Relations:
        """The vectors and loadings of one system, with their standard errors.

        Parameters
        ----------
        rank
            The number of relations, if it is not to be the one that the trace test found.

        Returns
        -------
        Relations
            `vectors`, `vector_errors`, `loadings` and `loading_errors`.

        Examples
        --------
        >>> import fastur
        >>> result = fastur.johansen(fastur.datasets.danish_money(), trend="rc", lags=1)
        >>> result.relations(rank=1).vectors[:, 0].round(2).tolist()
        [1.0, -1.03, 5.21, -4.22, -6.06]
        """
        return relations_of(*self._at_rank(rank))

    @public
    def test_vectors(self, H: ArrayLike, *, rank: int | None = None) -> RestrictionTest:  # noqa: N803
        """Johansen's likelihood-ratio test of one restriction on all the vectors: β = Hφ.

        Parameters
        ----------
        H
            A row for each series, and a column for each combination that a vector may hold. With
            the trend "rc" or "rt", a further row is for that term; without one it stays free.
            Rows with pandas' labels are matched by name.
        rank
            As for `relations`.

        Returns
        -------
        RestrictionTest
            `stat`, `df` and `pvalue`, and the estimates under the restriction.

        Examples
        --------
        >>> import fastur
        >>> result = fastur.johansen(fastur.datasets.danish_money(), trend="rc", lags=1)
        >>> test = result.test_vectors([[1, 0], [-1, 0], [0, 1], [0, -1]], rank=1)
        >>> round(test.stat, 2), test.df
        (0.93, 2)
        """
        return vectors_tested(*self._at_rank(rank), H)

    @public
    def test_loadings(self, A: ArrayLike, *, rank: int | None = None) -> RestrictionTest:  # noqa: N803
        """Johansen's likelihood-ratio test of one restriction on all the loadings: α = Aψ.

        Parameters
        ----------
        A
            A row for each series. A row of zeros says that this series is weakly exogenous.
            Rows with pandas' labels are matched by name.
        rank
            As for `relations`.

        Returns
        -------
        RestrictionTest
            `stat`, `df` and `pvalue`, and the estimates under the restriction.

        Examples
        --------
        >>> import fastur
        >>> result = fastur.johansen(fastur.datasets.danish_money(), trend="rc", lags=1)
        >>> round(result.test_loadings([1, 0, 0, 0], rank=1).stat, 2)
        6.66
        """
        return loadings_tested(*self._at_rank(rank), A)

    def _at_rank(self, rank: int | None) -> tuple[Residuals, int]:
        if "_factor" not in self._columns:
            raise ValueError(
                "a row of many baskets, or of an earlier release, does not keep what this needs:"
                " run johansen on that system alone"
            )
        if len(self) != 1:
            raise ValueError("this is for one system, so choose a row first, as in result[0]")
        row = self[0]
        if row.status != "ok":
            raise ValueError(f"this system is {row.status}, so it has no relations")
        size = len(row.series)
        if rank is None and not 0 < row.rank < size:
            raise ValueError(
                f"the trace test found rank {row.rank}, at which no relation is determined: to"
                f" take another, pass rank= from 1 to {size - 1}"
            )
        rank = row.rank if rank is None else integer("rank", rank, 1, size - 1)
        term = _RESTRICTED_TERMS.get(row.trend, ())
        rows = self._columns["_factor"][0].T[0 if term else 1 :]
        levels = np.hstack([rows[:, 1 : 1 + size], rows[:, : len(term)]])
        return Residuals(levels, rows[:, 1 + size :], (*row.series, *term), row.nobs), rank

    def _groups(self) -> list[tuple[Any, ...]]:
        rows = self._columns["series"].tolist()
        return [tuple(name for name in row if name is not None) for row in rows]

    def _public(self, values: NDArray[Any]) -> Any:
        if not self._single or values.ndim == 1:
            return super()._public(values)
        (names,) = self._groups()
        if values is self._columns["series"]:
            return names
        values.flags.writeable = False
        return values[0][(slice(len(names)),) * (values.ndim - 1)]

    def _relation(self, vector: int) -> Relation:
        column = integer("vector", vector, 0, len(self.series) - 1)
        weights, terms = self.vectors[:, column], terms_of(CASES.index(self.trend))
        return Relation(self.series, weights, self.intercepts[column], terms, self.series)

    def _flat(self) -> Columns:
        flat = {}
        for name, values in self._columns.items():
            if name.startswith("_"):
                continue
            if name in ("vectors", "loadings", "intercepts", "trend_slopes"):
                name, values = name.removesuffix("s"), values[..., 0]
            if values.ndim == 1:
                flat[name] = values
            else:
                name = "eigenvalue" if name == "eigenvalues" else name
                flat |= {f"{name}_{i}": entries for i, entries in enumerate(values.T)}
        return flat

    def _cells(self) -> Cells:
        weights = (row[~np.isnan(row)].tolist() for row in self._columns["vectors"][:, :, 0])
        cells = super()._cells()
        if max(cells.get("period", [0]), default=0) < 1:
            cells.pop("period", None)
        return cells | {
            "series": [", ".join(map(str, group)) for group in self._groups()],
            "trace": self._columns["trace"][:, 0].tolist(),
            "first vector": [
                Numerals(", ".join(f"{w:.3g}" for w in row)) or None for row in weights
            ],
        }

    def _ranks(self) -> Cells:
        headings = ("trace", "p-value", "5% critical", "max eigen", "p-value ", "5% critical ")
        table = {"rank": list(range(len(self.series))), "eigenvalue": self.eigenvalues.tolist()}
        return table | {
            h: getattr(self, n).tolist() for h, n in zip(headings, _BY_RANK, strict=False)
        }

    def _relations(self) -> Cells:
        """None where there are no relations, or nothing but."""
        table: Cells = {"series": [*map(str, self.series), "(intercept)"]}
        for k in range(self.rank % len(self.series)):
            table[f"vector {k}"] = [*self.vectors[:, k].tolist(), float(self.intercepts[k])]
            table[f"loading {k}"] = [*self.loadings[:, k].tolist(), None]
            if self.trend == "rt":
                table[f"vector {k}"].append(float(self.trend_slopes[k]))
                table[f"loading {k}"].append(None)
        table["series"] += ["(time)"] * (self.trend == "rt")
        return table if len(table) > 1 else {}

    def _heading(self) -> str:
        lags = f"{self.lags} lagged difference{'s' * (self.lags != 1)}"
        dummies = list(self._options.get("exog", ()))
        period = getattr(self, "period", 0)  # earlier releases had none
        if period and repr(Term(SEASONS, period)) not in dummies:
            dummies.append(f"seasonal dummies (period={period})")
        return (
            f"Johansen's test of {listing(self.series, len(self.series))}\n"
            f"{self.nobs:,} observations, {lags}, and"
            f" {_TRENDS_IN_WORDS[CASES.index(self.trend)]} (trend={self.trend!r})"
        ) + (f"\nWith {', '.join(dummies)}" if dummies else "")

    def _finding(self) -> str:
        rank, size, level = self.rank, len(self.series), f"{100 * self._options['alpha']:g}%"
        if rank == size:
            return f"The trace test finds full rank at {level}: none of the series has a unit root."
        relations = f"{rank} cointegrating relation{'s' * (rank > 1)}"
        finding = f"The trace test finds {relations} at {level}, among {size} series."
        if not rank:
            finding = f"The trace test finds no cointegration at {level}: the rank is 0."
        if allowance := _ALLOWANCES.get(self._options["pvalues"]):
            finding += (
                f"\nP-values and critical values allow for {allowance};"
                f" {option('pvalues', 'asymptotic')} gives the textbook ones."
            )
        return finding

    def _page(self, most: int | None) -> Page:
        if not self._single or self.status != "ok":
            return super()._page(most)
        tables = [Table(self._ranks())]
        if relations := self._relations():
            tables.append(Table(relations, coefficient))
        notes = [*self._finding().split("\n"), *about_joined_gaps(self)]
        return Page(self._heading(), tables, notes, is_spaced=True)
