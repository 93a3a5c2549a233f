"""`fastur compile`."""

import argparse

from fastur._cli.console import say, wants_progress
from fastur._core.arguments import thread_count
from fastur._engine.ahead import compile_all


def compile_kernels(arguments: argparse.Namespace) -> None:
    paths = compile_all(thread_count(arguments.threads), wants_progress())
    places = " and ".join(sorted({str(path.parent) for path in paths}))
    say(f"{len(paths)} kernels are compiled for this CPU, in {places}")
