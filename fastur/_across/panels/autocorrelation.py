"""The check that Hadri's test needs: it takes a little autocorrelation for unit roots."""

import math

import numpy as np

from fastur._across.alignment import Aligned
from fastur._engine.call import Call
from fastur._statistics.spec import Spec
from fastur._statistics.tests.dickey_fuller import adf_spec

_HARMLESS = 0.1  # at which 100 series of 100 points are still rejected about 6% of the time
_NO_UNIT_ROOT_BELOW = -10.0  # n (r - 1) for each trend term: twice a random walk's median
_MEDIAN_ERRORS = 2.5 * math.sqrt(math.pi / 2)


def fading_autocorrelation(spec: Spec, aligned: Aligned, call: Call) -> list[str]:
    """A warning if the median series is autocorrelated, yet returns to its trend."""
    terms = spec.null.terms
    found = call.run(adf_spec(spec.options["trend"], 0, None).job, aligned.panel())
    fitted = np.isfinite(found.rho)
    if not fitted.any():
        return []
    rho, nobs = found.rho[fitted], found.nobs[fitted]
    # Each trend term biases r by about -1/n.
    typical = float(np.median(1 + (rho + terms) / nobs))
    noise = _MEDIAN_ERRORS / math.sqrt(nobs.sum())
    if typical < max(_HARMLESS, noise) or np.median(rho) > terms * _NO_UNIT_ROOT_BELOW:
        return []
    return [
        "the series are autocorrelated, so hadri rejects too often even if all are stationary;"
        " 'cips' and 'ips' allow for autocorrelation"
    ]
