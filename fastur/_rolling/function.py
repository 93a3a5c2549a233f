"""A test or a verdict for each window of each series."""

import dataclasses
import inspect
from collections.abc import Callable
from typing import Any, Literal, overload

import numpy as np

from fastur._alignment.sample import InWindows
from fastur._alignment.windows import (
    WINDOW_OPTIONS,
    Shape,
    Windows,
    last_times,
    map_windows,
    names_of_rows,
    window_panel,
    windows_of_series,
)
from fastur._cointegration.bounds.function import bounds_test
from fastur._cointegration.groups.pairs import PairsResult, pairs
from fastur._cointegration.long_run import long_run
from fastur._cointegration.long_run_result import LongRunResult
from fastur._cointegration.residual_tests import engle_granger, phillips_ouliaris
from fastur._cointegration.result import CointegrationResult
from fastur._cointegration.systems.johansen import johansen
from fastur._cointegration.systems.result import JohansenResult
from fastur._core.arguments import is_auto, one_of
from fastur._core.options import checked
from fastur._core.panel import Panel
from fastur._core.warnings import quietly
from fastur._engine.call import Call, count_statuses
from fastur._exog.timetable import timetable_of
from fastur._gaps.placing import MISSING_POLICIES
from fastur._inference.register import JOINT_TESTS, TESTS
from fastur._inference.result import TestResult
from fastur._inputs.options import Layout
from fastur._interface.public import public
from fastur._measures.white_noise import WhiteNoiseResult
from fastur._memory.estimate import LongMemoryResult, long_memory
from fastur._panel_tests.cointegration.function import panel_cointegration
from fastur._panel_tests.cointegration.statistics import COINTEGRATION_TESTS
from fastur._panel_tests.function import panel_test
from fastur._results.result import Columns, Result
from fastur._rolling import results
from fastur._rolling.results import Windowed, end_labels, windowed
from fastur._seasons.cycles import implied_period
from fastur._unitroot.dickey_fuller import adf
from fastur._verdicts.cautions import cautions, count_cautions, idle_options
from fastur._verdicts.classify import classify
from fastur._verdicts.diagnose import diagnose
from fastur._verdicts.diagnosis import Diagnosis
from fastur._verdicts.result import Classification

_POINTS_IN_A_CALL = 2**26
_POINTS_IN_A_DATED_CALL = 2**20  # `classify` copies windows that lack some of their dates
_OF_SEVERAL = (
    engle_granger,
    phillips_ouliaris,
    johansen,
    pairs,
    long_run,
    bounds_test,
    panel_cointegration,
)
_ACROSS_SERIES = ("fdr", "pool")


