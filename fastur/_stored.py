"""Open what earlier releases pickled. Their tables are opened by `tables/older_formats.py`.

A pickle of today names only public paths, and holds plain data. Each `upgraded_` function turns
the plain data of any release into today's, so that no class need know its own past.

`import fastur` loads this module, so each function imports what it needs.
"""

import importlib
import math
import sys
import types
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from typing import Any, NamedTuple, TypeVar

State = dict[str, Any]
Kind = TypeVar("Kind", bound=type)

# The private modules that pickles of release 0.1.0 name, below `fastur`, and the public module
# that has their names now. These keys are history: they stay as they are when code moves.
FORMER_MODULES = {
    "_call": "fastur",
    "_classification": "fastur",
    "_files.dataset": "fastur",
    "_files.options": "fastur",
    "_files.report": "fastur",
    "_panel": "fastur",
    "_test_result": "fastur",
    "_tests": "fastur",
    "models._compare": "fastur.models",
    "models._model": "fastur.models",
    "models._verdict": "fastur.models",
    "tables.store": "fastur",
    "tables.verify": "fastur",
}
_RENAMED = {"Check": "TableCheck"}

# Up to release 0.3.0 these tests gave a plain result, which their pickles still ask for.
_STORED_AS_PLAIN = {
    "gsadf": "BubbleResult",
    "lee_strazicich": "LeeStrazicichResult",
    "trend_slope": "SlopeResult",
    "variance_ratio": "VarianceRatioResult",
    "zivot_andrews": "ZivotAndrewsResult",
}

RECIPE_LAYOUT = 3
# Layout 1, of release 0.2.0, has no number. It keeps one break in these columns.
_BREAK_KIND, _BREAK_AT, _BREAK_SIZE = 6, 7, 2
_EVENT_LAG = 12  # in layout 2, one for all of a series' events


class _FirstReleaseTimes(NamedTuple):
    unit: str
    firsts: Any  # the tick of each series' first value
    steps: Any  # 0 where the times are irregular


def former_name(module: str, name: str) -> object:
    """What stands for `name` in one of the FORMER_MODULES."""
    if name.startswith("_"):  # tools ask modules for many of these
        raise AttributeError(name)
    from fastur._core.panel import Ragged, Rows

    parts_of_a_dataset = {
        "Calendar": _FirstReleaseTimes,
        "Panel": types.SimpleNamespace,
        "Ragged": Ragged,
        "Report": types.SimpleNamespace,
        "Rows": Rows,
    }
    if name in parts_of_a_dataset:
        return parts_of_a_dataset[name]
    return getattr(importlib.import_module(FORMER_MODULES[module]), _RENAMED.get(name, name))


class _FormerModuleFinder:
    """It is asked last, so it never hides a module that exists."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        package, _, module = name.partition(".")
        loader: Any = self
        return (
            ModuleSpec(name, loader) if package == "fastur" and module in FORMER_MODULES else None
        )

    def create_module(self, spec: ModuleSpec) -> None:
        """An ordinary module will do."""

    def exec_module(self, module: types.ModuleType) -> None:
        former = module.__name__.removeprefix("fastur.")
        vars(module)["__getattr__"] = lambda name: former_name(former, name)


sys.meta_path.append(_FormerModuleFinder())


def class_of_test(asked_for: Kind, options: State) -> Kind:
    """Today's class for a TestResult or RollingTestResult with these options."""
    if options.get("test") not in _STORED_AS_PLAIN or not asked_for.__name__.endswith("TestResult"):
        return asked_for
    name = asked_for.__name__.replace("TestResult", _STORED_AS_PLAIN[options["test"]])
    kind: Kind = getattr(importlib.import_module("fastur"), name)
    return kind


def upgraded_dataset(state: State) -> State:
    if "_panel" in state:
        state = _first_release_dataset(state)
    return state | {"timeline": _upgraded_timeline(state["timeline"], state.get("weekly", ()))}


def _first_release_dataset(state: State) -> State:
    """Release 0.1.0 stored the attributes themselves."""
    import numpy as np

    from fastur._core.panel import Panel, Rows
    from fastur._core.timeline import Timeline

    old, times = state["_panel"], state["_calendar"]
    timeline = None
    if times is not None and times.steps.any():
        timeline = Timeline.regular(times.unit, times.firsts, old.lengths, times.steps)
    report = dict(vars(state["_report"]))
    value_column = report.pop("value_column")
    return {
        "values": Panel(old.source, old.lengths, rows=old.rows).end_to_end(),
        "offsets": np.r_[0, old.lengths.cumsum()],
        "dense": isinstance(old.source, Rows) and old.rows is None,
        "names": old.names,
        "ids": None,
        "report": report | {"value_columns": [value_column] if value_column else []},
        "timeline": timeline and timeline.as_plain_data(),
    }


def _upgraded_timeline(timeline: Sequence[Any] | None, weekly: Sequence[bool] = ()) -> Any:
    """Release 0.2.0 had a unit for weekdays, and said apart which calendars were `weekly`."""
    from fastur._core.calendar import MONDAY_TO_FRIDAY, Calendar

    if timeline is None:
        return None
    calendars = []
    for position, fields in enumerate(timeline[0]):
        calendar = Calendar(*fields)
        if calendar.unit == "B":
            calendar = calendar._replace(unit="D", sessions=MONDAY_TO_FRIDAY)
        elif position < len(weekly) and weekly[position]:
            calendar = calendar._replace(unit="week")
        calendars.append(tuple(calendar))
    return calendars, *timeline[1:]


