"""A panel's series on one axis of time, without their gaps."""

from typing import Any

import numpy as np

from fastur._alignment.aligned import Aligned, align, check_positions, differ_in_length
from fastur._alignment.labels import on_their_labels
from fastur._core.panel import Panel, Ragged
from fastur._core.timeline import stretches
from fastur._engine.call import Call
from fastur._gaps.placing import AUTO, DRAWN, place
from fastur._panel_tests.dependence import cross_dependence

_PLAIN_DEPENDENCE = 3.0  # Pesaran's CD, which is standard normal without any


def aligned_units(call: Call, data: Any, terms: int) -> Aligned:
    """`terms` are those of each series' trend."""
    (panel,) = on_their_labels([(call.panel, data)])
    if panel.timeline is not None or not differ_in_length([panel]):
        check_positions([panel])
    if call.gaps == AUTO and terms > 1:
        panel = _without_leaps(panel, call.threads)
    by_first = align([panel], call.gaps, call.threads, call.notes)
    if not differ_in_length([panel]):
        return by_first
    delays = panel.lengths.max() - panel.lengths
    slots = None if by_first.slots is None else by_first.slots + delays.repeat(by_first.lengths)
    by_last = by_first._replace(firsts=by_first.firsts + delays, slots=slots)
    at_first, at_last = (
        abs(cross_dependence(each, terms, call.threads)[0]) for each in (by_first, by_last)
    )
    end_together = at_last > max(at_first, _PLAIN_DEPENDENCE)
    call.notes.append(
        "the series differ in length and have no times, so they were aligned at their"
        f" {'last' if end_together else 'first'} points; they move together no more at the others"
    )
    return by_last if end_together else by_first


def _without_leaps(panel: Panel, threads: int | None) -> Panel:
    """Closing a gap would make a trend leap, so take out the line's rise across each."""
    placed = place(panel, AUTO, threads)
    rows = np.flatnonzero((placed.fates == DRAWN) & (placed.drawn > 0))
    if not len(rows):
        return panel
    own, values = placed.panel.subset(rows), panel.end_to_end()
    cells = own.end_to_end()
    known = np.isfinite(cells)
    owners = np.arange(len(rows)).repeat(own.lengths)[known]
    places, counts = stretches(0 * rows, own.lengths)[known], np.bincount(owners)
    times = places - (np.bincount(owners, places) / counts)[owners]
    slopes = np.bincount(owners, times * cells[known]) / np.bincount(owners, times * times)
    starts = panel.lengths.cumsum() - panel.lengths
    points = starts[rows[owners]] + own.as_given(owners, places)
    values[points] -= slopes[owners] * (places - stretches(0 * rows, counts))
    return panel.with_source(Ragged(values, np.r_[starts, len(values)]))
