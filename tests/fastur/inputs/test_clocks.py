"""Readings that are a little off their grid, and local times over a change of the clocks."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastur
from fastur._engine.call import Call
from tests.support import assert_identical, noise, quiet, walks


def panel_of(data, **common):
    return Call(data, common).panel


def spacing(data):
    """Each series' step in seconds, and how many of its times are absent."""
    timeline = panel_of(data).timeline
    steps = [timeline.calendar(i).spacing(step) / 1e6 for i, step in enumerate(timeline.steps)]
    return steps, timeline.absent.tolist()


def on(index, values=None):
    values = walks(len(index)) if values is None else values
    return pd.Series(values, index, name="y").rename_axis("time")


def stacked(series):
    return pd.concat(series, names=["site"]).reset_index()


def as_file(frame, folder):
    frame.to_csv(folder / "readings.csv", index=False)
    return fastur.read(folder / "readings.csv")


def jittered(index, seconds=2, seed=0, unit="s"):
    late = np.random.default_rng(seed).uniform(-seconds, seconds, len(index))
    return index + pd.to_timedelta(late, "s").round(unit)


GRID = pd.date_range("2023-01-02", periods=288 * 8, freq="5min")
CYCLE = 4 * np.sin(np.arange(len(GRID)) * 2 * np.pi / 288) + noise(len(GRID))


@pytest.mark.parametrize(
    ("step", "seconds", "unit"),
    [
        (300, 2, "s"),
        (300, 0.4, "ns"),
        (10, 2, "s"),
        (1, 0.02, "ms"),
        (0.1, 0.005, "us"),
        (90, 2, "s"),
        (3600, 240, "min"),
    ],
)
@pytest.mark.parametrize("phase", [0, 0.5])
@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_readings_a_little_off_are_on_the_grid(step, seconds, unit, phase, zone):
    grid = pd.Timestamp("2023", tz=zone) + pd.to_timedelta(step * (phase + np.arange(600)), "s")
    index = jittered(grid, seconds, unit=unit)
    assert spacing(on(index)) == ([step], [0])
    assert_array_equal(panel_of(on(index)).times(0), index.to_numpy(f"M8[{index.unit}]"))
    lost = np.r_[np.random.default_rng(1).choice(np.arange(1, 400), 60, False), 450:520]
    assert spacing(on(index.delete(lost))) == ([step], [130])


def test_a_daily_cycle_is_found_in_every_form(tmp_path):
    series = on(jittered(GRID), CYCLE)
    frame = series.reset_index()
    unix = frame.assign(time=series.index.as_unit("s").asi8)
    for data in (series, series[::-1], frame, pl.from_pandas(frame), unix):
        assert np.ravel(fastur.classify(data).period).tolist() == [288]
    dataset = as_file(frame, tmp_path)
    assert fastur.diagnose(dataset).periods[0] == (288,)
    given = series.index.strftime("%Y-%m-%dT%H:%M:%S").tolist()
    assert dataset.times("y", 1) == [*given, "2023-01-10T00:00:00"]


@pytest.mark.slow
@pytest.mark.parametrize("unit", ["s", "ns"])
@pytest.mark.parametrize("phases", [[0] * 12, [0, 150], [0, 17, 71, 200]])
def test_each_series_has_its_own_jitter_and_phase(phases, unit):
    indexes = [jittered(GRID + pd.Timedelta(p, "s"), 2, i, unit) for i, p in enumerate(phases)]
    values = walks(len(phases), len(GRID))
    series = {f"site {i}": on(index, values[i]) for i, index in enumerate(indexes)}
    in_turn = stacked(series).sort_values(["time", "site"]).rename(columns={"site": "name"})
    for data in (series, stacked(series), in_turn):
        assert spacing(data) == ([300] * len(phases), [0] * len(phases))
        panel = panel_of(data)
        for row in range(len(panel)):
            assert_array_equal(panel.times(row), series[panel.name(row)].index)
    if 150 not in phases and 200 not in phases:
        assert_allclose(fastur.pairs(series).stat, fastur.pairs(values).stat)


def test_a_label_that_only_describes_one_series_is_no_id():
    hours = pd.date_range("2023", periods=400, freq="8h")
    shifts = on(hours).reset_index().assign(crew=np.resize(["red", "blue", "green"], 400))
    states = on(jittered(GRID)).reset_index().assign(state=np.where(CYCLE > 0, "on", "off"))
    for frame in (shifts, states):
        assert len(panel_of(frame)) == 1


def test_readings_of_two_loggers_meet_at_their_nearest_times():
    y, x = walks(2, len(GRID))
    expected = fastur.engle_granger(y[9:], x[9:])
    for index in (GRID, jittered(GRID, seed=1), jittered(GRID + pd.Timedelta("71s"), seed=1)):
        assert_identical(fastur.engle_granger(on(jittered(GRID), y), on(index, x)[9:]), expected)


