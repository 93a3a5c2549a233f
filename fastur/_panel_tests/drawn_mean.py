"""The panel's mean in each bootstrap draw, on which CIPS regresses every series."""

import math
from collections.abc import Sequence

import numpy as np

from fastur._alignment.aligned import Aligned
from fastur._panel_tests.cadf import panel_mean
from fastur._panel_tests.noise import Noise
from fastur.kernels.panel_tests.panel_sieve import add_changes
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.lanes import WIDTH
from fastur.kernels.runtime.pool import for_each, interruptibly
from fastur.kernels.unitroot.sieve import Sieve, Signs, aligned_cells

_SHARES = 4  # of the series, each summed apart: a fixed number, so that threads change nothing
_TINY = 1e-300


class DrawnMean:
    """Called with signs, it gives their `panel_mean`, by group of draws, date and draw.

    A drift in the mean acts in the regression as a trend does, and makes CIPS reject, so its
    `sieves` give each series a share of it. Any further drift of a series' own makes CIPS reject
    less, and is left out.
    """

    def __init__(
        self,
        aligned: Aligned,
        noises: Sequence[Noise],
        sieves: Sequence[Sieve],
        threads: int | None,
    ) -> None:
        mean = panel_mean(aligned)
        self._first, self._dates, self._threads = mean[0], len(mean), threads
        self._present = _present(aligned, len(mean))
        changes = np.diff(mean, prepend=mean[0])
        changes /= max(abs(changes).max(), _TINY)  # or squares could overflow
        drift = float(np.average(changes, weights=self._present))
        shocks = changes - drift
        drift = _beyond_chance(drift, shocks * self._present / self._present.sum())
        self.sieves = [
            sieve._replace(drifts=drift * _loadings(noise, shocks))
            for noise, sieve in zip(noises, sieves, strict=True)
        ]

    def __call__(self, signs: Signs) -> Floats:
        groups, shares = len(signs), min(_SHARES, len(self.sieves))
        totals = [aligned_cells(groups * self._dates) for _ in range(shares)]

        def one_share(share: int) -> None:
            totals[share].fill(0.0)
            for sieve in self.sieves[share::shares]:
                draws = aligned_cells(groups * len(sieve.shocks))
                sieve.draw(signs, draws)
                arguments = (draws, sieve.offsets, sieve.slots, groups, self._dates, totals[share])
                interruptibly(len(draws), add_changes.call, *arguments)

        for_each(one_share, range(shares), self._threads)
        sums = np.sum(totals, axis=0)[:-WIDTH].reshape(groups, self._dates, WIDTH)
        mean: Floats = self._first + np.cumsum(sums / np.maximum(self._present, 1)[:, None], axis=1)
        return mean


def _present(aligned: Aligned, dates: int) -> Integers:
    """How many series have a part in the mean's change up to each date."""
    starts, stops = aligned.firsts + 1, aligned.all_slots()[aligned.offsets[1:] - 1] + 1
    joining, leaving = (np.bincount(at, minlength=dates + 1) for at in (starts, stops))
    return np.cumsum(joining - leaving)[:-1]


def _beyond_chance(estimate: float, errors: Floats) -> float:
    """Its square loses twice its variance. `errors` has each date's part in its error."""
    window = round(math.cbrt(len(errors)))
    variance = np.sum(np.convolve(errors, np.ones(window)) ** 2) / window
    return math.copysign(math.sqrt(max(estimate**2 - 2 * variance, 0)), estimate)


def _loadings(noise: Noise, shocks: Floats) -> Floats:
    """The slope of each series' changes on the mean's."""
    starts, own = noise.offsets[:-1], shocks[noise.slots]
    own[starts] = 0.0
    squares = np.maximum(np.add.reduceat(own**2, starts), _TINY)
    slopes: Floats = np.add.reduceat(own * noise.values, starts) / squares
    return slopes
