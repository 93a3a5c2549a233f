"""A test's own options, checked and turned into a kernel job and a null distribution.

A spec function's defaults are those of `critical_values` and `simulate_null`.
"""

import functools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, ParamSpec, TypeVar, cast, overload

from fastur._base.arguments import (
    ASYMPTOTIC,
    MAX_REGRESSION_LAGS,
    ROBUST,
    TEST_PVALUES,
    integer,
    lag_option,
)
from fastur._engine.call import USUAL_OPTIONS, Call, Common
from fastur._inputs.forms import is_plain_array
from fastur._statistics.alone import lone_test
from fastur._statistics.bootstrap import BOOTSTRAP, REPS, SEED, Draws, chosen_draws
from fastur._statistics.outcome import TestResult
from fastur._statistics.pvalues import Further, tested
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.output import Output
from fastur.kernels.numerics.lag_selection import DEFAULT_MAX_LAGS, LAG_RULES
from fastur.tables.lookup import Observed, observed
from fastur.tables.nulls import Null, Procedure

Arguments = ParamSpec("Arguments")


class Spec(NamedTuple):
    null: Null
    lags: int
    max_lags: int
    job: Job
    bandwidth: int  # the option under which p-values are looked up
    options: dict[str, Any]
    procedure: Procedure
    usual_options: dict[str, Any]  # `options`, with the shared keywords at their defaults

    def observed(self, output: Output) -> Observed:
        return observed(self.procedure, output)


def cached(make: Callable[Arguments, Spec]) -> Callable[Arguments, Spec]:
    """Checking the options would otherwise be much of the time for one short series."""
    remembered = functools.lru_cache(maxsize=256, typed=True)(make)

    @functools.wraps(make)
    def spec(*args: Any, **kwargs: Any) -> Spec:
        try:
            return remembered(*args, **kwargs)
        except TypeError:  # an unhashable option: let its own check say what is wrong
            return make(*args, **kwargs)

    return cast(Callable[Arguments, Spec], spec)


def make_spec(null: Null, lags: int, max_lags: int, /, **options: Any) -> Spec:
    """`options` are recorded in the result. They must include `test` and `null_hypothesis`."""
    procedure = Procedure(null, lags, max_lags)
    return Spec(
        null,
        lags,
        max_lags,
        procedure.job,
        procedure.bandwidth,
        options,
        procedure,
        options | USUAL_OPTIONS,
    )


Outcome = TypeVar("Outcome", bound=TestResult)


@overload
def run_test(
    spec: Spec, data: Any, common: Common, *, draws: Draws | None = None
) -> TestResult: ...
@overload
def run_test(
    spec: Spec,
    data: Any,
    common: Common,
    further: Further,
    draws: Draws | None = None,
    *,
    kind: type[Outcome],
) -> Outcome: ...
def run_test(
    spec: Spec,
    data: Any,
    common: Common,
    further: Further | None = None,
    draws: Draws | None = None,
    *,
    kind: type[TestResult] = TestResult,
) -> TestResult:
    """`further` gives the columns that `kind` adds to a TestResult's, and sees the others.

    A test that has a bootstrap passes its `draws`.
    """
    is_usual = not (common or further) and (draws is None or draws[:2] == (REPS, SEED))
    if is_usual and is_plain_array(data) and (alone := lone_test(spec.procedure, True)(data)):
        return TestResult(alone, None, True, spec.usual_options)
    draws = chosen_draws(spec.options["test"], common, draws) if common or draws else None
    call = Call(data, common, (BOOTSTRAP,) if draws else TEST_PVALUES)
    options = spec.options | call.options
    values = None if draws or further or call.pvalues == ASYMPTOTIC else call.panel.lone_values()
    if values is not None and (alone := lone_test(spec.procedure, call.pvalues == ROBUST)(values)):
        call.warn()
        return TestResult(alone, call.panel.names, True, options)
    columns = tested(spec.procedure, call, further, draws)
    call.finish(columns["status"], spec.job.shortest, spec.job.longest)
    if draws:
        options |= {"reps": draws.reps, "seed": draws.seed}
    return kind(columns, call.panel.names, call.panel.single, options)


def around(terms: int) -> str:
    shapes = ("zero", "a constant", "a linear trend", "a quadratic trend")
    return shapes[terms] if terms < len(shapes) else f"a polynomial trend of degree {terms - 1}"


def unit_root_hypothesis(terms: int) -> str:
    return f"the series has a unit root, and is not stationary around {around(terms)}"


def lag_search(
    lags: object,
    max_lags: object,
    rules: Mapping[str, int] = LAG_RULES,
    most: int = MAX_REGRESSION_LAGS,
) -> tuple[int, int]:
    option = lag_option(lags, rules, most)
    if max_lags is None:
        return option, DEFAULT_MAX_LAGS
    if option >= 0:
        raise ValueError(
            f"max_lags bounds a search, so lags must be one of {', '.join(map(repr, rules))};"
            f" got {lags!r}"
        )
    return option, integer("max_lags", max_lags, 0, most)
