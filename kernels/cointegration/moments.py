"""The cross-products of a vector error-correction model, and their triangular factor.

Row t regresses the changes y[t+1] - y[t] of all the series on their levels y[t], on their lagged
changes, and on a constant and a trend. The changes are the last columns. The factor L is lower
triangular with L Lᵀ = XᵀX, so its last rows hold what each column explains of the changes beyond
the columns before it.
"""

from typing import NamedTuple

from fastur.kernels.numerics.autoregression import ordered_dot
from fastur.kernels.numerics.exogenous import partial_out_basis
from fastur.kernels.numerics.sums import dot, fill, lagged_products, total
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Mask, Real, fma, log, maximum, sqrt, where
from fastur.kernels.runtime.span import Span

# A multiple that was stored in single precision leaves less than this share of its squares.
LEAST_UNEXPLAINED = 1e-10


class System(NamedTuple):
    """Series i has its levels and its changes at i · length. After the levels comes the time."""

    levels: Span
    changes: Span
    noise: Span  # the sum of squares of each series' rounding errors
    series: int
    length: int


class Layout(NamedTuple):
    """Where each kind of column begins."""

    terms: int
    lags: int
    terms_at: int
    levels_at: int
    lags_at: int
    changes_at: int
    size: int


@inline
def lags_last(count: int, terms: int, lags: int) -> Layout:
    """From this factor every shorter lag order follows."""
    regressors = terms + count * (lags + 1)
    return Layout(terms, lags, 0, terms, terms + count, regressors, regressors + count)


@inline
def levels_last(count: int, terms: int, lags: int) -> Layout:
    """From this factor follows what the levels explain beyond the rest."""
    first, regressors = count * lags, terms + count * (lags + 1)
    return Layout(terms, lags, first, first + terms, 0, regressors, regressors + count)


@inline
def cell_of(layout: Layout, column: int, other: int) -> int:
    return max(column, other) * layout.size + min(column, other)


@inline
def change_column(system: System, layout: Layout, series: int, lag: int) -> int:
    return series + (layout.lags_at + (lag - 1) * system.series if lag else layout.changes_at)


@jit
def _dot(x: Span, y: Span) -> Real:
    return dot(x, y)


@jit
def _unlagged_products(x: Span, y: Span) -> tuple[Real, Real, Real]:
    """Σ x y, Σ x Δy and Σ Δx Δy over all but the last point, in one pass over the levels."""
    levels, mixed, changes, x0, y0 = x.zero, x.zero, x.zero, x[0], y[0]
    for t in range(1, len(x)):
        x1, y1 = x[t], y[t]
        levels, mixed = fma(x0, y0, levels), fma(x0, y1 - y0, mixed)
        changes, x0, y0 = fma(x1 - x0, y1 - y0, changes), x1, y1
    return levels, mixed, changes


@jit
def _slide(system: System, layout: Layout, i: int, j: int, gap: int, out: Span) -> None:
    """From the product of i's changes with j's of `gap` steps before, those of their lags."""
    n, first = system.length, layout.lags
    d, e = system.changes[i * n :], system.changes[j * n :]
    product = out[
        cell_of(layout, change_column(system, layout, i, 0), change_column(system, layout, j, gap))
    ]
    for lag in range(1, layout.lags + 1 - gap):
        product = fma(d[first - lag], e[first - lag - gap], product)
        product = fma(-d[n - 1 - lag], e[n - 1 - lag - gap], product)
        other = change_column(system, layout, j, lag + gap)
        out[cell_of(layout, change_column(system, layout, i, lag), other)] = product


@jit
def cross_products(system: System, layout: Layout, out: Span) -> None:
    """The lower triangle of XᵀX. `out` has room for one more row.

    Lagging two columns once more slides their window by one row, so only the products with the
    changes themselves need a pass over the data.
    """
    n, first, levels, changes = system.length, layout.lags, layout.levels_at, layout.changes_at
    for i in range(system.series):
        x = system.levels[i * n :][first:n]
        for j in range(i + 1):
            y = system.levels[j * n :][first:n]
            xy, x_dy, dx_dy = _unlagged_products(x, y)
            ends = x[len(x) - 1] * y[len(x) - 1] - x[0] * y[0]  # Σ Δ(x y)
            out[cell_of(layout, levels + j, changes + i)] = ends - x_dy - dx_dy
            out[cell_of(layout, levels + i, changes + j)] = x_dy
            out[cell_of(layout, levels + i, levels + j)] = xy
            out[cell_of(layout, changes + i, changes + j)] = dx_dy
            _slide(system, layout, i, j, 0, out)

    lagged = out[layout.size**2 :][: layout.lags]
    for i in range(system.series if layout.lags else 0):
        for j in range(system.series):
            now, past = system.changes[i * n + 1 :][: n - 2], system.changes[j * n :]
            lagged_products(now, past, first - 1, lagged)
            for gap in range(1, layout.lags + 1):
                out[cell_of(layout, changes + i, change_column(system, layout, j, gap))] = lagged[
                    gap - 1
                ]
                _slide(system, layout, i, j, gap, out)

    for i in range(system.series):
        for j in range(system.series):
            y, e = system.levels[i * n :], system.changes[j * n :]
            product = out[cell_of(layout, levels + i, changes + j)]
            for lag in range(1, layout.lags + 1):  # y[t] = y[t-1] + Δy[t-1]
                column = change_column(system, layout, j, lag)
                product += y[first - 1] * e[first - lag] - y[n - 2] * e[n - 1 - lag]
                product += out[cell_of(layout, change_column(system, layout, i, 1), column)]
                out[cell_of(layout, levels + i, column)] = product
    if layout.terms:
        _deterministic_products(system, layout, out)


