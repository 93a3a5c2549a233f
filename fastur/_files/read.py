"""The public door to the file reader."""

import os
from collections.abc import Iterable, Sequence

from fastur._base.warnings import warn
from fastur._help.public import public
from fastur._inputs.dataset import Dataset
from fastur._inputs.options import ReadError, ReadOptions
from fastur._inputs.report import Report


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

    It may be CSV or other text, Excel, Parquet (a file or a folder), Arrow, JSON records, Stata,
    tsf or npy, and may be compressed.

    All is detected where it is plain. Where two readings are possible, ReadError names the
    flag that settles it; `--date-order` is `date_order` here, and so on.

    layout: "wide" (a column a series), "long" (a row an observation), "rows" (a row a series) or
        "grid" (a row a year, a column a month or quarter).
    id_col, time_col, value_col: the columns with those roles. Ids and values may be lists.
    columns: the series to keep.
    log: take logarithms. A series with a value of zero or less is then flagged non_finite.
    diff: how many times to difference, after any logarithms. The points that are lost are NaN.
    na_values: further numbers or words that mean a value is missing, such as -99.99.
    sheet: of a workbook, or the file in a zip.
    header_row: counted from 1; 0 for none.
    delimiter, decimal, encoding, date_order: for text. `decimal` is "." or ",", and `date_order`
        "dmy" or "mdy".
    repeats: "last", "mean" or "sum" makes one value of those at a time that occurs twice.

    Stray words and missing dates become gaps, and give one FasturWarning that locates them.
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
        warn(". ".join(dataset.problems))
    return dataset
