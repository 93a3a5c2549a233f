"""Tell at a glance whether a cell's text is a number, a date, a word or nothing."""

import re

from fastur._inputs.times.dates import looks_like_date

MISSING = frozenset(
    [
        "",
        *". .. ... - -- – — … : *** **** ***** na n/a n.a. #n/a #na #nv <na> nan null none".split(),
    ]
)
SPACES = " \u00a0\u202f\u2009'\u2019"
CURRENCIES = "$€£¥"
_ROUGHLY_A_NUMBER = re.compile(
    rf"[-+\u2212({CURRENCIES} ]*(?:inf|[.,]?\d[\d.,{SPACES}]*(?:e[-+]?\d+)?)[)%{CURRENCIES} ]*"
    r"(?: [bcdefnprsuz]{1,2})?",
    re.I,
)
_LONGEST_NUMBER = 500  # the pattern's time grows with the square of a run of spaces
# As R, the World Bank, Stata, pandas and footnotes write a year.
_YEAR = re.compile(
    r"(?:X|F|y|Y|yr|YR)?(1[5-9]\d\d|2[01]\d\d)(?: \[YR\d{4}\]|\.0+| ?\*+| ?\(?[efpr]\)?)?"
)
_COMPACT_DATE = re.compile(r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])?")


def looks_like_number(text: str) -> bool:
    return len(text) <= _LONGEST_NUMBER and _ROUGHLY_A_NUMBER.fullmatch(text) is not None


def is_value(cell: str) -> bool:
    """A number or a date."""
    return looks_like_number(cell) or (any(map(str.isdigit, cell)) and looks_like_date(cell))


def is_word(cell: str) -> bool:
    return cell.lower() not in MISSING and not is_value(cell)


def heading_time(heading: str) -> str | None:
    """The year or date that a heading is, if it is one."""
    if year := _YEAR.fullmatch(heading):
        return year[1]
    dated = len(heading) > 4 and (_COMPACT_DATE.fullmatch(heading) or looks_like_date(heading))
    return heading if dated else None
