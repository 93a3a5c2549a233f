"""`simulate_null` with a user's noise, `pvalue`, `power`, and the commands for them."""

import functools
import json
import math
import pickle
import tracemalloc

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from scipy.stats import ks_2samp, norm

import fastur
from fastur._inference.register import simulated_tests
from tests.support import ROOT, quiet, walks

LEVELS = (1e-6, 0.001, 0.013, 0.05, 0.37, 0.9, 0.9995)


def autoregressions(root, n=60):
    return lambda rng, count: lfilter([1], [1, -root], rng.standard_normal((count, n)))


WALKS = autoregressions(1)


def reversing(rng, shape):
    return lfilter([1, -0.5], [1], rng.standard_normal(shape))


def assert_inverse(test, nobs, **options):
    critical = fastur.critical_values(test, nobs, levels=LEVELS, **options)
    pvalues = fastur.pvalue(test, list(critical.values()), nobs, **options)
    assert_allclose(pvalues, LEVELS, rtol=1e-9)


@pytest.mark.parametrize("nobs", [47, math.inf])
@pytest.mark.parametrize("record", simulated_tests().values(), ids=simulated_tests())
def test_pvalue_is_the_inverse_of_critical_values(record, nobs):
    assert_inverse(record.name, nobs, **record.example)


def test_pvalue_is_a_results_finite_pvalue():
    y = walks(80)
    searched = fastur.adf(y, trend="ct")
    rows = searched.nobs + searched.lags
    assert fastur.pvalue("adf", searched.stat, rows, trend="ct", lags="aic") == (
        searched.finite_pvalue
    )
    auto = fastur.kpss(y, lags="auto", pvalues="finite")
    assert fastur.pvalue("kpss", auto.stat, 80, lags="auto", chosen_lags=auto.lags) == auto.pvalue
    both = fastur.variance_ratio(y)
    pvalues = fastur.pvalue("variance_ratio", [both.stat, -both.stat], both.nobs)
    assert pvalues.tolist() == [both.finite_pvalue] * 2


def test_pvalue_keeps_the_shape_and_takes_the_extremes():
    pvalues = fastur.pvalue("adf", [[np.nan, -np.inf], [np.inf, -3]], 50, lags="aic")
    assert np.isnan(pvalues[0, 0])
    assert 0 < pvalues[0, 1] < 1e-100
    assert pvalues[1].tolist() == [1, fastur.pvalue("adf", -3, 50, lags="aic")]
    assert fastur.pvalue("adf", [], 50).shape == (0,)
    for wrong in ("-3", None, [[1], [1, 2]]):
        with pytest.raises(ValueError, match="stat must be a number"):
            fastur.pvalue("adf", wrong, 50)
    with pytest.raises(TypeError, match="Did you mean trend"):
        fastur.pvalue("adf", -3, 50, regression="c")


@pytest.mark.parametrize("test", ["cips", "ips", "llc", "fisher", "hadri"])
def test_a_panel_tests_values_are_those_of_its_result(test):
    result = fastur.panel_test(walks(6, 30), test, trend="ct", lags=1, pvalues="finite")
    nobs, options = result.series.nobs[0], {"series": 6, "trend": "ct", "lags": 1}
    assert fastur.critical_values(test, nobs, **options) == result.critical_values
    assert fastur.pvalue(test, result.stat, nobs, **options) == result.pvalue
    assert_inverse(test, nobs, **options)


def test_a_panel_test_needs_its_width_and_a_length():
    with pytest.raises(TypeError, match="series"):
        fastur.critical_values("cips", 50)
    with pytest.raises(ValueError, match="series must be an integer from 2"):
        fastur.critical_values("ips", 50, series=1)
    with pytest.raises(ValueError, match="nobs of a panel test"):
        fastur.critical_values("ips", math.inf, series=5)


def test_johansens_values_with_lags_hold_for_the_test_itself():
    systems = walks(3000, 30)
    baskets = np.arange(3000).reshape(-1, 3).tolist()
    options = {"trend": "rc", "lags": 2}
    result = quiet(fastur.johansen, systems, baskets=baskets, pvalues="finite", **options)
    pvalues = fastur.pvalue("johansen", result.trace[:, 0], 27, common_trends=3, **options)
    assert np.mean(pvalues < 0.1) == pytest.approx(0.1, abs=0.03)
    without_lags = fastur.pvalue("johansen", result.trace[:, 0], 27, common_trends=3)
    assert np.mean(without_lags < 0.1) > 0.3


