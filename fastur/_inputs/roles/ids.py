"""Find the fewest columns that tell a table's series apart."""

from collections.abc import Sequence

import numpy as np

from fastur._inputs.columns import Columns
from fastur._inputs.grouping import numbered
from fastur._inputs.options import ReadError
from fastur._inputs.roles.column import Column
from fastur._inputs.roles.headings import ID_NAMES
from fastur._inputs.roles.survey import Survey
from fastur._inputs.times.clocks import in_repeated_hours
from fastur._inputs.times.reading import starts_of_periods
from fastur.kernels.batch.rows import tally_rows
from fastur.kernels.runtime.arrays import Flags, Integers

# So few repeated rows are a slip in the data, which no further id column may explain away.
_SLIPS = 2
SHORTEST, _LONG_ENOUGH = 3, 8
_FULL = 0.85  # share of all the times that a series has, if it is as good as complete
_BEYOND_CHANCE = 15  # repeats that chance would give, where there are none


class Keys:
    """Counts the rows that have the same ids and time as another, among the rows of data."""

    def __init__(self, table: Columns, time: Sequence[int], data: Flags | None = None) -> None:
        self._table = table
        if time and (first := table.coded(time[0])).blank.any():
            data = first.filled
        self._rows = slice(None) if data is None else data
        self.height = table.shape[0] if data is None else int(data.sum())
        self._times, self.times = self._groups(time)
        if len(time) == 1 and (periods := starts_of_periods(table.coded(time[0]))) is not None:
            self._times, firsts = numbered(periods.ticks[first.codes[self._rows]])
            self.times = len(firsts)

    def _groups(self, positions: Sequence[int]) -> tuple[Integers, int]:
        if not positions:
            return np.zeros(self.height, np.int64), 1
        if len(positions) == 1 and isinstance(self._rows, slice):
            coded = self._table.coded(positions[0])
            return coded.codes, len(coded.distinct)
        codes, firsts = self._table.groups(*positions, rows=self._rows)
        return codes, len(firsts)

    def count(self, columns: Sequence[Column]) -> int:
        return self._groups([column.position for column in columns])[1]

    def has_blanks(self, column: Column) -> bool:
        return bool(column.coded.blank.any() and not column.coded.filled[self._rows].all())

    def repeated(self, columns: Sequence[Column]) -> int:
        codes, count = self._groups([column.position for column in columns])
        if tally_rows.call(codes, self._times, *np.zeros((2, count), np.int64))[1]:
            return 0
        keys = codes * self.times + self._times
        if count * self.times <= 4 * self.height:
            return self.height - int(np.count_nonzero(np.bincount(keys)))
        return int(np.count_nonzero(np.diff(np.sort(keys)) == 0))

    def fewest(self, columns: list[Column], slips: int) -> list[Column]:
        """Drop, from the last, each column without which no more rows repeat."""
        allowed = self.repeated(columns) + slips
        for column in reversed(columns):
            rest = [other for other in columns if other is not column]
            columns = rest if rest and self.repeated(rest) <= allowed else columns
        return sorted(columns, key=lambda column: column.position)


def ids_of_long(survey: Survey) -> tuple[int, ...]:
    """Empty if no column can name the series."""
    table, others = survey.table, survey.others
    if "unique_id" in survey.keys:
        return (survey.keys["unique_id"],)
    if len(table.index) > 1 and (levels := [c for c in others if c.position in table.index]):
        return tuple(column.position for column in levels)
    named = [column for column in others if column.key in ID_NAMES]
    labels = named + [column for column in survey.labels if column not in named]
    whole = survey.whole_numbers()
    if not survey.time:
        candidates = (
            [c for c in named if c.repeats][:1]
            or named[:1]
            or labels
            or [column for column in whole if column.repeats and column in others]
        )
        return _with_outer_labels(survey, candidates[0]) if len(candidates) == 1 else ()
    if len(labels) == 1 and not whole:
        return (labels[0].position,)

    keys = Keys(table, survey.time, _outside_repeated_hours(survey))
    # A remark or a row's own number tells all the rows apart, and names no series.
    varying = [c for c in labels if 1 < keys.count([c]) <= max(keys.height / 2, 2) or c in named]
    varying.sort(key=lambda c: (not c.repeats, keys.has_blanks(c), c not in named))
    chosen = keys.fewest(varying, _SLIPS) if varying else []
    if keys.repeated(chosen) > _SLIPS:
        chosen = _with_whole_numbers(keys, varying, whole) or chosen
    if chosen and not set(chosen) <= set(named):
        _refuse_rivals(keys, chosen, varying, table)
    return tuple(column.position for column in chosen or labels[:1])


