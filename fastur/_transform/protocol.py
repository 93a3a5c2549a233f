"""The methods by which scikit-learn knows a Stationarizer."""

import inspect
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from fastur._core.arguments import one_of
from fastur._inputs.returned import moved_to
from fastur._transform import estimator
from fastur._transform.fitted import Fitted
from fastur._verdicts.advised import Advised


class Transformer:
    """Its options are the parameters of its subclass."""

    _fitted: Fitted
    _headings: list[Any] | None = None  # of a fitted frame

    @property
    def _decided(self) -> Advised:
        """With a row for each fitted series."""
        raise NotImplementedError

    @property
    def n_features_in_(self) -> int:
        return len(self._decided if self._headings is None else self._headings)

    @property
    def feature_names_in_(self) -> NDArray[np.object_]:
        if not self._headings or not all(isinstance(name, str) for name in self._headings):
            raise AttributeError("feature_names_in_ needs a fitted frame with text for headings")
        return np.array(self._headings, object)

    def __repr__(self) -> str:
        defaults = inspect.signature(type(self)).parameters
        given = {k: v for k, v in self.get_params().items() if v != defaults[k].default}
        shown = (
            f"{k}=<{len(v):,} series>" if isinstance(v, Advised) else f"{k}={v!r}"
            for k, v in given.items()
        )
        return f"Stationarizer({', '.join(shown)})"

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
        """The columns that `transform` gives: all of a frame's, or else the series' names."""
        if not self.__sklearn_is_fitted__():
            raise estimator.not_fitted()
        names = self._series_names() if self._headings is None else self._headings
        checked = hasattr(self, "feature_names_in_")
        return estimator.feature_names(names, input_features, self.n_features_in_, checked)

    def _series_names(self) -> list[Any] | None:
        return self._fitted.keys and self._decided._name_array.tolist()

    def set_output(self, *, transform: str | None = None) -> Self:
        """The library, "pandas" or "polars", of what `transform` gives for a table by time."""
        if transform is not None:
            kind = one_of("transform", transform, estimator.OUTPUTS)
            self._sklearn_output_config = {"transform": kind}  # the name that `clone` copies
        return self

    def _as_asked(self, result: Any, axis: int) -> Any:
        kind = estimator.wanted_output(getattr(self, "_sklearn_output_config", {}))
        if kind == "default":
            return result
        headings, count = estimator.headings_of(result), len(self._decided)
        if headings is None and not (isinstance(result, np.ndarray) and axis in (0, -2)):
            return result
        if headings is None or (self._fitted.keys is None and len(headings) == count):
            headings = list(estimator.feature_names(self._series_names(), None, count, False))
        return moved_to(kind, result, [str(name) for name in headings])

    def __sklearn_is_fitted__(self) -> bool:
        return "_fitted" in vars(self)

    def __sklearn_tags__(self) -> Any:
        return estimator.tags()
