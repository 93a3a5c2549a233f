"""Find each series' cycles, and whether its seasonal pattern is absent, fixed or changing."""

from collections.abc import Iterator, Sequence

import numpy as np

from fastur._core.blocks import groups
from fastur._core.calendar import DAYS_IN_A_YEAR
from fastur._core.panel import Panel
from fastur._engine.call import Call
from fastur._engine.driver import run_as_it_is
from fastur._gaps.placing import Placed
from fastur._seasons.adjustment import Seasons
from fastur._seasons.cycles import Candidates, candidates
from fastur._seasons.kinds import FIXED_SEASON, MOVING_SEASON, UNTESTED
from fastur._seasons.lines import Lines
from fastur.kernels.batch.output import Output
from fastur.kernels.likelihood import settings
from fastur.kernels.likelihood.seasons import (
    SHOWN_PERIOD_JOB,
    USUAL_PERIODS,
    Season,
    fewest_points,
    season_job,
)
from fastur.kernels.likelihood.settings import CONSTANTS
from fastur.kernels.likelihood.smooth_season import SMOOTH_SEASON_JOB
from fastur.kernels.numerics.tails import f_tail
from fastur.kernels.runtime.arrays import Flags, Floats, Integers
from fastur.kernels.runtime.status import OK
from fastur.kernels.seasons.seasonal_pattern import LOST_FREEDOM

_IN_A_DAY = (24, 48, 96, 144, 288)
_HALVES = (6, 12, 24)  # of common cycles, which show alone in a sample too short for the whole
_UNDATED_YEARS = 3 * DAYS_IN_A_YEAR
_LONG_PERIOD = 24  # beyond which a smooth season is lost among its many means


def _is_among(periods: Integers, few: Sequence[int]) -> Flags:
    """`np.isin` takes longer to prepare."""
    is_among: Flags = (np.array(few)[:, None] == periods).any(axis=0)
    return is_among


def _evidence(call: Call, panel: Panel, period: int, other: int, may_change: bool) -> Output:
    season = Season(period, other, may_change, settings.SETTINGS.stands_out)
    return call.run(season_job(season), panel)


def _has_pattern(found: Output, period: int, level: float | Floats, beyond: int = 1) -> Flags:
    """One that is significant, and not too small to matter. That of `beyond` does not count."""
    added = period - beyond
    statistic = np.maximum(found.f_statistic, 0) * ((period - 1) / added)
    freedom = np.maximum(found.nobs - period - LOST_FREEDOM, 1)
    counted = np.fmax(np.rint(added * found.evenness), 1).astype(np.int64)
    matters = statistic - 1 > settings.SETTINGS.least_season * found.nobs / added
    is_there: Flags = matters & (f_tail(statistic, counted, freedom) < level)
    return is_there


def likely_seasons(
    call: Call,
    panel: Panel,
    period: int,
    level: float,
    known_cycle: bool = True,
    may_change: bool = True,
    longer: int = 0,
) -> Seasons:
    """A pattern is changing if that is much likelier than its being fixed.

    Without a `known_cycle` the pattern itself must be plain, since any slow wave changes.
    `longer` is a cycle whose fixed pattern these series are known to have. They have no gaps.
    """
    chosen, found = settings.SETTINGS, _evidence(call, panel, period, longer, may_change)
    present = _has_pattern(found, period, level) | (longer > 0)
    alone = chosen.gain_of_change_alone if known_cycle else np.inf
    changing = found.gain * found.evenness > np.where(present, chosen.gain_of_change, alone)
    changing &= (found.f_statistic > 0) | (longer > 0)  # which it is not for an exact parabola
    is_tested = found.status == OK
    changing &= is_tested
    seasons = Seasons.none(len(panel))
    seasons.period[:] = period
    seasons.kind[present] = FIXED_SEASON
    seasons.kind[changing] = MOVING_SEASON
    seasons.kind[~is_tested] = UNTESTED
    seasons.theta[changing] = found.theta[changing]
    seasons.pattern[is_tested & (present | changing)] = max(period, longer)
    return seasons


