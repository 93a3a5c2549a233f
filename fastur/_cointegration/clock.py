"""Time as one more regressor, so that a trend keeps its pace across the times that are left out."""

import numpy as np

from fastur._alignment.aligned import Aligned
from fastur._core.timeline import stretches
from fastur.kernels.runtime.arrays import Integers


def with_a_clock(aligned: Aligned, groups: Integers) -> tuple[Aligned, Integers]:
    """Each group gains a last member, with the places of its last regressor's points."""
    timed, clocks = np.unique(groups[-1], return_inverse=True)
    lengths = aligned.lengths[timed]
    points = stretches(aligned.offsets[timed], lengths)
    places = stretches(0 * lengths, lengths) if aligned.places is None else aligned.places[points]
    no_holes = np.zeros(len(timed), bool)
    extended = aligned._replace(
        values=np.r_[aligned.values, places],
        offsets=np.r_[aligned.offsets, aligned.offsets[-1] + lengths.cumsum()],
        firsts=np.r_[aligned.firsts, aligned.firsts[timed]],
        slots=None if aligned.slots is None else np.r_[aligned.slots, aligned.slots[points]],
        gaps=None if aligned.gaps is None else np.r_[aligned.gaps, 0 * lengths],
        places=None if aligned.places is None else np.r_[aligned.places, places],
        has_holes=None if aligned.has_holes is None else np.r_[aligned.has_holes, no_holes],
    )
    return extended, np.vstack([groups, len(aligned.firsts) + clocks])
