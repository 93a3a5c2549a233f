"""Series that are taken together must measure one thing."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import fastur
from tests.support import noise, walks

PANEL = pd.DataFrame(
    {
        "country": np.repeat([f"c{i}" for i in range(10)], 40),
        "year": np.tile(np.arange(1980, 2020), 10),
        "output": 100 + walks(10, 40).ravel(),
        "growth": noise(400, seed=1),
    }
)


@pytest.mark.parametrize("function", [fastur.panel_test, fastur.pairs])
@pytest.mark.parametrize("make", [pd.DataFrame, pl.from_pandas])
def test_two_value_columns_give_a_warning_that_names_the_cure(function, make):
    with pytest.warns(fastur.FasturWarning, match="'output', 'growth'.*with value_col"):
        function(make(PANEL))
    assert np.min(function(make(PANEL), value_col="output").pvalue) > 1e-4


@pytest.mark.parametrize("command", [("panel", "cips"), ("pairs",)])
def test_on_the_command_line(cli, tmp_path, command):
    PANEL.to_csv(tmp_path / "panel.csv", index=False)
    assert "choose one with --value-col" in cli(*command, "panel.csv").err
    assert "warning" not in cli(*command, "panel.csv", "--value-col", "output").err


@pytest.mark.parametrize("test", [fastur.engle_granger, fastur.phillips_ouliaris])
def test_one_column_is_one_series(test):
    y, x = walks(2, 100)
    assert test(y[:, None], x[:, None]).stat == test(y[:, None], x).stat == test(y, x).stat
