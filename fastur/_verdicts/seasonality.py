"""Find each series' cycle, and whether its seasonal pattern is absent, fixed or changing."""

from collections.abc import Callable

import numpy as np

from fastur._base.arguments import MAX_CANOVA_HANSEN_PERIOD
from fastur._base.panel import Panel
from fastur._engine import driver
from fastur._engine.call import Call
from fastur._statistics.tests.canova_hansen import canova_hansen_spec
from fastur._verdicts.adjustment import Seasons, groups
from fastur._verdicts.gaps import Calendars
from fastur._verdicts.labels import FIXED_SEASON, MOVING_SEASON, NO_SEASON, UNTESTED
from fastur.kernels.batch.gaps import INTERPOLATE
from fastur.kernels.batch.output import Output
from fastur.kernels.likelihood.posterior import SHORTEST
from fastur.kernels.likelihood.seasons import (
    SHOWN_PERIOD_JOB,
    USUAL_PERIODS,
    pattern_change_job,
    wave_job,
)
from fastur.kernels.numerics.prepare import Preparation
from fastur.kernels.runtime.arrays import Flags, Integers
from fastur.kernels.runtime.status import EXACT_FIT, OK
from fastur.kernels.statistics.seasonal_pattern import LOST_FREEDOM, pattern_job

# The level of the test for a pattern when nobody asked: in the dates' cycle, and in one that
# the data suggest.
_LEVEL_FOR_DATES, _LEVEL_IF_USUAL, _LEVEL_IF_ODD = 0.01, 1e-4, 1e-6
_LONG_PERIOD = 24
# In log-likelihood, for a pattern to count as changing; and to count though its mean is faint.
_CHANGING, _PLAINLY_CHANGING = 1.5, 10.0


def _has_pattern(call: Call, panel: Panel, period: int, alpha: float) -> tuple[Flags, Output]:
    from scipy.special import fdtrc

    output = call.run(pattern_job(period), panel)
    freedom = np.maximum(output.nobs - period - LOST_FREEDOM, 1)
    return fdtrc(period - 1, freedom, np.maximum(output.f_statistic, 0)) < alpha, output


def _has_wave(call: Call, panel: Panel, period: int, alpha: float) -> Flags:
    return call.run(wave_job(period), panel).pvalue < alpha


def likely_seasons(
    call: Call, panel: Panel, period: int, alpha: float, known_cycle: bool = True
) -> Seasons:
    """A pattern is changing if that is much likelier than its being fixed.

    Without a `known_cycle` the pattern itself must be plain, since any slow wave changes.
    """
    present, tested = _has_pattern(call, panel, period, alpha)
    if period > _LONG_PERIOD:
        present |= _has_wave(call, panel, period, alpha / 10)
    change = call.run(pattern_change_job(period), panel)
    changing = change.gain > np.where(
        present, _CHANGING, _PLAINLY_CHANGING if known_cycle else np.inf
    )
    changing &= tested.f_statistic > 0  # which it is not for an exact parabola
    kind = np.select(
        [tested.status != OK, changing, present], [UNTESTED, MOVING_SEASON, FIXED_SEASON]
    )
    thetas = np.where(kind == MOVING_SEASON, change.theta, 0.0)
    return Seasons(np.full(len(panel), period), kind.astype(np.int8), thetas)


def published_seasons(call: Call, panel: Panel, period: int, alpha: float) -> Seasons:
    """No pattern at all; or else a fixed one, unless Canova-Hansen rejects that."""
    spec = canova_hansen_spec(period)
    present, tested = _has_pattern(call, panel, period, alpha)
    kind = np.select([tested.status != OK, present], [UNTESTED, FIXED_SEASON]).astype(np.int8)
    seasons, rows = (
        Seasons(np.full(len(panel), period), kind, np.zeros(len(panel))),
        np.flatnonzero(present),
    )
    # Over a few cycles a trend alone makes it reject, so the differences must agree.
    for differences in (0, 1):
        output = call.run(spec.job.after(Preparation(differences=differences)), panel.subset(rows))
        # An exact fit is a pattern that never changes. Any other failure is no finding.
        failed = rows[~np.isin(output.status, (OK, EXACT_FIT))]
        if len(failed):
            seasons.put(failed, likely_seasons(call, panel.subset(failed), period, alpha))
        rows = rows[call.p_values(spec.observed(output), spec.bandwidth)[0] < alpha]
    kind[rows] = MOVING_SEASON
    return seasons


def unasked_seasons(call: Call, calendars: Calendars) -> Seasons:
    """In the cycle that the dates imply, or failing that, in one that the data plainly show."""
    panel = calendars.panel
    seasons, implied = Seasons.none(len(panel)), panel.cycles()
    shown = driver.run(SHOWN_PERIOD_JOB, panel, INTERPOLATE, call.threads, False)

    def test(
        periods: Integers, find: Callable[[Panel, int], Seasons], always: bool = False
    ) -> None:
        long_enough = shown.nobs >= np.maximum(3 * periods, periods + SHORTEST)
        periods = periods * (long_enough & (periods <= MAX_CANOVA_HANSEN_PERIOD))
        chosen, filled = np.flatnonzero(periods > 1), calendars.filled(periods)
        for rows in (chosen[group] for group in groups(periods[chosen])):
            found = find(filled.subset(rows), int(periods[rows[0]]))
            kept = np.flatnonzero(always | (found.removed_period > 0))
            seasons.put(rows[kept], found.subset(kept))

    def of_data(part: Panel, period: int) -> Seasons:
        usual = period in USUAL_PERIODS
        return likely_seasons(
            call, part, period, _LEVEL_IF_USUAL if usual else _LEVEL_IF_ODD, usual
        )

    def of_year(part: Panel, period: int) -> Seasons:
        kind = FIXED_SEASON * _has_wave(call, part, period, _LEVEL_IF_ODD).astype(np.int8)
        return Seasons(np.full(len(part), period), kind, np.zeros(len(part)))

    test(implied, lambda part, period: likely_seasons(call, part, period, _LEVEL_FOR_DATES), True)
    test(shown.period * ((seasons.kind == NO_SEASON) & (shown.period != implied)), of_data)
    # Daily data may follow the year too. 52 weeks hold a weekly pattern as well, but slip in time.
    found, daily = seasons.removed_period, np.isin(implied, (0, 7))
    weekly = (found == 7) & (shown.nobs < 10 * 365)
    cases = [daily & (found == 0), daily & weekly, (implied == 5) & (found == 0)]
    test(np.select(cases, [365, 364, 261]), of_year)
    return seasons
