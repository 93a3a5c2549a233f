"""Read data for a fitted Stationarizer. They may come in another form than the fitted ones."""

from typing import Any

import numpy as np

from fastur._engine.call import Call, Tabled
from fastur._inputs.libraries import library_of
from fastur._transform.containers import has_columns, is_plain_array, is_tall, stack_variables
from fastur._transform.estimator import headings_of


def options_for(
    data: Any, of_fit: dict[str, Any], n_series: int, was_wide: bool, are_forecasts: bool
) -> dict[str, Any]:
    """Those of `fit`, without the ones that are about another form of input."""
    is_xarray = library_of(data) == "xarray"
    idle = set()
    if not has_columns(data):
        idle |= {"id_col", "value_col"} if is_xarray else {"id_col", "value_col", "time_col"}
    if not is_plain_array(data) and not is_xarray:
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


def read_again(data: Any, options: Tabled) -> Call:
    """With no notes: absent dates have their places here, and `fit` told how it reads."""
    call = Call(data, options)
    if library_of(data) == "xarray" and call.panel.origin is None and call.panel.timeline:
        call = Call(stack_variables(data), options)
    call.notes.clear()
    return call
