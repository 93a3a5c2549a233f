"""The public transformer."""

import importlib
import inspect
import sys
from collections.abc import Sequence
from typing import Any, Literal, Self, Unpack, cast

import numpy as np
from numpy.typing import NDArray

from fastur._base.arguments import MAX_LENGTH, integer, one_of
from fastur._base.markup import html_page
from fastur._base.text import listing
from fastur._base.warnings import quietly, warn
from fastur._engine.call import Call, Common
from fastur._inputs.libraries import library_of
from fastur._transform.containers import (
    has_columns,
    is_plain_array,
    like,
    readable_twice,
    stack_variables,
)
from fastur._transform.fitted import Fitted, first_row_number, keys_of
from fastur._transform.placing import origins
from fastur._transform.recipes import Placement, learn
from fastur._verdicts.classify import classify
from fastur._verdicts.default.local_clock import local_view
from fastur._verdicts.diagnosis import Diagnosis
from fastur._verdicts.result import Classification
from fastur._verdicts.steps import Steps

_OF_VERDICTS = ("method", "period", "log", "pool", "alpha", "max_order")
_NO_TARGET: Any = type("NoTarget", (), {"__repr__": lambda _: "<none>"})()


class Stationarizer:
    """Make each series of a panel stationary by its own recipe, and undo that.

    The recipe is the `advice` of `diagnose`: logs, seasonal pattern and wave, breaks and shocks,
    polynomial, differences. A drift and any outliers stay in. The options are those of `classify`,
    and the shared keywords that `help(fastur)` describes; each method also takes the latter.

    axis: of time in a 2-D array. By default a row is a series, but when `fit` is given a `y`,
        as scikit-learn always does, a row is a time.

    After `fit`:
    diagnosis_: the recipes, as `diagnose` gives them.
    verdicts_: the Classification behind them.
    unchanged_: the names of the flagged and inconclusive series, which pass through as they are.
    """

    verdicts_: Classification

    def __init__(
        self,
        method: str = "auto",
        period: int | Sequence[int] | Literal["auto"] | None = "auto",
        log: bool | Literal["auto"] = "auto",
        pool: bool = False,
        *,
        alpha: float = 0.05,
        max_order: int = 2,
        axis: int | None = None,
        id_col: Any = None,
        time_col: Any = None,
        value_col: Any = None,
        missing: Literal["flag", "drop", "interpolate"] = "flag",
        errors: Literal["flag", "raise"] = "flag",
        threads: int | None = None,
        progress: bool = False,
        pvalues: Literal["finite", "asymptotic"] = "finite",
        repeats: Literal["error", "last", "mean", "sum"] = "error",
    ) -> None:
        self.method, self.period, self.log, self.pool = method, period, log, pool
        self.alpha, self.max_order, self.axis = alpha, max_order, axis
        self.id_col, self.time_col, self.value_col = id_col, time_col, value_col
        self.missing, self.errors, self.pvalues = missing, errors, pvalues
        self.threads, self.progress, self.repeats = threads, progress, repeats

    def fit(self, data: Any, y: Any = _NO_TARGET, **common: Unpack[Common]) -> Self:
        """Learn each series' recipe, and keep a copy of its values. `y` is not read."""
        data, options = readable_twice(data), self.get_params()
        deciding = {name: options.pop(name) for name in _OF_VERDICTS}
        options = {name: value for name, value in options.items() if value is not None}
        options.update(common)
        if y is not _NO_TARGET and is_plain_array(data):
            options.setdefault("axis", 0)
        with quietly() as notes:
            verdicts = classify(data, **deciding, **options)
        call = Call(data, cast(Common, options))
        panel = call.panel
        steps = Steps.of(verdicts._columns)
        # The published strategies know only the order of the points.
        view = local_view(panel, (steps.season > 0) & ("_known" in verdicts._columns))
        recipes = learn(view.panel, view.steps_in_view(steps), call.threads)
        self._fitted = Fitted(recipes, origins(view.panel), keys_of(panel), first_row_number(data))
        self.verdicts_, self._common = verdicts, options
        self._was_wide = panel.origin is not None and panel.origin.layout == "wide"
        if names := self.unchanged_:
            notes.append(
                f"{len(names):,} series ({listing(names, 3)}) have no recipe, and pass through"
                " unchanged; `unchanged_` names them"
            )
        if notes:
            warn(". ".join(notes))
        return self

    def transform(self, data: Any, *, start: int | None = None, **common: Unpack[Common]) -> Any:
        """The stationary series, in the container, labels and row order of `data`.

        `data` may have any of the fitted series, and any stretch of their times, later ones too.
        A point that differencing loses is NaN.

        start: for data without times, the place of its first row: 0 is the fitted sample's first,
            and that sample's length is the row after its last.
        """
        return self._run(data, common, start=start)

    def fit_transform(self, data: Any, y: Any = _NO_TARGET, **common: Unpack[Common]) -> Any:
        """`fit`, then `transform` of the same data."""
        data = readable_twice(data)
        self.fit(data, y, **common)
        with quietly():  # `fit` has said all there is to say of this data
            return self.transform(data)

    def inverse_transform(
        self, data: Any, *, start: int | None = None, **common: Unpack[Common]
    ) -> Any:
        """Undo `transform`. The points that differencing lost come from the fitted sample."""
        return self._run(data, common, start=start, undo=True)

    def inverse_forecast(self, future: Any, **common: Unpack[Common]) -> Any:
        """Forecasts of the transformed series, put on the original scale in the same container.

        `future` has only the steps after the fitted sample's last row, in any form of input:
        a list or dict of series, a wide frame with a row a step, a long frame, or an array. An
        array is laid out as the fitted array or wide frame was, and otherwise has a row for each
        series in the order of `diagnosis_`. Any times in `future` say which steps these are.

        After logs, a forecast of the mean becomes one of the median.
        """
        return self._run(future, common, undo=True, ahead=True)

    @property
    def diagnosis_(self) -> Diagnosis:
        """Each series' trend and recipe."""
        return Diagnosis.of(self.verdicts_)

    @property
    def unchanged_(self) -> list[Any]:
        known = Steps.of(self.verdicts_._columns).known
        names: list[Any] = self.verdicts_._name_array[~known].tolist()
        return names

    def _run(
        self,
        data: Any,
        common: Common,
        *,
        start: int | None = None,
        undo: bool = False,
        ahead: bool = False,
    ) -> Any:
        if not self.__sklearn_is_fitted__():
            raise ValueError("this Stationarizer is not fitted yet: call fit first")
        data, fitted = readable_twice(data), self._fitted
        options = self._options_for(data)
        options.update(common)
        call = Call(data, cast(Common, options))
        if library_of(data) == "xarray" and call.panel.origin is None and call.panel.timeline:
            call = Call(stack_variables(data), cast(Common, options))
        call.notes.clear()  # absent dates have their places here, and `fit` told how it reads
        panel = call.panel
        rows = fitted.rows_of(panel)
        placement = fitted.place_future(call, rows) if ahead else fitted.place_by_time(panel, rows)
        if start is not None:
            if placement is not None:
                raise ValueError("start is for data without times, and this data has them")
            firsts = np.full(len(rows), integer("start", start, -MAX_LENGTH, MAX_LENGTH))
            placement = Placement.consecutive(panel.lengths, firsts)
        placement = placement or fitted.place_undated(call, rows, data, undo)
        values = fitted.run(call, rows, placement, undo)
        if call.notes:
            warn(". ".join(call.notes))
        result = like(data, panel, values, options.get("axis", -1))
        return result if undo else self._as_asked(result, options.get("axis", -1))

    def _options_for(self, data: Any) -> dict[str, Any]:
        """Those of `fit`, without the ones that are about another form of input."""
        idle = [] if has_columns(data) else ["id_col", "value_col"]
        idle += ["time_col"] * (bool(idle) and library_of(data) != "xarray")
        idle += ["axis"] * (not is_plain_array(data) and library_of(data) != "xarray")
        options = {name: value for name, value in self._common.items() if name not in idle}
        return options | ({"axis": 0} if self._was_wide and isinstance(data, np.ndarray) else {})

    def __getstate__(self) -> dict[str, Any]:
        """As plain data, so that a pickle names no private class."""
        fitted = {"_fitted": self._fitted.as_plain_data()} if "_fitted" in vars(self) else {}
        return vars(self) | fitted

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"repeats": "error"} | state)
        if "_fitted" in state:
            self._fitted = Fitted.from_plain_data(state["_fitted"])

    def __repr__(self) -> str:
        defaults = inspect.signature(type(self)).parameters
        shown = (f"{k}={v!r}" for k, v in self.get_params().items() if v != defaults[k].default)
        return f"Stationarizer({', '.join(shown)})"

    def _repr_html_(self) -> str:
        if not self.__sklearn_is_fitted__():
            return html_page(repr(self), notes=["Not fitted yet."])
        return html_page(repr(self)) + self.diagnosis_._repr_html_()

    # The rest is scikit-learn's protocol.

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The options, as scikit-learn asks for them."""
        return {name: getattr(self, name) for name in inspect.signature(type(self)).parameters}

    def set_params(self, **params: Any) -> Self:
        """Change options. They take effect at the next `fit`."""
        for name in params:
            one_of("a parameter of Stationarizer", name, self.get_params())
        vars(self).update(params)
        return self

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """The series' names, which are the columns of a wide frame or of an array by time."""
        names = self._fitted.keys and self.verdicts_._name_array
        if names is None:
            numbered = (f"x{i}" for i in range(len(self.verdicts_)))
            names = numbered if input_features is None else input_features
        return np.array([str(name) for name in names], object)

    def set_output(self, *, transform: str | None = None) -> Self:
        """With "pandas" or "polars", `transform` gives a frame for an array with a row a time."""
        if transform is not None:
            kind = one_of("transform", transform, ("default", "pandas", "polars"))
            self._sklearn_output_config = {"transform": kind}  # the name that `clone` copies
        return self

    def _as_asked(self, result: Any, axis: int) -> Any:
        kind = getattr(self, "_sklearn_output_config", {}).get("transform", "default")
        if kind == "default" or not isinstance(result, np.ndarray) or axis not in (0, -2):
            return result
        columns = zip(self.get_feature_names_out(), np.atleast_2d(result.T), strict=True)
        return importlib.import_module(kind).DataFrame(dict(columns))

    def __sklearn_is_fitted__(self) -> bool:
        return "_fitted" in vars(self)

    def __sklearn_tags__(self) -> Any:
        utils = sys.modules["sklearn.utils"]  # only scikit-learn asks, so it is loaded
        return utils.Tags(
            estimator_type=None,
            target_tags=utils.TargetTags(required=False),
            transformer_tags=utils.TransformerTags(),
            input_tags=utils.InputTags(allow_nan=True),
        )
