"""The `fastur` command."""

import sys

from fastur._cli.process.startup import guard


def script() -> int:
    guard()  # before the slow imports
    from fastur._cli import main

    return main.script()


if __name__ == "__main__":
    sys.exit(script())
