"""What the digits in times that cannot be read still say about their order."""

import itertools
import re
from collections.abc import Sequence

_YEAR = re.compile(r"(?<!\d)[12]\d{3}(?!\d)")
_NUMBER = re.compile(r"\d{1,18}")
_STARTING_AGAIN = 0.25  # share of the changes that are falls, at most, as where a new month starts


def looks_like_unread_dates(texts: Sequence[str]) -> bool:
    """Whether most have a year or several numbers, as a name seldom has."""
    dated = [text for text in texts if _YEAR.search(text) or len(_NUMBER.findall(text)) > 2]
    return 2 * len(dated) > len(texts)


def seem_out_of_order(series: Sequence[Sequence[str]]) -> bool:
    """By their years; or with no years, by their numbers. Each series has its times as text."""
    has_years = all(_YEAR.search(text) for texts in series for text in texts)
    pattern, rises, falls = _YEAR if has_years else _NUMBER, 0, 0
    for texts in series:
        keys = [list(map(int, pattern.findall(text))) for text in texts]
        for before, after in itertools.pairwise(filter(None, keys)):
            if after > before:
                rises += 1
            elif after < before:
                falls += 1
    return falls > (0 if has_years else _STARTING_AGAIN * (rises + falls))
