"""The TDT paper's treatment of a season."""

import numpy as np

from fastur._core.panel import Panel
from fastur._engine.call import Call
from fastur._seasons.adjustment import Seasons
from fastur._seasons.canova_hansen import canova_hansen_spec
from fastur._seasons.finding import likely_seasons
from fastur._seasons.kinds import FIXED_SEASON, MOVING_SEASON, UNTESTED
from fastur.kernels.numerics.prepare import Preparation
from fastur.kernels.numerics.tails import f_tail
from fastur.kernels.runtime.status import EXACT_FIT, OK
from fastur.kernels.seasons.seasonal_pattern import LOST_FREEDOM, pattern_job


def published_seasons(call: Call, panel: Panel, period: int, alpha: float) -> Seasons:
    """No pattern at all; or else a fixed one, unless Canova-Hansen rejects that."""
    spec, seasons = canova_hansen_spec(period), Seasons.none(len(panel))
    tested = call.run(pattern_job(period), panel)
    freedom = np.maximum(tested.nobs - period - LOST_FREEDOM, 1)
    present = f_tail(np.maximum(tested.f_statistic, 0), period - 1, freedom) < alpha
    seasons.period[:] = period
    seasons.kind[:] = np.select([tested.status != OK, present], [UNTESTED, FIXED_SEASON])
    rows = np.flatnonzero(present)
    # Over a few cycles a trend alone makes it reject, so the differences must agree.
    for differences in (0, 1):
        output = call.run(spec.job.after(Preparation(differences=differences)), panel.subset(rows))
        # An exact fit is a pattern that never changes. Any other failure is no finding.
        failed = rows[~np.isin(output.status, (OK, EXACT_FIT))]
        if len(failed):
            seasons.put(failed, likely_seasons(call, panel.subset(failed), period, alpha))
        rows = rows[call.p_values(spec.observed(output), spec.bandwidth)[0] < alpha]
    seasons.kind[rows] = MOVING_SEASON
    return seasons