@inline
def _deterministic_products(system: System, layout: Layout, out: Span) -> None:
    n, first, constant = system.length, layout.lags, layout.terms_at
    rows, trend = n - 1 - first, constant + 1
    time = system.levels[system.series * n + first :][:rows]
    out[cell_of(layout, constant, constant)] = rows
    for i in range(system.series):
        y = system.levels[i * n :]
        out[cell_of(layout, constant, layout.levels_at + i)] = total(y[first:][:rows])
        if layout.terms > 1:
            out[cell_of(layout, trend, layout.levels_at + i)] = _dot(time, y[first:])
        for lag in range(layout.lags + 1):
            column = change_column(system, layout, i, lag)
            out[cell_of(layout, constant, column)] = y[n - 1 - lag] - y[first - lag]
            if layout.terms > 1:
                changes = system.changes[i * n + first - lag :]
                out[cell_of(layout, trend, column)] = _dot(time, changes)
    if layout.terms > 1:
        out[cell_of(layout, trend, constant)] = total(time)
        out[cell_of(layout, trend, trend)] = _dot(time, time)


@jit
def cholesky(matrix: Span, size: int, floors: Span) -> None:
    """In place. A column whose own squares are under its floor explains nothing, and is zero."""
    for i in range(size):
        own = matrix[i * size :][:i]
        whole = matrix[i * size + i]
        pivot = whole - ordered_dot(own, own)
        counts = pivot > maximum(LEAST_UNEXPLAINED * whole, floors[i])
        matrix[i * size + i] = where(counts, sqrt(pivot), 0.0)
        inverse = where(counts, 1.0 / matrix[i * size + i], 0.0)
        for j in range(i + 1, size):
            row = matrix[j * size :]
            row[i] = (row[i] - ordered_dot(own, row)) * inverse


@inline
def _floors(system: System, layout: Layout, factor: Span) -> Span:
    floors = factor[layout.size * layout.size :][: layout.size]
    fill(floors, 0.0)
    for i in range(system.series):
        floors[layout.levels_at + i] = system.noise[i]
        # The sliding updates carry the rounding error of every change that they have passed over.
        energy = factor[(layout.changes_at + i) * (layout.size + 1)]
        for lag in range(layout.lags + 1):
            least = maximum(system.noise[i], LEAST_UNEXPLAINED * energy)
            floors[change_column(system, layout, i, lag)] = least
    return floors


@jit
def _products_with(regressor: Span, system: System, layout: Layout, out: Span, work: Span) -> None:
    """Of one regressor, which has a cell for each change, with every column."""
    n, first = system.length, layout.lags
    rows, by_lag = regressor[first:], work[: layout.lags + 1]
    for i in range(system.series):
        out[layout.levels_at + i] = _dot(rows, system.levels[i * n + first :])
        lagged_products(regressor, system.changes[i * n :], first, by_lag)
        for lag in range(layout.lags + 1):
            out[change_column(system, layout, i, lag)] = by_lag[lag]
    if layout.terms:
        out[layout.terms_at] = total(rows)
    if layout.terms > 1:
        out[layout.terms_at + 1] = _dot(rows, system.levels[system.series * n + first :])


@inline
def cells_beyond(n: int, size: int, count: int) -> int:
    """What `factorise_beyond` needs after the factor and its floors, for this many regressors."""
    return n + size + count * (size + count) if count else 0


@jit
def products_beyond(system: System, layout: Layout, basis: Span, factor: Span) -> tuple[Span, Real]:
    """XᵀX of what an orthonormal basis of further regressors leaves of each column.

    Gives the columns' floors, and the rank of the basis on these rows.
    """
    size, rows = layout.size, system.length - 1
    count = len(basis) // rows
    cross_products(system, layout, factor)
    floors = _floors(system, layout, factor)
    if not count:
        return floors, factor.zero
    for column in range(size):
        floors[column] = maximum(floors[column], LEAST_UNEXPLAINED * factor[column * (size + 1)])
    sums = factor[size * (size + 1) :]
    work = sums[count * size :]
    for i in range(count):
        for t in range(rows):
            work[t] = basis[i * rows + t]
        _products_with(work[:rows], system, layout, sums[i * size :], work[rows:])
    return floors, partial_out_basis(
        basis, count, work.zero + layout.lags, sums, size, factor, work
    )


@jit
def factorise_beyond(system: System, layout: Layout, basis: Span, factor: Span) -> None:
    cholesky(factor, layout.size, products_beyond(system, layout, basis, factor)[0])


@jit
def any_collinear(factor: Span, size: int, first: int, stop: int) -> Mask:
    found = factor.zero > 0.0
    for column in range(first, stop):
        found |= factor[column * (size + 1)] == 0.0
    return found


@jit
def log_determinant(factor: Span, layout: Layout, kept: int, work: Span) -> Real:
    """Of the residuals' cross-products, when only the first `kept` columns are regressors."""
    size, count = layout.size, layout.size - layout.changes_at
    for i in range(count):
        row = factor[(layout.changes_at + i) * size + kept :]
        for j in range(i + 1):
            other = factor[(layout.changes_at + j) * size + kept :]
            work[i * count + j] = ordered_dot(other[: layout.changes_at + j + 1 - kept], row)
    floors, product = work[count * count :][:count], work.zero + 1.0
    fill(floors, 0.0)
    cholesky(work, count, floors)
    for i in range(count):
        product *= work[i * (count + 1)]
    return 2.0 * log(product)
