"""Time as one more regressor, so that a trend keeps its pace across the times that are left out."""

import numpy as np

from fastur._alignment.aligned import Aligned
from fastur._alignment.sample import Sample
from fastur._core.timeline import stretches
from fastur.kernels.batch.block import LENGTH, ROW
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
    )
    return sample._replace(aligned=aligned), np.vstack([groups, groups[-1] + 1])


def without_leaps(aligned: Aligned, groups: Integers) -> tuple[Aligned, Integers]:
    """Copies of each group on its shared times, less each one's mean rise over the times left out.

    A test that closes the gaps then finds a straight line where there was one. The clock is gone.
    """
    values, _, index = aligned.block(groups)
    index = index[:, np.argsort(index[ROW])]
    lengths, starts = index[LENGTH], np.delete(index, [LENGTH, ROW], axis=0)
    firsts = lengths.cumsum() - lengths
    table = np.array([values[stretches(each, lengths)] for each in starts])
    members, clock = table[:-1], table[-1] - table[-1, firsts].repeat(lengths)
    lasts = firsts + lengths - 1
    rises = (members[:, lasts] - members[:, firsts]) / clock[lasts]
    members -= rises.repeat(lengths, axis=1) * (clock - stretches(0 * lengths, lengths))
    offsets = np.r_[0, np.tile(lengths, len(members)).cumsum()]
    copies = np.arange(len(offsets) - 1)
    return Aligned(members.ravel(), offsets, 0 * copies, None), copies.reshape(len(members), -1)
