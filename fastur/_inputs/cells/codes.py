"""Words that stand for a missing value, and the numbers that the user says do."""

import dataclasses
from collections import Counter

import numpy as np
import polars as pl

from fastur._inputs.cells.table import Table
from fastur._inputs.report import Report
from fastur._inputs.words import bare_number
from fastur.kernels.runtime.arrays import Flags, Floats


def without_words(table: Table, codes: list[str]) -> Table:
    """With these words as NA. Numbers wait until values are told from ids and years."""
    if not (words := [code for code in codes if np.isnan(bare_number(code))]):
        return table
    text = pl.col(pl.String)
    replaced = pl.when(text.str.strip_chars().is_in(words)).then(pl.lit("NA")).otherwise(text)
    return dataclasses.replace(table, cells=table.cells.with_columns(replaced.name.keep()))


def accept_words_for_missing(
    table: Table, positions: list[int], values: Floats, words: Flags, report: Report
) -> None:
    """One word that fills whole rows, such as ND on holidays, is taken out of `words`."""
    if not words.any():
        return
    whole = words.any(axis=0) & np.isnan(values).all(axis=0)
    if not whole.any() or whole.mean() > 0.5:
        return
    numeric = np.flatnonzero(words.any(axis=1) & ~np.isnan(values).all(axis=1))
    texts = {i: table.text(positions[i]) for i in numeric.tolist()}
    found = Counter(word for i, text in texts.items() for word in text.filter(whole & words[i]))
    for word, count in found.items():
        if count > 1 and not any(map(str.isdigit, word)):
            report.remark(f"{word!r:.40} as missing")
            for i, text in texts.items():
                words[i] &= (text != word).to_numpy()


def blank_out(values: Floats, codes: list[str]) -> None:
    """Also as a code reads after it was stored in single precision."""
    if numbers := list(map(bare_number, codes)):
        with np.errstate(over="ignore"):
            values[np.isin(values, [*numbers, *np.array(numbers, np.float32).tolist()])] = np.nan
