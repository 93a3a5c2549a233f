"""What a panel's null hypothesis leaves of its series, in parts that suit the CPU's cache."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fastur._alignment.aligned import Aligned
from fastur._core.blocks import slices_of
from fastur._core.timeline import stretches
from fastur.kernels.panel_tests.panel_sieve import whiten
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.pool import interruptibly
from fastur.kernels.unitroot.sieve import Sieve
from fastur.tables.nulls import Null

_POINTS_IN_A_PART = 2**14
# A series' whole rise over its mean distance from the line between its ends. A walk without drift
# passes this less than once in a thousand times, whatever its autocorrelation.
_PLAIN_DRIFT = 22.0
_SHARED_MEMORY = 1.3  # standard errors. A false alarm costs only a little power


class Noise(NamedTuple):
    """Some of a panel's series, end to end: their changes, or their distances from a trend."""

    rows: Integers  # their positions in the panel
    values: Floats  # the first of an integrated series is where its draws start
    offsets: Integers
    slots: Integers
    drifts: Floats  # those that its draws keep
    integrated: bool

    def sieve(self, coefficients: Floats) -> Sieve:
        """From a row of coefficients for each series of the whole panel."""
        own, shocks = coefficients[self.rows], np.empty(len(self.values))
        arguments = (self.values, self.offsets, own, self.integrated, shocks)
        interruptibly(len(shocks) * own.shape[1], whiten.call, *arguments)
        return Sieve(shocks, self.offsets, self.slots, own, self.drifts, self.integrated)


def noises(aligned: Aligned, rows: Integers, null: Null) -> list[Noise]:
    """Those of these series. The parts' sizes do not depend on the series' order."""
    lengths = aligned.lengths
    rows = rows[np.argsort(lengths[rows], kind="stable")]
    parts = [rows[part] for part in slices_of(lengths[rows], _POINTS_IN_A_PART)]
    return [_noise(aligned, part, lengths[part], null) for part in parts]


def _noise(aligned: Aligned, rows: Integers, lengths: Integers, null: Null) -> Noise:
    points, offsets = stretches(aligned.offsets[rows], lengths), np.append(0, lengths.cumsum())
    starts, lasts = offsets[:-1], offsets[1:] - 1
    if aligned.slots is None:
        slots = stretches(aligned.firsts[rows], lengths)
    else:
        slots = aligned.slots[points]
    firsts = aligned.values[points[starts]]
    values = aligned.values[points] - firsts.repeat(lengths)
    times = np.arange(len(values)) - starts.repeat(lengths)

    def means(each: Floats) -> Floats:
        found: Floats = np.add.reduceat(each, starts) / lengths
        return found

    if not null.family.unit_root:
        values -= means(values).repeat(lengths)
        if null.terms > 1:
            centred = times - (lengths.repeat(lengths) - 1) / 2
            values -= (means(centred * values) / means(centred**2)).repeat(lengths) * centred
        return Noise(rows, values, offsets, slots, np.zeros(len(rows)), False)

    # A mean step that is only chance stays in the noise. Kept as a drift, it would make the test
    # reject too often; taken out, it would leave the same faint pattern in every series.
    steps = values[lasts] / (lengths - 1)
    distances = means(abs(values - steps.repeat(lengths) * times))
    drifts = np.where(abs(values[lasts]) > _PLAIN_DRIFT * distances, steps, 0.0)
    removed = steps if null.terms > 1 or null.family.regressors(null) else drifts
    changes = np.diff(values, prepend=0.0) - removed.repeat(lengths)
    changes[starts] = 0.0 if null.terms else firsts
    drifts *= (lengths - 1) / (slots[lasts] - slots[starts])  # for a date, and not for a step
    return Noise(rows, changes, offsets, slots, drifts, True)


def dates_to_a_sign(sieves: Sequence[Sieve]) -> int:
    """One, unless what the series share is more persistent than their own autoregressions allow.

    Signs that change only now and then keep that persistence in the draws.
    """
    dates = 1 + max(int(sieve.slots.max()) for sieve in sieves)
    shared = np.zeros(dates)
    for sieve in sieves:
        starts, lengths, shocks = sieve.offsets[:-1], np.diff(sieve.offsets), sieve.shocks.copy()
        shocks[starts] = 0.0
        sizes = np.maximum(np.add.reduceat(abs(shocks), starts) / lengths, 1e-300)
        shared += np.bincount(sieve.slots, shocks / sizes.repeat(lengths), dates)
    shared = shared[shared != 0]
    shared -= shared.sum() / max(len(shared), 1)
    products = shared[1:] * shared[:-1]
    if products.sum() <= _SHARED_MEMORY * math.sqrt(np.sum(products**2)):
        return 1
    return round(1.5 * math.cbrt(len(shared)))
