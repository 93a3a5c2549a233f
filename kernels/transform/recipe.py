"""One series' recipe, as a row of whole numbers, a row of reals, and a row for each event.

With x the series or its logarithm, t its place on the calendar, and Δ = (1 - L)ᵈ (1 - Lᵐ)ᴰ:

    zₜ = Δxₜ - polynomial(t) - pattern[t mod p] - wave(t) - Σ size · Δ eventₜ

The differences of a pattern or a wave are again one, and that is the one stored.
"""

from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.compiler import inline
from fastur.kernels.runtime.span import Span

# Pickles hold these rows. Any change to their columns is a new layout in `fastur/_stored.py`.
LOGGED = 0
DIFFERENCES = 1
SEASONAL_LAG = 2  # 0 without a seasonal difference
TERMS = 3  # of the polynomial that is subtracted
PATTERN_LENGTH = 4
CYCLES_START = 5  # in `cycles`: its pattern, then a cosine's and a sine's size for each harmonic
EVENTS = 6
EVENTS_START = 7
HISTORY_LENGTH = 8
HISTORY_START = 9  # in `history`, which has what is kept of the fitted values, end to end
KEEPS_MEAN = 10  # whether the differences are thought to have a mean, such as a drift
HARMONICS = 11
RUNS = 12  # that its history is kept as, or WHOLE
RUNS_START = 13  # in `runs`, which has the place where each begins
COUNTS = 14
WHOLE = -1

MIDDLE = 0  # the polynomial is in (t - middle) * per_step, which spans -1 to 1
PER_STEP = 1
WAVE_LENGTH = 2
MEAN = 3  # of z
POLYNOMIAL = 4  # its coefficients from here on, the constant first
MOST_TERMS = 6
REALS = POLYNOMIAL + MOST_TERMS

KIND, AT, DECAY, SIZE = range(4)
LAG = 4  # the seasonal lag; or 0, for an event that happens to the seasonal difference
EVENT_COLUMNS = 5


@inline
def reach(counts: Integers) -> int:
    """How far back the differences look."""
    return int(counts[DIFFERENCES] + counts[SEASONAL_LAG])


@inline
def subtracts(counts: Integers) -> bool:
    return bool(counts[TERMS] + counts[PATTERN_LENGTH] + counts[HARMONICS] + counts[EVENTS] > 0)


@inline
def carried(x: Floats | Span, t: int, differences: int, lag: int) -> float:
    """What x[t] would be if its difference were zero."""
    weight, total = 1.0, x[t - lag] if lag else 0.0
    for k in range(1, differences + 1):
        weight = -weight * (differences - k + 1) / k
        total -= weight * (x[t - k] - x[t - k - lag] if lag else x[t - k])
    return float(total)
