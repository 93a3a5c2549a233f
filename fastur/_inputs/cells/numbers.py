"""Read numbers as people write them."""

import re
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from fastur._inputs.cells.table import Table
from fastur._inputs.options import ReadError
from fastur._inputs.words import (
    CURRENCIES,
    DIGITS,
    FLAGS,
    FOOTNOTES,
    MISSING,
    MULTIPLES,
    SCALED,
    SEPARATORS,
)
from fastur.kernels.runtime.arrays import Flags, Floats

NOT_NUMBERS = "{} cell(s) are not numbers, and count as missing"


class Numbers(NamedTuple):
    values: Floats  # NaN for a missing value or a word
    words: Flags  # where a cell is neither a number nor a sign for a missing one
    decimal: str | None  # the mark, if the cells or the caller settled it
    remarks: list[str]


def numbers_of(table: Table, positions: list[int], decimal: str | None) -> Numbers:
    """With a row for each of these columns."""
    every = table.cells.get_columns()
    values = np.empty((len(positions), len(table.rows)))
    words, texts = np.zeros(values.shape, bool), {}
    for i, position in enumerate(positions):
        column = every[position]
        if column.dtype in (pl.String, pl.Categorical, pl.Enum):
            texts[i] = column if column.dtype == pl.String else column.cast(pl.String)
        elif column.dtype.is_numeric() or column.dtype in (pl.Boolean, pl.Null):
            _copy_numbers(column.cast(pl.Float64), values[i])
        else:
            values[i] = np.nan
            words[i] = True
    if not texts:
        return Numbers(values, words, decimal, [])
    cells = pl.concat(texts.values(), rechunk=len(texts) > 1)
    if table.stored is None:
        parsed = parse_numbers(cells, decimal, table.delimiter)
    else:
        stored = table.stored[:, [positions[i] for i in texts]].T
        parsed = _parse_sheet(cells, stored, decimal)
    shaped = parsed.values.reshape(len(texts), -1), parsed.words.reshape(len(texts), -1)
    if len(texts) == len(positions):
        values, words = shaped
    else:
        values[[*texts]], words[[*texts]] = shaped
    remarks = ["decimal commas"] if parsed.decimal == "," else []
    return Numbers(values, words, parsed.decimal, remarks + parsed.remarks)


def _parse_sheet(cells: pl.Series, stored: Flags, decimal: str | None) -> Numbers:
    """A workbook's own numbers have a point, whatever mark its text cells use.

    `stored` marks them, with a row for each of the columns that `cells` has end to end.
    """
    values = _copy_numbers(cells.cast(pl.Float64, strict=False), np.empty(len(cells)))
    typed = ~stored & cells.is_not_null().to_numpy().reshape(stored.shape)
    # A spreadsheet turns 808 into a number, and leaves the 1.771 below it as text.
    marked = cells.str.contains(r"\d[.,]\d").fill_null(False).to_numpy().reshape(stored.shape)
    mixed = (typed & marked).any(axis=1).repeat(stored.shape[1])
    telling = np.flatnonzero(typed.ravel() | (mixed & (values == np.round(values))))
    parsed = parse_numbers(cells.gather(telling), decimal, None)
    words = np.zeros(len(cells), bool)
    values[telling] = parsed.values
    words[telling] = parsed.words
    return parsed._replace(values=values, words=words)


def _copy_numbers(column: pl.Series, out: Floats) -> Floats:
    """A chunk at a time, since Polars would first join them in a copy of its own."""
    return np.concatenate([chunk.to_numpy() for chunk in column.get_chunks() or [column]], out=out)


def _under(cells: pl.Series, decimal: str) -> pl.Series:
    """The cells' values with this decimal mark; null where they break its rules."""
    fits = cells.str.contains(f"^[-+]?{DIGITS[decimal]}$")
    plain = cells.str.replace_all(f"[{SEPARATORS[decimal]}]", "")
    plain = plain.str.replace(",", ".", literal=True)
    return plain.cast(pl.Float64, strict=False).set(~fits, None)


