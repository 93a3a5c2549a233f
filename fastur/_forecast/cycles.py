"""Which cycles a forecast may have, and how much of the past it learns from."""

from typing import NamedTuple

import numpy as np

from fastur._core.panel import Panel
from fastur._engine.call import Call
from fastur._engine.driver import run_as_it_is
from fastur._gaps.placing import Placed
from fastur._seasons.cycles import Period
from fastur._seasons.finding import find_seasons
from fastur.kernels.forecast.series import MOST_CYCLES
from fastur.kernels.forecast.settings import CONSTANTS
from fastur.kernels.forecast.sizing import HARMONICS, LENGTH, SHARED
from fastur.kernels.likelihood.seasons import SHOWN_PERIOD_JOB
from fastur.kernels.runtime.arrays import Floats, Integers


class Plan(NamedTuple):
    filled: Panel  # the series, with stand-ins for their gaps
    cycles: Floats  # for each series, a row for each cycle, as the kernel takes them
    windows: Integers  # how many of the latest points are used


def plan_for(call: Call, placed: Placed, period: Period) -> Plan:
    """The cycles that `diagnose` looks in. None is tested: one that is absent shrinks away."""
    found = find_seasons(call, placed, period or 1)[1]
    filled = placed.filled(found)
    short, long, smooth = found.T
    is_listed = isinstance(period, tuple)
    # Weeks do not make a whole year, and harmonics need not either.
    is_year = np.rint(smooth) == short
    short = np.where(is_year, smooth, short)
    smooth = np.where(is_year | (np.rint(smooth) == long), 0.0, smooth)
    if not is_listed:
        smooth = np.where(smooth <= CONSTANTS.longest_implied_wave, smooth, 0.0)
    shown = 0 * short if is_listed else _shown_instead(filled, found, call.threads)

    cycles = np.zeros((len(filled), MOST_CYCLES, SHARED + 1))
    lengths = cycles[:, :, LENGTH] = np.column_stack([short, long, shown, smooth])
    most = [CONSTANTS.most_harmonics] * (MOST_CYCLES - 1) + [CONSTANTS.harmonics_of_wave]
    cycles[:, :, HARMONICS] = np.minimum(lengths // 2, most)
    ratios = long / np.maximum(short, 1)
    cycles[:, 1, SHARED] = np.where((short > 0) & (ratios % 1 == 0), ratios, 0)
    wanted = (CONSTANTS.cycles_in_window * lengths.max(axis=1)).astype(np.int64)
    wanted = np.clip(wanted, CONSTANTS.least_window, CONSTANTS.most_window)
    return Plan(filled, cycles, np.minimum(filled.lengths, wanted))


def _shown_instead(filled: Panel, cycles: Floats, threads: int | None) -> Floats:
    """A cycle that the values show, and that is not in the calendar's: a tide's, in hourly data.

    Beside the calendar's it would pass for a pattern that keeps changing.
    """
    short, shown = np.rint(cycles[:, 0]), np.zeros(len(filled))
    if len(rows := np.flatnonzero(short)):
        part = filled if len(rows) == len(filled) else filled.subset(rows)
        shown[rows] = np.maximum(run_as_it_is(SHOWN_PERIOD_JOB, part, threads).period, 0)
    is_apart = (short % np.maximum(shown, 1) != 0) & (shown % np.maximum(short, 1) != 0)
    return np.where(is_apart & (2 * shown > short), shown, 0.0)
