"""The check that the series which are taken together measure one thing."""

import itertools
from typing import Any

from fastur._core.panel import Panel
from fastur._core.text import listing
from fastur._engine.call import Call, Common
from fastur._inputs.dataset import Dataset
from fastur._interface.spelling import option


def check_one_variable(data: Any, call: Call, common: Common, fewest_ids: int = 1) -> None:
    """Refuse a table that may hold several variables, unless the caller named them."""
    _check_value_columns(data, call, common, fewest_ids)
    _check_ids(data, call, common)


def _check_ids(data: Any, call: Call, common: Common) -> None:
    """Ids that cross, as countries do with indicators, may as well be variables as units."""
    panel = call.panel
    if isinstance(data, Dataset):
        is_open = not data._report.ids_were_named
        advice = f"keep one with {option('columns')}"
    else:
        is_table = panel.origin is not None and panel.origin.layout in ("long", "rows")
        is_open = is_table and common.get("id_col") is None
        advice = "keep the rows of one"
    ids = {heading: each.tolist() for heading, each in getattr(panel.names, "ids", {}).items()}
    if ids and _has_value_columns(data, panel):
        ids.popitem()
    if not is_open or len(ids) < 2:
        return
    kinds = {heading: list(dict.fromkeys(each)) for heading, each in ids.items()}
    for few, many in itertools.combinations(sorted(kinds, key=lambda each: len(kinds[each])), 2):
        pairs = len(set(zip(ids[few], ids[many], strict=True)))
        if pairs > max(len(kinds[many]), len(kinds[few]) * len(kinds[many]) / 2):
            raise ValueError(
                f"each {many!r} has a series for {listing(kinds[few])} in {few!r}, which would be"
                f" taken together, as if they were one variable: {advice}, or name both columns in"
                f" {option('id_col')} if that is meant"
            )


def _has_value_columns(data: Any, panel: Panel) -> bool:
    """Whether there are several, which the last id then tells apart."""
    if isinstance(data, Dataset):
        return len(data._report.value_columns) > 1
    return bool(panel.origin and panel.origin.layout == "long" and panel.origin.columns[1:])


def _check_value_columns(data: Any, call: Call, common: Common, fewest_ids: int) -> None:
    panel = call.panel
    were_named = isinstance(data, Dataset) and data._report.values_were_named
    if not _has_value_columns(data, panel) or were_named or common.get("value_col") is not None:
        return
    *_, each = panel.names.ids.values()
    variables = list(dict.fromkeys(each.tolist()))
    if len(panel) >= fewest_ids * len(variables):
        raise ValueError(
            f"the columns {listing(variables)} would be taken together, as if they were one"
            f" variable: choose one with {option('value_col')}, or name several if that is meant"
        )
