"""The posterior probability of each kind of trend. docs/methods.md states the model."""

import functools
import math
from typing import Any, NamedTuple

from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel, Memory
from fastur.kernels.likelihood.adjustment import is_exact, remove_pattern, remove_quick_waves
from fastur.kernels.likelihood.columns import (
    as_modelled,
    dither,
    fill_shapes,
    modelling_of,
    take_parabola,
)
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
    KEPT_COLUMNS,
    SEARCH_COLUMNS,
    find_terms,
    flat_shift_odds,
)
from fastur.kernels.likelihood.search.sample import Sample
from fastur.kernels.likelihood.search.terms import (
    MOST_TERMS,
    TERM_CELLS,
    block_means,
    search_block,
    term_at,
)
from fastur.kernels.likelihood.seasons import seasonal_difference
from fastur.kernels.likelihood.settings import SHORTEST, Settings, words_of
from fastur.kernels.likelihood.volatility import fill_scales
from fastur.kernels.likelihood.weighing import PLAN_CELLS, PLANNED_LENGTH, plan_noises, weigh_all
from fastur.kernels.numerics.polynomial import (
    gram_basis,
    project,
    trend_of,
)
from fastur.kernels.numerics.series import Series
from fastur.kernels.numerics.sums import (
    shifted,
    square,
    sum_of_squared_steps,
    sum_of_squares,
    total,
)
from fastur.kernels.runtime.compiler import jit
from fastur.kernels.runtime.lanes import Mask, Real, floor, fma, maximum, sqrt, where
from fastur.kernels.runtime.records import Count, Results, Several, repetition, unpacked
from fastur.kernels.runtime.span import Span
from fastur.kernels.runtime.status import EXACT_FIT, OK

_STRETCHES = 12  # whose means are the slow movement
_RIDGE_OF_START = 1e-6
# The work begins with the terms, the sums of the evidence, and what is known of each column.
_SUMS_AT = MOST_TERMS * TERM_CELLS
_ABOUT_AT = _SUMS_AT + SUM_CELLS
_SMALL_CELLS = _ABOUT_AT + GROUPS * ABOUT_CELLS

# Which set of results has each `fact` about the whole series.
OUTLIERS = 0  # their number
SUDDEN = 1  # the date of a step that stands out, or 0
SLOW_SHARE = 2  # of the variance of what is classified: the adjusted series or seasonal difference
SHARE_OF_ALL = 3  # of the series' own slow movement in its variance as it came
GROWTH = 4  # the t-ratio of the slow movement's mean step
LINE_SHARE = 5  # of a straight line in the variance of the adjusted series
HARMONICS = 6  # the highest of the wave's that was too quick to be a term


class Model(NamedTuple):
    """A length of 0 means that there is no such part. Each series is given its own Θ."""

    pattern: int  # the length of the fixed pattern
    lag: int  # of the seasonal difference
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
    classified = seasonal_difference(y, lag, work) if lag else y
    repetition(out, SLOW_SHARE).fact = _slow_share(classified, waves, work[n:])


@jit
def _report(sums: Span, terms: Span, out: Posterior) -> None:
    whole, first_break = total(sums), sums.zero + math.inf
    for number in range(MOST_TERMS - 1, -1, -1):
        result, term = repetition(out, number), term_at(terms, number)
        result.kind = term.kind
        result.date = term.date
        result.decay = term.a
        is_break = (term.kind == LEVEL_BREAK) | (term.kind == SLOPE_BREAK)
        first_break = where(is_break, number, first_break)
    for outcome in range(OUTCOMES):
        result, probability = repetition(out, outcome), sums.zero
        for count in range(MOST_TERMS + 1):
            probability += sums[count * OUTCOMES + outcome]
        more = kept = with_break = sums.zero
        for count in range(MOST_TERMS, 0, -1):
            more += sums[count * OUTCOMES + outcome]
            kept += where(more > 0.5 * probability, 1.0, 0.0)
            with_break = where(first_break < count, more, with_break)
        result.probability = probability / whole
        result.with_break = with_break / whole
        result.kept = kept


@jit
def _adjust(series: Series, model: Model, settings: Settings, work: Span, out: Posterior) -> Mask:
    """Take out the season and the outliers. Gives whether a polynomial was all that was left."""
    y, whole = series.y, _variance(series.y)
    remove_pattern(series, model.pattern, settings, work)
    with_waves = _variance(y) if model.wave else y.zero
    repetition(out, HARMONICS).fact = remove_quick_waves(y, model.wave, settings)
    waves = maximum(with_waves - _variance(y), 0.0) if model.wave else y.zero
    exact = is_exact(series, work)
    repetition(out, OUTLIERS).fact = replace_outliers(y, series.noise, settings.outlier_size, work)
    _measure_slow_movement(series, model.lag, whole, waves, work, out)
    return exact


