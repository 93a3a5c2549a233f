"""The one rule for gaps: a value's place is its time, or without times its position.

`place` gives each series a cell for every place, and `Placed.filled` stands in for the values that
are missing. A NaN and an absent row are the same from then on.
"""

import dataclasses
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from fastur._core.blocks import for_each_block, map_blocks, parts_of
from fastur._core.panel import Panel, Ragged
from fastur._core.spreading import spread_out
from fastur._core.timeline import offsets_of
from fastur._gaps.local_clock import on_local_clock
from fastur._gaps.own_calendars import grids_of, in_own_units, may_be_coarser, on_grids
from fastur._inputs.times.sessions import Grids
from fastur._locks import cached_property
from fastur.kernels.batch.block import Block
from fastur.kernels.gaps import fill, patches, places
from fastur.kernels.runtime.arrays import Flags, Floats, Integers
from fastur.kernels.runtime.pool import interruptibly

Missing: TypeAlias = Literal["auto", "flag", "drop", "interpolate"]
MISSING_POLICIES: tuple[str, ...] = get_args(Missing)
AUTO, FLAG, DROP, INTERPOLATE = range(4)

# What becomes of a series' gaps.
NO_GAPS, DRAWN, JOINED, CLOSED, REFUSED = range(5)

_TREATMENTS = np.full(5, places.KEEP_ROWS)  # for each fate
_TREATMENTS[[DRAWN, CLOSED]] = places.LEAVE_OPEN, places.CLOSE
_AS_GIVEN = -1  # the step of a series whose times need no second look
_COST_OF_DRAWING = 30  # for a point, where KPSS is 1
_POINTS_IN_A_TASK = 2**17


class _Filling(NamedTuple):
    cycles: Floats  # with which each series was drawn
    longest: Integers  # of its gaps
    series: Ragged

    def serves(self, cycles: Floats) -> Flags:
        """Whether each series would get the same draws with these cycles."""
        waves = [fill.needed_wave(each[:, 2], self.longest) for each in (cycles, self.cycles)]
        same: Flags = (cycles[:, :2] == self.cycles[:, :2]).all(axis=1) & (waves[0] == waves[1])
        return same


@dataclasses.dataclass(slots=True)
class _Patched:
    """A block at a time, which then stays in the cache."""

    panel: Panel
    fates: Integers

    def block(self, rows: Integers) -> Block:
        block = self.panel.block(rows)
        values = np.empty(block.points)
        choices = self.fates[rows] == JOINED, self.fates[rows] == DRAWN
        interruptibly(2 * len(values), patches.copy_bridged.call, *block, *choices, values)
        return Block(values, 1, block.index)


