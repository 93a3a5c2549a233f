"""What fitted recipes keep of their series, and taking new rows into that."""

from typing import NamedTuple

import numpy as np

from fastur._core.blocks import POINTS_IN_A_PART, blocks_of, map_blocks, slices_of
from fastur._core.timeline import stretches
from fastur._gaps.placing import trimmed
from fastur._transform.recipes import Recipes
from fastur.kernels.runtime.arrays import Flags, Floats, Integers
from fastur.kernels.runtime.pool import interruptibly
from fastur.kernels.transform import memory, recipe
from fastur.kernels.transform.remember import remember

MOST_KEPT_WHOLE = 1_000_000  # values in all, which take 8 MB
WITNESSES = 64  # series by whose values undated rows are placed
FEWEST_LATEST = 7  # places that are remembered, for late and revised rows
MOST_LATEST = 100  # of those in the last update, so that it can be repeated or undone
_COST_OF_WALKING = 8  # for a point, where KPSS is 1


class NewRows(NamedTuple):
    """Those of the recipes at `rows`, end to end. Each has at least one."""

    rows: Integers
    lengths: Integers
    values: Floats
    places: Integers
    gives_way: Flags  # to any value that its place has already

    @classmethod
    def of(cls, owners: Integers, values: Floats, places: Integers, gives_way: Flags) -> "NewRows":
        """From the recipe of each. Those of one recipe must be together."""
        starts = np.flatnonzero(np.diff(owners, prepend=-1))
        return cls(owners[starts], np.diff(starts, append=len(owners)), values, places, gives_way)

    @property
    def owners(self) -> Integers:
        return self.rows.repeat(self.lengths)

    def where(self, kept: Flags) -> "NewRows":
        if kept.all():
            return self
        points = self.values[kept], self.places[kept], self.gives_way[kept]
        return NewRows.of(self.owners[kept], *points)


def with_latest(recipes: Recipes, threads: int | None) -> Recipes:
    """With the last values of each sample, which must still be whole."""
    rows = np.flatnonzero(~recipes.idle)
    observed = trimmed(recipes.sample(rows), threads)
    assert observed.skips is not None
    stops = observed.skips + observed.lengths
    nothing = NewRows(rows, 0 * rows, np.empty(0), np.empty(0, np.int64), np.empty(0, bool))
    return _remembering(recipes, nothing, stops - FEWEST_LATEST, stops, stops, threads)


def moved_on(
    recipes: Recipes, new: NewRows, threads: int | None, fewest: Integers | int = FEWEST_LATEST
) -> Recipes:
    """A copy that has seen these rows. It shares the sample, which stays as it was fitted.

    It remembers at least the `fewest` places of each of their series.
    """
    ends = recipes.ends.copy()
    np.maximum.at(ends[:, memory.END], new.owners, new.places + 1)
    remembered = np.zeros(len(ends), np.int64)
    remembered[new.rows] = fewest
    new = new.where(np.isfinite(new.values))
    starts = new.lengths.cumsum() - new.lengths
    earliest = np.minimum.reduceat(new.places, starts)
    stops = np.maximum(np.maximum.reduceat(new.places, starts) + 1, value_stops(recipes)[new.rows])
    firsts = stops - np.maximum(np.minimum(stops - earliest, MOST_LATEST), remembered[new.rows])
    firsts = np.maximum(firsts, ends[new.rows, memory.LATEST_FIRST])  # what is forgotten stays so
    spans = stops - np.minimum(earliest, ends[new.rows, memory.LATEST_FIRST])
    return _remembering(recipes._replace(ends=ends), new, firsts, stops, spans, threads)


def value_stops(recipes: Recipes) -> Integers:
    """The place after each series' last value."""
    return np.asarray(recipes.ends[:, memory.LATEST_FIRST] + recipes.ends[:, memory.LATEST_COUNT])


def _sizes(recipes: Recipes, ends: Integers) -> Integers:
    counts = ends[:, memory.LATEST_COUNT]
    return np.where(counts > 0, recipes.reaches + counts, 0)


