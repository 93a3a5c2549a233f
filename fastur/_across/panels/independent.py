"""The panel tests that take their series to be independent: IPS, LLC, Fisher and Hadri."""

import functools
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fastur._across.alignment import Aligned
from fastur._across.cointegration import result_columns
from fastur._across.panels.autocorrelation import autocorrelated_changes, fading_autocorrelation
from fastur._across.panels.draws import Draw, draw_series
from fastur._across.panels.moments import Shape, shape_of_sum
from fastur._across.panels.record import (
    SOME_ARE_STATIONARY,
    Combined,
    PanelTest,
    Running,
    all_have_unit_roots,
)
from fastur._base.arguments import Trend, trend_terms
from fastur._engine.call import Call
from fastur._engine.result import Columns
from fastur._statistics.outcome import TestResult
from fastur._statistics.register import Advice
from fastur._statistics.spec import Spec, around
from fastur._statistics.tests.dickey_fuller import adf_spec
from fastur._statistics.tests.kpss import kpss_spec
from fastur._statistics.tests.white_noise import chi_square_tail
from fastur.kernels.across.cadf import LEAST_FREEDOM
from fastur.kernels.across.levin_lin_chu import pooled_parts_job
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.output import Output
from fastur.kernels.numerics.distribution import LEVELS
from fastur.kernels.numerics.lag_selection import MAIC, longest_lag
from fastur.kernels.runtime.arrays import Floats, Integers
from fastur.tables.chosen import folder_in_use
from fastur.tables.lookup import Observed, evaluate
from fastur.tables.nulls import Null, Procedure

# With this many draws for each series, their mean moves a standardised sum by about 0.04.
_REPS_FOR_A_SERIES = 600
_FEWEST_REPS, _MOST_REPS, _FEWEST_OF_A_LENGTH = 50_000, 2_000_000, 200
_MOST_WORK = 2 * 10**9  # points times `Job.cost`, where a draw alone costs about 4
_LONGEST_DRAWN = 2000  # or 50 times the lags. Beyond it, the moments hardly move
# Hadri (2000): the mean and variance of KPSS in the limit, by the number of trend terms.
_KPSS_LIMITS = {1: (1 / 6, 1 / 45), 2: (1 / 15, 11 / 6300)}


def _adf_spec(fewest_terms: int, trend: Trend, lags: str | int, max_lags: int | None) -> Spec:
    trend_terms(trend, fewest_terms, 2)
    return adf_spec(trend, lags, max_lags)


def _kpss_spec(trend: Trend, lags: str | int, max_lags: int | None) -> Spec:
    trend_terms(trend, 1, 2)
    if max_lags is not None:
        raise ValueError("hadri has a bandwidth, lags, and no search for max_lags to bound")
    return kpss_spec(trend, lags)


def _shortest_with_moments(spec: Spec) -> int:
    return 2 * max(spec.lags, 0) + spec.null.terms + 2 + LEAST_FREEDOM


def _with_moments(spec: Spec, length: int) -> Spec:
    """For a short series, with a search that stops while its t-ratios still have moments."""
    most = (length - _shortest_with_moments(spec)) // 2
    top = longest_lag(length, spec.null.terms, spec.lags, spec.max_lags, spec.lags == MAIC)
    if spec.lags >= 0 or top <= most:
        return spec
    return adf_spec(spec.options["trend"], spec.options["lags"], most)


def _as_given(spec: Spec, length: int) -> Spec:
    return spec


_Adapt = Callable[[Spec, int], Spec]


def _groups(spec: Spec, lengths: Integers, adapt: _Adapt) -> list[tuple[Spec, Integers]]:
    """Each form of the test, with the series that get it."""
    specs, chosen = {}, defaultdict(list)
    for length in np.unique(lengths).tolist():
        own = adapt(spec, length)
        specs[own.procedure] = own
        chosen[own.procedure].append(length)
    return [(specs[key], np.flatnonzero(np.isin(lengths, chosen[key]))) for key in specs]


def _each(adapt: _Adapt, spec: Spec, aligned: Aligned, call: Call) -> TestResult:
    panel = aligned.panel()
    columns: Columns = {}
    for own, rows in _groups(spec, panel.lengths, adapt):
        found = result_columns(own, call.run(own.job, panel.subset(rows)), call)
        for name, values in found.items():
            columns.setdefault(name, np.empty(len(panel), values.dtype))[rows] = values
    return TestResult(columns, None, False, spec.options | call.options)


