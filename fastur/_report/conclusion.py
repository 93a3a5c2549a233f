"""The order of integration that a table's tests agree on.

A unit root in the d-th differences makes the order more than d, and stationarity makes it at most
d. The conclusion claims no more than those bounds.
"""

import enum
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastur._inference.findings import ADVISERS, ALPHA
from fastur._inference.result import TestResult
from fastur.kernels.runtime.arrays import Flags, Floats, Integers

DISAGREE, NONE = "tests disagree", "no conclusion"
FIRM, _NEARLY = 0.01, 0.10  # p-values
_BY_GLS = ("dfgls", "ng_perron", "ers")


class Reading(enum.IntEnum):
    """What the tests say of one series after some number of differences."""

    SILENT = enum.auto()
    FLAGGED = enum.auto()
    CONFLICT = enum.auto()
    TREND = enum.auto()  # a unit root, but only because no test allowed for a linear trend
    UNIT_ROOT = enum.auto()
    STATIONARY = enum.auto()
    PERHAPS_UNIT_ROOT = enum.auto()  # no test is firmly for it, or one is nearly against it
    PERHAPS_STATIONARY = enum.auto()


_ROOTS = (Reading.UNIT_ROOT, Reading.PERHAPS_UNIT_ROOT)
_STATIONARY = (Reading.STATIONARY, Reading.PERHAPS_STATIONARY)
_WEAK = (Reading.PERHAPS_UNIT_ROOT, Reading.PERHAPS_STATIONARY)


def null_of(result: TestResult) -> str | None:
    """None for a test that says nothing of the order."""
    return ADVISERS[result.options["test"]](result.options).null


def readings(
    trends: Sequence[Sequence[TestResult]],
    around_a_line: Callable[[], tuple[Floats, Floats]] | None,
    are_plain: Sequence[Flags],
) -> Integers:
    """From the tests under each trend: a unit root must survive them all, and stationarity one.

    `around_a_line` gives the p-values of a unit root and of stationarity, with a linear trend.
    It is None where no line is in question. `are_plain` has, for each trend, the series in which
    a test that `misses_plain_cases` has missed one.
    """
    voters = [[result for result in results if null_of(result)] for results in trends]
    each = np.array([*map(_agreed, voters, are_plain)])
    found: Integers = np.where(
        np.isin(each, _ROOTS).all(axis=0), Reading.PERHAPS_UNIT_ROOT, Reading.CONFLICT
    )
    found = np.where((each == each[0]).all(axis=0), each[0], found)
    for settled in (Reading.PERHAPS_STATIONARY, Reading.STATIONARY, Reading.FLAGGED):
        found[(each == settled).any(axis=0)] = settled
    roots = np.isin(found, _ROOTS)
    has_a_line = any(_allows_a_line(result) for results in voters for result in results)
    if around_a_line and roots.any() and not has_a_line:
        of_root, of_stationarity = around_a_line()
        doubted = (of_root < _NEARLY) | (of_stationarity >= ALPHA)
        found[roots & doubted] = Reading.PERHAPS_UNIT_ROOT
        found[roots & ~(of_root >= ALPHA)] = Reading.TREND  # NaN too, as for an exact line
    return found


def _allows_a_line(result: TestResult) -> bool:
    return result.options.get("trend", result.options.get("degree")) not in ("n", "c", 0)


def misses_plain_cases(result: TestResult) -> bool:
    """Far from its null, GLS leans on the first value, and MAIC takes too many lags."""
    options = result.options
    return options["test"] in _BY_GLS or (options["test"], options.get("lags")) == ("adf", "maic")


def _agreed(results: Sequence[TestResult], are_plain: Flags) -> Integers:
    pvalues = np.array([result._columns["pvalue"] for result in results])
    null_is_root = np.array([[null_of(result) == "unit root"] for result in results])
    rejects = pvalues < ALPHA
    says_root = rejects != null_is_root
    # One that would reject but for its allowance for the noise cannot tell, and gives way.
    finite = np.array([result._columns["finite_pvalue"] for result in results])
    heard = rejects | (finite >= ALPHA)
    heard |= ~heard.any(axis=0)
    heard &= ~(np.c_[[*map(misses_plain_cases, results)]] & says_root & are_plain)
    root = (heard & says_root).any(axis=0)
    stationary = (heard & ~says_root).any(axis=0)
    firm = (pvalues < FIRM).any(axis=0)
    firm &= ~(~rejects & (pvalues < _NEARLY)).any(axis=0)
    cases = {
        Reading.FLAGGED: np.isnan(pvalues).any(axis=0),
        Reading.SILENT: root & stationary & ~rejects.any(axis=0),
        Reading.CONFLICT: root & stationary,
        Reading.UNIT_ROOT: root & firm,
        Reading.STATIONARY: stationary & firm,
        Reading.PERHAPS_UNIT_ROOT: root,
        Reading.PERHAPS_STATIONARY: stationary | are_plain,
    }
    return np.select(list(cases.values()), list(cases), Reading.SILENT)


def conclusions(by_order: Mapping[int, Integers]) -> NDArray[Any]:
    """For each series, from its readings after each number of differences."""
    kinds, positions = np.unique(np.array(list(by_order.values())).T, axis=0, return_inverse=True)
    words = [_conclusion(dict(zip(by_order, kind, strict=True))) for kind in kinds.tolist()]
    return np.array(words, str)[positions.ravel()]


def _conclusion(found: Mapping[int, int]) -> str:
    if Reading.FLAGGED in found.values() or set(found.values()) == {Reading.SILENT}:
        return NONE
    least = max((order + 1 for order in found if found[order] in _ROOTS), default=0)
    most = min((order for order in found if found[order] in _STATIONARY), default=math.inf)
    between = {found[order] for order in found if least <= order < most}
    if least > most or between & {Reading.CONFLICT, Reading.TREND}:
        return DISAGREE
    doubt = "?" * any(found[order] in _WEAK for order in found if order in (least - 1, most))
    if least == most:
        return f"I({least}){doubt}"
    if most == math.inf:
        return f"I({least}) or more{doubt}"
    return f"I({least}) {'or' if most == least + 1 else 'to'} I({most}){doubt}"
