"""The result of `forecast`."""

import dataclasses
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from fastur._core.extras import require
from fastur._core.panel import Panel, Ragged
from fastur._core.text import call_text, time_text
from fastur._core.timeline import Timeline
from fastur._core.warnings import quietly
from fastur._forecast.time_forms import Form, TimesAsGiven
from fastur._forecast.times import Clock, in_utc
from fastur._forecast.zeros import ZERO
from fastur._locks import cached_property
from fastur._results.field_types import Counts
from fastur._results.frame import Column, Frame, Ids, Labels, Times, polars
from fastur._results.result import Field, Result, id_columns
from fastur._results.table import Cells, Page, Table
from fastur._verdicts.diagnose import diagnose
from fastur._verdicts.diagnosis import Diagnosis
from fastur.kernels.runtime.arrays import Floats


class Past(NamedTuple):
    """A copy of the series, if they are few enough to keep; or else their diagnosis."""

    panel: Panel | None = None
    diagnosis: Diagnosis | None = None


@dataclasses.dataclass
class _ZonedTimes(Times):
    """In frames they have the input's zone, without which they would not merge with it."""

    clock: Clock

    @property
    def _instants(self) -> Any:
        return in_utc(self.values, self.clock.zone) if self.clock.is_local else self.values

    def for_pandas(self) -> Any:
        instants = require("pandas").DatetimeIndex(self._instants)
        return instants.tz_localize("UTC").tz_convert(self.clock.zone)

    def for_polars(self) -> Any:
        instants = polars().Series(Times(self._instants).for_polars())
        return instants.dt.replace_time_zone("UTC").dt.convert_time_zone(self.clock.zone)


@dataclasses.dataclass
class _Repeated(Column):
    """A column with an entry for each series, on each of its rows."""

    count: int

    def for_numpy(self) -> Any:
        return self.values.for_numpy().repeat(self.count)

    def for_polars(self) -> Any:
        entries = polars().Series(self.values.for_polars())
        return entries.gather(np.arange(len(entries)).repeat(self.count))


def diagnosis_of(panel: Panel, options: Mapping[str, Any], threads: int | None) -> Diagnosis:
    chosen = {name: options[name] for name in ("period", "log", "missing")}
    if chosen["missing"] == ZERO:  # the panel has them by now
        del chosen["missing"]
    with quietly():  # the forecast has said what there is to say of these series
        return diagnose(panel, **chosen, errors="ignore", threads=threads)


