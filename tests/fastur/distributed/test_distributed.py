"""On a cluster of two processes on loopback."""

import gc
import os
import signal
import threading
import time

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import fastur
from fastur._dask import screen
from tests.support import noise, quiet, walks

pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")

PANEL = walks(90, 60)
PANEL[3, 30] = PANEL[5, :7] = np.nan
NAMES = [f"s{i * 37 % 90}" for i in range(90)]


@pytest.fixture(scope="module")
def client():
    settings = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(**settings) as cluster, Client(cluster) as client:
        yield client
        client.wait_for_workers(2)  # closing can time out on a killed one that is starting again
    del cluster, client
    gc.collect()  # while this module's filters still cover the sockets that Dask leaves open


def assert_same(lazy, result):
    frame = lazy.compute()
    assert list(frame) == list(lazy.columns) == list(result.to_pandas())
    for name, values in result.to_pandas().items():
        np.testing.assert_array_equal(frame[name].to_numpy(), values, name)


@pytest.mark.slow
@pytest.mark.parametrize("chunks", [(25, 60), (40, 17)])
def test_arrays(client, chunks):
    array = da.from_array(PANEL, chunks)
    assert_same(screen(array), quiet(fastur.classify, PANEL))
    assert_same(
        screen(array.T, fastur.adf, axis=0, trend="ct"), quiet(fastur.adf, PANEL, trend="ct")
    )
    assert (
        screen(array, fastur.ndiffs).compute()["ndiffs"].tolist()
        == quiet(fastur.ndiffs, PANEL).tolist()
    )


@pytest.mark.slow
@pytest.mark.parametrize("form", ["grouped", "shuffled", "no times", "wide"])
def test_series_split_across_partitions(client, form):
    frame = pd.DataFrame(
        {"unique_id": np.repeat(NAMES, 60), "ds": np.tile(range(60), 90), "y": PANEL.ravel()}
    )
    frame = {
        "grouped": frame,
        "shuffled": frame.sample(frac=1, random_state=0).reset_index(drop=True),
        "no times": frame.drop(columns="ds"),
        "wide": pd.DataFrame(PANEL.T, columns=NAMES).assign(year=range(2020, 1960, -1)),
    }[form]
    assert_same(
        screen(dd.from_pandas(frame, npartitions=7), fastur.kpss), quiet(fastur.kpss, frame)
    )


