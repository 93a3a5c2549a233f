"""Eight noises side by side, and their prior odds. All have the same number of differences."""

from typing import NamedTuple

from fastur.kernels.likelihood.noises import (
    DEVIATION,
    FAMILY,
    MEMORY,
    PACK_TABLE,
    START_PRECISION,
    TABLE,
    THETA,
    WEIGHT,
    WHITENER,
)
from fastur.kernels.likelihood.priors import (
    CYCLE,
    DOUBLE_WALK,
    DRIFTING_WALK,
    HIDDEN,
    LINEAR,
    PRIOR_OF_OUTCOME,
    QUADRATIC,
    SLOW,
    WALK,
)
from fastur.kernels.likelihood.products import Four, Three
from fastur.kernels.likelihood.settings import Settings
from fastur.kernels.numerics.sums import square
from fastur.kernels.runtime.compiler import inline
from fastur.kernels.runtime.lanes import WIDTH, Mask, Real, where
from fastur.kernels.runtime.span import Span, points_at, span_of, tile

NO_OUTCOME = -1


class Prior(NamedTuple):
    """All that the odds of a noise depend on."""

    n: int
    is_differenced: bool  # by the season
    spans: float
    of_slow: float
    of_hidden: float
    of_cycle: float


class Pack(NamedTuple):
    """See `noises.py`."""

    differences: int
    c: Four
    theta: Real
    deviation: Real
    start_precision: Real
    whitener: tuple[Four, Four, Four]
    priors: Three  # around a polynomial of each degree


@inline
def prior_for(n: int, is_differenced: bool, settings: Settings) -> Prior:
    weights = settings.weight_of_slow, settings.weight_of_hidden, settings.weight_of_cycle
    return Prior(n, is_differenced, settings.spans, weights[0], weights[1], weights[2])


@inline
def outcome_of(differences: int, degree: int) -> int:
    """Of such a noise around a polynomial of this degree."""
    if differences == 0:
        return degree
    if differences == 1:
        return DRIFTING_WALK + degree - 1 if degree else WALK
    return DOUBLE_WALK if degree == 1 else NO_OUTCOME


@inline
def _prior_of(prior: Prior, differences: int, degree: int, weight: Real, memory: Real) -> Real:
    outcome = outcome_of(differences, degree)
    # A polynomial in a seasonal difference would be forecast as one of higher degree.
    if outcome == NO_OUTCOME or (prior.is_differenced and outcome in (LINEAR, QUADRATIC)):
        return weight * 0.0
    # In a short sample, a slow noise cannot be told from another class, and so is left to it.
    half = prior.spans * (1.0 if differences else 1 + degree / 2)
    against = square(square(memory * (half / prior.n)))
    return where(against < 10.0, weight * PRIOR_OF_OUTCOME[outcome] / (1.0 + against), 0.0)


@inline
def priors_of(prior: Prior, differences: int, weight: Real, memory: Real, family: Real) -> Three:
    of_family = where(
        family == HIDDEN, prior.of_hidden, where(family == CYCLE, prior.of_cycle, 1.0)
    )
    weight *= where(family == SLOW, prior.of_slow, of_family)
    return (
        _prior_of(prior, differences, 0, weight, memory),
        _prior_of(prior, differences, 1, weight, memory),
        _prior_of(prior, differences, 2, weight, memory),
    )


@inline
def column_of(pack: int, column: int) -> Real:
    """Of the noises that the table has in this pack."""
    return points_at(span_of(PACK_TABLE), (pack * WIDTH + column) * WIDTH)


@inline
def gathered(prior: Prior, differences: int, starts: Span, like: Span, is_used: Mask) -> Pack:
    """The noises whose rows of the table begin at these cells. `like` is any span of lanes."""
    table = span_of(TABLE)
    row = tile(like, table, starts, 0) + tile(like, table, starts, WIDTH)
    row_end = tile(like, table, starts, 2 * WIDTH)
    whitener = (
        (row[WHITENER], row[WHITENER + 1], row[WHITENER + 2], row[WHITENER + 3]),
        (row_end[0], row_end[1], row_end[2], row_end[3]),
        (row_end[4], row_end[5], row_end[6], row_end[7]),
    )
    c = row[0], row[1], row[2], row[3]
    weight = where(is_used, row[WEIGHT], 0.0)
    priors = priors_of(prior, differences, weight, row[MEMORY], row[FAMILY])
    return Pack(differences, c, row[THETA], row[DEVIATION], row[START_PRECISION], whitener, priors)
