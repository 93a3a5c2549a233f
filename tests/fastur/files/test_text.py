"""Text files as people save them, through the command line."""

import datetime as dt
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import fastur
from fastur._files.formats import delimited
from fastur._files.formats.encoding import utf8_pieces
from tests.fastur.files.saved import (
    EXPECTED,
    FRAME,
    MONTHS,
    NAMES,
    STACKED,
    VALUES,
    assert_clean,
    table,
    text,
)
from tests.support import walks


def european(x):
    return f"{x:,.4f}".translate(str.maketrans(",.", ".,"))


def month_end(day):
    return (day + dt.timedelta(31)).replace(day=1) - dt.timedelta(1)


def newest_first(layout):
    rows = table(layout)
    if layout == "rows":
        return [[row[0], *row[:0:-1]] for row in rows]
    return [rows[0], *sorted(rows[1:], key=lambda row: row[layout == "long"], reverse=True)]


def dated(form):
    return lambda layout: text(
        table(layout, date=form if callable(form) else lambda day: day.strftime(form))
    )


SAVED = {
    "clean": lambda layout: text(table(layout)),
    "no final newline": lambda layout: text(table(layout)).rstrip(),
    "Excel's UTF-8": lambda layout: text(table(layout), end="\r\n").encode("utf-8-sig"),
    "old Mac line ends": lambda layout: text(table(layout), end="\r"),
    "tabs": lambda layout: text(table(layout), "\t"),
    "bars": lambda layout: text(table(layout), "|"),
    "declared delimiter": lambda layout: "sep=;\n" + text(table(layout), ";"),
    "decimal commas": lambda layout: text(table(layout, lambda x: repr(x).replace(".", ",")), ";"),
    "quoted decimal commas": lambda layout: text(
        table(layout, lambda x: repr(x).replace(".", ","))
    ),
    "thousands with commas": lambda layout: text(table(layout, "{:,.4f}".format)),
    "thousands with points": lambda layout: text(table(layout, european), ";"),
    "thousands with spaces": lambda layout: text(
        table(layout, lambda x: european(x).replace(".", "\u202f")), ";"
    ),
    "accounting": lambda layout: text(
        table(layout, lambda x: f"${x:.4f}" if x > 0 else f"(${-x:.4f})")
    ),
    "full-width digits": lambda layout: text(
        table(layout, lambda x: repr(x).replace("1", "\uff11"))
    ),
    "all quoted": lambda layout: text([[f'"{cell}"' for cell in row] for row in table(layout)]),
    "spaces": lambda layout: text([[f" {cell} " for cell in row] for row in table(layout)]),
    "upper case": lambda layout: re.sub(
        "date|series|value|id", lambda m: m[0].upper(), text(table(layout))
    ),
    "title": lambda layout: (
        'Sales, by town\nUpdated:,2020-03-01\n5" tiles\n\n' + text(table(layout))
    ),
    "padded title": lambda layout: "Report 2020,,\n,,\n" + text(table(layout)),
    "notes": lambda layout: (
        text(table(layout)) + '\nSource: our books, 2020, a, b, c\n* the 5" ones\n'
    ),
    "empty rows": lambda layout: text(table(layout)).replace("\n", "\n\n,,\n", 3),
    "trailing delimiters": lambda layout: text(table(layout), end=",,\n"),
    "newest first": lambda layout: text(newest_first(layout)),
    **{
        f"{sign} for missing": lambda layout, sign=sign: text(table(layout, blank=sign))
        for sign in ("NA", "#N/A", ".", "..", "-", "NaN")
    },
    **{
        form: dated(form)
        for form in (
            "%Y-%m",
            "%YM%m",
            "%Y%m%d",
            "%d.%m.%Y",
            "%b %Y",
            "%b-%y",
            "%B %d, %Y",
            "%d-%b-%y",
            "%m/%d/%Y",
            "%d/%m/%Y",
            "%Y-%m-%dT00:00:00Z",
        )
    },
    "31.01.2020": dated(lambda day: month_end(day).strftime("%d.%m.%Y")),
    "1/31/20": dated(lambda day: month_end(day).strftime("%m/%d/%y")),
    "quarters": dated(lambda day: f"{1990 + MONTHS.index(day) // 4}Q{MONTHS.index(day) % 4 + 1}"),
    "years": dated(lambda day: str(1960 + MONTHS.index(day))),
    "Excel days": dated(lambda day: str((day - dt.date(1899, 12, 30)).days)),
}


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["wide", "long", "rows"])
@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_people_save_it(run, form, layout):
    result = run(SAVED[form](layout))
    assert_clean(result)
    assert result.err.startswith(f"fastur: read data.csv: {layout} layout")
    assert result.err.count("\n") == 1


