"""Tables of sales, which have no row for a time when nothing was sold."""

from typing import NamedTuple

import numpy as np

from fastur._core.calendar import Calendar
from fastur._core.panel import Panel, Ragged, Rows
from fastur._core.timeline import Timeline, stretches
from fastur._gaps.placing import Survey, lacks_too_much
from fastur._inputs.times.ticks import times_of_dates
from fastur._interface.spelling import TOO_MANY_GAPS, about_gaps, option
from fastur.kernels.runtime.arrays import Flags, Floats, Integers

ZERO = "zero"
_LIKE_SALES = "it looks like sales with no rows for the times without any"
_MOST_PLACES = 1000  # for each time that the table has. Times that are sparser keep to no step
_LEAST_SHARE = 0.03  # of the steps. Fewer zeros would make little difference
_SCATTERED = 0.2  # with more, what a series lacks is not just an outage or two
_FEWEST = 3  # values, holes or equal amounts, to judge by
_LEAST_NOISE, _LEAST_SINGLES = 0.5, 0.25  # in what Poisson's law expects
_LEAST_VARIANCE = 0.05  # over the squared mean. A steadier series is a measurement
_MOST_LOWER = 0.4  # share of the amounts under the usual price, as in promotions


class Signs(NamedTuple):
    """Which series seem to lack just their zeros."""

    plain: Flags
    faint: Flags

    @classmethod
    def none(cls, count: int) -> "Signs":
        return cls(np.zeros(count, bool), np.zeros(count, bool))


def _on_one_calendar(panel: Panel) -> tuple[Calendar, Integers]:
    """That of all the times together, since a slow item's say little. The ticks are end to end."""
    timeline = panel.timeline
    assert timeline is not None
    ticks = timeline.ticks[stretches(panel.first_ticks, panel.lengths)]
    kinds = timeline.kinds.repeat(panel.lengths)
    calendars = {
        kind: timeline.calendars[kind]
        for kind in np.unique(timeline.kinds[panel.lengths > 0]).tolist()
    }
    first = next(iter(calendars.values()))
    if len(calendars) == 1 and first.unit != "rank":
        return first, ticks
    has_zone = {calendar.offsets is not None for calendar in calendars.values()}
    if len(has_zone) > 1 or any(calendar.unit not in ("D", "M") for calendar in calendars.values()):
        raise _without_a_step()
    local, offsets = np.empty(len(ticks), "M8[us]"), np.zeros(len(ticks), np.int64)
    for kind, calendar in calendars.items():
        points = kinds == kind
        local[points], ahead = calendar.on_the_wall(ticks[points])
        offsets[points] = 0 if ahead is None else ahead
    times = times_of_dates(local, None if first.offsets is None else offsets, first.zone)
    return times.calendar, times.ticks


def _without_a_step() -> ValueError:
    return ValueError(
        f"{option('missing', ZERO)} needs times that keep to one step, and these do not: sum the"
        " values by day, week or month first, or add the rows of zeros yourself"
    )


