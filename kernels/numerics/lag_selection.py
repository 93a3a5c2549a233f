"""Choosing the lag order of a Dickey-Fuller regression, all orders on the same rows."""

import math

from fastur.kernels.numerics.autoregression import (
    Design,
    contrast,
    explained,
    factorise,
    pivot,
    residual_squares,
)
from fastur.kernels.numerics.sums import square
from fastur.kernels.runtime.compiler import inline, jit
from fastur.kernels.runtime.lanes import Real, exp, fma, maximum, minimum, where

# A lags option is a number of lags, or one of these.
LAG_RULES = {"aic": -1, "bic": -2, "maic": -3, "t-stat": -4}
AIC, BIC, MAIC, T_STAT = LAG_RULES.values()
# A max_lags option is a number, or one of these.
DEFAULT_MAX_LAGS = -1
SCHWERT_MAX_LAGS = -2  # Schwert's rule at every length, as the published strategies have it
FULL_SEARCH_FROM = 30  # observations

_NORMAL_95TH_PERCENTILE = 1.6448536269514722


@inline
def schwert_lags(n: int) -> int:
    """The usual top of a search."""
    return math.ceil(12 * math.sqrt(math.sqrt(n / 100)))


@inline
def penalty_growth(option: int, rows: int) -> float:
    """T log(RSS) + penalty · lag is ordered like RSS · growth^lag, which needs no logarithm."""
    return math.exp((math.log(rows) if option == BIC else 2.0) / rows)


@jit
def longest_lag(n: int, terms: int, option: int, max_lags: int, like_arch: bool) -> int:
    """The fixed lag order, or the top of the search. Python can call this too.

    For even n, arch's default limit is one below statsmodels'.
    """
    if option >= 0:
        return option
    if max_lags == DEFAULT_MAX_LAGS and n < FULL_SEARCH_FROM:
        # Schwert's rule would reach regressions with hardly a degree of freedom. They often win,
        # and a p-value that allows for that leaves the test no power.
        max_lags = (n - 1) // 10
    elif max_lags < 0:
        half = (n - 1) // 2 if like_arch else n // 2
        max_lags = min(schwert_lags(n), half - terms - 1)
    return max(min(max_lags, (n - 3 - terms) // 2), 0)  # one residual degree of freedom remains


@jit
def choose_lags(design: Design, option: int, noise: Real, like_arch: bool) -> Real:
    longest = design.levels.zero + design.max_lags
    if option >= 0 or design.max_lags == 0:
        return longest
    factorise(design, longest, noise)
    return best_order(design, option, noise, like_arch, 0, 0)


@inline
def best_order(
    design: Design, option: int, noise: Real, like_arch: bool, fewest: int, dummies: int
) -> Real:
    """From a design factorised with all its lags, and with this many `dummies` partialled out.

    Only orders of full rank compete, and a tie goes to the shorter.
    """
    zero, level, top = design.levels.zero, design.basis.terms, design.max_lags
    used, rows = design.size - 1, len(design.changes) - top

    full_rank = zero + top
    for lag in range(top, -1, -1):
        full_rank = where(square(pivot(design, level + lag)) <= noise, lag - 1.0, full_rank)

    weights, pi = design.scratch, zero
    if option == MAIC:
        weights = contrast(design, level, level + 1, used)
        for column in range(level, used):
            pi = fma(weights[column], explained(design, column), pi)
            weights[column] = pi

    growth, factor = penalty_growth(option, rows), 1.0
    chosen, best, squares = zero + fewest, zero + math.inf, residual_squares(design)
    for lag in range(top, fewest - 1, -1):
        gain, rss = square(explained(design, level + lag)), maximum(squares, noise)
        if option == T_STAT:
            freedom = rows if like_arch else rows - (dummies + level + 1 + lag)
            significant = gain * freedom >= square(_NORMAL_95TH_PERCENTILE) * rss
            chosen = where(significant & (full_rank >= lag), maximum(chosen, lag), chosen)
        else:
            score = rss * factor
            if option == MAIC:  # Ng and Perron (2001) add τ = π² Σ y²ₜ₋₁ / σ² to the lag count
                tau_share = square(weights[level + lag] * pivot(design, level)) / rss
                score *= exp(minimum(2.0 * tau_share, 600.0))
            better = (score <= best) & (full_rank >= lag)
            chosen, best = where(better, lag, chosen), where(better, score, best)
        squares += gain
        factor /= growth
    return chosen
