"""Screen Dask arrays and frames, on one machine or many. Needs the extra `dask`."""

from fastur._screen import screen

__all__ = ["screen"]
