"""Read a file in one piece."""

from fastur._cli.panel_commands import opened, tell_how_it_was_read
from fastur._files.source import datasets
from fastur._inputs.dataset import Dataset
from fastur._inputs.options import ReadError, ReadOptions
from fastur._inputs.report import Report


def read_whole(name: str, options: ReadOptions, period_advice: bool = False) -> Dataset:
    report = Report()
    with opened(name) as path:
        ((dataset, _),) = datasets(path, options, report, stream=False)
        if not len(dataset):
            raise ReadError("it holds no series")
    tell_how_it_was_read(name, report, period_advice)
    return dataset