def with_zeros(panel: Panel) -> Panel:
    """Each series has a value at every step from the panel's first time to its last."""
    values = np.nan_to_num(panel.end_to_end(), nan=0.0, posinf=np.inf, neginf=-np.inf)
    if panel.timeline is None or not len(values):
        return panel.with_source(Ragged(values, np.append(0, panel.lengths.cumsum())))
    calendar, ticks = _on_one_calendar(panel)
    distinct = np.unique(ticks)
    step = max(int(np.gcd.reduce(np.diff(distinct))), 1)
    count = (distinct[-1] - distinct[0]) // step + 1
    if count > _MOST_PLACES * len(distinct):
        raise _without_a_step()
    table = np.zeros((len(panel), count))
    table[np.arange(len(panel)).repeat(panel.lengths), (ticks - distinct[0]) // step] = values
    timeline = Timeline.of_one(calendar, distinct[0] + step * np.arange(count), step)
    return Panel(
        Rows(table),
        np.full(len(panel), count),
        panel.names,
        panel.single,
        timeline=timeline.shared_by(len(panel)),
        origin=panel.origin,
    )


def _has_single_sales(values: Floats, empty: float) -> bool:
    """Whether one amount, among the lowest, is as common as a sale of one item would be."""
    distinct, counts = np.unique(values, return_counts=True)
    expected = len(values) * -np.log(empty) * empty / (1 - empty)
    is_low = counts.cumsum() - counts <= _MOST_LOWER * len(values)
    is_no_chance = (counts >= _FEWEST) | (distinct == 1)
    return bool((is_low & is_no_chance & (counts >= _LEAST_SINGLES * expected)).any())


def _shares_of_empty_steps(panel: Panel, is_seen: Flags, counts: Integers) -> Floats:
    """As the steps after its values show it, so that an outage counts once. 0 if there are few."""
    places = np.flatnonzero(is_seen)
    if panel.timeline is not None:
        places = panel.timeline.ticks[stretches(panel.first_ticks, panel.lengths)][is_seen]
    starts, steps = counts.cumsum() - counts, np.diff(places, prepend=0)
    steps[starts] = 0
    least = np.maximum(np.gcd.reduceat(steps, starts), 1)
    holes = np.add.reduceat(steps > least.repeat(counts), starts)
    keeps_a_step = np.add.reduceat(steps, starts) <= _MOST_PLACES * counts * least
    return np.where(keeps_a_step & (holes >= np.minimum(_FEWEST, counts - 1)), holes / counts, 0.0)


def signs_of_zeros(survey: Survey) -> Signs:
    """Of sales that come at random, the share of steps with none tells how the others vary.

    So a series is judged by whether it is always positive and that noisy.
    """
    signs = Signs.none(len(survey.gaps))
    if survey.grids is None and not survey.gaps.any():
        return signs
    absent = np.where(
        survey.is_uneven, 1.0, survey.gaps / np.maximum(survey.gaps + survey.observed, 1)
    )
    rows = np.flatnonzero((absent >= _LEAST_SHARE) & (survey.observed >= _FEWEST))
    if not len(rows):
        return signs
    panel = survey.panel.subset(rows)
    values = panel.end_to_end()
    is_seen = ~np.isnan(values)
    counts = np.add.reduceat(is_seen, panel.lengths.cumsum() - panel.lengths)
    empty = np.minimum(_shares_of_empty_steps(panel, is_seen, counts), absent[rows])
    values, starts = values[is_seen], counts.cumsum() - counts
    with np.errstate(all="ignore"):  # what is infinite, or has no mean, is not noisy below
        means = np.add.reduceat(values, starts) / counts
        moves = np.diff(values / means.repeat(counts), prepend=0) ** 2
        moves[starts] = 0
        noise = np.add.reduceat(moves, starts) / (2 * (counts - 1))
        poisson = (1 - empty) * (1 - 1 / np.log(empty)) - 1  # its variance, over its squared mean
    is_noisy = noise >= np.maximum(_LEAST_NOISE * poisson, _LEAST_VARIANCE)
    is_sparse = lacks_too_much(survey.gaps, survey.observed)[rows] | survey.is_uneven[rows]
    is_sparse &= empty > _SCATTERED
    is_mostly_one = 2 * np.add.reduceat(values == 1, starts) > counts
    lists_events = is_sparse | is_mostly_one
    lowest = np.minimum.reduceat(values, starts)
    for i in np.flatnonzero((lowest > 0) & (empty >= _LEAST_SHARE) & (is_noisy | lists_events)):
        has_singles = _has_single_sales(values[starts[i] :][: counts[i]], empty[i])
        if is_noisy[i]:
            signs.plain[rows[i]] = has_singles or lists_events[i]
            signs.faint[rows[i]] = noise[i] >= poisson[i]
        else:  # a slow item's takings look just like its price
            signs.plain[rows[i]] = has_singles and lowest[i] == 1
            signs.faint[rows[i]] = has_singles
    return Signs(signs.plain, signs.faint & ~signs.plain)


def about_gaps_in_forecasts(missing: str, lacks_zeros: bool | None = None) -> str:
    """Why a series is flagged as missing. None is for a message about several."""
    if missing == "flag":
        return about_gaps(missing)
    causes = {
        True: _LIKE_SALES,
        False: TOO_MANY_GAPS,
        None: f"{_LIKE_SALES}, or if {TOO_MANY_GAPS}",
    }
    return f"{causes[lacks_zeros]}; {_choices()}"


def _choices() -> str:
    zero, drop = option("missing", ZERO), option("missing", "drop")
    return f"{zero} counts what is absent as 0, and {drop} as unknown"


def about_faint_signs(panel: Panel, is_faint: Flags) -> str:
    count, name = np.count_nonzero(is_faint), panel.name(int(is_faint.argmax()))
    return f"{count:,} series, such as {name!r}, may be sales that lack their zeros; {_choices()}"
