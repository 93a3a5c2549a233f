"""Every number that was chosen for the likelihood. Each has its meaning beside it.

Sizes are in standard deviations of the noise, and gains in log-likelihood.
"""

import functools
from collections.abc import Mapping, Sequence
from typing import Annotated as Doc
from typing import NamedTuple

from fastur.kernels.runtime.arrays import Integers
from fastur.kernels.runtime.records import packed

SHORTEST = 12


class Settings(NamedTuple):
    """These are read at each call, so that a study can switch a rule off."""

    gain_of_logs: Doc[float, "Log-likelihood ratio needed to take logs"] = 2.0
    least_spread: Doc[float, "Deviation needed to take logs, as a share of the mean"] = 0.1
    least_season: Doc[float, "Variance of a season's changes needed, as a share of the rest"] = 0.03
    level_of_season: Doc[
        float, "Level of the test for seasonal dummies, if the period is known"
    ] = 0.01
    level_of_usual_cycle: Doc[float, "The same for a common period detected from the values"] = 1e-4
    level_of_odd_cycle: Doc[float, "The same for any other detected period"] = 1e-6
    gain_of_change: Doc[
        float, "Log-likelihood ratio needed for changing over fixed seasonality"
    ] = 1.5
    gain_of_change_alone: Doc[float, "The same if the seasonal dummies are not significant"] = 10.0
    outlier_size: Doc[
        float, "Outlier threshold, in standard deviations of the other differences"
    ] = 4.0
    most_blocks: Doc[int, "Most block means; half as many in the search for regressors"] = 400
    gain_of_volatility: Doc[float, "Log-likelihood ratio needed for a changing variance"] = 2.0
    most_terms: Doc[int, "Most optional regressors in one series"] = 6
    stands_out: Doc[float, "A difference is a jump if it is this many times the next largest"] = (
        1.75
    )
    odds_of_shift: Doc[float, "Prior odds of a level shift, over all dates"] = 0.15
    odds_of_flat_shift: Doc[
        float, "Factor on those odds in a stationary series, except at a jump; to the power 1 - φ²"
    ] = 8.0
    odds_of_bend: Doc[float, "Prior odds of a change of slope, at the date found"] = 0.001
    odds_of_shock: Doc[float, "Prior odds of a temporary change, over all dates"] = 0.01
    odds_of_wave: Doc[float, "Prior odds of each Fourier term"] = 0.05
    weight_of_slow: Doc[float, "Prior odds of errors with a near-unit root, for d = 0 or 1"] = 0.05
    weight_of_hidden: Doc[float, "Prior odds of each ARMA(1, 1) whose roots partly cancel"] = 0.015
    weight_of_cycle: Doc[float, "Prior odds of each cyclical AR(2) and smooth AR(3)"] = 0.002
    spans: Doc[
        float,
        "Persistent errors have half their odds when n(1 - root) is this; without a unit root,"
        " times 1 + degree / 2",
    ] = 18.0
    no_chance: Doc[
        float,
        "An error model is skipped if it can add at most this share of the marginal likelihood",
    ] = 1e-5
    plain_share: Doc[
        float, "A trend has half its odds when low frequencies have this share of the variance"
    ] = 0.4
    odds_under_short_cycle: Doc[
        float, "Factor on a trend's odds if the seasonal period is not a year"
    ] = 0.1
    clear_lead: Doc[
        float,
        "A verdict is ambiguous unless it is this many times as probable as the next; cubed for a"
        " deterministic trend, which real series seldom have",
    ] = 3.0


