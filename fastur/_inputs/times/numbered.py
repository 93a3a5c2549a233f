"""Texts of a year and a number, where only all of them together show what the number counts."""

import re
from collections.abc import Sequence

import numpy as np

from fastur.kernels.runtime.arrays import Floats

_YEAR_AND_WEEK = re.compile(r"(\d{4})([-/:_ ]|[-_ ]?[wW])(\d\d?)")
_NUMBERED_PERIOD = re.compile(r"^(\d{4}):(\d\d?)$")
_FIRST_TEXTS = 5  # enough to show how all are written, though some be blanks or notes


def week_codes(texts: Sequence[str]) -> Floats | None:
    """If they are weeks that ISO 8601 does not define: Stata's, or strftime's, which have a 00."""
    matches = [_YEAR_AND_WEEK.fullmatch(text) for text in texts[:_FIRST_TEXTS]]
    if not any(matches):
        return None
    matches += map(_YEAR_AND_WEEK.fullmatch, texts[_FIRST_TEXTS:])
    codes = np.array([100 * int(m[1]) + int(m[3]) if m else np.nan for m in matches])
    weeks = codes[np.isfinite(codes)] % 100
    marks = {match[2] for match in matches if match}
    if 2 * len(weeks) <= len(texts) or weeks.max() > 53:
        return None
    # The fiscal year 1999-00 is followed by one number for each year, and weeks by many.
    are_weeks = 2 * len(np.unique(codes // 100)) < len(weeks) and np.mean(weeks > 12) > 0.25
    is_iso = "w" in "".join(marks).lower() and weeks.min() > 0
    return codes if marks == {"w"} or (are_weeks and not is_iso) else None


def with_periods_named(texts: Sequence[str]) -> Sequence[str]:
    """1974:2, of gretl and RATS, is a month unless its years turn after two or four periods."""
    if not any(map(_NUMBERED_PERIOD.fullmatch, texts[:_FIRST_TEXTS])):
        return texts
    matches = [match for text in texts if (match := _NUMBERED_PERIOD.fullmatch(text))]
    most = max(int(match[2]) for match in matches)
    if len({match[1] for match in matches}) == 1 or most > 4:
        is_quarterly = most <= 4 and all(len(match[2]) == 1 for match in matches)
        mark = "Q" if is_quarterly else "M"
    else:
        mark = "H" if most == 2 else "Q"
    return [_NUMBERED_PERIOD.sub(rf"\1{mark}\2", text) for text in texts]
