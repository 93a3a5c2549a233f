"""Tell the bounds of prediction intervals from forecasts, by their headings."""

import re
from collections.abc import Iterable
from typing import Any

from fastur._core.panel import Panel
from fastur._core.text import listing
from fastur._transform.estimator import headings_of

_BOUND = re.compile(
    r"""
      (?<![a-z]) (lo|hi|lower|upper|lwr|upr) (bound)? (?![a-z])  # ETS-lo-95, yhat_lower, Hi 80
    | (?<![a-z]) (low|high) [\W_]? \d                            # low_95
    | (?<![a-z]) (ql?|quantile) [\W_]? (?!50$|0\.50*$) \d        # q0.1, but not the median
    | ^ p (?!50$) \d\d $ | ^ 0\. (?!50*$) \d+ $ | ^ (?!50%) [\d.]+ % $
    """,
    re.IGNORECASE | re.VERBOSE,
)


def refuse_bounds(forecasts: Any, panel: Panel, fitted_names: Iterable[Any]) -> None:
    """A name that was fitted is a series' own, whatever it looks like."""
    headings = headings_of(forecasts)
    if headings and panel.origin is not None and panel.origin.layout == "long":
        names = [headings[position] for position in panel.origin.columns]
    else:
        names = [] if panel.names is None else list(panel.names)
    known = set(map(str, fitted_names))
    if bounds := [name for name in map(str, names) if name not in known and _BOUND.search(name)]:
        raise ValueError(
            f"the bounds of intervals ({listing(bounds, 3)}) cannot be undone as forecasts are,"
            " since their errors add up otherwise: leave them out, or name the forecasts with"
            " value_col. fastur.models gives intervals on the original scale"
        )
