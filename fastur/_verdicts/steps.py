"""A verdict as the steps that make its series stationary. Everything that acts on one reads these.

With x the series or its logarithm, what is left is

    (1 - L)ᵈ (1 - Lᵐ)ᴰ (x - pattern - wave - events) - polynomial.

A value that has no logarithm counts as a gap. After a difference, a line is a drift that changes.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fastur._results.result import Columns
from fastur._seasons.kinds import FIXED_SEASON, MOVING_SEASON
from fastur._verdicts.labels import DETERMINISTIC, INCONCLUSIVE, STOCHASTIC
from fastur.kernels.likelihood.events import LEVEL_BREAK, SLOPE_BREAK
from fastur.kernels.runtime.arrays import Codes, Flags, Floats, Integers
from fastur.kernels.runtime.status import OK

_MOST_WITHOUT_LOGS = 0.1  # of a series' values


class Steps(NamedTuple):
    """One entry a series; for events, a row of them in order of date, with zeros after the last."""

    known: Flags  # a flagged or inconclusive series has no steps
    log: Flags
    season: Integers  # the shortest cycle with a pattern, or 0. It is m
    seasonal_differences: Integers
    pattern: Integers  # the length of the fixed pattern, a multiple of `season`; or 0
    wave: Floats  # the length of a smooth cycle, such as 365.25; or 0
    harmonics: Integers  # of the wave: sines and cosines of 1 to this many turns in that length
    event_kind: Codes
    event_at: Integers  # positions in the series as given
    event_decay: Floats  # the share of a shock that is left after one step
    degree: Integers
    differences: Integers
    drift: Flags  # the differences, plain or seasonal, have a mean

    def as_columns(self) -> Columns:
        """A result keeps these out of sight, as it does any column whose name starts so."""
        return dict(zip(_COLUMNS, self, strict=True))

    @classmethod
    def of(cls, columns: Columns) -> "Steps":
        """From the columns of any Diagnosis or Classification."""
        if "_known" in columns:
            return cls(*[columns[name] for name in _COLUMNS])
        return _from_fields(columns).only_where(
            (columns["status"] == OK) & (columns["kind"] != INCONCLUSIVE)
        )

    @classmethod
    def empty(cls, count: int) -> "Steps":
        """Known, and with nothing to do."""
        no = np.zeros(count, bool)
        zero = np.zeros(count, np.int64)
        return cls(
            known=~no,
            log=no,
            season=zero,
            seasonal_differences=zero,
            pattern=zero,
            wave=np.zeros(count),
            harmonics=zero,
            event_kind=np.zeros((count, 1), np.int8),
            event_at=np.zeros((count, 1), np.int64),
            event_decay=np.zeros((count, 1)),
            degree=zero,
            differences=zero,
            drift=no,
        )

    @classmethod
    def of_one(cls, events: Sequence[tuple[int, int, float]] = (), **fields: Any) -> "Steps":
        """From plain Python values. An event is its kind, its position and its decay."""
        if events:
            names = "event_kind", "event_at", "event_decay"
            fields |= zip(names, zip(*events, strict=True), strict=True)
        empty = cls.empty(1)
        return empty._replace(
            **{name: np.array([fields[name]], getattr(empty, name).dtype) for name in fields}
        )

    def one(self, row: int) -> Any:
        """One series' Steps, in plain Python values."""
        return Steps(*(values[row].tolist() for values in self))

    def only_where(self, known: Flags) -> "Steps":
        if known.all():
            return self._replace(known=known)
        return Steps(
            known, *(np.where(known, values.T, values.dtype.type()).T for values in self[1:])
        )


_COLUMNS = [f"_{name}" for name in Steps._fields]


def lacks_many_logs(count: Any, observed: Any) -> Any:
    """Whether this many values of zero or less are too many for a recipe in logs."""
    return count > np.maximum(_MOST_WITHOUT_LOGS * observed, 1)


def _from_fields(columns: Columns) -> Steps:
    """For the published strategies, and for verdicts stored by releases up to 0.2.0."""
    kind, order = columns["kind"], columns["order"]
    zeros = np.zeros(len(kind), np.int64)
    seasonality = columns.get("seasonality", zeros)
    changing, fixed = seasonality == MOVING_SEASON, seasonality == FIXED_SEASON
    period, event = columns.get("period", zeros), columns.get("break_kind", zeros)
    # There a break was one of the seasonal difference, whose shift is a bend in the series.
    event = np.where(changing, SLOPE_BREAK * (event == LEVEL_BREAK), event).astype(np.int8)
    return Steps.empty(len(kind))._replace(
        log=columns.get("logged", zeros) != 0,
        season=period * (changing | fixed),
        seasonal_differences=changing.astype(np.int64),
        pattern=period * fixed,
        event_kind=event[:, None],
        event_at=(columns.get("break_at", zeros) * (event > 0))[:, None],
        degree=order * (kind == DETERMINISTIC),
        differences=order * (kind == STOCHASTIC),
        drift=columns["drift"] | (changing & (kind != STOCHASTIC)),
    )
