"""Times as whole steps on a calendar."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastur._base.timeline import BUSINESS_DAY_ZERO, Clock, Stamps
from fastur._inputs.times.dates import century_pivot, date_readings
from fastur._inputs.times.weeks import counted_weeks
from fastur.kernels.runtime.arrays import Flags, Floats, Integers

_FOOTNOTE = re.compile(r"(?<=^\d{4}) ?(\*+|\(?[efpr]\)?)$")  # as in 2019* or 2020 (p)
_FISCAL_YEAR = re.compile(r"(\d{4})[-/](?:\d\d)?(\d\d)")
_MARKED_FISCAL_YEAR = re.compile(r"FY ?(\d{4}|\d\d)(?:[-/]\d\d)?", re.I)
_DAY = np.timedelta64(1, "D")
_EXCEL_DAY_ZERO = np.datetime64("1899-12-30")


class AmbiguousDatesError(ValueError):
    pass


class Times(NamedTuple):
    ticks: Integers
    clock: Clock
    valid: Flags
    date_order: str = ""

    def take(self, positions: Any) -> "Times":
        listed = isinstance(positions, np.ndarray) and positions.dtype != bool
        ticks = self.ticks.take(positions, mode="clip") if listed else self.ticks[positions]
        valid = np.ones(len(ticks), bool) if self.valid.all() else self.valid[positions]
        return self._replace(ticks=ticks, valid=valid)


def times_in_order(times: Stamps, valid: Flags) -> Times:
    distinct, ticks = np.unique(times, return_inverse=True)
    return Times(ticks, Clock("rank", np.arange(len(distinct)), distinct), valid)


def times_of_dates(dates: NDArray[np.datetime64]) -> Times:
    """In the coarsest unit that tells these datetime64 values apart."""
    valid = ~np.isnat(dates)
    if not valid.all():
        dates = np.where(valid, dates, dates[valid][0] if valid.any() else np.datetime64(0, "D"))
    rising = (dates[1:] > dates[:-1]).all()
    distinct, codes = (dates, slice(None)) if rising else np.unique(dates, return_inverse=True)
    days = distinct.astype("datetime64[D]")
    least = np.diff(days.view(np.int64)).min(initial=31)
    if least >= 23 and _same_phase(distinct):
        unit, ticks = "M", days.astype("datetime64[M]").view(np.int64)
    elif least == 0:
        exact = distinct.astype("datetime64[us]")
        if (exact != distinct).any():
            return times_in_order(dates, valid)
        unit, ticks = "us", exact.view(np.int64)
    elif len(days) > 5 and least == 1 and np.is_busday(days).all():
        unit, ticks = "B", np.busday_count(BUSINESS_DAY_ZERO, days)
    else:
        unit, ticks = "D", days.view(np.int64)
    return Times(ticks[codes], Clock(unit, ticks, distinct), valid)


def _same_phase(dates: NDArray[np.datetime64]) -> bool:
    """Whether all fall in the same week of their months, and no two in one month."""
    months = dates.astype("datetime64[M]")
    days = (dates.astype("datetime64[D]") - months).astype(np.int64)
    return len(np.unique(months)) == len(dates) and (not len(days) or bool(np.ptp(days) < 7))


def times_of_numbers(numbers: Any) -> Times:
    """Years or counts; or dates written as 20200131, 991231, 202001, 2020.25 or day numbers."""
    valid = np.isfinite(numbers)
    known = numbers[valid]
    numbers = np.where(valid, numbers, known[0] if len(known) else 0)
    low, high = (known.min(), known.max()) if len(known) else (0, 0)
    if (numbers != np.round(numbers)).any() or max(-float(low), float(high)) > 2.0**62:
        return _decimal_years(numbers, valid)
    whole = numbers.astype(np.int64)
    if low >= 100_001 and high <= 29_991_231 and (high < 300_000 or low > 10_000_000):
        dated = _compact_dates(whole if high > 300_000 else whole * 100 + 1)
        if dated is not None and (high > 300_000 or high - low > 88):
            return times_of_dates(dated)._replace(valid=valid)
    # A year above 31 is no day, and 9912 beside 0001 is no count.
    if low > 0 and (320_000 < high < 10**6 or (low < 1000 and 9000 < high < 10_000)):
        days = whole if high > 10_000 else whole * 100 + 1
        dated = _compact_dates(full_years(days // 10_000) * 10_000 + days % 10_000)
        if dated is not None:
            return times_of_dates(dated)._replace(valid=valid)
    for second in (10**9, 10**6, 10**3, 1):  # whole minutes, counted from 1970
        days = max(-float(low), float(high)) / (86_400 * second)
        if 366 < days < 60_000 and not (whole % (60 * second)).any():
            return times_of_dates((whole // second).astype("datetime64[s]"))._replace(valid=valid)
    if 366 < high < 80_000 and len(np.unique(whole)) > 2:
        dated = times_of_dates(_EXCEL_DAY_ZERO + whole * _DAY)
        steps = np.diff(np.unique(whole))
        if (
            dated.clock.unit in ("M", "B")
            and len(np.unique(steps)) > 1
            and (dated.clock.unit == "M" or low > 20_000)
        ):
            return dated._replace(valid=valid)
    ticks, clock = counted_weeks(whole) or (whole, Clock("count"))
    return Times(ticks, clock, valid)


def full_years(years: Integers) -> Integers:
    """From their last two digits."""
    return years + np.where(years >= century_pivot(set(np.unique(years).tolist())), 1900, 2000)


def _decimal_years(numbers: Floats, valid: Flags) -> Times:
    """Months, if that is what they are; otherwise only their order is known."""
    distinct = np.unique(numbers)
    if distinct[0] > 1000 and distinct[-1] < 3000:
        months = (numbers - 1970) * 12
        ticks = np.round(months).astype(np.int64)
        count = 1 + np.count_nonzero(np.diff(distinct) > 1e-6)  # less is rounding
        if abs(months - ticks).max() < 0.07 and len(np.unique(ticks)) == count:
            return Times(ticks, Clock("M"), valid)
    return times_in_order(numbers, valid)


def _compact_dates(numbers: Integers) -> Any:
    year, month, day = numbers // 10_000, numbers // 100 % 100, numbers % 100
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    dates = months.astype("datetime64[D]") + (day - 1) * _DAY
    real = (month >= 1) & (month <= 12) & (dates.astype("datetime64[M]") == months)
    return dates if real.all() else None


def fiscal_year(text: str) -> str:
    """The year of FY2019 or FY19. Any other text stays as it is."""
    if not (match := _MARKED_FISCAL_YEAR.fullmatch(text)):
        return text
    return match[1] if len(match[1]) == 4 else ("20" if match[1] < "50" else "19") + match[1]


def _number(text: str) -> float:
    try:
        return float(_FOOTNOTE.sub("", fiscal_year(text)).replace(",", "."))
    except ValueError:
        return np.nan


def times_of_texts(texts: Sequence[str], date_order: str | None = None) -> Times:
    """`texts` are distinct. Raises AmbiguousDatesError if the order of day and month matters."""
    spans = [match for text in texts if (match := _FISCAL_YEAR.fullmatch(text))]
    if len(spans) > 1 and all((int(match[1]) + 1) % 100 == int(match[2]) for match in spans):
        texts = [text[:4] if _FISCAL_YEAR.fullmatch(text) else text for text in texts]
    readings = {
        order: times_of_dates(np.array(dates, "datetime64[us]"))._replace(date_order=order)
        for order, dates in date_readings(texts).items()
        if not (order and date_order) or order == date_order
    }
    most = max(times.valid.sum() for times in readings.values())
    if most < len(texts):
        numbers = np.array([_number(text) for text in texts])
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
    return times.clock.unit == "M" or bool((steps == steps[0]).all())
