"""`exog` on the times of a call's data, from which any stretch of them gets its regressors."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from fastur._core.panel import Panel, panel_of_one
from fastur._exog.clock import Clock
from fastur._exog.reading import Column, pandas_index, read_exog
from fastur._exog.terms import BREAKS, FOURIER, PULSE, RAMP, SEASONS, STEP, Term
from fastur.kernels.numerics.exogenous import Exogenous, gram_schmidt, polynomials
from fastur.kernels.runtime.arrays import Flags, Floats, Integers
from fastur.kernels.runtime.status import BREAK_OUTSIDE, OK, SINGULAR, TOO_SHORT


class Points(NamedTuple):
    """Those of a series as it is tested."""

    moments: Floats
    places: Integers  # in steps, so that a gap that was closed still moves the seasons on
    observed: Flags  # the others were filled in

    @classmethod
    def whole(cls, moments: Floats) -> "Points":
        return cls(moments, np.arange(len(moments)), np.ones(len(moments), bool))


class _Break(NamedTuple):
    label: str
    kind: str
    moment: float

    def is_outside(self, moments: Floats) -> bool:
        if not len(moments) or self.moment > moments[-1]:
            return True
        return bool(self.moment < moments[0] if self.kind == PULSE else self.moment <= moments[0])

    def rows(self, points: Points) -> Floats:
        since = np.arange(len(points.moments)) - points.moments.searchsorted(self.moment)
        shapes = {STEP: since >= 0, RAMP: np.maximum(since + 1, 0), PULSE: since == 0}
        return np.array([shapes[self.kind]], np.float64)


class _Cycle(NamedTuple):
    label: str
    term: Term
    is_spare: bool = False  # the user's own may already span it

    def rows(self, points: Points) -> Floats:
        if self.term.kind == FOURIER:
            length = len(points.moments)
            angles = 2 * np.pi * self.term.value * np.arange(1, length + 1) / length
            return np.array([np.sin(angles), np.cos(angles)]).round(15)  # or sin(πt) is noise
        period = self.term.value
        seasons = (points.places - points.places[:1]) % period
        dummies: Floats = (seasons == np.arange(period - 1)[:, None]) - 1 / period
        return dummies


class _Numbers(NamedTuple):
    label: str
    clock: Clock
    values: Floats  # at each of its moments
    is_checked: bool = True  # not for differences, whose gaps were filled before they were taken

    def rows(self, points: Points) -> Floats:
        """Where the series itself had no value, the regressor may lack one too."""
        rows = self.clock.moments.searchsorted(points.moments)
        is_listed = self.clock.moments.take(rows, mode="clip") == points.moments
        values = np.where(is_listed, self.values.take(rows, mode="clip"), np.nan)
        known = np.isfinite(values)
        if self.is_checked and (lacking := np.flatnonzero(points.observed & ~known)).size:
            fault = self.fault(values[lacking[0]], points.moments[lacking[0]])
            raise ValueError(
                f"{fault}, where the data have a value. It must be finite at all their times"
            )
        return np.interp(np.arange(len(values)), np.flatnonzero(known), values[known])[None]

    def fault(self, value: float, moment: float) -> str:
        words = "is infinite" if np.isinf(value) else "has no value"
        return f"exog {self.label!r} {words} at {self.clock.text(moment)}"


@dataclasses.dataclass(frozen=True)
class Timetable:
    """A test takes one as its `exog` too, from a caller that tests parts or changes of the data."""

    clock: Clock
    parts: tuple[_Break | _Cycle | _Numbers, ...]
    differences: int = 0  # that the data have been through since
    offsets: Integers | None = None  # for windows of data without times, where each begins

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(part.label for part in self.parts)

    @property
    def most_columns(self) -> int:
        """That they add to a regression, with their changes."""
        cycles = [part.term for part in self.parts if isinstance(part, _Cycle)]
        seasons = [term.value - 1 for term in cycles if term.kind != FOURIER]
        return sum(seasons) + 2 * (len(self.parts) - len(seasons))

    def with_seasons(self, period: int) -> "Timetable":
        term = Term(SEASONS, period)
        return dataclasses.replace(self, parts=(*self.parts, _Cycle(repr(term), term, True)))

    def differenced(self, order: int) -> "Timetable":
        """A step becomes a pulse, and a ramp a step. Waves and seasons stay what they are."""
        parts = [
            part._replace(
                values=np.diff(part.values, order, prepend=[np.nan] * order), is_checked=False
            )
            if isinstance(part, _Numbers) and order
            else part
            for part in self.parts
        ]
        return dataclasses.replace(self, parts=tuple(parts), differences=order)

    def outside(self, moments: Floats) -> list[str]:
        """The breaks that do not lie among these."""
        breaks = (part for part in self.parts if isinstance(part, _Break))
        return [each.label for each in breaks if each.is_outside(moments)]

    def _rows(self, points: Points) -> tuple[Floats, list[Any]]:
        """The regressors, and the part that each is of."""
        blocks = [part.rows(points) for part in self.parts]
        for i, part in enumerate(self.parts):
            if isinstance(part, _Break) and self.differences:
                blocks[i] = np.diff(blocks[i], self.differences, prepend=[[0] * self.differences])
        parts = [part for part, block in zip(self.parts, blocks, strict=True) for _ in block]
        return np.vstack(blocks), parts

    def row_labels(self, points: Points) -> list[str]:
        """One for each regressor. Those that would share one are numbered."""
        labels = [part.label for part in self._rows(points)[1]]
        return [
            label if labels.count(label) == 1 else f"{label}[{labels[:i].count(label)}]"
            for i, label in enumerate(labels)
        ]

    def regressors(self, points: Points, terms: int) -> tuple[Exogenous | None, int]:
        """For a series with a polynomial of these terms; or None, and the status that says why."""
        if not points.observed.any():
            return None, TOO_SHORT
        if self.outside(points.moments):
            return None, BREAK_OUTSIDE
        rows, parts = self._rows(points)
        if terms + len(rows) >= rows.shape[1]:
            return None, TOO_SHORT
        are_new = _are_new(rows, terms)
        are_spare = np.array([isinstance(each, _Cycle) and each.is_spare for each in parts])
        if not (are_new | are_spare).all():
            return None, SINGULAR
        are_terms = np.array([not isinstance(each, _Numbers) for each in parts])
        return Exogenous(rows[are_new], are_terms[are_new]), OK

    def check_rank(self, terms: int) -> None:
        """Refuse regressors that are collinear even over all the times of the data."""
        usable = np.ones(len(self.clock.moments), bool)
        left_out = ""  # losing those times may be what made a regressor collinear
        for part in self.parts:
            if isinstance(part, _Numbers) and not (known := np.isfinite(part.values)).all():
                usable &= known
                at = known.argmin()
                left_out = left_out or part.fault(part.values[at], self.clock.moments[at])
        points = Points(self.clock.moments[usable], np.flatnonzero(usable), usable[usable])
        if not usable.any() or self.outside(points.moments):
            return
        rows, parts = self._rows(points)
        are_new = _are_new(rows, terms)
        if terms + len(rows) < rows.shape[1] and not are_new.all():
            first = int(are_new.argmin())
            alone = not _are_new(rows[first : first + 1], terms).all()
            others = "the trend" if alone else "the trend and the regressors before it"
            fault = f"is collinear with {others}" if rows[first].any() else "is all zeros"
            fault = f"exog {parts[first].label!r} {fault}"
            if left_out:
                raise ValueError(f"{left_out}; and where all the regressors are finite, {fault}")
            raise ValueError(f"{fault}: leave it out")


def _are_new(rows: Floats, terms: int) -> Flags:
    return gram_schmidt(np.vstack([polynomials(terms, rows.shape[1]), rows]))[1][terms:]


def _part(given: Term | Column, clock: Clock, index: Any) -> _Break | _Cycle | _Numbers:
    if isinstance(given, Column):
        return _Numbers(given.label, clock, clock.values_of(given, index))
    if given.kind in BREAKS:
        return _Break(repr(given), given.kind, clock.moment_of(given))
    return _Cycle(repr(given), given)


def timetable_of(exog: Any, panel: Panel, data: Any = None) -> Timetable | None:
    """None if there are no regressors. `panel` was read from `data`."""
    if isinstance(exog, Timetable):
        return exog
    if not (given := read_exog(exog)):
        return None
    clock = Clock(panel)
    parts = tuple(_part(each, clock, pandas_index(data)) for each in given)
    return Timetable(clock, parts)


def regressors_for_length(exog: Any, length: int, terms: int) -> Exogenous | None:
    """For simulated series, which have no times. None if there are no regressors."""
    timetable = timetable_of(exog, panel_of_one(np.empty(length)))
    if timetable is None:
        return None
    timetable.check_rank(terms)
    points = Points.whole(timetable.clock.moments)
    if outside := timetable.outside(points.moments):
        raise ValueError(f"exog {outside[0]!r} lies outside a series of {length:,} observations")
    regressors, _ = timetable.regressors(points, terms)
    if regressors is None:
        raise ValueError(f"exog has too many regressors for a series of {length:,} observations")
    return regressors
