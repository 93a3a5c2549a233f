"""Phillips, Shi and Yu's test of a unit root against explosive episodes."""

import math
from typing import Any, NamedTuple, Self, Unpack

import numpy as np

from fastur._base.arguments import integer, one_of, probability
from fastur._base.panel import Panel
from fastur._engine.call import Call, Common
from fastur._engine.listing import BUBBLE_DOUBTS
from fastur._engine.result import Columns
from fastur._help.public import public
from fastur._inputs.returned import frame_in, library_for
from fastur._statistics import bubbles
from fastur._statistics.bootstrap import REPS, SEED, Draws
from fastur._statistics.outcome import TestResult
from fastur._statistics.positions import times_of, tuples
from fastur._statistics.register import DRAWS, Advice, Flag, register
from fastur._statistics.spec import Spec, cached, make_spec, run_test
from fastur.kernels.batch.output import Output
from fastur.kernels.numerics.distribution import LEVELS
from fastur.kernels.numerics.lag_selection import DEFAULT_MAX_LAGS
from fastur.kernels.robust.summaries import Noise
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.kernels.statistics.breaks.explosive import (
    LONGEST,
    USUAL_WINDOW,
    ExplosiveOptions,
    explosive_job,
    fewest_rows,
)
from fastur.tables.lookup import Observed, evaluate
from fastur.tables.nulls import (
    Family,
    Lags,
    Null,
    Procedure,
    Process,
    Statistic,
    Tail,
    register_family,
)

_STATISTICS = ("gsadf", "sadf")
_MOST_LAGS = 36
_ENDLESS = 10**8  # where the usual window is 1.02% of the series, as good as its limit of 1%
_MOST_POINTS_KEPT = 2**24
_STRAIGHT = BUBBLE_DOUBTS.index("a straight stretch")


def _options(null: Null, lags: int) -> ExplosiveOptions:
    return ExplosiveOptions(null.statistic == "gsadf", lags, int(null.variant[0]))


def _stand_in(procedure: Procedure, length: float) -> tuple[Procedure, int]:
    options = _options(procedure.null, procedure.lags)
    if length == math.inf and options.window != USUAL_WINDOW:
        raise ValueError(
            f"with a min_window, the statistic has no limit, and p-values end at {LONGEST:,}"
            " observations: leave it out"
        )
    ample = bubbles.AMPLE_WINDOW if options.every_start else bubbles.AMPLE_FOR_SADF
    small, n = bubbles.scaled_down(options, int(min(length, _ENDLESS)), ample)
    return Procedure(procedure.null._replace(variant=(small.window,)), small.lags), n


_USUAL = tuple(Procedure(Null("gsadf", name, 1, (USUAL_WINDOW,)), 0) for name in _STATISTICS)

GSADF = register_family(
    Family(
        "gsadf",
        job=lambda null, lags, max_lags: explosive_job(_options(null, lags[0])),
        statistics={name: Statistic("tau", Tail.UPPER) for name in _STATISTICS},
        process=Process.RANDOM_WALK,
        lags=Lags(
            _USUAL,
            rules={},
            reach=LONGEST,
            full_reps_to=200,
            stand_in=_stand_in,
        ),
        # Whether one large step raises the statistic depends on its sign and on what came before.
        # No summary says that, so the correction is for the series with such steps cut down.
        noise=lambda null: Noise(1, 0, True, False, may_drift=True, is_tamed=True),
        corrected=_USUAL,
    )
)


