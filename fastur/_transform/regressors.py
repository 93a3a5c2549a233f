"""One series' terms as columns of NumPy, and their fit, for models and pictures.

The kernels' fit is for whole panels. It has a single seasonal lag for all of a series' events, and
drops a collinear term, where a model shares the effect among them.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.transform.terms import add_unit_event, is_removed_by


class Event(NamedTuple):
    kind: int
    at: int  # its place in the series, before any differences
    decay: float
    lag: int = 0  # of a seasonal difference that is taken of it


class Cycle(NamedTuple):
    """A pattern whose effects sum to zero. After a seasonal difference, so do those `lag` apart.

    Its coefficients are the effects of all the seasons but the first of each such sum.
    """

    length: int  # 0 for no pattern
    lag: int

    @property
    def _sums(self) -> int:
        return math.gcd(self.length, self.lag) if self.lag else 1

    @property
    def contrasts(self) -> int:
        return self.length and self.length - self._sums

    def fit(self, values: Floats, places: Integers) -> Floats:
        """The coefficients by least squares."""
        if not self.length:
            return np.empty(0)
        seasons = places % self.length
        shape = (-1, self._sums)
        # A season that is never seen is free to make up its sum.
        variances = 1 / np.maximum(np.bincount(seasons, None, self.length), 1e-100).reshape(shape)
        means = np.bincount(seasons, values, self.length).reshape(shape) * variances
        effects: Floats = means - means.sum(axis=0) * (variances / variances.sum(axis=0))
        return effects[1:].ravel()

    def repeated(self, coefficients: Floats, count: int) -> Floats:
        """The effects at `count` places."""
        firsts = -coefficients.reshape(-1, self._sums).sum(axis=0)
        return np.resize(np.r_[firsts, coefficients], count)


def remaining_harmonics(length: float, harmonics: int, *cycles: int) -> list[int]:
    """Those that no pattern or seasonal difference of these `cycles` removes already."""
    every = range(1, harmonics + 1)
    return [k for k in every if not any(is_removed_by(cycle, length, k) for cycle in cycles)]


class Terms(NamedTuple):
    """What is deterministic in a differenced series, whose first point is at the place 0.

    The coefficients are those of the polynomial, the pattern, the wave and the events, in turn.
    """

    powers: int  # of Legendre's polynomials, over the fitted places
    wave: float
    harmonics: list[int]
    events: list[Event]
    cycle: Cycle = Cycle(0, 0)
    differences: int = 0

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return self.powers + self.cycle.contrasts + 2 * len(self.harmonics) + len(self.events)

    def fit(self, values: Floats, places: Integers) -> tuple[Floats, Floats]:
        """The coefficients by least squares, and the residuals.

        The pattern is taken out of both sides (Frisch-Waugh): it may have thousands of seasons.
        """
        count = int(places.max()) + 1
        both = np.column_stack([values, self._columns(count, count)[places]])
        patterns = np.column_stack([self.cycle.fit(column, places) for column in both.T])
        seasons = np.column_stack([self.cycle.repeated(each, count) for each in patterns.T])
        rest = both - seasons[places]
        sizes: Any = np.linalg.lstsq(rest[:, 1:], rest[:, 0], rcond=None)[0]
        contrasts = patterns[:, 0] - patterns[:, 1:] @ sizes
        return np.insert(sizes, self.powers, contrasts), rest[:, 0] - rest[:, 1:] @ sizes

    def split(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """All but the pattern's, and the pattern's."""
        pattern = slice(self.powers, self.powers + self.cycle.contrasts)
        return np.delete(coefficients, pattern), coefficients[pattern]

    def expected(self, coefficients: Floats, count: int, fitted: int) -> Floats:
        """Their sum at `count` places, of which the first `fitted` were data."""
        sizes, pattern = self.split(coefficients)
        return self._columns(count, fitted) @ sizes + self.cycle.repeated(pattern, count)

    def regressors(self, count: int, fitted: int) -> Floats:
        """A column for each coefficient."""
        columns = self._columns(count, fitted)
        seasons = [self.cycle.repeated(unit, count) for unit in np.eye(self.cycle.contrasts)]
        return np.column_stack([columns[:, : self.powers], *seasons, columns[:, self.powers :]])

    def _columns(self, count: int, fitted: int) -> Floats:
        """Of the polynomial, the wave and the events."""
        time = np.arange(count) * (2 / max(fitted - 1, 1)) - 1
        columns: list[Any] = [np.polynomial.legendre.legvander(time, self.powers)[:, :-1]]
        for turns in self.harmonics:
            angles = 2 * np.pi * (np.arange(count) * turns % self.wave) / self.wave
            columns += [np.cos(angles), np.sin(angles)]
        lost = self.differences + self.cycle.lag
        for kind, at, decay, lag in self.events:
            column = np.zeros(lost + count)
            add_unit_event.call(kind, at, decay, self.differences, lag, column)
            columns.append(column[lost:])
        return np.column_stack(columns)
