import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fastur
from bench.processes import CLASSES, five_classes
from fastur import datasets
from fastur._cli.paper import study as paper
from tests.support import assert_identical, assorted, noise, quiet, share, walks

T = np.arange(1.0, 301)
SEASON = 3 * np.sin(2 * np.pi * T / 12) + np.cos(4 * np.pi * T / 12)


@pytest.mark.slow
def test_the_papers_tables():
    tables = paper.simulate_tables("white noise", 5000, 0, None, lambda share: None)
    for number, rows in paper.PUBLISHED.items():
        for row, published in rows.items():
            assert_allclose(
                tables[number][row], published, atol=1, err_msg=f"Table {number}, {row}"
            )


def test_money_stock():
    with pytest.warns(fastur.FasturWarning, match="14 of 14 series have under 200") as caught:
        money = fastur.classify(datasets.nelson_plosser(), method="tdt")["M"]
    assert len(caught) == 1
    assert (money.response, money.kind, money.order) == ("Null/Null/Alt/Null", "stochastic", 2)
    assert money.opp_diff_stat == pytest.approx(-39.87, abs=0.005)
    assert money.opp_diff_pvalue == pytest.approx(0.07, abs=0.01)


def test_tdt_has_the_p_values_of_the_tests_themselves():
    panel = assorted(40)
    result = quiet(fastur.classify, panel, method="tdt")
    for suffix, z in (("", panel), ("_diff", np.diff(panel))):
        for test in (fastur.opp, fastur.kpss):
            found = getattr(result, f"{test.__name__}{suffix}_pvalue")
            assert_allclose(found, test(z).finite_pvalue, rtol=1e-6)


def test_each_response_is_read_as_in_the_paper():
    panel = [y for n in (15, 30, 60, 150) for seed in range(0, 300, 3) for y in assorted(n, seed)]
    result = quiet(fastur.classify, panel, method="tdt", alpha=0.3)
    rejected = [
        getattr(result, f"{test}_pvalue") < 0.3 for test in ("opp", "opp_diff", "kpss", "kpss_diff")
    ]
    assert result.response.tolist() == [
        "/".join(np.where(row, "Alt", "Null")) for row in np.transpose(rejected)
    ]
    readings = set(zip(result.response, result.kind, result.order, result.ambiguous, strict=True))
    assert len(readings) == 16
    for response, *verdict in readings:
        expected = {
            "Alt/Alt/Null/Null": ["stationary", 0, False],
            "Alt/Alt/Alt/Null": ["deterministic", 1, False],
            "Alt/Alt/Alt/Alt": ["deterministic", 2, False],
        }.get(response, ["inconclusive", -1, False])
        if response.startswith("Null"):
            expected = [
                "stochastic",
                2 if response.startswith("Null/Null") else 1,
                response == "Null/Alt/Alt/Alt",
            ]
        assert verdict == expected


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_higher_orders(order):
    e = noise(1000, 400, seed=order)
    integrated = e
    for _ in range(order):
        integrated = integrated.cumsum(axis=1)
    polynomial = e + sum(np.arange(1.0, 401) ** k for k in range(order + 1))
    for max_order in {max(order, 3), 5}:
        assert share(fastur.classify(integrated, max_order=max_order), "stochastic", order) >= 0.88
        assert (
            share(fastur.classify(polynomial, max_order=max_order), "deterministic", order) >= 0.88
        )


def test_an_order_beyond_the_maximum_is_ambiguous():
    result = fastur.classify(noise(400) + np.arange(400.0) ** 4, max_order=3)
    assert (result.kind, result.order, result.ambiguous) == ("deterministic", 3, True)


def test_auto_is_the_likelihood_with_tdt_beside_it():
    series = [*assorted(199), *assorted(200)]
    result, tdt = fastur.classify(series), quiet(fastur.classify, series, method="tdt")
    assert set(result.method) == {"likelihood"}
    for name, values in fastur.classify(series, method="likelihood").to_dict().items():
        assert_array_equal(result.to_dict()[name], values)
    assert_array_equal(result.response, tdt.response)
    assert_array_equal(result.opp_pvalue, tdt.opp_pvalue)
    assert "Alt" not in repr(result)
    assert "Alt" in repr(tdt)
    assert set(quiet(fastur.classify, series, max_order=3).method) == {"tdt"}


