"""The public transformer."""

from collections.abc import Sequence
from typing import Any, Literal, Self, Unpack, cast

from fastur._core.arguments import switch
from fastur._core.text import about_series
from fastur._core.warnings import quietly, warn
from fastur._engine.call import Call, Tabled
from fastur._gaps.placing import Missing
from fastur._inputs.options import ROLE_KEYWORDS
from fastur._inputs.returned import like
from fastur._interface.public import public
from fastur._results.markup import html_page
from fastur._stored import upgraded_stationarizer
from fastur._transform import estimator
from fastur._transform.bounds import refuse_bounds
from fastur._transform.fitted import Fitted, keys_of, without_recipe
from fastur._transform.last_outliers import learn_without_last_outliers
from fastur._transform.packing import packed, unpacked, with_results
from fastur._transform.placing import on_fitted_calendars, origins
from fastur._transform.protocol import Transformer
from fastur._transform.reading import (
    is_bare_array,
    is_tall,
    lost_ids,
    options_for,
    read_again,
    readable_twice,
    refuse_another_id,
    roles_of,
)
from fastur._transform.remembering import slimmed, with_latest
from fastur._transform.undated import first_row_number
from fastur._transform.updating import updated
from fastur._verdicts.advised import Advised
from fastur._verdicts.carrying import carried_or_decided
from fastur._verdicts.classify import classify
from fastur._verdicts.diagnosis import Diagnosis
from fastur._verdicts.result import Classification
from fastur._verdicts.steps import Steps
from fastur.kernels.runtime.arrays import Flags

_OF_VERDICTS = ("method", "period", "log", "pool", "alpha", "max_order")
_TOO_FEW_FOR_A_SERIES = 6  # points, for any method
_WITHOUT_LOGS = "have a value of zero or less where logs are taken, which counts as a gap"
_NO_TARGET: Any = type("NoTarget", (), {"__repr__": lambda _: "<none>"})()