def _outside_repeated_hours(survey: Survey) -> Flags | None:
    """The rows to go by, if the end of summer time may have given a few times twice the usual."""
    time = survey.column(survey.time[0])
    if len(survey.time) > 1 or not time.has_dates:
        return None
    uses = np.bincount(time.coded.codes)
    crowded = uses > 1.5 * np.median(uses)
    if not crowded.any():
        return None
    crowded &= in_repeated_hours(time.distinct_times())
    return ~crowded[time.coded.codes] if crowded.any() else None


def _with_outer_labels(survey: Survey, inner: Column) -> tuple[int, ...]:
    """With no time: an item that comes again for each store needs the store to name its series."""
    ids = [inner.position]
    for outer in [c for c in survey.labels if c is not inner and c.repeats and not c.is_calendar]:
        own = survey.table.groups(*ids)[0]
        both = survey.table.groups(*ids, outer.position)[0]
        changes = np.diff(own) != 0
        if (np.diff(own) < 0).any() and (np.diff(both) == changes).all():
            ids.append(outer.position)
    return tuple(sorted(ids))


def _with_whole_numbers(keys: Keys, labels: list[Column], whole: list[Column]) -> list[Column]:
    """Counts tell rows apart by chance. Ids make series that are long, or full, or very many."""
    unlikely = max(SHORTEST, 1 + 2 * _BEYOND_CHANCE * keys.times / max(keys.height, 1))
    most = keys.height / min(_FULL * keys.times, _LONG_ENOUGH, unlikely)
    whole = [column for column in whole if 1 < column.distinct <= most]
    growing: list[Column] = []
    for column in whole:
        trials = [[*labels, column], [*labels, *growing, column]][: 1 + bool(growing)]
        for trial in trials:
            if keys.count(trial) <= most and keys.repeated(trial) <= _SLIPS:
                return keys.fewest(trial, _SLIPS)
        growing += [column] * (keys.count(trials[-1]) <= most)
    return []


def _refuse_rivals(keys: Keys, chosen: list[Column], labels: list[Column], table: Columns) -> None:
    """Another column that could be the id, and that cuts across the series instead of within."""
    for rival in labels:
        if rival in chosen or keys.has_blanks(rival) or keys.repeated([rival]):
            continue
        if keys.count([*chosen, rival]) > max(keys.count(chosen), keys.count([rival])):
            names = table.listed(column.position for column in (*chosen, rival))
            fault = f"its rows fall into series in more than one way ({names})"
            raise ReadError(f"{fault}: name its {table.option('id_col')}")


def ids_of_rows(table: Columns, labels: list[Column], data: Flags) -> tuple[int, ...]:
    """The first label that no two rows share, or else the fewest that do it together."""
    labels = [column for column in labels if column.filled]
    if len(labels) < 2:
        return tuple(column.position for column in labels)
    keys = Keys(table, (), data)
    counts = [
        c for c in labels if (c.is_stored_index or not c.key) and c.is_time and c.is_row_number
    ]
    real = [column for column in labels if column not in counts] or labels
    usable = [column for column in real if column.has_words or not column.is_measured] or real
    for column in usable:
        if not keys.has_blanks(column) and not keys.repeated([column]):
            return (column.position,)
    usable.sort(key=lambda column: (not column.has_words, keys.has_blanks(column)))
    chosen = keys.fewest(usable, 0)
    if all(map(keys.has_blanks, chosen)):  # or some series would have no name
        chosen += [column for column in usable if not keys.has_blanks(column)][:1]
    return tuple(sorted(column.position for column in chosen))
