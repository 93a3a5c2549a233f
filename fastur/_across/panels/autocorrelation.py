"""The checks that two panel tests need, since autocorrelation misleads them."""

import math
from typing import NamedTuple

import numpy as np

from fastur._across.alignment import Aligned
from fastur._base.differencing import differenced
from fastur._base.panel import Panel
from fastur._engine.call import Call
from fastur._statistics.spec import Spec
from fastur._statistics.tests.dickey_fuller import adf_spec

_HARMLESS = 0.1  # at which Hadri's still rejects 100 series of 100 points about 6% of the time
_NO_UNIT_ROOT_BELOW = -10.0  # n (r - 1) for each trend term: twice a random walk's median
_MEDIAN_ERRORS = 2.5 * math.sqrt(math.pi / 2)


class _Typical(NamedTuple):
    """Of the median series."""

    autocorrelation: float
    negligible: float
    returns_to_its_trend: bool


def _typical(panel: Panel, terms: int, call: Call) -> _Typical:
    found = call.run(adf_spec(terms - 1 if terms else "n", 0, None).job, panel)
    fitted = np.isfinite(found.rho)
    if not fitted.any():
        return _Typical(0.0, _HARMLESS, False)
    rho, nobs = found.rho[fitted], found.nobs[fitted]
    return _Typical(
        float(np.median(1 + (rho + terms) / nobs)),  # each trend term biases r by about -1/n
        max(_HARMLESS, _MEDIAN_ERRORS / math.sqrt(nobs.sum())),
        bool(np.median(rho) <= max(terms, 1) * _NO_UNIT_ROOT_BELOW),
    )


def fading_autocorrelation(spec: Spec, aligned: Aligned, call: Call) -> list[str]:
    """Hadri's test takes a little autocorrelation for unit roots."""
    levels = _typical(aligned.panel(), spec.null.terms, call)
    if levels.autocorrelation < levels.negligible or not levels.returns_to_its_trend:
        return []
    return [
        "the series are autocorrelated, so hadri rejects too often even if all are stationary;"
        " 'cips' and 'ips' allow for autocorrelation"
    ]


def autocorrelated_changes(spec: Spec, aligned: Aligned, call: Call) -> list[str]:
    """LLC's adjustment is simulated for uncorrelated changes, and lags only partly mend that."""
    levels = _typical(aligned.panel(), spec.null.terms, call)
    changes = _typical(differenced(aligned.panel(), 1), 1, call)
    # The changes of a stationary AR(1), which LLC is right to reject, have this much.
    expected = (levels.autocorrelation - 1) / 2 if levels.returns_to_its_trend else 0.0
    if abs(changes.autocorrelation - expected) < changes.negligible:
        return []
    return [
        "the series' changes are autocorrelated, so llc can reject too often even if all have a"
        " unit root"
    ]
