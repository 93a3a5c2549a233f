"""Keep a trend's pace in a test of several series, which leaves out the times that one lacks."""

from typing import NamedTuple

import numpy as np

from fastur._core.blocks import groups
from fastur.kernels.batch.block import LENGTH, ROW, START, Block
from fastur.kernels.runtime.arrays import Flags, Floats, Integers


class Pace(NamedTuple):
    places: Floats  # of each point, on its series' calendar
    terms: int  # of the trend


def in_steps(places: Floats | Integers) -> Floats:
    """From the first of each row, in its usual step: quarters may stand among months."""
    elapsed = (places - places[..., :1]).astype(float)
    if places.shape[-1] < 2:
        return elapsed
    steps: Floats = elapsed / np.maximum(np.median(np.diff(elapsed), axis=-1, keepdims=True), 1)
    return steps


def take_out_leaps(block: Block, pace: Pace, has_holes: Flags) -> None:
    """In place, for the groups with holes. `pace.places` is laid out as the block's values are.

    Each member's least-squares trend in time becomes the same trend in the count of points. That is
    linear in the values, so whatever ties the members is kept.
    """
    values, _, index = block
    index = index[:, has_holes[index[ROW]] & (index[LENGTH] > pace.terms)]
    for alike in groups(index[LENGTH]):
        counts = np.arange(index[LENGTH, alike[0]])
        points = index[np.r_[START, ROW + 1 : len(index)]][:, alike, None] + counts
        members, times = values[points], in_steps(pace.places[points[0]])
        values[points] = members - _leaps(members, times, counts, pace.terms)


def _leaps(members: Floats, times: Floats, counts: Integers, terms: int) -> Floats:
    """By polynomials that are orthogonal in time, each evaluated by time and by count."""
    polynomials = [np.ones((2, *times.shape))]
    both = np.array(np.broadcast_arrays(times, counts))
    leaps = np.zeros(members.shape)
    with np.errstate(all="ignore"):
        rises = members - members[..., :1]  # so that a constant stays one exactly
        for _ in range(1, terms):
            latest = polynomials[-1] * both
            for earlier in polynomials:
                latest -= _coefficient(latest[0], earlier[0]) * earlier
            polynomials.append(latest)
            leaps += _coefficient(rises, latest[0]) * (latest[0] - latest[1])
    return np.where(np.isfinite(leaps), leaps, 0)  # a kernel names what is wrong with the rest


def _coefficient(y: Floats, x: Floats) -> Floats:
    found: Floats = (y * (x / (x * x).sum(axis=-1, keepdims=True))).sum(axis=-1, keepdims=True)
    return found
