"""What a test found, in a sentence."""

from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

from fastur._lazy import Register
from fastur.kernels.runtime.arrays import Floats

ALPHA = 0.05


class Advice(NamedTuple):
    if_rejected: str
    if_not: str
    null: Literal["unit root", "stationary"] | None = None  # if it bears on the order I(d)


ADVISERS = Register[Callable[[Mapping[str, Any]], Advice]]()  # by a test's name, for its options


_MEANINGS = {
    "robust": "allows for autocorrelation and changing volatility",
    "asymptotic": "is the textbook limit",
    "bootstrap": "is from a bootstrap",
}
_OF_AUTOCORRELATION = ("white_noise", "variance_ratio")  # which they look for, and so do not allow


def count_explained(pvalues: Any, finite: Any, alpha: float = ALPHA) -> int:
    """Those that only the finite p-value rejects."""
    return int(np.sum((finite < alpha) & (pvalues >= alpha)))


def about_pvalues(kind: str, explained: int, alone: bool, test: str = "") -> list[str]:
    """What tells the two p-values apart, unless the finite one was asked for."""
    if kind not in _MEANINGS:
        return []
    lines = [f"pvalue {_MEANINGS[kind]}; finite_pvalue assumes white noise."]
    if kind == "robust" and test in _OF_AUTOCORRELATION:
        lines = ["pvalue allows for changing volatility; finite_pvalue assumes a steady one."]
    if explained and kind != "asymptotic":
        which = "" if alone else f" for {explained:,} more"
        lines.append(f"finite_pvalue would reject{which}, but noise like this can do that alone.")
    return lines


def finding(advice: Advice, pvalue: float) -> str:
    if pvalue < ALPHA:
        return f"Rejected at {ALPHA:.0%}: {advice.if_rejected}"
    return f"Not rejected at {ALPHA:.0%}: {advice.if_not}"


def findings(options: Mapping[str, Any], pvalues: Floats) -> list[str]:
    """For one series, its finding. For several, how many have each. Flagged series have none."""
    tested, rejected = int(np.sum(~np.isnan(pvalues))), int(np.sum(pvalues < ALPHA))
    if not tested or options.get("test") not in ADVISERS:
        return []
    advice = ADVISERS[options["test"]](options)
    if len(pvalues) == 1:
        return [finding(advice, pvalues[0])]
    rows = ("windows" if "window" in options else "series") + " tested" * (tested < len(pvalues))
    if not rejected:
        return [f"Not rejected at {ALPHA:.0%} for any of {tested:,} {rows}: {advice.if_not}"]
    first = f"Rejected at {ALPHA:.0%} for {rejected:,} of {tested:,} {rows}: {advice.if_rejected}"
    rest = f"Not rejected for the other {tested - rejected:,}: {advice.if_not}"
    return [first, rest] if rejected < tested else [first]
