"""Time as one more regressor, so that a trend keeps its pace across the times that are left out."""

import numpy as np

from fastur._alignment.sample import Sample
from fastur.kernels.runtime.arrays import Integers


def with_a_clock(sample: Sample, groups: Integers) -> tuple[Sample, Integers]:
    """Each group gains a last member, with the places of the last regressor's points.

    That regressor is in every group, so it has all the times that any of them shares.
    """
    aligned = sample.aligned
    points = slice(*aligned.offsets[-2:])
    places = aligned.places_of(len(aligned.firsts) - 1)
    aligned = aligned._replace(
        values=np.r_[aligned.values, places],
        offsets=np.r_[aligned.offsets, aligned.offsets[-1] + len(places)],
        firsts=np.r_[aligned.firsts, aligned.firsts[-1]],
        slots=None if aligned.slots is None else np.r_[aligned.slots, aligned.slots[points]],
        gaps=None if aligned.gaps is None else np.r_[aligned.gaps, 0],
        places=None if aligned.places is None else np.r_[aligned.places, places],
        has_holes=None if aligned.has_holes is None else np.r_[aligned.has_holes, False],
    )
    return sample._replace(aligned=aligned), np.vstack([groups, groups[-1] + 1])
