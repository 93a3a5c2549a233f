"""The words of a verdict. A code is its word's position."""

from fastur.kernels.likelihood.priors import CLASSES

KINDS = ("stationary", "deterministic", "stochastic", "inconclusive")
STATIONARY, DETERMINISTIC, STOCHASTIC, INCONCLUSIVE = range(4)
TRENDS = ("none", "deterministic", "stochastic", "unknown")  # a Diagnosis' words for the same
METHODS = ("tdt", "likelihood", "dickey1986", "perron1988", "dolado1990", "adf-steps")
LIKELIHOOD_METHODS = ("auto", "likelihood")

# A response's code has a bit for each test that rejected, the first test highest. 16 is none.
RESPONSES = (
    *("/".join("Alt" if code & bit else "Null" for bit in (8, 4, 2, 1)) for code in range(16)),
    "",
)
NO_RESPONSE = 16

BREAK_KINDS = ("none", "level", "slope")

# Only stored verdicts have the third and the fourth.
DOUBTS = (
    "",
    "another class is close",
    "a pattern is left",
    "another shape",
    "beyond the fdr",
    "the trend is faint",
)
NO_DOUBT, CLOSE, PATTERN_LEFT, OTHER_SHAPE, BEYOND_FDR, FAINT = range(6)

FINDINGS = (
    "",
    "stationary around a linear trend",
    "stationary around a constant",
    "stationary around zero",
    "unit root with a quadratic trend",
    "random walk with drift",
    "random walk",
)

SEASONAL_ROOT = "stochastic 0"  # the class of a trend that the seasonal difference removes


def probability_column(name: str) -> str:
    return f"probability_{name.replace(' ', '_')}"


PROBABILITY_COLUMNS = tuple(map(probability_column, CLASSES))