@pytest.mark.slow
@pytest.mark.parametrize("n", [6, 10, 30, 500])
def test_scattered_times_are_on_no_grid(n):
    for seed in range(100):
        seconds = np.random.default_rng(seed).exponential(300, n).cumsum()
        index = GRID[0] + pd.to_timedelta(seconds, "s").round("ms")
        assert spacing(on(index))[0] == [0]


def test_a_clock_that_runs_slow_has_its_own_step():
    index = GRID[0] + pd.to_timedelta(300.4 * np.arange(3000), "s").round("s")
    assert spacing(on(index)) == ([300.4], [0])


def test_days_stamped_on_both_sides_of_midnight():
    days = pd.date_range("2023-01-02", periods=140)
    values = np.resize([9.0, 2, 30, 14, 5, 0, 1], 140) + noise(140)
    series, exact = on(jittered(days), values), on(days, values)
    assert fastur.diagnose(series).periods == (7,)
    fitted = fastur.Stationarizer().fit(series[:130])
    expected = fastur.Stationarizer().fit(exact[:130]).transform(exact)
    assert_allclose(fitted.transform(series), expected)
    assert_allclose([fitted.transform(series[[t]]).item() for t in series.index], expected)


@pytest.mark.parametrize("form", ["dates", "unix"])
def test_later_readings_find_their_places_one_by_one(form):
    series, exact = on(jittered(GRID), CYCLE), on(GRID, CYCLE)
    if form == "unix":
        series.index = pd.Index(series.index.as_unit("s").asi8, name="time")
    expected = fastur.Stationarizer().fit(exact[:-9]).transform(exact[-9:])
    for past in (series[:-9], exact[:-9]):
        fitted = pickle.loads(pickle.dumps(fastur.Stationarizer().fit(past)))
        assert_allclose(fitted.transform(series[-9:]), expected)
        assert_allclose(
            [fitted.transform(series[-9:][t : t + 1]).item() for t in range(9)], expected
        )


def test_elapsed_times_are_on_a_grid_too():
    line = np.arange(200) + noise(200)
    series, exact = on(jittered(GRID[:200]) - GRID[0], line), on(GRID[:200] - GRID[0], line)
    fit = fastur.Stationarizer(log=False).fit
    expected = fit(exact[:190]).transform(exact[-2:])
    assert_allclose(fit(series[:190]).transform(series[-2:]), expected)


def local(start, zone, step="h", days=10):
    first = pd.Timestamp(start, tz=zone)
    index = pd.date_range(first, first + pd.Timedelta(days=days), freq=step)
    return index.tz_localize(None)


CHANGES = [
    ("2021-11-03", "America/Chicago"),
    ("2021-03-10", "America/Chicago"),
    ("2004-10-27", "America/Denver"),
    ("2019-10-23", "Europe/Paris"),
    ("2019-03-27", "Europe/London"),
    ("2022-10-25", "Europe/Athens"),
    ("2022-03-30", "Australia/Melbourne"),
    ("2022-09-21", "Pacific/Auckland"),
    ("2017-02-14", "America/Sao_Paulo"),
    ("2017-10-11", "America/Sao_Paulo"),
]


@pytest.mark.slow
@pytest.mark.parametrize(("start", "zone"), CHANGES)
@pytest.mark.parametrize("minutes", [60, 30, 5])
def test_local_times_are_consecutive_over_a_change(start, zone, minutes, tmp_path):
    series = on(local(start, zone, f"{minutes}min"))
    frame = series.reset_index()
    by_the_clock = frame.sort_values("time", kind="stable")
    forms = series, series[::-1], series.to_frame(), pl.from_pandas(frame), by_the_clock
    for data in (*forms, as_file(frame, tmp_path)):
        panel = panel_of(data)
        assert spacing(data) == ([60 * minutes], [0])
        assert_array_equal(panel.series(0), series)
        assert_array_equal(panel.times(0), series.index)


@pytest.mark.slow
@pytest.mark.parametrize("step", ["h", "15min"])
def test_years_of_several_zones_in_one_long_table(step, tmp_path):
    zones = ["America/New_York", "America/Chicago", "Europe/Berlin", "Australia/Sydney", "UTC"]
    series = {zone: on(local("2019-01-05", zone, step, 800)) for zone in zones}
    series["daily"] = on(pd.date_range("2019-01-05", periods=800))
    frame = stacked(series)
    for data in (series, frame, frame.sort_values("time", kind="stable"), as_file(frame, tmp_path)):
        panel = panel_of(data)
        assert panel.timeline.steps.all()
        assert not panel.timeline.absent.any()
        for row in range(len(panel)):
            assert_array_equal(panel.series(row), series[panel.name(row)])
            assert_array_equal(panel.times(row), series[panel.name(row)].index)


