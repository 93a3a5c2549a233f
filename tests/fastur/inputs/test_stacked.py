"""Series that are stacked in one table are never joined without a word."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

import fastur
from fastur._inputs.forms import to_panel
from fastur._inputs.options import Layout
from tests.support import quiet, walks

VALUES = walks(3, 12).round(3)


def stacked(time="week", ids=(4, 7, 9), counts=range(1, 13)):
    return pd.DataFrame(
        {"store": np.repeat(ids, 12), time: np.tile(counts, 3), "sales": VALUES.ravel()}
    )


def of_frame(frame, **named):
    notes = []
    panel = to_panel(frame, Layout(**named), notes)
    return {name: panel.series(i) for i, name in enumerate(panel.names)}, " ".join(notes)


@pytest.fixture
def of_file(tmp_path):
    def read(frame, **options):
        frame.to_csv(tmp_path / "table.csv", index=False)
        data = quiet(fastur.read, tmp_path / "table.csv", **options)
        return dict(data), " ".join(data.problems)

    return read


@pytest.fixture(params=["file", "pandas", "polars"])
def read(request, of_file):
    readers = {"file": of_file, "pandas": of_frame}
    return readers.get(
        request.param, lambda frame, **named: of_frame(pl.from_pandas(frame), **named)
    )


@pytest.mark.slow
@pytest.mark.parametrize("ids", [(4, 7, 9), (4.0, 7.0, 9.0), ("a", "b", "c")])
@pytest.mark.parametrize("time", ["week", "Time", "Days", "week_no"])
@pytest.mark.parametrize("by_time", [False, True])
def test_a_count_that_starts_again_for_each_id(read, time, ids, by_time):
    frame = stacked(time, ids)
    series, _ = read(frame.sort_values([time, "store"]) if by_time else frame)
    assert_array_equal(list(series.values()), VALUES)


def test_shuffled_weeks_are_sorted(read):
    series, _ = read(stacked().sample(frac=1, random_state=0))
    assert_array_equal([series[name] for name in sorted(series)], VALUES)


def test_units_and_notes_hide_no_stack(of_file):
    def with_units(frame):
        units = pd.DataFrame([["no.", "count", "EUR"]], columns=frame.columns)
        return pd.concat([units, frame, pd.DataFrame({"store": ["Source: our books"]})])

    assert_array_equal(list(of_file(with_units(stacked().astype(str)))[0].values()), VALUES)
    with pytest.raises(fastur.ReadError, match="starts again"):
        of_file(with_units(stacked("visit").astype(str)))


def test_a_frame_says_which_ids_it_guessed():
    assert "'store' was taken to name the series" in of_frame(stacked())[1]
    assert not of_frame(stacked(), id_col="store")[1]


@pytest.mark.parametrize(
    "frame",
    [
        stacked("visit"),
        stacked("days_left", counts=range(12, 0, -1)),
        stacked("week", counts=[*range(1, 7)] * 2),
    ],
)
def test_a_restart_that_settles_nothing_is_refused(read, of_file, frame):
    with pytest.raises(fastur.ReadError, match=r"starts again where 'store' changes.*id.col"):
        read(frame)
    assert_array_equal(list(read(frame, id_col="store", value_col="sales")[0].values()), VALUES)
    assert_array_equal(of_file(frame, layout="wide")[0]["sales"], VALUES.ravel())


@pytest.mark.parametrize(
    "frame",
    [
        stacked("month").assign(store=[0] * 12 + [1] * 24),
        stacked("day").rename(columns={"store": "month"}),
        stacked("hours").assign(store=np.arange(36) // 5),
    ],
)
def test_one_series_with_a_cycle_stays_whole(read, frame):
    series, notes = read(frame)
    assert_array_equal(series["sales"], VALUES.ravel())
    assert not notes


def test_many_short_series_with_numbers_for_ids(read):
    firms = np.arange(40).repeat(5)
    years = 1990 + firms % 7 + np.tile(range(5), 40)
    frame = pd.DataFrame({"firm": firms, "year": years, "staff": walks(40, 5).ravel().round(3)})
    assert_array_equal(np.ravel(list(read(frame)[0].values())), frame.staff)


def test_floats_for_ids_beside_dates():
    frame = stacked("date", (1.0, 2.0, 3.0), pd.date_range("2020", periods=12))
    assert_array_equal(list(of_frame(frame)[0].values()), VALUES)


def test_items_within_stores_with_no_time(of_file):
    frame = pd.DataFrame(
        {"store_id": np.repeat([*"aabb"], 9), "item_id": np.repeat([*"xyxy"], 9)}
    ).assign(price=VALUES.ravel())
    assert list(of_file(frame, layout="long")[0]) == ["a / x", "a / y", "b / x", "b / y"]
    mixed = frame.sample(frac=1, random_state=0)
    with pytest.raises(fastur.ReadError, match=r"'store_id' divides the series.*--id-col"):
        of_file(mixed, layout="long")
    assert len(of_file(mixed, id_col="store_id,item_id")[0]) == 4
    with pytest.raises(fastur.ReadError, match="--time-col"):
        of_file(frame)


@pytest.mark.parametrize(
    "seasons", ["DJF JFM FMA MAM AMJ MJJ JJA JAS ASO SON OND NDJ", "DJF MAM JJA SON"]
)
def test_seasons_divide_their_years(read, seasons):
    names = seasons.split()
    rows = pd.MultiIndex.from_product([range(1950, 1950 + 36 // len(names)), names])
    frame = rows.to_frame(name=["YR", "SEAS"]).assign(ANOM=VALUES.ravel())
    series, notes = read(frame[::-1].reset_index(drop=True))
    assert_array_equal(list(series.values()), [VALUES.ravel()])
    assert not notes


def test_ids_that_may_divide_a_year(read):
    frame = stacked("year", ["spring", "summer", "fall"], range(2001, 2013))
    with pytest.raises(fastur.ReadError, match=r"divide each year.*id.col.*time.col"):
        read(frame)
    assert_array_equal(list(read(frame, id_col="store")[0].values()), VALUES)
    late = frame[1:].sort_values("year", kind="stable")
    assert_array_equal(read(late, time_col=["year", "store"])[0]["sales"], VALUES.T.ravel()[1:])
    countries = stacked("year", ["Chad", "Peru", "Mali"], range(2001, 2013))
    assert_array_equal(list(read(countries)[0].values()), VALUES)


def test_row_names_are_neither_a_series_nor_the_time(read):
    series, _ = read(pd.DataFrame({"rownames": range(12, 0, -1), "x": VALUES[0]}))
    assert_array_equal(list(series.values()), VALUES[:1])
