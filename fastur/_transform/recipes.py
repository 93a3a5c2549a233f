"""Fit the sizes of each series' Steps, and run them over a panel. There is no other fit."""

from typing import NamedTuple

import numpy as np

from fastur._core.blocks import blocks_of, for_each_block, map_blocks
from fastur._core.panel import Panel, Ragged
from fastur._core.spreading import with_absent_dates
from fastur._verdicts.steps import Steps
from fastur.kernels.batch.block import Block
from fastur.kernels.runtime.arrays import Flags, Floats, Integers
from fastur.kernels.runtime.pool import interruptibly
from fastur.kernels.transform import apply, memory, recipe
from fastur.kernels.transform.estimate import estimate

_COST_OF_LEARNING = 8  # for a point, where KPSS is 1


class Placement(NamedTuple):
    """Point i of series s is at places[starts[s] + i] + shifts[s] on its fitted calendar."""

    places: Integers
    starts: Integers
    shifts: Integers
    # Beside `places`, if any row is off the calendar or shares its place: which rows are on it.
    are_exact: Flags | None = None

    @classmethod
    def consecutive(cls, lengths: Integers, firsts: Integers) -> "Placement":
        return cls(np.arange(lengths.max(initial=1)), np.zeros_like(firsts), firsts)

    @property
    def firsts(self) -> Integers:
        return self.places[self.starts] + self.shifts


class Recipes(NamedTuple):
    """Steps with their sizes, packed as `recipe` says, and what `memory` keeps of the series."""

    counts: Integers
    reals: Floats
    cycles: Floats
    events: Floats
    history: Floats
    runs: Integers
    ends: Integers
    latest: Floats

    @property
    def lengths(self) -> Integers:
        """Of the fitted samples."""
        return self.counts[:, recipe.HISTORY_LENGTH]

    @property
    def next_places(self) -> Integers:
        """After the last row of the sample, or of any update."""
        return self.ends[:, memory.END]

    @property
    def are_whole(self) -> Flags:
        """Whose samples are kept."""
        return np.asarray(self.counts[:, recipe.RUNS] == recipe.WHOLE)

    @property
    def reaches(self) -> Integers:
        """How far back the differences look."""
        return np.asarray(self.counts[:, recipe.DIFFERENCES] + self.counts[:, recipe.SEASONAL_LAG])

    @property
    def timed(self) -> Flags:
        """Whose recipe subtracts something that goes by the time."""
        terms = [recipe.TERMS, recipe.PATTERN_LENGTH, recipe.HARMONICS, recipe.EVENTS]
        return np.asarray(self.counts[:, terms].any(axis=1))

    @property
    def differenced(self) -> Flags:
        return self.reaches > 0

    @property
    def idle(self) -> Flags:
        """Whose recipe changes nothing, so that their times do not matter."""
        logged: Flags = self.counts[:, recipe.LOGGED].astype(bool)
        return ~(self.timed | self.differenced | logged)

    def without_logs(self) -> Integers:
        """Whose recipes take logs of a sample with a value that has none. All must be whole."""
        is_logged = self.counts[:, recipe.LOGGED] != 0
        points = np.flatnonzero(self.history <= 0) if is_logged.any() else self.runs[:0]
        owners = np.unique(self.lengths.cumsum().searchsorted(points, "right"))
        return np.asarray(owners[is_logged[owners]])

    def sample(self, rows: Integers) -> Panel:
        """The fitted values, one for each place, of series that `are_whole`."""
        offsets = np.r_[self.counts[:, recipe.HISTORY_START], len(self.history)]
        return Panel(Ragged(self.history, offsets), self.lengths[rows], rows=rows)

    def run(
        self,
        panel: Panel,
        rows: Integers,
        placement: Placement,
        *,
        task: int = apply.TRANSFORM,
        threads: int | None = 1,
        progress: bool = False,
    ) -> tuple[Floats, Integers]:
        """The results end to end, and each series' mishaps. `rows` say whose recipe each gets."""
        ends = panel.lengths.cumsum()
        where = np.column_stack([rows, placement.starts, placement.shifts, ends - panel.lengths])
        out, mishaps = np.empty(panel.lengths.sum()), np.zeros((len(rows), apply.MISHAPS), np.int64)

        def work(block: Block) -> None:
            arguments = *block, placement.places, where, task, *self, out, mishaps
            interruptibly(4 * block.points, apply.apply_recipes.call, *arguments)

        for_each_block(panel, work, 2, threads, progress)
        return out, mishaps

    def transformed_sample(self, rows: Integers) -> Floats:
        sample = self.sample(rows)
        return self.run(sample, rows, Placement.consecutive(sample.lengths, 0 * rows))[0]


