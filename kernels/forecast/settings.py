"""Every number that was chosen for forecasts. Each has its meaning beside it.

Variances are multiples of that of the noise's innovations.
"""

from collections.abc import Sequence
from typing import Annotated as Doc
from typing import NamedTuple

SHORTEST = 3


class Settings(NamedTuple):
    """These are read at each call, so that a study can change one."""

    temper: Doc[float, "Power of the likelihood in a model's weight, since none is true"] = 0.5
    temper_of_scales: Doc[float, "A further power, between logs and no logs"] = 0.5
    odds_of_logs: Doc[float, "Prior odds of logs"] = 0.6
    few_zeros: Doc[float, "With at most this share of zeros, logs are still tried"] = 0.16
    lift: Doc[float, "This share of the mean is then added first"] = 0.05
    memory: Doc[int, "Steps over which the size of shocks is recalled; at least two cycles"] = 16
    recent_share: Doc[float, "Weight of that size in the intervals, beside the sample's"] = 0.5
    doubt_of_slope: Doc[float, "p, where an error r times a walk's is widened by rᵖ"] = 0.4
    slowing: Doc[float, "c, where growth g in logs is forecast as log(1 + cg) / c"] = 2.0
    steady_growth: Doc[float, "c is halved where growth is this many times the error"] = 4.0
    slowing_of_bound: Doc[float, "c for the distance to an upper bound in logs"] = 0.5
    too_few_to_multiply: Doc[int, "For n values that c is at least this over n"] = 7
    plain_fall: Doc[float, "A fall of this many times the error may go on below zero"] = 4.0
    least_jump: Doc[float, "Least size of an event, in deviations of the other steps"] = 4.0
    least_shift: Doc[float, "Or of a change in the mean of a cycle, in the next largest"] = 2.25
    long_sample: Doc[int, "From this length such changes are looked for"] = 200
    least_rest: Doc[int, "Equal last values, other than zeros, that make a rest; or a cycle"] = 6
    chance_of_leap: Doc[float, "The most that is allowed for, from a rest or a first sale"] = 0.25
    least_leap: Doc[float, "A last value stands out from this many mean leaps"] = 3.5
    least_precedents: Doc[int, "Earlier leaps that came back, for it to be put in line"] = 3
    doubt_of_return: Doc[float, "Share of that leap which the next error gains"] = 0.4
    long_cycle: Doc[int, "From this length, repeating a cycle is a rival to the models"] = 24
    least_wander: Doc[float, "Share of its variance that each further cycle adds, at least"] = 0.1
    least_closure: Doc[float, "Zeros for this part of a year may be an off season"] = 0.125
    most_disagreement: Doc[float, "Days open in one year only, to those in both or none"] = 0.7
    earlier_year: Doc[float, "Weight of such a series' year, beside the next"] = 0.6
    recent_part: Doc[float, "Part of a year over which it is compared with those"] = 0.125
    usual_sales: Doc[float, "Sales of this part of a year shrink its factors to 1"] = 0.02
    least_strength: Doc[float, "A season with less variance than this is left out"] = 0.08
    second_round: Doc[int, "From this length the search for seasons is made twice"] = 200


class Constants(NamedTuple):
    """Each grid has a value for each lane."""

    strengths: Doc[Sequence[float], "Grid of the variance of a seasonal pattern"] = (
        *(0.01, 0.05, 0.2, 0.8),
        *(4.0, 25.0, 200.0, 5000.0),
    )
    wanders: Doc[Sequence[float], "Grid of the variance of its change over one cycle"] = (
        *(0.001, 0.01, 0.03, 0.08),
        *(0.2, 0.6, 2.0, 10.0),
    )
    smoothnesses: Doc[Sequence[float], "Grid of p, where harmonic j has a share of j⁻ᵖ"] = (
        *(0.0, 0.4, 0.8, 1.2),
        *(1.7, 2.3, 3.0, 4.0),
    )
    first_season: Doc[Sequence[float], "Those three, where the search starts"] = (10.0, 0.05, 1.0)
    first_longer_strength: Doc[float, "The strength from which a further cycle starts"] = 0.3
    decays: Doc[Sequence[float], "Grid of the share of an event that is left after a step"] = (
        *(0.2, 0.5, 0.7, 0.8),
        *(0.88, 0.93, 0.97, 1.0),
    )
    odds_of_fading: Doc[float, "Prior odds of each decay, against an event that lasts"] = 0.02
    most_harmonics: Doc[int, "Of a seasonal pattern"] = 84
    harmonics_of_wave: Doc[int, "Of a long smooth cycle, such as the year in daily data"] = 10
    longest_implied_wave: Doc[int, "A longer one is used only if it was named"] = 1000
    least_window: Doc[int, "The latest points that are used, if there are so many"] = 1200
    cycles_in_window: Doc[int, "Or this many of the longest cycle"] = 5
    most_window: Doc[int, "But no more than this"] = 100_000
    telling_step: Doc[int, "The step ahead at which a trend is compared with the error"] = 12
    too_few_for_a_mean: Doc[int, "k, where n logs get 1 - k/n of the way to the mean"] = 7
    freedom: Doc[
        int, "Degrees of freedom of the errors' t distribution, if the sample has them"
    ] = 8
    scale_of_errors: Doc[float, "Its scale, in standard deviations of the averaged models"] = 0.92


SETTINGS, CONSTANTS = Settings(), Constants()
