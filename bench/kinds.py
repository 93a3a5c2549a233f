"""Simulated kinds of series that real panels hold, each with its right answer."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

import fastur
from bench.processes import BURN_IN, arma


class Draw:
    """`count` series of length n. `size` scales whatever makes the kind awkward."""

    def __init__(self, count, n, seed, size=1.0):
        self.random, self.count, self.n, self.size = np.random.default_rng(seed), count, n, size
        self.t = np.arange(n)
        self.when = self.random.integers(n // 5, 4 * n // 5, (count, 1))

    def white(self):
        return self.random.standard_normal((self.count, self.n))

    def filtered(self, *polynomials):
        return arma(polynomials, self.random.standard_normal((self.count, self.n + BURN_IN)))

    def noise(self, phi=0.5):
        return self.filtered([1], [1, -phi])

    def walk(self):
        return self.white().cumsum(axis=1)

    def by_season(self, values, period):
        """Each season's running sum."""
        padded = np.pad(values, ((0, 0), (0, -self.n % period)))
        sums = padded.reshape(self.count, -1, period).cumsum(axis=1)
        return sums.reshape(self.count, -1)[:, : self.n]

    def pattern(self, period):
        return self.random.standard_normal((self.count, period))[:, self.t % period]

    def sine(self):
        phase = self.random.uniform(0, 2 * np.pi, (self.count, 1))
        return 10 * self.size * np.sin(2 * np.pi * self.t / 24 + phase) + 0.5 * self.white()

    def ar(self, phi):
        """With standard normal shocks."""
        return self.noise(phi) / np.sqrt(1 - phi**2)

    def wave(self, period):
        return np.sin(2 * np.pi * self.t / period + self.random.uniform(0, 7, (self.count, 1)))

    def shifts(self, number):
        """Of 4 to 10 either way, at least a tenth of the sample from each other and the ends."""
        gap, shape = self.n // 10, (number, self.count, 1)
        dates = np.sort(self.random.integers(0, self.n - gap * (number + 1), shape), axis=0)
        dates += gap * np.arange(1, number + 1)[:, None, None]
        sizes = self.size * self.random.uniform(4, 10, shape) * self.random.choice([-1, 1], shape)
        return (sizes * (self.t >= dates)).sum(axis=0)

    def airline(self):
        e = self.white()
        e[:, 1:] -= 0.4 * e[:, :-1]
        e[:, 12:] -= 0.6 * e[:, :-12]
        return self.by_season(e, 12).cumsum(axis=1)


class Kind(NamedTuple):
    n: int
    target: int
    make: Callable
    is_right: Callable
    options: dict = {}  # noqa: RUF012
    function: Callable = fastur.classify


def verdict(kind, order=0):
    return lambda result, draw: (result.kind == kind) & (result.order == order)


STATIONARY, LINE, WALK = (
    verdict("stationary"),
    verdict("deterministic", 1),
    verdict("stochastic", 1),
)


def broken(rest, kind, within):
    def is_right(result, draw):
        near = abs(result.break_at - draw.when[:, 0]) <= within
        return rest(result, draw) & (result.break_kind == kind) & near

    return is_right


def season(kind, rest=lambda result, draw: True):
    return lambda result, draw: (result.seasonality == kind) & rest(result, draw)


def dated(values, step):
    return pd.DataFrame(values.T, pd.date_range("2001-01-01", periods=values.shape[1], freq=step))


def without_six_months(d):
    missing = (d.t >= d.when) & (d.t < d.when + 6)
    return np.where(missing, np.nan, d.noise() + 3 * d.size * d.pattern(12))


def growing_swing(d):
    swing = np.array([1, -0.2, -1, 0.2])[d.t % 4] * (d.t / d.n) ** 2
    return 20 + 50 * d.t / d.n + 30 * d.size * swing + d.noise()


