"""Keep a trend's pace in a test of several series, which leaves out the times that one lacks."""

import math
from typing import Any

import numpy as np

from fastur.kernels.batch.block import LENGTH, ROW, START, longest_in
from fastur.kernels.numerics.sums import dot, fill, shifted, sum_of_squares
from fastur.kernels.runtime.arrays import Flags, Floats, Integers
from fastur.kernels.runtime.compiler import INTEGER, array, entry, inline, jit
from fastur.kernels.runtime.span import Span, keep_alive, span_of


@jit
def _to_steps(times: Span) -> None:
    """From the first, in their median step: quarters may stand among months."""
    step = 1.0
    while True:
        shorter = 0
        for t in range(1, len(times)):
            shorter += times[t] - times[t - 1] <= step
        if 2 * shorter >= len(times) - 1:
            break
        longer = math.inf
        for t in range(1, len(times)):
            if times[t] - times[t - 1] > step:
                longer = min(longer, times[t] - times[t - 1])
        step = longer
    first = times[0]
    for t in range(len(times)):
        times[t] = (times[t] - first) / step


@entry(array("float64", writable=True))
def count_steps(times: Floats) -> None:
    """In place. They are whole numbers."""
    if len(times):
        _to_steps(span_of(times))


@inline
def _subtract(x: Span, share: float, y: Span) -> None:
    for t in range(len(x)):
        x[t] -= share * y[t]


@jit
def _write_polynomials(times: Span, terms: int, by_time: Span, by_count: Span) -> None:
    """They are orthogonal in time, and each is evaluated at the times and at the counts."""
    n = len(times)
    fill(by_time[:n], 1.0)
    fill(by_count[:n], 1.0)
    for degree in range(1, terms):
        latest = by_time[degree * n :][:n]
        counted = by_count[degree * n :][:n]
        for t in range(n):
            latest[t] = by_time[(degree - 1) * n + t] * times[t]
        for t in range(n):
            counted[t] = by_count[(degree - 1) * n + t] * t
        for lower in range(degree):
            earlier = by_time[lower * n :][:n]
            share = dot(latest, earlier) / sum_of_squares(earlier)
            _subtract(latest, share, earlier)
            _subtract(counted, share, by_count[lower * n :])


@entry(
    *(array("float64", writable=True), array("int64", 2), array("int64"), array("float64")),
    *(array("bool_"), INTEGER),
)
def take_out_leaps(
    values: Floats, index: Integers, points: Integers, places: Floats, has_holes: Flags, terms: int
) -> None:
    """In place, for the groups with holes. The first three are as `copy_shared` left them.

    Each member's least-squares trend in time becomes the same trend in the count of points. That is
    linear in the values, so whatever ties the members is kept.
    """
    members = len(index) - ROW
    work = np.empty((2 + 2 * terms) * longest_in(index))
    for group in range(index.shape[1]):
        n = index[LENGTH, group]
        if n <= terms or not has_holes[group]:
            continue
        times = span_of(work)[:n]
        rises = span_of(work)[n:][:n]
        by_time = span_of(work)[2 * n :]
        by_count = by_time[terms * n :]
        shared: Any = span_of(points)[index[START, group] // members :]
        for t in range(n):
            times[t] = span_of(places)[shared[t]]
        _to_steps(times)
        _write_polynomials(times, terms, by_time, by_count)
        for member in range(members):
            y = span_of(values)[index[ROW + member if member else START, group] :][:n]
            shifted(y, -y[0], rises)  # so that a constant stays one exactly
            for degree in range(1, terms):
                polynomial = by_time[degree * n :][:n]
                counted = by_count[degree * n :]
                size = dot(rises, polynomial) / sum_of_squares(polynomial)
                if math.isfinite(size):  # a kernel names what is wrong with the rest
                    for t in range(n):
                        y[t] -= size * (polynomial[t] - counted[t])
    keep_alive(work)