class Constants(NamedTuple):
    """These are compiled in. A mapping gives each value's weight."""

    periods: Doc[Sequence[int], "Periods that can be detected from the values"] = (
        *range(2, 32),
        *(36, 48, 52, 60, 96, 144, 168, 288, 365),
    )
    usual_periods: Doc[Sequence[int], "The common ones among them"] = (4, 7, 12, 24, 52)
    gain_of_period: Doc[float, "Log-likelihood ratio needed to detect a period"] = 5.0
    cost_of_season: Doc[float, "Added to that ratio for each seasonal dummy"] = 1.25
    beyond_usual: Doc[
        float, "A multiple of a common period must explain this many times as much"
    ] = 1.1
    sharp_line: Doc[
        Sequence[float],
        "To detect a wave: its peak's height over its flanks, and its share of the variance",
    ] = (50, 0.25)
    seasonal_thetas: Doc[Sequence[float], "Grid of Θ, for changing seasonality"] = (
        0.9,
        0.8,
        0.65,
        0.5,
        0.3,
        0,
    )
    nearby: Doc[int, "Observations on each side from which the local variance is estimated"] = 12
    least_volatility: Doc[float, "Floor on σₜ, as a share of its mean"] = 0.2
    first_phi: Doc[float, "Starting value of φ in the search for regressors"] = 0.3
    near_one: Doc[float, "That search sets φ to 1 if 1 - φ is under both this and 40 / n"] = 0.15
    margin_of_bend: Doc[float, "Share of each end with no change of slope"] = 0.1
    longest_shock: Doc[float, "Longest time constant of a temporary change, as a share of n"] = 0.08
    term_scales: Doc[
        Sequence[float], "Cauchy prior scale of an optional regressor, and of a change of slope"
    ] = (4, 30)
    phis: Doc[Mapping[float, float], "Grid of the AR coefficient φ"] = {
        -0.75: 0.2,
        -0.4: 1,
        0: 5,
        0.15: 1,
        0.3: 1.5,
        0.55: 2,
        0.75: 2,
        0.87: 1,
    }
    thetas: Doc[Mapping[float, float], "Grid of the MA coefficient θ"] = {
        -0.88: 0.3,
        -0.72: 0.5,
        -0.5: 1,
        -0.25: 1,
        0: 4,
        0.3: 1,
        0.6: 1,
    }
    opposed: Doc[
        float, "Weight if φ and θ differ in sign; also the least size allowed for their sum"
    ] = 0.3
    slow_roots: Doc[Sequence[float], "Grid of near-unit roots"] = (0.92, 0.955)
    hidden: Doc[
        Sequence[Sequence[float]], "φ and θ of each ARMA(1, 1) whose roots partly cancel"
    ] = (
        (0.55, -0.25),
        (0.75, -0.5),
        (0.87, -0.72),
        (0.87, -0.5),
        (0.92, -0.72),
        (0.3, -0.5),
        (0.55, -0.72),
        (0.75, -0.88),
        (0.87, -0.95),
    )
    cycles: Doc[
        Sequence[Sequence[float]], "Cyclical AR(2): each modulus of the roots, then its periods"
    ] = (
        (0.75, 3, 4, 6, 10),
        (0.9, 6, 8, 11, 15, 21),
        (0.97, 21, 30, 42, 60),
    )
    smooth_roots: Doc[Sequence[float], "Grid of each root of a smooth AR(3)"] = (0.4, 0.65, 0.8)
    leading_term: Doc[
        Mapping[float, float],
        "Cauchy prior scales of the rise of a line, or the curvature of a parabola",
    ] = {
        8: 0.6,
        60: 0.4,
    }
    least_trend: Doc[float, "Below this size, that prior falls towards zero"] = 3.0
    other_term: Doc[float, "Cauchy prior scale of the rise of a parabola or a broken line"] = 20.0
    drift: Doc[
        Mapping[float, float], "Cauchy prior scales of the drift per observation, and of its change"
    ] = {0.5: 0.55, 5: 0.45}
    first_slope: Doc[Mapping[float, float], "The same for the initial slope of an I(2) series"] = {
        0.01: 0.6,
        10: 0.4,
    }
    cycles_for_change: Doc[int, "Full periods of data needed for a changing season"] = 3
    cycles_for_wave: Doc[float, "Full periods of data needed for Fourier terms"] = 0.7
    turns_of_sure_wave: Doc[float, "The same with a unit root, or on a market's calendar"] = 1.5
    least_growth: Doc[float, "t-ratio needed for a drift when d = 0 and D = 1"] = 2.0
    visible_line: Doc[
        float, "With d = 0 and D = 1, a line with this share of the variance is a trend"
    ] = 0.1


SETTINGS, CONSTANTS = Settings(), Constants()


@functools.lru_cache(maxsize=16)
def words_of(settings: Settings) -> Integers:
    """As compiled code takes them."""
    return packed(settings)