def _means_point(cells: pl.Series, decimal: str | None, delimiter: str | None) -> bool:
    """Whether a point is sure to be the decimal mark, as far as a quick look can tell."""
    if decimal or delimiter in (",", ""):
        return decimal != ","
    return bool(cells.head(1000).str.contains(r"^-?0\.|\.(\d{1,2}|\d{4,})$").any())


def parse_numbers(cells: pl.Series, decimal: str | None, delimiter: str | None) -> Numbers:
    """One decimal mark holds for all the cells: the one that explains more of them.

    `delimiter` is empty for text that a program stored, and None for text in a workbook.
    """
    values = cells.cast(pl.Float64, strict=False)
    if values.null_count() == cells.null_count() and _means_point(cells, decimal, delimiter):
        numbers = _copy_numbers(values, np.empty(len(cells)))
        return Numbers(numbers, np.zeros(len(cells), bool), decimal, [])

    cells = cells.fill_null("").str.strip_chars()
    if cells.str.contains("[\uff01-\uff5e]").any():  # full-width digits and signs
        cells = cells.str.normalize("NFKC")
    lettered = cells.str.contains(f"[a-zA-Z{FOOTNOTES}]").any()
    cells = cells.str.replace(rf"([\d:%)]){FLAGS}$", "${1}") if lettered else cells
    absent = cells.str.to_lowercase().is_in(list(MISSING))
    cells = cells.set(absent, "")
    scale: Any = 1.0
    remarks = []
    if cells.str.contains("^[<>]").any():
        scale = np.where(cells.str.starts_with("<").to_numpy(), 2.0, 1.0)
        cells = cells.str.replace(r"^[<>]\s*", "")
        remarks.append("values such as <1 as half their limit, and such as >9 as their limit")
    if cells.str.ends_with("-").any():
        cells = cells.str.replace(r"^(.*\d)-$", "-${1}")
    if cells.str.contains(f"[\u2212(%{CURRENCIES}]").any():
        cells = cells.str.replace_all(rf"\s*[{CURRENCIES}]\s*", "").str.replace_all("\u2212", "-")
        cells = cells.str.replace(r"^\((.*)\)$", "-${1}")
        scale = scale * np.where(cells.str.ends_with("%").to_numpy(), 100.0, 1.0)
        cells = cells.str.replace(r"\s*%$", "")
    if lettered and cells.str.contains(f"{SCALED}$").any():
        remarks.append("K, M and B as thousands, millions and billions")
        for letter, power in MULTIPLES.items():
            cells = cells.str.replace(f"{letter}$", power)
    readings = {mark: _under(cells, mark) for mark in ([decimal] if decimal else ".,")}
    if decimal is None:
        decimal = _likelier_mark(cells, readings, delimiter)
    values = readings[decimal or "."]
    if decimal == "." and cells.str.contains(r"\d,\d{3}").any():
        remarks.append("commas as thousands separators")
    words = (values.is_null() & ~absent).to_numpy()
    return Numbers(values.to_numpy() / scale, words, decimal, remarks)


def _likelier_mark(
    cells: pl.Series, readings: dict[str, pl.Series], delimiter: str | None
) -> str | None:
    point, comma = readings["."], readings[","]
    if point.null_count() != comma.null_count():
        return "." if point.null_count() < comma.null_count() else ","
    disputed = cells.filter((point != comma).fill_null(False))
    if not len(disputed):
        return None
    # Where commas part the cells, or every number has a point, nobody means it otherwise.
    all_points = len(disputed) == point.count() and not disputed.str.contains(",").any()
    if delimiter in (",", "") or (all_points and delimiter != ";"):
        return "."
    if delimiter is None and len(disputed) < point.count() and disputed.str.contains(",").all():
        return "."  # 1,771 beside 808
    example = disputed[0]
    raise ReadError(
        f"numbers such as {example} can be read as {example.replace(',', '.')} or as"
        f" {re.sub('[.,]', '', example)}: name the decimal mark with --decimal . or --decimal ,"
    )
