"""Times as whole steps on a calendar."""

import datetime as dt
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fastur._core.calendar import MONDAY_TO_FRIDAY, SINCE_MONDAY, WALL_CLOCK, Calendar, Stamps
from fastur._core.fractions import are_years
from fastur._core.periods import week_numbers
from fastur._inputs.times.dates import century_pivot, date_readings
from fastur._inputs.times.grid import days_of, on_grid
from fastur._inputs.times.numbered import week_codes, with_periods_named
from fastur._inputs.times.sessions import SHORTEST_MONTH, learned_calendar
from fastur._inputs.times.unix import come_by_the_minute, dates_since_1970
from fastur._inputs.words import bare_number
from fastur.kernels.batch.dates import even_step
from fastur.kernels.runtime.arrays import Flags, Floats, Integers

_FOOTNOTE = re.compile(r"(?<=^\d{4}) ?(\*+|\(?[efpr]\)?)$")  # as in 2019* or 2020 (p)
_FISCAL_YEAR = re.compile(r"(\d{4})[-/](?:\d\d)?(\d\d)")
MARKED_YEAR = re.compile(r"FY ?(\d{4}|\d\d)(?:[-/]\d\d)?|(\d{4}) ?(?:年度?|년)", re.I)
_USUAL = 0.75  # share of weekly dates that fall on one day of the week
_WEEKDAYS = Calendar("D", sessions=MONDAY_TO_FRIDAY)
_FEWEST_WEEKDAYS = 6
_FOUR_WEEKS = 28
_DAY = np.timedelta64(1, "D")
_EXCEL_DAY_ZERO = np.datetime64("1899-12-30")
LEAST_DAY_NUMBER = 20_000  # in 1954; a smaller number is more likely a count


class AmbiguousDatesError(ValueError):
    pass


class Times(NamedTuple):
    ticks: Integers
    calendar: Calendar
    valid: Flags
    date_order: str = ""

    def take(self, positions: Any) -> "Times":
        listed = isinstance(positions, np.ndarray) and positions.dtype != bool
        ticks = self.ticks.take(positions, mode="clip") if listed else self.ticks[positions]
        valid = np.ones(len(ticks), bool) if self.valid.all() else self.valid[positions]
        return self._replace(ticks=ticks, valid=valid)


def times_in_order(times: Stamps, valid: Flags) -> Times:
    distinct, ticks = np.unique(times, return_inverse=True)
    return Times(ticks, Calendar("rank", np.arange(len(distinct)), distinct), valid)


def times_of_datetimes(dates: Sequence[dt.datetime | None]) -> Times:
    zones = {date.tzinfo for date in dates if date is not None}
    if zones <= {None}:
        return times_of_dates(np.array(dates, "M8[us]"))
    local = np.array([date and date.replace(tzinfo=None) for date in dates], "M8[us]")
    offsets = np.array([(date and date.utcoffset()) or dt.timedelta() for date in dates], "m8[us]")
    return times_of_dates(local, offsets.view(np.int64), str(*zones) if len(zones) == 1 else "")


def times_of_dates(dates: Stamps, offsets: Integers | None = None, zone: str = "") -> Times:
    """In the coarsest unit that tells these datetime64 values apart.

    `offsets` say how far each is ahead of UTC, in microseconds, if they have a zone.
    """
    valid = ~np.isnat(dates)
    if offsets is not None:
        valid &= (dates - offsets.astype("m8[us]")).astype("M8[D]") >= np.datetime64("0001-01-01")
    if not valid.all():
        rows = np.where(valid, np.arange(len(dates)), valid.argmax())
        dates = dates[rows] if valid.any() else np.zeros(len(dates), "M8[D]")
        offsets = None if offsets is None else offsets[rows]
    in_utc = offsets is not None and _has_times_of_day(dates, offsets)
    if offsets is not None and in_utc:
        dates = dates - offsets.astype("m8[us]")
    firsts: Any = slice(None)
    codes = firsts
    if not (dates[1:] > dates[:-1]).all():
        _, firsts, codes = np.unique(dates, return_index=True, return_inverse=True)
    distinct, offsets = dates[firsts], None if offsets is None else offsets[firsts]
    days = days_of(distinct)
    if in_utc or not np.diff(days).all():
        calendar = _calendar_of_moments(distinct, offsets)
    else:
        calendar = _calendar_of_days(days)
    if zone == WALL_CLOCK and offsets is not None and in_utc:
        distinct = distinct + offsets.astype("m8[us]")
    elif zone == WALL_CLOCK:
        offsets, zone = None, ""
    calendar = calendar._replace(stamps=distinct, offsets=offsets, zone=zone)
    assert calendar.known is not None
    return Times(calendar.known[codes], calendar, valid)


