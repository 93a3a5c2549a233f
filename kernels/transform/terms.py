"""An event's and a wave's part in the differenced series.

Each adds to `out`, whose first cell is the place `first`. No value depends on where `out` begins.
"""

import math

import numpy as np

from fastur.kernels.likelihood.events import SHOCK, event_shape
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.span import Span

_FADED = 1e-20  # of a shock, far below its rounding error
_STRETCH = 32  # of a wave, between one exact phase and the next


@jit
def _differenced_shape(kind: int, since: int, decay: float, differences: int, lag: int) -> float:
    weight, total = 1.0, 0.0
    for k in range(differences + 1):
        cycle_before = event_shape(kind, since - k - lag, decay) if lag else 0.0
        total += weight * (event_shape(kind, since - k, decay) - cycle_before)
        weight = -weight * (differences - k) / (k + 1)
    return total


@jit
def add_event(
    kind: int, at: int, decay: float, size: float, differences: int, lag: int, first: int, out: Span
) -> None:
    """Once the differences no longer reach its date, a break is a line and a shock geometric."""
    back = differences + lag
    settled = at + back - first
    for i in range(max(at - first, 0), min(settled, len(out))):
        out[i] += size * _differenced_shape(kind, first + i - at, decay, differences, lag)
    shape = _differenced_shape(kind, back, decay, differences, lag)
    if kind == SHOCK:
        for i in range(settled, len(out)):
            if abs(shape) < _FADED:
                break
            if i >= 0:
                out[i] += size * shape
            shape *= decay
    else:
        slope = _differenced_shape(kind, back + 1, decay, differences, lag) - shape
        for i in range(max(settled, 0), len(out) if shape or slope else 0):
            out[i] += size * (shape + slope * (i - settled))


@jit
def add_harmonic(
    length: float, turns: int, cosine: float, sine: float, first: int, out: Span
) -> None:
    """By the addition theorem, since a sine for every point would cost more than all the rest."""
    pace, table = 2 * math.pi / length, np.empty((2, _STRETCH))
    for j in range(_STRETCH):
        table[0, j], table[1, j] = math.cos(pace * turns * j), math.sin(pace * turns * j)
    for start in range(-(first % _STRETCH), len(out), _STRETCH):
        phase = pace * (turns * (first + start) % length)
        along = cosine * math.cos(phase) + sine * math.sin(phase)
        across = sine * math.cos(phase) - cosine * math.sin(phase)
        for j in range(max(-start, 0), min(_STRETCH, len(out) - start)):
            out[start + j] += along * table[0, j] + across * table[1, j]


@inline
def is_removed_by(lag: int, length: float, turns: int) -> bool:
    """Whether a harmonic repeats after `lag` points, so that a seasonal step has taken it out."""
    cycles = lag * turns / length
    return lag > 0 and abs(cycles - round(cycles)) < 1e-9
