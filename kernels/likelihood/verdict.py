"""From a series' posterior to its most probable class, the terms that it keeps, and its doubts."""

import math
from typing import NamedTuple

import numpy as np

from fastur.kernels.batch.output import Output
from fastur.kernels.likelihood.events import LEVEL_BREAK, NO_EVENT, SHOCK, SLOPE_BREAK
from fastur.kernels.likelihood.odds import faintness_of, odds_of_trend
from fastur.kernels.likelihood.posterior import (
    GROWTH,
    HARMONICS,
    LINE_SHARE,
    SHARE_OF_ALL,
    SLOW_SHARE,
    SUDDEN,
    Posterior,
)
from fastur.kernels.likelihood.priors import (
    CLASSES,
    CURVED_WALK,
    DRIFTING_WALK,
    OUTCOMES,
    STATIONARY,
    WALK,
)
from fastur.kernels.likelihood.search.terms import MOST_TERMS, WAVE
from fastur.kernels.likelihood.settings import CONSTANTS, Settings, words_of
from fastur.kernels.runtime.arrays import Codes, Flags, Floats, Integers
from fastur.kernels.runtime.compiler import array, entry, inline, jit
from fastur.kernels.runtime.records import COMMON_COUNTS, STATUS, fields_of, unpacked
from fastur.kernels.runtime.span import span_of
from fastur.kernels.runtime.status import OK

_REALS, _COUNTS = fields_of(Posterior)
_PROBABILITY, _WITH_BREAK, _DECAY, _FACT = map(
    _REALS.index, ("probability", "with_break", "decay", "fact")
)
_KEPT, _KIND, _DATE = (COMMON_COUNTS + _COUNTS.index(name) for name in ("kept", "kind", "date"))
_REAL_ROWS, _COUNT_ROWS, _CLASSES = len(_REALS), len(_COUNTS), len(CLASSES)
_LEAST_PROBABILITY = 1e-6
_SURE_OF_CURVE = 0.95  # taken too readily, a drift that changes would make forecasts turn round
_LEAST_GROWTH, _VISIBLE_LINE = CONSTANTS.least_growth, CONSTANTS.visible_line

# The rows of what is known of each series' seasons.
IS_DIFFERENCED, HAS_SHORT_CYCLE, HAS_ONE_SWING, SEASON_ROWS = range(4)
# The rows of a verdict's reals, which begin with the outcomes' probabilities, and of its counts.
OF_BEST, OF_BREAK, OF_CLASSES = range(OUTCOMES, OUTCOMES + 3)
REAL_ROWS = OF_CLASSES + _CLASSES
BEST, KEPT_HARMONICS, BREAK_KIND, BREAK_AT, COUNT_ROWS = range(5)
# The rows of its flags.
IS_CLOSE, IS_FAINT, CURVES, DRIFTS, GROWS, WANDERS, FLAG_ROWS = range(7)


class _Found(NamedTuple):
    """One series' column of the kernel's results."""

    reals: Floats
    counts: Integers
    series: int


class Events(NamedTuple):
    """A row for each series, in order of date, with zeros after the last."""

    kind: Codes
    at: Integers
    decay: Floats


class _Kept(NamedTuple):
    harmonics: int
    is_one_jump: bool
    is_bent: bool
    break_kind: int  # of the surest break
    break_at: int


@inline
def _real(found: _Found, field: int, number: int) -> float:
    return float(found.reals[number * _REAL_ROWS + field, found.series])


@inline
def _count(found: _Found, field: int, number: int) -> int:
    return int(found.counts[number * _COUNT_ROWS + field, found.series])


@inline
def _class_of(outcome: int) -> int:
    return outcome if outcome < _CLASSES else WALK


