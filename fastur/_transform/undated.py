"""Place data that have no times, by their row numbers or else by their values."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from fastur._core.panel import Panel, Rows, panel_of_one
from fastur._locks import cached_property
from fastur._transform.estimator import is_split_by_scikit_learn
from fastur._transform.recipes import Placement, Recipes
from fastur._transform.remembering import WITNESSES, latest_values
from fastur.kernels.runtime.arrays import Flags, Floats, Integers

_POINTS_COMPARED = 8
_OFFSETS_COMPARED = 64
_FEWEST_REPEATED = 5  # distinct values, for rows to be those that were seen
_NO_COINCIDENCE = math.log(1e6)  # the log odds against a match by chance
_LEAST_SCORE = 4.0  # standard errors, for a correlation with the sample
_LEAD = 1.5  # of that correlation, over the best one at any other offset
_WIDEST_SPREAD = 2.0  # of the first transformed values, in the sample's standard deviations


def first_row_number(data: Any) -> int | None:
    """A pandas index that only numbers the rows still says where a slice of them begins."""
    index = getattr(data, "index", None)
    if getattr(getattr(index, "dtype", None), "kind", "") != "i" or index is None or not len(index):
        return None
    return int(index[0]) if (np.diff(index) == 1).all() else None


class _Match(NamedTuple):
    places: Integers
    evidence: float  # the log odds against chance


class Undated:
    """A panel whose series are the fitted ones at `rows`. A few of them speak for all."""

    def __init__(self, panel: Panel, recipes: Recipes, rows: Integers, transformed: bool) -> None:
        self._panel, self._recipes, self._rows = panel, recipes, rows
        self._transformed = transformed
        self._busy = np.flatnonzero(~recipes.idle[rows] & (panel.lengths > 0))
        self._few = _a_few(self._busy[recipes.are_whole[rows[self._busy]]])

    def place(self, shift: int, notes: list[str]) -> Placement:
        """`shift` is that of the row numbers from the fitted sample's."""
        lengths, ends = self._panel.lengths, self._recipes.lengths[self._rows]
        opens, zeros = self._opens_as_fitted(), np.zeros_like(ends)
        following = Placement.consecutive(lengths, self._recipes.next_places[self._rows])
        # Numbers that begin earlier may only have been reset, so the values must bear them out.
        if shift and not opens and (shift > 0 or self._opens_as_fitted(-shift)):
            return Placement.consecutive(lengths, zeros + shift)
        if len(self._busy) and not self._few:
            return self._nowhere(notes)
        if opens is None or (opens and (lengths >= ends).all()):
            return Placement.consecutive(lengths, zeros)
        matches = [_best_match(new, old) for new, old in self._witnesses]
        if (found := self._within_sample(matches)) is not None:
            return found
        if opens or _most([self._resembles_sample(i) for i in self._few]):
            return Placement.consecutive(lengths, zeros)
        if (following.shifts > ends).any() and not self._transformed and self.repeats_latest():
            return self._nowhere(notes)
        joins_on = not self._transformed and not all(matches) and self._joins_on()
        # A few values would fit in many places, and may be one batch of a stream.
        if joins_on and lengths.max() >= _POINTS_COMPARED:
            return following
        if is_split_by_scikit_learn():
            if not joins_on:
                notes.append(
                    "scikit-learn passed rows without their times, and they were taken to follow"
                    " the fitted sample"
                )
            return following
        return self._nowhere(notes)

    def repeats_latest(self) -> bool:
        """Whether the rows hold the last ones that were seen, beyond any coincidence."""
        few = _a_few(self._busy)
        pairs = [(self._panel.series(i), latest_values(self._recipes, self._rows[i])) for i in few]
        pairs = [(new, old) for new, old in pairs if len(old)]
        # How many rows before its end each series has its last known value.
        votes = Counter(
            len(new) - at for new, old in pairs for at in np.flatnonzero(new == old[-1]).tolist()
        )
        for left, _ in votes.most_common(_OFFSETS_COMPARED):
            repeated = [_shared_end(new[: max(len(new) - left + 1, 0)], old) for new, old in pairs]
            is_common = _most([len(values) > 0 for values in repeated])
            if is_common and len(np.unique(np.concatenate(repeated))) >= _FEWEST_REPEATED:
                return True
        return False

    def _nowhere(self, notes: list[str]) -> Placement:
        """Differences need no place, but for the first. All else does."""
        fault = "the data has no times, and its values do not show where it lies"
        remedy = (
            "give it times, or pass start, the place of its first row: 0 is the fitted sample's"
            " first, and the sample's length is the row after its last"
        )
        rows = self._rows[self._busy]
        is_differenced = self._recipes.differenced[rows].any()
        if self._recipes.timed[rows].any() or (is_differenced and self._transformed):
            raise ValueError(f"{fault}: {remedy}")
        if is_differenced:
            notes.append(f"{fault}, so the first differences are NaN: {remedy}")
        return Placement.consecutive(self._panel.lengths, -self._panel.lengths)

    def _samples(self, rows: Integers) -> list[Floats]:
        """On the scale of the data."""
        sample = self._recipes.sample(rows)
        values = (
            self._recipes.transformed_sample(rows) if self._transformed else sample.end_to_end()
        )
        return np.split(values, sample.lengths.cumsum())[:-1]

    @cached_property
    def _witnesses(self) -> list[tuple[Floats, Floats]]:
        """The values of each of the few, and its sample."""
        samples = self._samples(self._rows[self._few])
        return list(zip(map(self._panel.series, self._few), samples, strict=True))

    def _stationary(self, i: int, first: int, count: int) -> Floats:
        """The first values on the transformed scale, if they begin at the place `first`."""
        values = np.array(self._panel.series(i)[:count])
        if self._transformed:
            return values
        alone = panel_of_one(values)
        placement = Placement.consecutive(alone.lengths, np.array([first]))
        return self._recipes.run(alone, self._rows[i : i + 1], placement)[0]

    def _opens_as_fitted(self, skip: int = 0) -> bool | None:
        """After `skip` rows. None if the series are too flat to tell."""
        votes = []
        for values, old in self._witnesses:
            new = values[skip:]
            points = np.flatnonzero(np.isfinite(old))
            if not len(points) or not (moves := old[points] != old[points[0]]).any():
                continue
            points = points[: moves.argmax() + _POINTS_COMPARED]
            if len(points := points[points < len(new)]):
                is_same = (new[points] == old[points]).all()  # the usual case, and far quicker
                votes.append(bool(is_same or _equal(new[points], old[points]).all()))
            else:
                votes.append(not skip and not np.isfinite(new).any())
        return _most(votes) if votes else None

    def _within_sample(self, matches: list[_Match | None]) -> Placement | None:
        """Where the values are the sample's own, beyond any coincidence."""
        best = max(filter(None, matches), key=lambda match: match.evidence, default=None)
        if best is None or best.evidence < _NO_COINCIDENCE:
            return None
        starts, shifts = np.zeros_like(self._rows), np.zeros_like(self._rows)
        if isinstance(self._panel.source, Rows):  # its series share their rows
            agree = (_agrees(new, old, best.places) for new, old in self._witnesses)
            return Placement(best.places, starts, shifts) if all(agree) else None
        if (each := self._places_of_each()) is None:
            return None
        lengths = self._panel.lengths[self._busy]
        starts[self._busy] = lengths.cumsum() - lengths
        return Placement(np.concatenate(each), starts, shifts)

    def _places_of_each(self) -> list[Integers] | None:
        """A search is slow, so what held for a series of the same lengths is tried first."""
        rows, each, known = self._rows[self._busy], [], dict[tuple[int, int], Integers]()
        if not self._recipes.are_whole[rows].all():
            return None
        for i, old in zip(self._busy.tolist(), self._samples(rows), strict=True):
            new = self._panel.series(i)
            if (key := (len(new), len(old))) not in known or not _agrees(new, old, known[key]):
                if (match := _best_match(new, old)) is None:
                    return None
                known[key] = match.places
            each.append(known[key])
        return each

    def _resembles_sample(self, i: int) -> bool:
        """As revised data or a model's fitted values do, row for row."""
        old = self._recipes.transformed_sample(self._rows[i : i + 1])
        new = self._stationary(i, 0, len(old))
        lost = np.isfinite(old).argmax()
        if self._transformed and lost and np.isfinite(new).argmax() == lost:
            return True
        return _move_together(new, old[: len(new)])

    def _joins_on(self) -> bool:
        """Whether the first values are of the usual size, if they follow the sample."""
        scores = []
        for i in self._few:
            old = self._recipes.transformed_sample(self._rows[i : i + 1])
            end = int(self._recipes.next_places[self._rows[i]])
            new, old = self._stationary(i, end, _POINTS_COMPARED), old[np.isfinite(old)]
            if len(old) and old.std():
                scores += ((new[np.isfinite(new)] - old.mean()) / old.std()).tolist()
        return bool(scores) and math.hypot(*scores) < _WIDEST_SPREAD * math.sqrt(len(scores))


