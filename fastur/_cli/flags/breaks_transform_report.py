"""The flags of `breaks`, `transform` and `report`."""

import argparse

import fastur
from fastur._cli.flags import shared as options
from fastur._cli.flags.of_functions import WITH_BOOTSTRAP, Flags, number_or_word
from fastur._cli.flags.verdicts import add_pool, add_verdict_options

# A table's form for a reader, by the ending of its file. Any other ending gets its numbers.
PAGES = {"txt": "table", "md": "markdown", "html": "html", "tex": "latex"}


def add_transform(parser: argparse.ArgumentParser) -> None:
    add_verdict_options(parser, panel=False)
    add_pool(parser)
    options.add_output(parser)
    options.add_reading(parser, diff=False)
    options.add_running(parser)


def add_report(parser: argparse.ArgumentParser) -> None:
    add = Flags(parser, fastur.report).add
    add("tests", "a column for each", type=options.comma_list, metavar="A,B")
    add(
        "trend",
        "auto; c; c,ct for a column each; or ct,c for one for each of --differences",
        type=_numbers_or_words,
        metavar="A,B",
    )
    parser.add_argument(
        "--trend-of",
        type=_named_trends,
        action="append",
        metavar="NAME=A,B",
        help="one series' own, such as gdp=ct,c; repeat it for others",
    )
    add(
        "differences",
        "how often to difference; 0 for the levels",
        type=_numbers_or_words,
        metavar="N,M",
    )
    add("period", "observations in a cycle, for seasonal tests", type=_one_period, metavar="N")
    add("conclusion", "a last column with the order of integration")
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
    return [number_or_word(item) for item in options.comma_list(text)]


def add_breaks(parser: argparse.ArgumentParser) -> None:
    add = Flags(parser, fastur.breaks).add
    add("trend", "each regime has a mean, or a line", choices=("c", "ct"))
    add("count", "the number of breaks", type=number_or_word, metavar="N")
    add("max_breaks", "the most that auto may choose", type=int, metavar="N")
    add("trim", "the shortest regime", type=float, metavar="SHARE")
    add("period", "of a season to take out, or 1 for none", type=number_or_word, metavar="N")
    parser.set_defaults(window=None, expanding=False)
    options.add_output(parser, plot=True)
    options.add_reading(parser)
    options.add_running(parser, tables=False, cluster=True)
