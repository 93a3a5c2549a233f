"""The spread that a row of a result stands for, on the tested data or on other data."""

from typing import Any, NamedTuple, Self, Unpack

import numpy as np

from fastur._alignment.sample import Sample
from fastur._cointegration.units import read_regressions
from fastur._core.calendar import Calendar, Stamps
from fastur._core.text import listing
from fastur._engine.call import Call, Common
from fastur._exog.clock import moments_at
from fastur._gaps.placing import AUTO, INTERPOLATE, MISSING_POLICIES
from fastur._inputs.libraries import library_of
from fastur._inputs.returned import frame_in
from fastur._interface.public import public
from fastur._results.result import Result
from fastur._transform.placing import as_dates
from fastur.kernels.gaps.pace import count_steps
from fastur.kernels.runtime.arrays import Floats, Integers

_MOST_POINTS_KEPT = 2**24


class Relation(NamedTuple):
    """The spread is Σ weight · series + constant, less a polynomial of these terms if over 1."""

    names: tuple[Any, ...]  # of series in the data; any regressors follow them
    weights: Floats
    constant: float
    terms: int
    labels: tuple[Any, ...]  # for each weight


class Spread(NamedTuple):
    values: Floats
    slots: Integers
    sample: Sample
    members: list[int]  # the first gives the labels

    @property
    def times(self) -> Stamps:
        return self.sample.times(self.slots)

    def _points(self, series: int) -> Integers:
        """Of the known values, in one of the sample's series."""
        aligned = self.sample.aligned
        slots = aligned.all_slots()[slice(*aligned.offsets[series : series + 2])]
        return slots.searchsorted(self.slots[np.isfinite(self.values)])

    def places(self, series: int) -> Integers:
        """Of the known values, on the calendar of one of the sample's series."""
        return self.sample.aligned.places_of(series)[self._points(series)]

    def ticks(self) -> tuple[Calendar, Integers]:
        """The first member's calendar, and the known values' ticks on it."""
        panel, first = self.sample.panels[0], self.members[0]
        assert panel.timeline is not None
        return panel.timeline.calendar(first), panel.ticks(first)[self._points(first)]


