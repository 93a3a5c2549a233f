"""Pictures of a series, a panel, windows, spreads, breaks, forecasts and power.

They need the extra `plot`. Each function gives a Matplotlib Figure, which a notebook shows and
`.savefig(path)` stores.
"""

from fastur._interface.public import public as _public
from fastur._lazy import publish as _publish
from fastur._pictures.changes import breaks, bubbles, slope
from fastur._pictures.forecast import forecast
from fastur._pictures.overview import panel
from fastur._pictures.power import power
from fastur._pictures.rolling import rolling
from fastur._pictures.series import series
from fastur._pictures.spread import spread

__all__ = [
    "breaks",
    "bubbles",
    "forecast",
    "panel",
    "power",
    "rolling",
    "series",
    "slope",
    "spread",
]


globals().update({name: _public(globals()[name]) for name in __all__})
_publish(__name__)