class _Plan(NamedTuple):
    """What to simulate for a panel, and how many of its series each draw stands for."""

    null: Null
    draws: tuple[Draw, ...]
    counts: tuple[int, ...]


def _drawn_lengths(spec: Spec, lengths: Integers) -> Integers:
    return np.minimum(lengths, max(_LONGEST_DRAWN, 50 * spec.lags))


def _plan(spec: Spec, lengths: Integers, job: Callable[[int], Job]) -> _Plan:
    drawn = _drawn_lengths(spec, lengths)
    wanted = min(max(_REPS_FOR_A_SERIES * len(drawn), _FEWEST_REPS), _MOST_REPS)
    for_each_series = min(wanted / len(drawn), _MOST_WORK / (drawn.sum() * max(spec.job.cost, 4)))
    counts = dict(sorted(Counter(drawn.tolist()).items()))
    reps = (max(round(for_each_series * count), _FEWEST_OF_A_LENGTH) for count in counts.values())
    draws = (
        Draw(job(n), n, own, spec.null.differences) for n, own in zip(counts, reps, strict=True)
    )
    return _Plan(spec.null, tuple(draws), tuple(counts.values()))


@functools.lru_cache(maxsize=64)
def _null_of_sum(plan: _Plan, running: Running) -> Shape:
    outputs = draw_series(plan.draws, running.threads, running.advance)
    return shape_of_sum(plan.counts, [output.get(plan.null.result) for output in outputs])


def _tail(shape: Shape, stat: float, upper: bool, call: Call) -> Floats:
    return (shape if call.pvalues == "finite" else Shape()).tail(stat, upper)


def _ips(spec: Spec, aligned: Aligned, own: TestResult, call: Call, running: Running) -> Combined:
    """Im, Pesaran and Shin (2003): W = (Σ t - Σ E t) / √Σ Var t."""
    plan = _plan(spec, aligned.lengths, lambda n: _with_moments(spec, n).job)
    null = _null_of_sum(plan, running)
    stat = (own.stat.sum() - null.mean) / null.deviation
    shape = null.standardised(null.mean, null.deviation)
    return Combined(stat, own.stat.mean(), _tail(shape, stat, False, call))


def _hadri(spec: Spec, aligned: Aligned, own: TestResult, call: Call, running: Running) -> Combined:
    """Hadri (2000): Z = √N (mean η - ξ) / ζ, with each series' own long-run variance."""
    mean, variance = _KPSS_LIMITS[spec.null.terms]
    centre, scale = len(own) * mean, math.sqrt(len(own) * variance)
    stat, shape = (own.stat.sum() - centre) / scale, Shape()
    if call.pvalues == "finite":
        null = _null_of_sum(_plan(spec, aligned.lengths, lambda n: spec.job), running)
        if not null.deviation > 1e-9 * scale:
            raise ValueError(
                "with a bandwidth this near their length, all series have one statistic"
            )
        shape = null.standardised(centre, scale)
    return Combined(stat, own.stat.mean(), shape.tail(stat, True))


@functools.lru_cache(maxsize=64)
def _null_of_logs(plan: _Plan, procedure: Procedure, tables: Path, running: Running) -> Shape:
    """`tables` is the folder in use, so that a change of tables is simulated afresh."""
    outputs = draw_series(plan.draws, running.threads, running.advance)
    found = (Observed(plan.null, each.tau, each.nobs, each.lags, 0, procedure) for each in outputs)
    pvalues = (evaluate(each, 0, threads=running.threads)[0] for each in found)
    return shape_of_sum(plan.counts, [-2 * np.log(each) for each in pvalues])


def _fisher(
    spec: Spec, aligned: Aligned, own: TestResult, call: Call, running: Running
) -> Combined:
    """Maddala and Wu (1999): P = -2 Σ log p is χ² with 2N degrees of freedom.

    That needs exact p-values. Over a thousand series, the tables' small errors can halve its size.
    """
    from scipy.special import chdtri

    stat, freedom = -2 * np.log(own.pvalue).sum(), 2 * len(own)
    if call.pvalues == "finite":
        plan = _plan(spec, aligned.lengths, lambda n: spec.job)
        null = _null_of_logs(plan, spec.procedure, folder_in_use(), running)
        return Combined(stat, stat, null.tail(stat, True))
    pvalue = chi_square_tail(np.array([stat]), np.array([freedom]))
    return Combined(stat, stat, np.append(pvalue, chdtri(freedom, LEVELS)))


