"""What scikit-learn expects of a transformer, without importing it."""

import sys
import traceback
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastur._inputs.libraries import is_frame

OUTPUTS = ("default", "pandas", "polars")
# Cross-validation, and TransformedTargetRegressor.
_SPLITTERS = ("sklearn.model_selection.", "sklearn.compose._target")


def not_fitted() -> ValueError:
    """scikit-learn's own kind of ValueError, if anyone could be catching that."""
    kind = getattr(sys.modules.get("sklearn.exceptions"), "NotFittedError", ValueError)
    error: ValueError = kind("this Stationarizer is not fitted yet: call fit first")
    return error


def tags() -> Any:
    utils = sys.modules["sklearn.utils"]  # only scikit-learn asks, so it is loaded
    return utils.Tags(
        estimator_type=None,
        target_tags=utils.TargetTags(required=False),
        transformer_tags=utils.TransformerTags(),
        input_tags=utils.InputTags(allow_nan=True),
    )


def is_split_by_scikit_learn() -> bool:
    """Whether the rows come from a tool that passes those after the fitted ones, and no `start`."""
    callers = (str(frame.f_globals.get("__name__")) for frame, _ in traceback.walk_stack(None))
    return any(caller.startswith(_SPLITTERS) for caller in callers)


def headings_of(data: Any) -> list[Any] | None:
    """All of a frame's columns, with its ids and times."""
    if not is_frame(data):
        return None
    if hasattr(type(data), "collect_schema"):
        return list(data.collect_schema().names())
    return list(data.column_names if hasattr(type(data), "column_names") else data.columns)


def in_order_of(fitted: list[Any] | None, data: Any) -> Any:
    """A frame that has the fitted columns in another order, with them put back."""
    given = headings_of(data)
    if not fitted or not given or given == fitted or Counter(given) != Counter(set(fitted)):
        return data
    return data.select(fitted) if hasattr(type(data), "select") else data[fitted]


def check_not_empty(data: Any) -> None:
    if isinstance(data, np.ndarray) and not data.size:
        lacking = "feature" if len(data) else "sample"
        raise ValueError(
            f"the array has 0 {lacking}(s) (shape={data.shape}) while a minimum of 1 is required."
        )


def check_width(data: Any, count: int) -> None:
    """Of an array with a row a time, if `count` series were fitted."""
    if not isinstance(data, np.ndarray) or data.dtype == object:
        return
    if data.ndim == 1 and count > 1:
        raise ValueError(f"Reshape your data to a row a time, with {count:,} series as its columns")
    if data.ndim == 2 and data.shape[1] != count:
        raise ValueError(
            f"X has {data.shape[1]} features, but Stationarizer is expecting {count} features as"
            " input: a column for each fitted series"
        )


def feature_names(
    own: Sequence[Any] | None, given: Any, count: int, checked: bool
) -> NDArray[np.object_]:
    """`given` are a pipeline's names for the input, which must be `own` if those are `checked`."""
    if given is not None and checked and list(given) != own:
        raise ValueError("input_features is not equal to feature_names_in_")
    if given is not None and len(given) != count:
        raise ValueError(
            f"input_features should have length equal to the {count} features; got {len(given)}"
        )
    names = own if given is None else given
    names = (f"x{i}" for i in range(count)) if names is None else names
    return np.array([str(name) for name in names], object)


def wanted_output(own: dict[str, str]) -> str:
    """That of `set_output`, or else of `sklearn.set_config`."""
    get_config: Any = getattr(sys.modules.get("sklearn"), "get_config", dict)
    return str(own.get("transform") or get_config().get("transform_output", "default"))