@pytest.mark.slow
@pytest.mark.parametrize("form", ["other names", "categories", "two ids", "two values", "unasked"])
def test_a_long_frame_is_read_as_in_a_local_call(client, form, tmp_path):
    ids, dates = np.repeat(range(90), 60), pd.date_range("2001", periods=60, freq="MS")
    frame = pd.DataFrame({"unique_id": ids, "date": np.tile(dates, 90), "value": PANEL.ravel()})
    frame, options = {
        "other names": (frame, {}),
        "categories": (frame.astype({"unique_id": "category"}), {}),
        "two ids": (frame.assign(a=ids // 9, b=ids % 9), {"id_col": ["a", "b"]}),
        "two values": (frame.assign(z=frame.value**2), {"value_col": ["value", "z"]}),
        "unasked": (frame.assign(shop=np.repeat(NAMES, 60)).drop(columns="unique_id"), {}),
    }[form]
    lazy = screen(dd.from_pandas(frame, npartitions=3), fastur.kpss, **options)
    assert_same(lazy, quiet(fastur.kpss, frame, **options))
    lazy.to_parquet(tmp_path)
    assert len(pd.read_parquet(tmp_path)) == 90 * (1 + (form == "two values"))


@pytest.mark.slow
def test_a_diagnosis_comes_through_a_shuffle(client):
    values = (PANEL + 40 * (np.arange(60) >= 30)).ravel()
    frame = pd.DataFrame({"unique_id": np.repeat(NAMES, 60), "ds": [*range(60)] * 90, "y": values})
    found = screen(dd.from_pandas(frame, npartitions=7), fastur.diagnose).compute()
    local = quiet(fastur.diagnose, frame)
    assert found["advice"].tolist() == local.advice.tolist()
    assert found["breaks"].tolist() == [";".join(map(str, own)) for own in local.breaks]
    assert any(local.breaks)


def test_a_frame_with_dates_for_its_index_or_its_headings(client):
    frame = pd.DataFrame(PANEL.T, pd.date_range("2001", periods=60).date, NAMES)[::-1]
    lazy = screen(dd.from_pandas(frame, npartitions=3, sort=False), fastur.kpss)
    assert_same(lazy, quiet(fastur.kpss, frame))
    across = dd.from_pandas(frame.T.rename(columns=str), npartitions=3)
    with pytest.raises(ValueError, match="to_dask_array"):
        screen(across, fastur.kpss).compute()


def test_nothing_runs_until_asked_and_bad_options_raise_at_once():
    def explode(block):
        raise AssertionError

    array = da.zeros((10, 50)).map_blocks(explode, meta=np.empty((0, 0)))
    assert "kind" in screen(array).columns
    for options, message in (
        ({"method": "best"}, "method must be"),
        ({"fdr": True}, "all the p-values"),
    ):
        with pytest.raises(ValueError, match=message):
            screen(array, **options)


@pytest.mark.slow
@pytest.mark.parametrize("command", ["diagnose", "classify"])
def test_the_command_line(client, cli, tmp_path, command):
    np.save(tmp_path / "panel.npy", walks(6000, 250))
    remote = cli(command, "panel.npy", "--scheduler", client.scheduler.address)
    assert (remote.code, remote.out) == (0, cli(command, "panel.npy").out)


@pytest.mark.slow
def test_forecasts_on_the_command_line(client, cli):
    command = "forecast", fastur.datasets.path("nelson_plosser"), "--horizon", 3
    remote = cli(*command, "--scheduler", client.scheduler.address, "--plot", "all.png")
    assert (remote.code, remote.out) == (0, cli(*command).out)


@pytest.mark.slow
@pytest.mark.parametrize("points_in_a_task", [10**6, 200])
def test_a_workers_warning_reaches_the_command_line(
    client, cli, tmp_path, monkeypatch, points_in_a_task
):
    monkeypatch.setattr("fastur._cli.cluster.POINTS_IN_A_TASK", points_in_a_task)
    days = pd.date_range("2020-01-01", periods=400)
    parts = [
        pd.DataFrame({"shop": shop, "item": item, "date": days, "y": walks(400, seed=seed)})
        for seed, (shop, item) in enumerate(["ap", "aq", "bp", "bq"])
    ]
    parts[-1] = parts[-1].assign(y=2.99)[(noise(400) > 0.5) | (days == days[-1])]
    pd.concat(parts).to_csv(tmp_path / "in.csv", index=False)
    command = "forecast", "in.csv", "--horizon", 2, "--format", "csv"
    remote, local = cli(*command, "--scheduler", client.scheduler.address), cli(*command)
    assert "may be sales" in local.err
    assert (remote.out, remote.err.replace("in part of the file, ", "")) == (local.out, local.err)


@pytest.mark.slow
@pytest.mark.parametrize("scheduler", ["distributed", "threads"])
def test_a_workers_warning_reaches_the_caller_of_screen(client, scheduler):
    lazy = screen(da.from_array(noise(20, 120), chunks=-1), fastur.variance_ratio)

    def compute(said):
        lazy.compute(scheduler=scheduler)
        deadline = time.monotonic() + 30  # a warning travels apart from the result
        while not said and time.monotonic() < deadline:
            time.sleep(0.05)

    with pytest.warns(fastur.FasturWarning, match="like returns") as said:
        compute(said)


def dying_once(marker):
    def test(panel, **options):
        if panel.names[0] >= 40 and not marker.exists():
            marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return fastur.classify(panel, **options)

    return lambda panel, **options: (test if len(panel) else fastur.classify)(panel, **options)


@pytest.mark.slow
def test_a_worker_killed_while_screening(client, tmp_path):
    assert_same(
        screen(da.from_array(PANEL, (10, 60)), dying_once(tmp_path / "died")),
        quiet(fastur.classify, PANEL),
    )
    assert (tmp_path / "died").exists()


@pytest.mark.slow
def test_a_worker_killed_while_regenerating(client, tmp_path):
    options = {"tests": ["kpss"], "reps": 10_000}
    client.wait_for_workers(2)
    victim, finished, killed = next(iter(client.run(os.getpid).values())), threading.Event(), []

    def kill_once_under_way():
        while not finished.wait(0.01) and not killed:
            if list(tmp_path.glob("remote/unfinished/*.npz")):
                os.kill(victim, signal.SIGKILL)
                killed.append(victim)

    killer = threading.Thread(target=kill_once_under_way)
    killer.start()
    try:
        (remote,) = fastur.regenerate_tables(tmp_path / "remote", client=client, **options)
    finally:
        finished.set()
        killer.join()
    (local,) = fastur.regenerate_tables(tmp_path / "local", **options)
    assert killed
    assert remote.read_bytes() == local.read_bytes()


MONTHS = pd.date_range("2001-01-01", periods=80, freq="MS")
TIMES = {
    "dates": MONTHS,
    "zoned": pd.date_range("2001-01-01", periods=80, freq="h", tz="Asia/Tokyo"),
    "days as integers": MONTHS.strftime("%Y%m%d").astype(int),
    "months as integers": MONTHS.strftime("%Y%m").astype(int),
    "years": np.arange(1931, 2011),
    "text": MONTHS.strftime("%Y-%m-%d"),
    "durations": pd.to_timedelta(np.arange(80), "min"),
}


@pytest.mark.slow
@pytest.mark.parametrize("test", [fastur.classify, fastur.zivot_andrews])
@pytest.mark.parametrize("layout", ["wide", "indexed", "long"])
@pytest.mark.parametrize("times", TIMES)
def test_breaks_are_dated_as_without_dask(times, layout, test):
    shifted = noise(80, 3) + 9 * (np.arange(80) >= 50)[:, None]
    frame = pd.DataFrame(shifted, columns=list("abc")).assign(time=TIMES[times])
    if layout == "long":
        frame = frame.melt("time", var_name="unique_id", value_name="y")
    if layout == "indexed":
        frame = frame.set_index("time")
    expected = test(frame).to_pandas()
    assert expected["break_time"].notna().all()
    lazy = screen(dd.from_pandas(frame, npartitions=3), test)
    assert list(lazy.columns) == list(expected.columns)
    assert lazy.dtypes["break_time"].kind == expected["break_time"].dtype.kind
    assert list(lazy.compute()["break_time"]) == list(expected["break_time"])


def test_a_study_gives_the_same_numbers_on_a_cluster(client):
    def draw(rng, count):
        return rng.standard_t(4, (count, 100)).cumsum(axis=1)

    tests = {"adf": "adf", "pp": lambda y: fastur.pp(y, trend="ct")}
    study = {"null": draw, "reps": 3000}
    assert fastur.power(tests, draw, client=client, **study) == fastur.power(tests, draw, **study)
    null = {"noise": lambda rng, shape: rng.standard_t(4, shape), "reps": 1000}
    on_cluster = fastur.simulate_null("kpss", 5000, client=client, **null)
    assert on_cluster.tolist() == fastur.simulate_null("kpss", 5000, **null).tolist()
