"""Keep a season on its dates where observations are absent or dropped."""

import dataclasses

import numpy as np

from fastur._base.panel import Panel
from fastur._engine.call import Call
from fastur._engine.driver import without_gaps
from fastur.kernels.batch.block import Block
from fastur.kernels.batch.gaps import DROP, FLAG
from fastur.kernels.batch.separate import Separate
from fastur.kernels.runtime.arrays import Floats, Integers

_SHORT_GAP = 5


def fill_seasonally(values: Floats, period: int, mirrored: bool = False) -> Floats:
    """Each gap is a straight line plus the seasonal pattern of the other differences.

    A long line between two noisy points looks like a trend. `mirrored` puts in its place a blend of
    the reflections of both sides, which is as rough as they are, and still a line if they are one.
    """
    known, seasons = ~np.isnan(values), np.arange(len(values)) % period
    steps = np.diff(values, prepend=np.nan)
    seen = ~np.isnan(steps)
    counts = np.bincount(seasons[seen], minlength=period)
    means = np.bincount(seasons[seen], steps[seen], period) / np.maximum(counts, 1)
    pattern = np.cumsum(means - means.mean())[seasons]
    places, gaps = np.flatnonzero(known), np.flatnonzero(~known)
    line = np.interp(np.arange(len(values)), places, (values - pattern)[known])
    if mirrored:
        after = np.searchsorted(places, gaps)
        left, right = places[after - 1], places[after]
        sides = [2 * left - gaps, 2 * right - gaps]
        share = (gaps - left) / (right - left)
        blend = (1 - share) * line.take(sides[0], mode="clip") + share * line.take(
            sides[1], mode="clip"
        )
        inside = (2 * left - right + 1 >= 0) & (2 * right - left - 1 < len(line))
        line[gaps] = np.where(inside & (right - left > _SHORT_GAP), blend, line[gaps])
    return np.where(known, values, line + pattern)


@dataclasses.dataclass(slots=True)
class _Patched:
    """A panel with other values for a few of its series."""

    panel: Panel
    patches: dict[int, Floats]

    def block(self, rows: Integers) -> Block:
        if self.patches.keys().isdisjoint(rows.tolist()):
            return self.panel.block(rows)
        arrays = [
            self.patches[r] if r in self.patches else self.panel.series(r) for r in rows.tolist()
        ]
        return Separate(arrays).block(np.arange(len(rows)))


class Gaps:
    """Each series with a place for every date. `gapped` are those that `missing` would close up."""

    def __init__(self, call: Call, panel: Panel) -> None:
        self._given, self._policy = panel, call.gaps
        self.panel, self.gapped = panel.with_absent_dates(), np.zeros(len(panel), bool)
        if self.panel is not panel or call.gaps == DROP:
            span = without_gaps(self.panel, FLAG, call.threads).lengths
            observed = without_gaps(panel, DROP, call.threads).lengths
            trimmed = without_gaps(panel, FLAG, call.threads).lengths
            self.gapped = span > (observed if call.gaps == DROP else trimmed)
            self.gapped &= (observed == trimmed) | (call.gaps != FLAG)

    def trimmed(self, row: int) -> Floats:
        values = self.panel.series(row)
        known = np.flatnonzero(~np.isnan(values))
        return values[known[0] : known[-1] + 1]

    def filled(self, periods: Integers, mirrored: bool = False) -> Panel:
        """The panel as given, but with the gaps filled in series that have a period."""
        if not self.gapped.any():
            return self._given
        rows = np.flatnonzero(self.gapped & (periods > 0)).tolist()
        if not rows:
            return self._given
        with np.errstate(invalid="ignore"):  # an infinite value stays, and is flagged later
            patches = {r: fill_seasonally(self.trimmed(r), int(periods[r]), mirrored) for r in rows}
        lengths = np.array(self._given.lengths)
        lengths[rows] = [len(values) for values in patches.values()]
        return Panel(_Patched(self._given, patches), lengths)

    def without_leaps(self, panel: Panel, periods: Integers) -> Panel:
        """Closing a dated gap would make a trend leap, so take out its rise during the gap."""
        if self._given.timeline is None or not self.gapped.any():
            return panel
        calendars, *_, kinds = self._given.timeline
        holidays = np.array([own.has_holidays for own in calendars])[kinds]  # nothing moves then
        patches = {}
        for row in np.flatnonzero(self.gapped & (periods == 0) & ~holidays).tolist():
            values = np.array(self._given.series(row))
            observed = np.flatnonzero(~np.isnan(values))
            dates = np.flatnonzero(~np.isnan(self.panel.series(row)))
            places = np.arange(len(observed)) if self._policy == DROP else observed
            if np.isfinite(values[observed]).all():
                time, level = dates - dates.mean(), values[observed] - values[observed[0]]
                closed = (dates - dates[0]) - (places - places[0])
                values[observed] -= (time * level).sum() / (time * time).sum() * closed
                patches[row] = values
        return Panel(_Patched(panel, patches), panel.lengths)

    def filled_points(self, periods: Integers) -> Integers:
        counts = np.zeros(len(periods), np.int64)
        for row in np.flatnonzero(self.gapped & (periods > 0)).tolist():
            counts[row] = np.isnan(self.trimmed(row)).sum()
        return counts

    def positions_as_given(self, rows: Integers, points: Integers, periods: Integers) -> Integers:
        """From points of the series that the kernels saw."""
        if not len(rows):
            return points
        trimmed = without_gaps(self._given.subset(rows), FLAG, 1)
        assert trimmed.skips is not None
        positions = trimmed.skips + points
        for i in np.flatnonzero(self.gapped[rows]).tolist():
            row, point = int(rows[i]), points[i]
            if periods[row] > 0:
                point = np.count_nonzero(~np.isnan(self.trimmed(row)[:point]))
            elif self._policy != DROP:
                continue
            positions[i] = np.flatnonzero(~np.isnan(self._given.series(row)))[point]
        return positions
