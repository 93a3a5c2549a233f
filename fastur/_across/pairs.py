"""The Engle-Granger test of every pair in a panel."""

import contextlib
import dataclasses
import functools
import importlib
from collections.abc import Callable, Iterable
from typing import Any, Unpack

import numpy as np

from fastur._across.alignment import Aligned, align
from fastur._across.cointegration import CointegrationResult, engle_granger_spec, half_life
from fastur._across.shortlist import MOST_ROWS, Shortlist, too_many_rows
from fastur._across.variables import about_mixed_variables
from fastur._base.arguments import Trend, integer, probability, share
from fastur._base.progress import progress_bar
from fastur._base.text import listing
from fastur._dask import RemoteCall
from fastur._engine import driver
from fastur._engine.call import Call, Common, count_statuses
from fastur._engine.result import Columns, Field, Result, name_array
from fastur._statistics.bootstrap import chosen_draws
from fastur._statistics.outcome import benjamini_hochberg, call_title
from fastur._statistics.tests.dickey_fuller import adf_spec
from fastur.kernels.numerics.distribution import LIMIT
from fastur.kernels.runtime import status
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.runtime.pool import for_each
from fastur.tables.lookup import evaluate
from fastur.tables.waiting.cluster import as_finished

_BLOCKS_IN_A_TASK, _POINTS_IN_A_TASK = 32, 2**19
_PLAINLY_STATIONARY = 0.01  # ADF's p-value, adjusted across the series
_NAMES = ("first", "second")
_ORDER = (
    *(*_NAMES, "stat", "pvalue", "adjusted_pvalue", "slope", "intercept", "half_life"),
    *("lags", "nobs", "status"),
)


class PairsResult(Result):
    """A row for each pair, strongest first. `result[first, second]` finds one, in either order."""

    _shown = _ORDER

    first = Field("The name of the earlier series in the input, which is regressed on `second`.")
    second = Field("The name of the later one.")
    stat = Field("The Engle-Granger statistic.")
    pvalue = Field("The probability of a statistic this low, if the two are not cointegrated.")
    adjusted_pvalue = Field("Benjamini and Hochberg's, over all the tested pairs, kept or not.")
    slope = Field("The spread is first - slope * second - intercept.")
    intercept = Field(str(CointegrationResult.intercept.__doc__))
    half_life = Field(str(CointegrationResult.half_life.__doc__))
    lags = Field("The lag order used; -1 for a flagged pair.")

    def reject(self, alpha: float = 0.05, *, fdr: bool = True) -> Any:
        """Whether each pair is cointegrated, at a false discovery rate of `alpha`.

        Without `fdr`, a share `alpha` of all the unrelated pairs is rejected too.
        """
        return (self.adjusted_pvalue if fdr else self.pvalue) < probability("alpha", alpha)

    @functools.cached_property
    def _positions(self) -> dict[Any, int]:
        named = zip(*(self._columns[name].tolist() for name in _NAMES), strict=True)
        return {key: i for i, pair in enumerate(named) for key in (pair[::-1], pair)}

    def to_dict(self) -> dict[str, Any]:
        """Every field, each as an array."""
        return {name: values for name, values in super().to_dict().items() if name != "name"}

    def to_polars(self) -> Any:
        """As `to_pandas`. Names that are not integers become text."""
        polars = importlib.import_module("polars")
        names = [
            polars.Series(key, list(map(str, own)), str)
            if own.dtype == object
            else polars.Series(key, own)
            for key, own in self._columns.items()
            if key in _NAMES
        ]
        rest = {key: values for key, values in self._columns.items() if key not in _NAMES}
        frame = Result(rest, None, False, self._options).to_polars()
        return polars.DataFrame([*names, *frame.drop("name").get_columns()])

    def _title(self) -> str:
        return call_title(self._options)

    @property
    def null_hypothesis(self) -> str:
        """In words. A small p-value speaks against it."""
        return str(self._options["null_hypothesis"])


