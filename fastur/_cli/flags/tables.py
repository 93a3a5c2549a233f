"""The flags of the actions of `fastur tables`, beside those of each test."""

import argparse
from collections.abc import Callable
from typing import Any

from fastur._cli.flags import shared as options
from fastur.kernels.numerics.distribution import LEVELS

_ROWS = "rows of the regression"


def listed(convert: Callable[[str], Any]) -> Callable[[str], list[Any]]:
    def numbers(text: str) -> list[Any]:
        return [convert(item) for item in text.split(",")]

    return numbers


def add_simulation_size(parser: argparse.ArgumentParser, reps: int, seed: int) -> None:
    parser.add_argument(
        "--reps", type=int, default=reps, metavar="N", help=f"replications (default: {reps})"
    )
    parser.add_argument("--seed", type=int, default=seed, metavar="N", help=f"default: {seed}")


def _add_levels(parser: argparse.ArgumentParser) -> None:
    help = "default: 0.01,0.05,0.10"
    parser.add_argument("--levels", type=listed(float), default=[*LEVELS], metavar="A,B", help=help)


def add_show(parser: argparse.ArgumentParser) -> None:
    _add_levels(parser)
    help = f"{_ROWS}; inf for the limit"
    parser.add_argument("--nobs", type=listed(float), metavar="N,M", help=help)


def add_pvalue(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--stat", type=listed(float), required=True, metavar="A,B", help="the statistics")
    add("--nobs", type=float, required=True, metavar="N", help=f"{_ROWS}; inf for the limit")


def add_surface(parser: argparse.ArgumentParser) -> None:
    _add_levels(parser)
    add = parser.add_argument
    add("--powers", type=int, default=3, metavar="N", help="the highest power of 1/T (default: 3)")
    add("--shortest", type=int, metavar="N", help=f"the fewest {_ROWS} to fit (default: 25)")


def add_simulate(parser: argparse.ArgumentParser) -> None:
    _add_levels(parser)
    add = parser.add_argument
    add("--nobs", type=listed(int), required=True, metavar="N,M", help=_ROWS)
    add_simulation_size(parser, 100_000, 0)
    add("--checkpoint", metavar="FOLDER", help="keep finished work here, and resume from it")


def add_power(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--tests", type=options.comma_list, required=True, metavar="A,B", help="such as adf,dfgls")
    add("--length", type=int, required=True, metavar="N", help="of each series, which starts at 0")
    add(
        "--roots",
        type=listed(float),
        default=[1.0, 0.95, 0.9, 0.8],
        metavar="A,B",
        help="the AR coefficients (default: 1,0.95,0.9,0.8)",
    )
    add("--ma", type=float, default=0.0, help="the MA(1) coefficient of the shocks (default: 0)")
    add("--null-root", type=float, metavar="ROOT", help="adjust each test's size at this root")
    options.add_level(parser, "the tests' level")
    add_simulation_size(parser, 10_000, 0)
    options.add_output(parser, plot=True)
    options.add_running(parser, cluster=True)
