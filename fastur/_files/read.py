"""The public door to the file reader."""

import os
from collections.abc import Iterable, Sequence

from fastur._core.warnings import warn
from fastur._inputs.dataset import Dataset
from fastur._inputs.options import ReadError, ReadOptions
from fastur._inputs.report import Report
from fastur._interface.public import public


@public
def read(
    path: str | os.PathLike[str],
    *,
    layout: str | None = None,
    id_col: str | Sequence[str] | None = None,
    time_col: str | None = None,
    value_col: str | Sequence[str] | None = None,
    columns: Sequence[str] | None = None,
    log: bool = False,
    diff: int = 0,
    sheet: str | None = None,
    header_row: int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    date_order: str | None = None,
    na_values: str | float | Iterable[str | float] | None = None,
    repeats: str = "error",
) -> Dataset:
    """Read a file of series, as the command line does.

    The layout and format are detected. Where two readings are possible, ReadError names the flag
    that settles it: `--date-order` is `date_order` here, and so on. Stray words and missing dates
    become gaps, and give one FasturWarning that locates them.

    Parameters
    ----------
    path
        CSV or other text, Excel, Parquet (a file or a folder), Arrow, JSON records, Stata, tsf or
        npy. It may be compressed.
    layout
        "wide" (a column for each series), "long" (a row for each observation), "rows" (a row for
        each series) or "grid" (a row for each year, and a column for each month or quarter).
    id_col, time_col, value_col
        The columns with those roles. Ids and values may be lists.
    columns
        The series to keep.
    log
        Take logarithms. A series with a value of zero or less is then flagged "non_finite".
    diff
        How many times to difference, after any logarithms. The points that are lost are NaN.
    sheet
        The sheet of a workbook, or the file in a zip.
    header_row
        The row with the headings, counted from 1; 0 for none.
    delimiter, decimal, encoding, date_order
        For text. `decimal` is "." or ",", and `date_order` is "dmy" or "mdy". Text is UTF-8 unless
        `encoding` names another, such as "cp1252" or "utf-16".
    na_values
        Further numbers or words that mean a value is missing, such as -99.99. A usual code that
        lies far from all of a series' other values is missing anyway, unless "none" is given.
    repeats
        For a time that occurs twice, "last", "mean" or "sum" makes one value of them.

    Returns
    -------
    Dataset
        {name: values}, with the dates. Every fastur function takes it as `data`.

    Examples
    --------
    >>> import fastur
    >>> data = fastur.read(fastur.datasets.path("air_passengers"))
    >>> list(data), data.period
    (['passengers'], 12)
    """
    from fastur._files.source import datasets, seekable
    from fastur._inputs.forks import unless_polars_hangs

    options = ReadOptions(
        *(layout, id_col, time_col, value_col, columns, log, diff, sheet),
        *(header_row, delimiter, decimal, encoding, date_order, na_values, repeats),
    )
    with seekable(os.fspath(path)) as file:
        try:
            ((dataset, _),) = unless_polars_hangs(
                lambda: list(datasets(file, options, Report(), stream=False))
            )
        except ReadError as error:
            raise ReadError(f"{os.fspath(path)}: {error}") from None
    if dataset.problems:
        warn(*dataset.problems)
    return dataset
