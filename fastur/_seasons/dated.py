"""Seasonal tests whose period is that of the data's dates."""

from collections.abc import Callable, Mapping
from typing import Any

from fastur._core.arguments import MAX_HEGY_PERIOD, TEST_PVALUES, is_auto
from fastur._engine.call import Call
from fastur._inference.bootstrap import chosen_draws
from fastur._inference.register import spec_of_call
from fastur._inference.result import TestResult
from fastur._inference.spec import Spec, run_call, run_test
from fastur._seasons.cycles import implied_period


def spec_and_call(test: Callable[..., Any], arguments: Mapping[str, Any]) -> tuple[Spec, Call]:
    """`arguments` are the test's `locals()`."""
    chosen_draws(test.__name__, arguments["common"], None)
    call = Call(arguments["data"], arguments["common"], TEST_PVALUES)
    if is_auto(arguments["period"]):
        # A call without series only checks the other options, and a long cycle has every harmonic.
        period = implied_period(call.panel, test.__name__) if len(call.panel) else MAX_HEGY_PERIOD
        arguments = {**arguments, "period": period}
    return spec_of_call(test, arguments), call


def run_seasonal_test(test: Callable[..., Any], arguments: Mapping[str, Any]) -> TestResult:
    if is_auto(arguments["period"]):
        return run_call(*spec_and_call(test, arguments))
    return run_test(spec_of_call(test, arguments), arguments["data"], arguments["common"])
