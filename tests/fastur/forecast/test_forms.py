"""What goes in and comes out: forms, times, statuses, limits, and the result."""

import pickle

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastur
from fastur import datasets
from fastur._files import source
from fastur._forecast import function
from tests.support import noise, quiet, walks

PANEL = 50 + walks(7, 40)
MONTHS = pd.date_range("2015-01-01", periods=40, freq="MS")


def long_frame(times=MONTHS):
    shops, items = np.repeat([*"aabbccd"], 40), np.repeat([1, 2, 1, 2, 1, 2, 1], 40)
    columns = {"shop": shops, "item": items, "date": times[np.tile(np.arange(40), 7)]}
    return pd.DataFrame(columns | {"sales": PANEL.ravel()})


def test_every_form_gives_the_same_numbers():
    expected, wide = fastur.forecast(PANEL, 3, period=12), pd.DataFrame(PANEL.T, MONTHS)
    forms = [list(PANEL), dict(enumerate(PANEL)), np.asfortranarray(PANEL), wide]
    for data in [*forms, long_frame(), pl.from_pandas(long_frame())]:
        assert_array_equal(fastur.forecast(data, 3, period=12).upper[80], expected.upper[80])
    assert_array_equal(fastur.forecast(wide, 3).mean, expected.mean)
    assert_array_equal(fastur.forecast(PANEL[2], 3, period=12).mean, expected.mean[2])
    assert expected.times is None


def test_no_forecast_sees_what_follows_its_origin():
    def from_the_past(values):
        frame = pd.DataFrame(values.T, MONTHS)
        ended = frame.copy()
        ended.iloc[30:, 0] = np.nan  # the others go on
        return [
            fastur.forecast(values[:, :30], 10),  # a view, with the future next to it in memory
            fastur.forecast(frame[:30], 10),
            fastur.forecast(ended, 10, errors="ignore")[0],
        ]

    changed = PANEL.copy()
    changed[:, 30:] = 1e6 * noise(7, 10)
    assert from_the_past(changed) == from_the_past(PANEL)
    changed[:, 29] += 1
    assert all(a != b for a, b in zip(from_the_past(changed), from_the_past(PANEL), strict=True))


def test_neighbours_threads_and_parts_change_nothing(monkeypatch):
    panel = [50 + walks(n, seed=n) for n in range(2, 90, 3)]
    panel[9][4] = np.nan
    whole = quiet(fastur.forecast, panel, 4, period=4, threads=1)
    for row, y in enumerate(panel):
        assert_array_equal(quiet(fastur.forecast, y, 4, period=4).lower[95], whole.lower[95][row])
    monkeypatch.setattr(function, "POINTS_IN_A_PART", 900)
    in_parts = quiet(fastur.forecast, panel, 4, period=4, threads=2)
    assert in_parts == whole
    assert in_parts._past.panel is None
    assert in_parts[5:].diagnosis == whole[5:].diagnosis
    assert "keeps no history" in fastur.plot.forecast(in_parts[8]).axes[0].get_title("left")


CALENDARS = [
    *(
        pd.date_range("2020-01-01", periods=90, freq=step)
        for step in ("D", "B", "W-MON", "ME", "QS-FEB", "YE", "BME", "WOM-3FRI", "15min", "bh")
    ),
    pd.date_range("2021-10-27", periods=200, freq="h", tz="Europe/Paris"),
    pd.date_range("2021-08-01", periods=120, freq="D", tz="America/New_York"),
    pd.date_range("2021-10-11", periods=140, freq="bh", tz="Europe/Paris"),
    pd.period_range("2000", periods=60, freq="Q"),
    pd.Index(np.arange(1950, 2020), name="year"),
    pd.timedelta_range(0, periods=70, freq="s"),
]


@pytest.mark.parametrize("times", CALENDARS, ids=lambda times: str(getattr(times, "freq", "years")))
def test_the_times_go_on_by_their_own_rule(times):
    n = 2 * len(times) // 5 + 20
    result = fastur.forecast(pd.Series(noise(n), times[:n]), len(times) - n)
    expected = times[n:].to_timestamp() if isinstance(times, pd.PeriodIndex) else times[n:]
    assert list(result.to_pandas()["time"]) == list(times[n:])
    assert result.to_polars()["time"].to_list() == list(expected)


def test_a_daily_pattern_follows_the_local_clock_through_a_change_that_lies_ahead():
    times = pd.date_range("2021-10-20", "2022-03-30", freq="h", tz="Europe/Paris")
    signal = pd.Series(20 + 10.0 * (times.hour == 8), times)
    past = signal[:"2022-03-24"]
    result = fastur.forecast(past + 0.1 * noise(len(past)), len(times) - len(past))
    assert_allclose(result.mean, signal[len(past) :], atol=0.3)


