"""The pictures behind `fastur.plot`."""

from fastur._pictures.overview import Overview

__all__ = ["Overview"]
