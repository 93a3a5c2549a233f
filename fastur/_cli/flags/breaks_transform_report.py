"""The flags of `breaks`, `transform` and `report`."""

import argparse
from typing import Any

import fastur
from fastur._cli.flags import shared as options
from fastur._cli.flags.of_functions import WITH_BOOTSTRAP, add_flags, one_or_several
from fastur._cli.flags.verdicts import add_verdict_options

# A table's form for a reader, by the ending of its file. Any other ending gets its numbers.
PAGES = {"txt": "table", "md": "markdown", "html": "html", "tex": "latex"}


def add_transform(parser: argparse.ArgumentParser) -> None:
    add_verdict_options(parser, "pool", panel=False)
    options.add_output(parser)
    options.add_reading(parser, diff=False)
    options.add_running(parser)


def add_report(parser: argparse.ArgumentParser) -> None:
    from fastur._report.report import OPTIONS

    add_flags(parser, fastur.report, OPTIONS)
    parser.add_argument(
        "--trend-of",
        type=_named_trends,
        action="append",
        metavar="NAME=A,B",
        help="one series' own, such as gdp=ct,c; repeat it for others",
    )
    options.add_pvalues(parser, WITH_BOOTSTRAP)
    output = parser.add_argument_group("output")
    endings = ", ".join(f".{ending}" for ending in PAGES)
    output.add_argument(
        "-o", "--output", metavar="OUT", help=f"write to a {endings}, .csv, .parquet or .json file"
    )
    output.add_argument(
        "--format",
        choices=(*PAGES.values(), "csv", "json"),
        help="of standard output (default: table)",
    )
    options.add_reading(parser, diff=False)
    options.add_running(parser)


def _named_trends(text: str) -> tuple[str, Any]:
    name, _, trends = text.rpartition("=")
    if not name or not trends:
        raise argparse.ArgumentTypeError(f"give a name and its trend, as in gdp=ct; got {text!r}")
    return name, one_or_several(trends)


def add_breaks(parser: argparse.ArgumentParser) -> None:
    from fastur._breaks.regimes import OPTIONS

    add_flags(parser, fastur.breaks, OPTIONS)
    parser.set_defaults(window=None, expanding=False)
    options.add_output(parser, plot=True)
    options.add_reading(parser)
    options.add_running(parser, tables=False, cluster=True)
