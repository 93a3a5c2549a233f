import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import fastur
from fastur._engine.call import Call
from fastur._panel_tests import cips, independent, robust
from fastur._panel_tests.moments import Shape
from fastur.kernels.panel_tests.levin_lin_chu import pooled_parts_job
from tests.fastur.cointegration import support
from tests.fastur.cointegration.support import balanced, from_r
from tests.support import TERMS, assert_identical, noise, quiet, walks

TESTS = ["cips", "ips", "llc", "fisher", "hadri"]
TRENDS = {"none": "n", "intercept": "c", "drift": "c", "trend": "ct"}


def like_r(test, options, **more):
    trend = TRENDS[options.get("exo") or options["type"]]
    lags = int(options.get("lags", 0))
    return quiet(fastur.panel_test, balanced(), test, trend=trend, lags=lags, **more)


@pytest.mark.slow
def test_cips_against_plm():
    for _, options, value in from_r("plm::cipstest"):
        assert like_r("cips", options).stat == pytest.approx(value, 1e-9)


@pytest.mark.slow
def test_hadri_against_plm():
    for _, options, value in from_r("plm::purtest", test="hadri"):
        assert like_r("hadri", options).stat == pytest.approx(value, 1e-9)


def test_ips_against_plm_whose_moments_are_from_a_printed_table():
    for _, options, value in from_r("plm::purtest", test="ips"):
        assert like_r("ips", options).stat == pytest.approx(value, abs=0.07)


@pytest.mark.slow
def test_fisher_against_plm_whose_pvalues_are_asymptotic():
    for _, options, value in from_r("plm::purtest", test="madwu"):
        result = like_r("fisher", options, pvalues="asymptotic")
        assert result.stat == pytest.approx(value, abs=0.02)
        assert result.pvalue == pytest.approx(stats.chi2.sf(result.stat, 28))


def test_llc_with_the_printed_moments_against_plm():
    # Levin, Lin and Chu (2002), table 2, for 80 observations.
    printed = {"none": (0.0, 1.007), "intercept": (-0.521, 0.789), "trend": (-0.578, 0.728)}
    for _, options, value in from_r("plm::purtest", test="levinlin"):
        job = pooled_parts_job(TERMS[TRENDS[options["exo"]]], int(options["lags"]), -1)
        parts = Call(balanced(), {}).run(job)
        plain = independent.pooled_t(parts)
        mean, deviation = printed[options["exo"]]
        shift = plain - independent.pooled_t(parts, mean)
        # plm takes a degree of freedom from the pooled variance in one of its two uses.
        factor = np.sqrt(1 - 1 / parts.nobs.sum())
        assert (plain * factor - shift / factor) / deviation == pytest.approx(value, 1e-9)
    assert like_r("llc", options).unadjusted_stat == plain


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["aic", "bic"])
def test_cadf_searches_as_its_twin_does(rule):
    panel = walks(12, 60, ar=0.5) + walks(60, seed=1)
    own, mean = fastur.panel_test(panel, lags=rule, trend="ct").series, panel.mean(axis=0)
    lags = [support.cadf_lags(y, mean, 2, 3, rule) for y in panel]
    assert own.lags.tolist() == lags
    assert len(set(lags)) > 1
    expected = [support.augmented(y, mean, 2, k)[0] for y, k in zip(panel, lags, strict=True)]
    assert_allclose(own.stat, expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("count", "rows", "trend", "printed"),
    [
        (10, 50, "c", [-2.55, -2.33, -2.21]),
        (200, 50, "c", [-2.14, -2.06, -2.01]),
        (30, 30, "ct", [-2.81, -2.66, -2.58]),
        (50, 100, "n", [-1.68, -1.54, -1.46]),
    ],
)
def test_cips_against_pesarans_table(count, rows, trend, printed):
    """Table II of Pesaran (2007), as plm has it. It is for no lags."""
    result = fastur.panel_test(
        walks(count, rows + 1), lags=0, trend=trend, axis=-1, pvalues="finite"
    )
    assert_allclose(list(result.critical_values.values()), printed, atol=0.03)