@dataclasses.dataclass
class Placed:
    """Trimmed series, with NaN at each place that is still to be filled, or is refused."""

    panel: Panel
    gaps: Integers  # how many values inside each series are missing
    fates: Integers
    drawn: Integers  # how many of its cells are to be drawn
    observed: Integers  # its values as given, with any that were left out as strays
    threads: int | None
    _last: _Filling | None = None

    def without_draws(self, nobs: Integers) -> Integers:
        """A kernel's count of points, as one of observations."""
        if not self.fates.any():
            return nobs
        surplus = np.where(self.fates == DRAWN, self.panel.lengths - self.observed, 0)
        return np.maximum(nobs - surplus, 0)

    def subset(self, rows: Integers) -> "Placed":
        about = self.gaps[rows], self.fates[rows], self.drawn[rows], self.observed[rows]
        return Placed(self.panel.subset(rows), *about, self.threads)

    def with_panel(self, panel: Panel) -> "Placed":
        """Other values in the same places."""
        return dataclasses.replace(self, panel=panel, _last=None)

    @cached_property
    def _needs_stand_ins(self) -> bool:
        return bool(self.fates.any() and (self.drawn.any() or (self.fates == JOINED).any()))

    def filled(self, cycles: Floats | tuple[float, float, float] = (0, 0, 0)) -> Panel:
        """`cycles` may have a season: two that may have a pattern, and one that may have a wave."""
        if not self._needs_stand_ins:
            return self.panel
        wanted = np.ascontiguousarray(np.where(self.drawn[:, None] > 0, cycles, 0.0))
        is_known = np.zeros(len(wanted), bool) if self._last is None else self._last.serves(wanted)
        if self._last is None or not is_known.all():
            self._last = self._filling(wanted, is_known)
        return self.panel.with_source(self._last.series)

    def patched(self) -> Panel:
        """With rough stand-ins, which take a tenth of the time. They are no basis for a verdict."""
        if not self._needs_stand_ins:
            return self.panel
        return self.panel.with_source(_Patched(self.panel, self.fates))

    def _filling(self, cycles: Floats, is_known: Flags) -> _Filling:
        lengths = self.panel.lengths
        series = Ragged(self.panel.end_to_end(), offsets_of(lengths))
        longest = np.zeros(len(lengths), np.int64)
        if self._last is not None and is_known.any():
            np.copyto(series.values, self._last.series.values, where=is_known.repeat(lengths))
            longest = self._last.longest.copy()
        stale = ((self.drawn > 0) & ~is_known).nonzero()[0]

        def draw(part: Integers) -> None:
            arguments = series.values, series.offsets, stale[part], cycles, longest
            effort = _COST_OF_DRAWING * int(lengths[stale[part]].sum())
            interruptibly(effort, fill.fill_gaps.call, *arguments)

        if len(stale):
            map_blocks(draw, parts_of(lengths[stale], _POINTS_IN_A_TASK), self.threads)
        if len(joined := (self.fates == JOINED).nonzero()[0]):
            arguments = series.values, series.offsets, joined
            interruptibly(len(series.values), patches.interpolate_gaps.call, *arguments)
        return _Filling(cycles, longest, series)


def as_if_whole(panel: Panel, threads: int | None) -> Placed:
    """Without reading more than their ends. A kernel flags any series that is not whole."""
    inner, zeros = trimmed(panel, threads), np.zeros(len(panel), np.int64)
    return Placed(inner, zeros, zeros, zeros, inner.lengths, threads)


def trimmed(panel: Panel, threads: int | None) -> Panel:
    """Without the NaN at either end."""
    return _trimmed(panel, _measured(panel, 2, threads))


def count_blanks(panel: Panel, threads: int | None) -> Integers:
    """The NaN inside each series."""
    blanks: Integers = _measured(panel, 3, threads)[2]
    return blanks


def _measured(panel: Panel, fields: int, threads: int | None) -> Integers:
    extents = np.empty((fields, len(panel)), np.int64)
    for_each_block(panel, lambda block: places.measure.call(*block, extents), 1, threads, False)
    return extents


def _trimmed(panel: Panel, extents: Integers) -> Panel:
    skips = extents[0] if panel.skips is None else extents[0] + panel.skips
    return dataclasses.replace(panel, lengths=extents[1], skips=skips)


class Survey(NamedTuple):
    """What each series lacks, by its own calendar."""

    panel: Panel
    observed: Integers
    blanks: Integers  # its rows of NaN
    gaps: Integers
    is_coarser: Flags  # than its rows, and so counted in a unit of its own
    grids: Grids | None = None

    @property
    def is_uneven(self) -> Flags:
        return np.zeros(len(self.gaps), bool) if self.grids is None else self.grids.step == 0

    @property
    def fills_a_third(self) -> Flags:
        """Of its calendar's places, at least."""
        return self.gaps <= 2 * self.observed

    def subset(self, rows: Integers) -> "Survey":
        about = self.observed[rows], self.blanks[rows], self.gaps[rows], self.is_coarser[rows]
        grids = self.grids and Grids(*(field[rows] for field in self.grids))
        return Survey(self.panel.subset(rows), *about, grids)


