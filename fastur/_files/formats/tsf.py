"""The Monash archive's format: a line for each series, with its attributes and then its values."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

from fastur._core.panel import Panel, Ragged
from fastur._core.timeline import Timeline
from fastur._files.formats.encoding import utf8_pieces
from fastur._inputs.cells.codes import blank_out
from fastur._inputs.cells.numbers import NOT_NUMBERS, parse_numbers
from fastur._inputs.naming import names_of
from fastur._inputs.options import ReadError, ReadOptions
from fastur._inputs.report import Report
from fastur.kernels.runtime.arrays import Integers

_SECOND = 10**6
_STEPS = {
    "yearly": ("M", 12),
    "quarterly": ("M", 3),
    "monthly": ("M", 1),
    "weekly": ("D", 7),
    "daily": ("D", 1),
    "hourly": ("us", 3600 * _SECOND),
    "half_hourly": ("us", 1800 * _SECOND),
    "10_minutes": ("us", 600 * _SECOND),
    "minutely": ("us", 60 * _SECOND),
    "4_seconds": ("us", 4 * _SECOND),
}


def tsf_panels(
    path: Path, options: ReadOptions, report: Report, size: int
) -> Iterator[tuple[Panel, float]]:
    """A piece for about every `size` characters, or one piece for -1."""
    head, count = "", 0
    for piece, share in utf8_pieces(path, options.encoding, size):
        text = piece.decode()
        if not head:
            head, *rest = re.split(r"(?m)^@data\s*?$", text, maxsplit=1)
            if not rest:
                raise ReadError("it starts as a tsf file, but has no line @data")
            text = rest[0]
        lines = pl.Series(text.split("\n")).str.strip_chars()
        lines = lines.filter((lines != "") & ~lines.str.starts_with("#"))
        if len(lines):
            yield _panel(head, lines, count, options, report), share
        count += len(lines)
    if not count:
        raise ReadError("it has no rows of numbers")


def _panel(head: str, lines: pl.Series, before: int, options: ReadOptions, report: Report) -> Panel:
    attributes = re.findall(r"(?m)^@attribute\s+(\S+)\s+(\S+)", head)
    fields = lines.str.split(":")
    if len(odd := (fields.list.len() != len(attributes) + 1).arg_true()):
        raise ReadError(
            f"series {before + odd[0] + 1} does not have the {len(attributes)} attributes that the"
            " file declares; ARFF and ts files are not supported"
        )
    lists = fields.list.last().str.split(",")
    lengths = lists.list.len().to_numpy().astype(np.int64)
    cells = lines.head(0).append(lists.explode()).str.strip_chars()
    cells = cells.set(cells.is_in(["?", "", *options.na_values]), None)
    values, words, *_ = parse_numbers(cells, ".", ",")
    report.problem(NOT_NUMBERS, [f"{cell!r:.40}" for cell in cells.filter(words)])
    blank_out(values, options.na_values)

    columns = {name: fields.list.get(i) for i, (name, _) in enumerate(attributes)}
    dated = [name for name, kind in attributes if kind == "date"]
    ids = {name: column.to_numpy() for name, column in columns.items() if name not in dated}
    if ids and len(set(next(iter(ids.values())))) == len(lines):
        ids = dict([next(iter(ids.items()))])
    report.layout, report.id_column = "rows", " and ".join(ids) or None
    report.remark("tsf")
    names = names_of(ids) if ids else range(before, before + len(lines))
    panel = Panel(Ragged(values, np.r_[0, lengths.cumsum()]), lengths, names)
    frequency = re.search(r"(?m)^@frequency\s+(\S+)", head)
    if dated and frequency and frequency[1] in _STEPS:
        unit, step = _STEPS[frequency[1]]
        panel.timeline = _timeline(columns[dated[0]], lengths, unit, step)
        report.time_column = dated[0]
        report.periods |= {12 // step} if unit == "M" else set()
    return panel


def _timeline(starts: pl.Series, lengths: Integers, unit: str, step: int) -> Timeline:
    dates = starts.str.to_datetime("%Y-%m-%d %H-%M-%S", strict=False)
    if dates.null_count():
        raise ReadError(f"the start {starts.filter(dates.is_null())[0]!r} is not a date")
    firsts = dates.to_numpy().astype(f"M8[{unit}]").astype(np.int64)
    return Timeline.regular(unit, firsts, lengths, np.full(len(lengths), step))
