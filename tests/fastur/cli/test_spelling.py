"""Messages name options as flags at the command line, and leave the user's text alone."""

import numpy as np
import polars as pl
import pytest

import fastur
from tests.support import quiet, walks

NAMES = ("log=1", "max_pvalue", "pool=True with top")


@pytest.fixture
def gapped(tmp_path):
    """Its first series lacks over a third."""
    values = walks(3, 60)
    values[0, 20:45] = np.nan
    columns = {"year": np.arange(1950, 2010), **dict(zip(NAMES, values, strict=True))}
    pl.DataFrame(columns).write_csv(path := tmp_path / "gapped.csv")
    return path


@pytest.mark.parametrize("command", ["report", "transform", "panel ips"])
def test_a_warning_has_the_series_name_as_it_is_and_the_option_as_a_flag(cli, gapped, command):
    run = cli(*command.split(), gapped)
    assert "series 'log=1' is missing" in run.err
    assert "--missing drop" in run.err
    assert "--log" not in run.err


def test_an_error_has_the_flag(cli, gapped):
    assert "--pool needs method" in cli("classify", gapped, "--pool", "--method", "tdt").error
    assert "--max-pvalue must be" in cli("pairs", gapped, "--max-pvalue", "2").error


def test_python_has_keywords_again_after_a_command(cli, gapped):
    frame = cli("diagnose", gapped).frame
    assert tuple(frame["name"]) == NAMES
    assert "--missing drop" in frame["advice"][0]
    cli("classify", gapped, "--pool", "--method", "tdt")  # which fails
    advice = quiet(lambda: fastur.diagnose(fastur.read(gapped))).advice[0]
    assert "missing='drop'" in advice
