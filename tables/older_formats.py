"""What the table files of earlier releases need, so that they give what they gave.

Release 0.1.0 wrote format 1, with no `procedures`. Releases 0.2.0 and 0.3.0 wrote format 2, with no
`corrections` or rungs.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from fastur.kernels.numerics.distribution import ROWS
from fastur.kernels.numerics.lag_selection import FULL_SEARCH_FROM
from fastur.kernels.runtime.arrays import Floats
from fastur.tables.nulls import tabulated_procedures

OLDER_FORMATS = (1, 2)
_SEARCH_SHRANK_IN_FORMAT_3 = ("adf", "dfgls", "engle_granger", "ers", "ng_perron", "zivot_andrews")


def ignores_lag_options(about: dict[str, Any]) -> bool:
    """Format 1 has one table for any lags."""
    return bool(about["format_version"] == 1)


def takes_shipped_corrections(about: dict[str, Any]) -> bool:
    """Neither older format has any. The shipped ones do not suit format 1, which ignores lags."""
    return bool(about["format_version"] == 2)


def upgraded_procedures(
    about: dict[str, Any], stored: dict[str, Floats], read_shipped: Callable[[], dict[str, Floats]]
) -> dict[str, Floats]:
    """Format 2's rows for short series are for a longer default search than is run now."""
    if about["format_version"] != 2 or about["test"] not in _SEARCH_SHRANK_IN_FORMAT_3:
        return stored
    shipped = read_shipped()
    mended = dict(stored)
    for procedure in tabulated_procedures(about["test"]):
        if procedure.lags < 0 and procedure.name in stored:
            fewest_kept = FULL_SEARCH_FROM - procedure.null.lost
            short = shipped[procedure.name]
            long = stored[procedure.name]
            mended[procedure.name] = np.vstack(
                [short[short[:, ROWS] < fewest_kept], long[long[:, ROWS] >= fewest_kept]]
            )
    return mended
