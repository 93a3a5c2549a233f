"""From a file's cells to series: parse the numbers, leave out the notes, and arrange the rest."""

import re

import numpy as np

from fastur._core.panel import Panel, Rows
from fastur._core.spreading import with_absent_dates
from fastur._core.text import listing
from fastur._inputs.arrange import Arranger
from fastur._inputs.cells.codes import accept_words_for_missing, blank_out
from fastur._inputs.cells.edges import rows_that_are_gaps, without_notes
from fastur._inputs.cells.numbers import NOT_NUMBERS, numbers_of
from fastur._inputs.cells.sentinels import KEEP_ALL, blank_out_sentinels
from fastur._inputs.cells.table import Table
from fastur._inputs.options import ReadError, ReadOptions
from fastur._inputs.report import Report
from fastur._inputs.roles.decide import Roles
from fastur._inputs.times.reading import finest_grain
from fastur._inputs.times.ticks import Times
from fastur.kernels.runtime.arrays import Flags, Floats

_REMARKS = re.compile(r"(?:^|[\W_])(?:flags?|status|(?:foot)?notes?|comments?)(?:_codes?)?$", re.I)
_PERIOD = re.compile(r"\d{4}(\b|[A-Z])|Q")
_WHOLE_YEARS = ["M13", "Q05", "S03"]


