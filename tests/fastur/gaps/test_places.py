"""A value's place is its time: trends, slopes, seasons and breaks all go by it."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastur
from tests.support import TESTS, noise, walks

MONTHS = pd.date_range("1990-01-01", periods=300, freq="MS")
T = np.arange(300.0)
SEASON = 5 * np.sin(T * np.pi / 6) + 3 * (T % 12 == 3)
BY_PLACE = TESTS | {"diagnose": fastur.diagnose, "breaks": fastur.breaks}


def without(rows, share, seed=0, block=False):
    """With that share of each row's inner values as NaN."""
    rows, random = np.array(rows, float, ndmin=2), np.random.default_rng(seed)
    n = rows.shape[1]
    count = round(share * n)
    for row in rows:
        start = random.integers(1, n - count)
        scattered = 1 + random.choice(n - 2, count, replace=False)
        row[slice(start, start + count) if block else scattered] = np.nan
    return rows


def dated(rows, index=MONTHS):
    """Each series without the rows that it has no value for."""
    return [pd.Series(row, index).dropna() for row in rows]


def comparable(result):
    positions = ("breaks", "break_at", "episodes", "advice")
    return pd.DataFrame({k: v for k, v in result.to_dict().items() if k not in positions})


@pytest.mark.slow
@pytest.mark.parametrize("name", BY_PLACE)
def test_a_nan_a_blank_cell_and_an_absent_row_are_the_same(name, tmp_path):
    rows = without(walks(3, 300) + SEASON, 0.1)
    frame = pd.DataFrame(rows.T, MONTHS.rename("date"), ["a", "b", "c"])
    frame.to_csv(tmp_path / "blank.csv")
    absent = dict(zip(frame, dated(rows), strict=True))
    results = [
        BY_PLACE[name](form) for form in (frame, absent, fastur.read(tmp_path / "blank.csv"))
    ]
    assert set(results[0].status) == {"ok"}
    assert_array_equal(results[0].gaps, 30)
    for other in results[1:]:
        pd.testing.assert_frame_equal(comparable(other), comparable(results[0]), check_dtype=False)


@pytest.mark.parametrize("name", BY_PLACE)
def test_a_result_depends_on_its_series_alone(name):
    rows = without(walks(9, 120), 0.1)
    rows[4] = walks(120, seed=3)
    together = BY_PLACE[name](rows)
    for position in (0, 4, 8):
        alone = BY_PLACE[name](rows[position : position + 1])
        ours = comparable(together[position : position + 1]).drop(columns="name")
        pd.testing.assert_frame_equal(ours, comparable(alone).drop(columns="name"))


def test_the_draws_follow_a_change_of_level_scale_and_sign():
    rows = without(walks(20, 150), 0.2)
    assert_allclose(fastur.adf(7 - 1e6 * rows).stat, fastur.adf(rows).stat, rtol=1e-6)


@pytest.mark.parametrize("function", [fastur.adf, fastur.diagnose, fastur.trend_slope])
@pytest.mark.parametrize("block", [False, True])
def test_only_over_a_third_missing_is_flagged(function, block):
    rows = np.vstack([without(walks(300), share, block=block) for share in (1 / 3, 0.34, 0.6)])
    for form in (rows, pd.DataFrame(rows.T, MONTHS), dated(rows)):
        with pytest.warns(fastur.FasturWarning, match="over a third"):
            result = function(form)
        assert result.status.tolist() == ["ok", "missing", "missing"]
        assert result.gaps.tolist() == [100, 102, 180]


def test_a_stray_time_long_ago_is_refused_without_laying_out_every_second():
    times = pd.date_range("2024-01-01", periods=200, freq="s").insert(0, pd.Timestamp("1970-01-01"))
    assert fastur.adf(pd.Series(walks(201), times), errors="ignore").status == "missing"


