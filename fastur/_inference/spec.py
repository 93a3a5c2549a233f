"""A test's options, checked and turned into a kernel job and a null distribution."""

import functools
import inspect
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias, TypeVar, overload

from fastur._core.arguments import ASYMPTOTIC, ROBUST, TEST_PVALUES
from fastur._core.options import Checked, Options, checked
from fastur._engine.call import USUAL_OPTIONS, Call, Common
from fastur._inference.alone import lone_test
from fastur._inference.bootstrap import BOOTSTRAP, REPS, SEED, Draws, chosen_draws
from fastur._inference.pvalues import Further, tested
from fastur._inference.result import TestResult, result_of_one
from fastur._inputs.forms import is_plain_array
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.output import Output
from fastur.kernels.numerics.lag_selection import DEFAULT_MAX_LAGS
from fastur.tables.lookup import Observed, observed
from fastur.tables.nulls import Null, Procedure

Hypothesis: TypeAlias = tuple[Null, str]  # the null distribution, and the hypothesis in words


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


def _signature_of_options(function: Callable[..., Any], options: Options) -> inspect.Signature:
    defaults = {name: each.default for name, each in inspect.signature(function).parameters.items()}
    for name, option in options.items():
        if option.table_default is not None or name not in defaults:
            defaults[name] = option.table_default
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    return inspect.Signature(
        [inspect.Parameter(name, kind, default=defaults[name]) for name in options]
    )


def _picker(*names: str) -> Callable[[Mapping[str, Any]], Sequence[Any]]:
    """`itemgetter` is the quickest, but gives a tuple only for several names."""
    if len(names) > 1:
        return operator.itemgetter(*names)
    return lambda given: [given[name] for name in names]


class SpecMaker:
    """Makes a test's `Spec` from its options, by name or in the order of their table."""

    def __init__(
        self,
        function: Callable[..., Any],
        options: Options,
        hypothesis: Callable[[Checked], Hypothesis],
    ) -> None:
        self._test = function.__name__
        self._options = options
        self._hypothesis = hypothesis
        self.__signature__ = _signature_of_options(function, options)
        self._values = _picker(*options)
        # Checking the options would otherwise be much of the time for one short series.
        self._remembered = functools.lru_cache(maxsize=256, typed=True)(self._make)

    def __call__(self, *args: Any, **kwargs: Any) -> Spec:
        try:
            return self._remembered(*args, **kwargs)
        except TypeError:  # an unhashable option: let its own check say what is wrong
            return self._make(*args, **kwargs)

    def of(self, arguments: Mapping[str, Any]) -> Spec:
        """`arguments` has every option, and may have more."""
        try:
            return self._remembered(*self._values(arguments))
        except TypeError:  # as above
            return self._make(*self._values(arguments))

    def _make(self, *args: Any, **kwargs: Any) -> Spec:
        bound = self.__signature__.bind(*args, **kwargs)
        bound.apply_defaults()
        values = checked(self._options, bound.arguments)
        null, in_words = self._hypothesis(values)
        lags = getattr(values, "lags", 0)
        max_lags = getattr(values, "max_lags", DEFAULT_MAX_LAGS if null.family.lags else 0)
        procedure = Procedure(null, lags, max_lags)
        options = {"test": self._test, **values.recorded, "null_hypothesis": in_words}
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
        return result_of_one(alone, None, spec.usual_options)
    draws = chosen_draws(spec.options["test"], common, draws) if common or draws else None
    call = Call(data, common, (BOOTSTRAP,) if draws else TEST_PVALUES)
    return run_call(spec, call, further, draws, kind)


def run_call(
    spec: Spec,
    call: Call,
    further: Further | None = None,
    draws: Draws | None = None,
    kind: type[TestResult] = TestResult,
) -> TestResult:
    """As `run_test`, once the data have been read."""
    options = spec.options | call.options
    values = None if draws or further or call.pvalues == ASYMPTOTIC else call.panel.lone_values()
    if values is not None and (alone := lone_test(spec.procedure, call.pvalues == ROBUST)(values)):
        call.warn()
        return result_of_one(alone, call.panel.names, options)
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
