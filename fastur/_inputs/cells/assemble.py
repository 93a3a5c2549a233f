"""From a table whose roles are known to series."""

from typing import Any

import numpy as np
import polars as pl

from fastur._base.panel import Panel, Ragged, Rows
from fastur._base.text import listing
from fastur._inputs.calendar import Times
from fastur._inputs.cells.edges import data_rows, report_left_out
from fastur._inputs.cells.numbers import parse_numbers
from fastur._inputs.cells.roles import Roles
from fastur._inputs.cells.survey import heading_time
from fastur._inputs.cells.table import Table
from fastur._inputs.cells.timeline import factorised, on_calendar, parse_times, time_column
from fastur._inputs.dataset import Dataset
from fastur._inputs.grouping import RepeatedTimeError, order_rows, timeline_of
from fastur._inputs.options import ReadError, ReadOptions
from fastur._inputs.report import Report
from fastur.kernels.runtime.arrays import Flags, Floats, Integers


class Assembler:
    """Turns the pieces of one file into datasets, reading each piece as it read the first."""

    def __init__(self, table: Table, roles: Roles, options: ReadOptions, report: Report) -> None:
        self.roles, self._options, self._report = roles, options, report
        self._unnamed, self._begun = 0, False
        self._decimal_given = options.decimal is not None
        report.layout, report.remarks = roles.layout, [*table.remarks]
        report.id_column = None if roles.id is None else table.heading(roles.id)
        report.time_column = " and ".join(map(table.heading, roles.time)) or None
        report.value_column = table.heading(roles.values[0]) if roles.layout == "long" else None
        report.skipped = [table.heading(position) for position in roles.skipped]

    def assemble(self, table: Table, last: bool) -> Dataset:
        roles = self.roles
        values, words = self._numbers(table)
        times = self._times(table) if roles.time else None
        kept = data_rows(table, roles, values, words, times, first=not self._begun, last=last)
        report_left_out(table, kept, values, words, self._report)
        self._begun = True
        table, values, words = table.take(kept), values[:, kept], words[:, kept]
        times = times and times.take(kept)
        if not len(table.rows):
            raise ReadError("it has no rows of numbers")
        _check_width(table)
        if times is not None and not times.valid.all():
            row = int(np.argmin(times.valid))
            raise ReadError(
                f"row {table.rows[row]}: {time_column(table, roles.time)[row] or ''!r} in the time"
                f" column {self._report.time_column!r} is not a date; mend it, or see --time-col"
            )
        if times is None and roles.layout == "wide":
            skipped = np.setdiff1d(np.arange(table.rows[0], table.rows[-1]), table.rows)
            examples = [f"row {row}" for row in skipped[:5]]
            self._report.problem(
                "{} empty row(s) were left out; write NA for a gap", len(skipped), examples
            )
        if roles.layout == "long":
            return self._long(table, values[0], words, times)
        if roles.layout == "wide":
            return self._wide(table, values, words, times)
        return self._rows(table, values, words)

    def _numbers(self, table: Table) -> tuple[Floats, Flags]:
        """A row for each value column: its numbers, and where it has words instead."""
        every = table.cells.get_columns()
        columns = [every[position] for position in self.roles.values]
        values = np.full((len(columns), len(table.rows)), np.nan)
        words, texts = np.zeros(values.shape, bool), []
        for i, column in enumerate(columns):
            if column.dtype == pl.String and not table.delimiter:
                # A workbook's own numbers have a point, whatever mark its text cells use.
                numbers = column.cast(pl.Float64, strict=False)
                native = numbers.null_count() == column.null_count() and not self._decimal_given
                column = numbers if native else column
            if column.dtype in (pl.String, pl.Categorical, pl.Enum):
                texts.append(i)
            elif column.dtype.is_numeric() or column.dtype in (pl.Boolean, pl.Null):
                values[i] = column.cast(pl.Float64).to_numpy()
            else:
                words[i] = True
        if texts:
            cells = pl.concat(
                [
                    c if c.dtype == pl.String else c.cast(pl.String)
                    for c in (columns[i] for i in texts)
                ],
                rechunk=True,
            )
            parsed = parse_numbers(cells, self._options.decimal, table.delimiter)
            values[texts], words[texts] = (x.reshape(len(texts), -1) for x in parsed[:2])
            self._options.decimal = parsed.decimal
            if parsed.decimal == ",":
                self._report.remark("decimal commas")
            elif parsed.decimal and cells.str.contains(r"\d,\d{3}").any():
                self._report.remark("commas as thousands separators")
        return values, words

    def _times(self, table: Table) -> Times | None:
        name = self._report.time_column
        times = parse_times(time_column(table, self.roles.time), self._options, f"column {name!r}")
        if times.date_order:
            self._report.remark(
                "day before month" if times.date_order == "dmy" else "month before day"
            )
        if times.valid.any() or not len(times.valid):
            return times
        example = [f"{time_column(table, self.roles.time)[0]!r:.40} in column {name!r}"]
        self._report.problem(
            "{} time(s) are not understood, so rows keep their order", len(times.valid), example
        )
        return None

    def _report_words(self, table: Table, words: Flags, columns: list[int]) -> None:
        positions = np.argwhere(words.T)
        examples = [
            f"{table.column(columns[i])[int(row)]!r:.40} in row {table.rows[row]},"
            f" column {table.heading(columns[i])!r}"
            for row, i in positions[:5]
        ]
        self._report.problem(
            "{} cell(s) are not numbers, and count as missing", len(positions), examples
        )

    def _order(
        self, table: Table, codes: Integers, count: int, times: Times | None, names: Any
    ) -> Any:
        try:
            order, offsets = order_rows(codes, times and times.ticks, count)
        except RepeatedTimeError as repeat:
            time = time_column(table, self.roles.time)[repeat.first]
            rows = f"rows {table.rows[repeat.first]} and {table.rows[repeat.second]}"
            whose = f" for series {names[codes[repeat.first]]!r}" if names else ""
            raise ReadError(
                f"{rows} both have the time {str(time)!r}{whose}; remove one,"
                " name the series' column with --id-col, or give UTC offsets if the clocks changed"
            ) from None
        if times is not None and not isinstance(order, slice):
            self._report.remark("sorted by time")
        return order, offsets

    def _long(self, table: Table, values: Floats, words: Flags, times: Times | None) -> Dataset:
        assert self.roles.id is not None
        if 2 * words.sum() > len(values):
            raise ReadError(
                f"column {self._report.value_column!r} holds no numbers: see --value-col"
            )
        self._report_words(table, words, self.roles.values)
        codes, distinct = factorised(ids_of(table, self.roles.id))
        names = distinct.to_list()
        for blank in {"", None}.intersection(names):
            row = table.rows[np.argmax(codes == names.index(blank))]
            raise ReadError(
                f"row {row} has no id in column {self._report.id_column!r}; see --id-col"
            )
        order, offsets = self._order(table, codes, len(names), times, names)
        panel = Panel(Ragged(values[order], offsets), np.diff(offsets), names)
        if times is not None:
            panel.timeline = timeline_of(times.take(order), offsets)
            panel = on_calendar(panel, names.__getitem__, self._report)
        return Dataset(panel, self._report)

    def _wide(self, table: Table, values: Floats, words: Flags, times: Times | None) -> Dataset:
        numbers, texts = (~np.isnan(values)).sum(axis=1), words.sum(axis=1)
        nameless = np.array([table.is_unnamed(position) for position in self.roles.values], bool)
        kept = (texts <= numbers) & ~(nameless & (numbers == 0))
        columns = np.array(self.roles.values, np.int64)
        self._report.skipped += [table.heading(i) for i in columns[texts > numbers].tolist()]
        if not kept.any():
            raise ReadError(
                f"none of its columns ({listing(table.header or [])}) holds a series:"
                " see --delimiter and --layout"
            )
        self._report_words(table, words[kept], columns[kept].tolist())
        order, _ = self._order(table, np.zeros(len(table.rows), np.int64), 1, times, None)
        names = [table.heading(position) for position in columns[kept].tolist()]
        return self._dense(values[kept][:, order], names, times and times.take(order))

    def _rows(self, table: Table, values: Floats, words: Flags) -> Dataset:
        self._report_words(table, words, self.roles.values)
        names: Any = range(self._unnamed, self._unnamed + len(table.rows))
        self._unnamed += len(table.rows)
        if self.roles.id is not None:
            names = ids_of(table, self.roles.id).to_list()
        headings = [heading_time(table.heading(position)) for position in self.roles.values]
        times = parse_times(pl.Series(headings, dtype=pl.String), self._options, "the header")
        if not len(headings) or not times.valid.all() or times.clock.unit == "rank":
            return self._dense(values.T, names, None)
        try:
            order, _ = order_rows(np.zeros(len(headings), np.int64), times.ticks, 1)
        except RepeatedTimeError as repeat:
            raise ReadError(f"the header has the time {headings[repeat.first]!r} twice") from None
        self._report.time_column = "the header"
        return self._dense(values[order].T, names, times.take(order))

    def _dense(self, rows: Floats, names: Any, times: Times | None) -> Dataset:
        panel = Panel(Rows(np.ascontiguousarray(rows)), np.full(len(rows), rows.shape[1]), names)
        if times is not None:
            panel.timeline = timeline_of(times, np.array([0, rows.shape[1]])).shared_by(len(rows))
            panel = on_calendar(panel, None, self._report)
        return Dataset(panel, self._report)


def ids_of(table: Table, position: int) -> pl.Series:
    return (
        table.column(position)
        if table.column(position).dtype.is_integer()
        else table.text(position)
    )


def _check_width(table: Table) -> None:
    """A cell beyond the header means that the row's other cells may have shifted too."""
    for position in range(len(table.header or ()) or table.cells.width, table.cells.width):
        filled = (table.text(position) != "").arg_true()
        if len(filled):
            raise ReadError(
                f"row {table.rows[filled[0]]} has more cells than the header;"
                " quote numbers that have commas in them, or see --delimiter and --header-row"
            )