def test_flag_refuses_any_gap_and_drop_closes_it():
    (row,) = without(walks(300), 0.02)
    for form in (row, *dated([row])):
        assert fastur.adf(form, missing="flag", errors="ignore").status == "missing"
        assert fastur.adf(form, missing="drop").stat == fastur.adf(row[~np.isnan(row)]).stat
        joined = pd.Series(row).interpolate()
        assert fastur.adf(form, missing="interpolate").stat == pytest.approx(
            fastur.adf(joined).stat
        )


@pytest.mark.slow
@pytest.mark.parametrize("block", [False, True])
@pytest.mark.parametrize(
    ("test", "null"),
    [
        (fastur.adf, walks(1500, 200)),
        (lambda rows: fastur.pp(rows, trend="ct"), walks(1500, 200, ar=0.5) + 2 * T[:200]),
        (lambda rows: fastur.kpss(rows, trend="ct"), noise(1500, 200) + T[:200]),
        (fastur.white_noise, noise(1500, 200)),
        (lambda rows: fastur.canova_hansen(rows, 12), noise(1500, 200) + SEASON[:200]),
        (
            lambda rows: fastur.hegy(rows, 4),
            walks(1500, 4, 50).transpose(0, 2, 1).reshape(1500, -1),
        ),
        (fastur.trend_slope, walks(1500, 200)),
    ],
)
def test_a_test_keeps_its_level_with_a_tenth_missing(test, null, block):
    assert 0.03 <= test(without(null, 0.1, block=block)).reject().mean() <= 0.08


@pytest.mark.parametrize("block", [False, True])
@pytest.mark.parametrize("share", [0.1, 0.3])
def test_the_slopes_interval_covers(share, block):
    result = fastur.trend_slope(without(noise(1000, 200) + 0.3 * T[:200], share, block=block))
    assert np.mean((result.low < 0.3) & (result.high > 0.3)) >= 0.92


def test_prices_with_two_days_missing_get_a_recipe():
    prices = pd.Series(100 * np.exp(0.01 * walks(4674)), pd.bdate_range("2005-01-03", periods=4674))
    prices.iloc[[700, 3000]] = np.nan
    recipe = fastur.diagnose(prices)
    assert (recipe.differences, recipe.log, recipe.gaps, recipe.nobs) == (1, True, 2, 4672)


def test_a_gap_long_before_a_shift_makes_no_second_break():
    rows = noise(200, 300) + 8 * (T >= 220)
    rows[:, 60:90] = np.nan
    recipes = fastur.diagnose(dated(rows))
    assert np.mean([own == (190,) for own in recipes.breaks]) >= 0.97
    assert recipes.break_times[0] == (MONTHS[220],)


@pytest.mark.parametrize("missing", ["auto", "drop"])
def test_a_line_with_a_fifth_missing_rises_by_one_a_month(missing):
    rows = without(T + noise(40, 300), 0.2)
    for form, unit in ((rows, "observation"), (dated(rows), "month")):
        result = fastur.trend_slope(form, missing=missing)
        assert_allclose(result.slope, 1, atol=0.006)
        assert set(result.per) == {unit}
        regimes = fastur.breaks(form, trend="ct", count=0, missing=missing)
        assert_allclose(np.ravel(regimes.slopes.tolist()), 1, atol=0.004)


@pytest.mark.parametrize("missing", ["auto", "drop"])
def test_six_months_missing_from_a_line_are_no_break(missing):
    rows = T + noise(300, 300)
    rows[:, 150:156] = np.nan
    assert np.mean(fastur.breaks(dated(rows), trend="ct", missing=missing).count > 0) <= 0.04


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_regimes_are_fitted_to_the_observed_values_alone(trend):
    (row,) = without(noise(300) + np.where(T < 120, 0, 9 + 0.05 * T * (trend == "ct")), 0.2)
    row[117:123] = np.nan
    result, errors = fastur.breaks(row, trend=trend, count=1), 0.0
    first_after = 123 + np.argmin(np.isnan(row[123:]))
    assert result.breaks == (first_after,)
    for number, (start, stop) in enumerate([(0, first_after), (first_after, 300)]):
        places = np.flatnonzero(~np.isnan(row[start:stop]))
        fit = np.polynomial.polynomial.polyfit(places, row[start + places], len(trend) - 1)
        assert_allclose([result.levels[number], result.slopes[number]], [*fit, 0][:2], atol=1e-9)
        errors += np.sum((row[start + places] - np.polynomial.Polynomial(fit)(places)) ** 2)
    assert result.ssr == pytest.approx(errors)


