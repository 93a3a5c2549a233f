"""Flags that several commands share."""

import argparse
import dataclasses
import re
from collections.abc import Sequence
from typing import Any, NoReturn

from fastur._core.arguments import TEST_PVALUES, probability
from fastur._gaps.placing import MISSING_POLICIES
from fastur._inputs.options import DATE_ORDERS, DECIMAL_MARKS, LAYOUTS, REPEATS, ReadOptions

_USUAL_LEVEL = 0.05


class Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today could turn ambiguous when a flag is added.
        super().__init__(allow_abbrev=False, **settings)
        self._negative_number_matcher = re.compile(r"^-\.?\d")  # so that -99,-999 is no flag

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see `{self.prog} --help`)")


def comma_list(text: str) -> list[str]:
    """Quote an item that has a comma in it, as in CSV."""
    import csv

    return [
        item.strip() for item in next(csv.reader([text], skipinitialspace=True), []) if item.strip()
    ]


def given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    """The flags among `names` that were used. The others keep the function's own defaults."""
    return {name: value for name in names if (value := getattr(arguments, name, None)) is not None}


def add_level(
    parser: argparse.ArgumentParser, help: str = "the level for the column `reject`"
) -> None:
    """For a command that decides on the p-values itself."""
    parser.add_argument("--alpha", type=float, help=f"{help} (default: {_USUAL_LEVEL})")


def level(arguments: argparse.Namespace) -> float:
    return probability("alpha", _USUAL_LEVEL if arguments.alpha is None else arguments.alpha)


def add_reading(
    parser: argparse.ArgumentParser, diff: bool = True, policies: Sequence[str] = MISSING_POLICIES
) -> None:
    """Without `diff` for a command that takes its own differences."""
    parser.add_argument(
        "file",
        metavar="FILE",
        help="csv or other text, Excel, parquet (or a folder of it), arrow, json, Stata, tsf or"
        " npy, compressed or not; - for standard input",
    )
    add = parser.add_argument_group(
        "reading the file", "All of this is detected where it is plain."
    ).add_argument
    add(
        "--layout",
        choices=LAYOUTS,
        help="a column a series, a row an observation, a row a series, or years by months",
    )
    add("--id-col", action="append", metavar="A,B", help="the columns that name the series")
    add("--time-col", metavar="NAME", help="the column of dates or times")
    add("--value-col", action="append", metavar="A,B", help="the columns of values in a long file")
    add(
        "--na-values",
        type=comma_list,
        action="extend",
        metavar="A,B",
        help="numbers or words that mean missing, such as -99.99; none to guess no such codes",
    )
    add("--sheet", metavar="NAME", help="the sheet of a workbook, or the file in a zip")
    add("--header-row", type=int, metavar="N", help="the row of headings, from 1; 0 for none")
    add("--delimiter", metavar="CHAR", help="what separates cells; or 'tab' or 'space'")
    add("--decimal", choices=DECIMAL_MARKS, metavar="MARK", help="the decimal mark: . or ,")
    add(
        "--encoding", metavar="NAME", help="utf-8 unless you name another, such as cp1252 or utf-16"
    )
    add(
        "--date-order",
        choices=DATE_ORDERS,
        help="whether 01/02/2020 has the day or the month first",
    )
    add(
        "--repeats",
        choices=REPEATS,
        default="error",
        help="how to make one value of those at a time that occurs twice in a series",
    )
    add = parser.add_argument_group("preparing the series").add_argument
    add(
        "--columns",
        type=comma_list,
        action="extend",
        metavar="A,B",
        help='keep only these series, or those with these ids; "quote" a name with a comma',
    )
    add("--log", action="store_true", help="take logarithms first")
    if diff:
        add("--diff", type=int, metavar="N", help="difference N times first, after any --log")
    add(
        "--missing",
        choices=policies,
        help="what to do about a gap inside a series (default: auto, which allows for it)",
    )


def read_options(arguments: argparse.Namespace) -> ReadOptions:
    if getattr(arguments, "log_auto", False) and getattr(arguments, "diff", None):
        raise ValueError("--log auto would come after --diff: use --log, which comes before it")
    return ReadOptions(
        **given(arguments, *(field.name for field in dataclasses.fields(ReadOptions)))
    )


def add_output(parser: argparse.ArgumentParser, plot: bool = False, latex: bool = False) -> None:
    parser.set_defaults(has_latex=latex)
    add = parser.add_argument_group("output").add_argument
    endings = ".csv, .parquet, .json or .tex" if latex else ".csv, .parquet or .json"
    add("-o", "--output", metavar="OUT", help=f"write to a {endings} file")
    add(
        "--format",
        choices=("table", "csv", "json"),
        help="of standard output (default: a table at a terminal, CSV in a pipe)",
    )
    if plot:
        add("--plot", metavar="PNG", help="also draw a picture (png, svg or pdf)")


def add_running(
    parser: argparse.ArgumentParser, *, tables: bool = True, cluster: bool = False
) -> None:
    add = parser.add_argument_group("running").add_argument
    add("--threads", type=int, metavar="N", help="default: every core")
    if tables:
        add("--tables", metavar="FOLDER", help="use your own tables of critical values")
    if cluster:
        add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")


def add_pvalues(parser: argparse.ArgumentParser, choices: Sequence[str] = TEST_PVALUES) -> None:
    """The first of `choices` is the default."""
    meanings = {
        "robust": "allow for autocorrelation and changing volatility",
        "finite": "for white noise of each series' own length",
        "asymptotic": "the textbook limit",
        "bootstrap": "from draws for each series",
    }
    listed = "; ".join(f"{choice}: {meanings[choice]}" for choice in choices)
    parser.add_argument("--pvalues", choices=choices, help=f"{listed} (default: {choices[0]})")