def test_cips_of_an_unbalanced_panel_ignores_the_levels_at_which_series_join():
    panel = walks(10, 70) + walks(70, seed=1)
    panel[0, :20] = panel[1, 50:] = panel[2, 33] = np.nan
    result = fastur.panel_test(panel, lags=1, missing="drop")
    filled = panel.copy()
    filled[2, 33] = (panel[2, 32] + panel[2, 34]) / 2
    mean = np.r_[0, np.nanmean(np.diff(filled), axis=0).cumsum()]
    expected = [support.augmented(y[y == y], mean[y == y], 1, 1)[0] for y in panel]
    assert_allclose(result.series.stat, expected)
    moved = fastur.panel_test(panel + 1000 * np.c_[:10], lags=1, missing="drop")
    assert moved.stat == pytest.approx(result.stat)


def test_cadf_keeps_its_digits_beside_a_mean_that_nearly_explains_it():
    panel = walks(60, seed=1) + walks(12, 60) * np.geomspace(1e-5, 1, 12)[:, None] / 1000
    own, mean = fastur.panel_test(panel, lags=2, pvalues="finite").series, panel.mean(axis=0)
    assert_allclose(own.stat, [support.augmented(y, mean, 1, 2)[0] for y in panel], rtol=1e-8)


def test_cd_against_its_twin():
    panel = walks(15, 100) + 0.5 * walks(100, seed=1)
    result = fastur.panel_test(panel, "ips")
    assert result.cd_stat == pytest.approx(support.cd(panel, 1, 4))
    assert result.cd_pvalue == pytest.approx(2 * stats.norm.sf(result.cd_stat))
    assert fastur.panel_test(panel).cd_stat == result.cd_stat


@pytest.mark.parametrize("test", TESTS)
def test_a_duplicate_counts_once(test):
    panel = dict(enumerate(noise(8, 60, seed=7).cumsum(axis=1)))
    expected = fastur.panel_test(panel, test)
    scale = 3 if test == "cips" else 1e120  # which would be all of the panel's mean
    for copy in (panel[2], scale * (5 - panel[2]), panel[2].astype(np.float32)):
        with pytest.warns(fastur.FasturWarning, match="series 'copy' is duplicate"):
            result = fastur.panel_test({**panel, "copy": copy, "again": 2 * copy}, test)
        assert (result.stat, result.pvalue) == (expected.stat, expected.pvalue)
        assert list(result.series.status) == ["ok"] * 8 + ["duplicate"] * 2


@pytest.mark.slow
def test_duplicates_are_counted_and_lookalikes_are_not():
    steps = noise(3000, 60, seed=8)
    with pytest.warns(fastur.FasturWarning, match="3,000 duplicate.*series 3000 is"):
        fastur.panel_test(np.r_[steps, steps], "hadri", pvalues="asymptotic")
    lagged = [np.r_[steps[0], np.nan], np.r_[np.nan, steps[0]]]
    for panel in (steps, 1e4 * np.arange(60) + steps[:20], lagged):
        assert fastur.panel_test(panel, "hadri", pvalues="asymptotic").flagged == 0


@pytest.mark.slow
@pytest.mark.parametrize("test", TESTS)
def test_size_and_power(test, monkeypatch):
    monkeypatch.setattr(robust, "_MOST_REPS", 64)
    steps = noise(1200, 12, 36, seed=3)
    steps[:, :3, :6] = 0
    null, other = (steps, steps.cumsum(axis=2))[:: 1 if test == "hadri" else -1]
    null[:, :3, :6] = np.nan
    results = [quiet(fastur.panel_test, panel, test) for panel in null]
    assert np.mean([r.finite_pvalue < 0.05 for r in results]) == pytest.approx(0.05, abs=0.02)
    assert 0.02 < np.mean([result.reject() for result in results]) < 0.07
    assert all(
        r.reject() == ((r.stat > r.critical_values[0.05]) == (test in TESTS[3:])) for r in results
    )
    assert 0 < quiet(fastur.panel_test, other[0], test).finite_pvalue < 0.01