@pytest.mark.parametrize("missing", ["auto", "drop"])
def test_detrend_fits_by_place(missing):
    (row,) = without(T + noise(300), 0.2)
    known = ~np.isnan(row)
    expected = row - np.polynomial.Polynomial.fit(T[known], row[known], 2)(T)
    assert_allclose(fastur.detrend(row, "ctt", missing=missing), expected, atol=1e-9)
    assert_allclose(
        fastur.detrend(*dated([row]), "ctt", missing=missing), expected[known], atol=1e-9
    )


def test_one_absent_month_leaves_a_season_on_its_dates():
    rows = SEASON + noise(400, 300)
    rows[:, 140] = np.nan
    assert fastur.canova_hansen(dated(rows), 12).reject().mean() <= 0.08
    assert fastur.hegy(dated(rows), 12).reject().mean() >= 0.99
    assert set(fastur.nsdiffs(dated(rows[:40]), 12, test="ocsb")) == {0}


def test_exact_series_stay_exact():
    rows = without([np.full(300, 2.5), 3 * T - 7, (T - 90) ** 2], 0.2)
    result = fastur.classify(rows, errors="ignore")
    assert result.status.tolist() == ["constant", "exact_fit", "exact_fit"]
    assert result.order.tolist() == [0, 1, 2]


def test_an_infinite_value_beside_a_gap_is_named():
    (row,) = without(walks(100), 0.1)
    row[np.flatnonzero(~np.isnan(row))[50]] = np.inf
    assert fastur.adf(row, errors="ignore").status == "non_finite"


@pytest.mark.parametrize(("years", "months"), [(30, 120), (80, 40)])
def test_samples_that_were_yearly_and_then_monthly_have_a_slope_in_time(years, months):
    places = np.r_[12 * np.arange(years), 12 * years + np.arange(months)]
    index = pd.date_range("1900-01-01", periods=places[-1] + 1, freq="MS")[places]
    series = [pd.Series(places + 3 * row, index) for row in noise(200, len(places))]
    result = fastur.trend_slope(series)
    assert set(result.per) == {"month"}
    assert_allclose(result.slope, 1, atol=0.02)
    assert np.mean((result.low < 1) & (result.high > 1)) >= 0.9
    assert np.mean(fastur.breaks(series, trend="ct").count > 0) <= 0.15


def test_a_jump_inside_a_gap_is_one_break():
    rows = walks(100, 300) + 60 * (T >= 150)
    rows[:, 147:154] = np.nan
    assert np.mean([own == (154,) for own in fastur.diagnose(rows, log=False).breaks]) >= 0.9


@pytest.mark.parametrize("test", ["hadri", "ips"])
def test_a_steep_trend_does_not_leap_in_a_panel(test):
    rows = (noise if test == "hadri" else walks)(8, 200)
    level, steep = (without(rows + rise * T[:200], 0.1) for rise in (0, 50))
    found = [fastur.panel_test(each, test, trend="ct", pvalues="finite") for each in (level, steep)]
    assert found[1].stat == pytest.approx(found[0].stat, rel=1e-6)
    assert found[0].pvalue > 0.05


def test_series_of_unequal_lengths_are_aligned_where_they_move_together():
    rows = walks(12, 150) + 2 * walks(150, seed=5)
    padded = np.where(T[:150] < 4 * T[:12, None], np.nan, rows)
    with pytest.warns(fastur.FasturWarning, match="aligned at their last points"):
        ragged = fastur.panel_test([row[~np.isnan(row)] for row in padded])
    assert ragged.stat == pytest.approx(fastur.panel_test(padded).stat)
