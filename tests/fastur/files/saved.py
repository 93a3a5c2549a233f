"""Three series, and the ways to save them."""

import datetime as dt
import io

import numpy as np
import openpyxl
import pandas as pd
from numpy.testing import assert_array_equal

import fastur
from tests.support import walks

NAMES = ["Zürich", "007", "b c"]
VALUES = np.round(walks(3, 40) * [[700], [1], [0.01]] + [[2000], [0], [0]], 4)
VALUES[1, :3] = np.nan
MONTHS = [dt.date(1998 + i // 12, i % 12 + 1, 1) for i in range(40)]
EXPECTED = fastur.pp(VALUES).stat
FRAME = pd.DataFrame({"date": MONTHS, **dict(zip(NAMES, VALUES, strict=True))})
STACKED = FRAME.melt("date", var_name="series", value_name="value")


def table(layout, number=repr, date=dt.date.isoformat, blank=""):
    cells = [[blank if np.isnan(x) else number(x) for x in row] for row in VALUES.tolist()]
    dates = [date(month) for month in MONTHS]
    if layout == "rows":
        return [["id", *dates], *([name, *row] for name, row in zip(NAMES, cells, strict=True))]
    if layout == "wide":
        return [["date", *NAMES], *map(list, zip(dates, *cells, strict=True))]
    body = (
        [name, *pair]
        for name, row in zip(NAMES, cells, strict=True)
        for pair in zip(dates, row, strict=True)
    )
    return [["series", "date", "value"], *body]


def text(rows, delimiter=",", end="\n"):
    return "".join(
        delimiter.join(f'"{c}"' if delimiter in c else c for c in row) + end for row in rows
    )


def assert_clean(result, names=NAMES):
    assert result.frame["name"].to_list() == names
    assert_array_equal(result.frame["stat"], EXPECTED)
    assert "warning" not in result.err


def xlsx(sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()
