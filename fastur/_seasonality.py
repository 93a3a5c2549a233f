"""Find each series' kind of seasonality, and run kernels on what is left without it."""

import dataclasses
from typing import Any

import numpy as np

from fastur._call import Call
from fastur._classification import FIXED_SEASON, MOVING_SEASON, NO_SEASON
from fastur._panel import Panel
from fastur._specs import canova_hansen_spec
from fastur.kernels.batch import NOBS, Floats, Integers, Job
from fastur.kernels.prepare import PATTERN_OF_CHANGES, PATTERN_OF_LEVELS, Preparation
from fastur.kernels.seasonal_pattern import LOST_FREEDOM, pattern_job


@dataclasses.dataclass(frozen=True)
class Adjustment:
    """Series, each with the seasonal adjustment that it needs."""

    call: Call
    panel: Panel
    period: int = 0
    seasonality: Any = None
    shortest: int = 0  # for the seasonal tests
    from_changes: Any = False  # for all series or for each: see `without_sawtooth`

    def subset(self, rows: Integers) -> "Adjustment":
        part = dataclasses.replace(self, panel=self.panel.subset(rows))
        if self.seasonality is None:
            return part
        from_changes = np.broadcast_to(self.from_changes, len(self.panel))[rows]
        return dataclasses.replace(
            part, seasonality=self.seasonality[rows], from_changes=from_changes
        )

    def without_sawtooth(self, where: Any = True) -> "Adjustment":
        """Estimates a fixed pattern from the changes, so that none of the trend is taken for it."""
        return dataclasses.replace(self, from_changes=where)

    def run(self, job: Job) -> tuple[Floats, Integers]:
        if self.seasonality is None:
            return self.call.run(job, self.panel)
        reals, counts = job.allocate(len(self.panel))
        fixed, period = self.seasonality == FIXED_SEASON, self.period
        for chosen, prepared in (
            (
                self.seasonality == NO_SEASON,
                dataclasses.replace(job, shortest=max(job.shortest, self.shortest)),
            ),
            (
                fixed & np.logical_not(self.from_changes),
                job.after(Preparation(period, PATTERN_OF_LEVELS)),
            ),
            (fixed & self.from_changes, job.after(Preparation(period, PATTERN_OF_CHANGES))),
            (
                self.seasonality == MOVING_SEASON,
                job.after(Preparation(period, seasonal_differences=1)),
            ),
        ):
            rows = np.flatnonzero(chosen)
            reals[:, rows], counts[:, rows] = self.call.run(prepared, self.panel.subset(rows))
        return reals, counts


def find_seasonality(call: Call, period: int, alpha: float) -> Adjustment:
    """No pattern at all; or else a fixed one, unless Canova-Hansen rejects that."""
    from scipy.special import fdtrc

    job, spec = pattern_job(period), canova_hansen_spec(period)
    reals, counts = call.run(job)
    freedom = np.maximum(counts[NOBS] - period - LOST_FREEDOM, 1)
    rows = np.flatnonzero(fdtrc(period - 1, freedom, np.maximum(reals[0], 0)) < alpha)
    seasonality = np.full(len(call.panel), NO_SEASON, np.int8)
    seasonality[rows] = FIXED_SEASON
    # Over a few cycles a trend alone makes it reject, so the differences must agree.
    for differences in (0, 1):
        prepared = spec.job.after(Preparation(differences=differences))
        reals, counts = call.run(prepared, call.panel.subset(rows))
        rows = rows[call.p_values(spec.null, reals[0], counts, spec.bandwidth)[0] < alpha]
    seasonality[rows] = MOVING_SEASON
    return Adjustment(call, call.panel, period, seasonality, job.shortest)
