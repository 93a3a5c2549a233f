"""The null distributions: which kernel gives each statistic, and from what kind of series.

Each test's module registers its own `Family`.
"""

import enum
import functools
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from fastur._lazy import Register
from fastur._locks import cached_property
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.output import Output
from fastur.kernels.numerics.distribution import RECORDED
from fastur.kernels.numerics.exogenous import Exogenous
from fastur.kernels.numerics.lag_selection import DEFAULT_MAX_LAGS, LAG_RULES
from fastur.kernels.numerics.polynomial import MAX_TERMS
from fastur.kernels.numerics.variance import (
    AUTO,
    BANDWIDTH_RULES,
    LONG,
    SHORT,
    SQRT,
    fixed_bandwidth,
)
from fastur.kernels.robust.summaries import Noise
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.records import COMMON_COUNTS
from fastur.tables.grid import Stage, limit_length, procedure_lengths, scaled_reps

_Float = TypeVar("_Float", bound=np.floating[Any])

ALL_TRENDS = tuple(range(MAX_TERMS + 1))


class Tail(enum.Enum):
    """The values of a statistic that reject."""

    LOWER = "below"
    UPPER = "above"
    BOTH = "where its absolute value is above"


_LOWER, _BOTH = (
    Tail.LOWER,
    Tail.BOTH,
)  # looking one up is a visible share of a short call


class Process(enum.Enum):
    """What the series are under the null."""

    RANDOM_WALK = "random walk"
    WHITE_NOISE = "white noise"
    SEASONAL_WALK = "a random walk in each season"
    INTEGRATED_SEASONAL_WALK = "the running sum of one"


_DIFFERENCES: dict[Process, Callable[[int], tuple[int, ...]]] = {
    Process.WHITE_NOISE: lambda period: (),
    Process.RANDOM_WALK: lambda period: (1,),
    Process.SEASONAL_WALK: lambda period: (period,),
    Process.INTEGRATED_SEASONAL_WALK: lambda period: (1, period),
}


class Null(NamedTuple):
    """One distribution. `terms` counts trend terms; for a seasonal test it is the period."""

    test: str
    statistic: str
    terms: int
    variant: tuple[float, ...] = ()  # any other options that matter, for the family's job to read
    exog: Exogenous | None = None  # a user's own regressors, which fix the series' length

    @property
    def name(self) -> str:
        exog = () if self.exog is None else (self.exog,)
        return "-".join(map(str, (self.statistic, self.terms, *self.variant, *exog)))

    @property
    def trend_terms(self) -> int:
        return self.family.trend_terms(self)

    @property
    def family(self) -> "Family":
        return FAMILIES[self.test]

    @property
    def tail(self) -> Tail:
        return self.family.statistics[self.statistic].tail

    @property
    def upper_tail(self) -> bool:
        """Of the `folded` statistic."""
        return FAMILIES[self.test].statistics[self.statistic].tail is not _LOWER

    def folded(self, values: NDArray[_Float]) -> NDArray[_Float]:
        """The statistic as the tables have it: a two-sided one loses its sign."""
        both = FAMILIES[self.test].statistics[self.statistic].tail is _BOTH
        return np.abs(values) if both else values

    @property
    def differences(self) -> tuple[int, ...]:
        """The lags of the differences that leave white noise under the null."""
        return _DIFFERENCES[self.family.process](self.terms)

    @property
    def stages(self) -> list[Stage]:
        """Those of its family that are for its `terms`."""
        return [each for each in self.family.stages if self.terms in (each.terms or (self.terms,))]

    @property
    def lost(self) -> int:
        """A series' length less the rows of its regression with no lags."""
        return sum(self.differences)

    @property
    def result(self) -> str:
        return FAMILIES[self.test].statistics[self.statistic].result

    @property
    def is_positive(self) -> bool:
        return FAMILIES[self.test].statistics[self.statistic].is_positive

    @property
    def noise(self) -> Noise:
        noise = self.family.noise(self)
        return noise if self.exog is None else noise._replace(of_residuals=True)

    def job(self, *lags: int, max_lags: int = DEFAULT_MAX_LAGS) -> Job:
        """A test with a bandwidth takes several, and gives a set of results for each."""
        return self.family.job(self, lags, max_lags)


