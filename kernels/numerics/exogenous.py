"""A user's own deterministic regressors, and how kernels partial them out.

A kernel gets them among its options, as an orthonormal basis: the regressors one after another,
each with a float for every row. All the series of a job have that one length.
"""

import hashlib

import numpy as np

from fastur.kernels.numerics.autoregression import ordered_dot
from fastur.kernels.numerics.sums import dot, shifted, total
from fastur.kernels.runtime.arrays import Flags, Floats
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, fma, largest_lane, sqrt, where
from fastur.kernels.runtime.records import Several
from fastur.kernels.runtime.span import Span, floats_of

_LEAST_NEW_LENGTH = 1e-9  # of a regressor, as a share, beyond those before it
_LEAST_KEPT_SQUARES = 1e-10  # of a basis vector, once the first rows are lost to lags
_MOST_KINKS = 4  # of a break: a ramp has one, a step two, and a step that ends four
_MOST_DELAYS, _POINTS_FOR_A_DELAY = 4, 20


class Exogenous:
    """Regressors for series of one length, a row each. Equal values are one key of a cache.

    `are_terms` marks those that describe the series' levels. The others are a user's numbers.
    """

    def __init__(self, rows: Floats, are_terms: Flags) -> None:
        self.rows = np.ascontiguousarray(rows, np.float64)
        self.are_terms = are_terms
        self.length = self.rows.shape[1]
        self._digest = hashlib.sha256(self.rows.tobytes() + are_terms.tobytes()).hexdigest()[:24]

    def __repr__(self) -> str:
        return f"exog-{self.length}-{self._digest}"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Exogenous) and repr(other) == repr(self)

    def __hash__(self) -> int:
        return hash(self._digest)

    def in_levels(self, terms: int) -> Floats:
        """A basis of the polynomial, which comes first, and these regressors."""
        return orthonormal(np.vstack([polynomials(terms, self.length), self.rows]))

    def with_changes(self, terms: int) -> Floats:
        """The same for a regression of changes, with each regressor now and one step before."""
        trend = polynomials(terms, self.length - 1)
        past = self.rows[~self._are_changes(), :-1]
        return orthonormal(np.vstack([trend, self.rows[:, 1:], past]))

    def in_a_system(self) -> Floats:
        """For the changes of a system, without a polynomial. Only terms come with their past.

        A user's numbers enter just as they are given, as in other packages.
        """
        return orthonormal(
            np.vstack([self.rows[:, 1:], self.rows[self.are_terms & ~self._are_changes(), :-1]])
        )

    def _are_changes(self) -> Flags:
        """The pulses that are a step's change, which a user who follows Perron adds by hand."""
        changes = np.diff(self.rows) != 0
        are_steps = changes.sum(axis=1) == 1
        are_pulses = np.count_nonzero(self.rows, axis=1) == 1
        at_steps = 1 + changes[are_steps].argmax(axis=1)
        found: Flags = (
            are_pulses & ~are_steps & np.isin(self.rows.astype(bool).argmax(axis=1), at_steps)
        )
        return found

    def effects(self, terms: int, wanted: Flags | bool = True) -> Floats:
        """For `remove_effects`: weights that estimate a regressor's coefficient, and then itself.

        The estimates are from the changes, and so hold with a unit root or without. A break may
        take a few steps to have its full effect, so it comes with as many delayed copies.
        """
        trend = polynomials(max(terms - 1, 1), self.length - 1)
        rows = self.rows / np.abs(self.rows).max(axis=1, keepdims=True)
        wanted = np.broadcast_to(wanted, len(rows))
        breaks = rows[wanted & (np.sum(abs(np.diff(rows, 2)) > 1e-12, axis=1) <= _MOST_KINKS)]
        delays = range(1, 1 + min(self.length // _POINTS_FOR_A_DELAY, _MOST_DELAYS))
        delayed = [np.pad(breaks, ((0, 0), (delay, 0)), "edge")[:, :-delay] for delay in delays]
        rows = np.vstack([rows, *delayed])
        wanted = np.pad(wanted, (0, len(rows) - len(wanted)), constant_values=True)
        design = np.vstack([trend, np.diff(rows)])
        basis, are_new = gram_schmidt(design)
        coordinates = np.einsum("it,jt->ij", basis[are_new], design[are_new])
        weights = np.zeros(design.shape)
        weights[are_new] = np.einsum("ij,jt->it", np.linalg.inv(coordinates), basis[are_new])
        of_levels = -np.diff(weights[len(trend) :], prepend=0, append=0)
        pairs: Floats = np.stack([of_levels, rows], axis=1)[are_new[len(trend) :] & wanted]
        return pairs


def polynomials(terms: int, length: int) -> Floats:
    powers: Floats = np.linspace(-1, 1, length) ** np.arange(terms)[:, None]
    return powers


def orthonormal(rows: Floats) -> Floats:
    """Of the rows that add something to those before them."""
    basis, are_new = gram_schmidt(rows)
    return basis[are_new]


def gram_schmidt(rows: Floats) -> tuple[Floats, Flags]:
    """Also gives which rows are new. A BLAS would order its sums by its number of threads."""
    basis = np.zeros(rows.shape)
    are_new = np.zeros(len(rows), bool)
    for i, row in enumerate(rows):
        rest = row / max(np.abs(row).max(initial=0), 1e-300)
        whole = np.sqrt(np.sum(rest**2))
        for _ in range(2):  # the second pass removes the rounding error of the first
            rest = rest - np.einsum("j,jt->t", np.einsum("jt,t->j", basis[:i], rest), basis[:i])
        left = np.sqrt(np.sum(rest**2))
        if left > _LEAST_NEW_LENGTH * whole:
            basis[i] = rest / left
            are_new[i] = True
    return basis, are_new


@inline
def basis_in(option: Several) -> Span:
    """The floats that a `JobWithBasis` puts in its last option."""
    return floats_of(option)  # type: ignore[arg-type]


@jit
def remove_along(vector: Span, y: Span) -> Real:
    """Take y's component along a unit vector out of it, and give that."""
    component = dot(y, vector)
    for t in range(len(y)):
        y[t] = fma(-component, vector[t], y[t])
    return component


@jit
def remove_basis(basis: Span, y: Span) -> None:
    for start in range(0, len(basis), len(y)):
        remove_along(basis[start:], y)


@jit
def remove_effects(pairs: Span, y: Span) -> None:
    """Take out what the regressors add to y. Or a large jump would swamp its lagged changes."""
    n = len(y)
    for start in range(0, len(pairs), 2 * n):
        coefficient, regressor = dot(y, pairs[start:]), pairs[start + n :]
        for t in range(n):
            y[t] = fma(-coefficient, regressor[t], y[t])


@jit
def leave_noise(basis: Span, y: Span, work: Span) -> None:
    """Replace y by the centred walk of what the basis leaves of its changes.

    A robust p-value reads the noise from that, and so does not take a known break for a shock.
    """
    changes = work[: len(y) - 1]
    for t in range(len(changes)):
        changes[t] = y[t + 1] - y[t]
    remove_basis(basis, changes)
    for t in range(len(changes)):
        y[t + 1] = y[t] + changes[t]
    shifted(y, -total(y) / len(y), y)


@jit
def _factorise_kept_rows(basis: Span, count: int, first: Real, factor: Span) -> Real:
    """Cholesky's factor of the basis' cross-products from row `first` on, and their rank.

    Its diagonal is inverted, and is zero for a regressor that these rows make collinear.
    """
    rows, rank = len(basis) // count, factor.zero
    for i in range(count):
        row = factor[i * count :]
        for j in range(i + 1):
            product = factor.zero + (1.0 if i == j else 0.0)
            for t in range(int(largest_lane(first))):
                product -= where(
                    first > t, factor.zero + basis[i * rows + t] * basis[j * rows + t], 0.0
                )
            product -= ordered_dot(row[:j], factor[j * count :])
            if j < i:
                row[j] = product * factor[j * count + j]
            else:
                row[i] = where(product > _LEAST_KEPT_SQUARES, 1.0 / sqrt(product), 0.0)
                rank += where(product > _LEAST_KEPT_SQUARES, 1.0, 0.0)
    return rank


@jit
def partial_out_basis(
    basis: Span, count: int, first: Real, sums: Span, size: int, products: Span, factor: Span
) -> Real:
    """Take the basis out of the lower triangle of XᵀX, on the rows from `first`. Gives its rank.

    `sums` has each regressor's products with the `size` columns of X on those rows, and is spent.
    """
    rank = _factorise_kept_rows(basis, count, first, factor)
    for i in range(count):
        components = sums[i * size :]
        for column in range(size):
            rest = components[column]
            for j in range(i):
                rest = fma(-factor[i * count + j], sums[j * size + column], rest)
            component = rest * factor[i * count + i]
            components[column] = component
            row = products[column * size :]
            for other in range(column + 1):
                row[other] = fma(-component, components[other], row[other])
    return rank


@jit
def fitted_values(basis: Span, count: int, sums: Span, size: int, factor: Span, out: Span) -> None:
    """After `partial_out_basis`, of the column with which `sums` begins."""
    rows = len(basis) // count
    for t in range(rows):
        out[t] = 0.0
    for i in range(count - 1, -1, -1):
        rest = sums[i * size]
        for later in range(i + 1, count):
            rest = fma(-factor[later * count + i], sums[later * size], rest)
        sums[i * size] = rest * factor[i * count + i]
        for t in range(rows):
            out[t] = fma(sums[i * size], basis[i * rows + t], out[t])