def find_seasons(
    call: Call, placed: Placed, period: int | Sequence[float] | str
) -> tuple[Seasons, Floats]:
    """In the cycles that were named or that the dates imply; unasked, also in one that shows.

    Also gives the cycles with which to fill the series' gaps.
    """
    panel, level = placed.panel, settings.SETTINGS.level_of_season
    short, long, smooth = implied = candidates(panel, period)
    seasons, cycles, lines = Seasons.none(len(panel)), implied.cycles, Lines.none(len(panel))
    seasons.period[:], seasons.kind[:] = short, UNTESTED * (short > 0)
    is_open = isinstance(period, int | str) and period != 1  # to cycles that were not named
    if is_open:
        lines = Lines.of(placed.filled(cycles), call.threads)
    may_change = ~lines.mimic(short)

    for rows, part in _testable(placed, short, cycles, may_change):
        first = rows[0]
        seasons.put(
            rows,
            likely_seasons(call, part, int(short[first]), level, True, bool(may_change[first])),
        )
    # Naming a cycle that the dates imply is the same as naming none.
    is_unasked = is_open & ((period == "auto") | (smooth > 0))
    if len(rest := (is_unasked & (seasons.pattern == 0)).nonzero()[0]):
        _add_shown_patterns(call, placed, rest, lines, seasons, cycles)
    has_none = (short == 0) & (smooth == 0) & (seasons.pattern == 0) & (lines.length == 0)
    if len(rest := (is_unasked & has_none).nonzero()[0]):
        _add_smooth_seasons(call, placed, rest, implied, seasons, cycles)

    has_cycles = seasons.period.any() or smooth.any() or lines.length.any()
    if not (has_cycles or (panel.lengths >= _UNDATED_YEARS).any()):
        return seasons, cycles
    if is_open:
        in_a_day = _undated_day(seasons, panel.lengths) * (smooth == 0)
        long, smooth = long + 7 * in_a_day * (in_a_day > 1), smooth + DAYS_IN_A_YEAR * in_a_day
    base = np.maximum(seasons.period, 1)
    cycles[:, 2] = smooth
    multiples = long * ((long % base == 0) & (long > base) & may_change)
    for rows, part in _testable(placed, multiples, cycles, base):
        shorter, longer = int(base[rows[0]]), int(long[rows[0]])
        found = _evidence(call, part, longer, shorter, may_change=False)
        # A week's pattern seldom comes without a day's.
        levels = np.where(seasons.pattern[rows] > 0, level, settings.SETTINGS.level_of_odd_cycle)
        cycles[rows[_has_pattern(found, longer, levels, shorter)], 1] = longer
    for rows, part in _testable(placed, cycles[:, 1].astype(np.int64), cycles, base):
        shorter, longer = int(base[rows[0]]), int(long[rows[0]])
        seasons.put(rows, likely_seasons(call, part, shorter, level, longer=longer))

    turns = _turns_for_a_wave(panel)
    _offer_waves(seasons, Candidates(short, long, smooth), panel.lengths, turns)
    if np.count_nonzero(lines.length):
        is_usual = _is_among(seasons.period, USUAL_PERIODS) | (seasons.period == short)
        is_known = lines.belong_to(seasons.period, is_usual)
        is_known |= lines.belong_to(long, is_smooth=True) | lines.belong_to(smooth, is_smooth=True)
        rows = np.flatnonzero((lines.length > 0) & ~is_known)
        seasons.wave[rows] = cycles[rows, 2] = lines.rounded(rows)
    seasons.untested[:] = _untested(implied, panel.lengths, turns)
    return seasons, cycles


def _testable(
    placed: Placed, periods: Integers, cycles: Floats, *keys: Integers | Flags
) -> Iterator[tuple[Integers, Panel]]:
    """The series that have room for their period, in groups that agree in it and the keys."""
    rows = (periods > 1).nonzero()[0]
    if len(rows):
        rows = rows[placed.panel.lengths[rows] >= fewest_points(periods[rows])]
    if len(rows):
        filled = placed.filled(cycles)
        for part in groups(*(key[rows] for key in (periods, *keys))):
            yield rows[part], filled.part(rows[part])


