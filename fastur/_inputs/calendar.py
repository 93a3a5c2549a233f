"""Times as whole steps on a calendar, and the gaps in them."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastur._inputs.dates import date_readings
from fastur.kernels.runtime.arrays import Flags, Floats, Integers

_FOOTNOTE = re.compile(r"(?<=^\d{4}) ?(\*+|\(?[efpr]\)?)$")  # as in 2019* or 2020 (p)
_FISCAL_YEAR = re.compile(r"(\d{4})[-/](?:\d\d)?(\d\d)")
_DAY = np.timedelta64(1, "D")
_EXCEL_DAY_ZERO = np.datetime64("1899-12-30")
_BUSINESS_DAY_ZERO = np.datetime64("1970-01-01")


class AmbiguousDatesError(ValueError):
    pass


class Times(NamedTuple):
    """`unit` is "M", "D", "B" (business days), "us", "count", or "rank" for a bare order."""

    ticks: Integers
    unit: str
    valid: Flags
    date_order: str = ""

    def take(self, positions: Any) -> "Times":
        return self._replace(ticks=self.ticks[positions], valid=self.valid[positions])


def label(tick: int, unit: str, step: int = 1) -> str:
    if unit == "M" and step % 3 == 0:
        year = str(1970 + tick // 12)
        return year if step % 12 == 0 else f"{year}Q{tick % 12 // 3 + 1}"
    if unit == "B":
        return str(np.busday_offset(_BUSINESS_DAY_ZERO, tick))
    if unit in ("M", "D", "us"):
        return str(np.int64(tick).astype(f"datetime64[{unit}]")).removesuffix(".000000")
    return str(tick)


def times_of_dates(dates: NDArray[np.datetime64]) -> Times:
    """In the coarsest unit that tells these distinct datetime64 values apart."""
    valid = ~np.isnat(dates)
    dates = np.where(valid, dates, dates[valid][0] if valid.any() else np.datetime64(0, "D"))
    distinct = np.unique(dates)
    days, months = dates.astype("datetime64[D]"), dates.astype("datetime64[M]")
    if (np.diff(distinct) >= 23 * _DAY).all() and _same_phase(distinct):
        return Times(months.astype(np.int64), "M", valid)
    if len(np.unique(days)) < len(distinct):
        exact = dates.astype("datetime64[us]")
        if (exact != dates).any():
            return Times(np.searchsorted(distinct, dates), "rank", valid)
        return Times(exact.astype(np.int64), "us", valid)
    if len(distinct) > 5 and np.is_busday(days).all() and np.diff(np.unique(days)).min() == _DAY:
        return Times(np.busday_count(_BUSINESS_DAY_ZERO, days), "B", valid)
    return Times(days.astype(np.int64), "D", valid)


def _same_phase(dates: NDArray[np.datetime64]) -> bool:
    """Whether all fall in the same week of their months, and no two in one month."""
    months = dates.astype("datetime64[M]")
    days = (dates.astype("datetime64[D]") - months).astype(np.int64)
    return len(np.unique(months)) == len(dates) and (not len(days) or bool(np.ptp(days) < 7))


def times_of_numbers(numbers: Any) -> Times:
    """Years or counts; or dates written as 20200131, 202001, 2020.25 or Excel's day numbers."""
    valid = np.isfinite(numbers)
    known = numbers[valid]
    numbers = np.where(valid, numbers, known[0] if len(known) else 0)
    low, high = (known.min(), known.max()) if len(known) else (0, 0)
    if (numbers != np.round(numbers)).any() or max(-low, high) > 2.0**62:
        return _decimal_years(numbers, valid)
    whole = numbers.astype(np.int64)
    if low >= 100_001 and high <= 29_991_231 and (high < 300_000 or low > 10_000_000):
        dated = _compact_dates(whole if high > 300_000 else whole * 100 + 1)
        if dated is not None and (high > 300_000 or high - low > 88):
            return times_of_dates(dated)._replace(valid=valid)
    if 366 < high < 80_000 and len(np.unique(whole)) > 2:
        dated = times_of_dates(_EXCEL_DAY_ZERO + whole * _DAY)
        steps = np.diff(np.unique(whole))
        if (
            dated.unit in ("M", "B")
            and len(np.unique(steps)) > 1
            and (dated.unit == "M" or low > 20_000)
        ):
            return dated._replace(valid=valid)
    return Times(whole, "count", valid)


def _decimal_years(numbers: Floats, valid: Flags) -> Times:
    """Months, if that is what they are; otherwise only their order is known."""
    distinct = np.unique(numbers)
    if distinct[0] > 1000 and distinct[-1] < 3000:
        months = (numbers - 1970) * 12
        ticks = np.round(months).astype(np.int64)
        if abs(months - ticks).max() < 0.07 and len(np.unique(ticks)) == len(distinct):
            return Times(ticks, "M", valid)
    return Times(np.searchsorted(distinct, numbers), "rank", valid)


def _compact_dates(numbers: Integers) -> Any:
    year, month, day = numbers // 10_000, numbers // 100 % 100, numbers % 100
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    dates = months.astype("datetime64[D]") + (day - 1) * _DAY
    real = (month >= 1) & (month <= 12) & (dates.astype("datetime64[M]") == months)
    return dates if real.all() else None


def _number(text: str) -> float:
    try:
        return float(_FOOTNOTE.sub("", text).replace(",", "."))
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
    return times.unit == "M" or bool((steps == steps[0]).all())


class Spacing(NamedTuple):
    """How sorted times, in series that begin at `offsets`, sit on their calendars."""

    steps: Integers  # each series' step, or 0 if its times are irregular
    absent: Integers  # how many steps are missing before each observation


def spacing(ticks: Integers, offsets: Integers) -> Spacing:
    """A series is regular if most of its steps are the least, and the others multiples of it."""
    starts, lengths = offsets[:-1], np.diff(offsets)
    gaps = np.diff(ticks, prepend=0)
    gaps[starts] = np.iinfo(np.int64).max
    steps = np.where(lengths > 1, np.minimum.reduceat(gaps, starts), 1)
    gaps[starts] = steps
    expected = np.repeat(steps, lengths)
    odd, absent = np.flatnonzero(gaps != expected), np.zeros(len(ticks), np.int64)
    if len(odd):
        owner = np.searchsorted(offsets, odd, side="right") - 1
        missing, rest = gaps[odd] // expected[odd] - 1, gaps[odd] % expected[odd]

        def per_series(weights: Any) -> Any:
            return np.bincount(owner, weights, len(starts))

        regular = (per_series(rest) == 0) & (2 * per_series(None) < lengths)
        regular &= per_series(missing) <= lengths
        absent[odd] = missing * regular[owner]
        steps = steps * regular
    return Spacing(steps, absent)
