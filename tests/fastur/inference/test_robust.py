"""The default p-values hold their size on realistic noise, and keep most of their power."""

import functools

import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.datasets import macrodata

import fastur
from tests.fastur.inference.volatility import uneven
from tests.support import TESTS, noise, quiet, walks

COUNT = 4000
NOISES = {
    **{kind: functools.partial(uneven, kind) for kind in ("falls", "rises", "garch", "t(4)")},
    "ar": functools.partial(noise, ar=0.45),
    "ma": functools.partial(noise, ma=-0.45),
}
MOST = dict.fromkeys(("adf", "pp", "dfgls", "ng_perron", "ers", "kpss", "gsadf"), 0.08)
MOST |= dict.fromkeys(("opp", "zivot_andrews", "lee_strazicich", "hegy", "ocsb"), 0.10)
MOST |= {"canova_hansen": 0.08, "sup_f": 0.08}
CORRECTED = [*MOST, "variance_ratio", "kpss_auto"]


def under_the_null(name, shocks):
    if name in ("hegy", "ocsb"):
        shocks = lfilter([1], [1, 0, 0, 0, -1], shocks)
    is_stationary = name in ("kpss", "kpss_auto", "canova_hansen", "sup_f", "hegy")
    return shocks if is_stationary else shocks.cumsum(1)


@pytest.mark.slow
@pytest.mark.parametrize("name", MOST)
def test_size_on_realistic_noise(name):
    rates = {
        kind: TESTS[name](under_the_null(name, draw(COUNT, 130))).reject().mean()
        for kind, draw in NOISES.items()
    }
    assert max(rates.values()) < MOST[name], rates


@pytest.mark.slow
@pytest.mark.parametrize("name", CORRECTED)
def test_size_on_white_noise(name):
    assert 0.04 < TESTS[name](under_the_null(name, noise(3 * COUNT, 130))).reject().mean() < 0.06


@pytest.mark.parametrize("name", ["adf", "dfgls", "pp"])
@pytest.mark.parametrize("ar", [(0, -0.3), (0, 0.3), (0.4, -0.3)], ids=str)
def test_size_with_a_second_lag(name, ar):
    steps = lfilter([1], [1, *np.negative(ar)], noise(COUNT, 300))
    assert 0.025 < TESTS[name](steps.cumsum(axis=1)).reject().mean() < 0.075


@pytest.mark.parametrize("test", [functools.partial(fastur.pp, trend="ct"), fastur.opp])
def test_a_burst_of_volatility_does_not_excuse_white_noise(test):
    changes = np.diff(macrodata.load_pandas().data["tbilrate"])
    assert test(changes).pvalue < 0.02


def test_the_finite_pvalue_is_what_would_have_failed():
    result = fastur.pp(walks(COUNT, 130, ma=-0.45))
    assert (result.finite_pvalue < 0.05).mean() > 0.3


@pytest.mark.slow
@pytest.mark.parametrize("test", [fastur.adf, fastur.pp])
def test_the_far_tail(test):
    result = test(uneven("falls", 40_000, 130).cumsum(axis=1))
    assert (result.pvalue < 0.001).mean() < 0.005 < 0.03 < (result.finite_pvalue < 0.001).mean()


@pytest.mark.parametrize(
    ("test", "n", "ar", "least"),
    [
        (fastur.adf, 100, 0.8, 0.70),
        (fastur.pp, 100, 0.8, 0.75),
        (fastur.pp, 100, 0.0, 0.98),
        (fastur.adf, 300, 0.9, 0.95),
        (fastur.opp, 300, 0.8, 0.93),
        (fastur.opp, 300, 0.0, 0.98),
        (fastur.zivot_andrews, 300, 0.8, 0.93),
        (fastur.kpss, 300, 1.0, 0.87),
        (fastur.adf, 20, 0.0, 0.55),
    ],
)
def test_power(test, n, ar, least):
    assert test(noise(COUNT, n, ar=ar)).reject().mean() > least


def test_sparse_counts_are_stationary():
    counts = np.random.default_rng(0).poisson(0.1, (COUNT, 200))
    assert fastur.kpss(counts).reject().mean() < 0.08
    assert fastur.adf(counts).reject().mean() > 0.9


def test_gsadf_tells_a_burst_bubble_from_a_drift_and_from_a_spike():
    steps, bubble = noise(1000, 120), np.full((1000, 120), 50.0)
    for t in range(1, 120):
        before = bubble[:, 59] if t == 80 else bubble[:, t - 1] * (1.03 if 60 <= t < 80 else 1)
        bubble[:, t] = before + steps[:, t]
    assert fastur.gsadf(bubble).reject().mean() > 0.9
    assert fastur.gsadf((steps + 0.4).cumsum(axis=1)).reject().mean() < 0.08
    assert fastur.gsadf(steps.cumsum(axis=1) + 15 * (np.arange(120) == 70)).reject().mean() < 0.1


def test_cutting_off_a_seasons_peaks_makes_no_bubble():
    t = np.arange(200)
    sales = np.exp(0.01 * t + 0.5 * (t % 12 == 0) - 0.3 * (t % 12 == 1) + 0.03 * noise(50, 200))
    result = fastur.gsadf(sales)
    assert (result.stat < 0).all()
    assert (result.critical_values[0.05] > 0).all()