@pytest.mark.parametrize("test", ["adf", "kpss", "engle_granger"])
def test_gaussian_noise_of_ones_own_gives_the_usual_draws(test):
    simulate = functools.partial(fastur.simulate_null, test, 40, reps=2000)
    assert_array_equal(simulate(noise=lambda rng, shape: rng.standard_normal(shape)), simulate())


def test_other_noise_gives_the_statistics_of_walks_with_such_steps():
    values = fastur.simulate_null("pp", 59, noise=reversing, reps=4000)
    direct = fastur.pp(reversing(np.random.default_rng(1), (4000, 60)).cumsum(axis=1)).stat
    assert ks_2samp(values, direct).pvalue > 0.01
    assert ks_2samp(fastur.simulate_null("pp", 59, reps=4000), direct).pvalue < 1e-20


def test_noise_gives_the_same_draws_on_any_number_of_threads():
    simulate = functools.partial(fastur.simulate_null, "kpss", 5000, noise=reversing, reps=1000)
    assert_array_equal(simulate(threads=1), simulate(threads=3))


@pytest.mark.parametrize(
    ("noise", "got"),
    [
        (lambda rng, shape: rng.standard_normal(shape[1]), r"here \(\d+, 41\).*shape \(41,\)"),
        (lambda rng, shape: rng.standard_normal(shape).T, r"got the shape \(41, \d+\)"),
        (lambda rng, shape: None, "got NoneType"),
        (lambda rng, shape: np.ones(shape) * 1j, "complex128"),
        (lambda rng, shape: np.full(shape, np.nan), "finite"),
    ],
)
def test_wrong_noise_is_told_what_was_expected(noise, got):
    with pytest.raises(ValueError, match=got):
        fastur.simulate_null("adf", 40, noise=noise)


def test_noise_is_a_function_and_has_no_checkpoint(tmp_path):
    with pytest.raises(TypeError, match="noise must be a function"):
        fastur.simulate_null("adf", 40, noise=np.ones(41))
    with pytest.raises(ValueError, match="checkpoint"):
        fastur.simulate_null("adf", 40, noise=reversing, checkpoint=tmp_path)


def test_power_is_the_share_of_the_draws_that_each_test_rejects():
    seen = []

    def recorded(rng, count):
        seen.append(autoregressions(0.85, 200)(rng, count))
        return seen[-1]

    tests = ["adf", fastur.kpss, functools.partial(fastur.pp, trend="ct")]
    result = fastur.power(tests, recorded, reps=1500, alpha=0.1, threads=1)
    series = np.vstack(seen[1:])  # the first call only finds their shape
    assert len(np.unique(series[:, 0])) == 1500
    direct = fastur.adf(series), fastur.kpss(series), fastur.pp(series, trend="ct")
    rates = np.array([each.reject(0.1).mean() for each in direct])
    assert result.tests == ("adf", "kpss", "pp(trend='ct')")
    assert_allclose(result.rate, rates)
    assert_allclose(result.standard_error, np.sqrt(rates * (1 - rates) / 1500))


def shifted(mean):
    return lambda rng, count: mean + rng.standard_normal((count, 1))


def oversized(y):
    return norm.sf(2 * y[:, 0])


def test_size_adjusted_power_and_its_error_are_those_of_theory():
    results = [
        fastur.power(oversized, shifted(2), null=shifted(0), reps=2000, seed=seed)
        for seed in range(100)
    ]

    def mean(field):
        return np.mean([getattr(result, field) for result in results])

    assert mean("rate") == pytest.approx(norm.sf(norm.isf(0.05) - 2), abs=0.006)
    assert mean("size") == pytest.approx(norm.sf(norm.isf(0.05) / 2), abs=0.003)
    assert mean("unadjusted_rate") == pytest.approx(norm.sf(norm.isf(0.05) / 2 - 2), abs=0.003)
    spread = np.std([result.rate for result in results])
    assert mean("standard_error") == pytest.approx(spread, rel=0.2)


def test_a_null_that_is_false_for_a_test_is_refused():
    draws = {root: autoregressions(root) for root in (1, 0.5)}
    study = functools.partial(fastur.power, draw=draws, reps=1000)
    with pytest.raises(ValueError, match=r"of adf is a unit root, and that of kpss.* stationarity"):
        study(["adf", functools.partial(fastur.kpss, trend="ct")], null=draws[1])
    with pytest.raises(ValueError, match=r"kpss rejects .* seems false"):
        study("kpss", null=draws[1])
    with pytest.raises(ValueError, match=r"mine rejects .* seems false"):
        study({"mine": lambda y: fastur.adf(y)}, null=draws[0.5])
    # Far oversized, under a null that is true.
    result = fastur.power(lambda y: oversized(10 * y), shifted(2), null=shifted(0))
    assert result.size > 0.4
    assert result.rate == pytest.approx(norm.sf(norm.isf(0.05) - 2), abs=0.03)


