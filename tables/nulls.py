"""The null distributions: which kernel gives each statistic, and from what kind of series."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from fastur.kernels.batch import Job
from fastur.kernels.canova_hansen import canova_hansen_job
from fastur.kernels.dickey_fuller import PHI_ALL, PHI_LAST, RHO, TAU, adf_job, dfgls_job
from fastur.kernels.kpss import kpss_job
from fastur.kernels.lag_selection import DEFAULT_MAX_LAGS
from fastur.kernels.phillips_perron import phillips_perron_job
from fastur.kernels.polynomial import MAX_TERMS


class Null(NamedTuple):
    """One distribution. `terms` counts trend terms; for Canova-Hansen it is the period."""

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
    def upper_tail(self) -> bool:
        """Whether large values reject."""
        return self.statistic not in ("tau", "rho")

    def job(self, *lags: int, max_lags: int = DEFAULT_MAX_LAGS) -> Job:
        """A test with a bandwidth takes several, and gives results for each."""
        return self.family.job(self, lags, max_lags)

    def field(self, position: int = 0) -> int:
        """The row of the job's results with this statistic, at the given one of its `lags`."""
        return self.family.fields_per_lag * position + _FIELDS.get(self.statistic, 0)


@dataclass(frozen=True)
class Family:
    job: Callable[[Null, tuple[int, ...], int], Job]
    tabulated: dict[str, tuple[int, ...]]  # statistic: its numbers of terms
    unit_root: bool  # the null is a random walk, and the regression loses a row; or white noise
    has_bandwidth: bool
    fields_per_lag: int = 1


def seasonal_freedom(null: Null) -> int:
    return null.terms - (null.statistic == "trigonometric")


_FIELDS = {"tau": TAU, "rho": RHO, "phi1": PHI_ALL, "phi2": PHI_ALL, "phi3": PHI_LAST}
_ALL_TRENDS = tuple(range(MAX_TERMS + 1))
_PERIODS = (4, 7, 12)

FAMILIES = {
    "adf": Family(
        lambda null, lags, top: adf_job(null.terms, lags[0], top, null.field()),
        {"tau": _ALL_TRENDS, "rho": _ALL_TRENDS, "phi1": (1,), "phi2": (2,), "phi3": (2,)},
        unit_root=True,
        has_bandwidth=False,
    ),
    "dfgls": Family(
        lambda null, lags, top: dfgls_job(null.terms, lags[0], top),
        {"tau": (1, 2)},
        unit_root=True,
        has_bandwidth=False,
    ),
    "pp": Family(
        lambda null, lags, _: phillips_perron_job(null.terms, *lags),
        {"tau": _ALL_TRENDS, "rho": _ALL_TRENDS},
        unit_root=True,
        has_bandwidth=True,
        fields_per_lag=2,
    ),
    "kpss": Family(
        lambda null, lags, _: kpss_job(null.terms, *lags),
        {"eta": _ALL_TRENDS[1:]},
        unit_root=False,
        has_bandwidth=True,
    ),
    "canova_hansen": Family(
        lambda null, lags, _: canova_hansen_job(null.terms, seasonal_freedom(null), *lags),
        {"trigonometric": _PERIODS, "dummy": _PERIODS},
        unit_root=False,
        has_bandwidth=True,
    ),
}


def tabulated(test: str) -> Iterator[Null]:
    for statistic, sizes in FAMILIES[test].tabulated.items():
        for terms in sizes:
            yield Null(test, statistic, terms)


def is_tabulated(null: Null) -> bool:
    return null.terms in null.family.tabulated[null.statistic]


def fewest_rows(null: Null) -> int:
    return null.job(0).shortest - null.family.unit_root
