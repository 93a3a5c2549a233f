"""Phillips, Shi and Yu's test of a unit root against explosive episodes."""

import math
from typing import Any, Unpack

import numpy as np

from fastur._base.arguments import integer, one_of, probability
from fastur._base.panel import Panel
from fastur._base.progress import progress_bar
from fastur._engine.call import Call, Common
from fastur._engine.driver import without_gaps
from fastur._engine.result import Columns
from fastur._statistics import bubbles
from fastur._statistics.bootstrap import BOOTSTRAP, REPS, SEED, Draws, chosen_draws
from fastur._statistics.outcome import CRITICAL_COLUMNS, TestResult
from fastur._statistics.positions import as_given, times_of, tuples
from fastur._statistics.register import DRAWS, Advice, Flag, register
from fastur._statistics.spec import Spec, cached, make_spec
from fastur.kernels.numerics.lag_selection import DEFAULT_MAX_LAGS
from fastur.kernels.runtime.arrays import Floats
from fastur.kernels.runtime.pool import for_each
from fastur.kernels.statistics.breaks.explosive import (
    LONGEST,
    USUAL_WINDOW,
    ExplosiveOptions,
    explosive_job,
    fewest_rows,
)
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


GSADF = register_family(
    Family(
        "gsadf",
        job=lambda null, lags, max_lags: explosive_job(_options(null, lags[0])),
        statistics={name: Statistic("tau", Tail.UPPER) for name in _STATISTICS},
        process=Process.RANDOM_WALK,
        lags=Lags(
            tuple(Procedure(Null("gsadf", name, 1, (USUAL_WINDOW,)), 0) for name in _STATISTICS),
            rules={},
            reach=LONGEST,
            full_reps_to=200,
            stand_in=_stand_in,
        ),
    )
)


