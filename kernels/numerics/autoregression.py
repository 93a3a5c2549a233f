"""The triangular factor of a Dickey-Fuller regression, from which every lag order follows.

Row t regresses changes[t] on a polynomial, levels[t] and changes[t-1] … changes[t-lags].
The columns are in that order, with the response last. The factor L is lower triangular with
L Lᵀ = XᵀX, so the squares in its last row are the parts of the response's sum of squares
that each column explains beyond those before it.
"""

from typing import NamedTuple

from fastur.kernels.numerics.polynomial import Basis, basis_at, gram_basis, project
from fastur.kernels.numerics.sums import dot, fill, lagged_products, square, sum_of_squares
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import (
    Mask,
    Real,
    any_lane,
    fma,
    largest_lane,
    maximum,
    sqrt,
    where,
)
from fastur.kernels.runtime.span import Span, floats_of

# Cross-products square the condition number. Once a column keeps less than this share of its
# sum of squares, a statistic could lose its ninth digit, and rotations take over.
LEAST_PIVOT_SHARE = 1e-5


class Design(NamedTuple):
    levels: Span
    changes: Span
    basis: Basis  # orthogonal over the rows that all lag orders share
    max_lags: int
    with_level: bool
    size: int  # columns, the response included
    products: Span  # XᵀX, lower triangle
    factor: Span
    scratch: Span


@jit
def design_cells(terms: int, max_lags: int) -> int:
    size = terms + max_lags + 2
    return size * (3 * size + 1)


@jit
def make_design(
    levels: Span, changes: Span, terms: int, max_lags: int, with_level: bool, work: Span
) -> Design:
    size = terms + max_lags + 2
    basis = gram_basis(len(changes) - max_lags, terms)
    products, factor, scratch = work[: size * size], work[size * size :], work[2 * size * size :]
    design = Design(levels, changes, basis, max_lags, with_level, size, products, factor, scratch)
    _cross_products(design)
    return design


@inline
def _cell(design: Design, column: int, other: int) -> int:
    return max(column, other) * design.size + min(column, other)


@inline
def _column_of_lag(design: Design, lag: int) -> int:
    return design.basis.terms + lag if lag else design.size - 1


@jit
def _cross_products(design: Design) -> None:
    """XᵀX over the shared rows.

    Lagging both columns once more slides their window by one row, so only the products with
    the response need a pass over the data.
    """
    x, d, products = design.levels, design.changes, design.products
    terms, first, last = design.basis.terms, design.max_lags, len(d) - 1
    rows, level = len(d) - first, terms
    fill(products[: (terms + 1) * design.size], 0.0)
    autocovariances = lagged_products(d, d, first, design.scratch[: design.max_lags + 1])
    for gap in range(design.max_lags + 1):
        product = autocovariances[gap]
        for i in range(design.max_lags + 1 - gap):
            if i:
                entering = fma(d[first - i], d[first - i - gap], product)
                product = fma(-d[last + 1 - i], d[last + 1 - i - gap], entering)
            cell = _cell(design, _column_of_lag(design, i), _column_of_lag(design, i + gap))
            products[cell] = product

    window = x[first:][:rows]
    products[_cell(design, level, level)] = sum_of_squares(window)
    projections = project(window, design.basis, floats_of(x))
    for k in range(terms):
        products[_cell(design, k, k)] = 1 / design.basis.weights[k]
        products[_cell(design, level, k)] = projections[k]

    with_level = dot(window, d[first:])
    for lag in range(design.max_lags + 1):
        column = _column_of_lag(design, lag)
        if lag:  # x[t] = x[t-1] + d[t-1]
            with_level += x[first - 1] * d[first - lag] - x[last] * d[last + 1 - lag]
            with_level += products[_cell(design, _column_of_lag(design, 1), column)]
        products[_cell(design, level, column)] = with_level
        if terms == 1:
            products[_cell(design, column, 0)] = x[last + 1 - lag] - x[first - lag]
        elif terms > 1:
            projections = project(d[first - lag :][:rows], design.basis, floats_of(x))
            for k in range(terms):
                products[_cell(design, column, k)] = projections[k]


@inline
def column_at(design: Design, position: int, used: int) -> int:
    """The first `used` regressors, then the response."""
    return position if position < used else design.size - 1


