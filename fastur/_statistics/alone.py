"""A test of one series, with all that does not depend on its values worked out once."""

from collections.abc import Callable

import numpy as np

from fastur._engine.result import Columns
from fastur._statistics.outcome import CRITICAL_COLUMNS
from fastur.kernels.runtime.arrays import Floats
from fastur.kernels.runtime.records import COMMON_COUNTS, NOBS, STATUS
from fastur.tables.chosen import cached_by_folder
from fastur.tables.lookup import one_at_a_time
from fastur.tables.nulls import Procedure


@cached_by_folder(1024)
def lone_test(procedure: Procedure, bandwidth: int) -> Callable[[Floats], Columns | None]:
    """It gives None for a series that is flagged, or whose table is not stored."""
    evaluate, job = one_at_a_time(procedure, bandwidth), procedure.job
    if evaluate is None:
        return lambda values: None
    sample, (first, second, third) = job.allocate(1), CRITICAL_COLUMNS
    real_shape, count_shape, integer = sample.reals.shape, sample.counts.shape, sample.counts.dtype
    stat_row = sample.fields.reals.index(procedure.null.result)
    lags_row = COMMON_COUNTS + sample.fields.counts.index("lags")

    def test(values: Floats) -> Columns | None:
        reals, counts = np.empty(real_shape), np.empty(count_shape, integer)
        if job.fill_alone(values, reals, counts):
            return None
        stat, lags, nobs = reals[stat_row], counts[lags_row], counts[NOBS]
        tail = evaluate(stat, nobs, lags)
        return {
            "stat": stat,
            "pvalue": tail[0],
            "finite_pvalue": tail[0],
            "lags": lags,
            first: tail[1],
            second: tail[2],
            third: tail[3],
            "nobs": nobs,
            "status": counts[STATUS],
        }

    return test
