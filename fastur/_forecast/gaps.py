"""What a forecast does about gaps, beyond the rule that all functions share."""

import copy
import dataclasses
from collections.abc import Iterator

import numpy as np

from fastur._core.panel import Panel, Ragged
from fastur._core.timeline import stretches
from fastur._engine.call import Call
from fastur._gaps.placing import AUTO, INTERPOLATE, Placed, lacks_too_much
from fastur.kernels.gaps.fill import FEWEST_OBSERVED
from fastur.kernels.runtime.arrays import Flags, Integers


def _counts(flags: Flags, lengths: Integers) -> Integers:
    """For each series, how many of its flags are set. They are end to end."""
    before: Integers = np.flatnonzero(flags).searchsorted(lengths.cumsum())
    before[1:] -= before[:-1].copy()
    return before


def are_whole(panel: Panel) -> Integers:
    """By the values that were observed, since stand-ins have fractions."""
    values = panel.end_to_end()
    return np.where(_counts(np.floor(values) < values, panel.lengths) == 0, 1, 0)


def with_likely_stand_ins(placed: Placed, filled: Panel) -> Panel:
    """None is below every real value, and none breaks a last run of zeros that is mostly known.

    The first could rule out logs, or allow negative forecasts. The second would hide a stop.
    """
    if not placed.drawn.any():
        return filled
    lengths, given = filled.lengths, placed.panel.end_to_end()
    offsets, has_values = np.append(0, lengths.cumsum()), lengths > 0
    starts, lengths = offsets[:-1][has_values], lengths[has_values]
    values = np.maximum(filled.end_to_end(), np.fmin.reduceat(given, starts).repeat(lengths))
    places = np.arange(len(given))
    last_sales = np.maximum.reduceat(np.where(abs(given) > 0, places, -1), starts)
    is_after = places > last_sales.repeat(lengths)
    is_known = 2 * _counts(is_after & (given == 0), lengths) > _counts(is_after, lengths)
    values[is_after & is_known.repeat(lengths)] = 0.0
    return filled.with_source(Ragged(values, offsets))


def _latest_stretches(panel: Panel) -> tuple[Integers, Panel]:
    """The series that have an end with few enough gaps, and the longest such end of each."""
    is_seen = ~np.isnan(panel.end_to_end())
    owners = np.arange(len(panel)).repeat(panel.lengths)[is_seen]
    points = stretches(0 * panel.lengths, panel.lengths)[is_seen]
    places, ends = panel.places(owners, points), owners.searchsorted(owners, "right")
    observed = ends - np.arange(len(owners))
    gaps = places[ends - 1] + 1 - places - observed
    can_start = ~lacks_too_much(gaps, observed) & (observed >= FEWEST_OBSERVED)
    rows, firsts = np.unique(owners[can_start], return_index=True)
    cut, kept = points[can_start][firsts], panel.subset(rows)
    assert kept.skips is not None
    return rows, dataclasses.replace(kept, lengths=kept.lengths - cut, skips=kept.skips + cut)


def second_tries(call: Call, refused: Integers) -> Iterator[tuple[Integers, Call]]:
    """A forecast needs only a recent stretch, and a few values can be joined by lines."""
    if call.gaps != AUTO or not len(refused):
        return
    survey = call.surveyed().subset(refused)
    is_short = (survey.observed < FEWEST_OBSERVED) & ~lacks_too_much(survey.gaps, survey.observed)
    short = np.flatnonzero(is_short)
    tries = {
        AUTO: _latest_stretches(survey.panel),
        INTERPOLATE: (short, survey.panel.subset(short)),
    }
    for policy, (rows, panel) in tries.items():
        if len(rows):
            again = copy.copy(call)
            again.panel = panel
            again.gaps = policy
            again.survey = None
            again.progress = False
            yield refused[rows], again