def test_a_rate_depends_neither_on_the_threads_nor_on_the_rest_of_the_study():
    draws = {root: autoregressions(root) for root in (1, 0.9, 0.7)}
    study = functools.partial(fastur.power, null=draws[1], reps=5000)
    result = study(["adf", "dfgls"], draws, threads=1)
    assert result == study(["adf", "dfgls"], draws, threads=3)
    assert result != study(["adf", "dfgls"], draws, seed=1)
    assert result == pickle.loads(pickle.dumps(result))
    assert result.rate[1, 1] == study("dfgls", draws[0.9]).rate
    frame = result.to_polars()
    assert frame["draw"].to_list() == [1, 1, 0.9, 0.9, 0.7, 0.7]
    assert frame["rate"].to_list() == result.rate.ravel().tolist()
    assert list(result.to_pandas()) == frame.columns
    assert json.loads(json.dumps(result.to_records()))[3]["test"] == "dfgls"


def test_many_batches_in_a_block_change_nothing(monkeypatch):
    study = functools.partial(fastur.power, "kpss", WALKS, null=autoregressions(0), reps=10_000)
    usual = study()
    monkeypatch.setattr("fastur._inference.power._MOST_BLOCKS", 2)
    assert study() == usual


def test_flagged_draws_are_left_out_counted_and_explained():
    def some_constant(rng, count):
        series = rng.standard_normal((count, 200))
        series[::4] = 1
        return series

    draws = {"some": some_constant, "all": lambda rng, count: np.ones((count, 2))}
    with pytest.warns(fastur.FasturWarning, match="adf flagged 100 of 400") as caught:
        result = fastur.power({"adf": "adf", "bare": lambda y: y[:, 0] * np.nan}, draws, reps=400)
    assert len(caught) == 1
    assert result.causes[:, 0].tolist() == ["100 constant", "400 too_short"]
    assert result.causes[0, 1] == "400 no p-value"
    assert result.tested[:, 0].tolist() == [300, 0]
    assert result.rate[0, 0] > 0.95  # and not three quarters
    assert np.isnan(result.rate[1, 0])
    assert "100 constant" in repr(result)


def test_power_takes_tests_of_several_series():
    def each_pair(pairs):
        return [fastur.engle_granger(y, x).pvalue for y, x in pairs]

    def tied(rng, count):
        return rng.standard_normal((count, 1, 80)).cumsum(axis=2) + rng.random((count, 2, 80))

    assert fastur.power(each_pair, tied, reps=30).rate > 0.8


def test_power_works_in_bounded_memory():
    fastur.power("kpss", autoregressions(0, 500), reps=10)
    tracemalloc.start()
    fastur.power("kpss", autoregressions(0, 500), reps=20_000, threads=1)  # 80 MB of series
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8e6


