"""Inputs that break other packages, for every function."""

import functools
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import fastur
from tests import naive
from tests.support import (
    CLASSIFIERS,
    FUNCTIONS,
    MEASURES,
    TESTS,
    WITH_STATUS,
    assert_close,
    assert_identical,
    assorted,
    fields,
    noise,
    quiet,
    walks,
)  # fmt: skip


def every(functions):
    return pytest.mark.parametrize("function", functions.values(), ids=functions)


def with_value(y, position, value):
    y = y.copy()
    y[position] = value
    return y


BAD = [
    (np.full(60, 3.0), "constant"),
    (np.full(60, 0.1), "constant"),
    (np.zeros(60), "constant"),
    (np.array([0.1 + 0.2, 0.3] * 30), "constant"),
    (with_value(walks(60), slice(20, 41), np.nan), "missing"),
    (with_value(walks(60), 30, np.inf), "non_finite"),
    (with_value(walks(60), 0, -np.inf), "non_finite"),
    (np.full(60, np.nan), "too_short"),
    (np.empty(0), "too_short"),
    (walks(3), "too_short"),
]
MOSTLY_ZEROS = [
    with_value(np.zeros(71), where, 1) for where in (70, 0, 35, [3, 40], [68, 70], [1, 2])
]


@every(WITH_STATUS)
def test_each_bad_series_gets_its_status_and_one_warning_counts_them(function):
    with pytest.warns(
        fastur.FasturWarning, match=r"10 of 11 series flagged \(3 too_short, 1 missing"
    ) as caught:
        result = function([walks(250), *(y for y, _ in BAD)])
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert result.status.tolist() == ["ok", *(status for _, status in BAD)]
    assert all(
        np.isnan(values[1:]).all() for values in fields(result).values() if values.dtype.kind == "f"
    )


@every(FUNCTIONS)
def test_bad_neighbours_change_nothing(function):
    good = list(assorted(60))
    odd = [y for y, _ in BAD] + [
        np.arange(60.0),
        with_value(np.zeros(60), 59, 1),
        walks(60).cumsum().cumsum().cumsum(),
        np.arange(60.0) ** 2,
        walks(61),
    ]
    mixed = [y for pair in zip(good, odd, strict=True) for y in pair]
    assert_identical(quiet(function, mixed), quiet(function, good), slice(0, None, 2))


@every(FUNCTIONS)
def test_errors_raise_names_the_first_bad_series(function):
    data = {
        "fine": walks(250),
        "gappy": with_value(walks(250), slice(9, 99), np.nan),
        "tiny": walks(2),
    }
    with pytest.raises(ValueError, match="'gappy' is missing"):
        function(data, errors="raise")


@every(MEASURES)
def test_plain_numbers_are_nan_or_minus_one_for_a_bad_series(function):
    with pytest.warns(fastur.FasturWarning):
        values = function([y for y, status in BAD if status != "constant"])
    assert (values == -1).all() if values.dtype.kind == "i" else np.isnan(values).all()


@every(CLASSIFIERS)
def test_a_constant_is_stationary(function):
    result = quiet(function, [y for y, _ in BAD[:5]])
    assert result.kind.tolist() == ["stationary"] * 4 + ["inconclusive"]
    assert result.order.tolist() == [0, 0, 0, 0, -1]


def test_a_constant_needs_no_differences_and_has_no_variance():
    constants = [y for y, _ in BAD[:4]]
    for test in ("kpss", "adf", "pp"):
        assert_array_equal(fastur.ndiffs(constants, test=test), 0)
    assert_array_equal(fastur.nsdiffs(constants, 4), 0)
    assert_array_equal(fastur.long_run_variance(constants), 0)
    assert_array_equal(fastur.detrend(constants), 0)
    assert fastur.long_run_variance(np.full(60, 1e9), 0, trend="n") == pytest.approx(1e18)


def exact_polynomials(degree):
    for n in (12, 13, 25, 100, 301, 5000, 100_003):
        t = np.arange(float(n))
        for shift in (0, 1e-8, 1e6):
            yield from (t**degree + shift, 0.1 * t - 0.37 * t**degree + shift)
        yield np.full(min(n, 301), 0.1).cumsum() if degree == 1 else (t / n - 0.4) ** degree


