"""Every step of every published strategy, against its account in the textbooks."""

import functools
import itertools

import numpy as np
import pytest
from scipy import stats

import fastur
from fastur._verdicts.labels import KINDS
from fastur._verdicts.published.tdt import iterated
from tests import naive
from tests.support import assorted, noise, share, walks

T = np.arange(1.0, 301)
TREND, LEVEL, ZERO = (f"stationary around {x}" for x in ("a linear trend", "a constant", "zero"))
CURVED, DRIFTING, WALK = "unit root with a quadratic trend", "random walk with drift", "random walk"


@functools.cache
def critical_value(nobs, alpha, **options):
    return fastur.critical_values("adf", nobs, levels=[alpha], **options)[alpha]


class Evidence:
    """One series' tests, each from the public `adf` or a plain regression."""

    def __init__(self, y, alpha):
        self.y, self.alpha = y, alpha

    def rejects(self, trend, statistic="tau"):
        """By Dickey and Fuller's own distributions, as published, whatever the lags."""
        options = {"trend": trend, "statistic": statistic}
        result = fastur.adf(self.y, **options)
        bound = critical_value(result.nobs, self.alpha, **options)
        return result.stat < bound if statistic == "tau" else result.stat > bound

    def rejects_as_normal(self, trend):
        return fastur.adf(self.y, trend=trend).stat < stats.norm.ppf(self.alpha)

    def last_term_matters(self, trend, with_level=False):
        terms, lags = len(trend), fastur.adf(self.y, trend=trend).lags
        x, d = naive.dickey_fuller_design(self.y, terms, lags, lags)
        x = x if with_level else np.delete(x, terms, axis=1)
        beta, e, inverse = naive.least_squares(x, d)
        variance = e @ e / (len(d) - x.shape[1]) * inverse[terms - 1, terms - 1]
        return abs(beta[terms - 1]) / np.sqrt(variance) > stats.norm.isf(self.alpha / 2)

    def around(self):
        return TREND if self.last_term_matters("ct", with_level=True) else LEVEL

    def last(self):
        return ZERO if self.rejects("n") else WALK


def dickey1986(e):
    if e.rejects("ct"):
        return 1, e.around()
    return (2, LEVEL) if e.rejects("c") else (3, e.last())


def perron1988(e):
    if e.rejects("ct"):
        return 1, e.around()
    if e.rejects("ct", "phi3"):
        return 2, e.around()
    if e.rejects("ct", "phi2"):
        return 3, DRIFTING
    if e.rejects("c"):
        return 4, LEVEL
    return (5, DRIFTING) if e.rejects("c", "phi1") else (6, e.last())


def dolado1990(e, tests_again=True):
    if e.rejects("ct"):
        return 1, e.around()
    if e.rejects("ct", "phi3") and e.last_term_matters("ct"):
        return 2, TREND if tests_again and e.rejects_as_normal("ct") else CURVED
    if e.rejects("c"):
        return 3, LEVEL
    if e.rejects("c", "phi1") and e.last_term_matters("c"):
        return 4, LEVEL if tests_again and e.rejects_as_normal("c") else DRIFTING
    return 5, e.last()


FIRST = {(1, TREND), (1, LEVEL)}
ADF_STEPS = FIRST | {(2, CURVED), (3, LEVEL), (4, DRIFTING), (5, ZERO), (5, WALK)}
STRATEGIES = {
    "dickey1986": (dickey1986, FIRST | {(2, LEVEL), (3, ZERO), (3, WALK)}),
    "perron1988": (
        perron1988,
        FIRST
        | {(2, TREND), (2, LEVEL), (3, DRIFTING), (4, LEVEL), (5, DRIFTING), (6, ZERO), (6, WALK)},
    ),
    "dolado1990": (dolado1990, ADF_STEPS | {(2, TREND), (4, LEVEL)}),
    "adf-steps": (functools.partial(dolado1990, tests_again=False), ADF_STEPS),
}


@pytest.mark.slow
@pytest.mark.parametrize("alpha", [0.05, 0.1])
@pytest.mark.parametrize("method", STRATEGIES)
def test_each_step_leads_to_each_of_its_findings(method, alpha):
    textbook, outcomes = STRATEGIES[method]
    panel = np.vstack(
        [assorted(120, seed) for seed in range(0, 180, 3)]
        + [walks(300, 120) + drift * T[:120] for drift in (0.2, 0.5)]
        + [noise(300, 120, ar=0.9)]
    )
    result, seen = fastur.classify(panel, method=method, alpha=alpha), set()
    for y, row in zip(panel, result, strict=True):
        step, finding = textbook(Evidence(y, alpha))
        kind = {TREND: "deterministic", LEVEL: "stationary", ZERO: "stationary"}.get(finding)
        assert (row.step, row.finding, row.nobs) == (step, finding, 120)
        assert (row.kind, row.order) == (kind or "stochastic", kind != "stationary")
        assert row.drift == (finding in (CURVED, DRIFTING))
        seen.add((step, finding))
    assert seen == outcomes


@pytest.mark.parametrize(
    ("method", "on_a_parabola"),
    [
        ("perron1988", "stationary around a linear trend"),
        ("dolado1990", "unit root with a quadratic trend"),
        ("adf-steps", "unit root with a quadratic trend"),
    ],
)
def test_strategies_succeed_and_fail_as_the_paper_says(method, on_a_parabola):
    e = 10 * noise(400, 300)
    assert share(fastur.classify(e + 50, method=method), "stationary", 0) > 0.9
    assert share(fastur.classify(e + T, method=method), "deterministic", 1) > 0.95
    assert share(fastur.classify(e.cumsum(axis=1), method=method), "stochastic", 1) > 0.8
    assert np.mean(fastur.classify(e + 5 + T + T**2, method=method).finding == on_a_parabola) > 0.7


def differencing_until_settled(opp, kpss):
    if opp[0]:
        degree = kpss.index(False) if False in kpss else len(kpss) - 1
        return "deterministic" if degree else "stationary", degree, all(kpss)
    order = opp.index(True) if True in opp else len(opp) - 1
    return "stochastic", order, not any(opp) or kpss[order]


def test_higher_orders_for_every_pattern_of_rejections():
    patterns = list(itertools.product([False, True], repeat=8))
    kinds, orders, ambiguous = iterated(*np.split(np.transpose(patterns), 2))
    found = list(zip(np.take(KINDS, kinds), orders, ambiguous, strict=True))
    assert found == [differencing_until_settled(each[:4], each[4:]) for each in patterns]


def test_a_doubtful_response_stays_ambiguous_at_higher_orders():
    panel = walks(400, 300).cumsum(axis=1)
    result = fastur.classify(panel, method="tdt", max_order=3)
    first_order = (result.kind == "stochastic") & (result.order == 1)
    doubtful = result.response[first_order] == "Null/Alt/Alt/Alt"
    assert doubtful.sum() > 5
    assert result.ambiguous[first_order][doubtful].all()
