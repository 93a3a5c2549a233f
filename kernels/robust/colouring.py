"""Turn Gaussian white noise into noise with autocorrelation, changing volatility and a drift."""

import math
from typing import NamedTuple

import numpy as np

from fastur.kernels.numerics.sums import sum_of_squares
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.compiler import array, entry, jit
from fastur.kernels.runtime.lanes import exp
from fastur.kernels.runtime.records import unpacked
from fastur.kernels.runtime.span import Span, keep_alive, span_of

_DEPTH_OF_A_LULL = 4.0


class Colour(NamedTuple):
    """One series' noise. Sizes add to the logarithm of its deviation, and times go from 0 to 1."""

    step: float
    step_time: float
    trend: float
    burst: float
    burst_time: float
    burst_reach: float
    wandering: float
    wandering_rate: float
    tails: float
    lull: float  # a shock all but vanishes if its exponential number is below this
    place: float  # in the pools of random numbers, from which the last three take theirs
    ar: float
    ma: float
    far_ar: float  # this and the next are the coefficients at `far_lag`
    far_ma: float
    far_lag: float
    spike: float  # in the sum of the noise, at one point alone, in mean absolute steps
    spike_time: float
    drift: float  # as the t-ratio of the mean step


@jit
def _log_deviations(own: Colour, normals: Span, exponentials: Span, out: Span) -> None:
    n = len(out)
    for t in range(n):
        time = (t + 0.5) / n
        in_burst = abs(time - own.burst_time) < own.burst_reach + 0.5 / n
        out[t] = own.step * (time < own.step_time) + own.trend * time + own.burst * in_burst
        out[t] += own.tails * exponentials[t] - _DEPTH_OF_A_LULL * (exponentials[t] < own.lull)
    if own.wandering:
        root, level = 1.0 - own.wandering_rate, normals[0]
        spread = math.sqrt(1.0 - root * root)
        for t in range(n):
            out[t] += own.wandering * level
            level = root * level + spread * normals[t + 1]


@jit
def _autocorrelate(x: Span, colour: Colour) -> None:
    lag = int(colour.far_lag)
    if colour.ma or colour.far_ma:
        for t in range(len(x) - 1, 0, -1):
            x[t] += colour.ma * x[t - 1] + (colour.far_ma * x[t - lag] if t >= lag else 0.0)
    if colour.ar or colour.far_ar:
        value = 0.0
        for t in range(len(x)):
            value = colour.ar * value + (x[t] + (colour.far_ar * x[t - lag] if t >= lag else 0.0))
            x[t] = value


@jit
def _add_spike(steps: Span, height: float, at: int) -> None:
    sizes = 0.0
    for t in range(len(steps)):
        sizes += abs(steps[t])
    steps[at] += height * sizes / len(steps)
    steps[at + 1] -= height * sizes / len(steps)


@entry(array("int64", 2), array("float64", 2), array("float64", 2, writable=True))
def colour_rows(colours: Integers, pools: Floats, shocks: Floats) -> None:
    """In place. A row of `colours` is a `Colour`, packed.

    `pools` has a long row of normal numbers, and one of exponential ones.
    """
    n, size = shocks.shape[1], pools.shape[1]
    memory = np.empty(n)
    logs = span_of(memory)
    for row in range(len(shocks)):
        own = unpacked(Colour, span_of(colours)[row * colours.shape[1] :])
        x = span_of(shocks)[row * n :][:n]
        normals = span_of(pools)[int(own.place * (size - n - 1)) :]
        if own.step or own.trend or own.burst or own.wandering or own.tails or own.lull:
            _log_deviations(own, normals, normals[size:], logs)
            for t in range(n):
                x[t] *= exp(logs[t])
        _autocorrelate(x, own)
        if own.spike:
            _add_spike(x, own.spike, 1 + int(own.spike_time * (n - 2)))
        if own.drift:
            mean = own.drift * math.sqrt(sum_of_squares(x)) / n
            for t in range(n):
                x[t] += mean
    keep_alive(memory)
