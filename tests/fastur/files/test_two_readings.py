"""Where a file could be read in two ways, it is read rightly, or refused with a flag that works."""

import calendar
import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import fastur
from fastur._files import source
from tests.fastur.files.saved import xlsx
from tests.fastur.files.written import YEARS, A, B, assert_problems, lines
from tests.support import walks

Y = (walks(36) + 50).round(2)
MONTH_NAMES = list(calendar.month_abbr[1:])


def grid(headings):
    years = pd.RangeIndex(2001, 2001 + 36 // len(headings), name="year")
    return pd.DataFrame(Y.reshape(len(years), -1), years, headings)


def test_the_names_of_the_months_make_a_grid(read):
    across = grid(MONTH_NAMES).assign(Annual=7.5).reset_index()
    down = grid(MONTH_NAMES).T.rename_axis("month")
    sheet = xlsx({"a": [list(across), *across.values.tolist()]})
    for content in (across.to_csv(index=False), down.to_csv(), sheet):
        data = read(content)
        assert (data["value"].tolist(), data.times("value")[-1]) == (Y.tolist(), "2003-12")
    assert "'Annual' left out" in read(sheet).description
    assert read(grid(MONTH_NAMES).to_csv(), layout="wide")["Feb"].tolist() == Y[1::12].tolist()


@pytest.mark.parametrize("headings", [["Q1", "Q2", "Q3", "Q4"], [f"M{i}" for i in range(1, 13)]])
def test_numbered_headings_may_be_a_grid(read, headings):
    content = grid(headings).to_csv()
    with pytest.raises(fastur.ReadError, match=r"--layout grid.*--layout wide"):
        read(content)
    assert_array_equal(read(content, layout="grid")["value"], Y)
    assert list(read(content, layout="wide")) == headings
    assert list(read(grid(headings).to_csv(index=False))) == headings


def test_the_header_again_above_more_rows(read):
    pages = [lines("{},{}", YEARS, A), lines("{},{}", range(2005, 2009), B)]
    data = read(f"year,x|{pages[0]}||year,x|{pages[1]}")
    assert (data["x"].tolist(), data.problems) == (A + B, [])
    again = read(f"year,x|{pages[0]}||year,x|{pages[0]}")
    assert again["x"].tolist() == A
    assert_problems(again, ["table below"])


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("x|1.5||1.7|# revised|1.6|1.9|", [1.5, np.nan, 1.7, 1.6, 1.9]),
        ("x,z|1.5,1|,|1.7,2||1.6,3|1.9,4|,|", [1.5, np.nan, 1.7, 1.6, 1.9]),
        (xlsx({"a": [["x"], [1.5], [], [1.7], [1.6], [1.9]]}), [1.5, np.nan, 1.7, 1.6, 1.9]),
        ("x||1.5||1.7||1.6||1.9|", A),
    ],
    ids=["one column", "two", "a sheet", "double spacing"],
)
def test_with_no_times_a_row_of_empty_cells_keeps_its_place(read, content, expected):
    assert_array_equal(read(content)["x"], expected)


def test_an_id_typed_in_two_ways(read):
    ids = ["North", "north", "NORTH", "North", *["aB"] * 4, *["Ab"] * 4]
    data = read("id,year,x|" + lines("{},{},{}", ids, [*YEARS] * 3, A + B + A))
    assert {name: x.tolist() for name, x in data.items()} == {"North": A, "aB": B, "Ab": A}
    assert_problems(data, ["continue its series: 'North' and 'north'", "kept apart: 'aB' and 'Ab'"])


def test_an_id_typed_in_two_ways_across_pieces(cli, tmp_path, monkeypatch):
    values = walks(40, 30)
    ids = [f"{'ID' if t < 15 else 'id'}{i}" for i in range(40) for t in range(30)]
    frame = pd.DataFrame({"id": ids, "year": [*range(1990, 2020)] * 40, "y": values.ravel()})
    frame.to_csv(tmp_path / "f.csv", index=False)
    monkeypatch.setattr(source, "TEXT_IN_A_PIECE", 3000)
    monkeypatch.setattr(source, "CELLS_IN_A_PIECE", 1000)
    assert_array_equal(cli("test", "kpss", "f.csv").frame["stat"], fastur.kpss(values).stat)


UNREAD = [f"{month}/{2001 + i // 2}" for i, month in enumerate(["gen", "lug"] * 2)]


def test_dates_that_cannot_be_read(read):
    rising = read("date,x|" + lines("{},{}", UNREAD, A))
    assert rising["x"].tolist() == A
    assert_problems(rising, ["not understood.*'gen/2001'"])
    for content in (
        "date,x|" + lines("{},{}", UNREAD[::-1], A),
        "il,x|" + lines("{},{}", UNREAD, A),
    ):
        with pytest.raises(fastur.ReadError, match=r"such as '.../200.'.*--layout wide"):
            read(content)
        assert read(content, layout="wide")["x"].tolist() == A


def test_date_headings_in_two_ways_and_out_of_order(read):
    with pytest.raises(fastur.ReadError, match="written in two ways"):
        read("id,2021-01-01,2021-01-02,12/29/20,12/30/20,12/31/20|u,1.5,2.5,3.5,4.5,5.5")


def test_an_npy_file_whose_columns_look_like_the_series(read):
    np.save(file := io.BytesIO(), walks(10, 300).T)
    with pytest.raises(fastur.ReadError, match=r"--layout wide.*--layout rows"):
        read(file.getvalue())
    assert len(read(file.getvalue(), layout="wide")) == 10
    assert len(read(file.getvalue(), layout="rows")) == 300