@cached
def gsadf_spec(lags: int = 0, min_window: int | None = None, statistic: str = "gsadf") -> Spec:
    order, window = integer("lags", lags, 0, _MOST_LAGS), USUAL_WINDOW
    if min_window is not None:
        window = integer("min_window", min_window, fewest_rows(order), LONGEST // 2)
    null = Null("gsadf", one_of("statistic", statistic, _STATISTICS), 1, (window,))
    options = {"lags": lags, "min_window": min_window, "statistic": statistic}
    hypothesis = "the series is a random walk without drift, and is never explosive"
    return make_spec(
        null, order, DEFAULT_MAX_LAGS, test="gsadf", **options, null_hypothesis=hypothesis
    )


def _bootstrapped(
    call: Call, seen: Panel, own: ExplosiveOptions, stat: Floats, draws: Draws, alpha: float
) -> tuple[Floats, dict[int, Floats]]:
    """P-values and critical values, and the critical paths of the series that reject."""
    tail, critical = np.full((1 + len(CRITICAL_COLUMNS), len(stat)), np.nan), {}
    tested = np.flatnonzero(~np.isnan(stat)).tolist()

    def one_series(row: int) -> None:
        tail[:, row], path = bubbles.wild_bootstrap(seen.series(row), own, stat[row], draws, alpha)
        if tail[0, row] < alpha:
            critical[row] = path
        advance(1 / len(tested))

    with progress_bar(call.progress, BOOTSTRAP) as advance:
        for_each(one_series, tested, call.threads)
    return tail, critical


def _dated(
    call: Call,
    seen: Panel,
    own: ExplosiveOptions,
    pvalues: Floats,
    critical: dict[int, Floats],
    alpha: float,
) -> Columns:
    count, spans = len(seen), list[tuple[int, int, int]]()
    doubts = np.zeros(count, np.int8)
    for part, paths in bubbles.paths(seen, np.flatnonzero(pvalues < alpha), own, call.threads):
        usual = bubbles.critical_path(own, paths.shape[1], alpha)
        for row, path in zip(part.tolist(), paths, strict=True):
            spans += [(row, *span) for span in bubbles.episodes(path, critical.get(row, usual))]
        values = np.array([seen.series(row) for row in part.tolist()])
        doubts[part] = bubbles.other_causes(values, paths.argmax(axis=1), own, bool(critical))
    rows, starts, ends = np.array(sorted(spans), np.int64).reshape(-1, 3).T
    firsts, lasts = (as_given(call, rows, points, seen.lengths) for points in (starts, ends - 1))
    times = zip(*(times_of(call.panel, rows, points) for points in (firsts, lasts)), strict=True)
    positions = zip(firsts.tolist(), (lasts + 1).tolist(), strict=True)
    return {
        "episodes": tuples(count, rows, list(positions)),
        "episode_times": tuples(count, rows, list(times)),
        "doubt": doubts,
    }


def dating_paths(seen: Panel, result: TestResult) -> tuple[Floats, Floats]:
    """For one series, the statistic and the critical value at each point that gave `result`."""
    options, values = result.options, seen.series(0)
    spec = gsadf_spec(options["lags"], options["min_window"], options["statistic"])
    own, alpha = _options(spec.null, spec.lags), options["alpha"]
    ((_, (path,)),) = bubbles.paths(seen, np.zeros(1, np.int64), own, 1)
    if options["pvalues"] != BOOTSTRAP:
        return path, bubbles.critical_path(own, len(values), alpha)
    draws = Draws(options["reps"], options["seed"])
    return path, bubbles.wild_bootstrap(values, own, result.stat, draws, alpha)[1]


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
) -> TestResult:
    """Was the series ever explosive, as in a bubble, and when?

    Parameters
    ----------
    data
        One series or many, as an array, list, dict or data frame: see `help(fastur)`.
        Each may have up to 50,000 observations. Steady growth counts as explosive, so
        test a ratio, such as price to dividend.
    lags
        The lagged differences in each regression, up to 36.
    min_window
        The fewest rows of a regression. By default n/100 + 1.8 √n.
    statistic
        "gsadf" tries every window, and "sadf" those that start at the first point.
    alpha
        The level at which episodes are dated.
    reps, seed
        For `pvalues="bootstrap"`, the wild bootstrap, which allows for changing volatility.
    axis, id_col, time_col, value_col, missing, errors, repeats, threads, progress, pvalues
        The shared keywords: see `help(fastur)`.

    Returns
    -------
    TestResult
        Where it rejects at `alpha`, `episodes` has (start, end) positions, the end excluded, and
        `episode_times` the times of each one's first and last point. `doubt` names what else could
        have made the test reject, such as "steady growth" or "changing volatility".

    Examples
    --------
    >>> import fastur
    >>> rate = fastur.datasets.nelson_plosser()["interest"]
    >>> fastur.gsadf(rate).episodes  # 1979 to 1982
    ((119, 123),)

    References
    ----------
    Phillips, Shi and Yu (2015), "Testing for multiple bubbles", International Economic Review 56.
    """
    spec, level = gsadf_spec(lags, min_window, statistic), probability("alpha", alpha)
    draws = chosen_draws("gsadf", common, Draws(reps, seed))
    call = Call(data, {**common, "pvalues": "finite"} if draws else common)
    own, output = _options(spec.null, spec.lags), call.run(spec.job)
    call.finish(output.status, spec.job.shortest, spec.job.longest)
    seen = without_gaps(call.panel, call.gaps, call.threads)
    options = spec.options | {"alpha": alpha} | call.options
    if draws:
        tail, critical = _bootstrapped(call, seen, own, output.tau, draws, level)
        options |= {"pvalues": BOOTSTRAP, "reps": draws.reps, "seed": draws.seed}
    else:
        tail, critical = call.p_values(spec.observed(output), spec.bandwidth, True), {}
    columns: Columns = {"stat": output.tau, "pvalue": tail[0], "lags": output.lags}
    columns |= dict(zip(CRITICAL_COLUMNS, tail[1:], strict=True))
    columns |= _dated(call, seen, own, tail[0], critical, level)
    columns |= {"nobs": output.nobs, "status": output.status}
    return TestResult(columns, call.panel.names, call.panel.single, options)
