"""What differs between two diagnoses of a panel."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastur._core.names import Names
from fastur._results.field_types import Sequences, Truths, Words
from fastur._results.frame import Column, Texts
from fastur._results.result import Columns, Field, Result, Tuples, name_array
from fastur._results.table import Cells
from fastur._verdicts.dating import LEEWAY, comparable
from fastur._verdicts.matching import ABSENT, earlier_rows, unmatched
from fastur.kernels.likelihood.events import LEVEL_BREAK, SHOCK, SLOPE_BREAK
from fastur.kernels.runtime.arrays import Flags, Floats, Integers

CHANGES = ("changed", "new", "gone")
CHANGED, NEW, GONE = range(3)
PLAIN_STEPS = ("log", "seasonal_differences", "differences", "degree", "drift")
ANY_BREAK = -1  # the kind of a break in a file that does not say which
_SAME_PERIOD = 0.01  # of its length. A wave's may be estimated, or have been stored rounded


class _Sentences(Field[Words]):
    def column(self, values: NDArray[Any]) -> Column:
        return Texts(values)


class Changes(Result):
    """The result of `Diagnosis.changes`: a row for each series that changed, is new or is gone.

    It is empty, and so false, if nothing changed.

    Attributes
    ----------
    change
        "changed", "new" or "gone".
    differs
        The fields of the diagnosis that differ, such as ("differences", "breaks").
    advice, previous_advice
        Both recipes. That of a series that is not there is None.
    ambiguous, status
        Those of the new diagnosis, or of the last that a series had.

    Examples
    --------
    >>> import fastur
    >>> series = dict(fastur.datasets.nelson_plosser())
    >>> before = fastur.diagnose(series)
    >>> del series["cpi"]
    >>> changes = fastur.diagnose(series).changes(before)
    >>> changes.names.tolist(), changes.change.tolist()
    (['cpi'], ['gone'])
    """

    _shown = ("change", "differs", "previous_advice", "advice")

    change = Field[Words]("'changed', 'new' or 'gone'.", CHANGES)
    differs: Field[Sequences] = Tuples(
        "The fields that differ; only 'status' where a recipe was gained or lost.", str
    )
    previous_advice = _Sentences("The earlier recipe; None for a new series.")
    advice = _Sentences("The recipe now; None for a series that is gone.")
    ambiguous = Field[Truths]("Whether another recipe fits nearly as well as the latest.")

    def _title(self) -> str:
        counts = np.bincount(self._columns["change"], minlength=len(CHANGES)).tolist()
        return ", ".join(f"{n:,} {word}" for n, word in zip(counts, CHANGES, strict=True))

    def _cells(self) -> Cells:
        cells = super()._cells()
        return cells | {"differs": [", ".join(fields) or None for fields in cells["differs"]]}


class Events(NamedTuple):
    """A row for each series, with the kind 0 where it has no more."""

    kinds: NDArray[np.integer]
    positions: Integers
    times: NDArray[Any] | None

    def subset(self, rows: Integers) -> "Events":
        times = None if self.times is None else self.times[rows]
        return Events(self.kinds[rows], self.positions[rows], times)


class Stated(NamedTuple):
    """What a Diagnosis says, as far as a file of it says so too. An entry for each series."""

    names: Any
    columns: Columns  # PLAIN_STEPS, `ambiguous` and `status`
    known: Flags
    periods: Floats  # a row of three, with zeros for none
    events: Events
    tells_shocks: bool
    advice: Callable[[Integers], NDArray[np.object_]]  # of these rows


def changes_between(now: Stated, hidden: Columns, then: Stated) -> Changes:
    """`hidden` has what `dates_of` gave for `now`."""
    earlier = earlier_rows(now.names, len(now.known), then.names, len(then.known))
    rows = np.flatnonzero(earlier != ABSENT)
    differs = _differences(now, hidden, rows, then, earlier[rows])
    marks = np.column_stack(list(differs.values()))
    is_changed = marks.any(axis=1)
    changed, new = rows[is_changed], np.flatnonzero(earlier == ABSENT)
    gone, present = unmatched(earlier, len(then.known)), np.r_[changed, new]

    fields = np.empty(len(present) + len(gone), object)
    fields.fill(())
    for i, marked in enumerate(marks[is_changed].tolist()):
        fields[i] = tuple(name for name, mark in zip(differs, marked, strict=True) if mark)
    columns: Columns = {
        "change": np.repeat([CHANGED, NEW, GONE], [len(changed), len(new), len(gone)]),
        "differs": fields,
        "previous_advice": np.concatenate(
            [then.advice(earlier[changed]), np.full(len(new), None), then.advice(gone)]
        ),
        "advice": np.concatenate([now.advice(present), np.full(len(gone), None)]),
    }
    for name in ("ambiguous", "status"):
        columns[name] = np.concatenate([now.columns[name][present], then.columns[name][gone]])
    return Changes(columns, _names(now, present, then, gone), False, {})


def _differences(
    now: Stated, hidden: Columns, rows: Integers, then: Stated, earlier: Integers
) -> dict[str, Flags]:
    differs = {name: now.columns[name][rows] != then.columns[name][earlier] for name in PLAIN_STEPS}
    periods = np.sort(now.periods[rows]), np.sort(then.periods[earlier])
    differs["periods"] = ~np.isclose(*periods, rtol=_SAME_PERIOD).all(axis=1)
    events, before = now.events.subset(rows), then.events.subset(earlier)
    appeared, vanished = _unpaired(events, {key: hidden[key][rows] for key in hidden}, before)
    for name, is_shock in (("breaks", False), ("shocks", True)):
        differs[name] = (appeared & ((events.kinds == SHOCK) == is_shock)).any(axis=1)
        differs[name] |= (vanished & ((before.kinds == SHOCK) == is_shock)).any(axis=1)
    differs["shocks"] &= then.tells_shocks
    has, had = now.known[rows], then.known[earlier]
    return {name: marks & has & had for name, marks in differs.items()} | {"status": has != had}


def _unpaired(events: Events, hidden: Columns, before: Events) -> tuple[Flags, Flags]:
    """Those of each that the other lacks. One that the data have left behind does not count."""
    earliest, latest = events.positions - LEEWAY, events.positions + LEEWAY
    dates, is_in_sight = before.positions, before.kinds != 0
    if events.times is not None and before.times is not None:
        bounds = [hidden.get(f"_event_{end}", events.times) for end in ("earliest", "latest")]
        if (times := comparable(before.times)).dtype.kind == comparable(bounds[0]).dtype.kind:
            earliest, latest = map(comparable, bounds)
            dates = times
            if "_opening_time" in hidden:
                is_in_sight &= dates > comparable(hidden["_opening_time"])[:, None]
    kinds, earlier_kinds = events.kinds[:, :, None], before.kinds[:, None]
    is_break = (kinds == LEVEL_BREAK) | (kinds == SLOPE_BREAK)
    pairs = ((kinds == earlier_kinds) & (kinds != 0)) | (is_break & (earlier_kinds == ANY_BREAK))
    pairs &= (earliest[:, :, None] <= dates[:, None]) & (dates[:, None] <= latest[:, :, None])
    return (events.kinds != 0) & ~pairs.any(axis=2), is_in_sight & ~pairs.any(axis=1)


def _names(now: Stated, present: Integers, then: Stated, gone: Integers) -> Any:
    """With the id columns that there are now, in their types."""
    arrays = [
        rows if side.names is None else name_array(side.names)[rows]
        for side, rows in ((now, present), (then, gone))
    ]
    names = [*arrays[0].tolist(), *_like(arrays[0], arrays[1]).tolist()]
    if not isinstance(now.names, Names):
        return names
    earlier = {str(key): ids for key, ids in getattr(then.names, "ids", {}).items()}
    ids = {}
    for heading, values in now.names.ids.items():
        others = earlier.get(str(heading), earlier.get(f"{heading}_id"))
        if len(now.names.ids) == 1:  # it is the name, under whatever heading
            others = arrays[1]
        else:
            others = np.full(len(gone), None) if others is None else others[gone]
        ids[heading] = np.concatenate([values[present], _like(values, others)])
    return Names(names, ids, now.names.types)


def _like(model: NDArray[Any], values: NDArray[Any]) -> NDArray[Any]:
    """In the model's type, if a file only made text of them."""
    if model.dtype.kind in "iufM":
        try:
            typed = values.astype(model.dtype)
        except (TypeError, ValueError, OverflowError):
            return values.astype(object)
        if model.dtype.kind == "M" or (typed.astype(str) == values.astype(str)).all():
            return typed
    return values.astype(object if len(values) else model.dtype)
