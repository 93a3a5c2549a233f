"""The posterior probability of each kind of trend. docs/methods.md states the model."""

import functools
import math
from typing import Any, NamedTuple

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.likelihood.adjustment import is_exact, remove_pattern, remove_quick_waves
from fastur.kernels.likelihood.events import LEVEL_BREAK, SLOPE_BREAK
from fastur.kernels.likelihood.evidence import (
    ABOUT_CELLS,
    LEAST_PRICE,
    RIDGE,
    SUM_CELLS,
    Data,
    negligible_ratio,
)
from fastur.kernels.likelihood.jumps import stop_date, sudden_date
from fastur.kernels.likelihood.noises import HEAD
from fastur.kernels.likelihood.odds import (
    faintness_of,
    favour_flat_shifts,
    odds_of_trend,
    price_terms,
)
from fastur.kernels.likelihood.outliers import moving_share, replace_outliers
from fastur.kernels.likelihood.packs import prior_for
from fastur.kernels.likelihood.priors import OUTCOMES
from fastur.kernels.likelihood.products import CORNER_CELLS, GROUPS, Columns
from fastur.kernels.likelihood.search.greedy import (
    SEARCH_COLUMNS,
    find_terms,
    flat_shift_odds,
)
from fastur.kernels.likelihood.search.sample import Sample
from fastur.kernels.likelihood.search.terms import (
    MOST_TERMS,
    TERM_CELLS,
    block_means,
    fill_shape,
    search_block,
    term_at,
)
from fastur.kernels.likelihood.seasons import seasonal_innovations
from fastur.kernels.likelihood.settings import SHORTEST, Settings, words_of
from fastur.kernels.likelihood.volatility import fill_scales
from fastur.kernels.likelihood.weighing import PLAN_CELLS, weigh_all
from fastur.kernels.numerics.polynomial import (
    detrend,
    gram_basis,
    project,
    subtract_trend,
    trend_of,
)
from fastur.kernels.numerics.series import Series
from fastur.kernels.numerics.sums import (
    fill,
    shifted,
    square,
    sum_of_squared_steps,
    sum_of_squares,
    total,
)
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Mask, Real, floor, fma, maximum, sqrt, where
from fastur.kernels.runtime.records import Count, Results, Several, repetition, unpacked
from fastur.kernels.runtime.span import Span, floats_of
from fastur.kernels.runtime.status import EXACT_FIT, OK

_STRETCHES = 12  # whose means are the slow movement
_RECENT_BLOCKS = 8
_GOLDEN = (math.sqrt(5) - 1) / 2
_SMALL_CELLS = MOST_TERMS * TERM_CELLS + SUM_CELLS + GROUPS * ABOUT_CELLS

# Which set of results has each `fact` about the whole series.
OUTLIERS = 0  # their number
SUDDEN = 1  # the date of a step that stands out, or 0
SLOW_SHARE = 2  # of the variance of what is classified: the adjusted series or seasonal difference
SHARE_OF_ALL = 3  # of the series' own slow movement in its variance as it came
GROWTH = 4  # the t-ratio of the slow movement's mean step
LINE_SHARE = 5  # of a straight line in the variance of the adjusted series
HARMONICS = 6  # the highest of the wave's that was too quick to be a term


class Model(NamedTuple):
    """A length of 0 means that there is no such part."""

    pattern: int  # the length of the fixed pattern
    lag: int  # of the seasonal difference
    theta: float  # of the (1 - Θ Lˡᵃᵍ) in its noise
    wave: float  # the length of a cycle that may have a wave
    most_blocks: int
    settings: Several


class Posterior(Results):
    """There is a set for each outcome. The first ones also have a term each."""

    probability: Real  # of the outcome
    with_break: Real  # the part of it that has a break
    kept: Count  # how many of the terms are more likely in than out, under the outcome
    kind: Count  # of the term
    date: Count
    decay: Real
    fact: Real


@inline
def _like(series: Series, y: Span) -> Series:
    return Series(y, y.zero, series.unit, series.noise, series.ahead)


@jit
def _take_parabola(y: Span) -> tuple[Real, Real]:
    """Gives its rise and its curvature."""
    basis = gram_basis(len(y), 3)
    trend = trend_of(basis, project(y, basis, floats_of(y)))
    subtract_trend(y, basis, trend, y)
    return trend[1] * (len(y) - 1), trend[2] * -square(basis.centre)


@jit
def _variance(x: Span) -> Real:
    return sum_of_squares(x) / len(x) - square(total(x) / len(x))


