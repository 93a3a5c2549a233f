"""Read y and x: regressors that all series share, a panel of each, or the columns of a table."""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fastur._alignment.aligned import Aligned
from fastur._alignment.sample import Sample, unwrapped
from fastur._alignment.variables import check_one_variable
from fastur._alignment.windows import Shape
from fastur._cointegration.regressors import (
    call_of_y,
    check_shared,
    column_names,
    panel_beside,
    regressor_panel,
)
from fastur._core.arguments import TEST_PVALUES
from fastur._core.panel import Panel
from fastur._core.text import listing
from fastur._engine.call import Call, Common
from fastur._inputs.dataset import Dataset
from fastur._inputs.libraries import is_frame
from fastur._inputs.naming import names_of
from fastur.kernels.cointegration.residual_tests import MAX_REGRESSORS
from fastur.kernels.runtime.arrays import Integers

_Regressors: TypeAlias = dict[Any, tuple[Panel, Any]]  # by name, each with the data that it is from


class Units(NamedTuple):
    call: Call  # its panel is y
    sample: Sample
    groups: Integers  # a column for each unit: its y and its regressors, among the sample's series
    regressors: tuple[Any, ...]  # their names
    data: Any  # what y was read from
    shape: Shape | None  # of the windows, under `rolling`


def read_units(data: Any, y: Any, x: Any, common: Common) -> Units:
    """For a test of a whole panel, in which x is a panel too."""
    data, y, shape = _inputs(data, y, x)
    if y is None:
        call = Call(data, common, TEST_PVALUES)
        check_one_variable(data, call, common)
        return _matched(call, data, _panels(x, common, call.notes), shape)
    call, variables = _read_table(data, y, x, common)
    if variables is None:
        raise ValueError("y and x name columns, so another must name the units: see id_col")
    return _of_one_table(call, data, variables, shape)


def read_regressions(data: Any, y: Any, x: Any, common: Common) -> Units:
    """For a result for each y. They share x, unless that plainly has a series for each of them."""
    data, y, shape = _inputs(data, y, x)
    if y is not None:
        call, variables = _read_table(data, y, x, common)
        if variables is not None:
            return _of_one_table(call, data, variables, shape)
        names = _names(call.panel)
        first, *others = (names.index(name) for name in _listed(y, x))
        regressors = _named(call.panel, np.array(others))
        call.panel = _named(call.panel, np.array([first]))
        call.panel.single = True
        return _sharing(call, data, regressors, data, shape)
    call = call_of_y(data, common)
    if len(call.panel) > 1 and _are_panels(x):
        return _matched(call, data, _panels(x, common, call.notes), shape)
    regressors = regressor_panel(x, common, call.notes)
    if _has_the_same_units(call.panel, regressors):
        return _matched(call, data, {0: (regressors, x)}, shape)
    check_shared(data, x, regressors, common, call.notes)
    return _sharing(call, data, regressors, x, shape)


def _inputs(data: Any, y: Any, x: Any) -> tuple[Any, Any, Shape | None]:
    """The data; y, if it is a name in them; and any windows."""
    if x is None or (data is None and y is None):
        raise TypeError("give the data y and x; or a frame, with y= and x= naming its columns")
    if data is None:
        data, y = y, None
    if y is None and any(isinstance(each, str) for each in _listed(None, x)):
        raise TypeError("x names a column, so y= must name one too")
    data, shape = unwrapped(data)
    return data, y, shape


def _listed(y: Any, x: Any) -> list[Any]:
    return [y, *x] if isinstance(x, list | tuple) else [y, x]


def _names(panel: Panel) -> list[Any]:
    return [*map(panel.name, range(len(panel)))]


def _named(panel: Panel, rows: Integers) -> Panel:
    part = panel.subset(rows)
    part.names = [*map(panel.name, rows.tolist())]
    return part


def _sharing(call: Call, data: Any, regressors: Panel, x: Any, shape: Shape | None) -> Units:
    sample = Sample.of(call, data, (regressors, x))
    count = len(call.panel)
    shared = count + np.arange(len(regressors))[:, None]
    groups = np.vstack([np.arange(count), shared.repeat(count, 1)])
    labels = tuple(_names(regressors))
    if len(set(labels)) < len(labels):
        labels = tuple(range(len(labels)))
    return Units(call, sample, groups, labels, data, shape)


