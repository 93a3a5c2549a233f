"""Read `y` and `x`, the two inputs of a test with regressors."""

from typing import Any

import numpy as np

from fastur._core.arguments import TEST_PVALUES
from fastur._core.panel import Panel
from fastur._core.text import listing
from fastur._engine.call import Call, Common
from fastur._inputs.forms import to_panel
from fastur._inputs.libraries import is_frame, library_of
from fastur._inputs.options import ROLE_KEYWORDS, Layout
from fastur._transform.reading import is_tall
from fastur.kernels.cointegration.residual_tests import MAX_REGRESSORS
from fastur.kernels.runtime.arrays import Integers
from fastur.kernels.runtime.status import SHORT_OVERLAP, TOO_SHORT


def axis_of_few(data: Any, most: int, otherwise: int) -> int:
    """The time axis of an array, if only one reading gives it few enough series."""
    is_plain = isinstance(data, np.ndarray) and data.ndim == 2
    return (
        int(np.argmax(data.shape))
        if is_plain and min(data.shape) <= most < max(data.shape)
        else otherwise
    )


def column_names(frame: Any) -> set[Any]:
    """With those of its index."""
    names = set(frame.column_names if hasattr(type(frame), "column_names") else frame.columns)
    return names | {*getattr(getattr(frame, "index", None), "names", ())}


def panel_beside(x: Any, common: Common, axis: int, notes: list[str]) -> Panel:
    """The keywords that describe `y` describe `x` too, where it has such columns."""
    present = column_names(x) if is_frame(x) else set()
    roles = {key: common.get(key) for key in ROLE_KEYWORDS}
    roles = {k: v for k, v in roles.items() if present >= set(v if isinstance(v, list) else [v])}
    return to_panel(x, Layout(axis, **roles, repeats=common.get("repeats", "error")), notes)


def call_of_y(y: Any, common: Common) -> Call:
    is_column = "axis" not in common and is_tall(y, 1)
    return Call(y[:, 0] if is_column else y, common, TEST_PVALUES)


def regressor_panel(x: Any, common: Common, notes: list[str]) -> Panel:
    given = common.get("axis")
    axis = axis_of_few(x, MAX_REGRESSORS, -1 if given is None else given)
    return panel_beside(x, common, axis, notes)


def check_shared(y: Any, x: Any, regressors: Panel, common: Common, notes: list[str]) -> None:
    """For regressors that all the series of y share."""
    if not 1 <= len(regressors) <= MAX_REGRESSORS:
        raise ValueError(
            f"x must hold 1 to {MAX_REGRESSORS} regressors; got {len(regressors):,}. To test every"
            " pair in a panel, use fastur.pairs. If each series has its own x, give both the same"
            " names or pass [x]; fastur.panel_cointegration tests all those together"
        )
    if unused := _unused_numbers(y, x, regressors, common):
        notes.append(
            f"{listing(unused)} in x was taken for times or labels, and is no regressor. For a"
            " trend, use the option trend; otherwise give x as a dict of its columns"
        )


def _unused_numbers(y: Any, x: Any, regressors: Panel, common: Common) -> list[Any]:
    """Columns such as `t` or `year`, where a pandas index already matches x with y."""
    origin = regressors.origin
    if origin is None or origin.layout != "wide" or {library_of(y), library_of(x)} != {"pandas"}:
        return []
    if len(origin.columns) == x.shape[1] or not x.index.equals(getattr(y, "index", None)):
        return []
    expected = [*getattr(y, "columns", ()), common.get("time_col")]
    return [
        name
        for position, (name, dtype) in enumerate(x.dtypes.items())
        if position not in origin.columns and dtype.kind in "iuf" and name not in expected
    ]


def name_short_overlaps(statuses: Integers, lengths: Integers, shortest: int) -> None:
    """In place: a series of these `lengths` is not too short if its regressors made it so."""
    statuses[(statuses == TOO_SHORT) & (lengths >= shortest)] = SHORT_OVERLAP
