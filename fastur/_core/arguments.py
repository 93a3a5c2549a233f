"""Check arguments. A bad one raises at once, and the message lists what is valid."""

import math
import numbers
import operator
from collections.abc import Collection, Mapping
from typing import Any, TypeAlias

from fastur.kernels.numerics.polynomial import MAX_TERMS

# Set above real use. They keep a slip of the keyboard from taking all the memory or all day.
MAX_LENGTH = 100_000_000
MAX_REGRESSION_LAGS = 2_000
MAX_LAGS = 1_000_000
MAX_PERIOD = 1_000_000
MAX_CANOVA_HANSEN_PERIOD = 1_000
MAX_HEGY_PERIOD = 366
MAX_OCSB_PERIOD = 10_000
MAX_HORIZON = 100_000
MAX_FORECASTS = 1_000_000_000  # numbers in one result, with the bounds: 8 GB
MAX_LEVELS = 100
MAX_REPS = 1_000_000_000
MAX_BOOTSTRAP_REPS = 1_000_000
MAX_WORK = 100_000_000_000  # for one series: its points, times the lags or windows that read them

ROBUST, FINITE, ASYMPTOTIC = TEST_PVALUES = ("robust", "finite", "asymptotic")
TABLE_PVALUES = (FINITE, ASYMPTOTIC)  # for the published strategies, and for critical values

Trend: TypeAlias = str | int

TREND_TERMS = {"n": 0, "c": 1, "ct": 2, "ctt": 3}


def _listed(choices: Collection[object]) -> str:
    return ", ".join(map(repr, choices))


def _whole_number(value: Any) -> int | None:
    try:
        return None if isinstance(value, bool) else operator.index(value)
    except TypeError:
        return None


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {_listed(choices)}; got {value!r:.80}")
    return value


def integer(name: str, value: object, low: int, high: int) -> int:
    number = _whole_number(value)
    if number is None or not low <= number <= high:
        raise ValueError(f"{name} must be an integer from {low:,} to {high:,}; got {value!r}")
    return number


def is_auto(value: object) -> bool:
    """An array would be compared cell by cell."""
    return isinstance(value, str) and value == "auto"


def period_value(value: object, low: int, high: int) -> int:
    """The observations in a seasonal cycle."""
    if isinstance(value, numbers.Real) and _whole_number(value) is None:
        nearest = round(float(value)) if math.isfinite(value) else low - 1
        if low <= nearest <= high and not isinstance(value, bool):
            raise ValueError(
                f"period must be an integer from {low:,} to {high:,}, because it counts"
                f" observations; got {value!r}: try {nearest}"
            )
    return integer("period", value, low, high)


def probability(name: str, value: Any) -> float:
    if not isinstance(value, numbers.Real) or not 0 < float(value) < 1:
        raise ValueError(f"{name} must be a number between 0 and 1, such as 0.05; got {value!r}")
    return float(value)


def share(name: str, value: Any, high: float) -> float:
    if not isinstance(value, numbers.Real) or not 0 <= float(value) <= high:
        raise ValueError(f"{name} must be a number from 0 to {high:.3g}; got {value!r}")
    return float(value)


def switch(name: str, value: Any) -> bool:
    if isinstance(value, str) or value not in (True, False):
        raise ValueError(f"{name} must be True or False; got {value!r}")
    return bool(value)


def seed_value(value: object) -> int:
    return integer("seed", value, 0, 2**64 - 1)


def thread_count(value: object) -> int | None:
    return None if value is None else integer("threads", value, 1, 4096)


def trend_terms(trend: object, fewest: int = 0, most: int = MAX_TERMS) -> int:
    """The number of deterministic regressors."""
    degree = _whole_number(trend)
    if isinstance(trend, str):
        terms = TREND_TERMS.get(trend, -1)
    else:
        terms = -1 if degree is None or degree < 0 else degree + 1
    if not fewest <= terms <= most:
        names = [name for name, size in TREND_TERMS.items() if fewest <= size <= most]
        raise ValueError(
            f"trend must be one of {_listed(names)}, or a polynomial degree from 0 to {most - 1};"
            f" got {trend!r}"
        )
    return terms


def check_work_of_lags(lags: int, longest: int) -> None:
    """Each lag of an autocorrelation takes a pass over the series."""
    if longest * min(lags, longest) > MAX_WORK:
        raise ValueError(
            f"lags must be at most {MAX_WORK // longest:,} for {longest:,} observations, or the"
            f" work is enormous; got {lags:,}"
        )


def lag_option(lags: object, rules: Mapping[str, int], most: int, name: str = "lags") -> int:
    """A number of lags, or the code of a rule."""
    if isinstance(lags, str) and lags in rules:
        return rules[lags]
    number = _whole_number(lags)
    if number is None or not 0 <= number <= most:
        raise ValueError(
            f"{name} must be one of {_listed(rules)}, or an integer from 0 to {most:,};"
            f" got {lags!r}"
        )
    return number
