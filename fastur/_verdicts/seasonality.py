"""Find each series' kind of seasonality, and run kernels on what is left without it."""

import dataclasses

import numpy as np

from fastur._base.panel import Panel
from fastur._engine.call import Call
from fastur._statistics.tests.canova_hansen import canova_hansen_spec
from fastur._verdicts.result import FIXED_SEASON, MOVING_SEASON, NO_SEASON
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.output import Output
from fastur.kernels.numerics.prepare import PATTERN_OF_CHANGES, PATTERN_OF_LEVELS, Preparation
from fastur.kernels.runtime.arrays import Codes, Flags, Integers
from fastur.kernels.statistics.seasonal_pattern import LOST_FREEDOM, pattern_job


@dataclasses.dataclass(frozen=True)
class Adjustment:
    """Series, each with the seasonal adjustment that it needs."""

    call: Call
    panel: Panel
    period: int = 0
    seasonality: Codes | None = None
    shortest: int = 0  # for the seasonal tests
    from_changes: Flags | bool = False  # for all series or for each: see `without_sawtooth`

    def subset(self, rows: Integers) -> "Adjustment":
        part = dataclasses.replace(self, panel=self.panel.subset(rows))
        if self.seasonality is None:
            return part
        from_changes = np.broadcast_to(self.from_changes, len(self.panel))[rows]
        return dataclasses.replace(
            part, seasonality=self.seasonality[rows], from_changes=from_changes
        )

    def without_sawtooth(self, where: Flags | bool = True) -> "Adjustment":
        """Estimates a fixed pattern from the changes, so that none of the trend is taken for it."""
        return dataclasses.replace(self, from_changes=where)

    def run(self, job: Job) -> Output:
        if self.seasonality is None:
            return self.call.run(job, self.panel)
        output = job.allocate(len(self.panel))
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
            output.put(rows, self.call.run(prepared, self.panel.subset(rows)))
        return output


def find_seasonality(call: Call, period: int, alpha: float) -> Adjustment:
    """No pattern at all; or else a fixed one, unless Canova-Hansen rejects that."""
    from scipy.special import fdtrc

    job, spec = pattern_job(period), canova_hansen_spec(period)
    output = call.run(job)
    freedom = np.maximum(output.nobs - period - LOST_FREEDOM, 1)
    rows = np.flatnonzero(fdtrc(period - 1, freedom, np.maximum(output.f_statistic, 0)) < alpha)
    seasonality = np.full(len(call.panel), NO_SEASON, np.int8)
    seasonality[rows] = FIXED_SEASON
    # Over a few cycles a trend alone makes it reject, so the differences must agree.
    for differences in (0, 1):
        prepared = spec.job.after(Preparation(differences=differences))
        output = call.run(prepared, call.panel.subset(rows))
        rows = rows[call.p_values(spec.observed(output), spec.bandwidth)[0] < alpha]
    seasonality[rows] = MOVING_SEASON
    return Adjustment(call, call.panel, period, seasonality, job.shortest)
