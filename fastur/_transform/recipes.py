"""What was learnt of each series, and running it over a panel."""

from typing import NamedTuple

import numpy as np

from fastur._base.panel import Panel, Ragged
from fastur._base.timeline import stretches
from fastur._engine.driver import for_each_block
from fastur._engine.result import Columns
from fastur._verdicts.labels import (
    DETERMINISTIC,
    FIXED_SEASON,
    INCONCLUSIVE,
    MOVING_SEASON,
    STOCHASTIC,
)
from fastur.kernels.batch.block import Block
from fastur.kernels.likelihood.events import SLOPE_BREAK
from fastur.kernels.runtime.arrays import Flags, Floats, Integers
from fastur.kernels.runtime.pool import for_each, interruptibly
from fastur.kernels.runtime.status import OK
from fastur.kernels.transform import apply, recipe
from fastur.kernels.transform.estimate import estimate

_SERIES_IN_A_TASK = 512


class Placement(NamedTuple):
    """Point i of series s is at places[starts[s] + i] + shifts[s] on its fitted calendar."""

    places: Integers
    starts: Integers
    shifts: Integers

    @classmethod
    def consecutive(cls, lengths: Integers, firsts: Integers) -> "Placement":
        return cls(np.arange(lengths.max(initial=1)), np.zeros_like(firsts), firsts)

    @property
    def firsts(self) -> Integers:
        return self.places[self.starts] + self.shifts


class Recipes(NamedTuple):
    """`kernels.transform.recipe` names the columns. `history` is the fitted sample."""

    counts: Integers
    reals: Floats
    patterns: Floats
    history: Floats

    @property
    def lengths(self) -> Integers:
        return self.counts[:, recipe.HISTORY_LENGTH]

    @property
    def idle(self) -> Flags:
        """Whose recipe changes nothing, so that their times do not matter."""
        steps = [recipe.LOGGED, recipe.DIFFERENCES, recipe.SEASONAL_LAG, recipe.TERMS]
        busy = self.counts[:, [*steps, recipe.PATTERN_LENGTH, recipe.BREAK_KIND]].any(axis=1)
        return ~np.asarray(busy)

    def last_values(self, rows: Integers) -> Floats:
        ends: Integers = self.counts[rows, recipe.HISTORY_START] + self.lengths[rows]
        return self.history[ends - 1]

    def sample(self, rows: Integers) -> Panel:
        """The fitted values of these series, one for each place."""
        offsets = np.r_[self.counts[:, recipe.HISTORY_START], len(self.history)]
        return Panel(Ragged(self.history, offsets), self.lengths[rows], rows=rows)

    def run(
        self,
        panel: Panel,
        rows: Integers,
        placement: Placement,
        *,
        undo: bool = False,
        threads: int | None = 1,
        progress: bool = False,
    ) -> tuple[Floats, Integers]:
        """The results end to end, and each series' mishaps. `rows` say whose recipe each gets."""
        ends = panel.lengths.cumsum()
        where = np.column_stack([rows, *placement[1:], ends - panel.lengths])
        out, mishaps = np.empty(panel.lengths.sum()), np.zeros((len(rows), apply.MISHAPS), np.int64)

        def work(block: Block) -> None:
            arguments = *block, placement.places, where, undo, *self, out, mishaps
            interruptibly(4 * block.points, apply.apply_recipes.call, *arguments)

        for_each_block(panel, work, 2, threads, progress)
        return out, mishaps

    def transformed_sample(self, rows: Integers) -> Floats:
        sample = self.sample(rows)
        return self.run(sample, rows, Placement.consecutive(sample.lengths, 0 * rows))[0]


def has_no_recipe(verdicts: Columns) -> Flags:
    lacking: Flags = (verdicts["status"] != OK) | (verdicts["kind"] == INCONCLUSIVE)
    return lacking