@pytest.mark.slow
@pytest.mark.parametrize(("n", "least"), [(50, 0.89), (100, 0.95), (300, 0.99)])
def test_likelihood_is_accurate(n, least):
    panel, truth = five_classes(n, 400, seed=n)
    result = fastur.classify(panel, method="likelihood")
    rates = [share(result[truth == i], *CLASSES[i]) for i in range(5)]
    assert np.mean(rates) >= least
    assert min(rates) >= 0.75
    probabilities = np.sort(list(result.probabilities.values()), axis=0)
    assert_allclose(probabilities.sum(axis=0), 1)
    assert_array_equal(result.probability, probabilities[-1])
    lead = np.where(result.kind == "deterministic", 27, 3)
    is_close = probabilities[-1] < lead * probabilities[-2]
    is_faint = result.doubt == "the trend is faint"
    assert_array_equal(result.ambiguous, is_close | is_faint)
    assert is_faint.mean() < 0.03


@pytest.mark.parametrize("method", ["likelihood", "tdt", "adf-steps"])
def test_drift(method):
    for drift, low, high in ((0, 0, 0.1), (0.6, 0.85, 1)):
        assert (
            low <= fastur.classify(walks(500, 300) + drift * T, method=method).drift.mean() <= high
        )


def test_fdr_decides_on_adjusted_p_values():
    panel = np.vstack([walks(1000, 250), noise(10, 250)])
    plain, adjusted = (fastur.classify(panel, method="tdt", fdr=fdr) for fdr in (False, True))
    assert_array_equal(adjusted.opp_pvalue, plain.opp_pvalue)
    assert_allclose(adjusted.opp_adjusted_pvalue, stats.false_discovery_control(plain.opp_pvalue))
    assert_array_equal(
        np.char.startswith(adjusted.response, "Alt"), adjusted.opp_adjusted_pvalue < 0.05
    )
    assert (
        (adjusted.kind[:1000] != "stochastic").sum()
        <= 3
        < 30
        < (plain.kind[:1000] != "stochastic").sum()
    )


def test_a_stationary_verdict_says_whether_it_is_white_noise():
    panel = np.vstack([noise(300, 300), noise(300, 300, ar=0.5), walks(300, 300)])
    result = fastur.classify(panel)
    white = fastur.white_noise(panel, pvalues="finite").white
    assert_array_equal(result.white_noise, white & (result.kind == "stationary"))
    assert result.white_noise[:300].mean() > 0.8
    assert not result.white_noise[300:].any()


@pytest.mark.parametrize("method", ["tdt", "likelihood"])
def test_seasonality_is_found_and_removed(method):
    moving = noise(300, 25, 12, seed=1).cumsum(axis=1).reshape(300, 300)
    for panel, seasonality, kind, order in [
        (noise(300, 300), "none", "stationary", 0),
        (walks(300, 300), "none", "stochastic", 1),
        (noise(300, 300) + SEASON, "deterministic", "stationary", 0),
        (noise(300, 300) + SEASON + 0.05 * T, "deterministic", "deterministic", 1),
        (walks(300, 300) + SEASON, "deterministic", "stochastic", 1),
        (moving, "stochastic", "stationary", 0),
    ]:
        result = fastur.classify(panel, method=method, period=12)
        assert np.mean(result.seasonality == seasonality) > 0.85, (seasonality, kind)
        assert share(result, kind, order) > 0.8, (seasonality, kind)


def test_tdt_runs_on_what_the_paper_would_leave():
    fixed, moving = walks(300) + SEASON, noise(25, 12).cumsum(axis=0).ravel()
    result = fastur.classify([fixed, moving], method="tdt", period=12)
    assert result.verdict_on.tolist() == ["series less its seasonal means", "seasonal difference"]
    left = [fixed - np.tile(fixed.reshape(25, 12).mean(axis=0), 25), moving[12:] - moving[:-12]]
    expected = fastur.classify(left, method="tdt")
    assert_allclose(result.opp_stat, expected.opp_stat, rtol=1e-9)
    assert_array_equal(result.nobs, [300, 288])


