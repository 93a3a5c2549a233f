"""The commands and their flags. A command's code is imported only when it runs."""

import argparse
import importlib
from collections.abc import Collection
from typing import Any

import fastur
from fastur._cli.flags import shared as options
from fastur._cli.flags import tables
from fastur._cli.flags.breaks_transform_report import add_breaks, add_report, add_transform
from fastur._cli.flags.exog import add_exog
from fastur._cli.flags.long_run import add_fractional_difference, add_long_memory, add_long_run
from fastur._cli.flags.of_functions import WITH_BOOTSTRAP, add_flags
from fastur._cli.flags.several_series import (
    add_bounds,
    add_johansen,
    add_pairs,
    add_panel_cointegration,
    add_panel_test,
    add_windows,
)
from fastur._cli.flags.verdicts import add_diagnosis_options, add_verdict_options
from fastur._core.arguments import TEST_PVALUES
from fastur._core.options import only
from fastur._inference.bootstrap import DRAW_OPTIONS
from fastur._inference.register import PANEL_NULLS, TESTS, simulated_tests
from fastur.tables.nulls import FAMILIES


def _command(commands: Any, name: str, summary: str, code: str = "") -> argparse.ArgumentParser:
    """`code` is "module.function" within this package."""
    parser: argparse.ArgumentParser = commands.add_parser(
        name, help=summary, description=summary[0].upper() + summary[1:] + "."
    )
    if code:
        module, function = code.rsplit(".", 1)
        parser.set_defaults(
            load=lambda: getattr(importlib.import_module(f"fastur._cli.{module}"), function)
        )
    return parser