@dataclasses.dataclass(frozen=True)
class _Part:
    """Consecutive pairs, numbered (0, 1), (0, 2) … (1, 2) …, and how to test them."""

    options: tuple[Any, ...]  # of `engle_granger_spec`
    asymptotic: bool
    numbers: range
    cutoff: float

    def __call__(self, aligned: Aligned, threads: int = 1) -> tuple[Columns, Floats, Integers]:
        """What `Shortlist.add` takes."""
        spec, groups = engle_granger_spec(*self.options), _members(self.numbers, aligned)
        output = aligned.run(spec.job, groups)
        bandwidth = LIMIT if self.asymptotic else spec.bandwidth
        pvalues = evaluate(spec.observed(output), bandwidth, threads=threads)[0]
        rows = np.flatnonzero((pvalues <= self.cutoff) | (self.cutoff == 1))
        columns: Columns = dict(zip(_NAMES, groups[:, rows].astype(np.int32), strict=True))
        columns |= {"stat": output.tau[rows], "pvalue": pvalues[rows]}
        columns |= {name: output.get(name)[rows] for name in ("slope", "intercept")}
        columns["half_life"] = half_life(output.persistence[rows])
        columns["lags"] = output.lags[rows].astype(np.int32)
        columns["nobs"] = output.nobs[rows].astype(np.int32)
        columns["status"] = output.status[rows].astype(np.int8)
        tally = np.bincount(output.status, minlength=len(status.NAMES))
        return columns, pvalues[output.status == status.OK], tally

    def in_blocks(self, aligned: Aligned, threads: int) -> list[tuple[Columns, Floats, Integers]]:
        size = aligned.groups_in_a_block(engle_granger_spec(*self.options).job)
        blocks = (self.numbers[start:][:size] for start in range(0, len(self.numbers), size))
        return [dataclasses.replace(self, numbers=block)(aligned, threads) for block in blocks]


def _members(numbers: range, aligned: Aligned) -> Integers:
    """A row of the pairs' earlier series, and one of their later."""
    count, pairs = len(aligned.firsts), np.arange(numbers.start, numbers.stop)
    earlier = np.arange(count)
    starts = earlier * (2 * count - earlier - 1) // 2
    first = starts.searchsorted(pairs, "right") - 1
    return np.array([first, first + 1 + pairs - starts[first]])


def pairs(
    data: Any,
    *,
    trend: Trend = "c",
    lags: str | int = "aic",
    max_lags: int | None = None,
    max_pvalue: float = 1.0,
    top: int | None = None,
    client: Any = None,
    **common: Unpack[Common],
) -> PairsResult:
    """`engle_granger` for every pair of series, the earlier on the later; strongest first.

    Each pair is tested on the times that both series have, or by position if there are no times.

    trend, lags, max_lags: as for `engle_granger`.
    max_pvalue: keep only the pairs with a p-value up to this.
    top: keep only this many. A result holds at most 5,000,000, which 3,163 series exceed.
    client: a Dask client to run on, instead of this machine's threads.

    Among many pairs, small p-values come by chance: go by `adjusted_pvalue`. The test presumes
    that both series have a unit root, and the call warns of any that plainly have none.

    `help(fastur)` describes `data` and the shared keywords.
    """
    spec = engle_granger_spec(trend, lags, max_lags)
    limit = share("max_pvalue", max_pvalue, 1)
    top = None if top is None else integer("top", top, 1, MOST_ROWS)
    chosen_draws("pairs", common, None)
    call = Call(data, common)
    call.notes += about_mixed_variables(data, call, common)
    count = len(call.panel) * (len(call.panel) - 1) // 2
    if not count:
        raise ValueError(f"pairs needs at least two series; got {len(call.panel)}")
    if top is None and count * limit > MOST_ROWS:
        reason = "there are" if limit == 1 else "by chance alone, max_pvalue would keep"
        raise too_many_rows(round(count * limit), f"of {len(call.panel):,} series {reason}")
    aligned = align([call.panel], call.gaps, call.threads, call.notes)
    shortlist = Shortlist(limit, top, count, in_a_block := aligned.groups_in_a_block(spec.job))
    size = in_a_block * (1 if client is None else _BLOCKS_IN_A_TASK)
    starts = range(0, count, size)

    def part(start: int) -> _Part:
        numbers = range(start, min(start + size, count))
        return _Part((trend, lags, max_lags), call.pvalues != "finite", numbers, shortlist.cutoff)

    with progress_bar(call.progress, "pairs") as advance:

        def receive(found: tuple[Columns, Floats, Integers]) -> None:
            shortlist.add(*found)
            advance(found[2].sum() / count)

        if client is None:
            for_each(lambda start: receive(part(start)(aligned)), starts, call.threads)
        else:
            _on_cluster(client, aligned, map(part, starts), receive)

    call.notes += _about_stationary_series(call, aligned, trend)
    _report(call, shortlist.statuses, spec.job.shortest)
    columns = shortlist.finish()
    names = np.arange(len(call.panel)) if call.panel.names is None else name_array(call.panel.names)
    columns |= {key: names[columns[key]] for key in _NAMES}
    options: dict[str, Any] = {"test": "pairs", "trend": trend, "lags": lags, "max_lags": max_lags}
    options |= {"max_pvalue": limit, "top": top, **call.options}
    options["null_hypothesis"] = spec.options["null_hypothesis"]
    return PairsResult({key: columns[key] for key in _ORDER}, None, False, options)