@inline
def _is_regressor(design: Design, column: int, lags: Real) -> Mask:
    kept = design.with_level or column != design.basis.terms
    return (lags >= column - design.basis.terms) & kept


@inline
def data_row(design: Design, t: int, lags: Real, used: int, row: Span) -> None:
    """Row t of the regression, with zeros wherever a lane has no such row or column."""
    terms, present = design.basis.terms, lags <= t
    polynomials = basis_at(design.basis, t - design.max_lags)
    for column in range(terms):
        row[column] = where(present, row.zero + polynomials[column], 0.0)
    row[terms] = where(present & design.with_level, design.levels[t], 0.0)
    for lag in range(1, used - terms):
        row[terms + lag] = where(present & (lags >= lag), design.changes[max(t - lag, 0)], 0.0)
    row[used] = where(present, design.changes[t], 0.0)


@jit
def add_early_rows(design: Design, lags: Real, used: int) -> None:
    """Extend XᵀX to the rows that a lane's own lag order allows."""
    size, rows = used + 1, design.scratch
    for first in range(int(-largest_lane(-lags)), design.max_lags, 4):
        for k in range(4):  # four at a time, since storing a product costs more than adding to it
            if first + k < design.max_lags:
                data_row(design, first + k, lags, used, rows[k * size :])
            else:
                fill(rows[k * size :][:size], 0.0)
        a, b, c, d = rows, rows[size:], rows[2 * size :], rows[3 * size :]
        for i in range(size):
            products = design.products[column_at(design, i, used) * design.size :]
            ai, bi, ci, di = a[i], b[i], c[i], d[i]
            for j in range(i + 1):
                column = column_at(design, j, used)
                half = fma(bi, b[j], fma(ai, a[j], products[column]))
                products[column] = fma(di, d[j], fma(ci, c[j], half))


@jit
def factor_by_cholesky(design: Design, lags: Real, used: int, noise: Real) -> Mask:
    """Factor XᵀX. Gives the lanes in which that was too inexact."""
    size, products, factor = design.size, design.products, design.factor
    early = design.changes[: design.max_lags]
    # The sliding updates carry the rounding error of every change they have passed over.
    energy = products[size * size - 1] + sum_of_squares(early)
    inexact = lags < 0
    for i in range(used + 1):
        column = column_at(design, i, used)
        own = factor[column * size :][:i]
        pivot = products[column * size + column] - ordered_dot(own, own)
        least = LEAST_PIVOT_SHARE * products[column * size + column]
        if column >= design.basis.terms:
            least = maximum(least, maximum(LEAST_PIVOT_SHARE * energy, noise))
        active = _is_regressor(design, i, lags) | (i == used)
        inexact |= active & (pivot <= least)
        root = sqrt(pivot)
        factor[column * size + column] = where(active, root, 0.0)
        inverse = where(active, 1.0 / root, 0.0)
        for j in range(i + 1, used + 1, 3):  # three rows share each load; the last may repeat
            a, b = column_at(design, j, used) * size, column_at(design, j + 1, used) * size
            c = column_at(design, j + 2, used) * size
            with_a = with_b = with_c = own.zero
            for k in range(i):
                with_a = fma(own[k], factor[a + k], with_a)
                with_b = fma(own[k], factor[b + k], with_b)
                with_c = fma(own[k], factor[c + k], with_c)
            factor[a + i] = (products[a + i] - with_a) * inverse
            factor[b + i] = (products[b + i] - with_b) * inverse
            factor[c + i] = (products[c + i] - with_c) * inverse
    return inexact


@inline
def ordered_dot(x: Span, y: Span) -> Real:
    """A dot product in plain order, so that zeros from unused columns cannot change it."""
    result = x.zero
    for i in range(len(x)):
        result = fma(x[i], y[i], result)
    return result