def _add_shown_patterns(
    call: Call, placed: Placed, rest: Integers, lines: Lines, seasons: Seasons, cycles: Floats
) -> None:
    """For the `rest`, try the period that the values show. The last two arguments change."""
    chosen = settings.SETTINGS
    shown, filled, tried = 0 * seasons.period, placed.filled(cycles), cycles.copy()
    shown[rest] = run_as_it_is(SHOWN_PERIOD_JOB, filled.part(rest), call.threads).period
    shown[(shown == seasons.period) | (shown < 0)] = 0
    if not np.count_nonzero(shown):
        return
    shown[lines.mimic(shown, _is_among(shown, USUAL_PERIODS))] = 0
    tried[shown > 0, 0] = shown[shown > 0]
    for rows, part in _testable(placed, 2 * shown * _is_among(shown, _HALVES), tried):
        half = int(shown[rows[0]])
        whole = _evidence(call, part, 2 * half, half, may_change=False)
        longer = rows[_has_pattern(whole, 2 * half, chosen.level_of_odd_cycle, half)]
        shown[longer] = tried[longer, 0] = 2 * half
    for rows, part in _testable(placed, shown, tried):
        usual = shown[rows[0]] in USUAL_PERIODS
        level = chosen.level_of_usual_cycle if usual else chosen.level_of_odd_cycle
        found = likely_seasons(call, part, int(shown[rows[0]]), level, usual)
        kept = np.flatnonzero(found.pattern)
        seasons.put(rows[kept], found.subset(kept))
        cycles[rows[kept]] = tried[rows[kept]]


def _add_smooth_seasons(
    call: Call,
    placed: Placed,
    rest: Integers,
    implied: Candidates,
    seasons: Seasons,
    cycles: Floats,
) -> None:
    """A common period at which any of the `rest` has a sinusoid counts as named.

    The last three arguments change.
    """
    level, shown = settings.SETTINGS.level_of_season, 0 * seasons.period
    found = run_as_it_is(SMOOTH_SEASON_JOB, placed.filled(cycles).part(rest), call.threads)
    is_there = np.exp(-found.evidence) < settings.SETTINGS.level_of_usual_cycle
    if not np.count_nonzero(is_there):
        return
    is_year = found.period == int(DAYS_IN_A_YEAR)
    implied.smooth[rest[is_there & is_year]] = DAYS_IN_A_YEAR
    shown[rest] = implied.short[rest] = cycles[rest, 0] = found.period * (is_there & ~is_year)
    for rows, part in _testable(placed, shown, cycles):
        seasons.put(rows, likely_seasons(call, part, int(shown[rows[0]]), level))


def _turns_for_a_wave(panel: Panel) -> Floats | float:
    """What closes at weekends is mostly a price, and any year of a walk may look like one swing."""
    if panel.timeline is None:
        return CONSTANTS.cycles_for_wave
    closes = np.array(
        [
            calendar.sessions is not None and calendar.unit == "D"
            for calendar in panel.timeline.calendars
        ]
    )
    turns = np.where(closes, CONSTANTS.turns_of_sure_wave, CONSTANTS.cycles_for_wave)
    return turns.take(panel.timeline.kinds)


def _offer_waves(
    seasons: Seasons, known: Candidates, lengths: Integers, turns: Floats | float
) -> None:
    """The longest cycle that the sample spans, and that no pattern has settled, may have one."""
    is_settled = lengths >= CONSTANTS.cycles_for_change * known.short
    for cycle in known:
        if not np.count_nonzero(cycle):
            continue
        whole = np.rint(cycle)
        is_open = (whole > _LONG_PERIOD) | (whole != known.short) | ~is_settled
        is_open &= (seasons.pattern < whole) & (lengths >= turns * cycle)
        seasons.wave[is_open] = cycle[is_open]


def _untested(implied: Candidates, lengths: Integers, turns: Floats | float) -> Floats:
    """The shortest cycle of which the series has too little to tell, or 0."""
    short, long, smooth = implied
    untested = np.where(lengths < turns * smooth, smooth, 0.0)
    for period in (long, short):
        untested = np.where((period > 0) & (lengths < fewest_points(period)), period, untested)
    return untested


def _undated_day(seasons: Seasons, lengths: Integers) -> Integers:
    """The points in a day, as a weekly or daily pattern tells. Years of anything may be days."""
    found = seasons.removed_period
    daily = (found == 7) | ((found == 0) & (lengths >= _UNDATED_YEARS))
    return np.where(_is_among(found, _IN_A_DAY), found, daily)