class Stationarizer(Transformer):
    """Make each series stationary by its own steps, and undo them. A scikit-learn transformer.

    The steps are the `advice` of `diagnose`: logs, seasonal patterns, breaks and fading shocks,
    a polynomial, differences. A drift and any outliers stay in.

    Parameters
    ----------
    method, period, log, pool, alpha, max_order
        As for `classify`.
    recipes
        A result of `diagnose`, whose steps are kept and only sized anew. Series are matched by
        name, and breaks and shocks by date. Only series that have no recipe there are diagnosed.
    keep_sample
        Keep all the fitted values, even if they are over a million. Otherwise such a sample's
        differences can be taken and undone only from its start or its end.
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
        The Classification behind them; with `recipes`, of the series that were diagnosed.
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
    _diagnosis: Diagnosis | None = None  # of all series, if `verdicts_` has only some
    _roles: tuple[Any, ...] | None = None  # of a fitted frame's columns
    _is_a_step = False  # of a pipeline, whose next step may go by the columns' positions

    @public
    def __init__(
        self,
        method: str = "auto",
        period: int | Sequence[int] | Literal["auto"] | None = "auto",
        log: bool | Literal["auto"] = "auto",
        pool: bool = False,
        *,
        recipes: Diagnosis | Classification | None = None,
        keep_sample: bool = False,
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
        if isinstance(method, Advised):
            raise TypeError("pass a diagnosis by its keyword: Stationarizer(recipes=diagnosis)")
        self.method, self.period, self.log, self.pool = method, period, log, pool
        self.recipes = recipes
        self.keep_sample = keep_sample
        self.alpha, self.max_order, self.axis = alpha, max_order, axis
        self.id_col, self.time_col, self.value_col = id_col, time_col, value_col
        self.missing, self.errors, self.pvalues = missing, errors, pvalues
        self.threads, self.progress, self.repeats = threads, progress, repeats

    @public
    def fit(self, data: Any, y: Any = _NO_TARGET, **common: Unpack[Tabled]) -> Self:
        """Learn each series' steps and their sizes.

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
        given = options.pop("recipes")
        keeps_sample = switch("keep_sample", options.pop("keep_sample"))
        options = {name: value for name, value in options.items() if value is not None}
        options.update(common)
        if y is not _NO_TARGET:
            estimator.check_not_empty(data)
        if (y is not _NO_TARGET and is_bare_array(data)) or is_tall(data, _TOO_FEW_FOR_A_SERIES):
            options.setdefault("axis", 0)
        call = Call(data, cast(Tabled, options))
        if isinstance(given, Advised) and (ids := lost_ids(call.panel, given._names, options)):
            options["id_col"] = ids
            call = Call(data, cast(Tabled, options))
        call.surveyed()
        panel = call.panel
        with quietly() as notes:
            if given is None:
                diagnosis, verdicts = None, classify(call, **deciding)
            else:
                diagnosis, verdicts = carried_or_decided(call, given, deciding)
        columns = (verdicts if diagnosis is None else diagnosis)._columns
        view, steps = on_fitted_calendars(call, Steps.of(columns), "_known" in columns)
        outlier_at = columns.get("_outlier_at")
        recipes, outliers = learn_without_last_outliers(view, steps, outlier_at, call.threads)
        recipes = with_latest(recipes, call.threads)
        if names := [*map(panel.name, recipes.without_logs().tolist())]:
            notes.append(about_series(names, _WITHOUT_LOGS))
        recipes = recipes if keeps_sample else slimmed(recipes)
        self._diagnosis = diagnosis
        self._roles = roles_of(panel)
        self._fitted = Fitted(
            recipes, origins(view), keys_of(panel), first_row_number(data), last_outliers=outliers
        )
        self.verdicts_, self._common = verdicts, options
        self._headings, self._is_a_step = estimator.headings_of(data), y is not _NO_TARGET
        self._was_wide = panel.origin is not None and panel.origin.layout == "wide"
        if call.errors != "ignore" and (names := self.unchanged_):
            notes.append(without_recipe(names))
        if notes:
            warn(*notes)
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
        >>> y = fastur.datasets.air_passengers()
        >>> fastur.Stationarizer(period=12).fit(y[:-2]).transform(y)[-2:].round(2).tolist()
        [-0.05, -0.01]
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
        >>> y = fastur.datasets.air_passengers()
        >>> fastur.Stationarizer(period=12).fit_transform(y)[12:15].round(2).tolist()
        [nan, 0.04, 0.0]
        """
        data = readable_twice(data)
        self.fit(data, y, **common)
        with quietly():  # `fit` has said all there is to say of this data
            return self.transform(data)

    @public
    def update(self, rows: Any, *, start: int | None = None, **common: Unpack[Tabled]) -> Any:
        """Transform the rows that follow, and move on past them, with the same recipes.

        It gives what `transform` would give for these rows as a part of the whole series, in a time
        that does not grow with the past. After an error nothing has moved.

        Parameters
        ----------
        rows
            New rows of any of the series. Recent ones may come late, again or revised. A series
            that was not fitted gets NaN. Rows without times follow the last ones.
        start
            As for `transform`.
        axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
            By default those of `fit`.

        Returns
        -------
        The same type as `rows`
            The stationary values. `inverse_forecast` now starts after them.

        Examples
        --------
        >>> import fastur
        >>> y = fastur.datasets.air_passengers()
        >>> steps = fastur.Stationarizer(period=12).fit(y[:-2])
        >>> steps.update(y[-2:-1]).round(2).tolist(), steps.update(y[-1:]).round(2).tolist()
        ([-0.05], [-0.01])
        """
        rows = readable_twice(rows)
        call, axis = self._read(rows, common)
        names = self._decided._name_array
        values, moved = updated(self._fitted, call, rows, self._has_recipe, names, start)
        call.warn()
        result = self._as_asked(like(rows, call.panel, values, axis), axis)
        self._fitted = moved
        return result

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
            Only the steps after the last row of `fit` or `update`: a list or dict of series, a wide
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
            The forecasts. After logs, a forecast of the mean becomes one of the median. If the last
            value is an outlier that is out of scale, as a zero is, they go on from its estimate.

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
        return Diagnosis.of(self.verdicts_) if self._diagnosis is None else self._diagnosis

    @property
    def _decided(self) -> Advised:
        return self.verdicts_ if self._diagnosis is None else self._diagnosis

    @property
    def unchanged_(self) -> list[Any]:
        names: list[Any] = self._decided._name_array[~self._has_recipe].tolist()
        return names

    @property
    def _has_recipe(self) -> Flags:
        return Steps.of(self._decided._columns).known

    def _read(self, data: Any, common: Tabled, ahead: bool = False) -> tuple[Call, int]:
        """Also gives the axis of time."""
        if not self.__sklearn_is_fitted__():
            raise estimator.not_fitted()
        options = options_for(data, self._common, len(self._decided), self._was_wide, ahead)
        options.update(common)
        if options.get("axis") == self._common.get("axis") == 0:
            estimator.check_width(data, len(self._decided))
        roles = self._roles if common.keys().isdisjoint(ROLE_KEYWORDS) else None
        call = read_again(data, cast(Tabled, options), roles)
        if ids := lost_ids(call.panel, self._decided._names, options):
            call = read_again(data, cast(Tabled, options | {"id_col": ids}), None)
        refuse_another_id(call.panel, self._decided._names, self._headings)
        return call, options.get("axis", -1)

    def _run(
        self,
        data: Any,
        common: Tabled,
        *,
        start: int | None = None,
        undo: bool = False,
        ahead: bool = False,
    ) -> Any:
        data = readable_twice(data)
        call, axis = self._read(data, common, ahead)
        fitted = self._fitted
        if ahead:
            refuse_bounds(data, call.panel, [*(self._headings or ()), *(fitted.keys or ())])
        values = fitted.apply(call, data, self._has_recipe, start, undo=undo, ahead=ahead)
        call.warn()
        result = like(data, call.panel, values, axis)
        return result if undo else self._as_asked(result, axis)

    def __getstate__(self) -> dict[str, Any]:
        """As plain data, so that a pickle names no private class."""
        fitted = {"_fitted": self._fitted.as_plain_data()} if "_fitted" in vars(self) else {}
        return with_results(vars(self), packed) | fitted

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = upgraded_stationarizer(state)
        vars(self).update(with_results(state, unpacked))
        if "_fitted" in state:
            self._fitted = Fitted.from_plain_data(state["_fitted"])

    def _repr_html_(self) -> str:
        if not self.__sklearn_is_fitted__():
            return html_page(repr(self), notes=["Not fitted yet."])
        return html_page(repr(self)) + self.diagnosis_._repr_html_()