@overload
def rolling(
    data: Any,
    test: Callable[..., Diagnosis] | Literal["diagnose"],
    *,
    window: int,
    step: int = 1,
    expanding: bool = False,
    **options: Any,
) -> results.RollingDiagnosis: ...
@overload
def rolling(
    data: Any,
    test: Callable[..., Classification] | Literal["classify"],
    *,
    window: int,
    step: int = 1,
    expanding: bool = False,
    **options: Any,
) -> results.RollingClassification: ...
@overload
def rolling(
    data: Any,
    test: Callable[..., PairsResult] | Literal["pairs"],
    *,
    window: int,
    step: int = 1,
    expanding: bool = False,
    **options: Any,
) -> results.RollingPairsResult: ...
@overload
def rolling(
    data: Any,
    test: Callable[..., JohansenResult] | Literal["johansen"],
    *,
    window: int,
    step: int = 1,
    expanding: bool = False,
    **options: Any,
) -> results.RollingJohansenResult: ...
@overload
def rolling(
    data: Any,
    test: Callable[..., CointegrationResult] | Literal["engle_granger", "phillips_ouliaris"],
    *,
    window: int,
    step: int = 1,
    expanding: bool = False,
    **options: Any,
) -> results.RollingCointegrationResult: ...
@overload
def rolling(
    data: Any,
    test: Callable[..., WhiteNoiseResult] | Literal["white_noise"],
    *,
    window: int,
    step: int = 1,
    expanding: bool = False,
    **options: Any,
) -> results.RollingWhiteNoiseResult: ...
@overload
def rolling(
    data: Any,
    test: Callable[..., LongMemoryResult] | Literal["long_memory"],
    *,
    window: int,
    step: int = 1,
    expanding: bool = False,
    **options: Any,
) -> results.RollingLongMemoryResult: ...
@overload
def rolling(
    data: Any,
    test: Callable[..., LongRunResult] | Literal["long_run"],
    *,
    window: int,
    step: int = 1,
    expanding: bool = False,
    **options: Any,
) -> results.RollingLongRunResult: ...
@overload
def rolling(
    data: Any,
    test: Callable[..., TestResult] = ...,
    *,
    window: int,
    step: int = 1,
    expanding: bool = False,
    **options: Any,
) -> "results.RollingResultOfAnyTest": ...
@overload
def rolling(
    data: Any,
    test: str,
    *,
    window: int,
    step: int = 1,
    expanding: bool = False,
    **options: Any,
) -> Any: ...
@public
def rolling(
    data: Any,
    test: Callable[..., Any] | str = adf,
    *,
    window: int,
    step: int = 1,
    expanding: bool = False,
    **options: Any,
) -> Any:
    """Run a test on each moving window of each series, to see how its answer changes over time.

    No window depends on later data. Windows overlap, so their rejections are far from independent.

    Parameters
    ----------
    data
        One series or many, as an array, list, dict or data frame: see `help(fastur)`.
    test
        Any test of one series, `long_memory`, `diagnose`, `classify`, `pairs` or `johansen`; or
        `engle_granger`, `phillips_ouliaris`, `bounds_test` or `long_run`, with `x=`. Pass the
        function or its name. For `panel_cointegration`, pass "westerlund" or "pedroni".
    window
        The values in a window, which also spans any gaps among them.
    step
        The observations from one window to the next.
    expanding
        Keep the start fixed, so that the windows grow from `window` observations.
    **options
        The test's own, and the shared keywords that `help(fastur)` describes. Positions and rows
        in `exog` are those of the whole series, and each place of a break has its own simulation.

    Returns
    -------
    RollingTestResult, or the like for `test`
        The test's usual result, with a row for each window and its `end`. A row is bit-identical
        to the call on that window alone, so `breaks` and `break_at` count from the window's start.

    Examples
    --------
    >>> import fastur
    >>> data = fastur.datasets.nelson_plosser()
    >>> result = fastur.rolling(data["cpi"], "kpss", window=100, step=10)
    >>> result.end.tolist(), result.reject().tolist()
    ([99, 109, 119], [True, True, True])
    """
    functions: dict[str, Any] = {name: record.function for name, record in TESTS.items()}
    functions |= {own.__name__: own for own in (diagnose, classify, long_memory, *_OF_SEVERAL)}
    functions |= dict.fromkeys(COINTEGRATION_TESTS, panel_cointegration)
    function: Any = test if callable(test) else functions[one_of("test", test, functions)]
    if test in tuple(COINTEGRATION_TESTS):  # its own option `test` cannot be passed beside this one
        options["test"] = test
    shape = Shape(**checked(WINDOW_OPTIONS, locals()).recorded)
    if function in _OF_SEVERAL:
        found = function(InWindows(data, shape), **options)
        described = found._options | shape._asdict()
        return _class_for(found)(found._columns, found._names, False, described)
    reading: Any = {k: options.pop(k) for k in (*Layout._fields, "progress") if k in options}
    reading |= {key: options[key] for key in ("threads", "errors") if key in options}
    sample = _checked_sample(function, options)
    options.pop("errors", None)

    call = Call(data, reading)
    name = sample.options.get("test", "")
    if name in TESTS and "period" in TESTS[name].example:
        usual = inspect.signature(function).parameters.get("period")
        if is_auto(options.get("period", usual and usual.default)):
            options["period"] = implied_period(call.panel, name)
            sample = _checked_sample(function, options)
    if options.get("exog") is not None:
        options["exog"] = timetable_of(options["exog"], call.panel, data)
    policy = MISSING_POLICIES.index(sample.options["missing"])
    panel = call.panel
    windows = windows_of_series(panel, shape, policy, call.threads)
    holed = panel.timeline is not None and panel.timeline.absent.any()
    points = _POINTS_IN_A_DATED_CALL if holed and "period" in sample.options else _POINTS_IN_A_CALL

    def test_batch(batch: Windows, shown: bool) -> Columns:
        progress = {"progress": True} if shown else {}
        found: Result = function(window_panel(panel, batch), **_for(batch, options), **progress)
        return dict(found._columns)

    with quietly():
        tested = map_windows(test_batch, windows, call.progress, points)
    columns = {"end": last_times(panel, windows)} | tested
    names = names_of_rows(panel.names, windows.series)
    result = _class_for(sample)(columns, names, False, sample._options | shape._asdict())
    if columns["status"].any():
        call.report_flagged(_about_flagged(result, function, options, panel, windows))
    if isinstance(result, Classification):
        idle = idle_options(result.options, len(result))
        call.notes += idle + cautions(count_cautions(result), len(result), "windows")
    call.finish(np.zeros(max(len(panel), 1), np.int64), shape.window)
    return result


def _for(windows: Windows, options: dict[str, Any]) -> dict[str, Any]:
    """Positions and rows in `exog` are those of the whole series."""
    if (timetable := options.get("exog")) is None:
        return options
    return options | {"exog": dataclasses.replace(timetable, offsets=windows.starts)}


def _class_for(result: object) -> type[Windowed]:
    if (kind := windowed(type(result))) is None:
        raise TypeError(
            "test must be a test of one series, such as fastur.adf, or of cointegration, or"
            " diagnose or classify"
        )
    return kind


def _checked_sample(function: Callable[..., Any], options: dict[str, Any]) -> Result:
    """The result for no series, which checks the options before any work is done."""
    sample: Any = None
    if function not in (panel_test, *(record.function for record in JOINT_TESTS.values())):
        with quietly():
            sample = function(np.empty((0, 0)), **options)
    _class_for(sample)  # which refuses any other kind of result
    for option in _ACROSS_SERIES:
        if sample.options.get(option):
            raise ValueError(
                f"{option}=True would let later windows change a verdict, so it cannot be rolled"
            )
    result: Result = sample
    return result


def _about_flagged(
    result: Windowed,
    function: Callable[..., Any],
    options: dict[str, Any],
    panel: Panel,
    windows: Windows,
) -> str:
    """The count, and the first one's cause in the test's own words."""
    statuses = result._columns["status"]
    row = int(np.flatnonzero(statuses)[0])
    counts = count_statuses(np.bincount(statuses), "windows")
    alone, name = windows.take(slice(row, row + 1)), panel.name(int(windows.series[row]))
    if not alone.lengths[0]:
        return f"{counts}; series {name!r} is too_short: it is shorter than the window"
    part = window_panel(panel, alone)
    part.names = [name]
    try:
        with quietly():
            function(part, **_for(alone, options), errors="raise")
    except ValueError as cause:
        (end,) = end_labels(result._columns["end"][row : row + 1])
        return f"{counts}; in the window that ends at {end}, {cause}"
    return counts
