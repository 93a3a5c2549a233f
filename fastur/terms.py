"""Deterministic regressors for `exog=`: breaks at known dates, smooth waves and seasons.

A term takes its values from each series' own times, so one term serves series of any length.
"""

from fastur._exog.terms import Term, fourier, pulse, ramp, seasons, step
from fastur._lazy import publish as _publish

__all__ = ["Term", "fourier", "pulse", "ramp", "seasons", "step"]

_publish(__name__)