@jit
def _sample_of(
    series: Series, stop: Real, model: Model, settings: Settings, members: int, work: Span
) -> Sample:
    """Its means are at the start of `work`."""
    y, moving = series.y, moving_share(series.y, series.noise)
    # Among few and small counts, one that is twice the others is chance too.
    ratio = where(moving > 0.5, settings.stands_out, square(settings.stands_out))
    sudden = where(stop > 0.0, stop, sudden_date(y, ratio))
    block = search_block(len(y), model.most_blocks)
    means = block_means(y, block, work)
    dither(means, series, work[len(means) :])
    moves = floor(fma(moving, len(y) - 1, 0.5))
    return Sample(y, means, block, sudden, stop > 0.0, moves, model.wave, members)


@jit
def _fill_about(columns: Span, n: int, about: Span) -> Span:
    """All but what `price_terms` gives."""
    count = len(columns) // n
    for column in range(count):
        cells = about[column * ABOUT_CELLS :]
        shifted(columns[column * n :][:HEAD], 0.0, cells)
        cells[RIDGE] = _RIDGE_OF_START if column else 0.0
    return about[: count * ABOUT_CELLS]


@jit
def _weigh(
    series: Series,
    sample: Sample,
    terms: Span,
    count: int,
    odds: Real,
    model: Model,
    settings: Settings,
    memory: Memory,
    sums: Span,
) -> None:
    """`odds` are those of a trend. It overwrites the series."""
    y, forced = series.y, int(model.lag > 0)
    full, rest = memory.work[_SMALL_CELLS:][: len(y)], memory.work[_SMALL_CELLS + len(y) :]
    modelling = modelling_of(len(y), model.lag, memory.given, terms, model.most_blocks)
    means = as_modelled(y, modelling, rest)
    n, values = len(means), rest[: (1 + forced + count) * len(means)]
    scales, work = rest[len(values) :][:n], rest[len(values) + n :]
    dither(means, series, work)
    rise, curvature = take_parabola(means)
    # The still stretches of counts and rounded values are chance, and no sign of calm.
    is_moving = 2.0 * sample.moves > len(y) - 1
    least_gain = where(is_moving, settings.gain_of_volatility, math.inf)
    is_scaled = where(fill_scales(means, least_gain, scales, work), 1.0, 0.0)
    fill_shapes(terms, count, modelling, full, values[n:])

    about = _fill_about(values, n, memory.work[_ABOUT_AT:])
    of_terms = about[forced * ABOUT_CELLS :]
    counts, bend = price_terms(terms, len(y), model.wave, n, settings, of_terms)
    of_terms[LEAST_PRICE] = where(sample.stops & (counts > 0.0), math.inf, 1.0)
    # After a seasonal difference a change of slope is one of level, which needs no trend.
    bend += math.inf if model.lag else 0.0
    head_weight = square(scales[0])
    data = Data(about, n, rise, curvature, head_weight, forced, bend, odds, negligible_ratio(n))
    columns = Columns(values, scales, is_scaled, counts + forced, memory.members)
    prior = prior_for(n, model.lag > 0, settings)
    if memory.plan[PLANNED_LENGTH] != len(y):
        plan_noises(prior, memory.plan)
    weigh_all(data, columns, prior, settings.no_chance, memory.plan, work, sums)


@jit
def likelihood_kernel(series: Series, model: Model, out: Posterior, memory: Memory) -> Real:
    words: Any = model.settings
    settings = unpacked(Settings, words)
    terms, sums = memory.work[:_SUMS_AT], memory.work[_SUMS_AT:_ABOUT_AT]
    work, stop = memory.work[_SMALL_CELLS:], stop_date(series)
    exact = _adjust(series, model, settings, work, out)
    sample = _sample_of(series, stop, model, settings, memory.members, work)
    repetition(out, SUDDEN).fact = sample.sudden
    is_new_length = memory.plan[PLANNED_LENGTH] != len(series.y)
    kept = memory.work[len(memory.work) - KEPT_COLUMNS * len(sample.means) :]
    count, phi = find_terms(sample, settings, is_new_length, kept, work[len(sample.means) :], terms)
    odds = odds_of_trend(faintness_of(repetition(out, SLOW_SHARE).fact, settings), model.lag > 0)
    _weigh(series, sample, terms, count, odds, model, settings, memory, sums)
    memory.plan[PLANNED_LENGTH] = len(series.y)
    favour_flat_shifts(terms, sample.sudden, flat_shift_odds(phi, settings), sums)
    _report(sums, terms, out)
    return where(exact, EXACT_FIT, OK)


def _work(n: int, model: Model) -> int:
    return (
        _SMALL_CELLS
        + 3 * n
        + (SEARCH_COLUMNS + 1 + KEPT_COLUMNS) * min(n, model.most_blocks)
        + CORNER_CELLS
    )


_KERNEL = Kernel(
    likelihood_kernel, Model, Posterior, _work, lambda n, model: PLAN_CELLS, is_given_a_number=True
)


@functools.lru_cache(maxsize=256)
def likelihood_job(settings: Settings, pattern: int, lag: int, wave: float) -> Job:
    model = Model(pattern, lag, wave, settings.most_blocks, tuple(words_of(settings)))
    return Job(_KERNEL, model, SHORTEST + lag, OUTCOMES, cost=8)
