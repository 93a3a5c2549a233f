"""The public transformer."""

import inspect
from collections.abc import Sequence
from typing import Any, Literal, Self, Unpack, cast

import numpy as np
from numpy.typing import NDArray

from fastur._core.arguments import one_of
from fastur._core.warnings import quietly, warn
from fastur._engine.call import Call, Tabled
from fastur._gaps.placing import Missing
from fastur._inputs.returned import like, moved_to
from fastur._interface.public import public
from fastur._results.markup import html_page
from fastur._stored import upgraded_stationarizer
from fastur._transform import estimator
from fastur._transform.bounds import refuse_bounds
from fastur._transform.fitted import Fitted, keys_of, without_recipe
from fastur._transform.placing import on_fitted_calendars, origins
from fastur._transform.reading import (
    is_bare_array,
    is_tall,
    options_for,
    read_again,
    readable_twice,
)
from fastur._transform.recipes import learn
from fastur._transform.undated import first_row_number
from fastur._verdicts.classify import classify
from fastur._verdicts.diagnosis import Diagnosis
from fastur._verdicts.result import Classification
from fastur._verdicts.steps import Steps
from fastur.kernels.runtime.arrays import Flags

_OF_VERDICTS = ("method", "period", "log", "pool", "alpha", "max_order")
_TOO_FEW_FOR_A_SERIES = 6  # points, for any method
_NO_TARGET: Any = type("NoTarget", (), {"__repr__": lambda _: "<none>"})()


