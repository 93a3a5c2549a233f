"""Notice series that are stacked in a table, though no two have quite the same times."""

import numpy as np

from fastur._inputs.roles.survey import Survey
from fastur._inputs.times.grid import FEWEST_READINGS
from fastur.kernels.runtime.arrays import Integers

_IN_TURN = 0.25  # share of the readings that follow another series'
_STEADY = 0.6  # share of a series' gaps that are near its usual one


def staggered_ids(survey: Survey) -> tuple[int, ...]:
    """The column whose groups each keep a steady step, and take turns, as loggers do; if any."""
    labels = [c for c in survey.others if c in survey.labels or c.key.endswith("id")]
    if len(survey.time) != 1 or not labels or (time := survey.column(*survey.time)).repeats:
        return ()
    most = survey.table.shape[0] / FEWEST_READINGS
    labels = [c for c in labels if 1 < c.distinct <= most and not c.is_calendar]
    if not labels:
        return ()
    times = time.distinct_times()
    if times.calendar.unit not in ("us", "rank") or not times.calendar.is_dated:
        return ()
    moments: Integers = times.calendar.instants(times.ticks)[time.coded.codes]
    in_time: Integers = np.sort(moments)
    is_one_grid = _are_steady(in_time[1:] - in_time[:-1])
    for label in sorted(labels, key=lambda column: -column.distinct):
        codes = label.coded.codes
        # Under one steady step, a label that takes turns may be no more than a shift's name.
        if is_one_grid and (np.diff(codes) < 0).any():
            continue
        if _take_turns(moments, codes):
            return (label.position,)
    return ()


def _are_steady(gaps: Integers) -> bool:
    usual = np.median(gaps)
    return bool(np.mean(abs(gaps - usual) < usual / 4) > _STEADY)


def _take_turns(moments: Integers, codes: Integers) -> bool:
    """Whether most readings of each group are a steady step apart, with others' in between."""
    order = np.lexsort((moments, codes))
    groups = np.split(moments[order], np.flatnonzero(np.diff(codes[order])) + 1)
    gaps = [np.diff(group) for group in groups if len(group) >= FEWEST_READINGS]
    if len(gaps) < 2 or not all(map(_are_steady, gaps)):
        return False
    in_time = codes[np.argsort(moments)]
    return bool(np.mean(in_time[1:] != in_time[:-1]) > _IN_TURN)