def _sent(client: Any, array: Floats | Integers) -> Any:
    """Inside small tasks, which Dask can run again if a worker is lost, unlike scattered data."""
    pieces = np.array_split(array, len(array) // _POINTS_IN_A_TASK + 1)
    futures = [client.submit(np.array, piece, pure=False) for piece in pieces]
    return client.submit(np.concatenate, futures, pure=False)


def _on_cluster(
    client: Any, aligned: Aligned, parts: Iterable[_Part], receive: Callable[[Any], None]
) -> None:
    """Only a few tasks for each worker are under way, so that results cannot pile up."""
    arrays = (None if array is None else _sent(client, array) for array in aligned)
    data = client.submit(Aligned, *arrays, pure=False)
    tasks = (client.submit(RemoteCall(p.in_blocks, {}), data, pure=False) for p in parts)
    at_once = 2 * sum(client.nthreads().values()) + 2
    with contextlib.closing(as_finished(client, tasks, at_once)) as results:
        for _, blocks in results:
            for found in blocks:
                receive(found)


def _about_stationary_series(call: Call, aligned: Aligned, trend: Trend) -> list[str]:
    spec = adf_spec(trend, "aic")
    output = driver.run(spec.job, aligned.panel(), call.gaps, call.threads, False)
    adjusted = benjamini_hochberg(evaluate(spec.observed(output), spec.bandwidth)[0])
    names = [call.panel.name(i) for i in np.flatnonzero(adjusted < _PLAINLY_STATIONARY).tolist()]
    note = (
        f"ADF finds no unit root in {listing(names)}. A pair with such a series can reject though"
        " the two are unrelated, so leave those series out"
    )
    return [note] if names else []


def _report(call: Call, tally: Integers, shortest: int) -> None:
    if tally[1:].any():
        causes = {
            status.TOO_SHORT: f"share fewer than the {shortest} observations needed",
            status.MISSING: "have a gap, which missing='drop' or 'interpolate' mends",
            status.NON_FINITE: "have an infinite value",
            status.CONSTANT: "have a series that never changes",
            status.EXACT_FIT: "are duplicates or exact multiples, or fit exactly",
            status.SINGULAR: "have collinear regressors",
        }
        found = [f"{status.NAMES[code]} pairs {why}" for code, why in causes.items() if tally[code]]
        message = "; ".join([count_statuses(tally).replace("series", "pairs"), *found])
        call.report_flagged(message + call._axis_hint(np.flatnonzero(tally)))
    call.finish(np.zeros(len(call.panel), np.int64), shortest)