def _remembering(
    recipes: Recipes,
    new: NewRows,
    firsts: Integers,
    stops: Integers,
    spans: Integers,
    threads: int | None,
) -> Recipes:
    """The values from `firsts` to before `stops`. `spans` are the places to be walked."""
    ends = recipes.ends.copy()
    ends[new.rows, memory.LATEST_FIRST] = firsts
    ends[new.rows, memory.LATEST_COUNT] = stops - firsts
    sizes = _sizes(recipes, ends)
    ends[:, memory.LATEST_START] = sizes.cumsum() - sizes
    latest = np.empty(sizes.sum())
    sizes[new.rows] = 0
    staying = recipes.latest[stretches(recipes.ends[:, memory.LATEST_START], sizes)]
    latest[stretches(ends[:, memory.LATEST_START], sizes)] = staying
    offsets = np.r_[0, new.lengths.cumsum()]

    def work(part: slice) -> None:
        given = new.rows[part], offsets[part.start :], new.values, new.places, new.gives_way
        effort = _COST_OF_WALKING * int(spans[part].sum())
        interruptibly(effort, remember.call, *given, *recipes, ends, latest)

    map_blocks(work, blocks_of(spans, _COST_OF_WALKING), threads)
    return recipes._replace(ends=ends, latest=latest)


def latest_values(recipes: Recipes, row: int) -> Floats:
    _, _, count, start = recipes.ends[row]
    steps = recipes.counts[row]
    return recipes.latest[start + steps[recipe.DIFFERENCES] + steps[recipe.SEASONAL_LAG] :][:count]


def end_in_nan(recipes: Recipes) -> Flags:
    return np.asarray(value_stops(recipes) < recipes.next_places)


def slimmed(recipes: Recipes) -> Recipes:
    """Of a large sample, only a few witnesses stay whole.

    The others keep where their gaps are, and the values that their steps lose.
    """
    if len(recipes.history) <= MOST_KEPT_WHOLE:
        return recipes
    lengths, busy = recipes.lengths, np.flatnonzero(~recipes.idle)
    is_whole = np.zeros(len(lengths), bool)
    every = -(-int(lengths[busy].sum()) // MOST_KEPT_WHOLE)
    is_whole[busy[:: max(every, len(busy) // WITNESSES + 1) if every > 1 else 1]] = True
    sizes, values, runs = np.zeros_like(lengths), [np.empty(0)], [np.empty(0, np.int64)]
    for part in slices_of(lengths[busy], POINTS_IN_A_PART):
        rows = busy[part]
        entries, opens = _runs(recipes, rows, is_whole[rows])
        starts = lengths[rows].cumsum() - lengths[rows]
        owners = starts.searchsorted(opens, "right") - 1
        sizes[rows] = np.bincount(owners, minlength=len(rows))
        values.append(entries)
        runs.append((opens - starts[owners])[~is_whole[rows[owners]]])
    counts, n_runs = recipes.counts.copy(), np.where(is_whole, 0, sizes)
    counts[:, recipe.HISTORY_START] = sizes.cumsum() - sizes
    counts[:, recipe.RUNS] = np.where(is_whole, recipe.WHOLE, sizes)
    counts[:, recipe.RUNS_START] = n_runs.cumsum() - n_runs
    history = np.concatenate(values)
    return recipes._replace(counts=counts, history=history, runs=np.concatenate(runs))


def _runs(recipes: Recipes, rows: Integers, is_whole: Flags) -> tuple[Floats, Integers]:
    """Each run's entry, and where it begins in these samples, end to end."""
    sample = recipes.sample(rows)
    whole = is_whole.repeat(sample.lengths)
    entries = sample.end_to_end()
    entries[~np.isnan(recipes.transformed_sample(rows)) & ~whole] = memory.FORGOTTEN
    bits = entries.view(np.int64)  # so that NaN equals NaN
    opens = whole
    opens[1:] |= bits[1:] != bits[:-1]
    opens[sample.lengths.cumsum() - sample.lengths] = True
    return entries[opens], np.flatnonzero(opens)
