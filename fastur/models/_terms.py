"""A model's deterministic part. The kernels of `Stationarizer` fit it and carry it on.

Its coefficients count time from the first point that the differences leave. They are those of
Legendre's polynomials over the fitted points, then the pattern's, the wave's and the events'.
"""

import math
from typing import Any

import numpy as np
from numpy.polynomial import Legendre, Polynomial, legendre

from fastur._core.panel import panel_of_one
from fastur._transform.recipes import Placement, Recipes, estimate_sizes, unfitted
from fastur._verdicts.steps import Steps
from fastur.kernels.runtime.arrays import Floats
from fastur.kernels.transform import apply, recipe

_ROW = np.zeros(1, np.int64)


class Terms:
    def __init__(self, steps: Steps, first_is_of_seasonal_difference: bool) -> None:
        """The second says what the first event happens to, if not the series itself."""
        self._steps = steps
        self._first_is_of_seasonal_difference = first_is_of_seasonal_difference
        one = steps.one(0)
        lag = one.season * one.seasonal_differences
        self.lost: int = one.differences + lag  # to differencing
        self.differences: Floats = np.ones(1)  # the coefficients of (1 - L)ᵈ (1 - Lᵐ)ᴰ
        for step in [1] * one.differences + [one.season] * one.seasonal_differences:
            self.differences = np.convolve(self.differences, np.r_[1.0, np.zeros(step - 1), -1.0])
        has_constant = one.degree or one.drift or not self.lost
        self._powers: int = one.degree + 1 if has_constant else 0
        self._pattern: int = one.pattern
        # A pattern's effects sum to zero, and after a seasonal difference so do those a cycle
        # apart. The first of each sum has no coefficient.
        self._sums = math.gcd(one.pattern, lag) if lag else 1
        self._contrasts = max(self._pattern - self._sums, 0)
        # A harmonic that repeats with the pattern or the lag is taken out by those.
        turns = np.arange(1, one.harmonics + 1)
        cycles = np.outer([cycle for cycle in (one.pattern, lag) if cycle], turns) / (one.wave or 1)
        self._turns = turns[(abs(cycles - cycles.round()) > 1e-9).all(axis=0)]
        self._phases = np.exp(2j * np.pi * self._turns * self.lost / (one.wave or 1))
        events = np.count_nonzero(one.event_kind)
        self.size = int(self._powers + self._contrasts + 2 * len(self._turns) + events)

    def fit(self, values: Floats) -> tuple[Floats, Floats]:
        """The coefficients by least squares, and the residuals."""
        recipes = self._unfitted(values)
        estimate_sizes(recipes, 1)
        residuals = recipes.transformed_sample(_ROW)[self.lost :] - recipes.reals[0, recipe.MEAN]
        powers = self._polynomial(recipes)
        waves = self._waves(recipes)[self._turns - 1].conj() * self._phases
        parts = [
            _padded(legendre.poly2leg(powers), len(powers)) if len(powers) else powers,
            np.roll(recipes.cycles[: self._pattern], -self.lost)[self._sums :],
            waves.conj().view(float),
            recipes.events[:, recipe.SIZE],
        ]
        return np.concatenate(parts), residuals

    def carried_on(self, values: Floats, coefficients: Floats, noise: Floats) -> Floats:
        """What follows `values`, if its differences have this noise."""
        recipes = self._with_sizes(values, coefficients, len(values) - self.lost)
        future = panel_of_one(noise + recipes.reals[0, recipe.MEAN])
        placement = Placement.consecutive(future.lengths, recipes.lengths)
        return recipes.run(future, _ROW, placement, task=apply.UNDO)[0]

    def regressors(self, count: int, fitted: int) -> Floats:
        """A column for each coefficient."""
        columns = np.empty((count, self.size))
        for column, unit in zip(columns.T, np.eye(self.size), strict=True):
            column[:] = self.effect(unit, count, fitted)
        return columns

    def effect(self, coefficients: Floats, count: int, fitted: int) -> Floats:
        """On the differences, which is what the terms take from a flat series."""
        recipes = self._with_sizes(np.zeros(self.lost + count), coefficients, fitted)
        left = recipes.transformed_sample(_ROW)[self.lost :]
        return np.asarray(recipes.reals[0, recipe.MEAN] - left)

    def named(
        self, coefficients: Floats, fitted: int, constant: str, events: list[str]
    ) -> dict[str, float]:
        """As powers of time from 0, and an effect for every season from the series' first."""
        curve, pattern, waves, sizes = self._split(coefficients)
        named = {}
        if len(curve):
            powers = Legendre(curve, [0, max(fitted - 1, 1)]).convert(kind=Polynomial).coef
            names = [constant, "trend", *map("trend^{}".format, "2345")]
            named = dict(zip(names, _padded(powers, len(curve)).tolist(), strict=False))
        named |= {f"season.{i + 1}": effect for i, effect in enumerate(pattern.tolist())}
        names = [f"{part}.{k}" for k in self._turns for part in ("cos", "sin")] + events
        return named | dict(zip(names, [*waves.tolist(), *sizes.tolist()], strict=True))

    def _split(self, coefficients: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Each term's. The pattern is whole, and begins with the series."""
        ends = np.cumsum([self._powers, self._contrasts, 2 * len(self._turns)])
        curve, pattern, waves, sizes = np.split(coefficients, ends)
        if self._pattern:
            firsts = -pattern.reshape(-1, self._sums).sum(axis=0)
            pattern = np.roll(np.r_[firsts, pattern], self.lost)
        return curve, pattern, waves, sizes

    def _unfitted(self, values: Floats) -> Recipes:
        recipes = unfitted(panel_of_one(values), self._steps)
        if self._first_is_of_seasonal_difference:
            recipes.events[0, recipe.LAG] = 0
        return recipes

    def _with_sizes(self, values: Floats, coefficients: Floats, fitted: int) -> Recipes:
        recipes = self._unfitted(values)
        curve, pattern, waves, sizes = self._split(coefficients)
        recipes.reals[0, recipe.MIDDLE] = self.lost + (fitted - 1) / 2
        recipes.reals[0, recipe.PER_STEP] = 2 / max(fitted - 1, 1)
        if len(curve):
            self._polynomial(recipes)[:] = _padded(legendre.leg2poly(curve), len(curve))
        recipes.cycles[: self._pattern] = pattern
        self._waves(recipes)[self._turns - 1] = (waves[::2] + 1j * waves[1::2]) * self._phases
        recipes.events[:, recipe.SIZE] = sizes
        return recipes

    def _polynomial(self, recipes: Recipes) -> Floats:
        """A view of its coefficients. A constant alone is the mean of what is left."""
        first = recipe.POLYNOMIAL if self._powers > 1 else recipe.MEAN
        return recipes.reals[0, first : first + self._powers]

    def _waves(self, recipes: Recipes) -> np.ndarray:
        """A view of each harmonic's cosine and sine, as one complex number."""
        return recipes.cycles[self._pattern :].view(complex)


def _padded(coefficients: Any, count: int) -> Floats:
    """NumPy drops the zeros at the end of a polynomial."""
    return np.pad(coefficients, (0, count - len(coefficients)))
