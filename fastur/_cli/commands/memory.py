"""`fastur fractional-difference`, and what `fastur long-memory` shows at a terminal."""

import argparse
from collections import Counter

import polars as pl

import fastur
from fastur._cli.console import show_head
from fastur._cli.flags.of_functions import function_options
from fastur._cli.flags.shared import given, read_options
from fastur._cli.reading import read_whole, tell_how_it_was_read
from fastur._cli.runner import Outcome, Run, run_command
from fastur._cli.views import ROWS_SHOWN
from fastur._memory.estimate import LongMemoryResult, count_readings, readings_in_words


class MemoryView:
    def __init__(self) -> None:
        self._counts = Counter[str]()

    def add(self, result: LongMemoryResult) -> dict[str, pl.Series]:
        self._counts.update(count_readings(result))
        return {}

    def cautions(self) -> list[str]:
        return []

    def summary(self) -> str:
        return "\n".join(readings_in_words(self._counts))


def difference_file(arguments: argparse.Namespace) -> None:
    from fastur._cli.commands.transform import as_frame

    options = function_options(arguments)

    def work(run: Run) -> Outcome:
        dataset = read_whole(arguments.file, read_options(arguments))
        tell_how_it_was_read(arguments.file, dataset._report)
        d, remarks = arguments.d, ""
        if d is None:
            d = fastur.long_memory(dataset, **given(arguments, "missing", "threads"))
            remarks = repr(d)
        frame = as_frame(fastur.fractional_difference(dataset, d, **options))
        run.output.add(frame)
        head = frame.head(ROWS_SHOWN).to_dict(as_series=False)
        return Outcome(lambda: show_head(head, len(frame)), remarks=remarks)

    run_command(arguments, work)