def survey_of(panel: Panel, policy: int, threads: int | None) -> Survey:
    off_calendar = panel.off_calendar()
    extents = _measured(panel, 3, threads)
    panel, blanks = _trimmed(panel, extents), extents[2]
    observed = panel.lengths - blanks
    is_suspect = blanks > 0
    is_suspect[off_calendar] = True
    suspects = is_suspect.nonzero()[0]
    if len(suspects) and panel.timeline is not None:  # an order alone is no calendar
        suspects = suspects[~panel.timeline.are_in("rank")[suspects]]
    if not len(suspects) or panel.timeline is None:
        return Survey(panel, observed, blanks, blanks, np.zeros(len(panel), bool))
    table = np.zeros((len(Grids._fields), len(panel)), np.int64)
    grids = Grids(*table)
    grids.step[:] = _AS_GIVEN
    table[:, suspects] = grids_of(panel.part(suspects), threads)
    is_coarser = may_be_coarser(panel.timeline, grids, blanks > observed) & (policy in (AUTO, DROP))
    if is_coarser.any():
        panel = in_own_units(panel, is_coarser)
        table[:, is_coarser] = grids_of(panel.subset(np.flatnonzero(is_coarser)), threads)
    gaps = np.where(grids.step > 0, grids.gaps, blanks)
    return Survey(panel, observed, blanks, gaps, is_coarser, grids)


def gaps_and_holes(panel: Panel, threads: int | None) -> tuple[Integers, Flags]:
    """How many values each series lacks, and whether those are more than its holidays."""
    survey = survey_of(panel, AUTO, threads)
    is_open = np.isin(_fates(survey, AUTO, by_date=False), (DRAWN, REFUSED))
    return survey.gaps, is_open & (survey.gaps > 0)


def are_uneven(panel: Panel, threads: int | None) -> Flags:
    """Which series have times that keep to no calendar."""
    return survey_of(panel, AUTO, threads).is_uneven


def lacks_too_much(gaps: Integers, observed: Integers) -> Flags:
    """Over a third of its values."""
    return 2 * gaps > observed


def _fates(survey: Survey, policy: int, by_date: bool) -> Integers:
    _, observed, blanks, gaps, _, grids = survey
    closes = holidays = np.zeros(len(gaps), bool)
    is_off = (gaps > 0) | (blanks > 0)
    if grids is not None:
        closes, holidays = grids.closures != 0, grids.lack_only_holidays(observed)
        is_off |= grids.step != _AS_GIVEN
    # Under a half is missing, of enough to learn from. Otherwise the values are taken in order.
    can_draw = (gaps < observed) & (observed >= fill.FEWEST_OBSERVED) & ~survey.is_uneven
    can_draw |= (gaps == 0) & ~survey.is_uneven
    otherwise = np.where(can_draw & (by_date | ~holidays), DRAWN, CLOSED)
    if policy == AUTO:
        is_hopeless = lacks_too_much(gaps, observed) | (~can_draw & ~survey.is_uneven)
        fates = np.where(is_hopeless & ~holidays, REFUSED, otherwise)
    elif policy == DROP:
        fates = otherwise if by_date else np.full(len(gaps), CLOSED)
    else:
        is_asked = (blanks > 0) | ((gaps > 0) & ~closes)
        rest = np.where(closes & (not by_date), CLOSED, otherwise)
        fates = np.where(is_asked, REFUSED if policy == FLAG else JOINED, rest)
    return np.where(is_off, fates, NO_GAPS)


def _may_move(survey: Survey, fates: Integers) -> Flags:
    """To its own calendar. One that is to be interpolated keeps the rows that it was given."""
    is_open = (fates == DRAWN) | ((fates == JOINED) & (survey.blanks == 0))
    moves: Flags = is_open & survey.fills_a_third
    return moves


def on_own_calendars(
    panel: Panel, survey: Survey, policy: int, wanted: Flags, drops_strays: Flags
) -> Panel:
    """The rows of the `wanted` series, on the calendars that `place` finds for them."""
    if survey.grids is None:
        return panel
    moves = wanted & _may_move(survey, _fates(survey, policy, by_date=True))
    moves &= drops_strays | (survey.grids.strays == 0)
    return on_grids(in_own_units(panel, survey.is_coarser & moves), survey.grids, moves)


