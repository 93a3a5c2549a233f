"""Read the variables of a panel's units: from two or more panels, or from one long table."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fastur._alignment.aligned import Aligned
from fastur._alignment.sample import Sample
from fastur._alignment.variables import check_one_variable
from fastur._cointegration.regressors import panel_beside
from fastur._core.arguments import TEST_PVALUES
from fastur._core.panel import Panel
from fastur._core.text import listing
from fastur._core.timeline import stretches
from fastur._engine.call import Call, Common
from fastur._inputs.dataset import Dataset
from fastur._inputs.libraries import is_frame
from fastur._inputs.naming import names_of
from fastur.kernels.batch.block import LENGTH, ROW, START
from fastur.kernels.cointegration.residual_tests import MAX_REGRESSORS
from fastur.kernels.runtime.arrays import Integers


class Units(NamedTuple):
    call: Call  # its panel is y
    sample: Sample
    groups: Integers  # a column for each unit: its y and its regressors, among the sample's series
    regressors: tuple[Any, ...]  # their names


def read_units(data: Any, y: Any, x: Any, common: Common) -> Units:
    if x is None or (data is None and y is None):
        raise TypeError("give two panels, y and x; or a long frame, with y= and x= naming columns")
    is_one_table = data is not None and y is not None
    if is_one_table:
        call, regressors = _from_one_table(data, y, x, common)
    else:
        data = y if data is None else data
        call, regressors = _from_panels(data, x, common)
    if not 1 <= len(regressors) <= MAX_REGRESSORS:
        raise ValueError(f"x must be 1 to {MAX_REGRESSORS} variables; got {len(regressors):,}")
    sample = Sample.of(call, data, *regressors.values())
    aligned = sample.aligned
    first, nothing = len(call.panel), len(aligned.firsts)
    groups = [np.arange(first)]
    for panel, _ in regressors.values():
        found = _positions_of_units(call.panel, panel)
        groups.append(np.where(found < 0, nothing, first + found))
        first += len(panel)
    sample = sample._replace(aligned=_with_an_empty_series(aligned))
    return Units(call, sample, np.array(groups), tuple(regressors))


def _from_one_table(
    data: Any, y: Any, x: Any, common: Common
) -> tuple[Call, dict[Any, tuple[Panel, Any]]]:
    columns = [y, *x] if isinstance(x, list | tuple) else [y, x]
    are_names = all(isinstance(column, str | int) for column in columns)
    if not (are_names and (is_frame(data) or isinstance(data, Dataset))) or "value_col" in common:
        raise TypeError("beside a long frame, y and x name its columns, in place of value_col")
    if len(set(columns)) < len(columns):
        raise ValueError(f"y and x must be different columns; got {listing(columns)}")
    call = Call(data, common | {"value_col": columns}, TEST_PVALUES)
    whole = call.panel
    ids = getattr(whole.names, "ids", {})
    if len(ids) < 2:
        raise ValueError("y and x name columns, so another must name the units: see id_col")
    *headings, last = ids
    panels = {}
    for column in columns:
        rows = np.flatnonzero(ids[last] == column)
        if not len(rows):
            found = listing(list(dict.fromkeys(ids[last])))
            raise ValueError(f"{column!r} is not among the value columns, which are {found}")
        panel = panels[column] = whole.subset(rows)
        panel.names = names_of({name: ids[name][rows] for name in headings}, whole.names.types)
    call.panel = panels.pop(y)
    return call, {column: (panel, data) for column, panel in panels.items()}


def _is_a_panel(data: Any) -> bool:
    if isinstance(data, list | tuple):
        return bool(data) and np.ndim(data[0]) == 1
    return is_frame(data) or isinstance(data, Mapping) or getattr(data, "ndim", 1) == 2


def _from_panels(y: Any, x: Any, common: Common) -> tuple[Call, dict[Any, tuple[Panel, Any]]]:
    if isinstance(x, str) or (isinstance(x, list | tuple) and x and isinstance(x[0], str)):
        raise TypeError("x names a column, so y= must name one too")
    call = Call(y, common, TEST_PVALUES)
    check_one_variable(y, call, common)
    several = dict(enumerate(x)) if isinstance(x, list | tuple) else x
    if not isinstance(several, dict) or not any(map(_is_a_panel, several.values())):
        several = {0: x}
    axis = common.get("axis")
    return call, {
        name: (panel_beside(each, common, -1 if axis is None else axis, call.notes), each)
        for name, each in several.items()
    }


def _positions_of_units(y: Panel, x: Panel) -> Integers:
    """Of y's units in x, or -1: by name if both have names. One series serves them all."""
    if x.single:
        return np.zeros(len(y), np.int64)
    if y.names is None or x.names is None:
        if len(x) != len(y):
            raise ValueError(
                f"y has {len(y):,} units and x has {len(x):,}: give them the same units, or names"
            )
        return np.arange(len(y))
    wanted, offered = (list(map(panel.name, range(len(panel)))) for panel in (y, x))
    if wanted == offered:
        return np.arange(len(y))
    positions = {name: position for position, name in enumerate(offered)}
    if len(positions) < len(offered) or positions.keys().isdisjoint(wanted):
        raise ValueError(
            f"units are matched by name, but y has {listing(wanted, 3)} and x has"
            f" {listing(offered, 3)}: give each unit one name in both"
        )
    return np.array([positions.get(name, -1) for name in wanted], np.int64)


def _with_an_empty_series(aligned: Aligned) -> Aligned:
    """It stands for a regressor that a unit lacks."""
    return aligned._replace(
        offsets=np.append(aligned.offsets, aligned.offsets[-1]),
        firsts=np.append(aligned.firsts, 0),
        gaps=None if aligned.gaps is None else np.append(aligned.gaps, 0),
        has_holes=None if aligned.has_holes is None else np.append(aligned.has_holes, False),
    )


def on_shared_times(aligned: Aligned, groups: Integers) -> list[Aligned]:
    """Each variable, with what its units have of all of them. Its largest value becomes ±1."""
    values, _, index = aligned.block(groups)
    index = index[:, np.argsort(index[ROW])]
    slots = np.unique(aligned.shared_slots(groups)[0], return_inverse=True)[1]
    offsets = np.append(0, index[LENGTH].cumsum())
    variables = []
    for starts in (index[START], *index[ROW + 1 :]):
        kept = values[stretches(starts, index[LENGTH])]
        variables.append(Aligned(kept / abs(kept).max(), offsets, slots[offsets[:-1]], slots))
    return variables