class Procedure(NamedTuple):
    """A test with its lag options. Its distribution depends on the series' length alone."""

    null: Null
    lags: int  # a number, or the code of a rule
    max_lags: int = DEFAULT_MAX_LAGS

    @property
    def name(self) -> str:
        return f"{self.null.name} {self.lags} {self.max_lags}"

    @property
    def job(self) -> Job:
        return self.null.job(self.lags, max_lags=self.max_lags)

    @property
    def bandwidth(self) -> int:
        """The option under which its p-values are looked up."""
        return RECORDED if self.null.family.bandwidths else 0

    def series_lengths(self, nobs: Integers, lags: Integers) -> Integers:
        """Behind results with these `nobs` and `lags`."""
        searched = self.null.family.lags
        return nobs + (lags + self.null.lost if searched and searched.cost_rows else self.null.lost)

    @property
    def robust_job(self) -> Job:
        """Its last reals are the summaries that a correction reads."""
        return _robust_job(self)

    @property
    def lengths(self) -> tuple[int, ...]:
        """Those at which it is simulated."""
        if self.null.exog:
            return (self.null.exog.length,)
        roomy = self.null.job(max(self.lags, self.max_lags, 0))
        return procedure_lengths(self.job.shortest, roomy.shortest, self._lags.reach)

    @property
    def _lags(self) -> "Lags":
        return self.null.family.lags or Lags(())

    def simulated_as(self, length: float) -> tuple["Procedure", int]:
        """What stands for it at this length, which is infinite for its limit."""
        if stand_in := self._lags.stand_in:
            return stand_in(self, length)
        return self, limit_length(self.job.shortest) if length == math.inf else int(length)


@functools.lru_cache(maxsize=1024)
def _robust_job(procedure: Procedure) -> Job:
    family, noise = procedure.null.family, procedure.null.noise
    if family.robust_job:
        return family.robust_job(procedure)
    job = family.judged_job(procedure) or procedure.job
    if procedure.lags < 0 and not procedure.null.family.has_bandwidth:
        noise = noise._replace(lags_at=COMMON_COUNTS + job.kernel.fields.counts.index("lags"))
    return replace(job, noise=noise)


def usual_noise(null: Null) -> Noise:
    """For a test whose `terms` are those of its trend."""
    return Noise(null.terms, 0, null.family.unit_root, False)


class Statistic(NamedTuple):
    result: str  # its name among the kernel's results
    tail: Tail
    tabulated: tuple[int, ...] = ()  # the values of `Null.terms` that the stages simulate
    is_positive: bool = False  # always, so that a correction can work on its logarithm
    takes_exog: bool = False  # its family's job reads `Null.exog`


class Bandwidths(NamedTuple):
    """For a statistic whose distribution depends on its bandwidth."""

    lags: Callable[[Null, int, int], int]  # for a bandwidth option and a number of rows
    usual: tuple[int, ...]  # the options that `verify_tables` checks
    interpolated: bool  # if not, tables hold only the usual one, and any other is simulated
    from_data: tuple[int, ...] = ()  # the options that give each series a bandwidth of its own


NEWEY_WEST = Bandwidths(
    lambda null, option, rows: fixed_bandwidth(option, rows), (0, SHORT, LONG, SQRT), True, (AUTO,)
)


