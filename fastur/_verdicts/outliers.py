"""Where the values are that a verdict sets aside."""

import numpy as np

from fastur._core.blocks import groups
from fastur._core.panel import Panel
from fastur._engine.call import Call
from fastur._results.result import Columns
from fastur._seasons.adjustment import Seasons
from fastur._verdicts.logs import Points
from fastur.kernels.likelihood import settings
from fastur.kernels.likelihood.adjustment import outliers_job
from fastur.kernels.runtime.arrays import Flags, Floats, Integers

MOST_LISTED = 100  # the latest. Every series of a panel pays for the longest list
_OUT_OF_SCALE = 3  # a factor, either way


def outlier_columns(
    call: Call, panel: Panel, seasons: Seasons, counts: Integers, strays: Points
) -> Columns:
    """`counts` are at least each series' number. `strays` are further series and points."""
    found, rows = [strays], (counts > 0).nonzero()[0]
    if not len(rows) and not len(strays[0]):
        return {"outliers": 0 * counts, "_outlier_at": np.empty((len(panel), 0), np.int64)}
    for part in groups(seasons.pattern[rows], seasons.wave[rows]):
        members = rows[part]
        pattern, wave = int(seasons.pattern[members[0]]), float(seasons.wave[members[0]])
        job = outliers_job(settings.SETTINGS, pattern, wave, int(counts[members].max()))
        points = call.run(job, panel.part(members)).sets("at")
        found.append((members[np.nonzero(points >= 0)[1]], points[points >= 0]))
    series, points = map(np.concatenate, zip(*found, strict=True))
    series, positions = _as_given(panel, series, points)
    counts = np.bincount(series, minlength=len(panel))
    listed = np.minimum(counts, MOST_LISTED)
    columns = np.arange(len(series)) - (counts.cumsum() - listed)[series]
    table, kept = np.full((len(panel), listed.max()), -1), columns >= 0
    table[series[kept], columns[kept]] = positions[kept]
    return {"outliers": counts, "_outlier_at": table}


def is_out_of_scale(value: Floats, before: Floats) -> Flags:
    """Whether an outlier that ends a series is a mistake, such as a zero or a digit too many.

    No later value bears the others out, and in real series they mostly begin a new level.
    """
    smaller = np.minimum(abs(value), abs(before))
    larger = np.maximum(abs(value), abs(before))
    return np.asarray((np.sign(value) != np.sign(before)) | (larger > _OUT_OF_SCALE * smaller))


def _as_given(panel: Panel, series: Integers, points: Integers) -> Points:
    """The series and the positions, in order, without the points that fill a gap."""
    following = np.minimum(points + 1, panel.lengths[series] - 1)
    positions = panel.as_given(series, points)
    is_observed = (following == points) | (panel.as_given(series, following) != positions)
    room = positions.max(initial=0) + 1
    return np.divmod(np.unique((series * room + positions)[is_observed]), room)