def test_auto_keeps_a_steep_trend_out_of_the_seasonal_pattern():
    for panel, order in ((walks(300, 300) + T, 1), (walks(300, 300).cumsum(axis=1), 2)):
        assert share(fastur.classify(panel + 2 * SEASON, period=12), "stochastic", order) > 0.85
    assert quiet(fastur.classify, T + SEASON, period=12).status == "exact_fit"


def test_likelihood_keeps_a_steep_trend_out_of_the_seasonal_pattern():
    result = fastur.classify(
        walks(300, 300).cumsum(axis=1) + 5 * SEASON, method="likelihood", period=12
    )
    assert share(result, "stochastic", 2) > 0.95


def test_co2():
    result = fastur.classify(datasets.co2(), method="tdt", period=12)
    assert (result.seasonality, result.kind, result.order) == ("deterministic", "deterministic", 1)


def test_period_1_means_no_seasonality():
    result = fastur.classify(assorted(60), period=1)
    assert set(result.seasonality) == {"none"}
    assert_identical(result.probability, fastur.classify(assorted(60)).probability)


@pytest.mark.parametrize("test", ["kpss", "adf", "pp"])
def test_ndiffs(test):
    panel = noise(300, 300)
    for d in range(4):
        assert np.mean(fastur.ndiffs(panel, test=test, max_d=3) == d) > 0.75
        assert fastur.ndiffs(panel, test=test, max_d=1).max() <= 1
        assert not fastur.ndiffs(panel, test=test, max_d=0).any()
        panel = panel.cumsum(axis=1)


@pytest.mark.parametrize("test", ["strength", "ch"])
def test_nsdiffs(test):
    moving = noise(200, 25, 12).cumsum(axis=1).reshape(200, 300)
    assert np.mean(fastur.nsdiffs(moving, 12, test=test, max_d=2) == 1) > 0.85
    assert np.mean(fastur.nsdiffs(noise(200, 300), 12, test=test) == 0) > 0.9


def test_nsdiffs_differences_above_a_strength_of_64_per_cent():
    panel = noise(300, 300) + np.linspace(0, 1, 300)[:, None] * SEASON
    assert_array_equal(fastur.nsdiffs(panel, 12), fastur.seasonal_strength(panel, 12) > 0.64)


@pytest.mark.parametrize("n", [60, 72, 84])
def test_a_trend_over_a_few_cycles_is_not_taken_for_a_changing_pattern(n):
    for rest in (noise(300, n), walks(300, n)):
        result = fastur.classify(rest + 0.5 * T[:n] + SEASON[:n], period=12)
        assert np.mean(result.seasonality == "deterministic") > 0.9


@pytest.mark.parametrize("n", [30, 120])
@pytest.mark.parametrize("slope", 10.0 ** np.arange(1, 10, 1.3))
def test_likelihood_at_any_steepness(n, slope):
    e, line = noise(200, n), slope * T[:n]
    for panel, kind, order in [
        (e + line, "deterministic", 1),
        (e + line * T[:n] / n, "deterministic", 2),
        (e.cumsum(axis=1) + line, "stochastic", 1),
        (e.cumsum(axis=1).cumsum(axis=1) + line, "stochastic", 2),
    ][: 2 if n == 30 else 4]:  # on 30 points, the priors take a steep walk for a line
        assert share(fastur.classify(panel, method="likelihood"), kind, order) > 0.8, (kind, order)


@pytest.mark.parametrize("test", ["kpss", "adf", "pp"])
@pytest.mark.parametrize("max_d", [0, 1, 3])
def test_ndiffs_of_one_array_is_as_in_a_panel(test, max_d):
    steps = np.random.default_rng(3).normal(size=(12, 60))
    line = 0.1 * np.arange(60)
    series = [*steps, *steps.cumsum(1), *steps.cumsum(1).cumsum(1), line, line**2, 0 * line]
    series += [line[:3], np.where(line > 5, np.nan, steps[0].cumsum()), line + np.inf]
    together = quiet(fastur.ndiffs, series, test=test, max_d=max_d)
    assert [quiet(fastur.ndiffs, y, test=test, max_d=max_d) for y in series] == together.tolist()