def in_own_frequencies(panel: Panel, policy: int, threads: int | None) -> Panel:
    """Series that are coarser than their rows, such as quarterly ones among monthly, lose those."""
    if panel.timeline is None or not np.isnan(panel.end_to_end()).any():
        return panel
    if (survey := survey_of(panel, policy, threads)).grids is None:
        return panel
    moves = (survey.is_coarser | (survey.blanks > survey.gaps)) & (policy in (AUTO, DROP))
    moves &= (survey.grids.strays == 0) & survey.fills_a_third
    return on_grids(in_own_units(panel, survey.is_coarser), survey.grids, moves)


def place(
    panel: Panel,
    policy: int,
    threads: int | None,
    by_date: bool = False,
    local: bool = False,
    regrids: bool = False,
    survey: Survey | None = None,
) -> Placed:
    """A test without a season passes over holidays, as a market does, and "drop" closes its gaps.

    `by_date` is for whatever finds a trend, a season or a break, and keeps all of those open.
    `local` lets a daily pattern follow the local clock. A caller that `regrids` uneven series
    gets one that changes its rate closed, and not refused.
    """
    survey = survey or survey_of(panel, policy, threads)
    is_whole = survey.grids is None and not survey.gaps.any()
    panel, fates = survey.panel, 0 * survey.gaps if is_whole else _fates(survey, policy, by_date)
    if survey.grids is not None:
        if regrids and policy in (AUTO, DROP):
            fates = np.where(survey.grids.changes_rate, CLOSED, fates)
        panel = on_grids(panel, survey.grids, _may_move(survey, fates))
    if local and (moved := on_local_clock(panel, eligible=fates <= JOINED)) is not panel:
        panel, fates = moved, np.where(fates == NO_GAPS, DRAWN, fates)
    if not fates.any() or (not survey.blanks.any() and (fates[fates > 0] == CLOSED).all()):
        return Placed(panel, survey.gaps, fates, 0 * fates, survey.observed, threads)
    if policy == INTERPOLATE and survey.grids is not None:
        is_closed = (survey.grids.closures != 0) & (not by_date)
        return laid_out(panel, survey.gaps, survey.observed, fates, threads, is_closed)
    return laid_out(panel, survey.gaps, survey.observed, fates, threads)


def laid_out(
    panel: Panel,
    gaps: Integers,
    observed: Integers,
    fates: Integers,
    threads: int | None,
    by_row: Flags | None = None,
) -> Placed:
    """Series that are on their own calendars. Those `by_row` keep just their rows."""
    extents = _measured(panel, 3, threads)
    panel, blanks = _trimmed(panel, extents), extents[2]
    timeline, lengths = panel.timeline, panel.lengths
    is_open = (fates == DRAWN) | (fates == JOINED)
    is_open &= True if by_row is None else ~by_row
    sizes = np.where(fates == CLOSED, lengths - blanks, lengths)
    if timeline is not None:
        sizes = np.where(is_open, timeline.spans(panel.first_ticks, lengths), sizes)
    is_marked = (fates == REFUSED) & (blanks == 0)
    sizes += is_marked
    drawn = np.where(fates == DRAWN, sizes - (lengths - blanks), 0)
    if (sizes == lengths).all() and not drawn.any():
        return Placed(panel, gaps, fates, drawn, observed, threads)
    treatments = np.where(is_marked, places.MARK, _TREATMENTS[fates])
    laid = spread_out(panel, sizes, is_open, treatments, threads)
    return Placed(laid, gaps, fates, drawn, observed, threads)


def completed(panel: Panel, policy: int, threads: int | None, season: int = 0) -> Placed:
    """As a test sees it, with its gaps filled. `season` is the period that the test is about."""
    placed = place(panel, policy, threads, by_date=season > 1)
    return placed.with_panel(placed.filled((season, 0, 0)))
