"""The null distributions: which kernel gives each statistic, and from what kind of series.

Each test's module registers its own `Family`.
"""

import enum
import functools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from fastur.kernels.batch.job import Job
from fastur.kernels.numerics.lag_selection import DEFAULT_MAX_LAGS
from fastur.kernels.numerics.polynomial import MAX_TERMS
from fastur.kernels.numerics.variance import LONG, SHORT, SQRT, fixed_bandwidth
from fastur.kernels.runtime.arrays import Floats
from fastur.tables.grid import Stage

ALL_TRENDS = tuple(range(MAX_TERMS + 1))


class Tail(enum.Enum):
    """The values of a statistic that reject."""

    LOWER = "below"
    UPPER = "above"


_UPPER = Tail.UPPER  # looking a member up is a visible share of a call on one series


class Process(enum.Enum):
    """What the series are under the null. A regression on a random walk loses a row."""

    RANDOM_WALK = "random walk"
    WHITE_NOISE = "white noise"


class Null(NamedTuple):
    """One distribution. `terms` counts trend terms; for a seasonal test it is the period."""

    test: str
    statistic: str
    terms: int

    @property
    def name(self) -> str:
        return f"{self.statistic}-{self.terms}"

    @property
    def family(self) -> "Family":
        return FAMILIES[self.test]

    @property
    def tail(self) -> Tail:
        return self.family.statistics[self.statistic].tail

    @property
    def upper_tail(self) -> bool:
        return FAMILIES[self.test].statistics[self.statistic].tail is _UPPER

    @property
    def result(self) -> str:
        return FAMILIES[self.test].statistics[self.statistic].result

    def job(self, *lags: int, max_lags: int = DEFAULT_MAX_LAGS) -> Job:
        """A test with a bandwidth takes several, and gives a set of results for each."""
        return self.family.job(self, lags, max_lags)


class Statistic(NamedTuple):
    result: str  # its name among the kernel's results
    tail: Tail
    tabulated: tuple[int, ...]  # the values of `Null.terms` that have a table


class Bandwidths(NamedTuple):
    """For a statistic whose distribution depends on its bandwidth."""

    lags: Callable[[Null, int, int], int]  # for a bandwidth option and a number of rows
    usual: tuple[int, ...]  # the options that `verify_tables` checks
    interpolated: bool  # if not, tables hold only the usual one, and any other is simulated


NEWEY_WEST = Bandwidths(
    lambda null, option, rows: fixed_bandwidth(option, rows), (0, SHORT, LONG, SQRT), True
)


@dataclass(frozen=True)
class Family:
    """The distributions that share a kernel and a table file."""

    name: str
    job: Callable[[Null, tuple[int, ...], int], Job]  # for its lags and max_lags
    statistics: Mapping[str, Statistic]
    process: Process
    stages: tuple[Stage, ...]
    bandwidths: Bandwidths | None = None
    limit: Callable[[Null], Floats] | None = None  # its quantiles, if not to be extrapolated

    @property
    def unit_root(self) -> bool:
        return self.process is Process.RANDOM_WALK

    @functools.cached_property
    def simulates_on_demand(self) -> bool:
        return self.bandwidths is not None and not self.bandwidths.interpolated


FAMILIES: dict[str, Family] = {}


def register_family(family: Family) -> Family:
    FAMILIES[family.name] = family
    return family


def family_names() -> list[str]:
    """In an order that does not depend on the order of imports."""
    families = sorted(
        FAMILIES.values(), key=lambda f: (not f.unit_root, f.stages[0].stream, f.name)
    )
    return [family.name for family in families]


def tabulated(test: str) -> Iterator[Null]:
    for name, statistic in FAMILIES[test].statistics.items():
        for terms in statistic.tabulated:
            yield Null(test, name, terms)


def is_tabulated(null: Null) -> bool:
    return null.terms in null.family.statistics[null.statistic].tabulated


def fewest_rows(null: Null) -> int:
    return null.job(0).shortest - null.family.unit_root
