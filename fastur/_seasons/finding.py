"""Find each series' cycles, and whether its seasonal pattern is absent, fixed or changing."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from fastur._core.blocks import groups
from fastur._core.calendar import DAYS_IN_A_YEAR
from fastur._core.panel import Panel
from fastur._engine.call import Call
from fastur._engine.driver import run_as_it_is
from fastur._gaps.placing import Placed
from fastur._seasons.adjustment import Seasons
from fastur._seasons.cycles import candidates
from fastur._seasons.kinds import FIXED_SEASON, MOVING_SEASON, UNTESTED
from fastur.kernels.batch.output import Output
from fastur.kernels.likelihood import settings
from fastur.kernels.likelihood.posterior import SHORTEST
from fastur.kernels.likelihood.seasons import SHOWN_PERIOD_JOB, USUAL_PERIODS, pattern_change_job
from fastur.kernels.likelihood.settings import CONSTANTS
from fastur.kernels.numerics.prepare import PATTERN_OF_CHANGES, UNPREPARED, Preparation
from fastur.kernels.numerics.tails import f_tail
from fastur.kernels.runtime.arrays import Flags, Floats, Integers
from fastur.kernels.runtime.status import OK
from fastur.kernels.seasons.seasonal_pattern import LOST_FREEDOM, pattern_job

_IN_A_DAY = (24, 48, 96, 144, 288)
_UNDATED_YEARS = 3 * DAYS_IN_A_YEAR
_LONG_PERIOD = 24  # beyond which a smooth season is lost among its many means


def has_pattern(
    call: Call, panel: Panel, period: int, level: float, beyond: int = 0
) -> tuple[Flags, Output]:
    """`beyond` is a shorter cycle whose pattern does not count."""
    output = call.run(pattern_job(period).after(_less_pattern(beyond)), panel)
    freedom = np.maximum(output.nobs - period - LOST_FREEDOM, 1)
    added = period - max(beyond, 1)
    statistic = np.maximum(output.f_statistic, 0) * ((period - 1) / added)
    return f_tail(statistic, added, freedom) < level, output


def _less_pattern(period: int) -> Preparation:
    return Preparation(period, PATTERN_OF_CHANGES) if period else UNPREPARED


def likely_seasons(
    call: Call, panel: Panel, period: int, level: float, known_cycle: bool = True, longer: int = 0
) -> Seasons:
    """A pattern is changing if that is much likelier than its being fixed.

    Without a `known_cycle` the pattern itself must be plain, since any slow wave changes.
    `longer` is a cycle whose fixed pattern these series are known to have. They have no gaps.
    """
    chosen = settings.SETTINGS
    settled = settings.settled_length(panel.lengths, chosen.paired_from)
    lengths = np.where(settled < pattern_job(period).shortest, panel.lengths, settled)
    panel = dataclasses.replace(panel, lengths=lengths)
    present, tested = has_pattern(call, panel, period, level)
    change = call.run(pattern_change_job(period).after(_less_pattern(longer)), panel)
    alone = chosen.gain_of_change_alone if known_cycle else np.inf
    changing = change.gain > np.where(present, chosen.gain_of_change, alone)
    changing &= tested.f_statistic > 0  # which it is not for an exact parabola
    kind = np.select(
        [tested.status != OK, changing, present], [UNTESTED, MOVING_SEASON, FIXED_SEASON]
    )
    seasons = Seasons.none(len(panel))
    seasons.period[:], seasons.kind[:] = period, kind
    seasons.theta[:] = np.where(kind == MOVING_SEASON, change.theta, 0.0)
    seasons.pattern[:] = max(period, longer) * (seasons.removed_period > 0)
    return seasons


def find_seasons(
    call: Call, placed: Placed, period: int | Sequence[float] | str
) -> tuple[Seasons, Floats]:
    """In the cycles that were named or that the dates imply; unasked, also in one that shows.

    Also gives the cycles with which to fill the series' gaps.
    """
    panel, chosen = placed.panel, settings.SETTINGS
    short, long, smooth = implied = candidates(panel, period)
    seasons, cycles = Seasons.none(len(panel)), implied.cycles
    seasons.period[:], seasons.kind[:] = short, UNTESTED * (short > 0)

    def testable(
        periods: Integers, cycles: Floats, *keys: Integers
    ) -> list[tuple[Integers, Panel]]:
        """The series that have room for their period, in groups that agree in it and the keys."""
        needed = np.maximum(CONSTANTS.cycles_for_pattern * periods, periods + SHORTEST)
        if not len(rows := np.flatnonzero((periods > 1) & (panel.lengths >= needed))):
            return []
        parts, filled = groups(*(key[rows] for key in (periods, *keys))), placed.filled(cycles)
        return [(rows[part], filled.subset(rows[part])) for part in parts]

    for rows, part in testable(short, cycles):
        seasons.put(rows, likely_seasons(call, part, int(short[rows[0]]), chosen.level_of_season))
    if period == "auto":
        shown, rest = 0 * short, np.flatnonzero(seasons.pattern == 0)
        filled, tried = placed.filled(cycles), cycles.copy()
        part = filled if len(rest) == len(panel) else filled.subset(rest)
        shown[rest] = run_as_it_is(SHOWN_PERIOD_JOB, part, call.threads).period
        shown *= (shown != short) & (shown > 0)
        tried[shown > 0, 0] = shown[shown > 0]
        for rows, part in testable(shown, tried):
            usual = shown[rows[0]] in USUAL_PERIODS
            level = chosen.level_of_usual_cycle if usual else chosen.level_of_odd_cycle
            found = likely_seasons(call, part, int(shown[rows[0]]), level, usual)
            kept = np.flatnonzero(found.pattern)
            seasons.put(rows[kept], found.subset(kept))
            cycles[rows[kept]] = tried[rows[kept]]

    if not (seasons.period.any() or smooth.any() or (panel.lengths >= _UNDATED_YEARS).any()):
        return seasons, cycles
    if isinstance(period, int | str) and period != 1:
        in_a_day = _undated_day(seasons, panel.lengths) * (smooth == 0)
        long, smooth = long + 7 * in_a_day * (in_a_day > 1), smooth + DAYS_IN_A_YEAR * in_a_day
    base = np.maximum(seasons.period, 1)
    cycles[:, 1], cycles[:, 2] = long, smooth
    for rows, part in testable(long * (long % base == 0) * (long > base), cycles, base):
        own, longer = int(base[rows[0]]), int(long[rows[0]])
        kept = np.flatnonzero(has_pattern(call, part, longer, chosen.level_of_season, own)[0])
        seasons.put(rows[kept], likely_seasons(call, part.subset(kept), own, 1.0, longer=longer))

    # The longest cycle that the sample spans, and that no pattern has settled, may have a wave.
    for cycle in (short, long, smooth):
        whole = np.rint(cycle)
        is_open = (whole > _LONG_PERIOD) | (whole != short) | (seasons.kind == UNTESTED)
        is_open &= (seasons.pattern < whole) & (panel.lengths >= CONSTANTS.cycles_for_wave * cycle)
        seasons.wave[is_open] = cycle[is_open]
    return seasons, cycles


def _undated_day(seasons: Seasons, lengths: Integers) -> Integers:
    """The points in a day, as a weekly or daily pattern tells. Years of anything may be days."""
    found = seasons.removed_period
    daily = (found == 7) | ((found == 0) & (lengths >= _UNDATED_YEARS))
    return np.where(np.isin(found, _IN_A_DAY), found, daily)
