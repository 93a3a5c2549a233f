"""The passes over simulated series that fit a correction.

They are kernels, and not matrix products, because a BLAS orders its sums by its number of threads,
and a p-value must be the same on every worker. The draws are a whole number of WIDTH.
"""

import numpy as np

from fastur.kernels.numerics.sums import dot, fill, total
from fastur.kernels.robust.correction import TERMS, polynomial_terms, shift_and_log_scale
from fastur.kernels.robust.summaries import SUMMARIES
from fastur.kernels.runtime.arrays import Floats
from fastur.kernels.runtime.compiler import array, entry, inline
from fastur.kernels.runtime.lanes import WIDTH, fma
from fastur.kernels.runtime.span import Span, floats_of, keep_alive, lanes_of, span_of

_GROUPS = 16  # of WIDTH draws, whose terms stay in the cache while all their products are taken
_MATRIX, _VECTOR, _OUT = array("float64", 2), array("float64"), array("float64", 2, writable=True)


@inline
def _load(source: Floats, first: int, out: Span) -> None:
    for row in range(len(source)):
        for i in range(WIDTH):
            floats_of(out)[row * WIDTH + i] = source[row, first + i]


@inline
def _sum_of_lanes(cells: Span, position: int) -> float:
    return total(floats_of(cells)[position * WIDTH :][:WIDTH])


@entry(_MATRIX, _VECTOR, _OUT)
def predict(summaries: Floats, model: Floats, out: Floats) -> None:
    """A row of shifts, and a row of the scales' logarithms."""
    memory = np.empty((SUMMARIES + TERMS + 1) * WIDTH)
    own = lanes_of(memory)
    for first in range(0, summaries.shape[1], WIDTH):
        _load(summaries, first, own)
        own[0], own[1] = shift_and_log_scale(own, span_of(model), own[SUMMARIES:])
        for row in range(2):
            for i in range(WIDTH):
                out[row, first + i] = floats_of(own)[row * WIDTH + i]
    keep_alive(memory)


@entry(_MATRIX, _VECTOR, _MATRIX, _OUT)
def project(summaries: Floats, model: Floats, values: Floats, out: Floats) -> None:
    """Xᵀ times the one row of `values`, where X has the terms of each draw in a row."""
    memory = np.empty((SUMMARIES + 2 * TERMS + 2) * WIDTH)
    own = lanes_of(memory)
    value, terms, sums = own[SUMMARIES:], own[SUMMARIES + 1 :], own[SUMMARIES + 1 + TERMS :]
    fill(sums[:TERMS], 0.0)
    for first in range(0, summaries.shape[1], WIDTH):
        _load(summaries, first, own)
        _load(values, first, value)
        polynomial_terms(own, span_of(model), terms)
        for k in range(TERMS):
            sums[k] = fma(terms[k], value[0], sums[k])
    for k in range(TERMS):
        out[0, k] = _sum_of_lanes(sums, k)
    keep_alive(memory)


@entry(_MATRIX, _VECTOR, _MATRIX, _OUT)
def cross_products(summaries: Floats, model: Floats, weights: Floats, out: Floats) -> None:
    """The leading part of XᵀX that `out` has room for, with each row of X times its weight."""
    size, count = len(out), summaries.shape[1]
    memory = np.empty((SUMMARIES + TERMS + size * (_GROUPS + size) + 2) * WIDTH)
    own = lanes_of(memory)
    weight, terms, columns = own[SUMMARIES:], own[SUMMARIES + 1 :], own[SUMMARIES + 1 + TERMS :]
    sums = columns[size * _GROUPS :][: size * size]
    fill(sums, 0.0)
    for start in range(0, count, _GROUPS * WIDTH):
        groups = min(_GROUPS, (count - start) // WIDTH)
        for group in range(groups):
            _load(summaries, start + group * WIDTH, own)
            _load(weights, start + group * WIDTH, weight)
            polynomial_terms(own, span_of(model), terms)
            for k in range(size):
                columns[k * _GROUPS + group] = terms[k] * weight[0]
        for i in range(size):
            for j in range(i + 1):
                sums[i * size + j] += dot(columns[i * _GROUPS :][:groups], columns[j * _GROUPS :])
    for i in range(size):
        for j in range(i + 1):
            out[i, j] = out[j, i] = _sum_of_lanes(sums, i * size + j)
    keep_alive(memory)