class Forecast(Result):
    """The result of `forecast`: each series' next values, with their intervals.

    An array has a row for each series and a column for each step, or for one series just the
    steps. Index the result by name, position, slice or mask. `to_pandas()` and `to_polars()` are
    long: a row for each series and step, with any id columns last.

    Attributes
    ----------
    mean
        The expected values, also where logs fit better. So they can be added up.
    lower, upper
        The bounds of the intervals, as {80: ..., 95: ...}.
    times
        The time of each forecast, or None if the input had no times. Times of day that had a zone
        are in UTC here, and in that zone in a frame. A series whose times are uneven has NaT.
        Frames have them in the input's form, such as periods, text or numbers like 202001.
    origin
        The position of each series' last value, which its forecasts follow.
    status
        "ok", or why the series' forecasts are NaN.
    diagnosis
        What `diagnose` says of the same series. For this and for `plot.forecast`, a result keeps
        up to 4 million values. A larger panel is diagnosed at once, and drawn without its history.

    Examples
    --------
    >>> import fastur
    >>> result = fastur.forecast(fastur.datasets.nelson_plosser(), 5)
    >>> result.mean.shape, result["cpi"].upper[95].shape, len(result.to_pandas())
    ((14, 5), (5,), 70)
    """

    _past = Past()

    origin = Field[Counts]("The position of the series' last value; -1 if it has none.")

    def _with_past(self, past: Past) -> Self:
        self.__dict__["_past"] = past
        return self

    def _steps_of(self, name: str) -> Any:
        values = self._columns[name]
        values.flags.writeable = False
        return values[0] if self._single else values

    def _bounds(self, side: str) -> dict[float, Floats]:
        return {level: self._steps_of(f"{side}_{level}") for level in self._options["levels"]}

    @property
    def mean(self) -> Floats:
        """The point forecasts."""
        values: Floats = self._steps_of("forecast")
        return values

    @property
    def lower(self) -> dict[float, Floats]:
        """The lower bounds, for each level."""
        return self._bounds("lower")

    @property
    def upper(self) -> dict[float, Floats]:
        """The upper bounds, for each level."""
        return self._bounds("upper")

    @property
    def times(self) -> Any:
        """The time of each forecast, or None if the input had no times."""
        return self._steps_of("time") if "time" in self._columns else None

    @property
    def options(self) -> Mapping[str, Any]:
        """The options of the call, defaults included."""
        return {name: value for name, value in self._options.items() if not name.startswith("_")}

    @cached_property
    def diagnosis(self) -> Diagnosis:
        """What `diagnose` says of the same series. For a small panel it is made on first use."""
        panel, found = self._past
        if panel is not None:
            found = diagnosis_of(panel, self._options, None)
        assert found is not None
        return Diagnosis(found._columns, self._names, self._single, found._options)

    def _rows(self, key: Any, single: bool) -> Self:
        panel, found = self._past
        past = Past(
            None if panel is None else panel.subset(np.arange(len(self))[key]),
            None if found is None else found._rows(key, False),
        )
        return super()._rows(key, single)._with_past(past)

    def __reduce__(self) -> tuple[Any, ...]:
        panel, found = self._past
        state: dict[str, Any] = {"diagnosis": found, "series": None}
        if panel is not None:
            packed = panel.packed()
            timeline = packed.timeline and packed.timeline.as_plain_data()
            state["series"] = packed.end_to_end(), packed.lengths, timeline
        kind, arguments, *of_names = super().__reduce__()
        return kind, arguments, state | {"names": of_names[0] if of_names else None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["names"] is not None:
            super().__setstate__(state["names"])
        panel = None
        if state["series"] is not None:
            values, lengths, timeline = state["series"]
            panel = Panel(Ragged(values, np.append(0, lengths.cumsum())), lengths)
            panel.timeline = timeline and Timeline.from_plain_data(timeline)
        self._with_past(Past(panel, state["diagnosis"]))

    def _time_column(self) -> Times:
        times = self._columns["time"].ravel()
        clock, form = Clock(*self._options["_clock"]), Form(*self._options["_form"])
        if clock.zone:
            return _ZonedTimes(times, clock)
        return TimesAsGiven(times, form) if form.kind else Times(times)

    def _frame(self) -> Frame:
        horizon, given = self._options["horizon"], self._columns
        columns: dict[str, Column] = {"name": _Repeated(Labels(self._name_array), horizon)}
        if "time" in given:
            columns["time"] = self._time_column()
        columns["step"] = Column(np.tile(np.arange(1, horizon + 1), len(self)))
        for name in number_columns(self._options["levels"]):
            columns[name] = Column(given[name].flatten())
        columns["status"] = _Repeated(self._column("status", given["status"]), horizon)
        types = getattr(self._names, "types", {})
        ids: dict[Any, Column] = {
            name: _Repeated(Ids(values, types.get(name)), horizon)
            for name, values in id_columns(self._names, columns).items()
        }
        return Frame(columns, ids)

    def _title(self) -> str:
        return call_text("forecast", self.options)

    def _cells(self) -> Cells:
        columns, clock = self.to_dict(), Clock(*self._options["_clock"])
        cells = {name: values.tolist() for name, values in columns.items()}
        if "time" in columns:
            cells["time"] = [time_text(time) for time in columns["time"]]
        if clock.zone and not clock.is_local:
            return {"time (UTC)" if name == "time" else name: cells[name] for name in cells}
        return cells

    def _listing(self, extra: Cells) -> Cells:
        cells = self._cells()
        return cells | {"name": [str(name) for name in cells["name"]]} | extra

    def _page(self, most: int | None) -> Page:
        horizon = self._options["horizon"]
        cells = self[: most and -(-most // horizon)]._cells()
        if set(cells["status"]) <= {"ok"}:
            del cells["status"]
        if self._single and self._names is None:
            del cells["name"]
        shown = {name: values[:most] for name, values in cells.items()}
        return Page(self._title(), [Table(shown)], (), len(self) * horizon - len(shown["step"]))


def number_columns(levels: tuple[float, ...]) -> list[str]:
    return ["forecast", *(f"{side}_{level}" for level in levels for side in ("lower", "upper"))]
