"""A download that stopped inside a row."""

import pytest

import fastur
from tests.support import quiet

ROWS = "year,a,b\n" + "".join(f"{1990 + i},{i % 7}.5,{i % 5}.25\n" for i in range(20))


@pytest.mark.parametrize(
    ("end", "warned"),
    [
        ("2010,3.", True),
        ("2010", True),
        ("2010,3.5,1.25", False),
        ("2010,3.5,", False),
        ("-99.99", False),
        ("2010,3.5\n", False),
        ("Source: our books", False),
        ("Source: our books, 2011", False),
    ],
)
def test_a_short_last_row_with_no_line_break(tmp_path, end, warned):
    (tmp_path / "table.csv").write_text(ROWS + end)
    problems = " ".join(quiet(fastur.read, tmp_path / "table.csv").problems)
    assert ("may be cut off: row 22" in problems) == warned