KINDS = {
    "Walk plus white noise of 3 times its step": Kind(
        300, 88, lambda d: d.walk() + 3 * d.size * d.white(), WALK
    ),
    "Walk with steps of 0.2, rounded": Kind(
        1000, 90, lambda d: np.round(0.2 / d.size * d.walk()), WALK
    ),
    "Walk near 100 with one value of 0": Kind(
        1000, 95, lambda d: (100 * d.size + d.walk()) * (d.t != d.when), WALK
    ),
    "Walk with one jump of 8 steps": Kind(
        240, 92, lambda d: d.walk() + 8 * d.size * (d.t >= d.when), WALK
    ),
    "Plain walk": Kind(3000, 96, Draw.walk, WALK),
    "AR 0.95": Kind(1000, 90, lambda d: d.noise(0.95), STATIONARY),
    "AR 0.99": Kind(3000, 90, lambda d: d.noise(0.99), STATIONARY),
    "White noise with changing volatility": Kind(
        1000, 97, lambda d: d.white() * np.exp(0.7 * d.size * d.noise(0.98)), STATIONARY
    ),
    "Walk whose steps shrink fivefold": Kind(
        200, 90, lambda d: (d.white() * np.where(d.t < d.n / 5, 5 * d.size, 1)).cumsum(axis=1), WALK
    ),
    "A cycle of 11, like sunspots": Kind(
        100, 90, lambda d: d.filtered([1], [1, -1.55, 0.85]), STATIONARY
    ),
    "Poisson counts, mean 0.2": Kind(
        300, 95, lambda d: d.random.poisson(0.2 / d.size, (d.count, d.n)), STATIONARY
    ),
    "Noise alone, no break": Kind(
        240, 95, Draw.noise, lambda r, d: STATIONARY(r, d) & (r.break_kind == "none")
    ),
    "Level shift of 4, dated within 2": Kind(
        240, 90, lambda d: d.noise() + 4 * d.size * (d.t >= d.when), broken(STATIONARY, "level", 2)
    ),
    "Slope from 0.05 to 0.25, dated within 12": Kind(
        240,
        85,
        lambda d: d.noise() + 0.05 * d.t + 0.2 * d.size * np.maximum(d.t - d.when, 0),
        broken(LINE, "slope", 12),
    ),
    "Exponential growth prefers logs": Kind(
        240,
        95,
        lambda d: np.exp(3 * d.size * d.t / d.n + 0.05 * d.noise()),
        lambda r, d: r.prefers_log,
    ),
    "A line does not prefer logs": Kind(
        240,
        95,
        lambda d: 20 + d.t + 3 * d.size * d.noise(),
        lambda r, d: LINE(r, d) & ~r.prefers_log,
    ),
    "Daily sine, hourly dates": Kind(168, 92, lambda d: dated(d.sine(), "h"), STATIONARY),
    "Daily sine, no dates (ambiguous counts as right)": Kind(
        168, 90, Draw.sine, lambda r, d: STATIONARY(r, d) | r.ambiguous
    ),
    "Airline model": Kind(240, 80, Draw.airline, season("stochastic", WALK), {"period": 12}),
    "Fixed season on a walk": Kind(
        240,
        90,
        lambda d: d.noise().cumsum(axis=1) + 3 * d.size * d.pattern(12),
        season("deterministic", WALK),
        {"period": 12},
    ),
    "Fixed season, with no dates or period": Kind(
        240, 90, lambda d: d.noise() + d.size * d.pattern(12), season("deterministic", STATIONARY)
    ),
    "Quarterly swing that grows as t²": Kind(
        108, 90, growing_swing, season("stochastic"), {"period": 4}
    ),
    "Each weekday a walk, zero at weekends": Kind(
        364,
        90,
        lambda d: (20 + d.by_season(d.white(), 7)) * (d.t % 7 < 5),
        season("stochastic"),
        {"period": 7},
    ),
    "Fixed season, six months dropped": Kind(
        240, 90, without_six_months, season("deterministic"), {"period": 12, "missing": "drop"}
    ),
}