def learn(panel: Panel, steps: Steps, threads: int | None = 1) -> Recipes:
    """Place 0 is each series' first row, and every date of its calendar has a place."""
    recipes = unfitted(panel, steps)
    estimate_sizes(recipes, threads)
    return recipes


def unfitted(panel: Panel, steps: Steps) -> Recipes:
    """With every size still zero."""
    filled = with_absent_dates(panel)
    counts = _counts(steps, filled.lengths)
    reals = np.zeros((len(panel), recipe.REALS))
    reals[:, recipe.WAVE_LENGTH] = steps.wave
    cycles = np.zeros((steps.pattern + 2 * counts[:, recipe.HARMONICS]).sum())
    ends = np.zeros((len(panel), memory.END_COLUMNS), np.int64)
    ends[:, memory.END] = filled.lengths
    remembered = filled.end_to_end(), np.empty(0, np.int64), ends, np.empty(0)
    return Recipes(counts, reals, cycles, _events(steps, panel), *remembered)


def estimate_sizes(recipes: Recipes, threads: int | None) -> None:
    """In place."""
    counts, reals, cycles, events, history, *_ = recipes

    def work(rows: slice) -> None:
        effort = _COST_OF_LEARNING * int(recipes.lengths[rows].sum())
        arguments = history, counts, rows.start, rows.stop, reals, cycles, events
        interruptibly(effort, estimate.call, *arguments)

    map_blocks(work, blocks_of(recipes.lengths, _COST_OF_LEARNING), threads)


def _counts(steps: Steps, lengths: Integers) -> Integers:
    counts = np.zeros((len(lengths), recipe.COUNTS), np.int64)
    lag, harmonics = steps.season * steps.seasonal_differences, steps.harmonics * (steps.wave > 0)
    events = np.count_nonzero(steps.event_kind, axis=1)
    for column, values in {
        recipe.LOGGED: steps.log,
        recipe.DIFFERENCES: steps.differences,
        recipe.SEASONAL_LAG: lag,
        recipe.TERMS: (steps.degree + 1) * (steps.degree > 0),
        recipe.PATTERN_LENGTH: steps.pattern,
        recipe.EVENTS: events,
        recipe.HISTORY_LENGTH: lengths,
        recipe.KEEPS_MEAN: steps.known & (steps.drift | (steps.differences + lag == 0)),
        recipe.HARMONICS: harmonics,
        recipe.RUNS: recipe.WHOLE,
    }.items():
        counts[:, column] = values
    for start, sizes in {
        recipe.CYCLES_START: steps.pattern + 2 * harmonics,
        recipe.EVENTS_START: events,
        recipe.HISTORY_START: lengths,
    }.items():
        counts[:, start] = sizes.cumsum() - sizes
    return counts


def _events(steps: Steps, panel: Panel) -> Floats:
    """Their dates move from the panel's points to places on its calendar."""
    happens = steps.event_kind > 0
    owners = np.nonzero(happens)[0]
    events = np.zeros((happens.sum(), recipe.EVENT_COLUMNS))
    events[:, recipe.KIND] = steps.event_kind[happens]
    events[:, recipe.AT] = panel.places(owners, steps.event_at[happens])
    events[:, recipe.LAG] = (steps.season * steps.seasonal_differences)[owners]
    events[:, recipe.DECAY] = steps.event_decay[happens]
    return events
