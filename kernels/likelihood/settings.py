"""Every number that was chosen for the likelihood. The table in docs/methods.md is made from this.

Sizes are in standard deviations of the noise, and gains in log-likelihood.
"""

from collections.abc import Mapping, Sequence
from typing import Annotated as Doc
from typing import NamedTuple, TypeVar

from fastur.kernels.runtime.arrays import Integers
from fastur.kernels.runtime.compiler import inline

Length = TypeVar("Length", int, Integers)


class Settings(NamedTuple):
    """These are read at each call, so that a study can switch a rule off."""

    paired_from: Doc[int, "From this length points count in pairs, and from twice it in fours"] = 48
    gain_of_logs: Doc[float, "Gain for taking logs"] = 2.0
    level_of_season: Doc[float, "Level of the test for a pattern in a known cycle"] = 0.01
    level_of_usual_cycle: Doc[float, "The same in a usual cycle that only the data show"] = 1e-4
    level_of_odd_cycle: Doc[float, "The same in any other"] = 1e-6
    gain_of_change: Doc[float, "Gain for a pattern to count as changing"] = 1.5
    gain_of_change_alone: Doc[float, "The same where no fixed pattern shows"] = 10.0
    outlier_size: Doc[float, "An outlier's distance, in deviations of the other steps"] = 4.0
    most_blocks: Doc[int, "Longer series are averaged down to this; to half in the search"] = 400
    gain_of_volatility: Doc[float, "Gain for volatility to count as changing"] = 2.0
    most_terms: Doc[int, "Breaks, shocks and waves in one series"] = 6
    stands_out: Doc[float, "A step stands out at this many times the next largest"] = 1.75
    odds_of_shift: Doc[float, "Odds of a level shift, at any date"] = 0.15
    odds_of_flat_shift: Doc[float, "Factor on those with no trend, unless it stands out"] = 8.0
    odds_of_bend: Doc[float, "Odds of a change of slope, at the date found"] = 0.001
    odds_of_shock: Doc[float, "Odds of a shock that fades, at any date"] = 0.01
    odds_of_wave: Doc[float, "Odds of each harmonic of a wave"] = 0.05
    weight_of_curved_walk: Doc[float, "Odds that a walk's drift changes steadily"] = 0.4
    weight_of_slow: Doc[float, "Odds of a slow root, also beside one unit root"] = 0.04
    weight_of_hidden: Doc[float, "Odds of each noise whose slow part hides under a fast one"] = (
        0.015
    )
    weight_of_cycle: Doc[float, "Odds of each noise with a cycle"] = 0.003
    spans_of_stationary: Doc[
        float,
        "Slow noise has half its odds at this many memories; half as many more for each degree",
    ] = 18.0
    spans_of_walk: Doc[float, "The same beside a unit root"] = 14.0
    no_chance: Doc[float, "A noise is skipped if at best it adds this share of the evidence"] = 1e-6
    plain_share: Doc[float, "A trend has half its odds when slow movement has this share"] = 0.3
    odds_under_short_cycle: Doc[float, "Odds of a trend beside a daily or weekly pattern"] = 0.2
    clear_lead: Doc[float, "A verdict is ambiguous under this many times the next"] = 3.0


class Constants(NamedTuple):
    """These are compiled in. A mapping gives each value's weight."""

    periods: Doc[Sequence[int], "Cycles that undated data may show"] = (
        *range(2, 32),
        *(36, 48, 52, 60, 96, 144, 168, 288, 365),
    )
    usual_periods: Doc[Sequence[int], "The usual ones among them"] = (4, 7, 12, 24, 52)
    gain_of_period: Doc[float, "Gain for the data to suggest a cycle"] = 5.0
    cost_of_season: Doc[float, "Further gain for each of its seasons"] = 1.25
    beyond_usual: Doc[float, "A multiple of a usual one must explain this times as much"] = 1.1
    seasonal_thetas: Doc[Sequence[float], "Θ of a changing pattern"] = (0.9, 0.8, 0.65, 0.5, 0.3, 0)
    nearby: Doc[int, "Points on each side that judge an outlier, and the volatility"] = 12
    least_volatility: Doc[float, "Volatility is at least this share of its mean"] = 0.2
    first_phi: Doc[float, "φ with which the search for terms begins"] = 0.3
    near_one: Doc[float, "In the search a φ this near 1, or within 40 / n, is 1"] = 0.15
    margins: Doc[Sequence[float], "No shift, or change of slope, within this of an end"] = (
        0.04,
        0.1,
    )
    longest_shock: Doc[float, "A shock's memory is at most this share of the sample"] = 0.08
    term_scales: Doc[Sequence[float], "Cauchy scale of a term; of a change of slope"] = (4, 30)
    phis: Doc[Mapping[float, float], "φ"] = {
        -0.75: 0.2,
        -0.4: 1,
        0: 5,
        0.15: 1,
        0.3: 1.5,
        0.55: 2,
        0.75: 2,
        0.87: 1,
    }
    thetas: Doc[Mapping[float, float], "θ"] = {
        -0.88: 0.3,
        -0.72: 0.5,
        -0.5: 1,
        -0.25: 1,
        0: 4,
        0.3: 1,
        0.6: 1,
    }
    opposed: Doc[float, "Weight of φ and θ of opposite sign; none if their sum is less"] = 0.3
    slow_roots: Doc[Sequence[float], "Slow roots"] = (0.92, 0.955)
    hidden: Doc[Sequence[Sequence[float]], "φ and θ of the noises with a hidden slow part"] = (
        (0.55, -0.25),
        (0.75, -0.5),
        (0.87, -0.72),
        (0.87, -0.5),
        (0.92, -0.72),
    )
    cycles: Doc[Sequence[Sequence[float]], "Modulus of a cycle's roots, then its lengths"] = (
        (0.75, 3, 4, 6, 10),
        (0.9, 6, 8, 11, 15, 21),
        (0.97, 21, 30, 42, 60),
    )
    leading_term: Doc[Mapping[float, float], "Cauchy scales of a rise or a curvature"] = {
        8: 0.6,
        60: 0.4,
    }
    least_trend: Doc[float, "Below this their prior falls to zero"] = 3.0
    other_term: Doc[float, "Cauchy scale of a rise beside a curvature or a change of slope"] = 20.0
    drift: Doc[float, "Cauchy scale of a drift, and of its change, for each step"] = 0.5
    first_slope: Doc[Mapping[float, float], "The same for the first slope under two unit roots"] = {
        0.01: 0.6,
        10: 0.4,
    }
    cycles_for_pattern: Doc[int, "Cycles that a pattern needs"] = 3
    cycles_for_wave: Doc[float, "Cycles that a wave needs"] = 0.7
    least_odds: Doc[float, "The slow share cuts a trend's odds to no less than this"] = 0.001
    least_growth: Doc[float, "t-ratio for a drift after the seasonal difference alone"] = 2.0
    visible_line: Doc[float, "Share of the variance from which a line is a trend there"] = 0.1


SETTINGS, CONSTANTS = Settings(), Constants()


@inline
def settled_length(n: Length, paired_from: int) -> Length:
    """The points that count. Those of a longer series join in groups, so that a recipe lasts."""
    return n - n % (1 + (n >= paired_from) + 2 * (n >= 2 * paired_from))
