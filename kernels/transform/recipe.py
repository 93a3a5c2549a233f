"""One series' recipe, as a row of whole numbers and a row of reals.

With x the series or its logarithm, and t its place on the calendar:

    zₜ = (1 - L)ᵈ (1 - Lᵐ)ᴰ xₜ - polynomial(t) - pattern[t mod m] - size · (1 - L)ᵈ breakₜ
"""

from fastur.kernels.likelihood.events import SLOPE_BREAK
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.span import Span

# Pickles hold these rows, so a new column goes last and none moves.
LOGGED = 0
DIFFERENCES = 1
SEASONAL_LAG = 2  # 0 without a seasonal difference
TERMS = 3  # of the polynomial that is subtracted
PATTERN_LENGTH = 4
PATTERN_START = 5  # in the patterns of all series, end to end
BREAK_KIND = 6
BREAK_AT = 7
HISTORY_LENGTH = 8
HISTORY_START = 9  # in the fitted values of all series, end to end
KEEPS_MEAN = 10  # whether z is thought to have a mean, such as a drift
COUNTS = 11

MIDDLE = 0  # the polynomial is in (t - middle) * per_step, which spans -1 to 1
PER_STEP = 1
BREAK_SIZE = 2
MEAN = 3  # of z
POLYNOMIAL = 4  # its coefficients from here on, the constant first
MOST_TERMS = 6
REALS = POLYNOMIAL + MOST_TERMS


@inline
def reach(counts: Integers) -> int:
    """How far back the differences look."""
    return int(counts[DIFFERENCES] + counts[SEASONAL_LAG])


@inline
def carried(x: Floats | Span, t: int, differences: int, lag: int) -> float:
    """What x[t] would be if its difference were zero."""
    weight, total = 1.0, x[t - lag] if lag else 0.0
    for k in range(1, differences + 1):
        weight = -weight * (differences - k + 1) / k
        total -= weight * (x[t - k] - x[t - k - lag] if lag else x[t - k])
    return float(total)


@jit
def break_shape(kind: int, since: int, differences: int) -> float:
    """The differences of a unit step or ramp, `since` points after its first."""
    weight, total = 1.0, 0.0
    for k in range(min(differences, since) + 1):
        total += weight * (since - k + 1 if kind == SLOPE_BREAK else 1)
        weight = -weight * (differences - k) / (k + 1)
    return total