@pytest.mark.parametrize("name", CORRECTED)
def test_pvalues_and_critical_values_agree(name):
    shocks = np.vstack([draw(100, 77) for draw in NOISES.values()])
    result = quiet(TESTS[name], np.vstack([under_the_null(name, shocks), shocks, shocks.cumsum(1)]))
    stat = np.abs(result.stat) if name == "variance_ratio" else result.stat
    critical = result.critical_values
    sign = 1 if critical[0.01][0] > critical[0.1][0] else -1
    for level, bounds in critical.items():
        np.testing.assert_array_equal(result.reject(level), sign * (stat - bounds) > 0)


@pytest.mark.parametrize("name", CORRECTED)
def test_the_statistic_and_the_finite_pvalue_do_not_depend_on_the_option(name):
    y = walks(9, 64)
    finite = TESTS[name](y, pvalues="finite")
    for kind in ("robust", "asymptotic"):
        result = TESTS[name](y, pvalues=kind)
        assert result.options["pvalues"] == kind
        np.testing.assert_array_equal(result.stat, finite.stat)
        np.testing.assert_array_equal(result.finite_pvalue, finite.pvalue)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"max_lags": 3}])
def test_a_result_does_not_depend_on_the_batch(options):
    panel = [walks(n, seed=n) for n in (41, 90, 45, 90, 5000, 41, 12)]
    together = fastur.adf(panel, **options)
    for y, own in zip(panel, together, strict=True):
        alone = fastur.adf(y, **options)
        assert (alone.pvalue, alone.critical_values) == (own.pvalue, own.critical_values)


@pytest.mark.slow
def test_a_panel_that_is_taken_in_parts():
    panel = walks(140_000, 16)
    panel[5, :3] = panel[-2, 7] = panel[-1, 4:10] = np.nan
    whole, ends = (fastur.pp(own, errors="ignore") for own in (panel, panel[np.r_[:9, -9:0]]))
    assert whole.status[-1] == "missing"
    np.testing.assert_array_equal(whole.pvalue[np.r_[:9, -9:0]], ends.pvalue)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("test", "options", "kind"),
    [
        (fastur.adf, {"max_lags": 5, "trend": "ct"}, "falls"),
        (fastur.pp, {"lags": 7}, "ma"),
        (fastur.kpss, {"lags": 1}, "ar"),
    ],
)
def test_options_that_have_no_stored_correction(test, options, kind):
    result = test(under_the_null(test.__name__, NOISES[kind](COUNT, 110)), **options)
    assert 0.02 < result.reject().mean() < 0.08 < 0.12 < (result.finite_pvalue < 0.05).mean()


def test_a_bandwidth_that_says_nothing_stays_silent():
    result = fastur.kpss(walks(30), lags=29)
    assert (result.pvalue, result.critical_values[0.05]) == (1.0, np.inf)


@pytest.mark.parametrize("kind", ["falls", "ma"])
def test_cointegration(kind):
    series = NOISES[kind](3 * 1500, 100).cumsum(axis=1)
    systems = quiet(fastur.johansen, series, baskets=np.arange(len(series)).reshape(-1, 3))
    assert (systems.pvalue < 0.05).mean() < 0.1 < (systems.finite_pvalue < 0.05).mean()
    np.testing.assert_array_equal(
        systems.trace_pvalue < 0.05, systems.trace > systems.trace_critical
    )
    pairs = fastur.pairs(series[:150], errors="ignore")
    assert (pairs.pvalue < 0.05).mean() < 0.1 < (pairs.finite_pvalue < 0.05).mean()
    parts = np.split(series, 90)
    found = [fastur.phillips_ouliaris(own[1:], own[0], errors="ignore") for own in parts]
    assert np.mean([each.reject() for each in found]) < 0.1


def test_a_printed_result_says_which_pvalue_it_shows():
    y = walks(80)
    assert "pvalues='robust'" in repr(fastur.adf(y))
    assert "finite_pvalue" in repr(fastur.adf(y))
    assert "finite_pvalue" not in repr(fastur.adf(y, pvalues="finite"))
    assert "robust" in repr(fastur.report(y))
    assert "finite_pvalue" in fastur.report(y).to_dict()
    for function in (fastur.pairs, fastur.panel_test, fastur.white_noise):
        assert repr(quiet(function, walks(3, 80))).count("finite_pvalue") >= 2  # a column, a note


def test_it_is_said_when_only_the_finite_pvalue_rejects(cli, tmp_path):
    panel = walks(200, 100, ma=-0.5)
    result = fastur.pp(panel)
    only = (result.finite_pvalue < 0.05) & ~result.reject()
    said = f"finite_pvalue would reject for {only.sum()} more"
    assert said in repr(result)
    assert "would reject" not in repr(result[~only])
    np.save(tmp_path / "panel.npy", panel)
    assert said in cli("test", "pp", "panel.npy", "--format", "table").out


@pytest.mark.parametrize("function", [fastur.classify, fastur.ndiffs])
def test_the_published_rules_keep_the_tables(function):
    with pytest.raises(ValueError, match="'finite'"):
        function(walks(80), pvalues="robust")


def test_a_ragged_panel_in_parts_has_the_same_results(monkeypatch):
    rng = np.random.default_rng(5)
    series = [rng.normal(size=n).cumsum() for n in rng.integers(2, 90, 200)]
    whole = quiet(fastur.kpss, series).to_pandas()
    monkeypatch.setattr("fastur._inference.pvalues._POINTS_IN_A_PART", 5000)
    assert quiet(fastur.kpss, series).to_pandas().equals(whole)
