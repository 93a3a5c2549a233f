"""The check that the series which are taken together measure one thing."""

from typing import Any

from fastur._base.text import listing
from fastur._engine.call import Call, Common
from fastur._help.spelling import option
from fastur._inputs.dataset import Dataset


def about_mixed_variables(data: Any, call: Call, common: Common) -> list[str]:
    """A warning if a long table has several value columns, and the caller did not name them."""
    origin, variables = call.panel.origin, []
    if isinstance(data, Dataset):
        variables = data._report.value_columns if data._report.layout == "long" else []
    elif origin and origin.layout == "long" and len(origin.columns) > 1:
        *_, each = call.panel.names.ids.values()
        variables = each[: len(origin.columns)].tolist()
    if len(variables) < 2 or common.get("value_col") is not None:
        return []
    return [
        f"the columns {listing(variables)} were taken together, as if they were one variable;"
        f" choose one with {option('value_col')}"
    ]