@inline
def _fill_probabilities(
    found: _Found, has_cycle: bool, of_trend: float, pooled: Floats, out: Floats
) -> tuple[int, float]:
    """Of the outcomes and the classes. Gives the best class, and the chance that it has a break."""
    series, whole = found.series, 0.0
    for outcome in range(OUTCOMES):
        probability = _real(found, _PROBABILITY, outcome)
        if outcome != STATIONARY:
            probability *= of_trend
        elif has_cycle:  # so that the odds can decide, even against more evidence than is kept
            probability = max(probability, _LEAST_PROBABILITY)
        out[outcome, series] = probability * pooled[outcome]
        whole += out[outcome, series]
    for outcome in range(OUTCOMES):
        out[outcome, series] /= whole
    best = 0
    for number in range(_CLASSES):
        probability = out[number, series]
        if number == WALK:
            probability += out[DRIFTING_WALK, series] + out[CURVED_WALK, series]
        out[OF_CLASSES + number, series] = min(probability, 1.0)
        if probability > out[OF_CLASSES + best, series]:
            best = number
    with_break = 0.0
    for outcome in range(OUTCOMES):
        if _class_of(outcome) == best:
            with_break += _real(found, _WITH_BREAK, outcome) * pooled[outcome]
    with_break *= (1.0 if best == STATIONARY else of_trend) / whole
    return best, min(with_break / out[OF_CLASSES + best, series], 1.0)


@inline
def _insert(events: Events, series: int, count: int, kind: int, at: int, decay: float) -> None:
    while count and events.at[series, count - 1] > at:
        events.kind[series, count] = events.kind[series, count - 1]
        events.at[series, count] = events.at[series, count - 1]
        events.decay[series, count] = events.decay[series, count - 1]
        count -= 1
    events.kind[series, count] = kind
    events.at[series, count] = at
    events.decay[series, count] = decay


@inline
def _keep_terms(found: _Found, outcome: int, events: Events) -> _Kept:
    harmonics = int(_real(found, _FACT, HARMONICS))
    count = jumps = 0
    is_bent = False
    break_kind, break_at = NO_EVENT, -1
    for number in range(min(_count(found, _KEPT, outcome), MOST_TERMS)):
        kind, at = _count(found, _KIND, number), _count(found, _DATE, number)
        is_jump = at == _real(found, _FACT, SUDDEN)
        if kind >= WAVE:
            harmonics = max(harmonics, kind + 1 - WAVE)
        # A walk's largest steps are its heavy-tailed shocks, unless one stands out.
        elif outcome < WALK or kind != LEVEL_BREAK or is_jump:
            decay = _real(found, _DECAY, number) if kind == SHOCK else 0.0
            _insert(events, found.series, count, kind, at, decay)
            count += 1
            jumps += 1 if is_jump else 0
            is_bent |= kind == SLOPE_BREAK
            if kind != SHOCK and break_kind == NO_EVENT:
                break_kind, break_at = kind, at
    return _Kept(harmonics, 0 < count == jumps, is_bent, break_kind, break_at)


@inline
def _is_close(reals: Floats, series: int, best: int, settings: Settings) -> bool:
    lead = settings.clear_lead**3 if STATIONARY < best < WALK else settings.clear_lead
    for other in range(_CLASSES):
        if other != best and reals[OF_CLASSES + other, series] * lead > reals[OF_BEST, series]:
            return True
    return False


