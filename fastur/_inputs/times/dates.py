"""Read dates as people write them."""

import contextlib
import datetime as dt
import re
from collections.abc import Sequence

_MONTHS = [
    names.split()
    for names in (
        *("january januar jänner janvier", "february februar février", "march märz mrz mars"),
        *("april avril", "may mai", "june juni juin", "july juli juillet", "august août"),
        *("september septembre", "october oktober octobre", "november novembre"),
        "december dezember décembre",
    )
]
_YEAR, _SHORT_YEAR = r"(?P<year>\d{4})", r"(?P<year>\d{4}|\d{2})"
_MONTH, _DAY = r"(?P<month>\d{1,2})", r"(?P<day>\d{1,2})(?:st|nd|rd|th)?"
_NAME = r"(?P<name>[a-zäéû]{3,9})\.?"
_CLOCK = (
    r"(?:[ t,]+(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?"
    r" ?(?P<half>am|pm)?(?: ?utc)?)?"
)
# The year before the first of each Japanese era.
_ERAS = {"s": 1925, "昭和": 1925, "h": 1988, "平成": 1988, "r": 2018, "令和": 2018}
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_YEAR}[-/.]{_MONTH}[-/.]{_DAY}{_CLOCK}",
        rf"{_YEAR} ?[年년] ?{_MONTH} ?[月월](?: ?{_DAY} ?[日일]{_CLOCK})?",
        rf"(?P<era>{'|'.join(_ERAS)})(?P<year>\d\d?|元)[.年]{_MONTH}(?:[.月]{_DAY}日?|月)",
        rf"{_YEAR}(?:[-/:]|[- ]?m){_MONTH}",
        rf"{_YEAR}[-/ :]?q0?(?P<quarter>[1-4])",
        rf"q(?P<quarter>[1-4])[-/ ]?{_YEAR}",
        rf"{_YEAR}[-/ ]?[hs]0?(?P<semester>[12])",
        rf"{_YEAR}[- ]?w(?P<week>\d\d?)",
        rf"(?P<first>\d{{1,2}})(?P<mark>[-/.])(?P<next>\d{{1,2}})(?P=mark){_SHORT_YEAR}{_CLOCK}",
        rf"{_MONTH}[-/]{_YEAR}",
        r"(?P<month>0\d|1[0-2])\.(?P<year>19\d\d|20\d\d)",
        rf"{_YEAR}[-/ ]{_NAME}(?:[-/ ]{_DAY})?",
        rf"{_DAY}\.?[-/ ]?{_NAME}[-/ ,]*{_SHORT_YEAR}{_CLOCK}",
        rf"{_NAME} {_DAY},? {_YEAR}{_CLOCK}",
        rf"{_NAME}[-/ ]?{_SHORT_YEAR}",
    )
]
_PLAINLY_NO_DATE = re.compile(r"^-|^\d*\.\d{5}|_")  # spares most numbers and names every form
_TIME_OF_DAY = re.compile(
    r"(?:1899-12-3[01] )?"  # Excel's day zero
    r"((?:[01]?\d|2[0-4]):[0-5]\d(?::[0-5]\d(?:\.\d+)?)?(?: ?[ap]m)?)"
    r"(?: ?(?:uhr|h))?(?: ?[-–~] ?\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?)?",
    re.I,
)
_UNTIL = re.compile(r" (?:[-–—~/]|to|bis) |[–~]|/(?=\d{4}-\d\d)")
_ZONE_IN_BRACKETS = re.compile(r" ?\([a-z/]+\)$", re.I)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
# Climate records name three months running by their initials, and date them by the middle one.
_SEASONS = ["djfmamjjasondj"[i : i + 3] for i in range(12)]
_SEASON_OR_WEEKDAY = re.compile(
    r"winter|spring|summer|autumn|fall|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?", re.I
)
_QUARTER = re.compile(r"(?:q|qtr|quarter) ?([1-4])|([1-4])(?:\.|st|nd|rd|th) quart(?:er|al)", re.I)
Parts = dict[str, str]


def _month_number(name: str) -> int:
    """0 if it is no month, or season such as DJF."""
    name = name.lower().rstrip(".")
    matches = (i for i, names in enumerate(_MONTHS, 1) if any(n.startswith(name) for n in names))
    return _SEASONS.index(name) + 1 if name in _SEASONS else next(matches, 0)


