"""Why a series has no statistic. A code is its name's position in NAMES."""

NAMES = (
    *("ok", "too_short", "missing", "non_finite", "constant", "exact_fit", "singular"),
    *("short_overlap", "too_many_series", "too_long", "stationary_member", "duplicate"),
    "break_outside",
)
OK, TOO_SHORT, MISSING, NON_FINITE, CONSTANT, EXACT_FIT, SINGULAR = range(7)
SHORT_OVERLAP, TOO_MANY_SERIES, TOO_LONG, STATIONARY_MEMBER, DUPLICATE, BREAK_OUTSIDE = range(
    7, len(NAMES)
)

# Trimming NaN from a series' ends, or mending its gaps, may change these.
MAY_COME_OF_GAPS = (TOO_SHORT, MISSING, NON_FINITE)
# A series with one of these may be an exact polynomial.
DEGENERATE = (EXACT_FIT, SINGULAR)