def _a_few(positions: Integers) -> list[int]:
    return list(positions[:: len(positions) // WITNESSES + 1].tolist())


def _shared_end(new: Floats, old: Floats) -> Floats:
    """The values with which both end, if they agree as far back as both go."""
    count = min(len(new), len(old))
    new, old = new[len(new) - count :], old[len(old) - count :]
    are_known = np.isfinite(new) & np.isfinite(old)
    return new[are_known] if (new == old)[are_known].all() else new[:0]


def _most(votes: list[bool]) -> bool:
    return 2 * sum(votes) >= len(votes)


def _equal(new: Any, old: Floats) -> Flags:
    """But for the rounding of single precision."""
    return np.asarray(np.isclose(new, old, rtol=1e-6, atol=0))


def _at(values: Floats, places: Integers) -> Floats:
    return np.where(places < len(values), values.take(places, mode="clip"), np.nan)


def _compatible(new: Any, old: Floats) -> Flags:
    return np.asarray(_equal(new, old) | np.isnan(new) | np.isnan(old))


def _agrees(new: Floats, old: Floats, places: Integers) -> bool:
    return bool(_compatible(new, _at(old, places)).all())


def _selections(new: Floats, old: Floats) -> Iterator[Integers]:
    """The places that `new` may have: a stretch, one with its NaN dropped, or every k-th row."""
    count, given = len(new), np.flatnonzero(~np.isnan(new))
    every, observed = np.arange(len(old)), np.flatnonzero(~np.isnan(old))
    for rows in (every, observed)[: 1 + (len(observed) < len(old))]:
        places, offsets = np.r_[rows, len(old) + np.arange(count)], np.arange(len(rows))
        for point in given[: 4 * _POINTS_COMPARED]:
            offsets = offsets[_compatible(new[point], _at(old, places[offsets + point]))]
        yield from (places[offset:][:count] for offset in offsets[:_OFFSETS_COMPARED])
    if count > _POINTS_COMPARED:  # as scikit-learn takes them, to check an inverse
        steps = range(max(-(-len(old) // count), 2), (len(old) - 1) // (count - 1) + 1)
        yield from (every[::step].copy() for step in steps[:_OFFSETS_COMPARED])


def _best_match(new: Floats, old: Floats) -> _Match | None:
    """Counts and rounded prices match by chance, so a point counts by how rare its change is."""
    found = {own.tobytes(): own for own in _selections(new, old) if _agrees(new, old, own)}
    found = {key: own for key, own in found.items() if _equal(new, _at(old, own)).any()}
    if not found:
        return None
    with np.errstate(over="ignore", invalid="ignore"):
        changes = (np.diff(old, prepend=np.nan) / np.nanmax(abs(old))).astype(np.float32)
    _, kinds, counts = np.unique(changes, return_inverse=True, return_counts=True)
    rarities = np.log(len(old) / counts[kinds]) * ~np.isnan(changes)
    weights = [np.nansum(_at(rarities, own[~np.isnan(new)])) for own in found.values()]
    rival = sorted([0.0, *weights])[-2]
    evidence = max(weights) - max(rival, math.log(len(old)))
    return _Match(list(found.values())[int(np.argmax(weights))], evidence)


def _move_together(new: Floats, old: Floats) -> bool:
    """At this offset and no other: a season would look alike a whole cycle later, too."""
    both = np.isfinite(new) & np.isfinite(old)
    changes = np.diff([new[both], old[both]])
    if (count := changes.shape[1]) < _LEAST_SCORE**2 or not np.ptp(changes, axis=1).all():
        return False
    changes /= abs(changes).max(axis=1, keepdims=True)
    changes -= changes.mean(axis=1, keepdims=True)
    first, second = np.fft.rfft(changes / np.linalg.norm(changes, axis=1, keepdims=True))
    correlations = np.fft.irfft(first * second.conj(), count)
    least = max(_LEAST_SCORE / math.sqrt(count), _LEAD * correlations[1:].max())
    return bool(correlations[0] > least)
