"""A download that stopped inside a row."""

import pytest

SALES = [1000.25 + i * i % 17 for i in range(20)]
ROWS = "year,a,b|" + "".join(f"{1990 + i},{y},{y}|" for i, y in enumerate(SALES))


@pytest.mark.parametrize(
    "end", ["2010,9", "2010,1003.", "2010", "20", "2010,1003.25,9", "2010,1,10"]
)
def test_the_row_is_left_out_and_said_to_be(read, end):
    data = read(ROWS + end)
    assert data["a"].tolist() == data["b"].tolist() == SALES
    (problem,) = data.problems
    assert f"cut off in it: row 22 ({end!r})" in problem


@pytest.mark.parametrize(
    ("end", "last"),
    [
        ("2010,3.5,1003.5", [3.5]),
        ("2010,3.5,990", [3.5]),
        ("2010,3.5,0", [3.5]),
        ("2010,3.5,9.5", [3.5]),
        ("2010,3.5,45", [3.5]),
        ("2010,3.5,", [3.5]),
        ("2010,3.5|", [3.5]),
        ("2010,3.5,9|", [3.5]),
        ("Source: our books", []),
        ("Source: our books, 2011", []),
    ],
)
def test_a_whole_row_or_a_note_is_not(read, end, last):
    data = read(ROWS + end)
    assert data["a"].tolist() == SALES + last
    assert "cut off" not in " ".join(data.problems)


@pytest.mark.parametrize(
    ("row", "end"),
    [('"{}","{:,}"|', '"2010","1,0'), ("{} {} 1|", "2010 10"), ("{};{:.2f}|", "2010;9")],
)
def test_in_other_text(read, row, end):
    data = read("".join(row.format(1990 + i, y) for i, y in enumerate(SALES)) + end)
    assert data["column 2"].tolist() == SALES
    assert "cut off" in data.problems[0]


def test_the_code_for_missing_below_a_table_is_no_row(read):
    assert "cut off" not in " ".join(read(ROWS + "-99.99").problems)
