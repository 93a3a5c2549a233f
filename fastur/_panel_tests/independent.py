"""IPS, LLC, Fisher and Hadri, whose finite p-values take the series to be independent."""

import functools
import math
from collections import Counter, defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fastur._alignment.aligned import Aligned
from fastur._core.arguments import ASYMPTOTIC, Trend, trend_terms
from fastur._engine.call import Call
from fastur._inference.pvalues import columns_of, job_for
from fastur._inference.register import Advice
from fastur._inference.result import TestResult
from fastur._inference.spec import Spec, around
from fastur._measures.white_noise import chi_square_tail
from fastur._panel_tests.draws import Draw, draw_series
from fastur._panel_tests.moments import OneSided, Shape, shape_of_sum
from fastur._panel_tests.record import (
    SOME_ARE_STATIONARY,
    Combined,
    PanelTest,
    Redrawn,
    Running,
    all_have_unit_roots,
)
from fastur._results.result import Columns
from fastur._unitroot.dickey_fuller import adf_spec
from fastur._unitroot.kpss import kpss_spec
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.output import Output
from fastur.kernels.numerics.distribution import LEVELS
from fastur.kernels.numerics.lag_selection import MAIC, longest_lag
from fastur.kernels.panel_tests.cadf import LEAST_FREEDOM
from fastur.kernels.panel_tests.levin_lin_chu import pooled_parts_job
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
        output = call.run(job_for(own.procedure, call.pvalues), panel.subset(rows))
        found = columns_of(own.procedure, output, call.pvalues, call.threads)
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


def _sum_of_t_ratios(spec: Spec, lengths: Integers, running: Running) -> Shape:
    return _null_of_sum(_plan(spec, lengths, lambda n: _with_moments(spec, n).job), running)


def _finite_ips(spec: Spec, _: Integers, lengths: Integers, running: Running) -> OneSided:
    null = _sum_of_t_ratios(spec, lengths, running)
    return OneSided(null.standardised(null.mean, null.deviation), False)


def _ips(spec: Spec, aligned: Aligned, own: TestResult, _: Call, running: Running) -> Combined:
    """Im, Pesaran and Shin (2003): W = (Σ t - Σ E t) / √Σ Var t."""
    null = _sum_of_t_ratios(spec, aligned.lengths, running)
    redrawn = Redrawn(
        [(each.job, rows) for each, rows in _groups(spec, aligned.lengths, _with_moments)],
        lambda _, output: [output.tau],
        [own.stat],
        lambda sums: (sums[0] - null.mean) / null.deviation,
    )
    stat = (own.stat.sum() - null.mean) / null.deviation
    return Combined(stat, own.stat.mean(), redrawn, Shape().tail(stat, False))


def _limit_of_kpss_sum(spec: Spec, count: int) -> tuple[float, float]:
    """Its mean and deviation."""
    mean, variance = _KPSS_LIMITS[spec.null.terms]
    return count * mean, math.sqrt(count * variance)


def _finite_hadri(spec: Spec, _: Integers, lengths: Integers, running: Running) -> OneSided:
    null = _null_of_sum(_plan(spec, lengths, lambda n: spec.job), running)
    shape = null.standardised(*_limit_of_kpss_sum(spec, len(lengths)))
    if not shape.deviation > 1e-9:
        raise ValueError("with a bandwidth this near their length, all series have one statistic")
    return OneSided(shape, True)


def _hadri(spec: Spec, aligned: Aligned, own: TestResult, _: Call, running: Running) -> Combined:
    """Hadri (2000): Z = √N (mean η - ξ) / ζ, with each series' own long-run variance."""
    centre, scale = _limit_of_kpss_sum(spec, len(own))
    redrawn = Redrawn(
        [(spec.job, np.arange(len(own)))],
        lambda _, output: [output.get(spec.null.result)],
        [own.stat],
        lambda sums: (sums[0] - centre) / scale,
        _finite_hadri(spec, aligned.firsts, aligned.lengths, running).shape.deviation,
        upper=True,
    )
    stat = (own.stat.sum() - centre) / scale
    return Combined(stat, own.stat.mean(), redrawn, Shape().tail(stat, True))


def _fisher_terms(procedure: Procedure, threads: int | None, output: Output) -> Floats:
    found = Observed(procedure.null, output.tau, output.nobs, output.lags, 0, procedure)
    terms: Floats = -2 * np.log(evaluate(found, 0, threads=threads)[0])
    return terms


@functools.lru_cache(maxsize=64)
def _null_of_logs(plan: _Plan, procedure: Procedure, tables: Path, running: Running) -> Shape:
    """`tables` is the folder in use, so that a change of tables is simulated afresh."""
    outputs = draw_series(plan.draws, running.threads, running.advance)
    terms = [_fisher_terms(procedure, running.threads, output) for output in outputs]
    return shape_of_sum(plan.counts, terms)


def _finite_fisher(spec: Spec, _: Integers, lengths: Integers, running: Running) -> OneSided:
    plan = _plan(spec, lengths, lambda n: spec.job)
    return OneSided(_null_of_logs(plan, spec.procedure, folder_in_use(), running), True)


