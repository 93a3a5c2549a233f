"""A fitted panel: match later series to it, place them in time, and run their recipes."""

import dataclasses
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastur._core.arguments import integer
from fastur._core.names import Names
from fastur._core.panel import Panel
from fastur._core.text import about_series, listing, time_text
from fastur._core.timeline import Timeline
from fastur._engine.call import Call
from fastur._inputs.naming import names_of
from fastur._interface.spelling import spelled
from fastur._stored import RECIPE_LAYOUT
from fastur._transform.last_outliers import NO_OUTLIERS, LastOutliers, with_estimates_at_the_end
from fastur._transform.leaps import Leaps
from fastur._transform.packing import packed, unpacked
from fastur._transform.placing import OUT_OF_TURN, about_turns, place
from fastur._transform.recipes import Placement, Recipes
from fastur._transform.remembering import (
    FEWEST_LATEST,
    MOST_LATEST,
    NewRows,
    end_in_nan,
    with_latest,
)
from fastur._transform.strays import run_with_strays
from fastur._transform.undated import Undated, first_row_number
from fastur.kernels.runtime.arrays import Flags, Floats, Integers
from fastur.kernels.transform import apply

_FARTHEST_START = 1_000_000  # from the fitted sample; every step in between is worked through
NOT_FITTED = -1


def without_recipe(names: list[Any]) -> str:
    where = spelled("; `unchanged_` names them", "")
    return about_series(names, f"have no recipe, so the results are NaN{where}")


def keys_of(panel: Panel) -> list[Any] | None:
    """What tells its series apart. Names that are joined from several ids may not."""
    names = panel.names
    if isinstance(names, Names) and len(names.ids) > 1:
        return list(zip(*(map(str, ids.tolist()) for ids in names.ids.values()), strict=True))
    return None if names is None else names.tolist() if hasattr(names, "tolist") else list(names)


