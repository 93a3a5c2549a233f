"""Sum the evidence over every noise, for each outcome and number of terms."""

import math

from fastur.kernels.likelihood.bound import BOUND_CELLS, fill_bounds
from fastur.kernels.likelihood.events import LEVEL_BREAK, SLOPE_BREAK
from fastur.kernels.likelihood.evidence import (
    COUNTS,
    EQUATION_CELLS,
    LEAST,
    NO_OUTCOME,
    Data,
    has_a_chance,
    outcome_of,
    weigh_noise,
)
from fastur.kernels.likelihood.noises import (
    DIFFERENCES,
    FAMILY,
    MEMORY,
    NOISE_COUNT,
    TABLE,
    THETA,
    WEIGHT,
)
from fastur.kernels.likelihood.priors import LINEAR, PRIOR_OF_OUTCOME, QUADRATIC, STATIONARY
from fastur.kernels.likelihood.products import PRODUCT_CELLS, SCRATCH_CELLS, cross_products, turn_to
from fastur.kernels.likelihood.search.greedy import odds_of
from fastur.kernels.likelihood.search.terms import MOST_TERMS, size_at, term_at
from fastur.kernels.likelihood.settings import CONSTANTS, Settings
from fastur.kernels.numerics.sums import fill, square
from fastur.kernels.runtime.compiler import jit
from fastur.kernels.runtime.lanes import Real, any_lane, exp, log, maximum, minimum, where
from fastur.kernels.runtime.span import Span

_PLAN_LENGTH, _PLAN_END, _PLAN_NOISES = range(3)
_ENTRY = 4
PLAN_CELLS = _PLAN_NOISES + _ENTRY * NOISE_COUNT
WEIGHING_CELLS = EQUATION_CELLS + BOUND_CELLS + PRODUCT_CELLS + SCRATCH_CELLS
_TERM_SCALE, _BEND_SCALE = CONSTANTS.term_scales


@jit
def _prior_of(noise: int, degree: int, n: int, differenced: bool, settings: Settings) -> float:
    outcome, roots = outcome_of(noise, degree), int(TABLE[noise, DIFFERENCES])
    # A polynomial in a seasonal difference would be forecast as one of higher degree.
    if outcome == NO_OUTCOME or (differenced and outcome in (LINEAR, QUADRATIC)):
        return 0.0
    weights = (1.0, settings.weight_of_slow, settings.weight_of_hidden, settings.weight_of_cycle)
    weight = weights[int(TABLE[noise, FAMILY])]
    if TABLE[noise, MEMORY]:
        # In a short sample, a slow noise cannot be told from another class, and so is left to it.
        half = settings.spans * (1.0 if roots else 1 + degree / 2)
        odds = (n / TABLE[noise, MEMORY] / half) ** 4
        weight *= odds / (1 + odds) if odds > 0.1 else 0.0
    return float(PRIOR_OF_OUTCOME[outcome] * TABLE[noise, WEIGHT] * weight)


@jit
def planned_noises(n: int, differenced: bool, settings: Settings, plan: Span) -> Span:
    """For each noise that has any weight at this length: its number, and its three priors."""
    if plan[_PLAN_LENGTH] != n:
        end = _PLAN_NOISES
        for noise in range(NOISE_COUNT):
            plan[end] = noise
            for degree in range(3):
                plan[end + 1 + degree] = _prior_of(noise, degree, n, differenced, settings)
            end += _ENTRY * (plan[end + 1] + plan[end + 2] > 0)
        plan[_PLAN_LENGTH], plan[_PLAN_END] = n, end
    return plan[_PLAN_NOISES : int(plan[_PLAN_END])]


@jit
def price_terms(
    terms: Span, points: int, wave: float, n: int, settings: Settings, ridges: Span, prices: Span
) -> Real:
    """Fill in each term's ridge, and each count's price. Gives the count with the first bend."""
    prices[0], first_bend = 1.0, terms.zero + math.inf
    for number in range(MOST_TERMS):
        kind = term_at(terms, number).kind
        # A normal prior that is as dense at zero as a Cauchy one is at the estimate.
        scale = where(kind == SLOPE_BREAK, _BEND_SCALE, _TERM_SCALE)
        deviation = math.sqrt(math.pi / 2) * (scale + square(size_at(terms, number)) / scale)
        ridges[number] = 1.0 / square(deviation)
        odds = odds_of(kind, points, wave, settings) / deviation
        price = exp(log(maximum(odds, 1e-100)) * (-2 / (n - 1)))
        prices[number + 1] = where(odds > 0.0, prices[number] * price, math.inf)
        first_bend = minimum(where(kind == SLOPE_BREAK, number + 1.0, math.inf), first_bend)
    return first_bend


@jit
def weigh_all(data: Data, scales: Span, noises: Span, work: Span, sums: Span) -> None:
    equations, bounds = work[:EQUATION_CELLS], work[EQUATION_CELLS:][:BOUND_CELLS]
    scratch = work[EQUATION_CELLS + BOUND_CELLS :]
    products, groups, theta = scratch[SCRATCH_CELLS:], 1 + len(data.columns) // data.n, 0
    fill(sums, 0.0)
    sums[LEAST] = 1e300
    cross_products(data.columns, scales, scratch, products)
    fill_bounds(products, groups, scratch, bounds)
    for at in range(0, len(noises), _ENTRY):
        noise, priors = int(noises[at]), noises[at + 1 :]
        if TABLE[noise, THETA] != theta:  # those that share it are together
            theta = int(TABLE[noise, THETA])
            turn_to(theta, groups, products)
            fill_bounds(products, groups, scratch, bounds)
        wanted = has_a_chance(data, noise, priors, bounds, sums)
        if any_lane(wanted):
            weigh_noise(data, noise, priors, products, wanted, equations, sums)


@jit
def favour_flat_shifts(terms: Span, sudden: Real, factor: Real, sums: Span) -> None:
    """By this factor for each shift in a stationary series, unless its step stands out."""
    whole = sums.zero + 1.0
    for number in range(MOST_TERMS):
        term = term_at(terms, number)
        whole *= where((term.kind == LEVEL_BREAK) & (term.date != sudden), factor, 1.0)
        sums[STATIONARY * COUNTS + number + 1] *= whole
