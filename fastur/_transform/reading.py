"""Read data for a fitted Stationarizer. They may come in another form than the fitted ones."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fastur._core.panel import Panel
from fastur._engine.call import Call, Tabled
from fastur._inputs.libraries import is_frame, is_stream, library_of
from fastur._inputs.returned import stack_variables
from fastur._inputs.roles.headings import ID_NAMES, heading_key
from fastur._inputs.roles.known import KnownRoles
from fastur._transform.estimator import headings_of


def readable_twice(data: Any) -> Any:
    if type(data).__module__.startswith("scipy.sparse"):
        raise TypeError("sparse data is not supported: pass data.toarray()")
    if is_stream(data):
        from fastur._inputs.polars_columns import from_stream

        return from_stream(data)
    return list(data) if isinstance(data, Iterator) else data


def is_bare_array(data: Any) -> bool:
    """Whether only `axis` can say which way its time runs."""
    return isinstance(data, np.ndarray | list | tuple)


def is_tall(data: Any, widest: int) -> bool:
    """Whether it is an array of up to `widest` columns, and more rows than that."""
    return isinstance(data, np.ndarray) and data.ndim == 2 and data.shape[1] <= widest < len(data)


def _has_columns(data: Any) -> bool:
    """Whether id_col, time_col and value_col can apply to it."""
    return is_frame(data) or getattr(getattr(data, "index", None), "nlevels", 1) > 1


def options_for(
    data: Any, of_fit: dict[str, Any], n_series: int, was_wide: bool, are_forecasts: bool
) -> dict[str, Any]:
    """Those of `fit`, without the ones that are about another form of input."""
    is_xarray = library_of(data) == "xarray"
    idle = set()
    if not _has_columns(data):
        idle |= {"id_col", "value_col"} if is_xarray else {"id_col", "value_col", "time_col"}
    if not is_bare_array(data) and not is_xarray:
        idle.add("axis")
    if are_forecasts and not _has_values(data, of_fit.get("value_col")):
        idle.add("value_col")  # forecasts are headed by their models
    options = {name: value for name, value in of_fit.items() if name not in idle}
    if (n_series == 1 and is_tall(data, 1)) or (was_wide and isinstance(data, np.ndarray)):
        options["axis"] = 0
    return options


def _has_values(data: Any, value_col: Any) -> bool:
    """Whether a frame has any of the columns that `value_col` names, if it names some."""
    wanted = value_col if isinstance(value_col, list | tuple) else [value_col]
    headings = headings_of(data)
    return value_col is None or headings is None or any(name in headings for name in wanted)


def roles_of(panel: Panel) -> tuple[Any, ...] | None:
    """Those of a frame's columns, as plain data."""
    reading = panel.origin and panel.origin.reading
    known = reading and KnownRoles.of(*reading)
    return tuple(known) if known else None


def read_to_give_back(data: Any, options: Tabled, known: KnownRoles | None = None) -> Call:
    """So that `like` can put other values in the place of these."""
    call = Call(data, options, known=known)
    if library_of(data) == "xarray" and call.panel.origin is None and call.panel.timeline:
        return Call(stack_variables(data), options)
    return call


def lost_ids(panel: Panel, earlier: Any, options: dict[str, Any]) -> list[Any]:
    """The id columns of `earlier` names, if a frame has so few ids that it was not read by them."""
    constants = (panel.origin and panel.origin.constants) or {}
    wanted = getattr(earlier, "ids", {})
    if options.get("id_col") is not None or constants.keys().isdisjoint(wanted):
        return []
    assert panel.origin is not None
    return [heading for heading in wanted if heading in panel.origin.reading[0]]


def refuse_another_id(panel: Panel, earlier: Any, headings: Any) -> None:
    """A fitted frame with one id was not read by it, so the names cannot tell another's rows.

    An id is headed like one, or is text before the values. What follows those is a remark on them.
    """
    origin, fitted = panel.origin, getattr(earlier, "constants", {})
    if not fitted or origin is None or origin.constants is None:
        return
    header, roles, _ = origin.reading
    header = list(header)
    for position, heading in enumerate(header):
        if heading not in fitted or position in roles.ids:
            continue
        key, then = heading_key(heading), fitted[heading]
        leads = isinstance(then, str) and position < min(roles.values, default=0)
        if not (leads or key in ID_NAMES or key.endswith("_id")):
            continue
        if heading in origin.constants:
            if str(origin.constants[heading]) == str(then):
                continue
            now = f"is {origin.constants[heading]!r} here"
        elif isinstance(then, str) and header == list(headings or ()):
            now = "has others here"
        else:
            continue
        raise ValueError(
            f"the column {heading!r} was always {then!r} in the fitted data, and {now}. Another"
            " series needs its own fit; if it is the same one, leave that column out"
        )


def read_again(data: Any, options: Tabled, roles: tuple[Any, ...] | None) -> Call:
    """With no notes: absent dates have their places here, and `fit` told how it reads."""
    call = read_to_give_back(data, options, KnownRoles(*roles) if roles else None)
    call.notes.clear()
    return call
