"""Rows far beyond the one before them: the end of an outage, or else a mistyped date.

Only what comes next can tell. So such rows are held apart from what is settled, until enough
follow them. If the series goes on from where it was instead, they are forgotten.
"""

from typing import NamedTuple

import numpy as np

from fastur._transform.recipes import Recipes
from fastur._transform.remembering import FEWEST_LATEST, MOST_LATEST, NewRows, moved_on
from fastur.kernels.runtime.arrays import Flags, Integers

MOST_HELD = 3  # rows after a leap. One more settles them


class Leaps(NamedTuple):
    settled: Recipes  # which have not seen the held rows
    held: NewRows

    def moved_on(self, threads: int | None) -> Recipes:
        return moved_on(self.settled, self.held, threads, MOST_LATEST)


class Spans(NamedTuple):
    """Two places of each of the recipes at `rows`."""

    rows: Integers
    earlier: Integers
    later: Integers


class Arrival(NamedTuple):
    """New rows, and the held ones that they leave standing."""

    settled: Recipes
    rows: NewRows
    is_held: Flags
    refuted: Spans  # the last new row, and the first of those that are forgotten

    @classmethod
    def of(cls, new: NewRows, recipes: Recipes, leaps: Leaps | None) -> "Arrival":
        if leaps is None:
            nothing = Spans(new.rows[:0], new.rows[:0], new.rows[:0])
            return cls(recipes, new, np.zeros(len(new.places), bool), nothing)
        settled, held = leaps
        lasts = np.full(len(settled.counts), -1)
        lasts[new.rows] = new.places[new.lengths.cumsum() - 1]
        lasts = lasts[held.rows]
        firsts = held.places[held.lengths.cumsum() - held.lengths]
        is_refuted = (lasts >= settled.next_places[held.rows]) & _is_leap(lasts, firsts)
        refuted = Spans(held.rows[is_refuted], lasts[is_refuted], firsts[is_refuted])
        return cls(settled, *_merged(new, held.where(~is_refuted.repeat(held.lengths))), refuted)

    def recipes(self, threads: int | None) -> Recipes:
        """As the new rows find them. They remember as far back as those go."""
        if not self.is_held.any():
            return self.settled
        held = self.rows.where(self.is_held)
        lasts = self.rows.lengths.cumsum() - 1
        spans = self.rows.places[lasts] - self.rows.places[lasts + 1 - self.rows.lengths] + 1
        fewest = np.maximum(spans[np.isin(self.rows.rows, held.rows)], MOST_LATEST)
        return moved_on(self.settled, held, threads, fewest)

    def taken_in(
        self, far_places: Integers, threads: int | None
    ) -> tuple[Recipes, Leaps | None, Spans]:
        """The recipes after these rows, what is in doubt now, and the new leaps among that.

        Uneven times have no leaps in their places, so `far_places` has any for each recipe.
        """
        rows, settled = self.rows, self.settled
        ends = rows.lengths.cumsum()
        before = np.roll(rows.places, 1)
        before[ends - rows.lengths] = -1
        before = np.maximum(before, settled.next_places[rows.rows].repeat(rows.lengths) - 1)
        points = np.arange(len(before))
        is_far = _is_leap(before, rows.places) | (rows.places == far_places[rows.owners])
        leaping = np.where(is_far, points, -1)
        last_leaps = np.maximum.reduceat(leaping, ends - rows.lengths)
        in_doubt = (last_leaps >= 0) & (ends - last_leaps <= MOST_HELD)
        is_new = in_doubt & ~self.is_held[last_leaps]
        at = last_leaps[is_new]
        new_leaps = Spans(rows.rows[is_new], before[at], rows.places[at])
        if not in_doubt.any():
            return moved_on(settled, rows, threads), None, new_leaps
        to_hold = points >= np.where(in_doubt, last_leaps, ends).repeat(rows.lengths)
        leaps = Leaps(moved_on(settled, rows.where(~to_hold), threads), rows.where(to_hold))
        return leaps.moved_on(threads), leaps, new_leaps


def _is_leap(before: Integers, after: Integers) -> Flags:
    """Whether a row that follows the first would be too late for one who has seen the second."""
    return after - before >= FEWEST_LATEST


def _merged(new: NewRows, held: NewRows) -> tuple[NewRows, Flags]:
    """A row for each place, and which are held ones. A new value replaces a held one."""
    owners = np.r_[new.owners, held.owners]
    values = np.r_[new.values, held.values]
    places = np.r_[new.places, held.places]
    turns = np.r_[np.where(new.gives_way, 2, 0), np.ones(len(held.places), np.int64)]
    order = np.lexsort([turns, ~np.isfinite(values), places, owners])
    opens = (np.diff(owners[order], prepend=-1) != 0) | (np.diff(places[order], prepend=0) != 0)
    order = order[opens]
    gives_way = np.r_[new.gives_way, held.gives_way][order]
    return NewRows.of(owners[order], values[order], places[order], gives_way), turns[order] == 1