@cached
def gsadf_spec(lags: int = 0, min_window: int | None = None, statistic: str = "gsadf") -> Spec:
    order, window = integer("lags", lags, 0, _MOST_LAGS), USUAL_WINDOW
    if min_window is not None:
        window = integer("min_window", min_window, fewest_rows(order), LONGEST // 2)
    null = Null("gsadf", one_of("statistic", statistic, _STATISTICS), 1, (window,))
    options = {"lags": lags, "min_window": min_window, "statistic": statistic}
    hypothesis = "the series has a unit root, and is never explosive"
    return make_spec(
        null, order, DEFAULT_MAX_LAGS, test="gsadf", **options, null_hypothesis=hypothesis
    )


def _rise(spec: Spec, columns: Columns, nobs: Integers) -> Floats:
    """How far the 5% critical values lie above the table's. The dating follows them by as much."""
    found = Observed(spec.null, columns["stat"], nobs, columns["lags"], 0, spec.procedure)
    tabled = evaluate(found, spec.bandwidth, True)[1 + LEVELS.index(0.05)]
    rise: Floats = np.maximum(columns["critical_5pct"] - tabled, 0.0)
    return rise


def _dated(spec: Spec, alpha: float, call: Call, output: Output, columns: Columns) -> Columns:
    own, seen = _options(spec.null, spec.lags), call.completed()
    count, spans = len(seen), list[tuple[int, int, int]]()
    doubts, rise = np.zeros(count, np.int8), _rise(spec, columns, output.nobs)
    rejected = np.flatnonzero(columns["pvalue"] < alpha)
    for part, paths in bubbles.paths(seen, rejected, own, call.threads):
        critical = bubbles.critical_path(own, paths.shape[1], alpha)
        for row, path in zip(part.tolist(), paths, strict=True):
            spans += [(row, *span) for span in bubbles.episodes(path, critical + rise[row])]
        values = np.array([seen.series(row) for row in part.tolist()])
        doubts[part[bubbles.follows_a_line(values, paths.argmax(axis=1), own)]] = _STRAIGHT
    rows, starts, ends = np.array(sorted(spans), np.int64).reshape(-1, 3).T
    firsts, lasts = (seen.as_given(rows, points) for points in (starts, ends - 1))
    times = zip(*(times_of(call.panel, rows, points) for points in (firsts, lasts)), strict=True)
    positions = zip(firsts.tolist(), (lasts + 1).tolist(), strict=True)
    return {
        "episodes": tuples(count, rows, list(positions)),
        "episode_times": tuples(count, rows, list(times)),
        "doubt": doubts,
    }


class _Kept(NamedTuple):
    """The tested series as given, and which of them a result's rows are."""

    panel: Panel
    rows: Integers
    library: str  # of a frame that is given back


class BubbleResult(TestResult):
    """The result of `gsadf`: a TestResult with the episodes, and the sequence that dates them.

    Attributes
    ----------
    episodes, episode_times
        Each episode's (start, end) positions, the end excluded, and its first and last times.
    doubt
        "a straight stretch" if stale or interpolated values could have made the test reject.

    Examples
    --------
    >>> import fastur
    >>> fastur.gsadf(fastur.datasets.nelson_plosser())["interest"].doubt
    ''
    """

    _kept: _Kept | None = None  # not pickled

    @classmethod
    def _of(cls, result: TestResult) -> Self:
        return cls(result._columns, result._names, result._single, result._options)

    def _rows(self, key: Any, single: bool) -> Self:
        rows = super()._rows(key, single)
        if self._kept:
            rows.__dict__["_kept"] = self._kept._replace(rows=self._kept.rows[key])
        return rows

    @public
    def sequence(self, data: Any = None, **common: Unpack[Common]) -> Any:
        """At each date, the greatest t-ratio of the windows that end there, and its critical value.

        Choose a series first, as in `result["a"].sequence()`.

        Parameters
        ----------
        data
            The tested data, for a result that does not hold them: one that was pickled, or that
            is of over 16 million points.
        axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
            For reading `data`: see `help(fastur)`. `missing` is by default that of the test.

        Returns
        -------
        DataFrame
            `stat` and `critical_value`, with a row for each point as given, and NaN until the
            first window ends. It is pandas' for pandas or xarray, with any times as its index.
            Otherwise it is Polars', with any times in `time`.

        Examples
        --------
        >>> import fastur
        >>> result = fastur.gsadf(fastur.datasets.nelson_plosser()["interest"])
        >>> result.sequence()["stat"].arg_max()  # 1981
        121
        """
        if len(self) != 1 or isinstance(data, str):
            raise ValueError(
                "a sequence is of one series, so choose it first: result[0].sequence()"
            )
        kept = self._kept if data is None else self._read(data, common)
        if kept is None:
            raise ValueError("this result does not hold its data: pass them, as in sequence(data)")
        given = kept.panel.subset(kept.rows)
        missing = common.get("missing", self._options["missing"])
        columns = dict(zip(("stat", "critical_value"), self._paths(given, missing), strict=True))
        return frame_in(kept.library, columns, given.times(0))

    def _read(self, data: Any, common: Common) -> _Kept:
        call = Call(data, common)
        call.warn()
        (name,), count = self._name_array.tolist(), len(call.panel)
        rows = [row for row in range(count) if count == 1 or call.panel.name(row) == name]
        if len(rows) != 1:
            raise ValueError(f"the data must be the tested series, or have one named {name!r}")
        return _Kept(call.panel, np.array(rows), library_for(data))

    def _paths(self, given: Panel, missing: Any) -> Floats:
        """For its one row: the statistic and the critical value at each point as given."""
        if (status := self[0].status) != "ok":
            raise ValueError(f"this series is {status}, so it has no sequence")
        options, call = self._options, Call(given, {"missing": missing})
        spec = gsadf_spec(options["lags"], options["min_window"], options["statistic"])
        own, seen = _options(spec.null, spec.lags), call.completed()
        ((_, (path,)),) = bubbles.paths(seen, np.zeros(1, np.int64), own, 1)
        if not math.isclose(path.max(initial=-math.inf), self[0].stat, rel_tol=1e-4, abs_tol=1e-4):
            raise ValueError("these data give another statistic: pass those that were tested")
        critical = bubbles.critical_path(own, len(path), options["alpha"])
        critical = critical + _rise(spec, self._columns, self._columns["nobs"])
        points = np.flatnonzero(np.isfinite(path))
        positions = seen.as_given(np.zeros_like(points), points)
        out = np.full((2, given.lengths[0]), np.nan)
        out[:, positions] = path[points], critical[points]
        return out


@register(
    summary="Phillips-Shi-Yu, against bubbles, with their dates; null: a unit root",
    flags={
        "lags": Flag("lagged differences in each regression", "N"),
        "min_window": Flag("the fewest rows of a regression (default: n/100 + 1.8 sqrt(n))", "N"),
        "statistic": Flag("gsadf, or sadf for windows that all start at the first point"),
        **DRAWS,
    },
    advice=lambda _: Advice(
        "explosive at some time, unless a doubt explains it.", "no sign of a bubble."
    ),
    spec=gsadf_spec,
)
def gsadf(
    data: Any,
    *,
    lags: int = 0,
    min_window: int | None = None,
    statistic: str = "gsadf",
    alpha: float = 0.05,
    reps: int = REPS,
    seed: int = SEED,
    **common: Unpack[Common],
) -> BubbleResult:
    """Was the series ever explosive, as in a bubble, and when?

    Parameters
    ----------
    data
        One series or many, as an array, list, dict or data frame: see `help(fastur)`.
        Each may have up to 50,000 observations. Growth at a steady rate is explosive, so
        test logs, or a ratio such as price to dividend.
    lags
        The lagged differences in each regression, up to 36.
    min_window
        The fewest rows of a regression. By default n/100 + 1.8 √n.
    statistic
        "gsadf" tries every window, and "sadf" those that start at the first point.
    alpha
        The level at which episodes are dated.
    reps, seed
        For `pvalues="bootstrap"`, the draws for each series and their seed.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    BubbleResult
        Where it rejects at `alpha`, `episodes` has (start, end) positions, the end excluded, and
        `episode_times` the times of each one's first and last point. `sequence()` has the
        statistic and critical value that date them.

    Examples
    --------
    >>> import fastur
    >>> rate = fastur.datasets.nelson_plosser()["interest"]
    >>> fastur.gsadf(rate, pvalues="finite").episodes  # 1967 to 1970, and 1978 to 1985
    ((107, 111), (118, 126))

    References
    ----------
    Phillips, Shi and Yu (2015), "Testing for multiple bubbles", International Economic Review 56.
    """
    spec, level = gsadf_spec(lags, min_window, statistic), probability("alpha", alpha)
    spec = spec._replace(options=spec.options | {"alpha": alpha})
    kept = None

    def further(call: Call, output: Output, columns: Columns) -> Columns:
        nonlocal kept
        if call.panel.lengths.sum() <= _MOST_POINTS_KEPT:
            kept = _Kept(call.panel.packed(), np.arange(len(call.panel)), library_for(data))
        return _dated(spec, level, call, output, columns)

    draws = Draws(reps, seed, imposes_root=True, keeps_drift=True)
    result = BubbleResult._of(run_test(spec, data, common, further, draws))
    result.__dict__["_kept"] = kept
    return result