class Stationarizer:
    """Make each series stationary by its own steps, and undo them. A scikit-learn transformer.

    The steps are the `advice` of `diagnose`: logs, seasonal patterns, breaks and fading shocks,
    a polynomial, differences. A drift and any outliers stay in.

    Parameters
    ----------
    method, period, log, pool, alpha, max_order
        As for `classify`.
    axis
        The time axis of a 2-D array. By default a row is a series. A row is a time when `fit` is
        given a `y`, as in a pipeline, or when rows are too short to be series, as in shape (n, 1).
    id_col, time_col, value_col, missing, errors, threads, progress, pvalues, repeats
        The shared keywords: see `help(fastur)`. Each method takes them too.

    Attributes
    ----------
    diagnosis_
        After `fit`, each series' steps, as `diagnose` gives them.
    verdicts_
        The Classification behind them.
    unchanged_
        The names of the flagged and inconclusive series, which have no recipe. Every method
        gives NaN for them.
    n_features_in_, feature_names_in_
        A frame's columns, with its ids and times. Other data has a feature for each series, and
        no names.

    Examples
    --------
    >>> import fastur, numpy as np
    >>> passengers = fastur.datasets.air_passengers()
    >>> steps = fastur.Stationarizer(period=12)
    >>> stationary = steps.fit_transform(passengers)
    >>> np.allclose(steps.inverse_transform(stationary), passengers)
    True
    """

    verdicts_: Classification
    _headings: list[Any] | None = None  # of a fitted frame
    _is_a_step = False  # of a pipeline, whose next step may go by the columns' positions

    @public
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
        missing: Missing = "auto",
        errors: Literal["flag", "raise", "ignore"] = "flag",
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

    @public
    def fit(self, data: Any, y: Any = _NO_TARGET, **common: Unpack[Tabled]) -> Self:
        """Learn each series' steps, and keep a copy of its values.

        Parameters
        ----------
        data
            One series or many, as an array, list, dict or data frame: see `help(fastur)`.
        y
            It is not read. Passing it, as a pipeline does, makes each row of an array a time.
        axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
            By default those of the constructor.

        Returns
        -------
        Stationarizer
            Itself, with `diagnosis_` set.

        Examples
        --------
        >>> import fastur
        >>> fastur.Stationarizer().fit(fastur.datasets.nelson_plosser()).diagnosis_["cpi"].trend
        'stochastic'
        """
        data, options = readable_twice(data), self.get_params()
        deciding = {name: options.pop(name) for name in _OF_VERDICTS}
        options = {name: value for name, value in options.items() if value is not None}
        options.update(common)
        if y is not _NO_TARGET:
            estimator.check_not_empty(data)
        if (y is not _NO_TARGET and is_bare_array(data)) or is_tall(data, _TOO_FEW_FOR_A_SERIES):
            options.setdefault("axis", 0)
        call = Call(data, cast(Tabled, options))
        call.surveyed()
        with quietly() as notes:
            verdicts = classify(call, **deciding)
        panel = call.panel
        steps = Steps.of(verdicts._columns)
        view, steps = on_fitted_calendars(call, steps, "_known" in verdicts._columns)
        recipes = learn(view, steps, call.threads)
        self._fitted = Fitted(recipes, origins(view), keys_of(panel), first_row_number(data))
        self.verdicts_, self._common = verdicts, options
        self._headings, self._is_a_step = estimator.headings_of(data), y is not _NO_TARGET
        self._was_wide = panel.origin is not None and panel.origin.layout == "wide"
        if call.errors != "ignore" and (names := self.unchanged_):
            notes.append(without_recipe(names))
        if notes:
            warn(". ".join(notes))
        return self

    @public
    def transform(self, data: Any, *, start: int | None = None, **common: Unpack[Tabled]) -> Any:
        """Apply the fitted steps.

        Parameters
        ----------
        data
            Any of the fitted series, over any stretch of their times, later ones too. Data without
            times is placed by matching its values to the fitted ones.
        start
            For data without times, the place of its first row: 0 is the fitted sample's first,
            and that sample's length is the row after its last.
        axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
            By default those of `fit`.

        Returns
        -------
        The same type as `data`
            The stationary series, with the labels and row order of `data`. A point that
            differencing loses is NaN.

        Examples
        --------
        >>> import fastur
        >>> cpi = fastur.datasets.nelson_plosser()["cpi"]
        >>> fastur.Stationarizer().fit(cpi[:-2]).transform(cpi)[-2:].round(2).tolist()
        [0.04, 0.04]
        """
        if self._is_a_step:
            data = estimator.in_order_of(self._headings, data)
        return self._run(data, common, start=start)

    @public
    def fit_transform(self, data: Any, y: Any = _NO_TARGET, **common: Unpack[Tabled]) -> Any:
        """`fit`, then `transform` of the same data.

        Parameters
        ----------
        data, y
            As for `fit`.
        axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
            By default those of the constructor.

        Returns
        -------
        The same type as `data`
            The stationary series.

        Examples
        --------
        >>> import fastur
        >>> cpi = fastur.datasets.nelson_plosser()["cpi"]
        >>> fastur.Stationarizer().fit_transform(cpi)[:3].round(2).tolist()
        [nan, 0.0, 0.11]
        """
        data = readable_twice(data)
        self.fit(data, y, **common)
        with quietly():  # `fit` has said all there is to say of this data
            return self.transform(data)

    @public
    def inverse_transform(
        self, data: Any, *, start: int | None = None, **common: Unpack[Tabled]
    ) -> Any:
        """Undo `transform`. The points that differencing lost come from the fitted sample.

        Parameters
        ----------
        data
            Transformed series.
        start
            As for `transform`.
        axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
            By default those of `fit`.

        Returns
        -------
        The same type as `data`
            The series on their original scale.

        Examples
        --------
        >>> import fastur
        >>> steps = fastur.Stationarizer(period=12)
        >>> stationary = steps.fit_transform(fastur.datasets.air_passengers())
        >>> steps.inverse_transform(stationary)[:3].round().tolist()
        [112.0, 118.0, 132.0]
        """
        return self._run(data, common, start=start, undo=True)

    @public
    def inverse_forecast(
        self, future: Any, *, start: int | None = None, **common: Unpack[Tabled]
    ) -> Any:
        """Put forecasts of the transformed series on the original scale.

        Parameters
        ----------
        future
            Only the steps after the fitted sample's last row: a list or dict of series, a wide
            frame with a row for each step, a long frame, or an array. An array is laid out as the
            fitted array or wide frame was, and otherwise has a row for each series in the order of
            `diagnosis_`. Any times in `future` say which steps these are. A long frame may have a
            column for each of several models. The bounds of intervals are refused.
        start
            For forecasts without times, the place of the first, as for `transform`. It is needed
            only for a series whose fitted sample ended in NaN.
        axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
            By default those of `fit`.

        Returns
        -------
        The same type as `future`
            The forecasts. After logs, a forecast of the mean becomes one of the median.

        Examples
        --------
        >>> import fastur, numpy as np
        >>> steps = fastur.Stationarizer(period=12).fit(fastur.datasets.air_passengers())
        >>> steps.inverse_forecast(np.zeros(3)).round().tolist()
        [445.0, 417.0, 447.0]
        """
        return self._run(future, common, start=start, undo=True, ahead=True)

    @property
    def diagnosis_(self) -> Diagnosis:
        """Each series' trend and recipe."""
        return Diagnosis.of(self.verdicts_)

    @property
    def unchanged_(self) -> list[Any]:
        names: list[Any] = self.verdicts_._name_array[~self._has_recipe].tolist()
        return names

    @property
    def _has_recipe(self) -> Flags:
        return Steps.of(self.verdicts_._columns).known

    @property
    def n_features_in_(self) -> int:
        return len(self.verdicts_ if self._headings is None else self._headings)

    @property
    def feature_names_in_(self) -> NDArray[np.object_]:
        if not self._headings or not all(isinstance(name, str) for name in self._headings):
            raise AttributeError("feature_names_in_ needs a fitted frame with text for headings")
        return np.array(self._headings, object)

    def _run(
        self,
        data: Any,
        common: Tabled,
        *,
        start: int | None = None,
        undo: bool = False,
        ahead: bool = False,
    ) -> Any:
        if not self.__sklearn_is_fitted__():
            raise estimator.not_fitted()
        data = readable_twice(data)
        fitted = self._fitted
        options = options_for(data, self._common, len(self.verdicts_), self._was_wide, ahead)
        options.update(common)
        if options.get("axis") == self._common.get("axis") == 0:
            estimator.check_width(data, len(self.verdicts_))
        call = read_again(data, cast(Tabled, options))
        if ahead:
            refuse_bounds(data, call.panel, [*(self._headings or ()), *(fitted.keys or ())])
        values = fitted.apply(call, data, self._has_recipe, start, undo=undo, ahead=ahead)
        if call.notes:
            warn(". ".join(call.notes))
        result = like(data, call.panel, values, options.get("axis", -1))
        return result if undo else self._as_asked(result, options.get("axis", -1))

    def __getstate__(self) -> dict[str, Any]:
        """As plain data, so that a pickle names no private class."""
        fitted = {"_fitted": self._fitted.as_plain_data()} if "_fitted" in vars(self) else {}
        return vars(self) | fitted

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = upgraded_stationarizer(state)
        vars(self).update(state)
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
        """The columns that `transform` gives: all of a frame's, or else the series' names."""
        if not self.__sklearn_is_fitted__():
            raise estimator.not_fitted()
        own = self._series_names() if self._headings is None else self._headings
        checked = hasattr(self, "feature_names_in_")
        return estimator.feature_names(own, input_features, self.n_features_in_, checked)

    def _series_names(self) -> list[Any] | None:
        return self._fitted.keys and self.verdicts_._name_array.tolist()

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
        headings, count = estimator.headings_of(result), len(self.verdicts_)
        if headings is None and not (isinstance(result, np.ndarray) and axis in (0, -2)):
            return result
        if headings is None or (self._fitted.keys is None and len(headings) == count):
            headings = list(estimator.feature_names(self._series_names(), None, count, False))
        return moved_to(kind, result, [str(name) for name in headings])

    def __sklearn_is_fitted__(self) -> bool:
        return "_fitted" in vars(self)

    def __sklearn_tags__(self) -> Any:
        return estimator.tags()
