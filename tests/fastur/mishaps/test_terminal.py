import json
import sys

import polars as pl
import pytest

import fastur
from fastur._cli.commands import each_series as panel_commands
from fastur.tables import notices, on_demand
from tests.support import walks

NAMES = ["\x1b[2Jx", "a\x9b2Jb", "a\x7f\x07", "a\rb", "left\u202eright", "é\U000e0001", "plain"]
HEADING = "id\x1b]0;x\x07"


@pytest.fixture
def run(cli, tmp_path):
    names = pl.Series(HEADING, [name for name in NAMES for _ in range(30)], pl.Categorical)
    pl.DataFrame([names, pl.Series("y", walks(210))]).write_parquet(tmp_path / "in.parquet")
    return lambda *flags: cli("test", "kpss", "in.parquet", "--id-col", HEADING, *flags)


@pytest.fixture
def at_a_terminal(cli, monkeypatch):
    monkeypatch.setattr(panel_commands, "wants_progress", lambda: False)
    return lambda stream: monkeypatch.setattr(stream, "isatty", lambda: True)


@pytest.mark.parametrize("form", ["csv", "json", "table"])
def test_names_cannot_command_it(run, at_a_terminal, monkeypatch, form):
    monkeypatch.setenv("TERM", "dumb")  # so that a table has no styles of its own
    at_a_terminal(sys.stdout)
    shown = run("--format", form)
    assert (shown.code, "plain" in shown.out) == (0, True)
    assert (shown.out + shown.err).replace("\n", "").isprintable()
    if form == "json":
        assert [row[HEADING] for row in json.loads(shown.out)] == NAMES


def test_pipes_and_files_have_the_names_as_they_are(run, at_a_terminal, tmp_path):
    assert run("--format", "csv").frame[HEADING].to_list() == NAMES
    at_a_terminal(sys.stdout)
    assert run("-o", "out.csv").code == 0
    assert pl.read_csv(tmp_path / "out.csv")[HEADING].to_list() == NAMES


def test_a_long_simulation_is_explained_once_and_only_there(monkeypatch, capsys):
    class BegunError(Exception):
        pass

    def begin(*arguments, **options):
        raise BegunError

    def messages(period):
        with pytest.raises(BegunError):
            fastur.hegy(walks(5 * period), period, max_lags=1, threads=1)
        return capsys.readouterr().err

    monkeypatch.setattr(on_demand, "sample_nulls", begin)
    monkeypatch.setattr(notices, "_work_so_far", {})
    assert messages(365) == ""
    notices._work_so_far.clear()
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert messages(9) == ""
    assert messages(365).startswith("fastur: simulating p-values for hegy")
    assert messages(365) == ""