@pytest.mark.parametrize("test", TESTS)
def test_flagged_series_are_left_out_and_counted(test):
    good, t = walks(9, 40), np.arange(40.0)
    bad = [
        np.full(40, 0.1),
        np.where(abs(t - 20) < 8, np.nan, good[0]),
        np.where(t == 7, np.inf, t),
    ]
    bad += [np.where(t < 4, t, np.nan), 3 * t]
    with pytest.warns(fastur.FasturWarning, match="5 of 14 series flagged"):
        result = fastur.panel_test(np.vstack([bad, good]), test, trend="ct", axis=-1)
    clean = quiet(fastur.panel_test, good, test, trend="ct")
    assert result.to_dict() == clean.to_dict() | {"flagged": 5}
    assert_identical(result.series, clean.series, slice(5, None))
    expected = ["constant", "missing", "non_finite", "too_short", "exact_fit"]
    assert result.series.status[:5].tolist() == expected


@pytest.mark.slow
@pytest.mark.parametrize("test", ["cips", "llc", "hadri"])
def test_threads_change_nothing(test):
    def fresh(threads):
        for cache in (cips._quantiles, independent._null_of_sum, independent._pooled_null):
            cache.cache_clear()
        return quiet(fastur.panel_test, walks(70, 45), test, threads=threads).to_dict()

    assert fresh(1) == fresh(3)


def test_fisher_is_nearly_chi_square():
    result = quiet(fastur.panel_test, walks(10, 50), "fisher", pvalues="finite")
    assert_allclose(
        list(result.critical_values.values()), stats.chi2.isf([0.01, 0.05, 0.1], 20), 0.01
    )


def test_each_series_has_its_own_test():
    panel = walks(10, 50)
    assert_identical(quiet(fastur.panel_test, panel, "ips", trend="c").series, fastur.adf(panel))
    assert_identical(quiet(fastur.panel_test, panel, "hadri", trend="c").series, fastur.kpss(panel))
    short = quiet(fastur.panel_test, panel[:, :16], "ips", trend="c", max_lags=6).series
    assert_identical(short, fastur.adf(panel[:, :16], max_lags=3))


@pytest.mark.parametrize("skewness", [0.0, 0.3, -0.7])
def test_a_skewed_tail_is_close_to_the_gamma(skewness):
    shape, exact = Shape(2, 3, skewness), stats.pearson3(skewness, 2, 3)
    for upper, bound in ((True, exact.isf), (False, exact.ppf)):
        pvalue, *critical = shape.tail(bound(0.05), upper)
        assert pvalue == pytest.approx(0.05, abs=0.001)
        assert_allclose(critical, bound([0.01, 0.05, 0.1]), atol=0.03)
        assert 0 < shape.tail(1e9 * (2 * upper - 1), upper)[0] < 1e-200


def test_the_result_prints_converts_and_pickles():
    result = fastur.panel_test(fastur.datasets.nelson_plosser())
    assert len(repr(result).splitlines()) == 6
    assert f">{result.stat:.3f}</td>" in result._repr_html_()
    assert result.to_polars().to_dicts() == result.to_pandas().to_dict("records")
    assert b"fastur._" not in pickle.dumps(result)
    again = pickle.loads(pickle.dumps(result))
    assert (again.to_dict(), again.series["M"].stat) == (result.to_dict(), result.series["M"].stat)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (walks(50), {}, "at least two series"),
        (np.broadcast_to(0.0, (2, 2 * 10**6)), {}, "the limit here is 1,000,000"),
        (walks(300, 5), {}, "at least two series.*pass axis=0"),
        (np.empty((0, 0)), {}, "at least two series"),
        (walks(3, 50), {"test": "pedroni"}, "test must be one of"),
        (walks(3, 50), {"test": "ips", "trend": "n"}, "trend must be"),
        (walks(3, 50), {"max_lags": 3}, "max_lags bounds a search"),
        (walks(3, 50), {"test": "hadri", "max_lags": 3}, "no search"),
        (walks(3, 50), {"test": "hadri", "lags": 49}, "one statistic"),
        (walks(3, 50), {"pvalues": "asymptotic"}, "no textbook limit"),
    ],
)
def test_refusals(data, options, message):
    with pytest.raises(ValueError, match=message):
        fastur.panel_test(data, **options)
