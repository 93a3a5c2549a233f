"""Which cycles a forecast may have, and how much of the past it learns from."""

from typing import NamedTuple

import numpy as np

from fastur._core.panel import Panel
from fastur._engine.call import Call
from fastur._gaps.placing import Placed
from fastur._seasons.cycles import Period
from fastur._seasons.finding import find_seasons
from fastur.kernels.forecast.series import MOST_CYCLES
from fastur.kernels.forecast.settings import CONSTANTS
from fastur.kernels.forecast.sizing import HARMONICS, LENGTH, SHARED
from fastur.kernels.runtime.arrays import Floats, Integers


class Plan(NamedTuple):
    filled: Panel  # the series, with stand-ins for their gaps
    cycles: Floats  # for each series, a row for each cycle, as the kernel takes them
    windows: Integers  # how many of the latest points are used


def plan_for(call: Call, placed: Placed, period: Period) -> Plan:
    """The cycles that `diagnose` looks in, whatever it finds there: an absent one shrinks away."""
    found = find_seasons(call, placed, period or 1)[1]
    filled = placed.filled(found)
    short, long, smooth = found.T
    # Weeks do not make a whole year, and harmonics need not either.
    is_year = np.rint(smooth) == short
    short = np.where(is_year, smooth, short)
    smooth = np.where(is_year | (np.rint(smooth) == long), 0.0, smooth)
    if not isinstance(period, tuple):
        smooth = np.where(smooth <= CONSTANTS.longest_implied_wave, smooth, 0.0)

    cycles = np.zeros((len(filled), MOST_CYCLES, SHARED + 1))
    lengths = cycles[:, :, LENGTH] = np.column_stack([short, long, smooth])
    most = [CONSTANTS.most_harmonics] * (MOST_CYCLES - 1) + [CONSTANTS.harmonics_of_wave]
    cycles[:, :, HARMONICS] = np.minimum(lengths // 2, most)
    ratios = long / np.maximum(short, 1)
    cycles[:, 1, SHARED] = np.where((short > 0) & (ratios % 1 == 0), ratios, 0)
    wanted = (CONSTANTS.cycles_in_window * lengths.max(axis=1)).astype(np.int64)
    wanted = np.clip(wanted, CONSTANTS.least_window, CONSTANTS.most_window)
    return Plan(filled, cycles, np.minimum(filled.lengths, wanted))
