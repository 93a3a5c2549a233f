"""The flag `--exog`: terms, other files, and columns of the file that is being tested."""

import argparse

from fastur._cli.flags.shared import comma_list


def add_exog(parser: argparse.ArgumentParser, has_file: bool = True) -> None:
    others = "a column of FILE, or another file" if has_file else "or a file of regressors"
    parser.add_argument(
        "--exog",
        type=comma_list,
        action="extend",
        metavar="A,B",
        help="deterministic regressors: step=AT, ramp=AT or pulse=AT, at a date or a position;"
        f" fourier=K; seasons=N; {others}",
    )
    if has_file:
        parser.add_argument(
            "--progress",
            action="store_true",
            help="show a progress bar, as for the many simulations that --exog needs on series"
            " of different spans",
        )