@dataclasses.dataclass
class Fitted:
    recipes: Recipes
    timeline: Timeline | None
    keys: list[Any] | None
    first_row: int | None
    last_times: NDArray[Any] | None = None  # of updates, where a place alone does not tell them
    leaps: Leaps | None = None  # `recipes` have moved on past them
    last_outliers: LastOutliers = NO_OUTLIERS
    times_before_leaps: Floats | None = None  # of the series with uneven times and held rows

    def as_plain_data(self) -> dict[str, Any]:
        timeline = self.timeline and self.timeline.as_plain_data()
        settled = self.recipes if self.leaps is None else self.leaps.settled
        return vars(self) | {
            "recipes": {"layout": RECIPE_LAYOUT} | packed(settled._asdict()),
            "timeline": timeline,
            "leaps": self.leaps and tuple(self.leaps.held),
            "last_outliers": tuple(self.last_outliers),
        }

    @classmethod
    def from_plain_data(cls, state: dict[str, Any]) -> "Fitted":
        recipes = Recipes(**unpacked({name: state["recipes"][name] for name in Recipes._fields}))
        if not len(recipes.latest) and recipes.are_whole.all():  # as earlier layouts were stored
            recipes = with_latest(recipes, 1)
        timeline = state["timeline"] and Timeline.from_plain_data(state["timeline"])
        leaps = state["leaps"] and Leaps(recipes, NewRows(*state["leaps"]))
        return cls(
            leaps.moved_on(1) if leaps else recipes,
            timeline,
            state["keys"],
            state["first_row"],
            state["last_times"],
            leaps,
            LastOutliers(*state["last_outliers"] or NO_OUTLIERS),
            state["times_before_leaps"],
        )

    def apply(
        self, call: Call, data: Any, known: Flags, start: int | None, *, undo: bool, ahead: bool
    ) -> Floats:
        """The call's new values, end to end. They are NaN for a series with no `known` recipe."""
        panel = call.panel
        rows = self.rows_of_forecasts(call) if ahead else self.rows_of(panel)
        blank = self.without_recipes(call, rows, known)
        is_dated = self.timeline is not None and panel.timeline is not None
        if start is not None:
            placement = self.place_from(start, panel)
        elif ahead:
            placement = self.place_future(call, rows)
            if not is_dated:
                blank |= self.ended_early(call, rows)
        else:
            by_time = self.place_by_time(panel, rows)
            placement = by_time or self.place_undated(call, rows, data, undo)
            if len(lost := np.flatnonzero(placement.firsts == OUT_OF_TURN)):
                raise ValueError(about_turns(panel, lost))
        fitted = self.for_forecasts(call, rows) if ahead else self
        values = fitted.run(call, rows, placement, apply.UNDO if undo else apply.TRANSFORM)
        if blank.any():
            values[blank.repeat(panel.lengths)] = np.nan
        return values

    def for_forecasts(self, call: Call, rows: Integers) -> "Fitted":
        recipes, mended = with_estimates_at_the_end(self.recipes, self.last_outliers, call.threads)
        concerned = np.flatnonzero(np.isin(rows, mended) & (call.panel.lengths > 0))
        if len(concerned) and call.errors != "ignore":
            fault = "have an outlier for a last value, so forecasts go on from an estimate of it"
            call.notes.append(about_series([*map(call.panel.name, concerned.tolist())], fault))
        return dataclasses.replace(self, recipes=recipes)

    def time_at(self, row: int, place: int) -> str:
        """As a person reads it."""
        if self.timeline is None or not self.timeline.steps[row]:
            return f"place {place}"
        tick = self.timeline.ticks[self.timeline.starts[row]] + place * self.timeline.steps[row]
        return str(time_text(self.timeline.calendar(row).times(np.array([tick]))[0]))

    def without_recipes(self, call: Call, rows: Integers, known: Flags) -> Flags:
        blank = ~known[rows]
        if names := [*map(call.panel.name, np.flatnonzero(blank).tolist())]:
            call.report_flagged(without_recipe(names))
        return blank

    def rows_of(self, panel: Panel, may_be_new: bool = False) -> Integers:
        """Which fitted series each of the panel's is: by name, or failing that by position."""
        keys, count = keys_of(panel), len(self.recipes.counts)
        if keys is None or self.keys is None or keys == self.keys or (panel.single and count == 1):
            if len(panel) != count:
                raise ValueError(
                    f"{count:,} series were fitted, and the data has {len(panel):,}. Without names"
                    " they are matched by position, so all must be there; in an array, see axis"
                )
            return np.arange(count)
        positions, copies = dict(zip(self.keys, range(count), strict=True)), Counter(self.keys)
        for fault, names in (
            ("not fitted", [panel.name(i) for i, key in enumerate(keys) if not copies[key]]),
            ("fitted twice", [panel.name(i) for i, key in enumerate(keys) if copies[key] > 1]),
        ):
            if names and not (may_be_new and fault == "not fitted"):
                raise ValueError(f"{len(names):,} series were {fault}: {listing(names)}")
        return np.array([positions.get(key, NOT_FITTED) for key in keys], np.int64)

    def rows_of_forecasts(self, call: Call) -> Integers:
        """A long frame may have a column for each of several models of the same series."""
        panel = call.panel
        several = panel.origin and panel.origin.layout == "long" and len(panel.origin.columns) > 1
        if not several or not set(self.keys or ()).isdisjoint(keys_of(panel) or ()):
            return self.rows_of(panel)
        *ids, _ = panel.names.ids.items()
        return self.rows_of(dataclasses.replace(panel, names=names_of(dict(ids))))

    def place_from(self, start: int, panel: Panel) -> Placement:
        if self.timeline is not None and panel.timeline is not None:
            raise ValueError("start is for data without times, and this data has them")
        latest = int(self.recipes.next_places.max(initial=0)) + _FARTHEST_START
        firsts = np.full(len(panel), integer("start", start, -_FARTHEST_START, latest))
        return Placement.consecutive(panel.lengths, firsts)

    def last_times_of(self, rows: Integers) -> NDArray[Any]:
        return np.full(len(rows), np.nan) if self.last_times is None else self.last_times[rows]

    def place_by_time(self, panel: Panel, rows: Integers) -> Placement | None:
        """None unless both the panel and the fitted sample have times."""
        if self.timeline is None or panel.timeline is None:
            return None
        return place(self.timeline, panel, self.recipes, rows, self.last_times_of(rows))

    def place_future(self, call: Call, rows: Integers) -> Placement:
        panel, ends = call.panel, self.recipes.next_places[rows]
        busy = (panel.lengths > 0) & ~self.recipes.idle[rows]
        placement = self.place_by_time(panel, rows)
        if placement is None:
            return Placement.consecutive(panel.lengths, ends)
        if len(early := np.flatnonzero((placement.firsts < ends) & busy)):
            raise ValueError(
                f"the times of series {panel.name(early[0])!r} begin before the fitted sample's"
                " end, or an update's: give forecasts the times that follow it or none, or use"
                " inverse_transform"
            )
        return placement

    def ended_early(self, call: Call, rows: Integers) -> Flags:
        """Whose undated forecasts may follow either their last value or the NaN after it."""
        panel = call.panel
        wanted = panel.lengths > 0
        early = wanted & (self.recipes.timed | self.recipes.differenced)[rows]
        early &= end_in_nan(self.recipes)[rows]
        if names := [*map(panel.name, np.flatnonzero(early).tolist())]:
            message = (
                f"{len(names):,} series ({listing(names, 3)}) ended in NaN, so the"
                " place of their forecasts is unknown: give the forecasts times, or pass start"
            )
            if np.array_equal(early, wanted):
                raise ValueError(message)
            call.report_flagged(message)
        return early

    def place_undated(self, call: Call, rows: Integers, data: Any, undo: bool) -> Placement:
        undated = Undated(call.panel, self.recipes, rows, transformed=undo)
        placement = undated.place(self.shift_of_row_numbers(call.panel, data), call.notes)
        inside = ~self.recipes.idle[rows] & (placement.firsts < self.recipes.lengths[rows])
        inside &= placement.firsts + call.panel.lengths > 0
        if self.timeline and ((self.timeline.absent[rows] > 0) & inside).any():
            raise ValueError("the fitted sample lacked some dates, so this data needs its times")
        return placement

    def shift_of_row_numbers(self, panel: Panel, data: Any) -> int:
        number, layout = first_row_number(data), panel.origin and panel.origin.layout
        if number is None or self.first_row is None or layout in ("long", "rows"):
            return 0
        return number - self.first_row

    def run(self, call: Call, rows: Integers, placement: Placement, task: int) -> Floats:
        """The values end to end. What went amiss is raised, or noted in the call."""
        options: Any = {"task": task, "threads": call.threads, "progress": call.progress}
        if self.timeline and placement.are_exact is not None:
            closes = np.array([own.has_holidays for own in self.timeline.calendars])
            arguments = self.recipes, call.panel, rows, placement, closes[self.timeline.kinds[rows]]
            values, mishaps = run_with_strays(*arguments, **options)
        else:
            values, mishaps = self.recipes.run(call.panel, rows, placement, **options)
        if self.timeline is not None:
            holidays = np.array([own.longest_holiday for own in self.timeline.calendars])
            mishaps[:, apply.LONGEST_GAP] -= holidays[self.timeline.kinds[rows]]
        for column, fault in _faults(task).items():
            if names := [*map(call.panel.name, np.flatnonzero(mishaps[:, column] > 0).tolist())]:
                note = about_series(names, fault)
                if column == apply.BEYOND_RECALL:
                    call.report_flagged(note)
                elif column != apply.UNUSABLE:
                    call.notes.append(note)
                else:
                    call.report_flagged(
                        note if call.errors == "raise" else f"{note}; it became NaN"
                    )
        return values


