"""Size a series' seasons and its event, before the models are weighed.

Each number in turn takes eight values side by side, and is then held at its posterior mean.
"""

import math
from typing import NamedTuple

import numpy as np

from fastur.kernels.forecast.filtering import (
    PART_CELLS,
    SEASONS_AT,
    Event,
    Steps,
    fit,
    in_lanes,
    keep_best_model,
    posterior_mean,
    set_models,
)
from fastur.kernels.forecast.settings import CONSTANTS, Settings
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import WIDTH, Real, exp, minimum, where
from fastur.kernels.runtime.span import Span, span_of

# A row of `cycles`: its length, its harmonics, and the number whose multiples are left out of
# those, because a shorter cycle has them. The last three are what is to be sized.
LENGTH, HARMONICS, SHARED, _STRENGTH, _SMOOTHNESS, _WANDER, CYCLE_CELLS = range(7)
_LOG_STRENGTHS, _LOG_WANDERS = np.log(CONSTANTS.strengths), np.log(CONSTANTS.wanders)
_SMOOTHNESSES, _DECAYS = np.array(CONSTANTS.smoothnesses), np.array(CONSTANTS.decays)
_FIRST_STRENGTH, _FIRST_WANDER, _FIRST_SMOOTHNESS = CONSTANTS.first_season
_FIRST_LONGER_STRENGTH = CONSTANTS.first_longer_strength
_LOG_ODDS_OF_FADING = math.log(CONSTANTS.odds_of_fading)
_MISJUDGED = np.linspace(-2.1, 2.1, WIDTH)  # an event's size, in deviations of the other steps


class Jump(NamedTuple):
    """A step that stands out, or none for -1."""

    at: int
    size: float
    deviation: float  # of the other steps


class _Season(NamedTuple):
    strength: Real
    smoothness: Real
    wander: Real


@inline
def _season_of(cycle: Span, zero: Real) -> _Season:
    return _Season(zero + cycle[_STRENGTH], zero + cycle[_SMOOTHNESS], zero + cycle[_WANDER])


@jit
def _set_harmonics(cycle: Span, season: _Season, parts: Span) -> int:
    """A part for each: the steps of a sinusoid whose size and phase wander. Gives their cells."""
    length, shared, used, whole = cycle[LENGTH], int(cycle[SHARED]), 0, parts.zero
    for harmonic in range(1, int(cycle[HARMONICS]) + 1):
        if not shared or harmonic % shared:
            share = exp(season.smoothness * -math.log(harmonic))
            if 2 * harmonic == length:  # it has no sine
                share *= 0.5
            parts[used] = share
            parts[used + 1] = math.cos(2 * math.pi * harmonic / length)
            whole += share
            used += PART_CELLS
    variance = season.strength + season.wander
    damping = 1.0 - season.wander / variance / (2 * length)
    for at in range(0, used, PART_CELLS):
        level, turn = parts[at] * variance / whole, parts[at + 1] * damping
        a, b = 2.0 * turn, -damping * damping
        first = level * turn
        second = a * first + b * level
        third = a * second + b * first
        parts[at] = a
        parts[at + 1] = b
        parts[at + 2] = 2.0 * (level - first)
        parts[at + 3] = 2.0 * first - level - second
        parts[at + 4] = 2.0 * second - first - third
    return used


@jit
def _size_season(steps: Steps, event: Event, cycle: Span, parts: Span, harmonics: Span) -> int:
    """`harmonics` is where this cycle's are among the `parts`. Gives their cells."""
    for which in range(_STRENGTH, CYCLE_CELLS):
        strength, smoothness, wander = _season_of(cycle, parts.zero)
        if which == _STRENGTH:
            grid = in_lanes(span_of(_LOG_STRENGTHS), harmonics)
            strength = exp(grid)
            wander = minimum(wander, strength * 0.5)
        elif which == _SMOOTHNESS:
            smoothness = grid = in_lanes(span_of(_SMOOTHNESSES), harmonics)
        else:
            grid = in_lanes(span_of(_LOG_WANDERS), harmonics)
            wander = exp(grid)
        _set_harmonics(cycle, _Season(strength, smoothness, wander), harmonics)
        found = posterior_mean(grid, fit(steps, event, parts).evidence)
        cycle[which] = found if which == _SMOOTHNESS else math.exp(found)
        if which == _STRENGTH:
            cycle[_WANDER] = min(cycle[_WANDER], cycle[_STRENGTH] / 2)
    return _set_harmonics(cycle, _season_of(cycle, parts.zero), harmonics)


@jit
def _size_event(steps: Steps, jump: Jump, size: Real, parts: Span, scratch: Span) -> Event:
    decays = in_lanes(span_of(_DECAYS), scratch)
    evidence = fit(steps, Event(jump.at, size, decays), parts).evidence
    evidence += where(decays < 1.0, _LOG_ODDS_OF_FADING, 0.0)
    # Halfway between lasting and fading would be neither, since a decay compounds.
    lasts = posterior_mean(where(decays < 1.0, 0.0, 1.0), evidence) > 0.5
    fading = posterior_mean(decays, where(decays < 1.0, evidence, -1e300))
    decay = parts.zero + (1.0 if lasts else fading)
    sizes = size + in_lanes(span_of(_MISJUDGED), scratch) * jump.deviation
    evidence = fit(steps, Event(jump.at, sizes, decay), parts).evidence
    return Event(jump.at, parts.zero + posterior_mean(sizes, evidence), decay)


@jit
def _set_seasons(cycles: Span, least_variance: float, cells: Span) -> Span:
    """Gives the parts: those of a noise and a trend, which are left to be set, and the seasons."""
    used = SEASONS_AT
    for at in range(0, len(cycles), CYCLE_CELLS):
        cycle = cycles[at:]
        if cycle[_STRENGTH] + cycle[_WANDER] > least_variance:
            used += _set_harmonics(cycle, _season_of(cycle, cells.zero), cells[used:])
    return cells[:used]


@jit
def sized(
    steps: Steps, jump: Jump, cycles: Span, table: Span, settings: Settings, cells: Span
) -> tuple[Span, Event]:
    """The parts of the series' models, in `cells`, and its event."""
    for at in range(0, len(cycles), CYCLE_CELLS):
        cycles[at + _STRENGTH] = _FIRST_LONGER_STRENGTH if at else _FIRST_STRENGTH
        cycles[at + _SMOOTHNESS] = _FIRST_SMOOTHNESS
        cycles[at + _WANDER] = _FIRST_WANDER
    parts = _set_seasons(cycles, 0.0, cells)
    event = Event(jump.at, cells.zero + jump.size, cells.zero + 1.0)
    if len(parts) == SEASONS_AT and jump.at < 0:
        return parts, event
    for _ in range(2 if len(steps.values) >= settings.second_round or jump.at >= 0 else 1):
        set_models(table, 0, parts)
        keep_best_model(fit(steps, event, parts).evidence, parts)
        if jump.at >= 0:
            event = _size_event(steps, jump, event.size, parts, cells[len(parts) :])
        used = SEASONS_AT
        for at in range(0, len(cycles), CYCLE_CELLS):
            used += _size_season(steps, event, cycles[at:], parts, parts[used:])
    return _set_seasons(cycles, settings.least_strength, cells), event