def _calendar_of_moments(distinct: Stamps, offsets: Integers | None) -> Calendar:
    """With their ticks as `known`. They are in UTC if they have `offsets`."""
    moments = distinct.astype("datetime64[us]").view(np.int64)
    if (scheduled := on_grid(moments)) is not None:
        moments = scheduled
    elif (moments.view("M8[us]") != distinct).any():
        return Calendar("rank", np.arange(len(distinct)))
    if even_step.call(np.ascontiguousarray(moments)):  # though a local clock may skip an hour
        return Calendar("us", moments)
    local = moments if offsets is None else moments + offsets
    calendar = learned_calendar("us", local)
    return calendar._replace(
        known=calendar.ticks_at(local if calendar.has_holidays else moments)[0]
    )


def _calendar_of_days(days: Integers) -> Calendar:
    """With their ticks as `known`."""
    if _are_months(days):
        return Calendar("M", days.astype("M8[D]").astype("M8[M]").view(np.int64))
    days = _on_their_weekday(days)
    calendar = _WEEKDAYS if _skip_weekdays_evenly(days) else learned_calendar("D", days)
    return calendar._replace(known=calendar.ticks_at(days)[0])


def _skip_weekdays_evenly(days: Integers) -> bool:
    """As every second business day does, which no one week's schedule describes."""
    if len(days) < _FEWEST_WEEKDAYS or days[1] - days[0] == 1:
        return False
    ticks, is_open = _WEEKDAYS.ticks_at(days)
    return bool(is_open.all() and np.ptp(np.diff(days)) and not np.ptp(np.diff(ticks)))


def _has_times_of_day(local: Stamps, offsets: Integers) -> bool:
    """Whether a day can have several, so that their instants matter and not only their dates."""
    clock = local - local.astype("M8[D]")
    instants = local - offsets.astype("m8[us]")
    return bool((clock != clock[:1]).any()) and _distinct(days_of(local)) < _distinct(instants)


def _distinct(times: Stamps) -> int:
    """How many there are. This sort is quick for times that are in order, as `np.unique` is not."""
    ordered = np.sort(times.view(np.int64), kind="stable")
    return 1 + int(np.count_nonzero(ordered[1:] != ordered[:-1]))


def _are_months(days: Integers) -> bool:
    """No two are in one month, and they keep to one week of it or come every so many months."""
    months = days.astype("M8[D]").astype("M8[M]")
    gaps, steps = np.diff(days), np.diff(months.view(np.int64))
    if not steps.all() or (len(gaps) > 1 and (gaps == _FOUR_WEEKS).all()):
        return False
    if not len(days) or np.ptp(days - months.astype("M8[D]").view(np.int64)) < 7:
        return bool(gaps.min(initial=31) >= SHORTEST_MONTH)
    by_days = not (gaps % gaps.min()).any()  # such as every four weeks
    return not by_days and len(steps) > 3 and bool(np.mean(steps == steps.min()) > 0.9)


def _on_their_weekday(days: Integers) -> Integers:
    """With one in every week from Monday, those that a holiday moved count as on the usual day."""
    weeks, weekdays = np.divmod(days + SINCE_MONDAY, 7)
    if (np.diff(weeks) != 1).any() or (counts := np.bincount(weekdays)).max() < _USUAL * len(days):
        return days
    return days - weekdays + int(counts.argmax())


def times_of_durations(durations: Stamps, valid: Flags) -> Times:
    """Distinct timedelta64 values, counted in their own unit."""
    ticks = durations.astype(np.int64)
    rows = np.flatnonzero(valid)[np.argsort(ticks[valid])]
    if (scheduled := on_grid(durations[rows].astype("m8[us]").view(np.int64))) is not None:
        in_own_unit = scheduled.view("m8[us]").astype(durations.dtype)
        if (in_own_unit == scheduled.view("m8[us]")).all():
            ticks[rows] = in_own_unit.view(np.int64)
    return Times(ticks, Calendar("count", ticks[rows], durations[rows]), valid)


