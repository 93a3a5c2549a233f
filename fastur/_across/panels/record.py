"""What `panel_test` needs to know of each test."""

import dataclasses
from collections.abc import Callable
from typing import NamedTuple

from fastur._across.alignment import Aligned
from fastur._base.arguments import Trend
from fastur._engine.call import Call
from fastur._statistics.outcome import TestResult
from fastur._statistics.register import Advice
from fastur._statistics.spec import Spec, around
from fastur.kernels.runtime.arrays import Floats
from fastur.tables.tasks import Advance


class Combined(NamedTuple):
    stat: float
    unadjusted: float  # before any moments are applied
    tail: Floats  # the p-value, then the critical values at LEVELS


@dataclasses.dataclass(frozen=True)
class Running:
    """How a simulation runs. It changes no result, so to a cache all are equal."""

    threads: int | None = dataclasses.field(compare=False)
    advance: Advance = dataclasses.field(compare=False)


class PanelTest(NamedTuple):
    summary: str
    lags: str  # its default
    spec: Callable[[Trend, str | int, int | None], Spec]  # of each series' own test
    shortest: Callable[[Spec], int]
    each: Callable[[Spec, Aligned, Call], TestResult]
    combine: Callable[[Spec, Aligned, TestResult, Call, Running], Combined]
    hypothesis: Callable[[int], str]  # for a number of trend terms
    advice: Advice
    assumes_independence: bool = True
    has_limit: bool = True  # for pvalues="asymptotic"
    caution: Callable[[Spec, Aligned, Call], list[str]] | None = None  # why it may mislead here


def all_have_unit_roots(terms: int) -> str:
    return f"every series has a unit root, and none is stationary around {around(terms)}"


SOME_ARE_STATIONARY = Advice(
    "some of the series have no unit root. Their own tests suggest which.",
    "all the series may have a unit root. Consider differencing.",
)