@pytest.mark.slow
@pytest.mark.parametrize("degree", [1, 2])
@every(CLASSIFIERS)
def test_an_exact_polynomial_is_deterministic_with_its_degree(function, degree):
    result = quiet(function, list(exact_polynomials(degree)))
    assert set(zip(result.kind, result.order, result.status, strict=True)) == {
        ("deterministic", degree, "exact_fit")
    }


@pytest.mark.slow
@pytest.mark.parametrize("degree", [1, 2])
def test_an_exact_polynomial_gets_no_p_value_made_of_rounding_noise(degree):
    series = list(exact_polynomials(degree))
    for function, options in [
        *((fastur.kpss, {"trend": trend}) for trend in (degree, 5)),
        *(
            (test, {"trend": trend})
            for test in (fastur.pp, fastur.adf)
            for trend in (degree - 1, degree)
        ),
        (fastur.opp, {}),
        (fastur.adf, {}),
        *([(fastur.dfgls, {"trend": "ct"})] if degree == 1 else []),
    ]:
        assert set(quiet(function, series, **options).status) == {"exact_fit"}, (function, options)
    for test in ("kpss", "adf", "pp"):
        assert_array_equal(fastur.ndiffs(series[7:], test=test), degree)
    assert_array_equal(fastur.nsdiffs(series, 4), 0)


def test_an_exact_quartic_is_named_too():
    result = quiet(fastur.classify, list(exact_polynomials(4)))
    assert set(zip(result.kind, result.order, strict=True)) == {("deterministic", 4)}


def test_faint_noise_on_a_huge_trend_is_not_an_exact_fit():
    t = np.arange(300.0)
    result = fastur.kpss(t**2 + 1e-6 * noise(300), trend="ctt")
    assert result.stat == pytest.approx(fastur.kpss(noise(300), trend="ctt").stat, rel=1e-4)
    for method in ("tdt", "likelihood"):
        result = fastur.classify([t + 1e-7 * noise(300), t**2 + 1e-5 * noise(300)], method=method)
        assert (result.kind.tolist(), result.order.tolist()) == (["deterministic"] * 2, [1, 2])


@every(TESTS)
def test_mostly_zeros(function):
    result = quiet(function, MOSTLY_ZEROS)
    assert set(result.status) <= {"ok", "singular", "exact_fit"}
    assert_array_equal(np.isfinite(result.stat) & (result.pvalue > 0), result.status == "ok")


@pytest.mark.parametrize("rule", ["aic", "bic", "maic", "t-stat"])
def test_only_lags_of_full_rank_are_searched(rule):
    result = quiet(fastur.adf, MOSTLY_ZEROS, lags=rule)
    assert result.status[0] == "singular"
    assert result.status[4] == "ok"
    assert result.lags[4] <= 1  # with the first 1 three from the end, later lags are all zero


def moved_tuples(column, position):
    def moved(row, item):
        if isinstance(item, tuple):
            return moved(row, item[0]), moved(row, item[1] - 1) + 1
        return position(np.full(len(column), item))[row]

    rows = (tuple(moved(row, item) for item in own) for row, own in enumerate(column))
    return np.fromiter(rows, object)


def among_the_given(result, position):
    """Its fields, with any `break_at` moved to where that point was before trimming or mending."""
    found = fields(result)
    if "break_at" in found:
        found["break_at"] = np.where(found["break_at"] < 0, -1, position(found["break_at"]))
    for name in ("breaks", "episodes") if isinstance(result, fastur.TestResult) else ():
        if name in found:
            found[name] = moved_tuples(found[name], position)
    return found


@every(FUNCTIONS)
def test_nan_at_the_ends_is_trimmed(function):
    panel = assorted(70)
    padded = np.full((len(panel), 90), np.nan)
    for i, y in enumerate(panel):
        padded[i, i : i + 70] = y
    expected = among_the_given(quiet(function, panel), lambda at: at + np.arange(len(panel)))
    assert_identical(quiet(function, padded), expected)
    assert_identical(quiet(function, np.asfortranarray(padded)), expected)


