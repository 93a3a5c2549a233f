"""The check that the series which are taken together measure one thing."""

from typing import Any

from fastur._core.text import listing
from fastur._engine.call import Call, Common
from fastur._inputs.dataset import Dataset
from fastur._interface.spelling import option


def check_one_variable(data: Any, call: Call, common: Common, fewest_ids: int = 1) -> None:
    """Refuse a long table with several value columns, unless the caller named them."""
    panel = call.panel
    if isinstance(data, Dataset):
        mixed = len(data._report.value_columns) > 1 and not data._report.values_were_named
    else:
        mixed = bool(panel.origin and panel.origin.layout == "long" and panel.origin.columns[1:])
    if not mixed or common.get("value_col") is not None:
        return
    *_, each = panel.names.ids.values()
    variables = list(dict.fromkeys(each.tolist()))
    if len(panel) >= fewest_ids * len(variables):
        raise ValueError(
            f"the columns {listing(variables)} would be taken together, as if they were one"
            f" variable: choose one with {option('value_col')}, or name several if that is meant"
        )