def test_forecasts_follow_each_series_own_last_value():
    frame = pd.DataFrame(PANEL[:2].T, MONTHS, copy=True)
    frame.iloc[-3:, 0] = frame.iloc[:5, 1] = np.nan
    with pytest.warns(fastur.FasturWarning, match="1 series, such as 0, end before the others"):
        result = fastur.forecast(frame, 2)
    assert result.origin.tolist() == [36, 39]
    assert list(result.times[:, 0]) == [MONTHS[37], pd.Timestamp("2018-05-01")]
    assert_array_equal(result.mean[0], fastur.forecast(frame[0].dropna(), 2).mean)


def test_times_that_cannot_be_known_are_not_made_up():
    uneven = pd.to_datetime(np.sort(np.random.default_rng(0).integers(0, 10**9, 40)), unit="s")
    result = quiet(fastur.forecast, pd.Series(PANEL[0], uneven), 2)
    assert np.isnat(result.times).all()
    assert np.isfinite(result.mean).all()
    years = pd.date_range("2000", periods=40, freq="YS", unit="ns")
    times = fastur.forecast(pd.Series(PANEL[0], years), 300).times
    assert np.isnat(times).tolist() == [year > 2262 for year in range(2040, 2340)]
    numbered = pd.DataFrame({"a": PANEL[0], "b": np.nan}, pd.Index(range(1980, 2020), name="year"))
    assert_array_equal(quiet(fastur.forecast, numbered, 1).times, [[2020], [np.nan]])


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_long_frames_merge_back(zone):
    frame = long_frame(MONTHS.tz_localize(zone))
    past = frame[frame["date"].dt.year < 2018]
    made = fastur.forecast(past, 4).to_pandas()
    assert list(made) == [
        *("name", "time", "step", "forecast", "lower_80", "upper_80", "lower_95", "upper_95"),
        *("status", "shop", "item"),
    ]
    keys = {"left_on": ["shop", "item", "date"], "right_on": ["shop", "item", "time"]}
    assert_array_equal(frame.merge(made, **keys)["sales"], PANEL[:, 36:].ravel())
    made = fastur.forecast(pl.from_pandas(past), 4).to_polars()
    assert len(pl.from_pandas(frame).join(made, **keys)) == 28


DAYS = pd.date_range("2021-01-20", periods=40)
FORMS = {
    "months": MONTHS.to_period("M"),
    "fiscal quarters": pd.period_range("2001Q1", periods=40, freq="Q-MAR"),
    "weeks": pd.period_range("2020-01-01", periods=40, freq="W"),
    "dates": pd.Index(DAYS.date),
    "arrow dates": pd.Index(DAYS.date, "date32[pyarrow]"),
    "202001": MONTHS.strftime("%Y%m").astype(int),
    "20200131": DAYS.strftime("%Y%m%d").astype(int),
    "2020-01-31": DAYS.strftime("%Y-%m-%d"),
    "31/01/2020": DAYS.strftime("%d/%m/%Y"),
    "01/31/2020": DAYS.strftime("%m/%d/%Y"),
    "2020-01": MONTHS.strftime("%Y-%m"),
    "2020Q1": pd.period_range("2001Q1", periods=40, freq="Q").astype(str),
    "hours": pd.date_range("2020", periods=40, freq="h").astype(str),
    "years as text": pd.Index(range(1980, 2020)).astype(str),
}


@pytest.mark.parametrize("name", FORMS)
def test_frames_have_the_times_in_the_form_that_they_came_in(name):
    times = FORMS[name]
    frame = long_frame(times).rename(columns={"date": "time"})
    past, keys = frame[frame["time"].isin(times[:36])], ["shop", "item", "time"]
    result = fastur.forecast(past, 4)
    assert_array_equal(frame.merge(result.to_pandas(), on=keys)["sales"], PANEL[:, 36:].ravel())
    assert pickle.loads(pickle.dumps(result)).to_pandas().equals(result.to_pandas())
    series = pd.Series(PANEL[0], times.rename("time"))
    assert list(fastur.forecast(series.iloc[:36], 4).to_pandas()["time"]) == list(times[36:])
    if not isinstance(times, pd.PeriodIndex):
        made = fastur.forecast(pl.from_pandas(past), 4).to_polars()
        assert len(pl.from_pandas(frame).join(made, on=keys)) == 28


@pytest.mark.parametrize("name", ["months", "dates", "202001", "2020-01"])
def test_a_series_without_times_to_come_has_none_in_any_form(name):
    frame = pd.DataFrame({"a": PANEL[0], "b": np.nan}, FORMS[name].rename("time"))
    result = quiet(fastur.forecast, frame, 1)
    assert result.to_pandas()["time"].isna().tolist() == [False, True]
    assert result.to_polars()["time"].is_null().to_list() == [False, True]


