"""Match series by the labels of their indexes, where those were not read as times."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fastur._core.calendar import Calendar, Stamps, kind_of
from fastur._core.panel import Panel, Rows
from fastur._core.timeline import Timeline
from fastur._inputs.libraries import index_of, is_frame, library_of
from fastur._inputs.roles.headings import could_be_years

_BY_POSITION = "or pass arrays of one length to go by position"


def on_their_labels(inputs: Sequence[tuple[Panel, Any]]) -> list[Panel]:
    """Panels, each beside the data that it was read from, with labels for times if those differ."""
    panels = [panel for panel, _ in inputs]
    if all(panel.timeline is not None for panel in panels):
        return panels
    labels = [_labels(panel, data) for panel, data in inputs]
    lengths = np.concatenate([panel.lengths for panel in panels])
    every = [own for of_panel in labels for own in of_panel]
    filled = [own for own, length in zip(every, lengths, strict=True) if length]
    arrays = [np.asarray(own) for own in {id(x): x for x in filled if x is not None}.values()]
    kinds = {kind_of(own) for own in arrays}
    have_one_kind = len(kinds) == 1 and all(own is not None for own in filled)
    disagree = any(_disagree([own for own in arrays if kind_of(own) == kind]) for kind in kinds)
    # Labels that were read as times may have been sorted, which only like labels can follow.
    are_numbers = have_one_kind and kinds == {"f"}
    has_times = any(panel.timeline is not None for panel in panels)
    if not disagree and not (has_times and are_numbers and _are_equal(arrays)):
        return panels
    if not have_one_kind:
        raise ValueError(
            "some series have indexes that differ, and others have none like them, so they cannot"
            f" be aligned: give them all the same kind of index, {_BY_POSITION}"
        )
    if not are_numbers or not all((own[1:] > own[:-1]).all() for own in arrays):
        raise ValueError(
            "the series have different indexes, which are neither times nor rising numbers: match"
            f" them first, with sort_index() or align(), {_BY_POSITION}"
        )
    known = np.unique(np.concatenate(arrays))
    calendar = Calendar("rank", np.arange(len(known)), known)
    return [_on_calendar(panel, own, calendar) for panel, own in zip(panels, labels, strict=True)]


def _labels(panel: Panel, data: Any) -> list[Any]:
    """For each series its times, or else its index, or else None."""
    if panel.timeline is not None:
        return [panel.times(row) for row in range(len(panel))]
    if is_frame(data):
        is_wide = panel.origin is not None and panel.origin.layout == "wide"
        return [data.index if is_wide and library_of(data) == "pandas" else None] * len(panel)
    if panel.single:
        return [index_of(data)]
    if isinstance(data, dict | list | tuple) and not isinstance(panel.source, Rows):
        return [*map(index_of, data.values() if isinstance(data, dict) else data)]
    return [None] * len(panel)


def _are_equal(arrays: list[Stamps]) -> bool:
    return all(np.array_equal(arrays[0], own) for own in arrays[1:])


def _disagree(arrays: list[Stamps]) -> bool:
    """Whether to go by position would be to go against these labels of one kind."""
    if _are_equal(arrays):
        return False
    if kind_of(arrays[0]) != "f":
        return True
    every = np.concatenate(list({own.tobytes(): own for own in arrays}.values()))
    # Row numbers of one long table, which was cut into its series, have none in common.
    return could_be_years(every) or len(np.unique(every)) < len(every)


def _on_calendar(panel: Panel, labels: list[Any], calendar: Calendar) -> Panel:
    assert calendar.stamps is not None
    parts = [np.asarray(own) for own, length in zip(labels, panel.lengths, strict=True) if length]
    ticks = calendar.stamps.searchsorted(np.concatenate([calendar.stamps[:0], *parts]))
    starts = panel.lengths.cumsum() - panel.lengths
    zeros = np.zeros(len(panel), np.int64)
    timeline = Timeline((calendar,), ticks, starts, zeros, zeros, zeros)
    return Panel(panel.source, panel.lengths, panel.names, panel.single, timeline=timeline)
