"""The papers' lag rule, which is applied at each date."""

import functools

import numpy as np
import pytest

import fastur
from fastur.kernels.runtime.status import NAMES
from tests.kernels.breaks import naive_breaks
from tests.support import assorted, computed, quiet, walks

PANEL = assorted(36)[[0, 3, 4, 7, 8, 11, 13]]


@pytest.mark.parametrize("trend", ["c", "t", "ct"])
@pytest.mark.parametrize(("max_lags", "most"), [(None, 7), (2, 2), (0, 0)])
def test_zivot_andrews_equals_its_twin(trend, max_lags, most):
    taus, output = computed("zivot_andrews", PANEL, trend=trend, lags="by-date", max_lags=max_lags)
    for i, y in enumerate(PANEL):
        tau, date, lags = naive_breaks.zivot_andrews_by_date(y, trend, most, 0.15)
        assert (output.break_at[i], output.lags[i], output.nobs[i]) == (date, lags, 35 - lags)
        assert taus[i] == pytest.approx(tau, rel=1e-7)


@pytest.mark.parametrize("model", ["crash", "break"])
@pytest.mark.parametrize("breaks", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_lee_strazicich_equals_its_twin(model, breaks):
    taus, output = computed("lee_strazicich", PANEL, breaks=breaks, model=model, lags="by-date")
    assert len(set(output.lags)) > 2
    for i, y in enumerate(PANEL):
        tau, dates, lags = naive_breaks.lee_strazicich_by_date(y, breaks, model, 6)
        assert ((output.first[i], output.second[i])[:breaks], output.lags[i]) == (dates, lags)
        assert taus[i] == pytest.approx(tau, rel=1e-7)


def test_real_gnp_has_the_figure_of_urca():
    """That of ur.za with 8 lags, as statsmodels' tests record it."""
    data = fastur.datasets.nelson_plosser()
    result = fastur.zivot_andrews(data["realgnp"][:-18], lags="by-date", pvalues="finite")
    years = data.times("realgnp")[:-18]
    assert (years[-1], years[result.break_at - 1]) == ("1970", "1929")
    assert (round(result.stat, 3), result.lags) == (-5.576, 8)


@pytest.mark.slow
@pytest.mark.parametrize(
    "test", [fastur.zivot_andrews, functools.partial(fastur.lee_strazicich, breaks=1)]
)
def test_the_pvalues_are_for_this_very_rule(test):
    result = test(walks(4000, 52), lags="by-date")
    assert 0.04 < np.mean(result.finite_pvalue < 0.05) < 0.06
    assert 0.03 < result.reject().mean() < 0.07
    chosen_once = test(walks(52), lags="t-stat", max_lags=8, pvalues="finite")
    assert np.mean(result.stat < chosen_once.critical_values[0.05]) > 0.07


@pytest.mark.parametrize("test", ["zivot_andrews", "lee_strazicich"])
def test_bad_series_get_a_status_and_leave_the_others_alone(test):
    t = np.arange(36.0)
    bad = [np.ones(36), t[:5], np.where(t == 9, np.inf, t), t, t + 5 * (t > 17)]
    mixed = [y for pair in zip(PANEL, bad, strict=False) for y in pair]
    taus, output = quiet(computed, test, mixed, lags="by-date")
    statuses = [NAMES[code] for code in output.status[1::2]]
    assert statuses == ["constant", "too_short", "non_finite", "exact_fit", "exact_fit"]
    assert taus[::2].tolist() == [computed(test, y, lags="by-date")[0][0] for y in PANEL[:5]]