def build_parser(words: Collection[str] | None = None) -> argparse.ArgumentParser:
    """Given `words`, only the commands among them get flags, since that imports their functions."""
    parser = options.Parser(
        prog="fastur",
        description="Test time series for unit roots, and say what kind of trend each has.",
    )
    parser.add_argument("--version", action="version", version=f"fastur {fastur.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, (summary, add_its_flags, code) in _COMMANDS.items():
        command = _command(commands, name, summary, code)
        if words is None or name in words:
            add_its_flags(command)
    return parser


def _add_diagnose(parser: argparse.ArgumentParser) -> None:
    add_diagnosis_options(parser)
    parser.add_argument(
        "--since", metavar="PREVIOUS", help="list only what changed since this saved result"
    )
    parser.add_argument(
        "--save", metavar="FILE", help="with --since, save the whole result too; it may be PREVIOUS"
    )
    add_windows(parser)
    options.add_output(parser, plot=True)
    options.add_reading(parser, diff=False)
    options.add_running(parser, tables=False, cluster=True)


def _add_classify(parser: argparse.ArgumentParser) -> None:
    add_verdict_options(parser, panel=True)
    add_windows(parser)
    options.add_output(parser, plot=True)
    options.add_reading(parser)
    options.add_running(parser, cluster=True)


def _add_tests(parser: argparse.ArgumentParser) -> None:
    tests = parser.add_subparsers(dest="test", required=True, metavar="TEST")
    for record in (TESTS[name] for name in simulated_tests() | TESTS if name in TESTS):
        test = _command(
            tests, record.command, record.summary, "commands.each_series.run_test_on_file"
        )
        test.set_defaults(record=record)
        add_flags(test, record.function, {**record.options, **DRAW_OPTIONS})
        if record.takes_exog:
            add_exog(test)
        options.add_level(test)
        test.add_argument(
            "--fdr", action="store_true", help="reject on Benjamini-Hochberg adjusted p-values"
        )
        options.add_pvalues(test, WITH_BOOTSTRAP if record.has_bootstrap else TEST_PVALUES)
        add_windows(test)
        options.add_output(test, plot=True)
        options.add_reading(test)
        options.add_running(test, cluster=True)


def _add_panel_tests(parser: argparse.ArgumentParser) -> None:
    from fastur._panel_tests.cointegration.statistics import COINTEGRATION_TESTS
    from fastur._panel_tests.function import PANEL_TESTS

    tests = parser.add_subparsers(dest="test", required=True, metavar="TEST")
    for name, record in PANEL_TESTS.items():
        test = _command(tests, name, record.summary, "commands.several_series.run_panel_test")
        add_panel_test(test, record)
    code = "commands.several_series.run_panel_cointegration"
    for name, about in COINTEGRATION_TESTS.items():
        add_panel_cointegration(_command(tests, name, about.summary, code), name)


def _add_forecast(parser: argparse.ArgumentParser) -> None:
    from fastur._forecast.function import OPTIONS, POLICIES

    add_flags(parser, fastur.forecast, only(OPTIONS, "horizon", "levels"))
    parser.add_argument("--series", metavar="NAME", help="only this series")
    add_verdict_options(parser, panel=False)
    add = parser.add_argument_group(
        "one ARIMA model, for one series",
        "Each of these asks for it, as do --method, --alpha, --max-order and --pvalues.",
    ).add_argument
    add("--one-model", action="store_true", help="fit the model that the verdict calls for")
    add(
        "--search",
        choices=("bic", "stepwise"),
        help="how the ARMA orders are chosen (default: bic)",
    )
    add(
        "--compare",
        action="store_true",
        help="also score the method against Dickey-Fuller's on the last tenth",
    )
    options.add_output(parser, plot=True)
    options.add_reading(parser, diff=False, policies=POLICIES)
    options.add_running(parser, cluster=True)
    parser.set_defaults(window=None, expanding=False)


# Each one's summary, what adds its flags, and whether it takes the panel tests too.
_TABLE_ACTIONS = {
    "show": ("print critical values for chosen lengths and levels", tables.add_show, True),
    "pvalue": ("print the p-values of statistics that you have", tables.add_pvalue, True),
    "surface": (
        "fit critical values by a polynomial in 1/T, for use in other software",
        tables.add_surface,
        False,
    ),
    "simulate": (
        "simulate critical values afresh, with their standard errors",
        tables.add_simulate,
        False,
    ),
}


def _add_tables(parser: argparse.ArgumentParser) -> None:
    from fastur._panel_tests.balanced import BALANCED_OPTIONS
    from fastur._panel_tests.function import PANEL_TESTS
    from fastur.tables import grid, verify

    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")
    for name, (summary, add_own_flags, has_panels) in _TABLE_ACTIONS.items():
        code = f"commands.tables.{name}"
        action = _command(actions, name, summary)
        tests = action.add_subparsers(dest="test", required=True, metavar="TEST")
        for record in simulated_tests().values():
            assert record.spec is not None
            test = _command(tests, record.command, record.summary, code)
            test.set_defaults(record=record)
            add_flags(test, record.spec, record.options)
            if record.takes_exog and name != "surface":
                add_exog(test, has_file=False)
            rules = FAMILIES[str(record.family)].bandwidths
            if rules and rules.from_data and name != "simulate":
                help = "what --lags auto chose"
                test.add_argument("--chosen-lags", type=int, metavar="N", help=help)
        for panel_test, about in PANEL_TESTS.items() if has_panels else ():
            test = _command(tests, panel_test, about.summary, code)
            test.set_defaults(record=None)
            add_flags(test, PANEL_NULLS[panel_test], BALANCED_OPTIONS)
        for test in tests.choices.values():
            add_own_flags(test)
            options.add_output(test)
            options.add_running(test, cluster=name == "simulate")
    summary = "simulate how often tests reject an AR(1) with each of some roots"
    tables.add_power(_command(actions, "power", summary, "commands.tables.power"))

    regenerate = _command(
        actions,
        "regenerate",
        "simulate whole tables; run it again to resume",
        "commands.tables.regenerate",
    )
    target = regenerate.add_mutually_exclusive_group(required=True)
    target.add_argument(
        "folder", nargs="?", metavar="FOLDER", help="where the tables go; pass it to --tables later"
    )
    target.add_argument(
        "--shipped", action="store_true", help="replace the tables inside this installation"
    )
    tables.add_simulation_size(regenerate, grid.REPS, grid.SEED)
    options.add_running(regenerate, tables=False, cluster=True)

    check = _command(
        actions,
        "verify",
        "check the tables against a fresh simulation; exit 1 if they fail",
        "commands.tables.verify",
    )
    check.add_argument(
        "--lengths",
        type=tables.listed(int),
        default=verify.LENGTHS,
        metavar="N,M",
        help="of the series (default: 20 to 900)",
    )
    tables.add_simulation_size(check, 100_000, 1)
    options.add_running(check)
    for action in (regenerate, check):
        action.add_argument(
            "--tests",
            type=options.comma_list,
            metavar="A,B",
            help="default: all that have tables",
        )


def _add_reproduce(parser: argparse.ArgumentParser) -> None:
    tables.add_simulation_size(parser, 5000, 0)
    parser.add_argument(
        "--co2",
        metavar="FILE",
        help="monthly Mauna Loa CO2 for 1959-2018; the record that ships ends in 1997",
    )
    parser.add_argument("--only", choices=("tables", "applications"), help="just one part")
    options.add_running(parser, tables=False)


def _add_compile(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--threads", type=int, metavar="N", help="processes (default: one a core, up to 8)"
    )


# Each command's summary, what adds its flags, and its code, unless that is in subcommands.
_COMMANDS = {
    "diagnose": (
        "say what trend each series has, and what to do with it",
        _add_diagnose,
        "commands.each_series.diagnose_file",
    ),
    "classify": (
        "say whether each series is stationary, or has a deterministic or stochastic trend",
        _add_classify,
        "commands.each_series.classify_file",
    ),
    "test": ("run one test on every series", _add_tests, ""),
    "pairs": (
        "find the pairs of series that are cointegrated",
        add_pairs,
        "commands.several_series.screen_pairs",
    ),
    "johansen": (
        "count the cointegrating relations of a system, or of many baskets",
        add_johansen,
        "commands.several_series.run_johansen",
    ),
    "bounds": (
        "test series for a long-run relation with regressors that may be I(0) or I(1)",
        add_bounds,
        "commands.several_series.run_bounds_test",
    ),
    "panel": ("test all the series together", _add_panel_tests, ""),
    "forecast": (
        "forecast each series, with intervals",
        _add_forecast,
        "commands.forecast.forecast_file",
    ),
    "breaks": (
        "date the breaks in each series' mean or trend",
        add_breaks,
        "commands.each_series.date_breaks_in_file",
    ),
    "transform": (
        "make each series stationary by its own recipe",
        add_transform,
        "commands.transform.transform_file",
    ),
    "long-run": (
        "estimate the long-run coefficients of series on their regressors, with intervals",
        add_long_run,
        "commands.long_run.estimate_in_file",
    ),
    "long-memory": (
        "estimate each series' fractional order of integration, with an interval",
        add_long_memory,
        "commands.each_series.estimate_memory_in_file",
    ),
    "fractional-difference": (
        "difference each series by a fractional order",
        add_fractional_difference,
        "commands.memory.difference_file",
    ),
    "report": (
        "a table of tests in levels and differences, for a paper",
        add_report,
        "commands.report.report_file",
    ),
    "tables": ("critical values, p-values and power, by simulation", _add_tables, ""),
    "reproduce": (
        "reproduce the tables and applications of the TDT paper",
        _add_reproduce,
        "paper.reproduce.reproduce",
    ),
    "compile": (
        "compile every kernel now, so that no later call waits for it",
        _add_compile,
        "commands.compile.compile_kernels",
    ),
}
