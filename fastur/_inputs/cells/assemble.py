"""From a file's cells to series: parse the numbers, leave out the notes, and arrange the rest."""

import re

import numpy as np
import polars as pl

from fastur._base.panel import Panel, Rows
from fastur._base.text import listing
from fastur._inputs.arrange import Arranger
from fastur._inputs.cells.codes import blank_out, report_likely_codes, split_codes
from fastur._inputs.cells.edges import data_rows, describe, report_left_out
from fastur._inputs.cells.grid import looks_like_grid
from fastur._inputs.cells.numbers import copy_numbers, parse_numbers
from fastur._inputs.cells.table import Table
from fastur._inputs.dataset import Dataset
from fastur._inputs.options import ReadError, ReadOptions
from fastur._inputs.report import Report
from fastur._inputs.roles.decide import Roles
from fastur._inputs.times.reading import finest_grain
from fastur._inputs.times.ticks import Times
from fastur.kernels.runtime.arrays import Flags, Floats

_REMARKS = re.compile(r"(?:^|[\W_])(?:flags?|status|(?:foot)?notes?|comments?)(?:_codes?)?$", re.I)
_WHOLE_YEARS = ["M13", "Q05", "S03"]


class Assembler:
    """Turns the pieces of one file into datasets, reading each piece as it read the first."""

    def __init__(self, table: Table, roles: Roles, options: ReadOptions, report: Report) -> None:
        self.roles, self._options, self._report = roles, options, report
        self._arranger = Arranger(roles, report, options.date_order, options.repeats)
        self._unnamed, self._begun = 0, False
        self._decimal_given = options.decimal is not None
        report.layout, report.remarks = roles.layout, [*report.remarks, *table.remarks]
        report.id_column = " and ".join(map(table.heading, roles.ids)) or None
        report.time_column = " and ".join(map(table.heading, roles.time)) or None
        if roles.layout == "long":
            report.value_columns = [table.heading(position) for position in roles.values]
        report.skipped = [table.heading(position) for position in roles.skipped]
        report.doubts = list(roles.doubts)
        if options.layout is None and looks_like_grid(table, list(roles.time)):
            hint = ["if each row is a year of one series, pass --layout grid"]
            report.problem("{} header has the months or quarters of a year", 1, hint)

    def assemble(self, table: Table, last: bool) -> Dataset:
        roles, report = self.roles, self._report
        if roles.layout == "wide" and len(roles.time) == 1:
            table = self._without_summaries(table, self._finest_block(table))
        elif len(roles.time) == 2:
            table = self._without_summaries(table, self._within_years(table))
        values, words = self._numbers(table)
        shared = self._shared_times(table, values, words)
        times, kept = None, slice(0, len(table.rows))
        if shared is None:
            times = self._arranger.times(table)
            kept = data_rows(table, roles, values, words, times, first=not self._begun, last=last)
        report_left_out(table, kept, values, words, report)
        self._begun = True
        table, values, words = table.take(kept), values[:, kept], words[:, kept]
        times = times and times.take(kept)
        if not len(table.rows):
            raise ReadError("it has no rows of numbers")
        _check_width(table)
        blank_out(values, split_codes(self._options.na_values or ())[0])
        report_likely_codes(values.reshape(1, -1) if roles.layout == "rows" else values, report)
        if shared is not None:
            panel = self._arranger.balanced(table, values[0], shared)
        elif roles.layout == "long":
            panel = self._long(table, values, words, times)
        elif roles.layout == "wide":
            panel = self._wide(table, values, words, times)
        else:
            panel = self._rows(table, values, words)
        if isinstance(panel.source, Rows):
            panel.source = Rows(np.ascontiguousarray(panel.source.array))
        panel.origin = None  # nothing is handed back to a file
        return Dataset(panel.with_absent_dates(holidays=False), report)

    def _shared_times(self, table: Table, values: Floats, words: Flags) -> Times | None:
        """Of a balanced long table that has no notes, stray words or blank holidays."""
        if self.roles.layout != "long" or words.any():
            return None
        times = self._arranger.shared_times(table)
        daily = times is not None and times.calendar.unit == "D"
        return None if daily and (self._options.na_values or np.isnan(values).any()) else times

    def _finest_block(self, table: Table) -> Flags:
        """Some sources list a series by year, then by quarter, then by month."""
        coded = table.coded(next(iter(self.roles.time)))
        texts = coded.texts() or []
        if len(set(map(len, texts))) < 2 and not any("Q" in text for text in texts[:99]):
            return np.ones(len(table.rows), bool)
        dated = np.array([re.match(r"\d{4}(\b|[A-Z])|Q", text) is not None for text in texts])
        return finest_grain(texts, dated)[coded.codes]

    def _within_years(self, table: Table) -> Flags:
        """Others write a year's average as one period more than a year has."""
        coded = table.coded(list(self.roles.time)[1])
        return ~np.isin(coded.distinct.astype(str), _WHOLE_YEARS)[coded.codes]

    def _without_summaries(self, table: Table, kept: Flags) -> Table:
        coarser = np.flatnonzero(~kept)
        examples = [describe(table, int(row)) for row in coarser[:5]]
        self._report.problem("{} row(s) of longer periods were left out", len(coarser), examples)
        return table.take(np.flatnonzero(kept)) if len(coarser) else table

    def _numbers(self, table: Table) -> tuple[Floats, Flags]:
        """A row for each value column: its numbers, and where it has words instead."""
        every = table.cells.get_columns()
        columns = [every[position] for position in self.roles.values]
        values = np.empty((len(columns), len(table.rows)))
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
                copy_numbers(column.cast(pl.Float64), values[i])
            else:
                values[i], words[i] = np.nan, True
        if texts:
            cells = pl.concat(
                [
                    c if c.dtype == pl.String else c.cast(pl.String)
                    for c in (columns[i] for i in texts)
                ],
                rechunk=len(texts) > 1,
            )
            parsed = parse_numbers(cells, self._options.decimal, table.delimiter)
            shaped = parsed.values.reshape(len(texts), -1), parsed.words.reshape(len(texts), -1)
            if len(texts) == len(columns):
                values, words = shaped
            else:
                values[texts], words[texts] = shaped
            self._options.decimal = parsed.decimal
            for remark in ["decimal commas"] * (parsed.decimal == ",") + parsed.remarks:
                self._report.remark(remark)
        return values, words

    def _report_words(self, table: Table, words: Flags, columns: list[int]) -> None:
        positions = np.argwhere(words.T) if words.any() else np.empty((0, 2), np.int64)
        examples = [
            f"{table.column(columns[i])[int(row)]!r:.40} in row {table.rows[row]},"
            f" column {table.heading(columns[i])!r}"
            for row, i in positions[:5]
        ]
        self._report.problem(
            "{} cell(s) are not numbers, and count as missing", len(positions), examples
        )

    def _long(self, table: Table, values: Floats, words: Flags, times: Times | None) -> Panel:
        for position, count in zip(self.roles.values, map(np.count_nonzero, words), strict=True):
            if 2 * count > words.shape[1]:
                raise ReadError(
                    f"column {table.heading(position)!r} holds no numbers: see --value-col"
                )
        self._report_words(table, words, self.roles.values)
        return self._arranger.long(table, list(values), times, _blank(values, words))

    def _wide(self, table: Table, values: Floats, words: Flags, times: Times | None) -> Panel:
        if times is None:
            skipped = np.setdiff1d(np.arange(table.rows[0], table.rows[-1]), table.rows)
            examples = [f"row {row}" for row in skipped[:5]]
            self._report.problem(
                "{} empty row(s) were left out; write NA for a gap", len(skipped), examples
            )
        numbers, texts = (~np.isnan(values)).sum(axis=1), words.sum(axis=1)
        columns, kept = np.array(self.roles.values, np.int64), texts <= numbers
        for i in np.flatnonzero(numbers == 0):  # an empty series, unless it is there for remarks
            kept[i] &= not _REMARKS.search(table.heading(columns[i]))
        self._report.skipped += [table.heading(i) for i in columns[~kept].tolist()]
        kept &= (numbers > 0) | np.array([not table.is_unnamed(i) for i in self.roles.values], bool)
        if not kept.any():
            raise ReadError(
                f"none of its columns ({listing(table.header or [])}) holds a series:"
                " see --delimiter and --layout"
            )
        values, words = values[kept], words[kept]
        self._report_words(table, words, columns[kept].tolist())
        names = [table.heading(position) for position in columns[kept].tolist()]
        return self._arranger.wide(table, values, names, times, _blank(values, words))

    def _rows(self, table: Table, values: Floats, words: Flags) -> Panel:
        self._report_words(table, words, self.roles.values)
        names = range(self._unnamed, self._unnamed + len(table.rows))
        self._unnamed += len(table.rows)
        return self._arranger.rows(table, values.T, names, _blank(values.T, words.T))


def _blank(values: Floats, words: Flags) -> Flags:
    """For each time: whether no series has anything, not even a stray word."""
    return np.asarray(np.isnan(values).all(axis=0) & ~words.any(axis=0))


def _check_width(table: Table) -> None:
    """A cell beyond the header means that the row's other cells may have shifted too."""
    for position in range(len(table.header or ()) or table.cells.width, table.cells.width):
        filled = (table.text(position) != "").arg_true()
        if len(filled):
            raise ReadError(
                f"row {table.rows[filled[0]]} has more cells than the header;"
                " quote numbers that have commas in them, or see --delimiter and --header-row"
            )
