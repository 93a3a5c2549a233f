"""Screen Dask arrays and frames, on one machine or many. Needs the extra `dask`."""

from fastur._dask import screen
from fastur._lazy import publish as _publish

__all__ = ["screen"]


_publish(__name__)
