"""For models and pictures, which take exactly one series."""

from typing import Any

import numpy as np

from fastur._engine.call import Call
from fastur._engine.driver import without_gaps
from fastur._help.spelling import gap_mending
from fastur.kernels.runtime.arrays import Floats


def one_series(data: Any, missing: Any) -> tuple[Floats, Any]:
    """Its values, trimmed and mended, and its name if it has one."""
    call = Call(data, {"missing": missing})
    if len(call.panel) != 1:
        raise ValueError(f"this takes one series; got {len(call.panel):,}")
    values = np.array(without_gaps(call.panel, call.gaps, 1).series(0))
    if np.isinf(values).any():
        raise ValueError("the series has an infinite value")
    if np.isnan(values).any():
        raise ValueError(f"the series has a gap: pass {gap_mending()}")
    if not len(values):
        raise ValueError("the series is empty")
    return values, None if call.panel.names is None else call.panel.name(0)
