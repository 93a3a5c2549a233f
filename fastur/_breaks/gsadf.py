"""Phillips, Shi and Yu's test of a unit root against explosive episodes."""

import math
from typing import Any, Unpack

import numpy as np

from fastur._breaks import bubbles
from fastur._breaks.bubble_result import BUBBLE_DOUBTS, BubbleResult, Kept
from fastur._breaks.positions import times_of, tuples
from fastur._core.arguments import integer, probability
from fastur._core.options import Checked, Given, Option, choice, whole_number
from fastur._engine.call import Call, Common
from fastur._inference.bootstrap import REPS, SEED, Draws
from fastur._inference.register import Advice, register, spec_of_call
from fastur._inference.spec import Hypothesis, Spec, run_test
from fastur._inputs.returned import library_for
from fastur._results.result import Columns
from fastur.kernels.batch.output import Output
from fastur.kernels.breaks.explosive import (
    LONGEST,
    USUAL_WINDOW,
    explosive_job,
    fewest_rows,
)
from fastur.kernels.robust.summaries import Noise
from fastur.tables.nulls import (
    Family,
    Lags,
    Null,
    Procedure,
    Process,
    Rungs,
    Statistic,
    Tail,
    fixed_rungs,
    register_family,
)

_STATISTICS = ("gsadf", "sadf")
_MOST_LAGS = 36
_ENDLESS = 10**8  # where the usual window is 1.02% of the series, as good as its limit of 1%
_MOST_POINTS_KEPT = 2**24
_STRAIGHT = BUBBLE_DOUBTS.index("a straight stretch")


def _stand_in(procedure: Procedure, length: float) -> tuple[Procedure, int]:
    options = bubbles.options_of(procedure.null, procedure.lags)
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
        job=lambda null, lags, max_lags: explosive_job(bubbles.options_of(null, lags[0])),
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
        rungs=Rungs(fixed_rungs([_USUAL[0].null], 1, 2), longest=1000),
    )
)


def _check_window(name: str, given: Given) -> int:
    if given[name] is None:
        return USUAL_WINDOW
    return integer(name, given[name], fewest_rows(int(given["lags"])), LONGEST // 2)


def _hypothesis(options: Checked) -> Hypothesis:
    null = Null(GSADF.name, options.statistic, 1, (options.min_window,))
    return null, "the series has a unit root, and is never explosive"


def _dated(spec: Spec, alpha: float, call: Call, output: Output, columns: Columns) -> Columns:
    options, seen = bubbles.options_of(spec.null, spec.lags), call.completed()
    count = len(seen)
    directions: dict[tuple[int, int, int], str] = {}  # by each episode's row, start and end
    doubts, rise = np.zeros(count, np.int8), bubbles.critical_rise(spec, columns, output.nobs)
    rejected = np.flatnonzero(columns["pvalue"] < alpha)
    for part, paths in bubbles.paths(seen, rejected, options, call.threads):
        critical = bubbles.critical_path(options, paths.shape[1], alpha)
        values = np.array([seen.series(row) for row in part.tolist()])
        for row, path, series in zip(part.tolist(), paths, values, strict=True):
            for start, end in bubbles.episodes(path, critical + rise[row]):
                peak = start + int(path[start:end].argmax())
                directions[row, start, end] = bubbles.direction(series, peak, options)
        doubts[part[bubbles.follows_a_line(values, paths.argmax(axis=1), options)]] = _STRAIGHT
    spans = sorted(directions)
    rows, starts, ends = np.array(spans, np.int64).reshape(-1, 3).T
    firsts, lasts = (seen.as_given(rows, points) for points in (starts, ends - 1))
    times = zip(*(times_of(call.panel, rows, points) for points in (firsts, lasts)), strict=True)
    positions = zip(firsts.tolist(), (lasts + 1).tolist(), strict=True)
    return {
        "episodes": tuples(count, rows, list(positions)),
        "episode_times": tuples(count, rows, list(times)),
        "directions": tuples(count, rows, [directions[span] for span in spans]),
        "doubt": doubts,
    }


@register(
    summary="Phillips-Shi-Yu, against bubbles, with their dates; null: a unit root",
    options={
        "lags": whole_number("lagged differences in each regression", 0, _MOST_LAGS),
        "min_window": Option(
            "the fewest rows of a regression (default: n/100 + 1.8 sqrt(n))", _check_window, "N"
        ),
        "statistic": choice(
            _STATISTICS, "gsadf, or sadf for windows that all start at the first point"
        ),
    },
    hypothesis=_hypothesis,
    advice=Advice(
        "explosive at some time, in a bubble (up) or a crash (down).", "no sign of a bubble."
    ),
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
        `episode_times` the times of each one's first and last point. `directions` tell a bubble
        from a crash. `sequence()` has the statistic and critical value that date them.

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
    spec = spec_of_call(gsadf, locals())
    level = probability("alpha", alpha)
    spec = spec._replace(options=spec.options | {"alpha": alpha})
    kept = None

    def further(call: Call, output: Output, columns: Columns) -> Columns:
        nonlocal kept
        if call.panel.lengths.sum() <= _MOST_POINTS_KEPT:
            kept = Kept(call.panel.packed(), np.arange(len(call.panel)), library_for(data))
        return _dated(spec, level, call, output, columns)

    draws = Draws(reps, seed, imposes_root=True, keeps_drift=True)
    result = run_test(spec, data, common, further, draws, kind=BubbleResult)
    result.__dict__["_kept"] = kept
    return result