class WithSpread(Result):
    _sample: Sample | None = None  # not pickled

    def _keeping(self, sample: Sample) -> Self:
        if len(sample.aligned.values) <= _MOST_POINTS_KEPT:
            self.__dict__["_sample"] = sample
        return self

    def _rows(self, key: Any, single: bool) -> Self:
        rows = super()._rows(key, single)
        rows.__dict__["_sample"] = self._sample
        return rows

    def _relation(self, vector: int) -> Relation:
        """That of its one row."""
        raise NotImplementedError

    def _points_tested(self) -> int:
        """Those of its one row, with any that the regression lost."""
        lags = 0 if self._options["test"] == "phillips_ouliaris" else self.lags  # type: ignore[attr-defined]
        return int(self.nobs + lags + 1)

    @public
    def spread(
        self, data: Any = None, x: Any = None, *, vector: int = 0, **common: Unpack[Common]
    ) -> Any:
        """The combination of the series that the test found, with its dates.

        Choose a row first, as in `result[0].spread()` or `result["a", "b"].spread()`. A result
        that was pickled, comes from `rolling` or covers over 16 million values needs its data
        passed, and with a trend exactly those.

        Parameters
        ----------
        data, x
            Other data to apply the same weights to, such as later prices. `x` is for the
            regressors of `engle_granger`, `phillips_ouliaris` and `long_run`.
        vector
            Which of `johansen`'s vectors; 0 is the strongest.
        axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
            For reading `data`: see `help(fastur)`. `missing` is by default that of the test.

        Returns
        -------
        Series, DataFrame or ndarray
            A pandas Series for pandas or xarray, a Polars frame of `time` and `spread` for other
            dated data, and otherwise an array. Any trend is that of the tested data, extended.
            Undated data follow the tested ones, unless they begin among them.

        Examples
        --------
        >>> import fastur
        >>> data = fastur.datasets.nelson_plosser()
        >>> fastur.engle_granger(data["M"], data["nomgnp"]).spread()[-2:].round(2).tolist()
        [0.03, 0.0]
        """
        return _in_callers_form(self._spread(data, x, vector, common))

    def _spread(self, data: Any, x: Any, vector: int, common: Common) -> Spread:
        if len(self) != 1 or isinstance(data, str):
            raise ValueError(
                "a spread is of one row, so choose it first: result[0].spread(), or by its names,"
                " as in result['a', 'b'].spread()"
            )
        if self[0].status != "ok":
            raise ValueError(f"this row is {self[0].status}, so it has no spread")
        relation = self[0]._relation(vector)
        common = {"missing": self._options["missing"], **common}
        if x is None and _is_one_row(data, relation):
            data = data.to_frame().T
        sample = self._sample if data is None else self._read(data, x, common)
        if sample is None:
            raise ValueError("this result does not hold its data: pass them, as in spread(data)")
        spread = _combine(sample, relation, common["missing"])
        if relation.terms <= 1:
            return spread
        if self._sample is not None:
            tested = _combine(self._sample, relation, self._options["missing"])
            return self._detrended(spread, tested, relation.terms)
        if np.isfinite(spread.values).sum() != self[0]._points_tested():
            raise ValueError(
                "the test had a trend, and this result does not hold the data that it was fitted"
                " to: pass exactly those, or run the test on them again"
            )
        return self._detrended(spread, spread, relation.terms)

    def _steps(self, spread: Spread) -> Floats:
        """The time of each known value as the regression counted it, from 0."""
        has_holes = spread.sample.aligned.has_holes
        keeps_pace = self._options["missing"] == MISSING_POLICIES[AUTO]
        if keeps_pace and has_holes is not None and has_holes[spread.members].any():
            steps = spread.places(spread.members[0]).astype(float)
            count_steps.call(steps)
            return steps
        return np.arange(np.isfinite(spread.values).sum(), dtype=float)

    def _detrended(self, spread: Spread, tested: Spread, terms: int) -> Spread:
        """By the tested spread's trend. One fitted to later data would hide a tie that broke."""
        steps, known = self._steps(tested), np.isfinite(spread.values)
        fitted = tested.values[np.isfinite(tested.values)]
        trend = np.polynomial.Polynomial.fit(steps, fitted, terms - 1)
        if known.any():
            spread.values[known] -= trend(self._steps_beside(spread, tested, steps))
        return spread

    def _steps_beside(self, spread: Spread, tested: Spread, steps: Floats) -> Floats:
        """A time has one step, whatever other times are passed with it.

        Beyond the tested times, steps keep the mean pace that they had among them.
        """
        if spread is tested or (clocks := _on_one_clock(spread, tested)) is None:
            return _first_step(spread, tested, steps) + self._steps(spread)
        new, old = clocks
        beyond = new - new.clip(old[0], old[-1])
        found: Floats = np.interp(new, old, steps) + beyond * (steps[-1] / (old[-1] - old[0]))
        return found

    def _read(self, data: Any, x: Any, common: Common) -> Sample:
        if x is None and "regressors" in self._options:
            raise ValueError("this test had regressors, so pass both: spread(y, x)")
        if x is not None and "regressors" not in self._options:
            raise ValueError("this test had no x, so pass all the series together: spread(data)")
        if x is None:
            call = Call(data, common)
            sample = Sample.of(call, data)
        else:
            call, sample, *_ = read_regressions(data, None, x, common)
        call.warn()
        return sample


def _is_one_row(data: Any, relation: Relation) -> bool:
    """As `frame.iloc[-1]` is: a Series whose labels are the names of the series."""
    is_series = library_of(data) == "pandas" and data.ndim == 1
    return is_series and len(relation.names) > 1 and set(relation.names) <= set(data.index)


