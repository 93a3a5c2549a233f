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
    pattern: int = PATTERN_OF_LEVELS

    def subset(self, rows: Integers) -> "Adjustment":
        seasonality = None if self.seasonality is None else self.seasonality[rows]
        return dataclasses.replace(self, panel=self.panel.subset(rows), seasonality=seasonality)

    def without_sawtooth(self) -> "Adjustment":
        """Estimates a fixed pattern from the changes, so that none of the trend is taken for it."""
        return dataclasses.replace(self, pattern=PATTERN_OF_CHANGES)

    def run(self, job: Job) -> tuple[Floats, Integers]:
        if self.seasonality is None:
            return self.call.run(job, self.panel)
        reals, counts = job.allocate(len(self.panel))
        jobs = {
            NO_SEASON: dataclasses.replace(job, shortest=max(job.shortest, self.shortest)),
            FIXED_SEASON: job.after(Preparation(self.period, pattern=self.pattern)),
            MOVING_SEASON: job.after(Preparation(self.period, seasonal_differences=1)),
        }
        for kind, prepared in jobs.items():
            rows = np.flatnonzero(self.seasonality == kind)
            reals[:, rows], counts[:, rows] = self.call.run(prepared, self.panel.subset(rows))
        return reals, counts


def find_seasonality(call: Call, period: int, alpha: float) -> Adjustment:
    """No pattern at all; or else a fixed one, unless Canova-Hansen rejects that."""
    from scipy.special import fdtrc

    job, spec = pattern_job(period), canova_hansen_spec(period)
    reals, counts = call.run(job)
    freedom = np.maximum(counts[NOBS] - period - LOST_FREEDOM, 1)
    rows = np.flatnonzero(fdtrc(period - 1, freedom, np.maximum(reals[0], 0)) < alpha)
    reals, counts = call.run(spec.job, call.panel.subset(rows))
    moving = call.p_values(spec.null, reals[0], counts, spec.bandwidth)[0] < alpha
    seasonality = np.full(len(call.panel), NO_SEASON, np.int8)
    seasonality[rows] = np.where(moving, MOVING_SEASON, FIXED_SEASON)
    return Adjustment(call, call.panel, period, seasonality, job.shortest)
