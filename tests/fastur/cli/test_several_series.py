"""On the command line, and on a cluster of two processes on loopback."""

import numpy as np
import polars as pl
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_array_equal

import fastur
from fastur._cli import cluster
from fastur._cointegration.groups import screening
from tests.support import assert_identical, quiet, walks

pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")

FILE = fastur.datasets.path("nelson_plosser")
DATA = fastur.datasets.nelson_plosser()


def test_pairs(cli):
    frame = cli("pairs", FILE, "--top", 7, "--trend", "ct").frame
    result = fastur.pairs(DATA, top=7, trend="ct")
    assert frame.to_dicts() == result.to_polars().with_columns(reject=result.reject()).to_dicts()
    table = cli("pairs", FILE, "--format", "table").out
    assert "of the 91 pairs listed are cointegrated" in table
    assert "top must be" in cli("pairs", FILE, "--top", 0).error
    assert "at least two series" in cli("pairs", FILE, "--columns", "M").error
    assert cli("pairs", FILE, "--max-pvalue", 0).frame.shape == (0, 14)


@pytest.mark.slow
def test_johansen(cli, tmp_path):
    names = ["M", "nomgnp", "interest"]
    result = fastur.johansen({name: DATA[name] for name in names}, lags=1)
    chosen = "johansen", FILE, "--columns", ",".join(names), "--lags", 1
    assert "trace test finds" in cli(*chosen, "--format", "table", "--plot", "a.png").out
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    listed = cli("johansen", FILE, "--basket", ",".join(names), "--basket", "cpi,M", "--lags", 1)
    assert listed.frame["trace_1"][0] == result.trace[1]
    assert listed.frame["series_2"].to_list() == ["interest", None]
    assert len(cli("johansen", FILE, "--baskets", 3, "--top", 5).frame) == 5
    assert cli(*chosen, "--window", 60, "--plot", "b.png").frame["end"][-1] == 1988
    assert "--baskets 3" in cli("johansen", FILE).error
    assert "no series is named 'x'" in cli("johansen", FILE, "--basket", "M,x").error


def test_names_stay_text(cli, tmp_path):
    names = ["=1+1", "@x", "[red]\x1b[2J"]
    pl.DataFrame(dict(zip(names, walks(3, 50), strict=True))).write_parquet(tmp_path / "in.parquet")
    frame = cli("pairs", "in.parquet").frame
    assert {*frame["first"], *frame["second"]} == {"'=1+1", "'@x", names[2]}
    for command in (
        ["pairs"],
        ["johansen"],
        ["johansen", "--baskets", 2],
        ["panel", "ips", "--each"],
        ["test", "kpss", "--window", 49],
    ):
        table = cli(*command, "in.parquet", "--format", "table").out
        assert "[red]\\x1b[2J" in table


def test_panel(cli):
    run = cli("panel", "ips", FILE, "--lags", 1)
    result = quiet(fastur.panel_test, DATA, "ips", lags=1)
    assert run.frame.to_dicts() == [result.to_dict() | {"reject": False}]
    finite = cli("panel", "cips", FILE, "--pvalues", "finite").frame
    assert (
        finite["pvalue"][0] == finite["finite_pvalue"][0] == fastur.panel_test(DATA).finite_pvalue
    )
    each = cli("panel", "ips", FILE, "--lags", 1, "--each").frame
    assert each["stat"].to_list() == result.series.stat.tolist()
    assert "Rejected at 5%" in cli("panel", "hadri", FILE, "--format", "table").out
    assert "trend must be" in cli("panel", "hadri", FILE, "--trend", "n").error


@pytest.mark.slow
def test_windows(cli, tmp_path):
    frame = cli("test", "kpss", FILE, "--window", 70, "--step", 5, "--plot", "a.png").frame
    result = fastur.rolling(DATA, fastur.kpss, window=70, step=5)
    for name in ("name", "end", "stat"):
        assert_array_equal(frame[name], result.to_dict()[name])
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    run = cli("classify", FILE, "--window", 100, "--expanding", "--format", "table")
    assert "1988" in run.out
    assert "windows:" in run.out
    assert "windows flagged (8 too_short)" in run.err
    assert "needs --window" in cli("classify", FILE, "--step", 2).error
    assert "needs --window" in cli("test", "adf", FILE, "--plot", "b.png").error
    assert "later windows" in cli("classify", FILE, "--window", 50, "--pool").error


def test_tables(cli):
    frame = cli("tables", "show", "engle-granger", "--regressors", 2, "--nobs", 99).frame
    assert frame["5%"][0] == fastur.critical_values("engle_granger", 99, regressors=2)[0.05]


@pytest.mark.slow
def test_a_cluster_gives_the_same(cli, monkeypatch):
    monkeypatch.setattr(screening, "_BLOCKS_IN_A_TASK", 1)
    monkeypatch.setattr(cluster, "POINTS_IN_A_TASK", 500)
    panel = walks(300, 200)
    panel[3, 30] = panel[5, :7] = np.nan
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with LocalCluster(dashboard_address="127.0.0.1:0", **settings) as own, Client(own) as client:
        for options in ({}, {"top": 50, "missing": "drop"}):
            remote = quiet(fastur.pairs, panel, client=client, **options)
            assert_identical(remote, quiet(fastur.pairs, panel, **options))
        for options in ({"baskets": 3}, {"baskets": 3, "top": 9}):
            remote = quiet(fastur.johansen, panel[:50], client=client, lags=1, **options)
            assert_identical(remote, quiet(fastur.johansen, panel[:50], lags=1, **options))
        rolled = ["johansen", FILE, "--baskets", 2, "--window", 127]
        for command in (["pairs", FILE], rolled, ["test", "adf", FILE, "--window", 75]):
            local = cli(*command)
            assert cli(*command, "--scheduler", own.scheduler_address) == local
            assert len(local.frame) > 90