def test_the_repeated_hour_does_not_change_which_columns_are_ids():
    index = local("2021-11-03", "America/New_York")
    frame = stacked({meter: on(index) for meter in range(101, 107)})
    clocks = np.where(np.arange(len(index)) < 98, "EDT", "EST")
    named = frame.assign(site=frame["site"].map("no. {}".format), clock=np.tile(clocks, 6))
    for data in (frame, named):
        assert spacing(data) == ([3600] * 6, [0] * 6)


@pytest.mark.parametrize("start", ["2021-11-03", "2021-03-10"])
def test_hours_named_by_their_end_or_a_second_off(start):
    hours = local(start, "America/New_York")
    for index in (hours + pd.Timedelta("1h"), hours + pd.Timedelta("51min"), jittered(hours)):
        assert spacing(on(index)) == ([3600], [0])
        assert_array_equal(panel_of(on(index)).series(0), on(index))
    minutes = on(jittered(local(start, "America/New_York", "5min")))
    assert spacing(minutes) == ([300], [0])
    assert_array_equal(panel_of(minutes).series(0), minutes)


def test_other_repeats_are_refused_and_other_holes_stay():
    autumn = local("2021-11-03", "America/New_York")
    with pytest.raises(ValueError, match="2021-11-09 01:00:00 in the index is repeated"):
        fastur.kpss(on(autumn.insert(146, autumn[146])))
    quarters = pd.date_range("2021-11-03", periods=900, freq="15min")
    with pytest.raises(ValueError, match="2021-11-07 01:15:00 in the index is repeated"):
        fastur.kpss(on(quarters.insert(389, quarters[389])))
    year = pd.date_range("2021", "2022", freq="h")  # which has the hour that spring skips
    with pytest.raises(ValueError, match="is repeated"):
        fastur.kpss(on(year.append(pd.DatetimeIndex(["2021-11-07 01:00"])).sort_values()))
    assert spacing(on(year.drop(pd.Timestamp("2021-03-07 02:00")))) == ([3600], [1])
    assert spacing(on(autumn.delete([20, 21, 200]))) == ([3600], [3])


def test_hours_lost_at_random_are_no_change_of_the_clocks():
    year = pd.date_range("2021", "2022", freq="h")
    for seed in range(20):
        lost = np.random.default_rng(seed).choice(np.arange(1, 8000), 800, False)
        assert not panel_of(on(year.delete(lost))).timeline.calendar(0).is_wall_clock


def test_extra_reports_in_the_night_are_none_either():
    hours = pd.date_range("2021-09", "2021-12", freq="h")
    for seed in range(20):
        extra = hours[np.random.default_rng(seed).random(len(hours)) < 0.1] + pd.Timedelta("10min")
        assert not panel_of(on(hours.union(extra))).timeline.calendar(0).is_wall_clock


@pytest.mark.parametrize("start", ["2023-02-20", "2023-09-25"])
def test_a_pattern_follows_the_wall_clock(start):
    index = local(start, "Europe/Berlin", days=60)
    series = on(index, 10 * noise(24, seed=2)[index.hour] + noise(len(index)))
    series.iloc[1200:] += 9
    found = fastur.diagnose(series)
    assert (found.periods, found.breaks, found.break_times) == ((24,), (1200,), (index[1200],))
    for fitted_hours in (24 * 30, 24 * 45):  # before the change, and after it
        fitted = pickle.loads(pickle.dumps(fastur.Stationarizer().fit(series[:fitted_hours])))
        for later in (series[:1200], series[1150:1200]):
            left = fitted.transform(later)
            assert left.std() < 1.2
            assert_allclose(fitted.inverse_transform(left), later)
    model = quiet(fastur.models.fit, series[:-3], arma=(0, 0))
    assert_array_equal(model.forecast(3).times, index[-3:])


@pytest.mark.parametrize("start", ["2021-11-03", "2021-03-10"])
def test_local_series_meet_by_the_clock(start):
    index = local(start, "America/New_York", "30min")
    y, x = walks(2, len(index))
    for first in (5, 300):  # the second starts after the change
        found = fastur.engle_granger(on(index, y), on(index, x)[first:])
        assert_identical(found, fastur.engle_granger(y[first:], x[first:]))
        assert_array_equal(found.spread().index, index[first:])
    daily = on(pd.date_range(start, periods=10))
    found = quiet(fastur.pairs, [on(index, y), on(index, x), daily], errors="ignore")
    assert found[0, 1].stat == fastur.pairs([y, x])[0].stat
