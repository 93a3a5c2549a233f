"""Series that are taken together must measure one thing."""

import functools

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

import fastur
from tests.support import noise, quiet, walks

PANEL = pd.DataFrame(
    {
        "country": np.repeat([f"c{i}" for i in range(10)], 40),
        "year": np.tile(np.arange(1980, 2020), 10),
        "output": 100 + walks(10, 40).ravel(),
        "growth": noise(400, seed=1),
    }
)


TOGETHER = [
    fastur.panel_test,
    fastur.pairs,
    functools.partial(fastur.johansen, baskets=2),
    functools.partial(fastur.rolling, test=fastur.pairs, window=35),
]


@pytest.mark.parametrize("function", [*TOGETHER, fastur.johansen])
@pytest.mark.parametrize("make", [pd.DataFrame, pl.from_pandas])
def test_two_value_columns_are_refused(function, make):
    with pytest.raises(ValueError, match=r"'output', 'growth'.*with value_col"):
        function(make(PANEL[:120]))


@pytest.mark.parametrize("function", [fastur.panel_test, fastur.pairs])
def test_naming_them_settles_it(function):
    alone = function(PANEL.drop(columns="growth"))
    assert_array_equal(function(PANEL, value_col="output").pvalue, alone.pvalue)
    wide = PANEL.pivot(index="year", columns="country").swaplevel(axis=1)
    wide = wide[[(name, each) for name in PANEL.country.unique() for each in ("output", "growth")]]
    both = quiet(function, PANEL, value_col=["output", "growth"])
    assert_array_equal(both.pvalue, quiet(function, wide).pvalue)


def test_the_variables_of_one_id_are_a_system():
    one = PANEL[:40]
    expected = quiet(fastur.johansen, one[["output", "growth"]]).pvalue
    assert_array_equal(quiet(fastur.johansen, one, id_col="country").pvalue, expected)


@pytest.mark.parametrize("command", [("panel", "cips"), ("pairs",)])
def test_on_the_command_line(cli, tmp_path, command):
    PANEL.to_csv(tmp_path / "panel.csv", index=False)
    assert "choose one with --value-col" in cli(*command, "panel.csv").error
    assert "warning" not in cli(*command, "panel.csv", "--value-col", "output").err
    assert cli(*command, "panel.csv", "--value-col", "output,growth").code == 0


@pytest.mark.parametrize("test", [fastur.engle_granger, fastur.phillips_ouliaris])
def test_one_column_is_one_series(test):
    y, x = walks(2, 100)
    assert test(y[:, None], x[:, None]).stat == test(y[:, None], x).stat == test(y, x).stat