@pytest.mark.slow
@pytest.mark.parametrize("form", SAVED)
def test_a_very_wide_file_is_split_as_any_other(run, monkeypatch, form):
    monkeypatch.setattr(delimited, "_MANY_COLUMNS", 10)
    assert_clean(run(SAVED[form]("rows")))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_pieces_of_text_end_where_rows_do(tmp_path, encoding, end):
    content = 'Zürich,1\n"a\nb\nc",2\n' * 5 + "last,3"
    (path := tmp_path / "a.csv").write_bytes(content.replace("\n", end).encode(encoding))
    for size in range(2, 30):
        pieces = [piece for piece, _ in utf8_pieces(path, encoding.removesuffix("-sig"), size)]
        assert b"".join(pieces).decode() == content
        assert all(piece.endswith((b"1\n", b"2\n")) for piece in pieces[:-1])


def test_the_line_on_how_it_was_read(run):
    rows = [[*row, "comment" if i == 0 else "fine"] for i, row in enumerate(table("wide"))]
    assert (
        run(text(rows)).err
        == "fastur: read data.csv: wide layout, time column 'date', 3 series, skipped 'comment'\n"
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((encoding, "Łódź") for encoding in ("utf-16", "utf-16-be", "utf-32", "cp1250")),
        ("utf-16-le", "plain"),
        ("cp1252", "Zürich"),
        ("cp1251", "Выручка по Москве"),
        ("cp932", "東京の売上高"),
    ],
)
def test_another_encoding_is_read_only_when_named(run, encoding, name):
    content = text(table("wide"), end="\r\n").replace("Zürich", name).encode(encoding)
    assert_clean(run(content, "--encoding", encoding), [name, *NAMES[1:]])
    assert re.search("not utf-8 text.*--encoding.*encoding=.*cp1252, utf-16", run(content).error)


@pytest.mark.parametrize("encoding", ["utf-16", "utf-32", "ascii"])
def test_a_wrongly_named_encoding_is_refused(run, encoding):
    assert f"not {encoding} text" in run(text(table("wide")), "--encoding", encoding).error


@pytest.mark.slow
@pytest.mark.parametrize("heading", ["year", "Jahr", "when", ""])
def test_a_year_column_is_not_a_series(run, heading):
    assert_clean(run(SAVED["years"]("wide").replace("date", heading)))


def test_several_time_columns(run):
    assert_clean(run(FRAME.assign(year=[day.year for day in MONTHS]).to_csv()))
    parts = FRAME.assign(year=[d.year for d in MONTHS], month=[d.month for d in MONTHS]).drop(
        columns="date"
    )
    assert_clean(run(parts[::-1].to_csv(index=False)))
    assert_clean(run(parts.melt(["year", "month"], var_name="town").to_csv(index=False)))


@pytest.mark.slow
def test_without_times_or_headings(run):
    assert_clean(run(FRAME[NAMES].to_csv(index=False)))
    assert_clean(run(pd.DataFrame(VALUES.T).to_csv(index=False)), ["0", "1", "2"])
    assert_clean(run(pd.DataFrame(VALUES.T).to_csv()), ["0", "1", "2"])
    assert_clean(run(STACKED[["series", "value"]].to_csv(index=False)))
    assert_clean(run(text(table("rows")[1:])))
    assert_clean(run(text(table("wide")[1:])), ["column 2", "column 3", "column 4"])
    bare = text(row[1:] for row in table("rows")[1:])
    assert "--layout" in run(bare).error
    assert_clean(run(bare, "--layout", "rows"), ["0", "1", "2"])
    one = "x\n" + "".join(repr(x).replace(".", ",") + "\n" for x in VALUES[0].tolist())
    assert run(one).frame["stat"].to_list() == [EXPECTED[0]]


def test_ids_keep_their_leading_zeros(run):
    ids = ["007", "07", "7"]
    assert_clean(run(STACKED.replace(dict(zip(NAMES, ids, strict=True))).to_csv(index=False)), ids)


def test_long_columns_are_found_or_named(run):
    content = (
        STACKED.rename(columns={"series": "town", "value": "sales"})
        .assign(region=["north", "south"] * 60, cost=1.5)
        .to_csv(index=False)
    )
    found = run(content).frame
    assert found["name"].to_list() == [f"{a} / {b}" for a in NAMES for b in ("sales", "cost")]
    assert found.columns[-2:] == ["town", "variable"]
    assert_array_equal(found["stat"][::2], EXPECTED)
    assert_clean(run(content, "--id-col", "Town", "--value-col", "sales"))
    assert "no column is named 'city'" in run(content, "--id-col", "city").error


def test_two_readings_of_a_number_stop_with_the_flag(run):
    values = np.abs(np.round(walks(40) * 400)).astype(int) + 500
    content = "year;a\n" + "".join(
        f"{1960 + i};{x:,}\n".replace(",", ".") for i, x in enumerate(values)
    )
    assert "--decimal" in run(content).error
    assert run(content, "--decimal", ",").frame["stat"][0] == fastur.pp(values).stat