@jit
def _slow_share(y: Span, waves: Real, work: Span) -> Real:
    """The stretches cover every point, so that one more changes them little."""
    for i in range(_STRETCHES):
        stretch = y[i * len(y) // _STRETCHES : (i + 1) * len(y) // _STRETCHES]
        work[i] = total(stretch) / len(stretch)
    return _variance(work[:_STRETCHES]) / maximum(_variance(y) + waves, 1e-300)


@jit
def _measure_slow_movement(
    series: Series, lag: int, whole: Real, waves: Real, work: Span, out: Posterior
) -> None:
    """`whole` is the variance of the series as it came, and `waves` that of its quick waves."""
    y, n = series.y, len(series.y)
    basis = gram_basis(n, 2)
    line = square(trend_of(basis, project(y, basis, series.ahead))[1] * (n - 1)) / 12
    repetition(out, LINE_SHARE).fact = line / maximum(_variance(y), 1e-300)
    slow = block_means(y, max(lag, n // _STRETCHES), work)
    rise, steps = slow[len(slow) - 1] - slow[0], len(slow) - 1
    spread = (sum_of_squared_steps(slow) - rise * rise / steps) * (steps / (steps - 1))
    repetition(out, SHARE_OF_ALL).fact = _variance(slow) / maximum(whole, 1e-300)
    repetition(out, GROWTH).fact = rise / sqrt(maximum(spread, 1e-300))
    classified = seasonal_innovations(shifted(y, 0.0, work), lag, 0.0) if lag else y
    repetition(out, SLOW_SHARE).fact = _slow_share(classified, waves, work[n:])


@jit
def _dither(series: Series, work: Span) -> None:
    """A series of nothing but terms has no noise to weigh, so every series gets a trace of one."""
    y = series.y
    squares = detrend(series, len(y), gram_basis(len(y), 3), work)[1]
    size = maximum(sqrt(squares / len(y)) * 3e-5, 4.0 * series.noise)
    size = where(work[0] < 0.0, -size, size)  # so that a series and its negative agree
    for t in range(len(y)):
        turns = t * t * _GOLDEN
        y[t] = fma(size, turns - int(turns) - 0.5, y[t])


class _Blocks(NamedTuple):
    size: int
    reach_the_end: Mask  # else they start at the first point, and stay as they are for some nights


@jit
def _blocks(n: int, terms: Span, most_blocks: int) -> _Blocks:
    """An event among the newest points needs all of them."""
    size, latest = (n - 1) // most_blocks + 1, terms.zero
    for number in range(MOST_TERMS):
        latest = maximum(term_at(terms, number).date, latest)
    return _Blocks(size, latest > n - _RECENT_BLOCKS * size)


@jit
def _means(x: Span, blocks: _Blocks, out: Span) -> Span:
    """It overwrites x."""
    spare = len(x) % blocks.size
    for t in range(len(x) - 1, spare - 1 if spare else len(x), -1):
        x[t] = where(blocks.reach_the_end, x[t], x[t - spare])
    return block_means(x, blocks.size, out)


@jit
def _as_modelled(x: Span, model: Model, blocks: _Blocks, out: Span) -> Span:
    """The block means of x, or under a changing season of its innovations. It overwrites x."""
    return _means(seasonal_innovations(x, model.lag, model.theta) if model.lag else x, blocks, out)


@jit
def _fill_shapes(
    terms: Span, count: int, model: Model, blocks: _Blocks, full: Span, out: Span
) -> None:
    """Under a changing season the first is its unknown level before the sample, which fades."""
    rows = len(full) - model.lag
    if model.theta:
        for cycle in range((rows - 1) // model.lag + 1):
            fill(full[cycle * model.lag :][: model.lag], max(model.theta**cycle, 1e-100))
        out = out[len(_means(full[:rows], blocks, out)) :]
    for number in range(count):
        shape = fill_shape(term_at(terms, number), len(full), full)
        out = out[len(_as_modelled(shape, model, blocks, out)) :]


@jit
def _report(sums: Span, terms: Span, out: Posterior) -> None:
    whole, first_break = total(sums), sums.zero + math.inf
    for number in range(MOST_TERMS - 1, -1, -1):
        own, term = repetition(out, number), term_at(terms, number)
        own.kind, own.date, own.decay = term.kind, term.date, term.a
        is_break = (term.kind == LEVEL_BREAK) | (term.kind == SLOPE_BREAK)
        first_break = where(is_break, number, first_break)
    for outcome in range(OUTCOMES):
        own, probability = repetition(out, outcome), sums.zero
        for count in range(MOST_TERMS + 1):
            probability += sums[count * OUTCOMES + outcome]
        own.probability, own.kept, own.with_break = probability / whole, 0.0, 0.0
        more = sums.zero
        for count in range(MOST_TERMS, 0, -1):
            more += sums[count * OUTCOMES + outcome] / whole
            own.kept = own.kept + where(more > 0.5 * own.probability, 1.0, 0.0)
            own.with_break = where(first_break < count, more, own.with_break)


@jit
def likelihood_kernel(series: Series, model: Model, out: Posterior, memory: Memory) -> Real:
    words: Any = model.settings
    settings, y = unpacked(Settings, words), series.y
    terms, rest = memory.work[: MOST_TERMS * TERM_CELLS], memory.work[MOST_TERMS * TERM_CELLS :]
    sums, about = rest[:SUM_CELLS], rest[SUM_CELLS:]
    full, rest = memory.work[_SMALL_CELLS:][: len(y)], memory.work[_SMALL_CELLS + len(y) :]

    whole, stop = _variance(y), stop_date(series)
    remove_pattern(series, model.pattern, settings, rest)
    with_waves = _variance(y) if model.wave else y.zero
    repetition(out, HARMONICS).fact = remove_quick_waves(y, model.wave, settings)
    waves = maximum(with_waves - _variance(y), 0.0) if model.wave else y.zero
    exact = is_exact(series, rest)
    repetition(out, OUTLIERS).fact = replace_outliers(y, series.noise, settings.outlier_size, rest)
    _measure_slow_movement(_like(series, y), model.lag, whole, waves, rest, out)
    # The still stretches of counts and rounded values are chance, and no sign of calm.
    moving = moving_share(y, series.noise)
    least_gain = where(moving > 0.5, settings.gain_of_volatility, math.inf)

    block = search_block(len(y), model.most_blocks)
    # Among few and small counts, one that is twice the others is chance too.
    ratio = where(moving > 0.5, settings.stands_out, square(settings.stands_out))
    stops = stop > 0.0
    means, sudden = block_means(y, block, rest), where(stops, stop, sudden_date(y, ratio))
    _dither(_like(series, means), rest[len(means) :])
    sample = Sample(
        y,
        means,
        block,
        sudden,
        stops,
        floor(fma(moving, len(y) - 1, 0.5)),
        model.wave,
        memory.members,
    )
    count, phi = find_terms(sample, settings, rest[len(means) :], terms)
    repetition(out, SUDDEN).fact = sudden

    blocks, forced = _blocks(len(y), terms, model.most_blocks), int(model.theta > 0)
    means = _as_modelled(y, model, blocks, rest)
    n, columns = len(means), rest[: (1 + forced + count) * len(means)]
    scales, work = rest[len(columns) :][:n], rest[len(columns) + n :]
    _dither(_like(series, means), work)
    rise, curvature = _take_parabola(means)
    fill_scales(means, least_gain, scales, work)
    _fill_shapes(terms, count, model, blocks, full, columns[n:])
    about = about[: (1 + forced + count) * ABOUT_CELLS]
    for column in range(1 + forced + count):
        shifted(columns[column * n :][:HEAD], 0.0, about[column * ABOUT_CELLS :])
        about[column * ABOUT_CELLS + RIDGE] = 1e-6 * column
    counts, bend = price_terms(
        terms, len(y), model.wave, n, settings, about[forced * ABOUT_CELLS :]
    )
    about[forced * ABOUT_CELLS + LEAST_PRICE] = where(stops & (counts > 0.0), math.inf, 1.0)
    # After a seasonal difference a change of slope is one of level, which needs no trend.
    bend, head = bend + (math.inf if model.lag else 0.0), square(scales[0])
    faint = faintness_of(repetition(out, SLOW_SHARE).fact, settings)
    odds = odds_of_trend(faint, model.lag > 0)
    data = Data(about, n, rise, curvature, head, forced, bend, odds, negligible_ratio(n))
    prior = prior_for(n, model.lag > 0, settings)
    weigh_all(
        data,
        Columns(columns, scales, counts + forced, memory.members),
        prior,
        settings.no_chance,
        memory.plan,
        work,
        sums,
    )
    favour_flat_shifts(terms, sudden, flat_shift_odds(phi, settings), sums)
    _report(sums, terms, out)
    return where(exact, EXACT_FIT, OK)


def _work(n: int, model: Model) -> int:
    return _SMALL_CELLS + 3 * n + (SEARCH_COLUMNS + 1) * min(n, model.most_blocks) + CORNER_CELLS


_KERNEL = Kernel(likelihood_kernel, Model, Posterior, _work, lambda n, model: PLAN_CELLS)


@functools.lru_cache(maxsize=256)
def likelihood_job(settings: Settings, pattern: int, lag: int, theta: float, wave: float) -> Job:
    model = Model(pattern, lag, theta, wave, settings.most_blocks, tuple(words_of(settings)))
    return Job(_KERNEL, model, SHORTEST + lag, OUTCOMES, cost=16)