class Lags(NamedTuple):
    """For a statistic that is simulated with its lags, or with the whole search for them."""

    tabulated: tuple[Procedure, ...]  # any other is simulated when it is asked for
    reps_factor: Callable[[Null], float] = lambda null: 0.1
    cost_rows: bool = True  # whether each lag takes one from a result's `nobs`
    rules: Mapping[str, int] = LAG_RULES  # the names of the options that are no number
    # For a search whose time grows with the square of the length:
    reach: int = 800  # see `procedure_lengths`
    full_reps_to: float = math.inf  # beyond this length, they fall in inverse proportion
    stand_in: Callable[[Procedure, float], tuple[Procedure, int]] | None = None  # a shorter series


@dataclass(frozen=True)
class Family:
    """The distributions that share a kernel and a table file."""

    name: str
    job: Callable[[Null, tuple[int, ...], int], Job]  # for its lags and max_lags
    statistics: Mapping[str, Statistic]
    process: Process
    stages: tuple[Stage, ...] = ()  # a family with `lags` needs none
    bandwidths: Bandwidths | None = None
    lags: Lags | None = None
    limit: Callable[[Null], Floats] | None = None  # its quantiles, if not to be extrapolated
    regressors: Callable[[Null], int] = lambda null: 0  # further series, drawn independently
    trend_terms: Callable[[Null], int] = lambda null: null.terms
    under_the_null: Callable[[Job], Job] = lambda job: job  # if its kernel must add to the draws
    # For robust p-values:
    noise: Callable[[Null], Noise] = usual_noise
    corrected: tuple[Procedure, ...] = ()  # any other is fitted when it is asked for
    has_smooth_regressors: bool = False  # see `RealisticNoise`
    least_lasting: float = 0.36  # the share of a shock that the most reversing MA(1) leaves
    robust_job: Callable[[Procedure], Job] | None = None  # if its kernel takes the summaries itself
    # If a robust p-value is that of another statistic than the one that the test reports:
    judged_job: Callable[[Procedure], Job | None] = lambda procedure: None
    finite_tail: Callable[[Procedure, Output], Floats] | None = None  # if that is no mere look-up

    @property
    def unit_root(self) -> bool:
        return self.process is not Process.WHITE_NOISE

    @property
    def has_bandwidth(self) -> bool:
        """As its lags option, whether or not its tables are by bandwidth."""
        return self.lags is None or self.lags.rules is BANDWIDTH_RULES

    @cached_property
    def simulates_on_demand(self) -> bool:
        return self.bandwidths is not None and not self.bandwidths.interpolated

    def depends_on(self, lags: int) -> bool:
        """Whether this lags option calls for more than the tables of the stages."""
        if self.bandwidths:
            return lags in self.bandwidths.from_data
        return self.lags is not None and (lags != 0 or not self.stages)


FAMILIES = Register[Family]()


def register_family(family: Family) -> Family:
    FAMILIES.enter(family.name, family)
    return family


def family_names() -> list[str]:
    """In an order that does not depend on the order of imports."""
    families = sorted(
        FAMILIES.values(),
        key=lambda f: (not f.unit_root, f.stages[0].stream if f.stages else math.inf, f.name),
    )
    return [family.name for family in families]


def tabulated(test: str) -> Iterator[Null]:
    for name, statistic in FAMILIES[test].statistics.items():
        for terms in statistic.tabulated:
            yield Null(test, name, terms)


def tabulated_procedures(test: str) -> tuple[Procedure, ...]:
    lags = FAMILIES[test].lags
    return lags.tabulated if lags else ()


def procedure_reps(null: Null, base: int, length: float = 1) -> int:
    lags = null.family.lags
    assert lags is not None
    return scaled_reps(base, lags.reps_factor(null) * min(1, lags.full_reps_to / length))


def tabulated_limits(test: str) -> list[Null]:
    """The nulls whose limit comes neither from a formula nor from the stages."""
    if FAMILIES[test].stages or FAMILIES[test].limit:
        return []
    return list(dict.fromkeys(procedure.null for procedure in tabulated_procedures(test)))


def fewest_rows(null: Null) -> int:
    return null.job(0).shortest - null.lost
