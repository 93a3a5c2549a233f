"""From a table whose roles are known to a panel: name, sort, and check the calendar."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from fastur._core.names import Names
from fastur._core.panel import Origin, Panel, Ragged, Rows
from fastur._core.timeline import stretches
from fastur._inputs.columns import Columns
from fastur._inputs.grouping import (
    HOW_TO_MERGE,
    Order,
    Ordered,
    RepeatedTimeError,
    in_order,
)
from fastur._inputs.naming import identify, join_spellings, told_apart, with_variables
from fastur._inputs.options import ReadError
from fastur._inputs.patterns import Pattern, codes_of
from fastur._inputs.report import Report
from fastur._inputs.roles.decide import Roles
from fastur._inputs.times.checks import on_calendar, report_calendar, timeline_of
from fastur._inputs.times.clocks import in_order_of_time
from fastur._inputs.times.reading import (
    ambiguity,
    distinct_times,
    finest_grain,
    read_times,
    starts_of_periods,
)
from fastur._inputs.times.ticks import AmbiguousDatesError, Times, times_of_texts
from fastur._inputs.times.unread import seem_out_of_order
from fastur._inputs.words import heading_time
from fastur.kernels.runtime.arrays import Flags, Floats, Integers

_SERIES_LOOKED_AT, _TIMES_LOOKED_AT = 5, 10_000
_DATE_ORDERS = {"dmy": "day before month", "mdy": "month before day"}


class RepeatedRowsError(ReadError):
    """Two rows have the same ids and time."""


@dataclasses.dataclass
class Arranger:
    """The calendar is checked alike for files and frames, and two things then differ.

    A file's absent dates become gaps, and its blank business days holidays. A frame keeps one
    value for each of its rows.
    """

    table: Columns
    roles: Roles
    report: Report
    date_order: str | None = None
    repeats: str = "error"
    keeps_order: bool = False  # even if times that cannot be read suggest another

    def times(self, must_parse: bool = False) -> Times | None:
        """None if it has no time column, or one with no times in it."""
        table, time, times = self.table, self.roles.time, None
        if not time or not table.shape[0]:
            return None
        if self.roles.layout == "long" and len(time) == 1:
            # It may hold yearly series beside quarterly or monthly ones.
            periods = starts_of_periods(column := table.coded(*time))
            times = periods and periods.take(column.codes)
        times = times or read_times(table, time, self.date_order)
        self._note_date_order(times)
        if must_parse or times.valid.any():
            self._check_rivals(times)
            return times
        filled = int(table.coded(next(iter(time))).filled.argmax())
        example = f"{self._time_text(filled)!r:.40} in column {self.time_heading!r}"
        if not self.keeps_order and seem_out_of_order(self._first_time_texts()):
            otherwise = (
                "drop the column" if table.is_frame else "pass --layout " + self.roles.layout
            )
            raise ReadError(
                f"dates such as {example} cannot be read, and the rows do not seem to be in their"
                f" order: write them as 2020-01-31, or {otherwise} to keep the order"
            )
        template = "{} time(s) are not understood, so rows keep their order"
        self.report.problem(template, [example], len(times.valid))
        return None

    def _series_of_rows(self) -> Integers:
        table, ids = self.table, self.roles.ids
        return table.groups(*ids)[0] if ids else np.zeros(table.shape[0], np.int64)

    def _first_time_texts(self) -> list[list[str]]:
        """For each of the first few series."""
        series = self._series_of_rows()
        rows = (np.flatnonzero(series == i)[:_TIMES_LOOKED_AT] for i in range(_SERIES_LOOKED_AT))
        return [list(map(self._time_text, own.tolist())) for own in rows]

    def _note_date_order(self, times: Times) -> None:
        if times.date_order:
            self.date_order = times.date_order  # for a file's later pieces
            self.report.remark(_DATE_ORDERS[times.date_order])

    def _check_rivals(self, times: Times) -> None:
        for position in self.roles.rivals:
            rival = read_times(self.table, {position: None}, self.date_order or "dmy")
            rows = np.flatnonzero(rival.valid & times.valid)
            series = self._series_of_rows()
            rows = rows[np.lexsort((rival.ticks[rows], times.ticks[rows], series[rows]))]
            if ((np.diff(rival.ticks[rows]) < 0) & (np.diff(series[rows]) == 0)).any():
                both = self.table.listed([*self.roles.time, position])
                raise ReadError(
                    f"the dates in {both} put the rows in different orders:"
                    f" name the {self.table.option('time_col')}"
                )

    @property
    def time_heading(self) -> str:
        return " and ".join(map(self.table.heading, self.roles.time))

    def _time_text(self, row: int) -> str:
        return " ".join(self.table.cell(position, row) for position in self.roles.time).strip()

    def _order(
        self, codes: Integers, times: Times | None, names: Sequence[Any] | None
    ) -> tuple[Times | None, Ordered]:
        table = self.table
        if times is not None and not times.valid.all():
            row = int(np.argmin(times.valid))
            raise ReadError(
                f"row {table.rows[row]}: {self._time_text(row)!r} in column"
                f" {self.time_heading!r} is not a date; mend it, or see {table.option('time_col')}"
            )
        try:
            times, rows = in_order_of_time(codes, times, len(names or [0]), self.repeats)
        except RepeatedTimeError as repeat:
            time = self._time_text(repeat.args[0])
            both = "rows " + " and ".join(str(table.rows[row]) for row in repeat.args)
            name = "" if names is None else f"series {names[codes[repeat.args[0]]]!r}"
            fault = f"{both} both have the time {time!r} for {name}".removesuffix(" for ")
            if name and table.is_frame:
                fault = f"{name} has the time {time} twice, in {both}"
            raise RepeatedRowsError(
                f"{fault}; name its {table.option('id_col')} if it holds several series, or its"
                f" {table.option('time_col')} if that is another column, give UTC offsets if the"
                f" clocks changed, or set {table.option('repeats')} to {HOW_TO_MERGE}"
            ) from None
        if rows.every_row is not None:
            self.report.remark(f"the {self.repeats} of the values at a repeated time")
        elif times is not None and not isinstance(rows.order, slice):
            self.report.remark("sorted by time")
        return times, rows

    def shared_times(self) -> Times | None:
        """The times of every series, if a long table is balanced, sorted and without fault."""
        table, roles = self.table, self.roles
        if roles.rivals or not len(roles.ids) == len(roles.time) == len(roles.values) == 1:
            return None
        ((position, part),) = roles.time.items()
        ids, time = table.coded(roles.ids[0]), table.coded(position)
        across, down = ids.numbering, time.numbering
        if not (isinstance(across, Pattern) and isinstance(down, Pattern)):
            return None
        crossed = (across.run, down.run) in ((down.count, 1), (1, across.count))
        if not crossed or across.count * down.count != table.shape[0]:
            return None
        if ids.blank.any() or starts_of_periods(time) is not None:
            return None
        try:
            times = distinct_times(time, part, self.date_order)
        except AmbiguousDatesError:
            return None
        return times if times.valid.all() and (np.diff(times.ticks) > 0).all() else None

    def balanced(self, values: Floats, times: Times) -> Panel:
        """What `long` gives for a table with `shared_times`, without looking at each row."""
        self._note_date_order(times)
        numbering, names, _ = identify(self.table, self.roles.ids, self.report)
        count, n = len(names), len(times.ticks)
        order: Order = slice(None)
        if isinstance(numbering, Pattern) and numbering.run < n:
            self.report.remark("sorted by time")
            order = (np.arange(count)[:, None] + count * np.arange(n)).ravel()
            values = values.reshape(n, count).T.ravel()
        lengths, offsets = np.full(count, n), np.arange(count + 1) * n
        timeline = timeline_of(times, offsets[:2]).shared_by(count)
        report_calendar(timeline, lengths, names, self.report, self.table.is_frame)
        origin = Origin("long", order, self.roles.values)
        return Panel(Ragged(values, offsets), lengths, names, timeline=timeline, origin=origin)

    def long(self, values: list[Floats], times: Times | None, blank: Flags | None = None) -> Panel:
        """`values` has the value columns. `blank` marks the rows of a file that have none."""
        table = self.table
        if times is not None and not table.is_frame:  # a frame's ids are keys to merge results on
            join_spellings(table, self.roles.ids, times.ticks, self.report)
        numbering, names, nameless = identify(table, self.roles.ids, self.report)
        codes = codes_of(numbering)
        if nameless.any():
            row = table.rows[np.argmax(nameless[codes])]
            fault = f"column {table.heading(self.roles.ids[0])!r} is empty in row {row}"
            cure = f"fill it in, also where cells are merged, or see {table.option('id_col')}"
            raise ReadError(f"row {row} has no id: {fault}; {cure}")
        return self.grouped(values, codes, names, times, blank)

    def grouped(
        self,
        values: list[Floats],
        codes: Integers,
        names: Names,
        times: Times | None,
        blank: Flags | None,
    ) -> Panel:
        """`codes` say which of the `names` each row belongs to."""
        table = self.table
        times, rows = self._order(codes, times, names or None)
        order, offsets, timeline = on_calendar(rows, times, blank, names, self.report)
        ordered = [rows.merged(column)[order] for column in values]
        lengths = np.diff(offsets := offsets[: len(names) + 1])
        if len(values) > 1:
            owners, turns = np.divmod(np.arange(len(names) * len(values)), len(values))
            places = stretches(offsets[owners] + turns * offsets[-1], lengths[owners])
            ordered, lengths = [np.concatenate(ordered)[places]], lengths[owners]
            offsets, timeline = np.r_[0, lengths.cumsum()], timeline and timeline.subset(owners)
            names = with_variables(names, [table.label(i) for i in self.roles.values])
        if len(names.ids) > 1:
            told_apart(names, self.report)
        origin = Origin("long", order, self.roles.values, rows.stand_ins)
        return Panel(Ragged(ordered[0], offsets), lengths, names, timeline=timeline, origin=origin)

    def wide(self, rows: Floats, names: Any, times: Times | None, blank: Flags | None) -> Panel:
        """`rows` has one for each series."""
        times, ordered = self._order(np.zeros(rows.shape[1], np.int64), times, None)
        source = "wide", self.roles.values
        return dense_panel(rows, names, times, ordered, source, self.report, blank)

    def rows(self, rows: Floats, names: Any, blank: Flags | None) -> Panel:
        """`names` serve if there is no id column."""
        if self.roles.ids:
            names = identify(self.table, self.roles.ids, self.report, each_row=True)[1]
        headings = [self.table.heading(position) for position in self.roles.values]
        dates = list(map(heading_time, headings))
        texts = [date or heading for date, heading in zip(dates, headings, strict=True)]
        finest = finest_grain(texts, np.array(dates, bool))
        kept, coarser = np.flatnonzero(finest), [repr(texts[i]) for i in np.flatnonzero(~finest)]
        if coarser:
            self.report.problem("{} column(s) of longer periods were left out", coarser)
            rows, blank = rows[:, kept], None if blank is None else blank[kept]
        times = self._times_across([texts[i] for i in kept]) if texts else None
        try:
            ordered = in_order(np.zeros_like(kept), times and times.ticks, 1, self.repeats)
        except RepeatedTimeError as repeat:
            time, flag = texts[kept[repeat.args[0]]], self.table.option("repeats")
            raise ReadError(f"the header has the time {time!r} twice; see {flag}") from None
        if times is not None:
            self.report.time_column = "the header"
        source = "rows", [self.roles.values[i] for i in kept]
        return dense_panel(rows, names, times, ordered, source, self.report, blank)

    def _times_across(self, texts: list[str]) -> Times | None:
        try:
            times = times_of_texts(texts, self.date_order)
        except AmbiguousDatesError as error:
            raise ambiguity(self.table, "the header", error) from None
        slashed = np.array(["/" in text for text in texts])
        if np.ptp(slashed.view(np.int8)) and times.valid.all() and not _keep_one_way(times.ticks):
            examples = f"{texts[0]!r} and {texts[np.argmax(slashed != slashed[0])]!r}"
            if not _are_in_place_of_others(slashed, times.ticks):
                raise ReadError(
                    f"the header has dates out of order, and written in two ways, as {examples}:"
                    " write them all in one"
                )
            template = "{} header mixes two ways of writing dates, so its columns keep their order"
            self.report.problem(template, [examples])
            return None
        self._note_date_order(times)
        return times if times.valid.all() and times.calendar.unit != "rank" else None


def _keep_one_way(ticks: Integers) -> bool:
    return set(np.sign(np.diff(ticks)).tolist()) in ({1}, {-1})


def _are_in_place_of_others(slashed: Flags, ticks: Integers) -> bool:
    """Whether dates in order leave room for those among them, which a spreadsheet has changed."""
    for kind in (slashed, ~slashed):
        leaps = np.diff(np.flatnonzero(kind)) > 1
        if leaps.any() and _keep_one_way(ticks[kind]):
            steps = abs(np.diff(ticks[kind]))
            return bool((steps[leaps] > steps.min()).all())
    return False


def dense_panel(
    rows: Floats,
    names: Any,
    times: Times | None,
    ordered: Ordered,
    source: tuple[str, Sequence[int]],
    report: Report,
    blank: Flags | None = None,
) -> Panel:
    """Series that share their times, which are in order after `ordered.order`.

    `source` has the layout and the columns of its Origin.
    """
    rows = ordered.merged(rows)
    order, _, timeline = on_calendar(ordered, times, blank, None, report, rows)
    origin = Origin(source[0], ordered.order, source[1], ordered.stand_ins)
    rows, timeline = rows[:, order], timeline and timeline.shared_by(len(rows))
    lengths = np.broadcast_to(np.int64(rows.shape[1]), len(rows))
    return Panel(Rows(rows), lengths, names, timeline=timeline, origin=origin)
