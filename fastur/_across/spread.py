"""The spread that a row of a result stands for, on the tested data or on other data."""

import importlib
from typing import Any, NamedTuple, Self, Unpack

import numpy as np

from fastur._across.regressors import call_and_regressors
from fastur._across.sample import Sample
from fastur._base.calendar import Stamps
from fastur._base.extras import require
from fastur._base.text import listing
from fastur._engine.call import Call, Common
from fastur._engine.result import Result
from fastur._help.public import public
from fastur.kernels.batch.gaps import INTERPOLATE, MISSING_POLICIES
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
    first: int  # the series that gives the labels

    @property
    def times(self) -> Stamps:
        return self.sample.times(self.slots)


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

    @public
    def spread(
        self, data: Any = None, x: Any = None, *, vector: int = 0, **common: Unpack[Common]
    ) -> Any:
        """The combination of the series that the test found, with its dates.

        Choose a row first, as in `result[0].spread()` or `result["a", "b"].spread()`.

        Parameters
        ----------
        data, x
            Other data to apply the same weights to, such as later prices. `x` is for the
            regressors of `engle_granger` and `phillips_ouliaris`.
        vector
            Which of `johansen`'s vectors; 0 is the strongest.
        axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
            For reading `data`: see `help(fastur)`. `missing` is by default that of the test.

        Returns
        -------
        Series, DataFrame or ndarray
            A pandas Series for pandas or xarray, a Polars frame of `time` and `spread` for other
            dated data, and otherwise an array. If the test had a trend, the spread's is removed.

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
        sample = self._sample if data is None else self._read(data, x, common)
        if sample is None:
            raise ValueError("this result does not hold its data: pass them, as in spread(data)")
        return _combine(sample, relation, common["missing"] == MISSING_POLICIES[INTERPOLATE])

    def _read(self, data: Any, x: Any, common: Common) -> Sample:
        if (x is None) == ("regressors" in self._options):
            raise ValueError("x goes with the data if the test had regressors, and only then")
        call, *others = (Call(data, common),) if x is None else call_and_regressors(data, x, common)
        sample = Sample.of(call, data, *others)
        call.warn()
        return sample


def _members(sample: Sample, relation: Relation) -> list[int]:
    panel, count = sample.panels[0], len(sample.aligned.firsts)
    names = [panel.name(i) for i in range(len(panel))]
    wanted = names if len(names) == len(relation.names) == 1 else relation.names
    if unclear := [name for name in wanted if names.count(name) != 1]:
        raise ValueError(
            f"the data must have one series of each name, and not so {listing(unclear)}"
        )
    members = [*map(names.index, wanted), *range(len(panel), count)]
    if len(members) != len(relation.weights):
        raise ValueError(f"x must hold the {len(relation.weights) - 1} regressors of the test")
    return members


def _combine(sample: Sample, relation: Relation, interpolates: bool) -> Spread:
    members, aligned = _members(sample, relation), sample.aligned
    aligned = aligned.mended(INTERPOLATE, None) if interpolates else aligned
    slots, _ = aligned.shared_slots(np.c_[members])
    values, every = np.full(len(slots), relation.constant), aligned.all_slots()
    for member, weight in zip(members, relation.weights, strict=True):
        own = slice(*aligned.offsets[member : member + 2])
        values += weight * aligned.values[own][every[own].searchsorted(slots)]
    known = np.isfinite(values)
    if relation.terms > 1 and (count := known.sum()) > relation.terms:
        time = np.arange(count)
        values[known] -= np.polynomial.Polynomial.fit(time, values[known], relation.terms - 1)(time)
    return Spread(values, slots, sample, members[0])


def _in_callers_form(spread: Spread) -> Any:
    values, slots, sample, first = spread
    panel, aligned = sample.panels[0], sample.aligned
    if sample.index is not None:
        assert panel.skips is not None
        own = aligned.all_slots()[slice(*aligned.offsets[first : first + 2])]
        index = sample.index[panel.skips[first] + own.searchsorted(slots)]
        return require("pandas").Series(values, index, name="spread")
    if not sample.is_dated:
        whole = np.full(max(sample.length, slots.max(initial=-1) + 1), np.nan)
        whole[slots] = values
        return whole
    assert panel.timeline is not None
    times, zone = spread.times, panel.timeline.calendar(first).zone
    is_utc = bool(zone) and panel.timeline.calendar(first).unit == "us"
    if sample.is_pandas:
        series = require("pandas").Series(values, times, name="spread")
        return series.tz_localize("UTC") if is_utc else series
    frame = importlib.import_module("polars").DataFrame({"time": times, "spread": values})
    return frame.with_columns(frame["time"].dt.replace_time_zone("UTC")) if is_utc else frame