def _faults(task: int) -> dict[int, str]:
    forgotten = (
        "have differences that start from a value which is no longer kept, so they are NaN: begin"
        " where the fitted sample does. With keep_sample=True, a large sample is kept whole"
    )
    if task == apply.UPDATE:
        forgotten = (
            f"have rows from before the last {FEWEST_LATEST} steps, or those of the last update up"
            f" to {MOST_LATEST}, whose differences are NaN: pass the rows before them too"
        )
    if task == apply.UNDO:
        return {
            apply.BEYOND_RECALL: forgotten,
            apply.UNUSABLE: "have an infinite value",
            apply.UNANCHORED: "have differences with no fitted value to start from; they are NaN",
            apply.LONGEST_GAP: "have a gap before a new value. Its steps were guessed, so all later"
            " levels are estimates: pass every row since the fitted sample, or fit again",
        }
    return {
        apply.BEYOND_RECALL: forgotten,
        apply.UNUSABLE: "have a value that is infinite, or is zero or less where logs are taken",
        apply.UNANCHORED: "lose a point to differencing that is not the fitted sample's, so"
        " inverse_transform cannot give them back",
        apply.LONGEST_GAP: "have a gap before a new value, whose difference spans the whole gap;"
        " if rows were left out, pass every row since the fitted sample",
    }