def _fisher(
    spec: Spec, aligned: Aligned, own: TestResult, call: Call, running: Running
) -> Combined:
    """Maddala and Wu (1999): P = -2 Σ log p is χ² with 2N degrees of freedom.

    That needs exact p-values. Over a thousand series, the tables' small errors can halve its size.
    """
    from scipy.special import chdtri

    terms = -2 * np.log(own.finite_pvalue)
    null = _finite_fisher(spec, aligned.firsts, aligned.lengths, running).shape
    redrawn = Redrawn(
        [(spec.job, np.arange(len(own)))],
        lambda _, output: [_fisher_terms(spec.procedure, 1, output)],
        [terms],
        lambda sums: sums[0],
        null.deviation,
        upper=True,
    )
    finite_stat, freedom = terms.sum(), 2 * len(own)
    stat = -2 * np.log(own.pvalue).sum() if call.pvalues == ASYMPTOTIC else finite_stat
    pvalue = chi_square_tail(np.array([stat]), np.array([freedom]))
    limit = np.append(pvalue, chdtri(freedom, LEVELS))
    return Combined(stat, stat, redrawn, limit, finite_stat)


class _PooledNull(NamedTuple):
    means: Floats  # μ* for each length that was drawn
    deviation: float  # σ*
    shape: Shape


def _pooled_terms(parts: Output, means: Floats | float) -> list[Floats]:
    adjusted = parts.ev - means * parts.nobs * parts.deviations
    return [adjusted, parts.ev, parts.vv, parts.ee, parts.nobs.astype(float)]


def _pooled_scale(sums: Floats) -> Any:
    """The pooled regression's σ √Σ v², from the sums of `_pooled_terms`."""
    _, ev, vv, ee, rows = sums
    return np.sqrt((ee - ev * ev / vv) / rows * vv)


def pooled_t(parts: Output, means: Floats | float = 0.0, deviation: float = 1.0) -> float:
    """Levin, Lin and Chu (2002): t* = (Σ e v - μ* Σ T s) / (σ* σ √Σ v²). By default, plain t."""
    sums = np.sum(_pooled_terms(parts, means), axis=1)
    return float(sums[0] / (_pooled_scale(sums) * deviation))


@functools.lru_cache(maxsize=64)
def _pooled_null(plan: _Plan, running: Running) -> _PooledNull:
    outputs = draw_series(plan.draws, running.threads, running.advance)
    weights = [each.nobs * each.deviations for each in outputs]
    means = [each.ev.mean() / own.mean() for each, own in zip(outputs, weights, strict=True)]
    terms = [each.ev - mean * own for each, mean, own in zip(outputs, means, weights, strict=True)]
    numerator = shape_of_sum(plan.counts, terms)
    sums = np.dot(plan.counts, [np.mean(_pooled_terms(each, 0.0), axis=1) for each in outputs])
    vv, scale = sums[2], _pooled_scale(sums)
    # The denominator moves with the numerator, which shifts and skews t* as it does Student's t.
    covariances = [np.mean(own * each.vv) for own, each in zip(terms, outputs, strict=True)]
    link = float(np.dot(plan.counts, covariances)) / (numerator.deviation * vv)
    shape = Shape(-link / 2, 1.0, numerator.skewness - 3 * link)
    return _PooledNull(np.array(means), numerator.deviation / scale, shape)


def _pooled_job(spec: Spec) -> Job:
    return pooled_parts_job(spec.null.terms, spec.lags, spec.max_lags)


def _pooled_plan(spec: Spec, lengths: Integers) -> _Plan:
    return _plan(spec, lengths, lambda n: _pooled_job(_with_moments(spec, n)))


def _finite_llc(spec: Spec, _: Integers, lengths: Integers, running: Running) -> OneSided:
    return OneSided(_pooled_null(_pooled_plan(spec, lengths), running).shape, False)


def _llc(spec: Spec, aligned: Aligned, _: TestResult, call: Call, running: Running) -> Combined:
    panel, parts = aligned.panel(), _pooled_job(spec).allocate(len(aligned.lengths))
    jobs = [(_pooled_job(each), rows) for each, rows in _groups(spec, panel.lengths, _with_moments)]
    for own, rows in jobs:
        parts.put(rows, call.run(own, panel.subset(rows)))
    null = _pooled_null(_pooled_plan(spec, panel.lengths), running)
    drawn = np.unique(_drawn_lengths(spec, panel.lengths), return_inverse=True)[1]
    means = null.means[drawn]
    redrawn = Redrawn(
        jobs,
        lambda rows, output: _pooled_terms(output, means[rows].repeat(len(output.ev) // len(rows))),
        _pooled_terms(parts, means),
        lambda sums: sums[0] / (_pooled_scale(sums) * null.deviation),
    )
    stat = pooled_t(parts, means, null.deviation)
    return Combined(stat, pooled_t(parts), redrawn, Shape().tail(stat, False))


IPS = PanelTest(
    "Im-Pesaran-Shin; null: all have a unit root",
    "aic",
    functools.partial(_adf_spec, 1),
    _shortest_with_moments,
    functools.partial(_each, _with_moments),
    _ips,
    _finite_ips,
    all_have_unit_roots,
    SOME_ARE_STATIONARY,
)
LLC = IPS._replace(
    summary="Levin-Lin-Chu, against one root for all; null: all have a unit root",
    spec=functools.partial(_adf_spec, 0),
    combine=_llc,
    finite=_finite_llc,
)
FISHER = LLC._replace(
    summary="Maddala and Wu's combination of ADF p-values; null: all have a unit root",
    shortest=lambda spec: spec.job.shortest,
    each=functools.partial(_each, _as_given),
    combine=_fisher,
    finite=_finite_fisher,
    rejects_above=True,
)
HADRI = FISHER._replace(
    summary="Hadri; null: all are stationary",
    lags="short",
    spec=_kpss_spec,
    combine=_hadri,
    finite=_finite_hadri,
    hypothesis=lambda terms: f"every series is stationary around {around(terms)}",
    advice=Advice(
        "some of the series are not stationary. Their own tests suggest which.",
        "no sign against stationarity.",
    ),
)
