import json
import os
import subprocess
import sys

import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastur
from fastur import datasets
from fastur._cli import destination
from tests.support import ROOT, quiet, walks

NELSON_PLOSSER, PASSENGERS = datasets.path("nelson_plosser"), datasets.path("air_passengers")
RISKY_NAMES = ["=1+1", "+x", "-x", "@x", "[bold]x[/bold]", "\x1b[2Jx", r"$\frac$", ":smile:"]


@pytest.fixture
def risky(tmp_path):
    pl.DataFrame(dict(zip(RISKY_NAMES, walks(8, 50), strict=True))).write_csv(
        tmp_path / "risky.csv"
    )
    return "risky.csv"


def test_nelson_plosser(cli):
    run = cli("classify", NELSON_PLOSSER, "--method", "tdt")
    assert len(run.frame) == 14
    assert run.frame.select("name", "response", "kind", "order").row(-1) == (
        "M",
        "Null/Null/Alt/Null",
        "stochastic",
        2,
    )
    assert run.err.count("short for TDT") == 1
    expected = quiet(fastur.classify, datasets.nelson_plosser(), method="tdt").to_polars()
    assert run.frame.equals(expected)
    assert run.frame["advice"][-1] == "Difference twice."


def test_the_table_for_people(cli):
    out = cli("classify", NELSON_PLOSSER, "--format", "table").out
    assert max(map(len, out.splitlines())) <= 100
    for words in ("prob.", "14 series:", "Difference once."):
        assert words in out
    assert "Null" not in out
    assert (
        "Null/Null/Alt/Null"
        in cli("classify", NELSON_PLOSSER, "--method", "tdt", "--format", "table").out
    )
    assert (
        "13 rejected at 5%: not stationary"
        in cli("test", "kpss", NELSON_PLOSSER, "--format", "table").out
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("test", "options"),
    [
        ("adf", {"trend": "ct", "lags": "bic", "max_lags": 4, "statistic": "phi3"}),
        ("dfgls", {"lags": 2}),
        ("pp", {"trend": 3, "pvalues": "asymptotic"}),
        ("opp", {"degree": 2, "statistic": "tau"}),
        ("kpss", {"lags": "auto", "threads": 1}),
        ("canova-hansen", {"period": 4, "form": "dummy"}),
        ("white-noise", {"lags": 5}),
    ],
)
def test_each_test(cli, test, options):
    flags = [
        part for name, value in options.items() for part in ("--" + name.replace("_", "-"), value)
    ]
    frame = cli("test", test, NELSON_PLOSSER, *flags, "--alpha", 0.1, "--fdr").frame
    expected = getattr(fastur, test.replace("-", "_"))(datasets.nelson_plosser(), **options)
    assert_array_equal(frame["pvalue"], expected.pvalue)
    assert_array_equal(frame["critical_5pct"], expected.critical_values[0.05])
    assert_array_equal(frame["reject"], expected.adjusted_pvalue < 0.1)
    assert "Null hypothesis" in cli("test", test, NELSON_PLOSSER, *flags, "--format", "table").out


def test_monthly_dates_suggest_a_period(cli):
    assert "pass --period 12" in cli("classify", PASSENGERS, "--method", "tdt").err
    run = cli("classify", PASSENGERS, "--period", 12, "--log")
    assert "--period" not in run.err
    assert run.frame["seasonality"][0] != "none"


@pytest.mark.slow
def test_names_stay_text(cli, tmp_path, risky):
    assert cli("classify", risky).frame["name"].to_list() == [
        *("'" + n for n in RISKY_NAMES[:4]),
        *RISKY_NAMES[4:],
    ]
    cli("classify", risky, "-o", "out.json")
    assert [row["name"] for row in json.loads((tmp_path / "out.json").read_text())] == RISKY_NAMES
    out = cli("classify", risky, "--format", "table", "--plot", "out.png").out
    assert all(name in out for name in ("[bold]x[/bold]", r"\x1b[2Jx", ":smile:"))
    assert "\x1b" not in out


def test_json_has_null_for_nan(cli, tmp_path):
    (tmp_path / "flat.csv").write_text("a\n" + "1.5\n" * 30)
    (row,) = json.loads(
        cli("test", "adf", "flat.csv", "--format", "json").out, parse_constant=pytest.fail
    )
    assert (row["stat"], row["status"]) == (None, "constant")


def test_output_never_replaces_the_input(cli, tmp_path, risky):
    before = (tmp_path / risky).read_bytes()
    os.link(tmp_path / risky, tmp_path / "hard.csv")
    (tmp_path / "soft.csv").symlink_to(risky)
    for name in (risky, f"./{risky}", "hard.csv", "soft.csv"):
        assert "is the input" in cli("classify", risky, "-o", name).error
    assert "part of it" in cli("classify", ".", "-o", "out.parquet").error
    assert (tmp_path / risky).read_bytes() == before


