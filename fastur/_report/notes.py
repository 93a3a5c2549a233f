"""The notes under a table of tests, in the words of a paper."""

import re
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from fastur._breaks.results import WithBreaks
from fastur._core.arguments import Trend
from fastur._core.text import listed, listing
from fastur._inference.result import TestResult
from fastur._report.conclusion import DISAGREE, NONE

STARS = (
    "*, ** and ***: the null hypothesis is rejected at 10%, 5% and 1%."
    " In parentheses: the lags or the bandwidth."
)
CHOSEN_TRENDS = (
    "The levels have a linear trend where its slope is significant at 5%, with or without a unit"
    " root, or where Phillips-Perron rejects only with it."
)
SEASONS = (
    "Season: its period and kind. It was taken out before all but the seasonal tests: a fixed"
    " pattern by the seasonal means of the changes, and a changing one by STL."
)
_GROUPS = ("Levels", "First differences", "Second differences")
_TRENDS = {
    "n": "no constant",
    "c": "a constant",
    "ct": "a constant and a linear trend",
    "ctt": "a constant and a quadratic trend",
}
# The hypothesis names the trend and its breaks, and any exog.
_UNSAID = ("test", "null_hypothesis", "trend", "degree", "breaks", "model", "alpha", "exog")
_SETTINGS = {
    ("lags", "aic"): "lags chosen by AIC",
    ("lags", "bic"): "lags chosen by BIC",
    ("lags", "maic"): "lags chosen by the modified AIC",
    ("lags", "t-stat"): "lags dropped until the last is significant",
    ("lags", "by-date"): "lags dropped at each date until the last is significant",
    ("lags", "short"): "bandwidth by the short rule of Schwert",
    ("lags", "long"): "bandwidth by the long rule of Schwert",
    ("lags", "sqrt"): "bandwidth by the square-root rule",
    ("lags", "auto"): "bandwidth by the Newey-West rule",
    ("lags", 0): "no lags",
    ("lags", 1): "1 lag",
    ("max_lags", 1): "at most 1 lag",
    ("statistic", "tau"): "",
    ("pvalues", "robust"): "p-values robust to autocorrelation and changing volatility",
    ("pvalues", "finite"): "finite-sample p-values",
    ("missing", "auto"): "",
    ("missing", "flag"): "",
    ("missing", "drop"): "gaps dropped",
    ("missing", "interpolate"): "gaps interpolated",
    ("differences", "auto"): "on the differences of a series that trends or wanders",
    ("differences", 0): "",
    ("dummies", True): "seasonal dummies",
    ("dummies", False): "no seasonal dummies",
    ("robust", True): "robust to a changing variance",
    ("robust", False): "assuming a constant variance",
}
_FORMS = {
    "lags": "{} lags",
    "max_lags": "at most {} lags",
    "statistic": "the {} statistic",
    "pvalues": "{} p-values",
    "reps": "{:,} draws",
    "period": "a cycle of {} observations",
    "trim": "{:.0%} trimmed from each end",
    "differences": "on the differences of order {}",
    "form": "the {} form",
}


def group_title(order: int) -> str:
    return _GROUPS[order] if order < len(_GROUPS) else f"Differenced {order} times"


def common_hypothesis(results: Iterable[TestResult]) -> str:
    """Of one test under several trends."""
    first, *others = sorted({result.null_hypothesis for result in results}, key=len)
    return re.sub("around .*?(?=, allowing for|$)", "around its trend", first) if others else first


def about_test(heading: str, results: Sequence[TestResult]) -> str:
    said = {k: v for k, v in results[0].options.items() if k not in _UNSAID and v is not None}
    settings = ", ".join(filter(None, (_in_words(*option) for option in said.items())))
    return f"{heading}: {settings}. Null hypothesis: {common_hypothesis(results)}."


def _in_words(option: str, value: Any) -> str:
    form = _FORMS.get(option, option.replace("_", " ") + " {}")
    return _SETTINGS.get((option, value), form.format(value))


def _trend_words(trend: Trend) -> str:
    return _TRENDS.get(str(trend), f"a polynomial of degree {trend}" if trend != "t" else "a slope")


def about_trends(orders: Sequence[int], trends: Collection[tuple[Trend, ...]]) -> list[str]:
    """`trends` has each distinct choice of one trend for each of `orders`."""
    kinds = dict.fromkeys(trend for own in trends for trend in own)
    groups = [group_title(order).lower() for order in orders]
    if len(kinds) < 2:
        return []
    if len(trends) == 1:
        pairs = zip(groups, *trends, strict=True)
        return ["Trend: " + "; ".join(f"{_trend_words(t)} for {g}" for g, t in pairs) + "."]
    key = "; ".join(f"{trend} is {_trend_words(trend)}" for trend in kinds)
    in_turn = any(len(set(own)) > 1 for own in trends)
    return [f"Trend: {key}." + f" Several are for {', then '.join(groups)}." * in_turn]


def about_breaks(heading: str, order: int, result: WithBreaks) -> str:
    pairs = zip(result._name_array, result._breaks(), strict=True)
    where = f"difference {order}" if order else "levels"
    which = "each" if result.options.get("breaks") == 2 else "the"
    return (
        f"{heading}, first point after {which} break in {where}: "
        + "; ".join(f"{name} {time}" for name, time in pairs if time)
        + "."
    )


def about_conclusions(shown: Sequence[str], trending: Sequence[Any], tests: list[str]) -> list[str]:
    """`trending` names the series whose unit root a linear trend would remove."""
    voters = " and ".join(filter(None, (", ".join(tests[:-1]), tests[-1])))
    notes = {
        f"Conclusion: the order of integration by {voters} at 5%. I(0) includes stationarity"
        " around a trend. A break, or a slow return to the trend, can pass for a unit root.": True,
        "?: weak evidence. A step of it has no rejection at 1%, is contradicted at 10%, or could be"
        " due to a linear trend.": any(text.endswith("?") for text in shown),
        "Tests disagree: one finds a unit root and another none. Logs, a trend or a break often"
        " explain that, and diagnose allows for all three.": DISAGREE in shown,
        "Or more: no difference was found stationary.": any("or more" in text for text in shown),
        "No conclusion: a test failed on that series, or none rejects.": NONE in shown,
        f"No test here allows for a linear trend. With one, Phillips-Perron rejects the unit root"
        f" in {listing(trending)}.": bool(trending),
    }
    return [text for text, applies in notes.items() if applies]


def about_overruled(order: int, names: Sequence[Any]) -> list[str]:
    if not names:
        return []
    return [
        f"{group_title(order)} of {listing(names)}: ADF and Phillips-Perron both reject at 1%, and"
        " the conclusion follows them. GLS detrending and the modified AIC can miss a plain case."
    ]


def about_long_memory(estimates: Sequence[tuple[Any, ...]]) -> list[str]:
    """Each is a series' name, its d, and the ends of its interval."""
    each = [f"{name} ({d:.2f}, from {low:.2f} to {high:.2f})" for name, d, low, high in estimates]
    if not each:
        return []
    return [
        "Long memory would explain a disagreement: the order d is between 0 and 1, by the exact"
        f" local Whittle estimate and its 95% interval, for {listed(each)}. Shifts in the mean, or"
        " a root near 1, can look the same."
    ]
