"""What is taken out of a series point by point, before its trend is weighed."""

import functools
import math
from typing import Any, NamedTuple

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.likelihood.jumps import drift_of, take_out_jump
from fastur.kernels.likelihood.outliers import replace_outliers
from fastur.kernels.likelihood.search.terms import MOST_HARMONICS, search_block, slow_harmonics
from fastur.kernels.likelihood.settings import Settings, words_of
from fastur.kernels.numerics.fourier import turned
from fastur.kernels.numerics.polynomial import MAX_TERMS, detrend, gram_basis
from fastur.kernels.numerics.prepare import PATTERN_OF_CHANGES, Preparation, prepare
from fastur.kernels.numerics.series import Series, is_rounding_noise
from fastur.kernels.numerics.sums import shifted, square
from fastur.kernels.runtime.compiler import jit
from fastur.kernels.runtime.lanes import Mask, Real, any_lane, fma, where
from fastur.kernels.runtime.records import Count, Results, Several, repetition, unpacked
from fastur.kernels.runtime.span import Span
from fastur.kernels.runtime.status import OK

_STRETCHES = 12  # in each of which a quick wave must look the same


class Cycles(NamedTuple):
    pattern: int
    wave: float
    most_outliers: int
    settings: Several


class Outlier(Results):
    at: Count  # in order; -1 after the last


@jit
def remove_pattern(series: Series, pattern: int, settings: Settings, work: Span) -> None:
    if not pattern:
        return
    has_jump = take_out_jump(series.y, pattern, settings.stands_out, work)
    prepare(series, Preparation(pattern, PATTERN_OF_CHANGES, 0, 0))
    for t in range(len(series.y) if has_jump else 0):
        series.y[t] += work[t]


@jit
def _remove_steady_wave(y: Span, length: float, level: float) -> Mask:
    """If its amplitudes in stretches of the differences agree, by an F test at this level."""
    by_cosine, by_sine = math.cos(2 * math.pi / length), math.sin(2 * math.pi / length)
    steps = len(y) - 1
    drift = drift_of(y)
    cosine, sine = 1.0, 0.0
    along = across = squares = y.zero
    for stretch in range(_STRETCHES):
        with_cosine = with_sine = y.zero
        for t in range(stretch * steps // _STRETCHES, (stretch + 1) * steps // _STRETCHES):
            change = y[t + 1] - y[t] - drift
            with_cosine = fma(change, cosine, with_cosine)
            with_sine = fma(change, sine, with_sine)
            cosine, sine = turned(cosine, sine, by_cosine, by_sine)
        along += with_cosine
        across += with_sine
        squares += square(with_cosine) + square(with_sine)
    left = squares - (square(along) + square(across)) / _STRETCHES
    is_steady: Mask = left < squares * level ** (1 / (_STRETCHES - 1))
    if any_lane(is_steady):
        scale, wave = where(is_steady, 2 / steps, 0.0), y.zero
        cosine, sine = 1.0, 0.0
        for t in range(steps):
            wave += fma(along, cosine, across * sine)
            y[t + 1] -= scale * wave
            cosine, sine = turned(cosine, sine, by_cosine, by_sine)
    return is_steady


@jit
def remove_quick_waves(y: Span, wave: float, settings: Settings) -> Real:
    """The harmonics that block means would hide. Gives the highest that is there."""
    highest = y.zero
    slow = slow_harmonics(wave, search_block(len(y), settings.most_blocks))
    for turns in range(slow + 1, MOST_HARMONICS + 1):
        if 2 < wave / turns <= len(y) / _STRETCHES:
            is_steady = _remove_steady_wave(y, wave / turns, settings.level_of_usual_cycle)
            highest = where(is_steady, turns, highest)
    return highest


@jit
def is_exact(series: Series, work: Span) -> Mask:
    n = len(series.y)
    return is_rounding_noise(detrend(series, n, gram_basis(n, MAX_TERMS), work)[1], n, series)


@jit
def outliers_kernel(series: Series, cycles: Cycles, out: Outlier, memory: Memory) -> Real:
    """Where the values are that the likelihood replaces."""
    words: Any = cycles.settings
    settings, y = unpacked(Settings, words), series.y
    remove_pattern(series, cycles.pattern, settings, memory.work)
    remove_quick_waves(y, cycles.wave, settings)
    before, found = shifted(y, 0.0, memory.work), y.zero
    replace_outliers(y, series.noise, settings.outlier_size, memory.work[len(y) :])
    for number in range(cycles.most_outliers):
        repetition(out, number).at = -1
    for t in range(len(y)):
        is_outlier = y[t] != before[t]
        for number in range(cycles.most_outliers if any_lane(is_outlier) else 0):
            outlier = repetition(out, number)
            outlier.at = where(is_outlier & (found == number), t, outlier.at)
        found += where(is_outlier, 1.0, 0.0)
    return y.zero + OK


_KERNEL = Kernel(outliers_kernel, Cycles, Outlier, lambda n, cycles: 3 * n)


@functools.lru_cache(maxsize=256)
def outliers_job(settings: Settings, pattern: int, wave: float, most: int) -> Job:
    cycles = Cycles(pattern, wave, most, tuple(words_of(settings)))
    return Job(_KERNEL, cycles, 6, most, cost=3)
