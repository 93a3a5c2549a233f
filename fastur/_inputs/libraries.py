"""Tell which library an object comes from, without importing any."""

import functools
from typing import Any

FRAME_LIBRARIES = ("pandas", "polars", "pyarrow", "narwhals", "modin", "cudf")


def library_of(data: object) -> str:
    """The library that defines the object's class, or a class that it extends."""
    kind: type = type(data)
    return _library_of_class(kind)


@functools.lru_cache(maxsize=64)
def _library_of_class(own: type) -> str:
    libraries = [kind.__module__.partition(".")[0] for kind in own.__mro__]
    known = (name for name in libraries if name in (*FRAME_LIBRARIES, "dask", "xarray"))
    return next(known, libraries[0])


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


def wants_pandas(data: object) -> bool:
    """Whether a frame made from these data should be pandas', and not Polars'."""
    first = next(iter(data.values()), None) if isinstance(data, dict) else data
    return library_of(first) in ("pandas", "xarray")
