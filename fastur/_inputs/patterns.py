"""Number a long column by comparing its cells, which is far quicker than hashing them.

A sorted table's ids and times each come in runs, or go round in a cycle. Only one cell of each run,
or one turn of the cycle, then has to be looked up.
"""

import dataclasses
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from fastur._inputs.grouping import numbered
from fastur._locks import cached_property
from fastur.kernels.runtime.arrays import Integers

Numbered: TypeAlias = tuple[Integers, Integers]  # codes, and the row where each first appears

_GLANCE = 256  # rows that show whether a pattern is worth checking in full


@dataclasses.dataclass
class Pattern:
    """The codes 0 to `count` - 1 in turn, each for `run` rows, and so round again."""

    count: int
    run: int
    height: int

    @cached_property
    def codes(self) -> Integers:
        turn = np.arange(self.count).repeat(self.run)
        return np.tile(turn, self.height // len(turn)) if len(turn) < self.height else turn


Numbering: TypeAlias = Integers | Pattern


def codes_of(numbering: Numbering) -> Integers:
    return numbering.codes if isinstance(numbering, Pattern) else numbering


def numbered_by_pattern(
    column: Any,
    unequal: Callable[[Any, Any], Integers] = lambda a, b: np.flatnonzero(a != b),
    by_value: Callable[[Any], Numbered] = numbered,
) -> tuple[Numbering, Integers]:
    """The same as `by_value(column)`.

    `unequal` gives the rows where two stretches differ, and may give others too.
    """
    height = len(column)
    if height < 4 * _GLANCE:
        return by_value(column)
    if 4 * len(unequal(column[1:_GLANCE], column[: _GLANCE - 1])) < _GLANCE:
        starts = np.r_[0, unequal(column[1:], column[:-1]) + 1]
        (codes, firsts), runs = by_value(column[starts]), np.diff(starts, append=height)
        if len(firsts) == len(starts) and not np.ptp(runs):
            return Pattern(len(starts), int(runs[0]), height), starts
        return np.repeat(codes, runs), starts[firsts]
    count = _first_turn(column, by_value)
    if not count or height % count:
        return by_value(column)
    for start in (height - _GLANCE, count):
        if len(unequal(column[start:], column[start - count : height - count])):
            return by_value(column)
    return Pattern(count, 1, height), np.arange(count)


def _first_turn(column: Any, by_value: Callable[[Any], Numbered]) -> int:
    """How many distinct cells come before they start again; 0 if they do not, or not soon."""
    size = _GLANCE
    while 4 * size <= len(column):
        codes, firsts = by_value(column[:size])
        if (count := len(firsts)) < size:
            return count if (codes == np.arange(size) % count).all() else 0
        size *= 4
    return 0
