"""Series too short for ADF's default search for lags.

It ends in regressions with hardly a degree of freedom, which often win. The p-value allows for
that, and so little is ever rejected.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastur._base.arguments import trend_terms
from fastur._engine.result import Columns
from fastur._help.spelling import option
from fastur.kernels.runtime.status import OK

_MISLED_RULES = ("aic", "bic", "t-stat")  # MAIC's penalty keeps it from the longest orders


def no_power() -> str:
    return (
        "a series is so short that the default search for lags leaves adf almost no power;"
        f" bound the search, as with {option('max_lags', 1)}"
    )


def shortest_with_power(options: Mapping[str, Any]) -> int:
    """Below it, even white noise is mostly not rejected. It is 0 for a test without this fault."""
    if options["test"] != "adf" or options["max_lags"] is not None:
        return 0
    return 22 + 2 * trend_terms(options["trend"]) if options["lags"] in _MISLED_RULES else 0


def lacks_power(options: Mapping[str, Any], columns: Columns) -> NDArray[np.bool_]:
    """For each series in a test's result."""
    if not (shortest := shortest_with_power(options)):
        return np.zeros(len(columns["status"]), bool)
    short: NDArray[np.bool_] = columns["nobs"] + columns["lags"] + 1 < shortest
    return short & np.equal(columns["status"], OK)
