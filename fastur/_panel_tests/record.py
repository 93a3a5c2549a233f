"""What `panel_test` needs to know of each test."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from fastur._alignment.aligned import Aligned
from fastur._core.arguments import Trend
from fastur._engine.call import Call
from fastur._inference.register import Advice
from fastur._inference.result import TestResult
from fastur._inference.spec import Spec, around
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.output import Output
from fastur.kernels.numerics.distribution import LEVELS
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.tables.lookup import Distribution
from fastur.tables.tasks import Advance


class Redrawn(NamedTuple):
    """How to compute a panel's statistic in bootstrap draws."""

    jobs: Sequence[tuple[Job, Integers]]  # each with the series that get it
    # Of these series, whose draws lie together in the output. Each term is summed over the panel.
    terms: Callable[[Integers, Output], Sequence[Floats]]
    observed: Sequence[Floats]  # the terms of all the series themselves
    total: Callable[[Floats], Floats]  # from a row of sums for each term
    deviation: float = 1.0  # the statistic's, if the series are independent
    upper: bool = False  # whether large values reject


class Combined(NamedTuple):
    stat: float
    unadjusted: float  # before any moments are applied
    redrawn: Redrawn
    limit: Floats | None = None  # as `tail_of` gives it
    finite_stat: float | None = None  # if `stat` depends on the kind of p-value


def tail_of(distribution: Distribution, stat: float) -> Floats:
    """The p-value, and then the critical values at LEVELS."""
    critical = [distribution.critical_value(level) for level in LEVELS]
    return np.append(distribution.pvalues(np.array([stat])), critical)


@dataclasses.dataclass(frozen=True)
class Running:
    """How a simulation runs. It changes no result, so to a cache all are equal."""

    threads: int | None = dataclasses.field(compare=False)
    advance: Advance = dataclasses.field(compare=False)

    def part(self, share: float) -> "Running":
        """For a step that is this share of the work."""
        return Running(self.threads, lambda done: self.advance(done * share))


class PanelTest(NamedTuple):
    summary: str
    lags: str  # its default
    spec: Callable[[Trend, str | int, int | None], Spec]  # of each series' own test
    shortest: Callable[[Spec], int]
    each: Callable[[Spec, Aligned, Call], TestResult]
    combine: Callable[[Spec, Aligned, TestResult, Call, Running], Combined]
    # For white noise, in series that begin at these places and have these lengths.
    finite: Callable[[Spec, Integers, Integers, Running], Distribution]
    hypothesis: Callable[[int], str]  # for a number of trend terms
    advice: Advice
    has_limit: bool = True  # for pvalues="asymptotic"
    rejects_above: bool = False


def all_have_unit_roots(terms: int) -> str:
    return f"every series has a unit root, and none is stationary around {around(terms)}"


SOME_ARE_STATIONARY = Advice(
    "some of the series have no unit root. Their own tests suggest which.",
    "all the series may have a unit root. Consider differencing.",
)