GAPPED = with_value(walks(80), [0, 10, 11, 12, 40, 79], np.nan)
KNOWN = np.flatnonzero(~np.isnan(GAPPED))
BY_DATE = ("auto", "likelihood", "seasonal", "diagnose", "trend_slope", "nsdiffs", "hegy", "ocsb")
BY_DATE += ("canova_hansen", "seasonal_strength", "long_memory")


def with_four_gaps(found):
    return found | {"gaps": np.array([4])} if "gaps" in found else found


@every({name: function for name, function in FUNCTIONS.items() if name not in BY_DATE})
def test_gaps_are_closed_on_request(function):
    dropped = among_the_given(quiet(function, GAPPED[KNOWN]), KNOWN.take)
    assert_identical(quiet(function, GAPPED, missing="drop"), with_four_gaps(dropped))


@every({name: FUNCTIONS[name] for name in BY_DATE})
def test_what_goes_by_the_date_closes_no_gap(function):
    assert_identical(quiet(function, GAPPED, missing="drop"), quiet(function, GAPPED))


@every(FUNCTIONS)
def test_gaps_are_interpolated_on_request(function):
    joined = np.interp(np.arange(1, 79), KNOWN, GAPPED[KNOWN])
    expected = among_the_given(quiet(function, joined), lambda at: at + 1)
    assert_close(quiet(function, GAPPED, missing="interpolate"), with_four_gaps(expected), 1e-9)


def stated_minimum(function):
    with pytest.raises(ValueError, match="too_short") as refusal:
        function([1.0, 2.0], errors="raise")
    return int(re.search(r"the (\d+) observations needed", str(refusal.value))[1])


@every(WITH_STATUS)
def test_every_length_from_the_stated_minimum_works(function):
    if function is WITH_STATUS["canova_hansen"]:  # or a walk would need a point for its difference
        function = functools.partial(function, differences=0)
    shortest = stated_minimum(function)
    result = quiet(function, [walks(n, seed=n) for n in range(1, shortest + 20)])
    assert result.status.tolist() == ["too_short"] * (shortest - 1) + ["ok"] * 20
    if isinstance(result, fastur.TestResult):
        assert ((result.pvalue > 0) & (result.pvalue <= 1))[shortest - 1 :].all()


def test_the_documented_minimums():
    documented = dict.fromkeys(("adf", "dfgls", "pp", "kpss", "white_noise"), 6)
    documented |= dict.fromkeys(("auto", "tdt", "likelihood", "canova_hansen"), 12)
    documented |= {"opp": 11, "kpss_auto": 7, "adf-steps": 7}
    documented |= dict.fromkeys(("ng_perron", "ers", "variance_ratio"), 6)
    documented |= {"zivot_andrews": 12, "hegy": 16, "ocsb": 13}
    documented |= {"lee_strazicich": 16, "gsadf": 12, "trend_slope": 10}
    assert {name: stated_minimum(WITH_STATUS[name]) for name in documented} == documented


@pytest.mark.slow
@pytest.mark.parametrize("trend", ["n", "c", "ct", 5])
def test_a_degree_of_freedom_always_remains(trend):
    terms = {"n": 0, "c": 1, "ct": 2, 5: 6}[trend]
    series = [walks(n, seed=seed) for n in range(11, 26) for seed in range(20)]
    for options in ({}, {"max_lags": 100}):
        result = quiet(fastur.adf, series, trend=trend, **options)
        freedom = result.nobs - result.lags - terms - 1
        assert freedom.min() >= 1
    assert freedom.min() == 1
    fixed = quiet(fastur.adf, [walks(n) for n in (22 + terms, 23 + terms)], trend=trend, lags=10)
    assert fixed.status.tolist() == ["too_short", "ok"]


@pytest.mark.slow
def test_t_stat_with_no_significant_lag_gives_zero():
    plain = [y for y in walks(20, 200) if naive.choose_lags(y, 1, "t-stat", 2) == 0]
    assert len(plain) > 10
    assert_array_equal(fastur.adf(plain, lags="t-stat", max_lags=2).lags, 0)


