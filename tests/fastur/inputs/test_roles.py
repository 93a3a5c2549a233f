"""A column's role does not hang on the order of the rows, and none is misused without a word."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

import fastur
from fastur._inputs.forms import to_panel
from fastur._inputs.options import Layout
from fastur._seasons.cycles import candidates
from tests.support import quiet, walks

VALUES = walks(3, 300).round(3)
STEPS = np.arange(300)
MONTHS = pd.date_range("1949", periods=300, freq="MS")
DECIMAL = 1949 + STEPS / 12
CALENDARS = {
    "months": DECIMAL,
    "rounded months": DECIMAL.round(2),
    "trading days": 1991 + STEPS / 260,
    "years": 1700 + STEPS,
    "counts": STEPS,
    "tenths": STEPS / 10,
    "compact": np.asarray(100 * MONTHS.year + MONTHS.month),
}


@pytest.fixture(params=["file", "pandas", "polars"])
def read(request, tmp_path):
    def read(frame, **named):
        notes = []
        if request.param == "file":
            frame.to_csv(tmp_path / "table.csv", index=False)
            data = quiet(fastur.read, tmp_path / "table.csv", **named)
            panel, notes = to_panel(data, Layout(), []), data.problems
        else:
            frame = frame if request.param == "pandas" else pl.from_pandas(frame)
            panel = to_panel(frame, Layout(**named), notes)
        series = {name: panel.series(i) for i, name in enumerate(panel.names)}
        return (
            dict(sorted(series.items())),
            " ".join(notes),
            candidates(panel, "auto").short.tolist(),
        )

    return read


def shuffled(frame):
    return frame.sample(frac=1, random_state=1).reset_index(drop=True)


def cities(**times):
    columns = {name: np.tile(own, 3) for name, own in times.items()}
    return pd.DataFrame({"city": np.repeat([*"abc"], 300), **columns, "sales": VALUES.ravel()})


@pytest.mark.parametrize("calendar", CALENDARS)
def test_shuffled_times_are_sorted(read, calendar):
    frame = pd.DataFrame({"time": CALENDARS[calendar], "value": VALUES[0]})
    series, *rest = read(shuffled(frame))
    assert_array_equal(list(series.values()), VALUES[:1])
    assert rest == list(read(frame)[1:])


@pytest.mark.parametrize("named", [{}, {"id_col": "city"}])
@pytest.mark.parametrize("arrange", [pd.DataFrame, shuffled])
@pytest.mark.parametrize("name", ["date", "time", "year"])
def test_decimal_years_that_repeat_for_each_id(read, name, arrange, named):
    frame = cities(**{name: DECIMAL[:300]}).drop(index=range(120, 300))
    series, notes, cycles = read(arrange(frame), **named)
    assert_array_equal(np.concatenate(list(series.values())), frame.sales)
    assert (list(series), notes, cycles) == ([*"abc"], "", [12] * 3)


def test_times_that_differ_in_their_last_digits_are_still_months(read):
    frame = cities(time=DECIMAL)
    frame.loc[:299, "time"] = DECIMAL.round(9)
    assert read(shuffled(frame))[1:] == ("", [12] * 3)


@pytest.mark.parametrize("arrange", [lambda f: f.sort_values(["name", "value"]), shuffled])
def test_series_whose_times_never_overlap(read, arrange):
    times = np.r_[DECIMAL, DECIMAL - 40]
    frame = pd.DataFrame({"name": np.repeat([*"ab"], 300), "time": times})
    series, notes, _ = read(arrange(frame.assign(value=VALUES[:2].ravel())))
    assert_array_equal(list(series.values()), VALUES[:2])
    assert not notes


def test_a_time_that_follows_no_calendar_must_be_named(read):
    frame = pd.DataFrame({"time": shuffled(pd.Series(np.sqrt(STEPS))), "x": VALUES[1]})
    with pytest.raises(fastur.ReadError, match=r"'time' is named like a time.*time.col.*value.col"):
        read(frame)
    assert_array_equal(read(frame, time_col="time")[0]["x"], frame.sort_values("time").x)
    assert_array_equal(list(read(frame, value_col=["time", "x"])[0].values()), frame.T)


def test_a_measure_beside_dates_is_not_doubted(read):
    series, notes, _ = read(pd.DataFrame({"date": MONTHS, "T": VALUES[0], "lap_time": VALUES[1]}))
    assert (list(series), notes) == (["T", "lap_time"], "")


HOURS = pd.date_range("2013-01-01 06:00", periods=300, freq="h")


@pytest.mark.parametrize(
    "times",
    [
        {"stamp": HOURS.strftime("%Y-%m-%dT%H:%M:%SZ"), "hour": (HOURS.hour - 5) % 24},
        {"stamp": HOURS, "time": HOURS.strftime("%H:%M")},
        {"date": HOURS.normalize(), "hour": HOURS.hour},
        {"date": MONTHS, "time": DECIMAL},
        {"year": MONTHS.year, "date": DECIMAL},
        {"year": MONTHS.year, "month": CALENDARS["compact"]},
        {"year": DECIMAL, "month": MONTHS.month},
    ],
    ids=" and ".join,
)
def test_a_part_of_the_time_counts_once(read, times):
    series, notes, _ = read(cities(**times))
    assert_array_equal(list(series.values()), VALUES)
    assert not notes


def test_months_and_days_that_cannot_sort_the_rows(read):
    days = pd.date_range("1973-10-01", periods=300)
    frame = pd.DataFrame({"Month": days.month, "Day": days.day, "Temp": VALUES[0]})
    assert not read(frame)[1]
    for keys in (["Temp"], ["Month", "Temp"], ["Day", "Month"]):
        with pytest.raises(fastur.ReadError, match="not in the order of 'Month', 'Day'"):
            read(frame.sort_values(keys))
    mixed = shuffled(frame[:90])
    assert_array_equal(read(mixed, time_col=["Month", "Day"])[0]["Temp"], VALUES[0, :90])
    assert_array_equal(read(mixed, value_col=list(frame))[0]["Temp"], mixed.Temp)


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas])
def test_a_frame_names_the_numbers_that_it_leaves_out(convert):
    frame = cities(date=MONTHS).assign(value=VALUES.ravel() ** 2, note="fine")
    with pytest.warns(fastur.FasturWarning, match=r"1 other.*left out: 'sales'; see value_col"):
        assert len(fastur.kpss(convert(frame))) == 3
    assert len(fastur.kpss(convert(frame), value_col="value")) == 3
    usual = frame.rename(columns={"city": "unique_id", "date": "ds", "value": "y"})
    assert len(fastur.kpss(convert(usual))) == 3


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas])
def test_a_word_among_numbers_does_not_stop_a_long_frame(convert):
    frame = cities(date=MONTHS).assign(rain=["0.5", "0.25", "T"] * 300)
    with pytest.warns(fastur.FasturWarning, match="left out: 'rain'"):
        assert_array_equal(fastur.kpss(convert(frame)).stat, fastur.kpss(VALUES).stat)
    for data, named in (
        (frame, {"value_col": ["sales", "rain"]}),
        (frame.assign(sales=frame.rain), {}),
    ):
        with pytest.raises(TypeError, match="must hold real numbers"):
            fastur.kpss(convert(data), **named)


DAYS = pd.date_range("2023-11-01", periods=300)
UNITS = np.random.default_rng(0).poisson(3, 300)


@pytest.mark.parametrize("code", ["819765", 819765, 819765.0, 7])
@pytest.mark.parametrize("heading", ["item", "store_id", "id", "ProductID", "SKU"])
def test_the_id_of_the_one_item_that_is_left_is_no_series(heading, code, tmp_path):
    frame = pd.DataFrame({"date": DAYS, heading: code, "units": UNITS})
    frame.to_csv(tmp_path / "one.csv", index=False)
    for data in (frame, pl.from_pandas(frame), fastur.read(tmp_path / "one.csv")):
        assert np.ravel(fastur.kpss(data).stat).tolist() == [fastur.kpss(UNITS).stat]


def test_a_constant_series_is_no_id():
    frame = pd.DataFrame({"ATL": UNITS, "BZN": 1, "ID": 0, "shop": UNITS[::-1]}, DAYS)
    assert quiet(fastur.kpss, frame).names.tolist() == list(frame)
    with pytest.warns(fastur.FasturWarning, match="'ID' never changes, and was taken for an id"):
        fastur.kpss(frame.assign(ID=5), errors="ignore")


@pytest.mark.parametrize("heading", ["DAY", "MON", "HR", "week", "year", "QTR"])
@pytest.mark.parametrize(
    "values",
    [1 + (STEPS % 200 == 20), 1 + STEPS % 2, 0 * STEPS + 2, 3 * STEPS, STEPS**1.5, UNITS],
    ids=["steady", "in turn", "constant", "rising", "fractions", "counts"],
)
def test_a_column_that_disagrees_with_the_dates_is_a_series(heading, values):
    frame = pd.DataFrame({"ATL": VALUES[0], heading: values}, DAYS)
    assert quiet(fastur.kpss, frame).names.tolist() == ["ATL", heading]


@pytest.mark.parametrize("frequency", ["h", "D", "B", "W", "MS", "ME"])
def test_parts_that_agree_with_the_dates_are_no_series(frequency):
    dates = pd.date_range("2003-11-01", periods=300, freq=frequency)
    fiscal = dates + pd.DateOffset(months=3)
    parts = [
        {"year": dates.year, "month": dates.month, "day": dates.day, "hour": dates.hour},
        {"year": fiscal.year, "quarter": fiscal.quarter, "month": fiscal.month},
        {"week": dates.isocalendar().week, "day": dates.day_of_week},
        {"month": 100 * dates.year + dates.month, "day": dates.day_of_year},
    ]
    for columns in parts:
        frame = pd.DataFrame(columns | {"y": VALUES[0]}, dates).sample(frac=1, random_state=0)
        assert fastur.kpss(frame).names.tolist() == ["y"]