def test_two_readings_of_a_date_stop_with_the_flag(run):
    days = [dt.date(2020, 1 + i // 10, 1 + i % 10) for i in range(40)]
    content = text(table("wide", date=lambda month: days[MONTHS.index(month)].strftime("%d/%m/%Y")))
    assert "--date-order" in run(content).error
    result = run(content, "--date-order", "dmy", "--missing", "drop")
    assert_array_equal(result.frame["stat"], EXPECTED)


@pytest.mark.parametrize(
    ("layout", "row", "column"), [("wide", 20, 1), ("long", 20, 2), ("rows", 1, 20)]
)
def test_a_stray_word_is_reported_with_its_row_and_is_a_gap(run, layout, row, column):
    rows = table(layout)
    rows[row][column] = "twelve"
    result = run("A title\n\n" + text(rows))
    assert f"'twelve' in row {row + 3}" in result.err
    assert result.frame["gaps"].to_list() == [1, 0, 0]


def test_missing_dates_are_reported_and_become_gaps(run):
    for layout, gaps in (("wide", [2, 2, 2]), ("long", [2, 0, 0])):
        rows = table(layout)
        del rows[11:13]
        result = run(text(rows))
        assert re.search("2 date.* missing.*1998-11.*1998-12", result.err)
        assert result.frame["gaps"].to_list() == gaps
        assert run(text(rows), "--missing", "interpolate").frame["nobs"][0] == 39


def test_weekends_are_no_gaps_and_holidays_are_only_reported(run):
    days = pd.bdate_range("2021-03-01", periods=41)
    assert_clean(run(FRAME.assign(date=days[:40]).to_csv(index=False)))
    result = run(FRAME.assign(date=days.delete(24)).to_csv(index=False))
    assert result.err.endswith("; holidays left out\n")
    assert "warning" not in result.err
    assert_array_equal(result.frame["stat"], EXPECTED)


def test_series_of_different_frequencies_in_one_file(run):
    yearly = STACKED.copy()
    yearly.loc[:39, "date"] = [dt.date(1960 + i, 1, 1) for i in range(40)]
    assert_clean(run(yearly.to_csv(index=False)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("date,a,b\n", "no rows"),
        (b"\x00\x01\x02\x03" * 50, "zero bytes"),
        (b"\x1f\x8b\x08", "compressed"),
        (text(table("long")).encode().replace(b"\n007", b"\n0\xff7", 1), "see row 42"),
        (b"PAR1 broken", "not readable Parquet"),
        (b"PK\x03\x04 broken", "not a readable xlsx"),
        (b"\x93NUMPY broken", "not a readable npy"),
        (text(table("wide")).replace("1999-02-01", "1999-02-30"), "row 15: '1999-02-30'"),
        (text(table("wide")).replace("1999-02-01", "1999-01-01"), "rows 14 and 15 both"),
        (text(table("wide")).replace("1999-02-01", "1999-02-01,1"), "row 15 has more cells"),
        (text(table("long")).replace("007,1999-02-01", "007,1999-01-01"), "for series '007'"),
        (text(table("long")).replace("007,1999-02-01", ",1999-02-01"), "row 55 has no id"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_an_unreadable_file_gives_one_line(run, content, cause):
    assert cause in run(content).error


def test_log_flags_what_cannot_be_logged(run):
    result = run(
        text(table("wide", lambda x: repr(x if x == VALUES[2, 9] else abs(x)))).replace(
            repr(VALUES.tolist()[2][9]), "0"
        ),
        "--log",
    )
    assert result.frame["status"].to_list() == ["ok", "ok", "non_finite"]
    assert result.frame["stat"][0] == fastur.pp(np.log(abs(VALUES[0]))).stat
    assert re.search("no log.*'b c'", result.err)


@pytest.mark.parametrize("layout", ["wide", "long", "rows"])
def test_columns(run, layout):
    assert_array_equal(
        run(text(table(layout)), "--columns", "B C,007").frame["stat"], EXPECTED[[2, 1]]
    )
    assert "no series is named 'x'" in run(text(table(layout)), "--columns", "x,007").error


def test_a_repeated_name_loses_no_series(run):
    assert run(text(table("wide")).replace("b c", "Zürich")).frame["name"].to_list() == [
        "Zürich",
        "007",
        "Zürich (2)",
    ]


def test_the_reader_in_python(tmp_path):
    path = tmp_path / "data.csv"
    path.write_text(text(table("long")), encoding="utf-8")
    data = fastur.read(path)
    assert (list(data), data.period, data.problems) == (NAMES, 12, [])
    assert_array_equal(data["007"], VALUES[1])
    assert data.times("007", ahead=1)[-2:] == ["2001-04", "2001-05"]
    assert_array_equal(fastur.pp(data).stat, EXPECTED)
    path.write_text(text(table("wide", blank="?")), encoding="utf-8")
    with pytest.warns(fastur.FasturWarning, match="3 cell.*'\\?' in row 2, column '007'"):
        fastur.read(path)
    with pytest.raises(fastur.ReadError, match=r"data\.csv: no series is named 'x'"):
        fastur.read(path, columns=["x"])
