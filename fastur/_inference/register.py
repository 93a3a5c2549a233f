"""The register of tests. The command line, the simulator and the tests all read it."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

from fastur._core.arguments import one_of, trend_terms
from fastur._core.options import Checked, Options
from fastur._inference.findings import ADVISERS
from fastur._inference.findings import Advice as Advice
from fastur._inference.spec import Hypothesis, Spec, SpecMaker
from fastur._interface.public import Function, public
from fastur._lazy import Register
from fastur.tables.lookup import Distribution
from fastur.tables.nulls import family_names


@dataclass(frozen=True)
class Record:
    """Its name is its function's. `spec` is None if its p-values need no simulation."""

    function: Callable[..., Any]
    summary: str
    options: Options
    advice: Callable[[Mapping[str, Any]], Advice]  # for a result's options
    spec: SpecMaker | None
    table_note: str  # what `fastur tables` must say of its values

    @property
    def name(self) -> str:
        return self.function.__name__

    @property
    def command(self) -> str:
        return self.name.replace("_", "-")

    @property
    def has_bootstrap(self) -> bool:
        return "reps" in inspect.signature(self.function).parameters

    @property
    def example(self) -> dict[str, object]:
        """A value for each option that has no default."""
        return {name: each.example for name, each in self.options.items() if each.example}

    @property
    def family(self) -> str | None:
        """The name of the tables that it uses."""
        return self.spec(**self.example).null.test if self.spec else None


TESTS = Register[Record]()
JOINT_TESTS = Register[Record]()  # they need other series too, so only their tables are shared
PANEL_NULLS = Register[Callable[..., Distribution]]()  # each takes `nobs`, and then its options
_SPEC_MAKERS: dict[Callable[..., Any], SpecMaker] = {}


def register(
    *,
    summary: str,
    advice: Advice | Callable[[Mapping[str, Any]], Advice],
    options: Options = MappingProxyType({}),
    hypothesis: Callable[[Checked], Hypothesis] | None = None,
    joint: bool = False,
    table_note: str = "",
) -> Callable[[Function], Function]:
    """A test whose p-values need no simulation has no `hypothesis`."""
    adviser = advice if callable(advice) else lambda _: advice

    def enter(function: Function) -> Function:
        function = public(function)
        if hypothesis:
            _SPEC_MAKERS[function] = SpecMaker(function, options, hypothesis)
        spec = _SPEC_MAKERS.get(function)
        record = Record(function, summary, options, adviser, spec, table_note)
        (JOINT_TESTS if joint else TESTS).enter(record.name, record)
        ADVISERS.enter(record.name, adviser)
        return function

    return enter


def spec_maker(test: Callable[..., Any]) -> SpecMaker:
    """For code that runs a test as one of its own steps."""
    return _SPEC_MAKERS[test]


def spec_of_call(test: Callable[..., Any], arguments: Mapping[str, Any]) -> Spec:
    """A test passes itself and its `locals()`, of which its table names the options."""
    return _SPEC_MAKERS[test].of(arguments)


def simulated_tests() -> dict[str, Record]:
    """Those with a null distribution to look up or simulate, in the order of their tables."""
    order = family_names()
    records = [record for record in (*TESTS.values(), *JOINT_TESTS.values()) if record.spec]
    records.sort(key=lambda record: (order.index(str(record.family)), record.name != record.family))
    return {record.name: record for record in records}


def simulated_test(what: str, name: object) -> Record:
    records = simulated_tests()
    return records[one_of(what, name.replace("-", "_") if isinstance(name, str) else name, records)]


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