def _matched(call: Call, data: Any, regressors: _Regressors, shape: Shape | None) -> Units:
    _check_count(len(regressors))
    sample = Sample.of(call, data, *regressors.values())
    aligned = sample.aligned
    first, nothing = len(call.panel), len(aligned.firsts)
    members = [np.arange(first)]
    for panel, _ in regressors.values():
        found = _positions_of_units(call.panel, panel)
        members.append(np.where(found < 0, nothing, first + found))
        first += len(panel)
    groups = np.array(members)
    sample = sample._replace(aligned=_with_an_empty_series(aligned), units=groups)
    return Units(call, sample, groups, tuple(regressors), data, shape)


def _check_count(regressors: int) -> None:
    if not 1 <= regressors <= MAX_REGRESSORS:
        raise ValueError(f"x must be 1 to {MAX_REGRESSORS} variables; got {regressors:,}")


def _read_table(data: Any, y: Any, x: Any, common: Common) -> tuple[Call, dict[Any, Panel] | None]:
    """With y and each regressor by unit; or None if the table has a series of each name.

    The names are those of columns, or else values in one of the id columns.
    """
    names = _listed(y, x)
    are_names = all(isinstance(name, str | int) for name in names)
    if not (are_names and (is_frame(data) or isinstance(data, Dataset))) or "value_col" in common:
        raise TypeError("beside a long frame, y and x name its columns, in place of value_col")
    if len(set(names)) < len(names):
        raise ValueError(f"y and x must be different columns; got {listing(names)}")
    _check_count(len(names) - 1)
    are_columns = is_frame(data) and not column_names(data).isdisjoint(names)
    call = Call(data, common | {"value_col": names} if are_columns else common, TEST_PVALUES)
    whole = call.panel
    if set(_names(whole)).issuperset(names):
        return call, None
    ids = getattr(whole.names, "ids", {}) or {None: np.array(_names(whole), object)}
    # Value columns are told apart by the last id.
    heading = max(reversed(ids), key=lambda each: len(set(ids[each].tolist()) & set(names)))
    panels = {}
    for name in names:
        if not len(rows := np.flatnonzero(ids[heading] == name)):
            found = listing(list(dict.fromkeys(ids[heading].tolist())))
            raise ValueError(
                f"{name!r} is not among the value columns or series, which are {found}"
            )
        panel = panels[name] = whole.subset(rows)
        units = {other: values[rows] for other, values in ids.items() if other != heading}
        panel.names = names_of(units, whole.names.types)
    return call, panels


def _of_one_table(call: Call, data: Any, variables: dict[Any, Panel], shape: Shape | None) -> Units:
    (_, call.panel), *regressors = variables.items()
    return _matched(call, data, {name: (panel, data) for name, panel in regressors}, shape)


def _is_a_panel(data: Any) -> bool:
    if isinstance(data, list | tuple):
        return bool(data) and np.ndim(data[0]) == 1
    return is_frame(data) or isinstance(data, Mapping) or getattr(data, "ndim", 1) == 2


def _are_panels(x: Any) -> bool:
    """Whether x is a list or dict with a panel among its regressors."""
    members = x.values() if isinstance(x, dict) else x
    return isinstance(x, list | tuple | dict) and any(map(_is_a_panel, members))


def _panels(x: Any, common: Common, notes: list[str]) -> _Regressors:
    several = {0: x}
    if _are_panels(x):
        several = x if isinstance(x, dict) else dict(enumerate(x))
    axis = common.get("axis")
    return {
        name: (panel_beside(each, common, -1 if axis is None else axis, notes), each)
        for name, each in several.items()
    }


def _has_the_same_units(y: Panel, x: Panel) -> bool:
    """Whether x has each of y's names, or is too wide to be shared and has some of them."""
    if len(y) < 2 or y.names is None or x.names is None:
        return False
    wanted, offered = _names(y), _names(x)
    if len(x) > MAX_REGRESSORS:
        return not set(offered).isdisjoint(wanted)
    are_positions = offered == list(range(len(x)))
    return not are_positions and set(offered).issuperset(wanted)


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
    wanted, offered = _names(y), _names(x)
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
