"""Read times in UTC.

Times with a zone are read by the local clock if no two share a day, and in UTC otherwise. One
later hour of an hourly series would thus be misplaced by the zone's offset.
"""

from collections.abc import Mapping
from typing import Any

from fastur._inputs.dataset import Dataset
from fastur._inputs.libraries import is_frame, library_of


def in_utc(data: Any) -> Any:
    library = library_of(data)
    if library == "narwhals":
        return in_utc(data.to_native())
    if library == "pandas" and hasattr(data, "index"):
        return _pandas(data)
    if library in ("polars", "pyarrow") and is_frame(data):
        import polars

        from fastur._inputs.polars_columns import from_arrow

        frame = from_arrow(data) if library == "pyarrow" else data
        zoned = polars.selectors.datetime(time_zone="*")
        return frame.with_columns(zoned.dt.convert_time_zone("UTC"))
    if isinstance(data, Mapping) and library != "xarray" and not isinstance(data, Dataset):
        return {name: in_utc(series) for name, series in data.items()}
    return [*map(in_utc, data)] if isinstance(data, list | tuple) else data


def _pandas(data: Any) -> Any:
    def converted(index: Any) -> Any:
        return index.tz_convert("UTC") if getattr(index, "tz", None) else index

    data, index = data.copy(deep=False), data.index
    several = index.nlevels > 1
    data.index = index.set_levels([*map(converted, index.levels)]) if several else converted(index)
    for position, dtype in enumerate(data.dtypes if is_frame(data) else ()):
        if getattr(dtype, "tz", None):
            data.isetitem(position, data.iloc[:, position].dt.tz_convert("UTC"))
    return data