@pytest.mark.parametrize(
    ("tests", "draw", "options", "message"),
    [
        ("adf", lambda rng, count: rng.random(60), {}, r"\(2, length\); got the shape \(60,\)"),
        ("adf", {"a": lambda rng, count: rng.random((60, count))}, {}, r"draw\['a'\].*\(60, 2\)"),
        ("adf", lambda rng, count: [[1.0], [1.0, 2.0]], {}, "unequal lengths"),
        ("adf", lambda rng, count: rng.random((count, 2, 60)), {}, "single series"),
        ("adf", np.ones((5, 60)), {}, "draw must be a function"),
        ("adf", {}, {}, "at least one"),
        ([], WALKS, {}, "at least one"),
        ("adff", WALKS, {}, "must be one of"),
        ("johansen", WALKS, {}, "several series together"),
        ("hegy", WALKS, {}, r"partial\(fastur.hegy, period=4\)"),
        ([lambda y: y, lambda y: y], WALKS, {}, "name them in a dict"),
        (lambda y: 0.5, WALKS, {}, r"shape \(100,\); got the shape \(\)"),
        (lambda y: fastur.adf(y).stat, WALKS, {}, "no probability"),
        (lambda y: fastur.adf(y).reject(), WALKS, {}, "of bool"),
        (lambda y: y.sort(), WALKS, {}, "read-only"),
        ("adf", WALKS, {"null": autoregressions(1, 70)}, "cannot set that one's size"),
        ("adf", {1: WALKS}, {"null": {2: WALKS}}, "same keys"),
        ("adf", WALKS, {"null": lambda rng, count: np.ones((count, 60))}, "only 0 of"),
    ],
)
def test_power_says_what_it_expected(tests, draw, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fastur.power(tests, draw, reps=100, **options)


def test_the_picture_has_each_tests_rates_and_its_name_as_text(tmp_path):
    draws = {root: autoregressions(root) for root in (1, 0.7, 0.9)}
    result = fastur.power({r"$\nonsense$": "adf", "_pp": "pp"}, draws, reps=200)
    figure = fastur.plot.power(result, r"$\root")
    figure.savefig(tmp_path / "power.png")
    curve = figure.axes[0].containers[1].lines[0]
    assert curve.get_xdata().tolist() == [0.7, 0.9, 1]
    assert curve.get_ydata().tolist() == result.rate[[1, 2, 0], 1].tolist()
    assert [text.get_text() for text in figure.legends[0].get_texts()] == list(result.tests)
    named = fastur.plot.power(fastur.power("adf", {r"$\a$": WALKS}, reps=50))
    named.savefig(tmp_path / "named.png")
    assert [text.get_text() for text in named.axes[0].get_xticklabels()] == [r"$\a$"]


def on_the_surface(frame, nobs):
    return sum(frame[f"b{power}"].to_numpy() / nobs**power for power in range(4))


@pytest.mark.parametrize("trend", ["n", "c", "ct", "ctt"])
def test_the_surface_reproduces_the_tables_and_mackinnons(cli, trend):
    theirs = pl.read_csv(ROOT / "tests/reference/mackinnon_1996.csv", infer_schema_length=None)
    theirs = theirs.filter(trend=trend, statistic="tau").filter(
        pl.col("level").is_in([0.01, 0.05, 0.1])
    )
    frame = cli("tables", "surface", "adf", "--trend", trend).frame
    assert frame["greatest_error"].max() < 0.004
    for (nobs,), rows in theirs.group_by("nobs"):
        fitted = on_the_surface(frame, float(nobs))
        assert_allclose(fitted, rows["quantile"], atol=0.006)
        tabled = list(fastur.critical_values("adf", float(nobs), trend=trend).values())
        assert_allclose(fitted, tabled, atol=1.1 * frame["greatest_error"].max())


def test_the_surface_owns_up_to_the_steps_of_a_lag_rule(cli):
    frame = cli("tables", "surface", "adf", "--lags", "aic", "--levels", "0.01").frame
    errors = [
        on_the_surface(frame, nobs)[0] - fastur.critical_values("adf", nobs, lags="aic")[0.01]
        for nobs in range(25, 100)
    ]
    assert frame["greatest_error"][0] == pytest.approx(np.abs(errors).max())
    assert "--powers must be" in cli("tables", "surface", "adf", "--powers", 0).error


def test_the_commands_give_what_the_functions_do(cli, tmp_path):
    shown = cli("tables", "pvalue", "adf", "--stat", "-3.1,-2", "--nobs", 50, "--trend", "ct")
    assert_allclose(shown.frame["pvalue"], fastur.pvalue("adf", [-3.1, -2], 50, trend="ct"))
    shown = cli("tables", "show", "hadri", "--series", 5, "--nobs", 30)
    assert shown.frame["5%"][0] == fastur.critical_values("hadri", 30, series=5)[0.05]
    shown = cli("tables", "show", "johansen", "--lags", 1, "--nobs", 30)
    assert shown.frame["5%"][0] == fastur.critical_values("johansen", 30, lags=1)[0.05]
    flags = "--tests adf,kpss --length 60 --roots 1,0.8 --reps 300 --plot power.png".split()
    draws = {root: autoregressions(root) for root in (1, 0.8)}
    rates = fastur.power(["adf", "kpss"], draws, reps=300).rate
    assert_allclose(cli("tables", "power", *flags).frame["rate"], rates.ravel())
    assert (tmp_path / "power.png").stat().st_size > 1000


@pytest.mark.parametrize(("test", "options"), [("adf", {}), ("ips", {"series": 5})])
def test_an_array_of_lengths_is_refused_by_name(test, options):
    with pytest.raises(ValueError, match=r"nobs.* must be an integer"):
        fastur.critical_values(test, np.array([50, 100]), **options)


def test_a_study_prints_every_draw():
    result = fastur.power("adf", {f"draw {i}": WALKS for i in range(24)}, reps=16)
    assert "draw 23" in repr(result)
    assert "draw 23" in result._repr_html_()