def test_an_interrupted_write_leaves_the_old_file(cli, tmp_path, monkeypatch):
    def interrupt(frame):
        raise KeyboardInterrupt

    (tmp_path / "out.csv").write_text("old")
    monkeypatch.setattr(destination, "_inert", interrupt)
    assert cli("classify", NELSON_PLOSSER, "-o", "out.csv").code == 130
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "required"),
        (["classify", "nowhere.csv"], "nowhere.csv: No such file"),
        (["classify", "."], "no Parquet files"),
        (["classify", PASSENGERS, "--method", "best"], "method must be one of"),
        (["classify", PASSENGERS, "--alpha", "5"], "between 0 and 1"),
        (["classify", PASSENGERS, "--period", "99999", "--method", "tdt"], "from 1 to 1,000"),
        (["classify", PASSENGERS, "-o", "out.txt"], ".csv, .parquet, .json"),
        (["classify", PASSENGERS, "-o", "no/out.csv"], "No such folder"),
        (["classify", PASSENGERS, "--tables", "."], "holds no fastur tables"),
        (["classify", PASSENGERS, "--encoding", "klingon"], "encoding must be"),
        (["test", "kpss", PASSENGERS, "--max-lags", "3"], "unrecognized"),
        (["test", "canova-hansen", fastur.datasets.path("nelson_plosser")], "--period"),
        (["forecast", NELSON_PLOSSER, "--horizon", "3", "--one-model"], "choose with --series"),
        (["forecast", PASSENGERS, "--horizon", "0"], "horizon must be"),
        (["tables", "show", "opp", "--nobs", "3"], "from 10 to"),
        (["tables", "regenerate"], "FOLDER"),
    ],
)
def test_a_wrong_call_gives_one_line(cli, arguments, cause):
    assert cause in cli(*arguments).error


def test_a_missing_extra_gives_the_install_command(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert 'pip install "fastur[plot]"' in cli("classify", PASSENGERS, "--plot", "x.png").error


def test_johansens_table_says_that_it_is_for_no_lags(cli):
    assert "for independent walks" in cli("tables", "show", "johansen", "--nobs", "100").err


@pytest.mark.parametrize(
    ("command", "shown"),
    [
        ("test adf", "aic, bic, maic or t-stat (default: aic)"),
        ("tables show adf", "aic, bic, maic or t-stat (default: 0)"),
        ("breaks", "the shortest regime (default: 0.15)"),
        ("report", "(default: adf,pp,kpss)"),
    ],
)
def test_help_shows_the_functions_default(cli, capsysbinary, command, shown):
    with pytest.raises(SystemExit):
        cli(*command.split(), "--help")
    assert shown in " ".join(capsysbinary.readouterr().out.decode().split())


def test_tables_show_and_simulate(cli):
    shown = cli(
        "tables", "show", "kpss", "--trend", "ct", "--nobs", "30,inf", "--levels", "0.025"
    ).frame
    assert shown["2.5%"].to_list() == [
        fastur.critical_values("kpss", n, trend="ct", levels=[0.025])[0.025]
        for n in (30, float("inf"))
    ]
    for test in ("opp", "kpss"):
        frame = cli(
            "tables", "simulate", test, "--nobs", "47", "--lags", "6", "--reps", "40000"
        ).frame
        assert (
            (frame["critical_value"] - frame["table"]).abs() < 4 * frame["standard_error"]
        ).all()
        assert (frame["standard_error"] < 0.02 * frame["table"].abs()).all()


@pytest.mark.slow
def test_regenerate_then_use(cli):
    assert (
        cli(
            "tables", "regenerate", "mine", "--tests", "dfgls", "--reps", "10000", "--seed", "3"
        ).code
        == 0
    )
    assert "seed 3" in cli("tables", "show", "dfgls", "--tables", "mine").err
    own = cli("test", "dfgls", NELSON_PLOSSER, "--tables", "mine").frame["finite_pvalue"]
    fastur.use_tables(None)
    assert (
        0 < (own - cli("test", "dfgls", NELSON_PLOSSER).frame["finite_pvalue"]).abs().max() < 0.01
    )


@pytest.mark.slow
def test_forecast(cli, tmp_path):
    run = cli(
        "forecast",
        NELSON_PLOSSER,
        "--series",
        "M",
        "--horizon",
        3,
        "--method",
        "tdt",
        "--compare",
        "--plot",
        "m.png",
    )
    expected = quiet(fastur.models.fit, datasets.nelson_plosser()["M"], method="tdt").forecast(3)
    assert run.frame["time"].to_list() == [1989, 1990, 1991]
    assert_allclose(run.frame["forecast"], expected.mean)
    assert_allclose(run.frame["upper_95"], expected.upper[95])
    assert "adf-steps: ARIMA" in run.err
    assert (tmp_path / "m.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_reproduce(cli):
    out = cli("reproduce", "--reps", 50, "--co2", datasets.path("co2")).out
    assert out.count("Table 4") == 3
    assert "(86.2)" in out
    assert [line.split()[2] for line in out.splitlines() if "0.362" in line or "3.549" in line] == [
        "0.038,",
        "0.317,",
    ]


@pytest.mark.slow
def test_as_a_process_with_a_reader_that_leaves(tmp_path):
    pl.DataFrame(walks(30, 3000)).write_csv(tmp_path / "many.csv")
    command = [sys.executable, "-m", "fastur", "classify", tmp_path / "many.csv"]
    with subprocess.Popen(
        command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        assert process.stdout.readline().startswith(b"name,kind,order")
        process.stdout.close()
        assert (process.stderr.read().count(b"\n"), process.wait()) == (1, 0)