@jit
def _decide(
    found: _Found,
    seasons: Flags,
    pooled: Floats,
    settings: Settings,
    events: Events,
    reals: Floats,
    counts: Integers,
    flags: Flags,
) -> None:
    series = found.series
    is_differenced = seasons[IS_DIFFERENCED, series]
    faintness = faintness_of(_real(found, _FACT, SLOW_SHARE), settings)
    of_trend = odds_of_trend(faintness, is_differenced)
    if seasons[HAS_SHORT_CYCLE, series]:
        of_trend *= settings.odds_under_short_cycle
    has_cycle = is_differenced or _real(found, _FACT, HARMONICS) > 0
    best, with_break = _fill_probabilities(found, has_cycle, of_trend, pooled, reals)
    probability = reals[OF_BEST, series] = reals[OF_CLASSES + best, series]
    flags[IS_CLOSE, series] = _is_close(reals, series, best, settings)
    # Such a walk is often a stationary series with a noise that no model here fits.
    is_faint = best >= WALK and not is_differenced and faintness * settings.clear_lead > 1
    flags[IS_FAINT, series] = is_faint

    of_curve = reals[CURVED_WALK, series]
    drifts = best == WALK and reals[DRIFTING_WALK, series] + of_curve > reals[WALK, series]
    curves = best == WALK and not is_differenced and of_curve > _SURE_OF_CURVE * probability
    kept = _keep_terms(found, CURVED_WALK if curves else DRIFTING_WALK if drifts else best, events)
    # One swing is what a walk does anyway, and nothing shows that it will come again.
    harmonics = 0 if best >= WALK and seasons[HAS_ONE_SWING, series] else kept.harmonics
    counts[BEST, series], counts[KEPT_HARMONICS, series] = best, harmonics
    counts[BREAK_KIND, series], counts[BREAK_AT, series] = kept.break_kind, kept.break_at
    is_unlisted = kept.break_kind == NO_EVENT and with_break > 0.5
    reals[OF_BREAK, series] = 0.0 if is_unlisted else with_break

    flags[CURVES, series] = curves
    if not is_differenced:  # after both differences, a constant would forecast a parabola
        flags[DRIFTS, series] = drifts or (kept.is_bent and best == WALK)
        return
    rises = kept.is_bent or abs(_real(found, _FACT, GROWTH)) > _LEAST_GROWTH
    flags[GROWS, series] = rises and best == STATIONARY
    # The seasonal difference also takes out a slow rise or wander that no term accounts for.
    wanders = _real(found, _FACT, SHARE_OF_ALL) > settings.plain_share and not harmonics
    wanders |= _real(found, _FACT, LINE_SHARE) > _VISIBLE_LINE
    flags[WANDERS, series] = wanders and not kept.is_one_jump


@entry(
    *(array("float64", 2), array("int64", 2), array("bool_", 2), array("float64"), array("int64")),
    *(array(kind, 2, writable=True) for kind in ("int8", "int64", "float64")),
    *(array(kind, 2, writable=True) for kind in ("float64", "int64", "bool_")),
)
def _decide_all(
    found_reals: Floats,
    found_counts: Integers,
    seasons: Flags,
    pooled: Floats,
    words: Integers,
    event_kind: Codes,
    event_at: Integers,
    event_decay: Floats,
    reals: Floats,
    counts: Integers,
    flags: Flags,
) -> None:
    settings, events = unpacked(Settings, span_of(words)), Events(event_kind, event_at, event_decay)
    for series in range(seasons.shape[1]):
        if found_counts[STATUS, series] == OK:
            found = _Found(found_reals, found_counts, series)
            _decide(found, seasons, pooled, settings, events, reals, counts, flags)
        else:
            counts[BREAK_AT, series] = -1
            for row in range(REAL_ROWS):
                reals[row, series] = math.nan


class Verdicts(NamedTuple):
    """The last three have a column for each series."""

    events: Events
    reals: Floats
    counts: Integers
    flags: Flags


def decide(output: Output, seasons: Flags, pooled: Floats, settings: Settings) -> Verdicts:
    """`pooled` are further odds of each outcome."""
    count = len(output.status)
    shape = count, MOST_TERMS
    events = Events(np.zeros(shape, np.int8), np.zeros(shape, np.int64), np.zeros(shape))
    reals = np.empty((REAL_ROWS, count))
    counts, flags = np.zeros((COUNT_ROWS, count), np.int64), np.zeros((FLAG_ROWS, count), bool)
    given = output.reals, output.counts, seasons, pooled, words_of(settings)
    _decide_all.call(*given, *events, reals, counts, flags)
    return Verdicts(events, reals, counts, flags)
