"""Tell which library an object comes from, without importing any."""

import functools
from typing import Any

FRAME_LIBRARIES = ("pandas", "polars", "pyarrow", "narwhals", "modin", "cudf")


def library_of(data: object) -> str:
    """The library that defines the object's class, or a class that it extends."""
    kind: type = type(data)
    return _library_of_class(kind)


@functools.lru_cache(maxsize=64)
def _library_of_class(cls: type) -> str:
    libraries = [kind.__module__.partition(".")[0] for kind in cls.__mro__]
    known = (name for name in libraries if name in (*FRAME_LIBRARIES, "dask", "xarray"))
    return next(known, libraries[0])


def native(data: Any) -> Any:
    """What narwhals wraps. Anything else is given as it is."""
    return data.to_native() if library_of(data) == "narwhals" else data


def in_memory(frame: Any) -> Any:
    """Native, and no longer lazy."""
    frame = native(frame)
    return frame.collect() if hasattr(type(frame), "collect") else frame


def as_pandas_or_polars(frame: Any) -> Any:
    """In memory. These are the two libraries whose frames are read."""
    frame = in_memory(frame)
    library = library_of(frame)
    if library in ("modin", "cudf"):
        return (frame.modin if library == "modin" else frame).to_pandas()
    if library != "pyarrow":
        return frame
    from fastur._inputs.polars_columns import from_arrow

    return from_arrow(frame)


def is_frame(data: object) -> bool:
    return library_of(data) in FRAME_LIBRARIES and hasattr(type(data), "columns")


def index_of(series: Any) -> Any:
    """That of a pandas Series, or of a DataArray with one dimension; or else None."""
    library = library_of(series)
    if library == "xarray" and getattr(series, "ndim", 0) == 1:
        return series.indexes.get(series.dims[0])
    return getattr(series, "index", None) if library == "pandas" and not is_frame(series) else None


def is_stream(data: object) -> bool:
    """Whether it offers its rows only as an Arrow stream, as a DuckDB relation does."""
    if not hasattr(type(data), "__arrow_c_stream__") or library_of(data) == "xarray":
        return False
    return library_of(data) not in FRAME_LIBRARIES or hasattr(type(data), "read_all")
