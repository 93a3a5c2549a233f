"""A test of one series, with all that does not depend on its values worked out once."""

from collections.abc import Callable

import numpy as np

from fastur._inference.result import assemble
from fastur._results.result import Columns
from fastur.kernels.numerics.prepare import Preparation
from fastur.kernels.robust.summaries import SUMMARIES
from fastur.kernels.runtime.arrays import Floats
from fastur.kernels.runtime.records import COMMON_COUNTS, NOBS, STATUS
from fastur.tables.chosen import cached_by_folder
from fastur.tables.lookup import one_at_a_time
from fastur.tables.nulls import Procedure
from fastur.tables.robust.lookup import robust_tail_of_one

_NO_GAPS = np.zeros(1, np.int64)
_NO_GAPS.flags.writeable = False


@cached_by_folder(1024)
def lone_test(
    procedure: Procedure, is_robust: bool, differences: int = 0
) -> Callable[[Floats], Columns | None]:
    """It gives None for a series that is flagged, or whose table is not stored."""
    evaluate, job = one_at_a_time(procedure), procedure.robust_job if is_robust else procedure.job
    correct = robust_tail_of_one(procedure) if is_robust else None
    if evaluate is None or (is_robust and correct is None):
        return lambda values: None
    if differences:
        job = job.after(Preparation(differences=differences))
    sample = job.allocate(1)
    real_shape, count_shape, integer = sample.reals.shape, sample.counts.shape, sample.counts.dtype
    stat_row = sample.fields.reals.index(procedure.null.result)
    lags_row = COMMON_COUNTS + sample.fields.counts.index("lags")

    def test(values: Floats) -> Columns | None:
        reals, counts = np.empty(real_shape), np.empty(count_shape, integer)
        if job.fill_alone(values, reals, counts):
            return None
        stat, lags, nobs = reals[stat_row], counts[lags_row], counts[NOBS]
        tail = finite = evaluate(stat, nobs, lags)
        if correct:
            tail = correct(len(values) - differences, stat, reals[-SUMMARIES:], finite)
        return assemble(stat, tail, finite[0], lags, nobs, _NO_GAPS, counts[STATUS])

    return test