def test_the_minimum_for_seasonal_tests():
    series = [walks(n) for n in (24, 25, 35, 36)]
    as_given = quiet(fastur.canova_hansen, series, 12, differences=0)
    assert as_given.status.tolist() == ["too_short"] * 3 + ["ok"]
    with pytest.raises(ValueError, match="fewer than the 37 observations"):
        fastur.canova_hansen(series[-1], 12, errors="raise")
    assert fastur.canova_hansen(walks(37), 12).status == "ok"
    published = quiet(fastur.classify, series, period=12, method="tdt")
    assert published.status.tolist() == ["too_short"] * 3 + ["ok"]
    assert fastur.classify(series, period=12).status.tolist() == ["ok"] * 4  # a wave needs less
    assert (quiet(fastur.nsdiffs, series, 12) == -1).tolist() == [True, False, False, False]


@pytest.mark.slow
@pytest.mark.parametrize("period", [2, 7, 24, 52, 365])
def test_any_period(period):
    n = max(5 * period, 60)
    panel = noise(24, n) + 4 * np.cos(2 * np.pi * np.arange(n) / period)
    assert 0.25 < np.median(fastur.canova_hansen(panel, period).pvalue) < 0.75
    assert_array_equal(fastur.nsdiffs(panel, period), 1)
    result = fastur.classify(panel, period=period)
    assert np.mean((result.seasonality == "deterministic") & (result.kind == "stationary")) > 0.7


OF_LOGS = ["prefers_log", "advice"]  # which depend on the level and the sign
SCALE_FREE = {name: f for name, f in FUNCTIONS.items() if name != "long_run_variance"}


@pytest.mark.slow
@every(SCALE_FREE)
@given(
    seed=st.integers(0, 1000),
    n=st.integers(30, 220),
    power=st.sampled_from([-150, -3, 7, 150]),
    sign=st.sampled_from([-1, 1]),
)
def test_scale_invariance(function, seed, n, power, sign):
    panel = assorted(n, seed)
    scaled = quiet(function, panel * sign * 10.0**power)
    signed = ["stat", "slope", "low", "high"] * (function is FUNCTIONS["trend_slope"])
    turned = [*OF_LOGS, "directions"] if sign < 0 else []
    assert_close(scaled, quiet(function, panel), 1e-6, but=turned + signed)


@pytest.mark.slow
@every(FUNCTIONS)
@given(seed=st.integers(0, 1000), n=st.integers(30, 220), shift=st.sampled_from([-1e9, 12.5, 1e9]))
def test_shift_invariance(function, seed, n, shift):
    shifted = assorted(n, seed) + shift
    # Taking the shift off again leaves exactly the digits that the input kept.
    ours, theirs = (quiet(function, panel) for panel in (shifted, shifted - shift))
    if function is FUNCTIONS["adf-steps"]:  # its last regression has no constant
        ours, theirs = ours.adf_c_pvalue, theirs.adf_c_pvalue
    assert_close(ours, theirs, 1e-6, but=OF_LOGS)


def test_scale_carries_into_variances_and_residuals():
    y = walks(100)
    assert fastur.long_run_variance(y * 1e150) == pytest.approx(fastur.long_run_variance(y) * 1e300)
    assert_allclose(fastur.detrend(y * 1e-150), fastur.detrend(y) * 1e-150)


@every(FUNCTIONS)
def test_300_by_5_suggests_the_other_axis(function):
    with pytest.warns(fastur.FasturWarning, match="300 too_short.*axis=0"):
        function(noise(5, 300).T)
    with pytest.raises(ValueError, match="axis=0"):
        function(walks(5, 300).T)


def test_ndiffs_at_one_per_cent():
    assert fastur.ndiffs(walks(300), alpha=0.01) == 1


def test_noise_in_the_last_digits_is_no_trend():
    result = quiet(fastur.classify, 1 + 3 * np.finfo(float).eps * noise(50, 100))
    assert set(result.kind) == {"stationary"}


def test_no_infinity_goes_unflagged():
    hinge = np.maximum(np.arange(24.0) - 12, 0)
    assert quiet(fastur.adf, hinge, trend="n", statistic="rho").status == "singular"
    counts = np.random.default_rng(0).poisson(0.15, (20_000, 24))
    assert np.nanmax(abs(quiet(fastur.adf, counts, statistic="rho").stat)) < 1e10
    assert_allclose(fastur.pacf([1, -1] * 60, 4), [1, -1, 0, 0, 0])
