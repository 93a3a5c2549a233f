"""Weigh every model on one scale, and average their forecasts."""

import math
from typing import NamedTuple

from fastur.kernels.forecast.filtering import (
    GROWTH,
    MEAN,
    MOMENTS,
    SQUARE,
    VARIANCE,
    Event,
    Steps,
    fit,
    in_lanes,
    odds_against,
    project,
    set_models,
)
from fastur.kernels.forecast.models import GROUP_ROWS, LEAST_LENGTH, LOG_PRIOR
from fastur.kernels.forecast.settings import Settings
from fastur.kernels.numerics.sums import fill
from fastur.kernels.runtime.compiler import jit
from fastur.kernels.runtime.lanes import WIDTH, lane_total, largest_lane, where
from fastur.kernels.runtime.span import Span

NEGLIGIBLE = -12.0  # the logarithm of a weight


class Path(NamedTuple):
    """An entry for each step ahead."""

    change: Span  # since the last value
    growth: Span  # the part of it that the slope makes
    deviation: Span  # of the error, with the models' disagreement


@jit
def path_in(cells: Span, steps: int) -> Path:
    return Path(cells[:steps], cells[steps:][:steps], cells[2 * steps :][:steps])


@jit
def average(
    steps: Steps, event: Event, parts: Span, table: Span, settings: Settings, sums: Span, out: Path
) -> float:
    """Gives the logarithm of the sum of their weights. `sums` needs a spare cell at its end."""
    n, groups = len(steps.values) + 1, len(table) // (GROUP_ROWS * WIDTH)
    sums, scratch = sums[: MOMENTS * len(out.change)], sums[MOMENTS * len(out.change) :]
    fill(sums, 0.0)
    best, whole = -1e200, 0.0
    for group in range(1, groups):
        rows = set_models(table, group, parts)
        if rows[LEAST_LENGTH * WIDTH] > n:
            break
        found = fit(steps, event, parts)
        score = found.evidence * settings.temper + in_lanes(rows[LOG_PRIOR * WIDTH :], scratch)
        score = where(in_lanes(rows[LEAST_LENGTH * WIDTH :], scratch) <= n, score, -1e300)
        top = largest_lane(score)
        if top > best:
            factor = math.exp(best - top)
            for cell in range(len(sums)):
                sums[cell] *= factor
            whole *= factor
            best = top
        if top - best > NEGLIGIBLE:
            weights = odds_against(score, best)
            variance = found.overall + (found.recent - found.overall) * settings.recent_share
            project(parts, found, event.decay, variance, weights, sums)
            whole += lane_total(weights)
    for step in range(len(out.change)):
        moments = sums[step * MOMENTS :]
        mean = lane_total(moments[MEAN]) / whole
        out.change[step] = mean
        disagreement = max(lane_total(moments[SQUARE]) / whole - mean * mean, 0.0)
        out.growth[step] = lane_total(moments[GROWTH]) / whole
        out.deviation[step] = math.sqrt(lane_total(moments[VARIANCE]) / whole + disagreement)
    return best + math.log(whole)
