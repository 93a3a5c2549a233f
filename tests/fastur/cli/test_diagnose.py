"""`fastur diagnose`."""

import json
import re
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import fastur
from fastur import datasets
from fastur._cli.flags.verdicts import verdict_options
from fastur._cli.parser import build_parser
from fastur._files import source
from tests.fastur.steps import RECIPES, diagnosed_as
from tests.support import noise, quiet, walks

T = np.arange(120)
AIR = datasets.path("air_passengers")
SERIES = {
    "=shift": noise(120) + 9 * (T >= 50),
    "[red]walk": walks(120),
    "gap": np.where(abs(T - 60) < 25, np.nan, noise(120)),
}


@pytest.fixture
def panel(tmp_path):
    months = pd.date_range("2000-01-01", periods=120, freq="MS", name="date")
    pd.DataFrame(SERIES, months).to_csv(tmp_path / "panel.csv")
    return tmp_path / "panel.csv"


def test_it_needs_no_flags_and_comes_first(cli):
    run = cli("diagnose", AIR)
    assert run.frame.select("log", "seasonal_differences", "periods").row(0) == (True, 1, 12)
    assert "warning" not in run.err
    text = build_parser().format_help()
    assert text.index("diagnose") < text.index("classify")


def test_every_format(cli, panel, tmp_path):
    expected = quiet(fastur.diagnose, fastur.read(panel)).to_polars()
    cli("diagnose", panel, "-o", "out.parquet")
    stored = pl.read_parquet(tmp_path / "out.parquet")
    assert_frame_equal(stored[:2], expected[:2])
    first = json.loads(cli("diagnose", panel, "--format", "json").out)[0]
    assert (first["name"], first["breaks"], first["periods"]) == ("=shift", [50], [])
    assert first["break_times"] == ["2004-03-01 00:00:00"]
    text = cli("diagnose", panel).frame
    assert text.select("name", "breaks").row(0) == ("'=shift", 50)
    assert text["break_times"][0] == "2004-03-01T00:00:00"
    assert text.select("trend", "status", "breaks").row(2) == ("unknown", "missing", None)


@pytest.mark.parametrize(
    ("times", "written"),
    [
        (pd.date_range("2020", periods=400, freq="h"), "2020-01-03T22:00:00;2020-01-11T20:00:00;"),
        (pd.RangeIndex(1600, 2000), "1670;1860;"),
    ],
)
def test_several_items_in_a_cell_of_csv(cli, tmp_path, monkeypatch, times, written):
    pd.Series(noise(400), times.rename("time"), name="y").to_csv(tmp_path / "y.csv")
    result = diagnosed_as(fastur.read(tmp_path / "y.csv"), RECIPES["two cycles, drift"])
    monkeypatch.setattr(fastur, "diagnose", lambda data, **options: result)
    frame = cli("diagnose", "y.csv").frame
    assert frame.select("periods", "breaks").row(0) == ("24;168", "70;260;330")
    assert frame["break_times"][0].startswith(written)


@pytest.mark.parametrize("command", ["diagnose", "classify"])
def test_advice_names_flags(cli, panel, command):
    assert "though --missing drop takes" in cli(command, panel).frame["advice"][2]


@pytest.mark.parametrize("width", [80, 120])
def test_the_table_fits_the_terminal(cli, panel, monkeypatch, width):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", str(width))
    monkeypatch.setenv("TERM", "xterm")
    lines = re.sub(r"\x1b\[\d+m", "", cli("diagnose", panel).out).splitlines()  # bold takes no room
    assert lines[0].split() == ["name", "trend", "advice", "prob."]
    assert max(map(len, lines)) <= width
    assert ["[red]walk", "stochastic"] in [line.split()[:2] for line in lines]
    assert "3 series:" in lines


def test_logs_are_a_step_of_the_recipe(cli):
    cpi = datasets.path("nelson_plosser"), "--columns", "cpi"
    assert cli("diagnose", *cpi, "--log").frame["advice"][0].startswith("Take logs")
    assert not cli("diagnose", AIR, "--no-log").frame["log"].any()
    assert "cannot go with" in cli("diagnose", AIR, "--log", "--no-log").error


@pytest.mark.parametrize("command", ["diagnose", "classify", "transform"])
def test_several_periods(cli, command):
    arguments = build_parser().parse_args([command, "load.csv", "--period", "24, 168"])
    assert verdict_options(arguments)["period"] == [24, 168]
    refused = cli(command, AIR, "--period", "12,x")
    assert (refused.code, "period must be" in refused.err) == (2, True)


@pytest.mark.slow
def test_windows_and_pictures(cli, panel, tmp_path):
    frame = cli("diagnose", panel, "--window", 80, "--step", 20, "--plot", "windows.png").frame
    assert frame["breaks"][:3].to_list() == [50, 30, 10]
    assert frame["end"][0].startswith("2006-08-01")
    assert cli("diagnose", panel, "--plot", "panel.png").code == 0
    assert cli("diagnose", AIR, "--plot", "one.png").code == 0
    for name in ("windows", "panel", "one"):
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("out", ["out.csv", "out.parquet", "out.json"])
def test_streaming_changes_nothing(cli, tmp_path, monkeypatch, out):
    values = noise(40, 120) + 9 * (T >= 50) * (np.arange(40) >= 30)[:, None]
    columns = {"trend": np.repeat(range(40), 120), "t": np.tile(T, 40), "y": values.ravel()}
    pl.DataFrame(columns).write_csv(tmp_path / "in.csv")
    read, words = getattr(pl, f"read_{out[4:]}"), ("diagnose", "in.csv", "--id-col", "trend")
    cli(*words, "-o", out)
    whole, sizes, diagnose = read(tmp_path / out), [], fastur.diagnose
    monkeypatch.setattr(source, "TEXT_IN_A_PIECE", 20_000)
    monkeypatch.setattr(source, "CELLS_IN_A_PIECE", 4000)
    monkeypatch.setattr(
        fastur, "diagnose", lambda data, **own: sizes.append(len(data)) or diagnose(data, **own)
    )
    assert cli(*words, "-o", out).code == 0
    assert max(sizes) < 20
    assert_frame_equal(read(tmp_path / out), whole)
    assert whole.columns[-2:] == ["advice", "trend_id"]


def test_transform_prints_the_diagnosis(cli, panel):
    assert "=shift: trend none. Remove the level shift at 2004-03" in cli("transform", panel).err