def times_of_numbers(numbers: Any) -> Times:
    """Years or counts; or dates written as 20200131, 991231, 202001, 2020.25 or day numbers."""
    valid = np.isfinite(numbers)
    known = numbers[valid]
    numbers = np.where(valid, numbers, known[0] if len(known) else 0)
    low, high = (known.min(), known.max()) if len(known) else (0, 0)
    if (readings := dates_since_1970(numbers)) is not None and come_by_the_minute(readings):
        return times_of_dates(readings)._replace(valid=valid)
    if (numbers != np.round(numbers)).any() or max(-float(low), float(high)) > 2.0**62:
        return _decimal_years(numbers, valid)
    whole = numbers.astype(np.int64)
    compact = None  # as 20200131
    if low > 10_000_000 and high <= 29_991_231:
        compact = whole
    elif low >= 100_001 and high - low > 88 and high < 300_000:  # months of more than one year
        compact = whole * 100 + 1
    elif low > 0 and (320_000 < high < 10**6 or (low < 1000 and 9000 < high < 10_000)):
        days = whole if high > 10_000 else whole * 100 + 1  # a year above 31 is no day
        compact = full_years(days // 10_000) * 10_000 + days % 10_000
    if compact is not None and (dated := _compact_dates(compact)) is not None:
        return times_of_dates(dated)._replace(valid=valid)
    if (dated := compact_times(whole)) is not None:
        return times_of_dates(dated)._replace(valid=valid)
    for second in (10**9, 10**6, 10**3, 1):  # whole minutes, counted from 1970
        days = max(-float(low), float(high)) / (86_400 * second)
        if 366 < days < 60_000 and not (whole % (60 * second)).any():
            return times_of_dates((whole // second).astype("datetime64[s]"))._replace(valid=valid)
    if 366 < high < 80_000 and len(np.unique(whole)) > 2:
        dated = times_of_dates(_EXCEL_DAY_ZERO + whole * _DAY)
        sessions = () if dated.calendar.sessions is None else dated.calendar.sessions
        weekdays = np.array_equal(sessions, MONDAY_TO_FRIDAY) and low > LEAST_DAY_NUMBER
        if (dated.calendar.unit == "M" or weekdays) and np.ptp(np.diff(np.unique(whole))):
            return dated._replace(valid=valid)
    ticks, calendar = _counted_weeks(whole) or (whole, Calendar("count"))
    return Times(ticks, calendar, valid)


def _counted_weeks(codes: Integers) -> tuple[Integers, Calendar] | None:
    """Codes such as 201152. None unless they leap at a year's end, where a count would go on."""
    years, weeks = np.divmod(codes, 100)
    if not len(codes):
        return None
    # With a week 00 a year may end at 51, and shorter codes could be years such as 2000.
    least_year, last_week = (1000, 51) if weeks.min() == 0 else (1, 52)
    if years.min() < least_year or not last_week <= weeks.max() <= 53:
        return None
    known, rows = np.unique(codes, return_index=True)
    if not np.ptp(years) or np.mean(np.diff(known) == 1) < 0.5:
        return None
    ticks = week_numbers(codes, known)
    ticks += known[0] - ticks.min()
    return ticks, Calendar("week", ticks[rows], known)


def full_years(years: Integers) -> Integers:
    """From their last two digits."""
    return years + np.where(years >= century_pivot(set(np.unique(years).tolist())), 1900, 2000)


def _decimal_years(numbers: Floats, valid: Flags) -> Times:
    """Months, if that is what they are; otherwise only their order is known."""
    if (dotted := dotted_times(numbers)) is not None:
        return dotted._replace(valid=valid)
    # One time alone may as well be a week or a day that falls near the start of a month.
    if numbers.min() < numbers.max() and (months := decimal_months(numbers)) is not None:
        return Times(months, Calendar("M"), valid)
    return times_in_order(numbers, valid)


def decimal_months(numbers: Floats) -> Integers | None:
    """Months since 1970, if the numbers are years with whole twelfths."""
    distinct = np.unique(numbers)
    if not are_years(distinct).all():
        return None
    months = (numbers - 1970) * 12
    ticks = np.round(months).astype(np.int64)
    count = 1 + np.count_nonzero(np.diff(distinct) > 1e-6)  # less is rounding
    return ticks if abs(months - ticks).max() < 0.07 and len(np.unique(ticks)) == count else None


def dotted_times(numbers: Floats) -> Times | None:
    """If the numbers are written as 2012.01 to 2012.12, or 2012.1 to 2012.4."""
    if not len(numbers) or numbers.min() < 1000 or numbers.max() > 3000:
        return None
    for count in (4, 12):
        if (months := dotted_months(numbers, count)) is not None:
            years, within = np.divmod(months, 12)
            if within.min() == 0 and within.max() == 12 - 12 // count and np.ptp(years):
                return Times(months, Calendar("M", dotted=count), np.ones(len(months), bool))
    return None


def dotted_months(numbers: Floats, count: int) -> Integers | None:
    """Months since 1970, if the digits after the point number the `count` parts of a year."""
    scale = 10 if count < 10 else 100
    codes = np.round(numbers * scale).astype(np.int64)
    years, parts = np.divmod(codes, scale)
    exact = abs(codes / scale - numbers).max() < 2e-4  # as single precision keeps them
    if not exact or parts.min() < 1 or parts.max() > count:
        return None
    return np.asarray((years - 1970) * 12 + (parts - 1) * (12 // count))


def compact_times(numbers: Integers) -> Stamps | None:
    """If they are all written as 2020013123, or with minutes, or with seconds too."""
    digits = len(str(numbers[0])) if len(numbers) else 0
    if digits not in (10, 12, 14):
        return None
    days, clock = np.divmod(numbers, 10 ** (digits - 8))
    if days.min() < 18_000_101 or days.max() > 21_001_231:
        return None
    clock = clock * 10 ** (14 - digits)
    hours, minutes, seconds = clock // 10_000, clock // 100 % 100, clock % 100
    if clock.max() > 240_000 or max(minutes.max(), seconds.max()) > 59:
        return None
    dates = _compact_dates(days)
    return (
        None if dates is None else dates + (3600 * hours + 60 * minutes + seconds).astype("m8[s]")
    )


def _compact_dates(numbers: Integers) -> Any:
    year, month, day = numbers // 10_000, numbers // 100 % 100, numbers % 100
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    dates = months.astype("datetime64[D]") + (day - 1) * _DAY
    real = (month >= 1) & (month <= 12) & (dates.astype("datetime64[M]") == months)
    return dates if real.all() else None


def unmarked_year(text: str) -> str:
    """The year of FY2019, FY19 or 2019年. Any other text stays as it is."""
    if not (match := MARKED_YEAR.fullmatch(text)):
        return text
    year = match[1] or match[2]
    return year if len(year) == 4 else ("20" if year < "50" else "19") + year


def time_number(text: str) -> float:
    """A count, or a year however it is marked. NaN for anything else."""
    return bare_number(_FOOTNOTE.sub("", unmarked_year(text)))


def times_of_texts(texts: Sequence[str], date_order: str | None = None) -> Times:
    """`texts` are distinct. Raises AmbiguousDatesError if the order of day and month matters."""
    if (codes := week_codes(texts)) is not None:
        return times_of_numbers(codes)
    texts = with_periods_named(texts)
    spans = [match for text in texts if (match := _FISCAL_YEAR.fullmatch(text))]
    if len(spans) > 1 and all((int(match[1]) + 1) % 100 == int(match[2]) for match in spans):
        texts = [text[:4] if _FISCAL_YEAR.fullmatch(text) else text for text in texts]
    readings = {
        order: times_of_datetimes(dates)._replace(date_order=order)
        for order, dates in date_readings(texts).items()
        if not (order and date_order) or order == date_order
    }
    most = max(times.valid.sum() for times in readings.values())
    if most < len(texts):
        numbers = np.array([time_number(text) for text in texts])
        if np.isfinite(numbers).sum() > most:
            return times_of_numbers(numbers)
    best = [times for times in readings.values() if times.valid.sum() == most]
    if len(best) == 1 or np.array_equal(best[0].ticks, best[1].ticks):
        return best[0]._replace(date_order=best[0].date_order if len(best) == 1 else "")
    even = [times for times in best if _is_calendar(times)]
    if even and np.array_equal(np.argsort(best[0].ticks), np.argsort(best[1].ticks)):
        return even[0]._replace(date_order="")
    example = next(t for t, a, b in zip(texts, *(x.valid for x in best), strict=True) if a and b)
    raise AmbiguousDatesError(f"dates such as {example!r} can be read day first or month first")


def _is_calendar(times: Times) -> bool:
    steps = np.diff(np.unique(times.ticks[times.valid]))
    return times.calendar.unit == "M" or bool((steps == steps[0]).all())
