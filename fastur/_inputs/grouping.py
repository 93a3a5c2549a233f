"""Put rows in order, by series and then by time, and check them against their calendar."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from fastur._base.timeline import Timeline
from fastur._inputs.calendar import Times
from fastur._inputs.report import Report
from fastur.kernels.batch.rows import find_steps, group_rows, number_keys, tally_rows
from fastur.kernels.runtime.arrays import Integers

Order: TypeAlias = Integers | slice  # a full slice if nothing has to move


class RepeatedTimeError(Exception):
    """Two rows, given by position, have the same series and time."""

    def __init__(self, first: int, second: int) -> None:
        self.first, self.second = first, second


def _plain(numbers: Any) -> Integers:
    return np.require(numbers, np.int64, ["C", "A"])


def numbered(keys: Any) -> tuple[Integers, Integers]:
    """Codes for whole numbers, by order of first appearance, and the row where each appears."""
    keys, codes = _plain(keys), np.empty(len(keys), np.int64)
    bits, count = 8, -1
    while count < 0:
        bits = min(bits + 4, len(keys).bit_length() + 1)
        firsts = np.empty(2 ** (bits - 1), np.int64)
        count = number_keys.call(keys, bits, np.full(2**bits, -1), firsts, codes)
    return codes, firsts[:count]


def order_rows(codes: Integers, ticks: Integers | None, count: int) -> tuple[Order, Integers]:
    """An index that sorts the rows, and the series' offsets.

    `codes` numbers the `count` series from 0. Without `ticks`, a series' rows keep their order.
    """
    codes, offsets = _plain(codes), np.zeros(count + 1, np.int64)
    keys = codes if ticks is None else _plain(ticks)
    grouped, rising = tally_rows.call(codes, keys, offsets[1:], np.empty(count, np.int64))
    offsets = offsets.cumsum()
    if ticks is not None and not rising:
        order = np.lexsort((ticks, codes))
        repeats = np.flatnonzero((np.diff(ticks[order]) == 0) & (np.diff(codes[order]) == 0))
        if len(repeats):
            raise RepeatedTimeError(int(order[repeats[0]]), int(order[repeats[0] + 1]))
        return order, offsets
    if grouped:
        return slice(None), offsets
    order = np.empty(len(codes), np.int64)
    group_rows.call(codes, offsets.copy(), order)
    return order, offsets


def timeline_of(times: Times, offsets: Integers) -> Timeline:
    """`times` are sorted within each stretch of `offsets`."""
    ticks, (steps, absent) = _plain(times.ticks), np.zeros((2, len(offsets) - 1), np.int64)
    if times.clock.unit != "rank":
        find_steps.call(ticks, offsets, steps, absent)
    return Timeline(times.clock, ticks, offsets[:-1], steps, absent)


def report_calendar(
    timeline: Timeline,
    lengths: Integers,
    name_of: Callable[[int], Any] | None,
    report: Report,
    fate: str,
) -> None:
    """`fate` says what becomes of absent dates."""
    clock, ticks, starts, steps, absent = timeline
    if clock.unit == "M":
        report.periods |= {12 // step if step in (1, 3) else 1 for step in set(steps.tolist())}
    if clock.unit == "rank" or (steps.all() and not absent.any()):
        return

    def place(series: int, text: str) -> str:
        return text if name_of is None else f"{text} in {name_of(series)!r}"

    uneven = np.flatnonzero((steps == 0) & (lengths > 0))
    examples = [place(i, "from " + clock.label(int(ticks[starts[i]]))) for i in uneven[:5]]
    report.problem(
        "{} set(s) of times are unevenly spaced, and were taken in order", len(uneven), examples
    )
    examples = []
    for i in np.flatnonzero(absent)[:5]:
        own, step = ticks[starts[i] :][: lengths[i]], int(steps[i])
        lacking = np.setdiff1d(np.arange(own[0], own[-1], step), own, assume_unique=True)
        examples += [place(i, clock.label(tick, step)) for tick in lacking[:5].tolist()]
    template = "{} date(s) are missing from the calendar, and " + fate
    if clock.unit == "B":
        template = "{} weekday(s) are missing, and were taken for holidays"
    report.problem(template, int(absent.sum()), examples)
