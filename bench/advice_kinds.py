"""Simulated kinds of series on which one step of the advice is easily wrong."""

import numpy as np
import pandas as pd
from scipy.signal import fftconvolve

import fastur
from bench.hard_kinds import kind, recipe
from bench.kinds import Kind

MINUTES = 390  # in a trading day


def each(values, test):
    return np.array([test(value) for value in values])


def has_season(result, draw):
    return each(result.periods, bool)


def has_no_season(result, draw):
    return ~has_season(result, draw)


def late_fall(n, points=5, size=1000):
    def make(d):
        return (1000 + 10 * d.white()) - size * d.size * (d.t >= d.n - points)

    def to_zero(d):
        return (1000 * d.size + 10 * d.white()) * (d.t < d.n - points)

    def is_right(result, draw):
        return each(result.breaks, lambda at: len(at) == 1 and abs(at[0] - draw.n + points) <= 2)

    return kind(n, "", 90, to_zero if size == 1000 else make, is_right)


def seasonal_fall(d):
    return 1000 + 30 * d.pattern(12) + 10 * d.white() - 700 * d.size * (d.t >= d.n - 5)


def december(d):
    return 100 + d.white() + 25 * d.size * (d.t % 12 == 11)


def minute_prices(d):
    minute = d.t % MINUTES
    sizes = np.where(minute == 0, 13 * d.size, 1 + 2 * np.exp(-minute / 20))
    days = pd.bdate_range("2024-03-04", periods=d.n // MINUTES + 1)[d.t // MINUTES]
    times = days + pd.to_timedelta(9 * 60 + 30 + minute, "min")
    return pd.DataFrame((d.white() * sizes).cumsum(axis=1).T, times)


def tide(d):
    return d.size * d.wave(12.42) + 0.1 * d.white()


def has_the_tide(result, draw):
    found = each(result.periods, lambda periods: any(abs(p - 12.42) < 0.5 for p in periods))
    return found & (result.seasonal_differences == 0) & (result.differences == 0)


def has_the_year(result, draw):
    found = each(result.periods, lambda periods: any(abs(p - 52.18) < 1 for p in periods))
    return found & recipe()(result, draw)


def saturating(d):
    return np.exp(10 * d.size * (1 - np.exp(-d.t / (0.3 * d.n))) + 0.05 * d.walk())


def passes_kpss(panel):
    return ~fastur.kpss(fastur.Stationarizer().fit_transform(panel)).reject()


def is_differenced(result, draw):
    return result.differences > 0


def differenced_or_ambiguous(result, draw):
    return (result.differences > 0) | result.ambiguous


def minimum_wage(d):
    rises = d.random.random((d.count, d.n)) < 7 * d.size / d.n
    return 2 + (rises * d.random.uniform(0.2, 0.7, rises.shape)).cumsum(axis=1)


def skewed(d):
    shocks = d.random.exponential(d.size, (d.count, d.n + 50))
    return 100 + fftconvolve(shocks, 0.7 ** np.arange(51)[None], "valid", axes=1)


def falling_cost(d):
    fall = 5.2 * d.size * (1 - np.exp(-d.t / (0.25 * d.n)))
    return 106 * np.exp(0.1 * d.walk() - fall)


def heavy_tailed_price(d):
    return 100 * np.exp((0.02 * d.size * d.random.standard_t(3, (d.count, d.n))).cumsum(axis=1))


def growth_with_a_zero(d):
    logs = 3 + 2 * d.size * d.t / d.n + 0.2 * d.pattern(12) + 0.03 * d.noise()
    return np.exp(logs) * (d.t != d.when)


def fractional(d):
    lags = np.arange(1, d.n)
    weights = np.r_[1, np.cumprod((lags - 1 + 0.7) / lags)]
    return fftconvolve(d.white(), weights[None], axes=1)[:, : d.n]


def jump_is_a_shift(result, draw):
    return each(result.breaks, len) == 1


ADVICE_KINDS = {
    "A fall to 0 for the last 5 of 300": late_fall(300),
    "The same of 1,000": late_fall(1000),
    "The same of 2,000": late_fall(2000),
    "A fall of 4 deviations for the last 20": late_fall(1000, 20, 40),
    "A season, and a fall for the last 5": kind(
        120, "MS", 90, seasonal_fall, lambda r, d: has_season(r, d) & each(r.breaks, bool)
    ),
    "A walk's jump is a shift": kind(
        300, "", 85, lambda d: d.walk() + 12 * d.size * (d.t >= d.when), jump_is_a_shift
    ),
    "Two Decembers with a spike of 25": kind(24, "MS", 90, december, has_season),
    "The same in 35 months": kind(35, "MS", 90, december, has_season),
    "A walk of 30 months has no season": kind(30, "MS", 92, lambda d: d.walk(), has_no_season),
    "116 weeks of a yearly pattern": Kind(
        116,
        90,
        lambda d: 3 * d.size * d.pattern(52) + d.white(),
        has_season,
        {"period": 52},
        fastur.diagnose,
    ),
    "Minute prices have no season": kind(22 * MINUTES, "", 90, minute_prices, has_no_season),
    "(1 - 0.7L)³y = N, like a gas furnace": kind(
        300, "", 85, lambda d: d.filtered([1], np.poly([0.7] * 3)), recipe()
    ),
    "A tide of 12.42 hours": kind(1440, "h", 90, tide, has_the_tide),
    "The same, with its period given": Kind(
        608, 98, tide, has_the_tide, {"period": [12.42]}, fastur.diagnose
    ),
    "Growth that saturates leaves no trend": Kind(
        400, 80, saturating, lambda passed, d: passed, {}, passes_kpss
    ),
    "The sum of a falling line and N*": kind(
        30,
        "",
        85,
        lambda d: (d.size * np.linspace(10, 4, d.n) + d.white()).cumsum(axis=1),
        differenced_or_ambiguous,
    ),
    "The sum of 5 + N": kind(
        30, "", 65, lambda d: (5 * d.size + d.white()).cumsum(axis=1), is_differenced
    ),
    "About seven rises and no noise": kind(372, "", 85, minimum_wage, is_differenced),
    "Skewed noise near 100 needs no logs": kind(300, "", 92, skewed, lambda r, d: ~r.log),
    "A cost that falls fastest at first needs logs": kind(
        30, "", 90, falling_cost, lambda r, d: r.log
    ),
    "A daily price with t(3) steps has no wave": kind(
        292, "D", 92, heavy_tailed_price, lambda r, d: recipe(1)(r, d) & has_no_season(r, d)
    ),
    "Seasonal growth with one zero needs logs": kind(
        120, "MS", 90, growth_with_a_zero, lambda r, d: r.log
    ),
    "Fractional noise with d = 0.7*": kind(1000, "", 75, fractional, differenced_or_ambiguous),
    "Weekly, an annual wave, with no dates": kind(
        156, "", 90, lambda d: 3 * d.size * d.wave(52.18) + d.white(), has_the_year
    ),
}