class _PooledNull(NamedTuple):
    means: Floats  # μ* for each length that was drawn
    deviation: float  # σ*
    shape: Shape


def _pooled_scale(counts: Sequence[int], outputs: Sequence[Output]) -> tuple[float, float]:
    """Σ v², and the pooled regression's σ √Σ v², if `counts[i]` series are like `outputs[i]`."""
    ev, vv, ee, rows = (
        sum(count * getattr(each, name).mean() for count, each in zip(counts, outputs, strict=True))
        for name in ("ev", "vv", "ee", "nobs")
    )
    return vv, math.sqrt((ee - ev * ev / vv) / rows * vv)


def pooled_t(parts: Output, means: Floats | float = 0.0, deviation: float = 1.0) -> float:
    """Levin, Lin and Chu (2002): t* = (Σ e v - μ* Σ T s) / (σ* σ √Σ v²). By default, plain t."""
    scale = _pooled_scale([len(parts.nobs)], [parts])[1]
    return float(np.sum(parts.ev - means * parts.nobs * parts.deviations) / (scale * deviation))


@functools.lru_cache(maxsize=64)
def _pooled_null(plan: _Plan, running: Running) -> _PooledNull:
    outputs = draw_series(plan.draws, running.threads, running.advance)
    weights = [each.nobs * each.deviations for each in outputs]
    means = [each.ev.mean() / own.mean() for each, own in zip(outputs, weights, strict=True)]
    terms = [each.ev - mean * own for each, mean, own in zip(outputs, means, weights, strict=True)]
    numerator, (vv, scale) = shape_of_sum(plan.counts, terms), _pooled_scale(plan.counts, outputs)
    # The denominator moves with the numerator, which shifts and skews t* as it does Student's t.
    covariances = [np.mean(own * each.vv) for own, each in zip(terms, outputs, strict=True)]
    link = float(np.dot(plan.counts, covariances)) / (numerator.deviation * vv)
    shape = Shape(-link / 2, 1.0, numerator.skewness - 3 * link)
    return _PooledNull(np.array(means), numerator.deviation / scale, shape)


def _llc(spec: Spec, aligned: Aligned, _: TestResult, call: Call, running: Running) -> Combined:
    def job(own: Spec) -> Job:
        return pooled_parts_job(own.null.terms, own.lags, own.max_lags)

    panel, parts = aligned.panel(), job(spec).allocate(len(aligned.lengths))
    for own, rows in _groups(spec, panel.lengths, _with_moments):
        parts.put(rows, call.run(job(own), panel.subset(rows)))
    null = _pooled_null(_plan(spec, panel.lengths, lambda n: job(_with_moments(spec, n))), running)
    drawn = np.unique(_drawn_lengths(spec, panel.lengths), return_inverse=True)[1]
    stat = pooled_t(parts, null.means[drawn], null.deviation)
    return Combined(stat, pooled_t(parts), _tail(null.shape, stat, False, call))


IPS = PanelTest(
    "Im-Pesaran-Shin; null: all have a unit root",
    "aic",
    functools.partial(_adf_spec, 1),
    _shortest_with_moments,
    functools.partial(_each, _with_moments),
    _ips,
    all_have_unit_roots,
    SOME_ARE_STATIONARY,
)
LLC = IPS._replace(
    summary="Levin-Lin-Chu, against one root for all; null: all have a unit root",
    spec=functools.partial(_adf_spec, 0),
    combine=_llc,
    caution=autocorrelated_changes,
)
FISHER = LLC._replace(
    summary="Maddala and Wu's combination of ADF p-values; null: all have a unit root",
    shortest=lambda spec: spec.job.shortest,
    each=functools.partial(_each, _as_given),
    combine=_fisher,
    caution=None,
)
HADRI = FISHER._replace(
    summary="Hadri; null: all are stationary",
    lags="short",
    spec=_kpss_spec,
    combine=_hadri,
    caution=fading_autocorrelation,
    hypothesis=lambda terms: f"every series is stationary around {around(terms)}",
    advice=Advice(
        "some of the series are not stationary, or are autocorrelated.",
        "no sign against stationarity.",
    ),
)
