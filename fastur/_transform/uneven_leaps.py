"""Leaps among uneven times. Their rows take the next places, so only the times show one."""

import dataclasses

import numpy as np

from fastur._core.panel import Panel
from fastur._transform.fitted import Fitted
from fastur._transform.leaps import Leaps
from fastur._transform.placing import OUT_OF_TURN, moments_of
from fastur._transform.remembering import FEWEST_LATEST, NewRows
from fastur.kernels.runtime.arrays import Floats, Integers


def without_refuted_leaps(
    fitted: Fitted, panel: Panel, rows: Integers, threads: int | None
) -> tuple[Fitted, Integers]:
    """Forgets the held rows of any series that goes on from nearer the row before them.

    Also gives the recipes of those series.
    """
    befores, leaps, timeline = fitted.times_before_leaps, fitted.leaps, panel.timeline
    if befores is None or leaps is None or timeline is None or fitted.timeline is None:
        return fitted, rows[:0]
    is_open = np.isin(rows, leaps.held.rows) & ~np.isnan(befores[rows]) & (panel.lengths > 0)
    rows, timeline = rows[is_open], timeline.subset(np.flatnonzero(is_open))
    firsts = moments_of(fitted.timeline.subset(rows), timeline, np.ones_like(rows))
    halfway = (befores[rows] + fitted.last_times_of(rows)) / 2
    if not len(refuted := rows[(befores[rows] < firsts) & (firsts < halfway)]):
        return fitted, refuted
    last_times = fitted.last_times_of(np.arange(len(befores)))
    last_times[refuted] = befores[refuted]
    leaps = Leaps(leaps.settled, leaps.held.where(~np.isin(leaps.held.owners, refuted)))
    if not len(leaps.held.rows):
        state = dataclasses.replace(fitted, recipes=leaps.settled, leaps=None)
    else:
        state = dataclasses.replace(fitted, recipes=leaps.moved_on(threads), leaps=leaps)
    return dataclasses.replace(state, last_times=last_times), refuted


def far_rows(
    fitted: Fitted, panel: Panel, new: NewRows, moments: Floats | None
) -> tuple[Integers, Floats | None]:
    """For each recipe, the place of its last uneven leap, held or new; and the time before that.

    A leap is longer than any step of the sample, and than FEWEST_LATEST of its mean ones.
    """
    places, befores = np.full(len(fitted.recipes.counts), OUT_OF_TURN), fitted.times_before_leaps
    if befores is not None and fitted.leaps is not None:
        held = fitted.leaps.held
        firsts = held.places[held.lengths.cumsum() - held.lengths]
        places[held.rows] = np.where(np.isnan(befores[held.rows]), OUT_OF_TURN, firsts)
    if moments is None or moments.dtype == object:
        return places, befores
    assert fitted.timeline is not None
    assert panel.timeline is not None
    lengths = fitted.recipes.lengths[new.rows]
    uneven = np.flatnonzero((fitted.timeline.steps[new.rows] == 0) & (lengths > 1))
    if not len(uneven):
        return places, befores
    rows, lengths = new.rows[uneven], lengths[uneven]
    samples = moments_of(panel.timeline.subset(uneven), fitted.timeline.subset(rows), lengths)
    befores = np.full(len(places), np.nan) if befores is None else befores.copy()
    starts, last_times = new.lengths.cumsum() - new.lengths, fitted.last_times_of(rows)
    for at, row, last, sample in zip(
        uneven, rows, last_times, np.split(samples, lengths.cumsum()[:-1]), strict=True
    ):
        steps = np.diff(sample)
        times = np.r_[np.fmax(last, sample[-1]), moments[starts[at] :][: new.lengths[at]]]
        far = np.flatnonzero(np.diff(times) > max(steps.max(), FEWEST_LATEST * steps.mean()))
        if len(far):
            places[row] = new.places[starts[at] + far[-1]]
            befores[row] = times[far[-1]]
    return places, befores