def test_an_unnamed_index_of_years_goes_on():
    series = pd.Series(PANEL[0], range(1980, 2020))
    assert fastur.forecast(series, 2).times.tolist() == [2020, 2021]
    assert fastur.forecast(series.to_frame("a"), 2).times.tolist() == [[2020, 2021]]
    assert fastur.forecast(series.reset_index(drop=True), 2).times is None


def test_three_dates_four_weeks_apart_go_on_so():
    times = pd.date_range("2019-11-28", periods=6, freq="28D")
    assert_array_equal(fastur.forecast(pd.Series([3.0, 5, 4], times[:3]), 3).times, times[3:])


BAD = {
    "too_short": [1.0, 2.0],
    "non_finite": [1, 2, np.inf, 4],
    "missing": [1, 2, *[np.nan] * 9, 3, 5],
    "ok": PANEL[0],
}


def test_a_bad_series_gets_nan_and_a_status():
    with pytest.warns(fastur.FasturWarning, match="4 of 5 series flagged"):
        result = fastur.forecast(BAD | {"empty": []}, 2)
    assert result.status.tolist() == [*BAD, "too_short"]
    for values in (result.mean, result.lower[80], result.upper[95]):
        assert np.isnan(values).all(axis=1).tolist() == [True, True, True, False, True]
    assert "no forecast" in fastur.plot.forecast(result).axes[0].get_title("left")
    with pytest.raises(ValueError, match="fewer than the 3"):
        fastur.forecast(BAD, 2, errors="raise")
    with pytest.warns(fastur.FasturWarning, match="has no log"):
        assert fastur.forecast([3, 0, 2, 5], 1, log=True).status == "non_finite"