def part_of_year(text: str) -> str | None:
    """For a month's or a quarter's name: what follows a year to make a date of it."""
    if quarter := _QUARTER.fullmatch(text):
        return f"Q{quarter[1] or quarter[2]}"
    return f"{month:02}" if len(text) > 2 and (month := _month_number(text)) else None


def is_calendar_word(text: str) -> bool:
    return bool(_SEASON_OR_WEEKDAY.fullmatch(text) or (len(text) > 2 and _month_number(text)))


def time_of_day(text: str) -> str | None:
    """The time on the clock that a cell is, or that it starts at."""
    match = _TIME_OF_DAY.fullmatch(text)
    return match and match[1]


def _parts(text: str) -> Parts | dt.datetime | None:
    """Of a date, or of the start of an interval."""
    if (whole := _parts_of_one(text)) or len(ends := _UNTIL.split(text)) != 2:
        return whole
    start, end = (_ZONE_IN_BRACKETS.sub("", part.strip()) for part in ends)
    return _parts_of_one(start) if time_of_day(end) or _parts_of_one(end) else None


def _parts_of_one(text: str) -> Parts | dt.datetime | None:
    if len(text) >= 10 and text[4] == "-":
        with contextlib.suppress(ValueError, OverflowError):
            return dt.datetime.fromisoformat(text)
    if _PLAINLY_NO_DATE.search(text):
        return None
    text = _WEEKDAY.sub("", " ".join(text.lower().split()))
    for form in _FORMS:
        if match := form.fullmatch(text):
            return {name: value for name, value in match.groupdict().items() if value}
    return None


def looks_like_date(text: str) -> bool:
    if not isinstance(parts := _parts(text), dict):
        return parts is not None
    return any(date is not None for reading in date_readings([text]).values() for date in reading)


def date_readings(texts: Sequence[str]) -> dict[str, list[dt.datetime | None]]:
    """The dates, with None for what is no date, under each order of day and month that matters.

    The keys are "dmy" and "mdy", or "" alone if the order plays no part. Dots mean day first.
    """
    parts = [_parts(text) for text in texts]
    fields = [part for part in parts if isinstance(part, dict)]
    years = {part["year"] for part in fields if "era" not in part}
    pivot = century_pivot({int(year) for year in years if len(year) == 2})
    orders = ("dmy", "mdy") if any(part.get("mark", ".") != "." for part in fields) else ("",)
    return {order: [_date(part, order, pivot) for part in parts] for order in orders}


def century_pivot(years: set[int]) -> int:
    """Two-digit years from this one on are in the 1900s. It falls in their widest gap."""
    ordered = sorted(years)
    if not ordered:
        return 0
    gaps = {year: (year - ordered[i - 1] - 1) % 100 for i, year in enumerate(ordered)}
    first = max(gaps, key=gaps.__getitem__)
    return first if first != ordered[0] or ordered[-1] > 49 else 100


def _date(parts: Parts | dt.datetime | None, order: str, pivot: int) -> dt.datetime | None:
    if not isinstance(parts, dict):
        return parts
    year = int(parts["year"].replace("元", "1"))
    if "era" in parts:
        year += _ERAS[parts["era"]]
    elif len(parts["year"]) == 2:
        year += 1900 if year >= pivot else 2000
    day, month = int(parts.get("day", 1)), int(parts.get("month", 1))
    if "first" in parts:
        day, month = int(parts["first"]), int(parts["next"])
        day, month = (month, day) if order == "mdy" else (day, month)
    elif "quarter" in parts:
        month = 3 * int(parts["quarter"]) - 2
    elif "semester" in parts:
        month = 6 * int(parts["semester"]) - 5
    elif "name" in parts:
        month = _month_number(parts["name"])
    hour = int(parts.get("hour", 0))
    if "half" in parts:
        hour = hour % 12 + 12 * (parts["half"] == "pm")
    try:
        if "week" in parts:
            return dt.datetime.fromisocalendar(year, int(parts["week"]), 1)
        start = dt.datetime(
            year, month, day, 0 if hour == 24 else hour, int(parts.get("minute", 0))
        )
        return start + dt.timedelta(days=hour == 24, seconds=float(parts.get("second", 0)))
    except (ValueError, OverflowError):
        return None
