"""The register of tests. The command line, the simulator and the tests all read it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from fastur._base.arguments import one_of, trend_terms
from fastur._help.public import Function, public
from fastur._lazy import Register
from fastur._statistics.findings import ADVISERS
from fastur._statistics.findings import Advice as Advice
from fastur._statistics.spec import Spec
from fastur.tables.nulls import family_names


class Flag(NamedTuple):
    """One of a test's options on the command line: a number, a word, or a switch."""

    help: str
    metavar: str | None = None


@dataclass(frozen=True)
class Record:
    """Its name is its function's. `spec` is None if its p-values need no simulation."""

    function: Callable[..., Any]
    summary: str
    flags: Mapping[str, Flag]
    advice: Callable[[Mapping[str, Any]], Advice]  # for a result's options
    spec: Callable[..., Spec] | None
    example: Mapping[str, object]  # a value for each option that has no default

    @property
    def name(self) -> str:
        return self.function.__name__

    @property
    def command(self) -> str:
        return self.name.replace("_", "-")

    @property
    def has_bootstrap(self) -> bool:
        return DRAWS.keys() <= self.flags.keys()

    @property
    def family(self) -> str | None:
        """The name of the tables that it uses."""
        return self.spec(**self.example).null.test if self.spec else None


TESTS = Register[Record]()
JOINT_TESTS = Register[Record]()  # they need other series too, so only their tables are shared


def register(
    *,
    summary: str,
    flags: Mapping[str, Flag],
    advice: Callable[[Mapping[str, Any]], Advice],
    spec: Callable[..., Spec] | None,
    example: Mapping[str, object] = {},
    joint: bool = False,
) -> Callable[[Function], Function]:
    def enter(function: Function) -> Function:
        function = public(function)
        record = Record(function, summary, flags, advice, spec, example)
        (JOINT_TESTS if joint else TESTS).enter(record.name, record)
        ADVISERS.enter(record.name, advice)
        return function

    return enter


def simulated_tests() -> dict[str, Record]:
    """Those with a null distribution to look up or simulate, in the order of their tables."""
    order = family_names()
    records = [record for record in (*TESTS.values(), *JOINT_TESTS.values()) if record.spec]
    records.sort(key=lambda record: (order.index(str(record.family)), record.name != record.family))
    return {record.name: record for record in records}


def simulated_test(what: str, name: object) -> Record:
    records = simulated_tests()
    return records[one_of(what, name.replace("-", "_") if isinstance(name, str) else name, records)]


TREND = Flag("n, c, ct, ctt, or a degree from 0 to 5")
PERIOD = Flag("observations in a seasonal cycle", "N")
BANDWIDTH = Flag("a number, short, long, sqrt or auto")
LAG_SEARCH = {
    "lags": Flag("a number, aic, bic, maic or t-stat"),
    "max_lags": Flag("the top of the search for lags", "N"),
}
DRAWS = {
    "reps": Flag("draws for --pvalues bootstrap", "N"),
    "seed": Flag("of those draws", "N"),
}
UNIT_ROOT_POSSIBLE = "a unit root is possible. Consider differencing."


def unit_root_advice(options: Mapping[str, Any]) -> Advice:
    """The regression's trend is the option `trend`, or else `degree`."""
    trend = options.get("trend", options.get("degree", "c"))
    if isinstance(trend, Mapping):  # in a report, each series may have its own
        found = "no unit root around its trend. Do not difference."
    elif trend_terms(trend) > 1:
        found = "no unit root around the trend. Detrend; do not difference."
    else:
        found = "no unit root. Do not difference."
    return Advice(found, UNIT_ROOT_POSSIBLE, "unit root")


def seasonal_root_advice(options: Mapping[str, Any]) -> Advice:
    return Advice(
        "no need for the seasonal difference. Seasonal means will do for any pattern.",
        "seasonal unit roots are possible. Consider the seasonal difference.",
    )
