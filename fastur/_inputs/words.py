"""The grammar of numbers, and whether a cell is a number, a date, a word or nothing."""

import math
import re

from fastur._inputs.times.dates import looks_like_date

MISSING = frozenset(
    "|.|..|...|-|--|---|----|–|—|…|:|***|****|*****"
    "|na|n/a|n.a.|#n/a|#na|#nv|<na>|nan|null|none".split("|")
)
# The parts of a number, written so that both Python and Polars can match them.
SPACES = " \u00a0\u202f\u2009'\u2019"
CURRENCIES = "$€£¥"
FOOTNOTES = "*#†‡"
# Eurostat's letters; estimated, provisional or revised; and footnotes.
FLAGS = rf"(?: [bcdefnprsuz]{{1,2}}| [EPR]| ?[(\[][eprEPR][)\]]| ?[{FOOTNOTES}]{{1,3}})"
MULTIPLES = {"k": "e3", "K": "e3", "M": "e6", "B": "e9"}
SCALED = rf"[.,]\d+[{''.join(MULTIPLES)}]"  # without decimals, 3M may be a name or a maturity
SEPARATORS = {".": "," + SPACES, ",": "." + SPACES}  # of thousands, for each decimal mark
DIGITS = {
    mark: rf"(?i:(?:(?:\d+|[1-9]\d{{0,2}}(?:[{between}]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}})"
    rf"(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[-+]?\d+)?|inf(?:inity)?)"
    for mark, between in SEPARATORS.items()
}
_NUMBER = re.compile(
    rf"[<>]?[-+\u2212({CURRENCIES}\s]*(?:{'|'.join(DIGITS.values())}|\d+{SCALED})"
    rf"-?[)%{CURRENCIES}\s]*(?i:{FLAGS})?"
)
_LONGEST_NUMBER = 500  # characters; more digits are beyond any float
# As R, the World Bank, Stata, pandas and footnotes write a year.
_YEAR = re.compile(
    r"(?:X|F|y|Y|yr|YR)?(1[5-9]\d\d|2[01]\d\d)"
    r"(?: \[YR\d{4}\]|\.0+| ?\*+| ?\(?[efpr]\)?|年度?|년)?"
)
_YEAR_MARKS = ("年", "年度", "년")
_COMPACT_DATE = re.compile(
    r"(?:19|20)\d\d(?:(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])?|\.(?:0[1-9]|1[0-2]?))"
)


def looks_like_number(text: str) -> bool:
    return len(text) <= _LONGEST_NUMBER and _NUMBER.fullmatch(text) is not None


def bare_number(text: str) -> float:
    """Of a time or a code, which has no separators or units. NaN for anything else."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def is_value(cell: str) -> bool:
    """A number or a date."""
    if looks_like_number(cell):
        return True
    return any(map(str.isdigit, cell)) and (looks_like_date(cell) or cell[4:] in _YEAR_MARKS)


def is_word(cell: str) -> bool:
    return cell.lower() not in MISSING and not is_value(cell)


def heading_time(heading: str) -> str | None:
    """The year or date that a heading is, if it is one."""
    if year := _YEAR.fullmatch(heading):
        return year[1]
    dated = len(heading) > 4 and (_COMPACT_DATE.fullmatch(heading) or looks_like_date(heading))
    return heading if dated else None