def upgraded_model(state: State) -> State:
    """Release 0.1.0 stored no times, and 0.2.0 one calendar with its ticks and step."""
    from fastur._core.calendar import Calendar
    from fastur._core.timeline import Timeline

    timeline, weekly = state.get("_calendar"), []
    if timeline is not None and not isinstance(timeline[0], list):
        fields, ticks, step, *weekly = timeline
        timeline = Timeline.of_one(Calendar(*fields), ticks, step).as_plain_data()
    return state | {"_calendar": _upgraded_timeline(timeline, weekly)}


def upgraded_panel_test(state: State) -> State:
    """Up to release 0.3.0, a result had one p-value."""
    was_finite = state["_options"]["pvalues"] == "finite"
    return {"finite_pvalue": state["pvalue"] if was_finite else math.nan} | state


def upgraded_stationarizer(state: State) -> State:
    state = {"repeats": "error", "recipes": None, "keep_sample": False} | state
    if "_fitted" not in state:
        return state
    optional = dict.fromkeys(("last_times", "leaps", "last_outliers", "times_before_leaps"))
    fitted: State = optional | state["_fitted"]
    layout = fitted["recipes"].get("layout", 1)
    if layout > RECIPE_LAYOUT:
        raise ValueError(
            f"this Stationarizer was stored by a later fastur, in layout {layout}, and this one"
            f" reads up to {RECIPE_LAYOUT}: upgrade fastur"
        )
    if layout == 1:
        fitted["recipes"] = _recipes_of_layout_1(fitted["recipes"])
    if layout <= 2:
        fitted["recipes"] = _recipes_of_layout_2(fitted["recipes"])
    if "timeline" not in fitted:
        calendars = fitted.pop("calendars")
        fitted["timeline"] = None if calendars is None else _timeline_of_calendars(calendars)
    fitted["timeline"] = _upgraded_timeline(fitted["timeline"])
    return state | {"_fitted": fitted}


def _recipes_of_layout_1(state: State) -> State:
    """Its break happened to any seasonal difference, which is what an _EVENT_LAG of 0 says."""
    import numpy as np

    from fastur.kernels.transform import recipe

    old, reals = state["counts"], state["reals"].copy()
    broken = old[:, _BREAK_KIND] > 0
    events = np.zeros((broken.sum(), recipe.SIZE + 1))
    events[:, [recipe.KIND, recipe.AT]] = old[broken][:, [_BREAK_KIND, _BREAK_AT]]
    events[:, recipe.SIZE] = reals[broken, _BREAK_SIZE]
    counts = np.zeros((len(old), _EVENT_LAG + 1), np.int64)
    counts[:, : old.shape[1]] = old
    counts[:, recipe.EVENTS] = broken
    counts[:, recipe.EVENTS_START] = broken.cumsum() - broken
    reals[:, recipe.WAVE_LENGTH] = 0
    return {
        "counts": counts,
        "reals": reals,
        "cycles": state["patterns"],
        "events": events,
        "history": state["history"],
    }


def _recipes_of_layout_2(state: State) -> State:
    """It kept every sample whole, and no latest values."""
    import numpy as np

    from fastur.kernels.transform import memory, recipe

    counts = state["counts"]
    lags = counts[:, _EVENT_LAG].repeat(counts[:, recipe.EVENTS])
    events = np.column_stack([state["events"], lags])
    new_counts = np.zeros((len(counts), recipe.COUNTS), np.int64)
    new_counts[:, :_EVENT_LAG] = counts[:, :_EVENT_LAG]
    new_counts[:, recipe.RUNS] = recipe.WHOLE
    ends = np.zeros((len(counts), memory.END_COLUMNS), np.int64)
    ends[:, memory.END] = counts[:, recipe.HISTORY_LENGTH]
    remembered = {"runs": np.empty(0, np.int64), "ends": ends, "latest": np.empty(0)}
    return state | {"counts": new_counts, "events": events} | remembered


def _timeline_of_calendars(old: State) -> tuple[Any, ...]:
    """Release 0.2.0 had a unit and a first tick for each series, and uneven times as floats."""
    import numpy as np

    from fastur._core.calendar import Calendar
    from fastur._core.periods import week_numbers
    from fastur._core.timeline import Timeline

    even, count = old["steps"] > 0, len(old["steps"])
    names = np.where(even, old["units"], np.where(old["dated"], "uneven dates", "uneven"))
    units, kinds = np.unique(names, return_inverse=True)
    distinct, ranks = np.unique(old["uneven"], return_inverse=True)
    zeros, weeks = old["zeros"], old["weeks"]
    calendars = []
    for unit in units.tolist():
        calendar = Calendar(unit)
        if unit.startswith("uneven"):
            stamps = distinct.astype(np.int64).astype("M8[us]") if "dates" in unit else distinct
            calendar = Calendar("rank", np.arange(len(distinct)), stamps)
        elif unit.startswith("timedelta"):
            calendar = Calendar("count", np.zeros(1, np.int64), np.zeros(1, unit))
        elif weeks is not None:
            calendar = Calendar("week", week_numbers(weeks, weeks), weeks)
            zeros = week_numbers(zeros, weeks)
        calendars.append(calendar)
    starts = np.where(even, np.arange(count), count + old["zeros"])
    fields = np.r_[zeros, ranks], starts, old["steps"], old["holed"].astype(np.int64), kinds
    return Timeline(tuple(calendars), *fields).as_plain_data()