def test_a_long_series_is_learned_from_its_end_but_flagged_as_a_whole():
    y = walks(3000)
    assert_array_equal(*(fastur.forecast(part, 2, period=None).mean for part in (y, y[-1200:])))
    y[5] = np.nan
    result = quiet(fastur.forecast, y, 2, missing="flag")
    assert result.status == "missing"
    assert np.isnan(result.mean).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"horizon": 0}, "horizon must be an integer from 1 to 100,000"),
        ({"horizon": 100_001}, "horizon must be"),
        ({"horizon": 2.5}, "horizon must be"),
        ({"horizon": 100_000}, "the limit is 1,000,000,000"),
        ({"levels": 0.95}, "percentages"),
        ({"levels": (80, 100)}, "percentages"),
        ({"levels": "95"}, "percentages"),
        ({"log": "yes"}, "log"),
        ({"period": 0}, "period"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        fastur.forecast(np.ones((3000, 5)), **{"horizon": 1} | options)


def test_levels():
    assert list(fastur.forecast(PANEL, 1, levels=[99.5, 50.0, 50]).lower) == [50, 99.5]
    assert fastur.forecast(PANEL, 1, levels=()).upper == {}


def test_the_diagnosis_is_of_the_series_as_they_were():
    frame = long_frame()
    values, expected = PANEL.copy(), fastur.diagnose(frame, log=False)
    results = fastur.forecast(frame, 2, log=False), fastur.forecast(values, 2)
    frame["sales"] = values[:] = 0.0
    assert results[0].diagnosis == expected
    assert results[0][3].diagnosis == expected[3]
    assert results[1].diagnosis == fastur.diagnose(PANEL)


def test_a_result_is_frozen_and_can_be_indexed_printed_and_stored():
    result = fastur.forecast(long_frame(), 6)
    assert_array_equal(result[result.names[2]].mean, result.mean[2])
    with pytest.raises(ValueError, match="read-only"):
        result.mean[0, 0] = 1
    assert "2018-05-01" in repr(result)
    assert "22 more" in repr(result)
    assert result.to_records()[0]["time"] == "2018-05-01"
    stored = pickle.dumps(result[2:5])
    assert b"fastur._" not in stored
    opened = pickle.loads(stored)
    assert opened == result[2:5]
    assert opened.diagnosis == result.diagnosis[2:5]
    assert opened.to_pandas().equals(result[2:5].to_pandas())


def test_the_progress_bar(capsys):
    fastur.forecast(PANEL, 2, period=12, progress=True)
    assert "100%" in capsys.readouterr().err


def test_the_picture_has_each_series_and_what_followed():
    result = fastur.forecast(pd.DataFrame(PANEL.T, MONTHS)[:36], 4, levels=90)
    figure = fastur.plot.forecast(result, PANEL[:, 36:])
    assert len(figure.axes) == 6
    history, ahead, actual = figure.axes[1].lines
    assert_array_equal(history.get_ydata(), PANEL[1, :36])
    assert_array_equal(ahead.get_ydata()[1:], result.mean[1])
    assert_array_equal(actual.get_xdata(), MONTHS[36:])
    assert_array_equal(actual.get_ydata(), PANEL[1, 36:])
    with pytest.raises(ValueError, match="a row for each of the 7"):
        fastur.plot.forecast(result, PANEL[0, 36:])


@pytest.mark.parametrize("horizon", [1, 3, 7])
def test_what_followed_is_matched_by_name_and_time(horizon):
    wide, long = pd.DataFrame(PANEL.T, MONTHS, [*"abcdefg"]), long_frame()
    start, end = 33, 33 + horizon
    later = long[long["date"].isin(MONTHS[start:end])]
    cases = [
        (wide[:start], wide[start:end]),
        (wide[:start], wide.iloc[:end, ::-1]),
        (wide[:start], dict(wide[start:end])),
        (long[long["date"] < MONTHS[start]], later[::-1]),
        (long[long["date"] < MONTHS[start]], pl.from_pandas(later)),
    ]
    for past, actual in cases:
        dots = fastur.plot.forecast(fastur.forecast(past, horizon)[1:3], actual).axes[1].lines[2]
        assert_array_equal(dots.get_xdata(), MONTHS[start:end])
        assert_array_equal(dots.get_ydata(), PANEL[2, start:end])


def test_what_followed_may_lack_times_and_series_but_not_all():
    wide = pd.DataFrame(PANEL[:3].T, MONTHS, [*"abc"])
    result = fastur.forecast(wide[:37], 3)
    first, second, _ = fastur.plot.forecast(result, wide.iloc[[37, 39], 1:]).axes
    assert len(first.lines) == 2
    assert_array_equal(second.lines[2].get_ydata(), [PANEL[1, 37], np.nan, PANEL[1, 39]])
    with pytest.raises(ValueError, match="none of the series, such as 'a'"):
        fastur.plot.forecast(result, wide[37:].add_prefix("x"))


@pytest.mark.slow
@pytest.mark.parametrize("form", ["array", "long", "zoned", "wide", "months", "202001", "2020-01"])
def test_dask_gives_the_local_frame(form):
    data = {
        "array": PANEL,
        "long": long_frame(),
        "zoned": long_frame(MONTHS.tz_localize("Asia/Tokyo")),
        "wide": pd.DataFrame(PANEL.T, MONTHS, [*"abcdefg"]),
    }.get(form)
    data = long_frame(FORMS[form]) if data is None else data
    lazy = da.from_array(data, (3, 25)) if form == "array" else dd.from_pandas(data, 3)
    screened = fastur.distributed.screen(lazy, fastur.forecast, horizon=30)
    found, expected = screened.compute(), fastur.forecast(data, 30).to_pandas()
    assert found.to_dict("list") == expected.to_dict("list")
    assert list(screened.columns) == list(expected)
    assert form == "array" or screened.dtypes["time"] == expected.dtypes["time"]


def test_the_command_forecasts_every_series_a_piece_at_a_time(cli, tmp_path, monkeypatch):
    long_frame().to_parquet(tmp_path / "in.parquet", row_group_size=40)
    monkeypatch.setattr(source, "CELLS_IN_A_PIECE", 300)
    run = cli("forecast", "in.parquet", "--horizon", 3, "--levels", "50,99", "--no-log")
    expected = fastur.forecast(long_frame(), 3, levels=(50, 99), log=False).to_polars()
    assert run.frame.columns == expected.columns
    assert run.frame["shop"].to_list() == expected["shop"].to_list()
    assert_allclose(run.frame["upper_99"], expected["upper_99"], rtol=1e-12)


def test_the_command_writes_dates_as_dates(cli, tmp_path):
    long_frame().to_csv(tmp_path / "in.csv", index=False)
    cli("forecast", "in.csv", "--horizon", 1, "-o", "out.csv")
    assert set(pd.read_csv(tmp_path / "out.csv")["time"]) == {"2018-05-01"}


def test_the_command_undoes_its_logarithms(cli):
    run = cli("forecast", datasets.path("air_passengers"), "--horizon", 3, "--log")
    expected = fastur.forecast(np.log(datasets.air_passengers()), 3, period=12, log=False)
    assert_allclose(run.frame["forecast"], expected.mean)
    assert_allclose(run.frame["upper_95_original"], np.exp(expected.upper[95]))
    assert "of the logarithm" in run.err


def test_the_command_lists_draws_and_chooses(cli, tmp_path):
    path = datasets.path("nelson_plosser")
    run = cli("forecast", path, "--horizon", 30, "--format", "table", "--plot", "all.png")
    assert "and 320 more" in run.out
    assert "only the first few series" in run.err
    assert (tmp_path / "all.png").read_bytes().startswith(b"\x89PNG")
    frame = cli("forecast", path, "--horizon", 2, "--series", "M").frame
    assert frame.select("name", "time").rows() == [("M", 1989), ("M", 1990)]
    assert "one model" in cli("forecast", path, "--horizon", 2, "--compare", "--levels", 90).error
