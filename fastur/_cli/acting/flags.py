"""The flags of `breaks`, `transform` and `report`."""

import argparse

from fastur._cli import options, record_flags
from fastur._cli.verdict_flags import add_pool, add_verdict_options

# A table's form for a reader, by the ending of its file. Any other ending gets its numbers.
PAGES = {"txt": "table", "md": "markdown", "html": "html", "tex": "latex"}


def add_transform(parser: argparse.ArgumentParser) -> None:
    add_verdict_options(parser, panel=False)
    add_pool(parser)
    options.add_output(parser)
    options.add_reading(parser, diff=False)
    options.add_running(parser)


def add_report(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--tests", type=options.comma_list, metavar="A,B", help="default: adf,pp,kpss")
    add(
        "--trend",
        type=_numbers_or_words,
        metavar="A,B",
        help="auto (default); c; c,ct for a column each; or ct,c for one for each of --differences",
    )
    add(
        "--trend-of",
        type=_named_trends,
        action="append",
        metavar="NAME=A,B",
        help="one series' own, such as gdp=ct,c; repeat it for others",
    )
    add("--differences", "--diff", type=_numbers_or_words, metavar="N,M", help="default: 0,1")
    add(
        "--period",
        type=_one_period,
        metavar="N",
        help="observations in a cycle, for seasonal tests",
    )
    add(
        "--conclusion",
        action=argparse.BooleanOptionalAction,
        help="a last column with the order of integration (default: yes)",
    )
    options.add_pvalues(parser, record_flags.WITH_BOOTSTRAP)
    add = parser.add_argument_group("output").add_argument
    endings = ", ".join(f".{ending}" for ending in PAGES)
    add("-o", "--output", metavar="OUT", help=f"write to a {endings}, .csv, .parquet or .json file")
    add(
        "--format",
        choices=(*PAGES.values(), "csv", "json"),
        help="of standard output (default: table)",
    )
    options.add_reading(parser, diff=False)
    options.add_running(parser)


def _one_period(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"a seasonal test examines one cycle, so give one whole number; got {text!r}."
            " For several cycles, make a report for each"
        ) from None


def _named_trends(text: str) -> tuple[str, list[int | float | str]]:
    name, _, trends = text.rpartition("=")
    if not name or not trends:
        raise argparse.ArgumentTypeError(f"give a name and its trend, as in gdp=ct; got {text!r}")
    return name, _numbers_or_words(trends)


def _numbers_or_words(text: str) -> list[int | float | str]:
    return [record_flags.number_or_word(item) for item in options.comma_list(text)]


def add_breaks(parser: argparse.ArgumentParser) -> None:
    add, either = parser.add_argument, record_flags.number_or_word
    add("--trend", choices=("c", "ct"), help="each regime has a mean (default), or a line")
    add("--count", type=either, metavar="N", help="the number of breaks (default: auto)")
    add("--max-breaks", type=int, metavar="N", help="the most that auto may choose (default: 5)")
    add("--trim", type=float, metavar="SHARE", help="the shortest regime (default: 0.15)")
    add("--period", type=either, metavar="N", help="of a season to take out: auto, or 1 for none")
    parser.set_defaults(window=None, expanding=False)
    options.add_output(parser, plot=True)
    options.add_reading(parser)
    options.add_running(parser, tables=False, cluster=True)
