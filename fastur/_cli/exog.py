"""The regressors that `--exog` names."""

import argparse
import dataclasses
import os
from typing import Any

from fastur._cli.flags.of_functions import number_or_word
from fastur._cli.flags.shared import read_options
from fastur._cli.reading import chosen_series, read_whole
from fastur._exog import terms
from fastur._inputs.dataset import Dataset
from fastur._inputs.options import ReadOptions
from fastur._inputs.roles.headings import heading_key

_TERMS = {
    each.__name__: each
    for each in (terms.step, terms.ramp, terms.pulse, terms.fourier, terms.seasons)
}


def _is_term(item: str) -> bool:
    return item.partition("=")[0] in _TERMS and "=" in item


def _columns_of_the_file(arguments: argparse.Namespace) -> list[str]:
    items = getattr(arguments, "exog", None) or []
    others = [item for item in items if not _is_term(item) and not os.path.isfile(item)]
    if others and getattr(arguments, "file", "-") == "-":
        raise ValueError(f"--exog {others[0]} is no term, such as step=1990-07, and no file")
    return others


def exog_option(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords of the flags that were used. --log and --diff leave regressors as they are."""
    columns = _columns_of_the_file(arguments)
    exog: list[Any] = []
    for item in getattr(arguments, "exog", None) or []:
        if _is_term(item):
            kind, _, value = item.partition("=")
            exog.append(_TERMS[kind](number_or_word(value)))  # type: ignore[arg-type]
        elif item not in columns:
            exog.append(read_whole(item, ReadOptions()))
    if columns:
        reading = dataclasses.replace(read_options(arguments), columns=columns, log=False, diff=0)
        regressors = read_whole(arguments.file, reading)
        if not set(map(heading_key, columns)).issuperset(map(heading_key, regressors)):
            raise ValueError(
                f"--exog {columns[0]} is a series for each id of this file, and all series share"
                " their regressors: put it in a file of its own, with a row for each time"
            )
        exog.append(regressors)
    options: dict[str, Any] = {"exog": exog} if exog else {}
    if getattr(arguments, "progress", False):
        options["progress"] = True
    return options


def without_exog(dataset: Dataset, arguments: argparse.Namespace) -> Dataset:
    """A column that is a regressor is not tested."""
    if not (columns := _columns_of_the_file(arguments)):
        return dataset
    names = [*map(str, dataset)]
    respelled = {heading_key(column) for column in columns if column not in names}
    tested = [name for name in names if name not in columns and heading_key(name) not in respelled]
    return chosen_series(dataset, tested)
