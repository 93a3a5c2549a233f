"""The lag rule of the papers on unit roots with breaks, which is applied at each date.

From the longest order down, it stops at the first whose last lag is significant. Each order is
fitted on all the rows that it allows.
"""

from fastur.kernels.numerics.lag_selection import LAG_RULES

BY_DATE = min(LAG_RULES.values()) - 1
RULES_WITH_BREAKS = {**LAG_RULES, "by-date": BY_DATE}
USUAL_MAX_LAGS = 8
