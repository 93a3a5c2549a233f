"""Make the frames that are given back, in the caller's library."""

from collections.abc import Mapping
from typing import Any

from fastur._core.extras import require
from fastur._inputs.libraries import library_of
from fastur._results.records import for_polars


def library_for(data: object) -> str:
    """Whose frames are given back for these data: "pandas" or "polars"."""
    first = next(iter(data.values()), None) if isinstance(data, dict) else data
    return "pandas" if library_of(first) in ("pandas", "xarray") else "polars"


def frame_in(
    library: str,
    columns: Mapping[str, Any],
    times: Any = None,
    zones: tuple[str, str] | None = None,
) -> Any:
    """Any times are pandas' index, or Polars' column `time`.

    `zones` are the one that they are counted in, and the one to show them in.
    """
    module = require(library)
    if library == "pandas":
        frame = module.DataFrame(columns, times)
        return frame.tz_localize(zones[0]).tz_convert(zones[1]) if zones else frame
    if times is None:
        return module.DataFrame(columns)
    frame = module.DataFrame({"time": for_polars(times), **columns})
    if not zones:
        return frame
    stamps = frame["time"].cast(module.Datetime)
    return frame.with_columns(stamps.dt.replace_time_zone(zones[0]).dt.convert_time_zone(zones[1]))