class Assembler:
    """Turns the pieces of one file into panels, reading each piece as it read the first."""

    def __init__(self, table: Table, roles: Roles, options: ReadOptions, report: Report) -> None:
        self.roles, self._options, self._report = roles, options, report
        self._arranger = Arranger(table, roles, report, options.date_order, options.repeats)
        self._arranger.keeps_order = options.layout is not None
        self._unnamed = 0
        report.layout, report.remarks = roles.layout, [*report.remarks, *table.remarks]
        report.id_column = " and ".join(map(table.heading, roles.ids)) or None
        report.time_column = self._arranger.time_heading or None
        if roles.layout == "long":
            report.value_columns = [table.heading(position) for position in roles.values]
            report.values_were_named = bool(options.value_col or options.columns)
        report.skipped = [table.heading(position) for position in roles.skipped]

    def assemble(self, table: Table) -> Panel:
        roles, report, arranger = self.roles, self._report, self._arranger
        arranger.table = table = self._without_summaries(table)
        values, words = self._numbers(table)
        shared, times, kept = self._shared_times(values, words), None, slice(None)
        if shared is None:
            times = arranger.times()
            kept = without_notes(table, roles, values, words, times, report)
        table, values, words = table.take(kept), values[:, kept], words[:, kept]
        arranger.table, times = table, times and times.take(kept)
        if not len(table.rows):
            raise ReadError("it has no rows of numbers")
        _check_width(table)
        accept_words_for_missing(table, roles.values, values, words, report)
        blank_out(values, self._options.na_values)
        if shared is not None:
            panel = arranger.balanced(values[0], shared)
        elif roles.layout == "wide":
            panel = self._wide(table, values, words, times)
        elif roles.layout == "long":
            self._report_words(table, words, roles.values)
            panel = arranger.long(list(values), times, _blank(values, words))
        else:
            self._report_words(table, words, roles.values)
            names = range(self._unnamed, self._unnamed + len(table.rows))
            self._unnamed = names.stop
            panel = arranger.rows(values.T, names, _blank(values.T, words.T))
        if isinstance(panel.source, Rows):
            panel.source = Rows(np.ascontiguousarray(panel.source.array))
        if KEEP_ALL not in self._options.na_values:
            blank_out_sentinels(panel, report)
        panel.origin = None  # nothing is handed back to a file
        return with_absent_dates(panel, holidays=False)

    def _shared_times(self, values: Floats, words: Flags) -> Times | None:
        """Of a balanced long table that has no notes, stray words or blank holidays."""
        if self.roles.layout != "long" or words.any():
            return None
        times = self._arranger.shared_times()
        daily = times is not None and times.calendar.unit == "D"
        return None if daily and (self._options.na_values or np.isnan(values).any()) else times

    def _without_summaries(self, table: Table) -> Table:
        time = list(self.roles.time)
        if len(time) == 2:  # a year's average may be written as one period more than a year has
            coded = table.coded(time[1])
            kept = ~np.isin(coded.distinct.astype(str), _WHOLE_YEARS)
        elif len(time) == 1 and self.roles.layout == "wide":  # by year, then by quarter or month
            texts = (coded := table.coded(time[0])).texts() or []
            if len(set(map(len, texts))) < 2 and not any("Q" in text for text in texts[:99]):
                return table
            kept = finest_grain(texts, np.array([bool(_PERIOD.match(text)) for text in texts]))
        else:
            return table
        coarser = np.flatnonzero(~kept[coded.codes])
        examples = list(map(table.describe, coarser[:5].tolist()))
        self._report.problem("{} row(s) of longer periods were left out", examples, len(coarser))
        return table.take(np.flatnonzero(kept[coded.codes])) if examples else table

    def _numbers(self, table: Table) -> tuple[Floats, Flags]:
        parsed = numbers_of(table, self.roles.values, self._options.decimal)
        self._options.decimal = parsed.decimal
        for remark in parsed.remarks:
            self._report.remark(remark)
        return parsed.values, parsed.words

    def _report_words(self, table: Table, words: Flags, columns: list[int]) -> None:
        if not words.any():
            return
        if self.roles.layout == "long" and (wordy := words.mean(axis=1) > 0.5).any():
            name = table.heading(columns[wordy.argmax()])
            raise ReadError(f"column {name!r} holds no numbers: see --value-col")
        positions = np.argwhere(words.T)
        examples = [
            f"{table.column(columns[i])[int(row)]!r:.40} in row {table.rows[row]},"
            f" column {table.heading(columns[i])!r}"
            for row, i in positions[:5]
        ]
        self._report.problem(NOT_NUMBERS, examples, len(positions))

    def _wide(self, table: Table, values: Floats, words: Flags, times: Times | None) -> Panel:
        numbers, texts = (~np.isnan(values)).sum(axis=1), words.sum(axis=1)
        columns, kept = np.array(self.roles.values, np.int64), texts <= numbers
        for i in np.flatnonzero(numbers == 0):  # an empty series, unless it is there for remarks
            kept[i] &= not _REMARKS.search(table.heading(columns[i]))
        kept &= ~_are_quality_marks([table.heading(i) for i in self.roles.values], values)
        self._report.skipped += [table.heading(i) for i in columns[~kept].tolist()]
        kept &= (numbers > 0) | np.array([not table.is_unnamed(i) for i in self.roles.values], bool)
        if not kept.any():
            fault = f"none of its columns ({listing(table.header or [])}) holds a series"
            raise ReadError(f"{fault}: see --delimiter and --layout")
        values, words = values[kept], words[kept]
        self._report_words(table, words, columns[kept].tolist())
        names = [table.heading(position) for position in columns[kept].tolist()]
        if times is None and len(gaps := rows_that_are_gaps(table)):
            template = "{} empty row(s) count as gaps"
            self._report.problem(template, [f"row {row}" for row in gaps[:5]], len(gaps))
            values = np.insert(values, table.rows.searchsorted(gaps), np.nan, axis=1)
            return self._arranger.wide(values, names, None, None)
        return self._arranger.wide(values, names, times, _blank(values, words))


def _blank(values: Floats, words: Flags) -> Flags:
    """For each time: whether no series has anything, not even a stray word."""
    return np.asarray(np.isnan(values).all(axis=0) & ~words.any(axis=0))


def _are_quality_marks(headings: list[str], values: Floats) -> Flags:
    """Columns under another series' own heading, as "rain / quality", of one digit mostly."""
    names, marks = set(headings), np.zeros(len(headings), bool)
    for i, heading in enumerate(headings):
        if heading.rpartition(" / ")[0] in names:
            found, counts = np.unique(values[i][~np.isnan(values[i])], return_counts=True)
            are_digits = np.isin(found, range(10)).all()
            marks[i] = are_digits and 2 * counts.max(initial=0) >= counts.sum()
    return marks


def _check_width(table: Table) -> None:
    """A cell beyond the header means that the row's other cells may have shifted too."""
    for position in range(len(table.header or ()) or table.cells.width, table.cells.width):
        if len(filled := (table.text(position) != "").arg_true()):
            raise ReadError(
                f"row {table.rows[filled[0]]} has more cells than the header;"
                " quote numbers that have commas in them, or see --delimiter and --header-row"
            )
