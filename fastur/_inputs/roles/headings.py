"""What a column's heading, with its numbers, says about its role."""

import re
import unicodedata
from typing import Any

import numpy as np

from fastur._inputs.times.ticks import LEAST_DAY_NUMBER, times_of_numbers

ID_NAMES = frozenset(
    "unique_id id series series_id series_name item_id name ticker symbol variable key code".split()
)
VALUE_NAMES = frozenset(["y", "value", "values", "obs_value", "target"])
# What R calls the rows. Like pandas' stored index, they may be out of order, so are never the time.
ROW_NAMES = frozenset(["rownames", "row.names", "row_names"])
INDEX_NAMES = ROW_NAMES | {"index", "obs", "__index_level_0__", "unnamed:_0"}

# The parts of a date, coarsest first, with the values that each can take.
PARTS = {"year": 9999, "quarter": 4, "month": 12, "week": 53, "day": 31, "hour": 24}
_PART_OF = {
    name: names.split()[0]
    for names in (
        "year years yr jahr année annee año anno yyyy 年 年度 년",
        "quarter qtr quartal trimestre",
        "month mon mo monat mois mes 月 월",
        "week woche kw semaine",
        "day dy jour 日 일",
        "hour hr hour_ending stunde heure hora uur saat godzina 時",
    )
    for name in names.split()
}
_WHOLE_TIMES = frozenset(
    "ds t time timestamp datetime date dates period yearmon yearqtr datum zeit fecha unix"
    " observation_date time_period yyyymm yyyymmdd 年月日 年月 日付 日期".split()
)
TIME_NAMES = _WHOLE_TIMES.union(_PART_OF, INDEX_NAMES)
ABBREVIATIONS = frozenset(["mo", "mon", "mes", "kw", "dy", "hr"])  # tickers and units as well
# Unlike "T" or "lap_time", these seldom head a measurement.
PLAIN_TIME_NAMES = TIME_NAMES - INDEX_NAMES - ABBREVIATIONS - {"t"}
_TIME_WORDS = frozenset(
    [*_PART_OF, *"time date period wk mth mm fy seas season semester weekday dow".split()]
)
_ID_WORDS = frozenset(
    "id code key no nbr item sku upc ean product article store shop customer account site".split()
)
_FEWEST_TIMES = 5  # fewer numbers are evenly spaced by chance
FIRST_YEAR, LAST_YEAR = 1000, 2200  # between which a bare number may be a year
MORE_THAN_HALF, MOST, NEARLY_ALL = 0.6, 0.8, 0.9  # shares of a column's steps


def heading_key(name: object) -> str:
    """What two spellings of one heading have in common."""
    return "_".join(unicodedata.normalize("NFC", str(name)).casefold().split())


def role_key(name: object) -> str:
    """As `heading_key`, but SDMX's "OBS_VALUE:Observation Value" goes by its code."""
    key = heading_key(name)
    code = key.partition(":")[0]
    return code if code in ("obs_value", "time_period") else key


def part_of_date(name: object) -> str | None:
    return _PART_OF.get(heading_key(name))


def is_time_name(name: object) -> bool:
    key = heading_key(name)
    return key in TIME_NAMES or key.endswith(("_time", "_date", "_timestamp"))


def hints_at_time(name: object) -> bool:
    """As "Days" and "wm_yr_wk" do. A series may be named so too, so the data must bear it out."""
    key = heading_key(name)
    words = {word.removesuffix("s") for word in re.split(r"[\W_]+", key)} | {key}
    numbered = key[-1:].isdecimal()  # day_1, day_2, ... head observations
    return is_time_name(key) or (not numbered and not words.isdisjoint(_TIME_WORDS))


def hints_at_id(name: object) -> bool:
    """As "item", "store_nbr" and "ProductID" do. The data must bear it out here too."""
    words = re.split(r"[\W_]+", heading_key(re.sub("(?<=[a-z])(?=[A-Z])", "_", str(name))))
    return heading_key(name) in ID_NAMES or words[-1] in _ID_WORDS


def numbers_are_times(name: object, numbers: Any) -> bool:
    """By the top of a column with a time's name, since a series may be called "T" too."""
    key, distinct = heading_key(name), np.unique(numbers)
    whole, steps = bool((distinct == np.round(distinct)).all()), np.diff(distinct)
    if len(distinct) < 3 or (whole and (key in _PART_OF or key in ("ds", "date"))):
        return whole
    moves = np.diff(numbers)
    if key not in INDEX_NAMES and ((moves > 0).all() or (moves < 0).all()):
        return True
    # Out of order, or repeated for each series: they lie on an even grid, and use it evenly.
    uses = np.unique(numbers, return_counts=True)[1]
    in_runs = np.mean(moves == 0) > 0.5 or np.mean(abs(moves) == steps.min()) > MOST
    on_a_grid = np.ptp(uses) <= 1 and np.mean(steps == steps.min()) > NEARLY_ALL
    return bool(whole and (in_runs or on_a_grid))


def could_be_years(numbers: Any) -> bool:
    return bool(len(numbers) and numbers.min() > FIRST_YEAR and numbers.max() < LAST_YEAR)


def numbers_fill_a_calendar(name: object, numbers: Any, uses: Any) -> bool:
    """By a column's distinct numbers and how many rows have each, so in any order of the rows."""
    key, order = heading_key(name), np.argsort(numbers)
    numbers, uses = numbers[order], uses[order]
    # Series that were computed apart may differ in the last digits of one time.
    firsts = np.flatnonzero(np.diff(numbers, prepend=-np.inf) > 1e-8 * np.ptp(numbers))
    if len(firsts) < _FEWEST_TIMES:
        return False
    numbers, uses = numbers[firsts], np.add.reduceat(uses, firsts)
    steps = np.diff(numbers)
    usual = np.median(steps)
    even = np.mean(abs(steps - usual) < usual / 4)  # decimal years are often rounded
    if even > NEARLY_ALL and np.ptp(uses) <= 1:
        return True
    # Series may start and end apart, but so may a count be dense: it takes years or dates as well.
    if key not in PLAIN_TIME_NAMES:
        return False
    if could_be_years(numbers):
        return bool(even > MORE_THAN_HALF or key == "date" or part_of_date(key) == "year")
    return numbers[0] > LEAST_DAY_NUMBER and times_of_numbers(numbers).calendar.is_dated