def learn(panel: Panel, verdicts: Columns, threads: int | None = 1) -> Recipes:
    """Place 0 is each series' first row, and every date of its calendar has a place."""
    filled = panel.with_absent_dates()
    counts = _steps(verdicts)
    counts[:, recipe.HISTORY_LENGTH] = filled.lengths
    for start, length in (
        (recipe.HISTORY_START, recipe.HISTORY_LENGTH),
        (recipe.PATTERN_START, recipe.PATTERN_LENGTH),
    ):
        counts[:, start] = counts[:, length].cumsum() - counts[:, length]
    moved = (filled.lengths > panel.lengths) & (counts[:, recipe.BREAK_KIND] > 0)
    for row in np.flatnonzero(moved).tolist():
        tick = panel.ticks(row)[counts[row, recipe.BREAK_AT]]
        counts[row, recipe.BREAK_AT] = np.searchsorted(filled.ticks(row), tick)

    reals, patterns = np.zeros((len(panel), recipe.REALS)), counts[:, recipe.PATTERN_LENGTH].sum()
    recipes = Recipes(counts, reals, np.zeros(patterns), filled.end_to_end())

    def work(first: int) -> None:
        stop = min(first + _SERIES_IN_A_TASK, len(panel))
        arguments = recipes.history, counts, first, stop, reals, recipes.patterns
        interruptibly(8 * int(filled.lengths[first:stop].sum()), estimate.call, *arguments)

    for_each(work, range(0, len(panel), _SERIES_IN_A_TASK), threads)
    reals[has_no_recipe(verdicts)] = 0
    _size_breaks_across_gaps(recipes)
    return recipes


def _steps(verdicts: Columns) -> Integers:
    kind, order = verdicts["kind"], verdicts["order"]
    zeros, counts = np.zeros_like(order), np.zeros((len(kind), recipe.COUNTS), np.int64)
    season, period = verdicts.get("seasonality", zeros), verdicts.get("period", zeros)
    break_kind = verdicts.get("break_kind", zeros)
    counts[:, recipe.LOGGED] = verdicts.get("logged", zeros)
    counts[:, recipe.DIFFERENCES] = order * (kind == STOCHASTIC)
    counts[:, recipe.SEASONAL_LAG] = period * (season == MOVING_SEASON)
    counts[:, recipe.TERMS] = (order + 1) * (kind == DETERMINISTIC)
    counts[:, recipe.PATTERN_LENGTH] = period * (season == FIXED_SEASON)
    counts[:, recipe.BREAK_KIND] = break_kind
    counts[:, recipe.BREAK_AT] = verdicts.get("break_at", zeros)
    drifts = verdicts["drift"] | (break_kind == SLOPE_BREAK)
    counts[:, recipe.KEEPS_MEAN] = (kind != STOCHASTIC) | drifts
    counts[has_no_recipe(verdicts)] = 0
    return counts


def _size_breaks_across_gaps(recipes: Recipes) -> None:
    """A jump just after a gap is in no complete difference, so fit it to the bridged ones."""
    counts, sizes = recipes.counts, recipes.reals[:, recipe.BREAK_SIZE]
    rows = np.flatnonzero(counts[:, recipe.BREAK_KIND] * counts[:, recipe.DIFFERENCES])
    lengths = recipes.lengths[rows]
    owners = np.repeat(np.arange(len(rows)), lengths)
    gaps = np.isnan(recipes.history[stretches(counts[rows, recipe.HISTORY_START], lengths)])
    rows = rows[np.unique(owners[gaps])]
    if not len(rows):
        return
    lengths = recipes.lengths[rows]
    starts, left = lengths.cumsum() - lengths, recipes.transformed_sample(rows)
    # The transform is linear in the size. The step is of the series' own scale, to keep digits.
    step = np.fmax.reduceat(abs(left), starts)
    step = np.where(step > 0, step, 1.0)
    sizes[rows] += step
    shape = np.nan_to_num((left - recipes.transformed_sample(rows)) / step.repeat(lengths))
    left = np.nan_to_num(left - recipes.reals[rows, recipe.MEAN].repeat(lengths))
    squares = np.add.reduceat(shape * shape, starts)
    change = np.add.reduceat(shape * left, starts) / np.where(squares > 1e-12, squares, np.inf)
    sizes[rows] += change - step
