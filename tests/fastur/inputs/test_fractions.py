"""Times with a fraction, beside the whole counts that they stand for."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastur
from tests.support import assert_identical, noise, quiet, walks

N = 400
COUNTS = np.arange(N)
VALUES = 0.05 * COUNTS + 3 * np.sin(2 * np.pi * COUNTS / 10) + noise(N)
DAYS = pd.date_range("2017-03-01", periods=2000)
DECIMAL_DAYS = (DAYS.year + (DAYS.day_of_year - 1) / (365 + DAYS.is_leap_year)).to_numpy()
CLOCKS = {
    "tenths": COUNTS / 10,
    "single precision": (COUNTS / 10 - 7.05).astype(np.float32),
    "thirds to two digits": (COUNTS / 3).round(2),
}
ABSENT = [[], [200], [*range(100, 133), 7, 300, 302]]


def frame(times, values=VALUES):
    return pd.DataFrame({"time": times, "y": values[: len(times)]})


@pytest.mark.parametrize("absent", ABSENT, ids=len)
@pytest.mark.parametrize("times", CLOCKS.values(), ids=CLOCKS)
def test_an_absent_row_is_a_gap_as_among_whole_counts(times, absent):
    given, counted = frame(times).drop(absent), frame(COUNTS).drop(absent)
    assert fastur.adf(given).gaps[0] == len(absent)
    assert_identical(fastur.adf(given), fastur.adf(counted))
    assert fastur.diagnose(given).advice[0] == fastur.diagnose(counted).advice[0]
    assert fastur.trend_slope(given).slope[0] == fastur.trend_slope(counted).slope[0]
    ahead = fastur.forecast(given[:-3], 3)
    assert_array_equal(ahead.mean, fastur.forecast(counted[:-3], 3).mean)
    assert_allclose(ahead.times[0], times[-3:], rtol=0, atol=0.011)


def test_a_slope_names_its_step():
    assert fastur.trend_slope(frame(COUNTS / 10)).per[0] == "0.1 units of time"


@pytest.mark.parametrize("times", CLOCKS.values(), ids=CLOCKS)
def test_later_rows_keep_their_places_across_absent_ones(times):
    found = []
    for whole in frame(times), frame(COUNTS):
        fitted = fastur.Stationarizer().fit(whole[:300].drop([50, 51, 120]))
        found.append(fitted.transform(whole[305:].drop([350]))["y"])
    assert_allclose(*found)
    assert found[0].std() < 1.3


@pytest.mark.parametrize(
    ("times", "fitted_rows"),
    [
        (DECIMAL_DAYS.round(4), 500),
        ((1991 + np.arange(1200) / 52).round(3), 60),
        ((1991 + np.arange(160) / 12).round(3), 100),
        (1991 + np.arange(160) // 12 + (np.arange(160) % 12 + 1) / 100, 100),
        (1991 + np.arange(80) // 4 + (np.arange(80) % 4 + 1) / 10, 60),
    ],
    ids=["days through leap years", "rounded weeks", "months", "dotted months", "dotted quarters"],
)
def test_single_rows_keep_their_places_for_years(times, fitted_rows):
    whole = frame(times, np.arange(len(times)) + noise(len(times)) / 10)
    fitted = fastur.Stationarizer(log=False).fit(whole[:fitted_rows])
    head = whole["y"][:fitted_rows]
    line = np.polyval(np.polyfit(head.index, head, 1), whole.index)
    expected = (whole["y"] - line)[fitted_rows:]
    assert_allclose(fitted.transform(whole[fitted_rows:])["y"], expected, atol=1e-6)
    rows = [fitted.update(whole[t : t + 1])["y"].item() for t in range(fitted_rows, len(times))]
    assert_allclose(rows, expected, atol=1e-6)


@pytest.mark.parametrize(
    "times",
    [
        DECIMAL_DAYS[DAYS.day_of_week < 5][:N],
        np.random.default_rng(0).exponential(size=N).cumsum(),
        np.r_[COUNTS[:200], COUNTS[200:] + 300] / 10,
    ],
    ids=["weekdays", "events", "two sessions"],
)
def test_other_times_give_an_order(times):
    result = fastur.adf(frame(times))
    assert (result.gaps[0], result.stat[0]) == (0, fastur.adf(VALUES).stat)


def test_each_series_is_counted_by_its_own_times():
    clocks = [COUNTS / 10, COUNTS[50:] / 10, COUNTS / 5, COUNTS / 7 + 0.013, np.sqrt(COUNTS)]
    parts = [frame(times).drop(range(90, 90 + i)).assign(id=i) for i, times in enumerate(clocks)]
    for count in range(2, len(parts) + 1):
        together = quiet(fastur.adf, pd.concat(parts[:count]), id_col="id")
        assert together.gaps.tolist() == [0, 1, 2, 3, 0][:count]
        assert_array_equal(
            together.stat, [fastur.adf(own[["time", "y"]]).stat[0] for own in parts[:count]]
        )


def test_two_series_meet_at_their_times_and_other_frequencies_are_named():
    x = pd.Series(walks(N), pd.Index(COUNTS / 10, name="time"))
    y = (2 * x + noise(N, seed=1)).drop(x.index[[5, 90]]).iloc[3:]
    expected = fastur.engle_granger(y.to_numpy(), x[y.index].to_numpy())
    assert_allclose(fastur.engle_granger(y, x).stat, expected.stat)
    with pytest.warns(fastur.FasturWarning, match="different frequencies"):
        fastur.engle_granger(x.iloc[::2] + noise(N // 2), x)


def test_a_file_names_its_absent_times(cli, tmp_path):
    frame(COUNTS / 10).drop([123]).to_csv(tmp_path / "in.csv", index=False)
    done = cli("test", "adf", "in.csv", "--format", "csv")
    assert done.frame["gaps"].to_list() == [1]
    assert "12.3" in done.err


FORMULAS = {
    "exact": DECIMAL_DAYS,
    "365.25": DAYS.year + (DAYS.day_of_year - 1) / 365.25,
    "365.25 from one": DAYS.year + DAYS.day_of_year / 365.25,
    "366": DAYS.year + (DAYS.day_of_year - 1) / 366,
    "372": DAYS.year + (DAYS.month - 1) / 12 + (DAYS.day - 1) / 372,
    "day of the year": DAYS.year + DAYS.day_of_year / 1000,
}
WEEKLY_PATTERN = 10.0 * (DAYS.day_of_week.to_numpy() >= 5) + noise(len(DAYS))


@pytest.mark.parametrize("times", FORMULAS.values(), ids=FORMULAS)
def test_days_keep_their_weekdays_whatever_formula_made_them_years(times):
    whole, counted = (frame(np.array(t), WEEKLY_PATTERN) for t in (times, range(len(DAYS))))
    found = fastur.diagnose(whole)
    assert (found.gaps[0], found.periods[0]) == (0, (7,))
    for rows in 100, 900:
        fitted = fastur.Stationarizer().fit(whole[:rows])
        expected = fastur.Stationarizer().fit(counted[:rows]).transform(counted)["y"]
        assert_allclose(fitted.transform(whole)["y"], expected)
    fitted.update(whole[900:1390])
    around_a_leap_years_end = [
        fitted.update(whole[t : t + 1])["y"].item() for t in range(1390, 1410)
    ]
    assert_allclose(around_a_leap_years_end, expected[1390:1410])
    assert_allclose(fitted.transform(whole[1300:1410])["y"], expected[1300:1410])


def test_days_before_the_sample_are_counted_back():
    whole, counted = (frame(t, WEEKLY_PATTERN) for t in (DECIMAL_DAYS, np.arange(len(DAYS))))
    found = [fastur.Stationarizer().fit(own[1700:]).transform(own)["y"] for own in (whole, counted)]
    assert_allclose(*found)


def test_a_stretch_too_far_to_count_to_is_refused():
    whole = frame(DECIMAL_DAYS, WEEKLY_PATTERN)
    fitted = fastur.Stationarizer().fit(whole[:100])
    expected = fitted.transform(whole)["y"]
    assert_allclose(fitted.transform(whole[180:200])["y"], expected[180:200])
    for start in range(300, 1900, 100):
        with pytest.raises(ValueError, match=r"too far .* rows in between"):
            fitted.transform(whole[start:][:3])


def test_later_rows_that_alone_look_like_months_are_placed():
    whole = frame(COUNTS + 900.5)
    fitted = fastur.Stationarizer().fit(whole[:380])
    expected = fitted.transform(whole)["y"]
    assert_allclose(fitted.update(whole[380:390])["y"], expected[380:390])
    assert_allclose(fitted.transform(whole[385:])["y"], expected[385:])


@pytest.mark.parametrize(
    "other", [COUNTS * 0.01, (COUNTS / 100).astype(np.float32), COUNTS / 100 + 0.001]
)
def test_times_that_differ_by_rounding_meet(other):
    x, y = walks(N), walks(N) + noise(N, seed=1)
    given = (pd.Series(v, pd.Index(t, name="time")) for v, t in ((y, COUNTS / 100), (x, other)))
    assert fastur.engle_granger(*given).stat == fastur.engle_granger(y, x).stat


def test_forecast_times_merge_back():
    times = (COUNTS + 1) / 100
    assert_array_equal(fastur.forecast(frame(times[:-30]), 30).times[0], times[-30:])


def test_a_leap_year_alone_has_its_gaps():
    assert fastur.adf(frame(DECIMAL_DAYS[DAYS.year == 2020]).drop([9, 200])).gaps[0] == 2


def test_differences_need_no_count_of_a_leap():
    whole = frame(DECIMAL_DAYS, walks(len(DAYS)))
    found = quiet(fastur.Stationarizer().fit(whole[:300]).transform, whole[1200:1500])["y"]
    assert_allclose(found[1:], np.diff(whole["y"][1200:1500]))


@pytest.mark.parametrize("columns", [["walk", "pattern"], ["pattern", "walk"]])
def test_a_leap_is_refused_whichever_column_comes_first(columns):
    values = {"walk": walks(len(DAYS)), "pattern": WEEKLY_PATTERN}
    wide = pd.DataFrame(values, pd.Index(DECIMAL_DAYS, name="time"))[columns]
    fitted = fastur.Stationarizer().fit(wide.iloc[:100])
    with pytest.raises(ValueError, match="'pattern' leap too far"):
        fitted.transform(wide.iloc[1500:1503])