@jit
def factor_by_rotations(design: Design, lags: Real, used: int, effects: Span, wanted: Mask) -> None:
    """The same factor by Givens QR of the data, a row at a time, for the `wanted` lanes."""
    size = design.size
    row, upper = design.scratch[:size], design.scratch[size:][: size * size]
    period = len(effects) // (used + 1)
    fill(upper, 0.0)
    for t in range(int(-largest_lane(-lags)), len(design.changes)):
        data_row(design, t, lags, used, row)
        for i in range(used + 1 if period else 0):
            row[i] -= where(lags <= t, effects[i * period + t % period], 0.0)
        for i in range(used + 1):
            top = upper[i * size :]
            length = sqrt(fma(top[i], top[i], square(row[i])))
            turn = square(row[i]) > 0.0
            cos, sin = where(turn, top[i] / length, 1.0), where(turn, row[i] / length, 0.0)
            for j in range(i, used + 1):
                top[j], row[j] = fma(cos, top[j], sin * row[j]), fma(cos, row[j], -sin * top[j])
    for i in range(used + 1):
        for j in range(i, used + 1):
            cell = _cell(design, column_at(design, i, used), column_at(design, j, used))
            design.factor[cell] = where(wanted, upper[i * size + j], design.factor[cell])


@jit
def factorise(design: Design, lags: Real, noise: Real) -> int:
    """Fill `design.factor` for each lane's lag order, on all the rows that order allows.

    `noise` is the sum of squares of a column of rounding errors. Columns that a lane does not
    use are zero. Gives the number of regressors filled. Once this has been called with fewer
    than `max_lags`, the design is spent.
    """
    used = regressors_used(design, lags)
    add_early_rows(design, lags, used)
    decompose(design, lags, used, noise, design.scratch[:0])
    return used


@inline
def regressors_used(design: Design, lags: Real) -> int:
    return design.basis.terms + 1 + int(largest_lane(lags))


@inline
def decompose(design: Design, lags: Real, used: int, noise: Real, effects: Span) -> None:
    """`effects` is empty, or has each column's seasonal effects, which XᵀX is already free of."""
    inexact = factor_by_cholesky(design, lags, used, noise)
    if any_lane(inexact):
        factor_by_rotations(design, lags, used, effects, inexact)


@inline
def pivot(design: Design, column: int) -> Real:
    """The length of the part of a column that the columns before it do not explain."""
    return design.factor[column * design.size + column]


@inline
def explained(design: Design, column: int) -> Real:
    """The response's component along that part."""
    return design.factor[(design.size - 1) * design.size + column]


@inline
def residual_squares(design: Design) -> Real:
    return square(pivot(design, design.size - 1))


@inline
def contrast(design: Design, first: int, stop: int, used: int) -> Span:
    """w = L⁻¹c, where c sums the coefficients of the columns from `first` up to `stop`.

    In the regression on any leading columns, that sum is Σ wⱼ explained(j) over them,
    and its variance is σ² Σ wⱼ².
    """
    w = design.scratch[:used]
    for j in range(used):
        w[j] = 1.0 if first <= j < stop else 0.0
    return solve(design, first, w)


@inline
def solve(design: Design, first: int, w: Span) -> Span:
    """Replace w by L⁻¹w, where w is zero before `first`."""
    for j in range(first, len(w)):
        rest = w[j] - ordered_dot(w[first:j], design.factor[j * design.size + first :])
        w[j] = where(pivot(design, j) > 0.0, rest / pivot(design, j), 0.0)
    return w


@inline
def explained_along(design: Design, w: Span) -> Real:
    """Σ wⱼ explained(j): for w = L⁻¹c, the combination c of the coefficients."""
    return ordered_dot(w, design.factor[(design.size - 1) * design.size :])


@jit
def in_levels(design: Design, used: int, out: Span) -> Span:
    """The fitted regression as an autoregression of the levels, which has one more lag."""
    level = design.basis.terms
    a = out[: used - level]
    for j in range(used - 1, level - 1, -1):  # solve Lᵀ β = explained
        rest = explained(design, j)
        for later in range(j + 1, used):
            rest = fma(-design.factor[later * design.size + j], a[later - level], rest)
        a[j - level] = where(pivot(design, j) > 0.0, rest / pivot(design, j), 0.0)
    a[0] += 1.0
    for lag in range(1, len(a)):  # β Δxₜ₋ₗ is β xₜ₋ₗ - β xₜ₋ₗ₋₁
        a[lag - 1] += a[lag]
        a[lag] = -a[lag]
    return a