def _members(sample: Sample, relation: Relation) -> list[int]:
    panel, count = sample.panels[0], len(sample.aligned.firsts)
    names = [panel.name(i) for i in range(len(panel))]
    wanted = names if len(names) == len(relation.names) == 1 else relation.names
    if unclear := [name for name in wanted if names.count(name) != 1]:
        raise ValueError(
            f"the data must have one series of each name, and not so {listing(unclear)}"
        )
    members, order = [*map(names.index, wanted)], list(range(count - len(panel)))
    regressors = len(order) if sample.units is None else len(sample.units) - 1
    if len(members) + regressors != len(relation.weights):
        raise ValueError(f"x must hold the {len(relation.weights) - 1} regressors of the test")
    if sample.units is not None:
        return [*sample.units[:, members[0]].tolist()]
    fitted, given = list(relation.labels[1:]), [sample.panels[-1].name(i) for i in order]
    if len(order) > 1 and order not in (fitted, given):  # both have names
        if set(given) != set(fitted):
            raise ValueError(f"x must hold {listing(fitted)}, or be an array; got {listing(given)}")
        order = [*map(given.index, fitted)]
    return members + [len(panel) + i for i in order]


def _combine(sample: Sample, relation: Relation, missing: str) -> Spread:
    members, aligned = _members(sample, relation), sample.aligned
    if missing == MISSING_POLICIES[INTERPOLATE]:
        aligned = aligned.mended(INTERPOLATE, None)
    slots, _ = aligned.shared_slots(np.c_[members])
    values, every = np.full(len(slots), relation.constant), aligned.all_slots()
    for member, weight in zip(members, relation.weights, strict=True):
        own = slice(*aligned.offsets[member : member + 2])
        values += weight * aligned.values[own][every[own].searchsorted(slots)]
    return Spread(values, slots, sample, members)


def _on_one_clock(spread: Spread, tested: Spread) -> tuple[Floats, Floats] | None:
    """The times of the known values of each, on the tested calendar. None if they have no such."""
    if not (spread.sample.is_dated and tested.sample.is_dated):
        return None
    given, ticks = spread.ticks()
    calendar, tested_ticks = tested.ticks()
    if calendar.is_dated and given.kind == "f":
        given, ticks = as_dates(given, ticks, calendar)
    if given.kind != calendar.kind or calendar.kind == "O":
        return None
    if calendar.unit == "rank":  # its ticks say nothing of other times
        return moments_at(given, ticks), moments_at(calendar, tested_ticks)
    ticks = calendar.ticks_of(given, ticks)[0]
    return (ticks - tested_ticks[0]).astype(float), (tested_ticks - tested_ticks[0]).astype(float)


def _first_step(spread: Spread, tested: Spread, steps: Floats) -> float:
    """Of a spread without times. It follows the tested one, unless it opens with a part of that."""
    new, old = (each.values[np.isfinite(each.values)] for each in (spread, tested))
    for start in np.flatnonzero(np.isclose(old, new[0], atol=0)).tolist():
        count = min(len(new), len(old) - start)
        if np.allclose(new[:count], old[start:][:count], atol=0):
            return float(steps[start])
    return float(steps[-1] + 1)


def _in_callers_form(spread: Spread) -> Any:
    values, slots, sample, (first, *_) = spread
    panel = sample.panels[0]
    aligned = sample.aligned
    columns = {"spread": values}
    if sample.index is not None:
        own = aligned.all_slots()[slice(*aligned.offsets[first : first + 2])]
        index = sample.index[panel.as_given(np.full(len(slots), first), own.searchsorted(slots))]
        return frame_in("pandas", columns, index)["spread"]
    if not sample.is_dated:
        whole = np.full(max(sample.length, slots.max(initial=-1) + 1), np.nan)
        whole[slots] = values
        return whole
    assert panel.timeline is not None
    calendar = panel.timeline.calendar(first)
    zone = calendar.named_zone
    zones = ("UTC" if calendar.unit in ("us", "rank") else zone, zone) if zone else None
    frame = frame_in(sample.library, columns, spread.times, zones)
    return frame["spread"] if sample.library == "pandas" else frame
