"""A function's table of options gives its checks, its flags and `result.options` alike."""

import importlib
import inspect

import numpy as np
import pytest

import fastur
from fastur._cli.flags.of_functions import function_options
from fastur._cli.parser import build_parser
from tests.support import quiet, walks

COMMANDS = {
    "breaks": ("breaks", "fastur._breaks.regimes"),
    "classify": ("classify", "fastur._verdicts.classify"),
    "diagnose": ("diagnose", "fastur._verdicts.diagnose"),
    "johansen": ("johansen", "fastur._cointegration.systems.johansen"),
    "pairs": ("pairs", "fastur._cointegration.groups.pairs"),
    "panel_test": ("panel hadri", "fastur._panel_tests.function"),
    "report": ("report", "fastur._report.report"),
}
NO_OPTIONS = {"exog", "data", "baskets", "client"}


def table_of(name):
    return importlib.import_module(COMMANDS[name][1]).OPTIONS


def parsed(command):
    words = command.split()
    return function_options(build_parser(words).parse_args(words))


@pytest.mark.parametrize("name", COMMANDS)
def test_the_table_has_the_options_of_the_signature(name):
    function = getattr(fastur, name).__wrapped__
    assert inspect.signature(function).parameters.keys() - NO_OPTIONS == {*table_of(name), "common"}


@pytest.mark.parametrize("name", ["breaks", "classify", "johansen", "pairs", "panel_test"])
def test_a_results_options_repeat_its_call(name):
    function, data = getattr(fastur, name), walks(3, 60)
    result = quiet(function, data, pvalues="finite")
    options = {key: result.options[key] for key in table_of(name)}
    assert quiet(function, data, pvalues="finite", **options) == result


def test_numpys_numbers_are_recorded_as_plain_ones():
    options = quiet(fastur.pairs, walks(3, 60), top=np.int64(2), max_pvalue=1).options
    assert repr((options["top"], options["max_pvalue"])) == "(2, 1.0)"


@pytest.mark.parametrize("command", ["diagnose", "classify", "breaks", "test trend-slope"])
@pytest.mark.parametrize(("text", "period"), [("12", 12), ("24,168", [24, 168]), ("none", None)])
def test_a_period_is_written_one_way(command, text, period):
    assert parsed(f"{command} file.csv --period {text}")["period"] == period


@pytest.mark.parametrize(
    ("command", "flags", "message"),
    [
        ("breaks", "--max-breaks many", "max_breaks must be an integer from 0 to 50"),
        ("pairs", "--top 0", "top must be an integer from 1"),
        ("report", "--differences 0,x", "differences must be an integer"),
        ("transform", "--method best", "method must be one of"),
        ("test adf", "--pvalues bootstrap --reps 1.5", "reps must be an integer"),
    ],
)
def test_a_bad_option_is_refused_before_the_file_is_opened(cli, command, flags, message):
    assert message in cli(*command.split(), "absent.csv", *flags.split()).error
