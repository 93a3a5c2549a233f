"""A command on a file warns of what its function warns of."""

import numpy as np
import pandas as pd
import pytest

import fastur
from fastur._files import source
from tests.support import noise, walks

MONTHS = pd.date_range("2010-01", periods=120, freq="MS", name="date")
DAYS = pd.date_range("2020-01-01", periods=400, name="date")
ENDS_EARLY = pd.DataFrame({"a": walks(120), "b": [*walks(100, seed=1), *[np.nan] * 20]}, MONTHS)
RETURNS = pd.DataFrame({"a": noise(120), "b": noise(120, seed=1)}, MONTHS)
SLOW_ITEM = pd.DataFrame({"a": 2.99}, DAYS[np.random.default_rng(0).random(400) < 0.3])


@pytest.mark.parametrize(
    ("frame", "command", "function", "words"),
    [
        (ENDS_EARLY, "forecast --horizon 2", lambda y: fastur.forecast(y, 2), "end before the"),
        (SLOW_ITEM, "forecast --horizon 2", lambda y: fastur.forecast(y, 2), "may be sales"),
        (RETURNS, "test variance-ratio", fastur.variance_ratio, "like returns"),
        (RETURNS, "classify --period 200", lambda y: fastur.classify(y, period=200), "too long"),
    ],
)
def test_a_functions_warning_reaches_the_command_line(
    cli, tmp_path, frame, command, function, words
):
    with pytest.warns(fastur.FasturWarning, match=words):
        function(frame)
    frame.to_csv(tmp_path / "in.csv")
    assert cli(*command.split(), "in.csv").err.count(words) == 1


def test_a_large_file_gets_whole_counts_and_only_a_few_notes(cli, tmp_path, monkeypatch):
    returns = noise(40, 100)
    returns[::10] = 0
    np.save(tmp_path / "in.npy", returns)
    monkeypatch.setattr(source, "CELLS_IN_A_PIECE", 400)
    said = cli("test", "variance-ratio", "in.npy").err
    assert said.count("flagged") == said.count("4 of 40 series flagged") == 1
    assert 1 <= said.count("like returns") == said.count("in part of the file") <= 5
