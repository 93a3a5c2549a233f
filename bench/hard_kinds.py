"""Simulated kinds of hard real series, each with its right recipe."""

import numpy as np

import fastur
from bench.kinds import Kind, dated


def recipe(differences=0, degree=0, breaks=None, or_ambiguous=False):
    def is_right(result, draw):
        right = (result.differences == differences) & (result.degree == degree)
        if breaks is not None:
            right &= np.array([len(own) == breaks for own in result.breaks])
        return right | (result.ambiguous & or_ambiguous)

    return is_right


def kind(n, step, target, make, is_right):
    return Kind(
        n,
        target,
        lambda d: dated(make(d), step) if step else make(d),
        is_right,
        {},
        fastur.diagnose,
    )


def wandering_seasons(period, cycles, step):
    def make(d):
        return 0.3 * d.size * d.by_season(d.white(), period) + 3 * d.wave(period) + d.ar(0.5)

    def is_right(result, draw):
        return recipe(breaks=0)(result, draw) & (result.seasonal_differences == 1)

    return kind(period * cycles, step, 90, make, is_right)


def weather(d):
    return 10 * d.size * d.wave(365.25) + 2 * d.ar(0.7)


def quiet_weekends(d):
    return d.size * (2 + d.wave(24)) * np.where(d.t // 24 % 7 < 5, 5, 3) + 0.5 * d.ar(0.7)


def lockdown(d):
    since = d.t - 2 * d.n // 3
    return 0.1 * d.t + 0.3 * d.ar(0.5) - 10 * d.size * 0.85 ** abs(since) * (since >= 0)


def new_law(d):
    return 2 * d.wave(12) + 0.3 * d.ar(0.8) + d.white() - 3 * d.size * (d.t >= 0.88 * d.n)


def rolling_deviation(d):
    window = round(21 * d.size)
    returns = d.random.standard_t(3, (d.count, d.n + window - 1))
    return np.lib.stride_tricks.sliding_window_view(returns, window, axis=1).std(axis=2)


def slowing_growth(d):
    return (np.linspace(0.01 + 0.04 * d.size, 0.01, d.n) + 0.02 * d.white()).cumsum(axis=1)


HARD_KINDS = {
    "Each month a walk, plus a wave": wandering_seasons(12, 20, "MS"),
    "Each hour a walk, plus a wave": wandering_seasons(24, 14, "h"),
    "Each five minutes a walk, plus a wave": wandering_seasons(288, 14, "5min"),
    "Daily, an annual wave": kind(730, "D", 90, weather, recipe()),
    "The same for one year*": kind(365, "D", 90, weather, recipe(or_ambiguous=True)),
    "Daily, a plain walk": kind(365, "D", 92, lambda d: d.walk(), recipe(1)),
    "Weekly, an annual wave": kind(
        104, "W", 88, lambda d: 3 * d.size * d.wave(52.18) + d.white(), recipe()
    ),
    "Hourly, a daily wave that is lower at weekends": kind(
        672, "h", 90, quiet_weekends, recipe(breaks=0)
    ),
    "Two level shifts, both found": kind(
        500, "", 85, lambda d: d.white() + d.shifts(2), recipe(breaks=2)
    ),
    "Three level shifts, all found": kind(
        500, "", 85, lambda d: d.white() + d.shifts(3), recipe(breaks=3)
    ),
    "A plain walk, no break found": kind(500, "", 92, lambda d: d.walk(), recipe(1, breaks=0)),
    "A line with a shock that fades": kind(144, "MS", 85, lockdown, recipe(0, 1, breaks=0)),
    "A season and a late shift": kind(192, "MS", 80, new_law, recipe(breaks=1)),
    "0.31 AR(0.95) plus white noise*": kind(
        290, "MS", 85, lambda d: 0.31 * d.size * d.ar(0.95) + d.white(), recipe(or_ambiguous=True)
    ),
    "The 21-day deviation of t(3) noise": kind(2500, "", 85, rolling_deviation, recipe()),
    "A walk whose drift falls*": kind(
        70, "", 75, slowing_growth, lambda r, d: (r.differences > 0) | r.ambiguous
    ),
}
