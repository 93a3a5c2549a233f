"""The odds of a series' terms and of its having a trend, which do not depend on the noise."""

import math

from fastur.kernels.likelihood.events import LEVEL_BREAK, NO_EVENT, SLOPE_BREAK
from fastur.kernels.likelihood.evidence import ABOUT_CELLS, LEAST_PRICE, PRICE, RIDGE
from fastur.kernels.likelihood.priors import OUTCOMES, STATIONARY
from fastur.kernels.likelihood.search.greedy import odds_of
from fastur.kernels.likelihood.search.terms import MOST_TERMS, size_at, term_at
from fastur.kernels.likelihood.settings import CONSTANTS, Settings
from fastur.kernels.numerics.sums import square
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, exp, log, maximum, minimum, where
from fastur.kernels.runtime.span import Span

_TERM_SCALE, _BEND_SCALE = CONSTANTS.term_scales


@jit
def price_terms(
    terms: Span, points: int, wave: float, n: int, settings: Settings, about: Span
) -> tuple[Real, Real]:
    """Fill in each one's ridge and prices. `about` starts at the column before the first term.

    Gives how many terms there are, and the number of them that has the first bend.
    """
    count, first_bend = terms.zero, terms.zero + math.inf
    log_odds = log_deviations = terms.zero
    about[PRICE] = about[LEAST_PRICE] = 1.0
    for number in range(len(about) // ABOUT_CELLS - 1):
        kind = term_at(terms, number).kind
        out = about[(number + 1) * ABOUT_CELLS :]
        # A normal prior that is as dense at zero as a Cauchy one is at the estimate.
        scale = where(kind == SLOPE_BREAK, _BEND_SCALE, _TERM_SCALE)
        deviation = math.sqrt(math.pi / 2) * (scale + square(size_at(terms, number)) / scale)
        out[RIDGE] = 1.0 / square(deviation)
        log_odds += log(maximum(odds_of(kind, points, wave, settings), 1e-100))
        log_deviations += log(deviation)
        out[PRICE] = exp((log_deviations - log_odds) * (2 / (n - 1)))
        out[LEAST_PRICE] = exp(log_odds * (-2 / (n - 1)))
        count += where(kind == NO_EVENT, 0.0, 1.0)
        first_bend = minimum(where(kind == SLOPE_BREAK, number + 1.0, math.inf), first_bend)
    return count, first_bend


@jit
def favour_flat_shifts(terms: Span, sudden: Real, factor: Real, sums: Span) -> None:
    """By this factor for each shift in a stationary series, unless its step stands out."""
    whole = sums.zero + 1.0
    for number in range(MOST_TERMS):
        term = term_at(terms, number)
        whole *= where((term.kind == LEVEL_BREAK) & (term.date != sudden), factor, 1.0)
        sums[(number + 1) * OUTCOMES + STATIONARY] *= whole


@inline
def faintness_of(slow_share: Real, settings: Settings) -> Real:
    """The odds against a trend that come of how little slow movement there is."""
    return square(square(settings.plain_share / maximum(slow_share, 1e-9)))


@inline
def odds_of_trend(faintness: Real, is_differenced: bool) -> Real:
    """Real noise has more slow movement than any in the grid, so a faint trend is seldom real.

    A needless difference on top of the seasonal one is worse: its forecasts run away.
    """
    return 1.0 / (1.0 + (square(faintness) if is_differenced else faintness))
