"""The ways in which statistical offices, central banks and brokers lay out their tables."""

import calendar
import datetime as dt

import numpy as np
import pandas as pd
import pytest

import fastur
from fastur._inputs.words import looks_like_number
from tests.fastur.files.saved import xlsx
from tests.fastur.files.written import YEARS, A, lines

Y = [round(50 + (i * i % 17) / 4, 2) for i in range(24)]
MONTHS = [f"{2001 + i // 12}-{i % 12 + 1:02}" for i in range(24)]


def assert_series(data, expected):
    assert {name: values.tolist() for name, values in data.items()} == expected
    assert not data.problems


@pytest.mark.parametrize("heading", [";;kelp", "Time;;kelp", "year;;kelp"])
@pytest.mark.parametrize(
    ("parts", "last"),
    [
        (calendar.month_name[1:], "2002-12"),
        (["Q1", "Q2", "Q3", "Q4"], "2006Q4"),
        ([f"{i}. Quartal" for i in range(1, 5)], "2006Q4"),
        (["1st quarter", "2nd quarter", "3rd quarter", "4th quarter"], "2006Q4"),
    ],
)
def test_years_beside_their_parts_with_no_headings(read, heading, parts, last):
    rows = [f"{2001 + i // len(parts)};{parts[i % len(parts)]};{y}" for i, y in enumerate(Y)]
    data = read("|".join([heading, *rows]))
    assert_series(data, {"kelp": Y})
    assert data.times("kelp")[-1] == last


def test_quartiles_or_quarters(read):
    rows = [f"{2001 + i // 4},Q{i % 4 + 1},{y}" for i, y in enumerate(Y)]
    content = "|".join(["year,quartile,income", *rows])
    with pytest.raises(fastur.ReadError, match=r"--id-col.*--time-col"):
        read(content)
    assert read(content, id_col="quartile")["Q2"].tolist() == Y[1::4]
    assert_series(read(content, time_col="year,quartile"), {"income": Y})


@pytest.mark.parametrize("delimiter", [";", "\t", ",", " "])
def test_every_cell_in_quotes(read, delimiter):
    text = '"when";"kelp"|' + lines('"{}";"{}"', MONTHS, Y)
    assert_series(read(text.replace(";", delimiter)), {"kelp": Y})


def test_long_titles_with_flags_and_dates_of_revision(read):
    names = [f"Kelp at pier {i} (base 100 in 2010, or so)" for i in range(60)]
    rows = [
        ["Label", *(cell for name in names for cell in (name, "Flags"))],
        ["Last revised", *["2020-01-15 09:30", ""] * 60],
        ["Period", *[""] * 120],
        *([month, *[y, "A"] * 60] for month, y in zip(MONTHS, Y, strict=True)),
    ]
    text = "|".join(";".join(f'"{cell}"' for cell in row) for row in rows)
    assert_series(read(text), dict.fromkeys(names, Y))


@pytest.mark.parametrize("notes", ["", '|"Note: made up."|"Office of Kelp"'])
def test_spaces_before_quotes_and_notes_that_go_on(read, notes):
    values = ",".join(map(str, A))
    text = f'Code,Place,2001,2002,2003,2004| "00","Avalon",{values}| "01","Brigg",{values}'
    assert_series(read(text + notes), {"00": A, "01": A})


def test_units_below_a_header_of_dates(read):
    rows = [["Product", *MONTHS], ["", "2010=100"], ["Reed"], ["Kelp", *map(str, Y)]]
    data = read("|".join(map(",".join, rows)))
    assert (list(data), data["Kelp"].tolist(), data.problems) == (["Reed", "Kelp"], Y, [])


def test_rows_that_start_late_below_metadata(read):
    quarters = [f"{1990 + i // 4}-Q{i % 4 + 1}" for i in range(100)]
    top = 'Dataset,"Toy prices"|Retrieved on,Mon Jan 05 2015|Frequency,Quarterly|Area,Time Period,'
    rows = [f"{area},Q:{area}" + "," * 77 + ",".join(map(str, Y)) for area in ("AV", "BR", "CO")]
    data = read("|".join([top + ",".join(quarters), *rows]))
    assert (list(data), data.times("BR")[76]) == (["AV", "BR", "CO"], "2009Q1")
    np.testing.assert_array_equal(data["BR"], [np.nan] * 76 + Y)


@pytest.mark.parametrize(("delimiter", "mark"), [(",", "."), (";", ",")])
def test_thousands_millions_and_billions(read, delimiter, mark):
    text = "year;traded|" + lines("{};{}", YEARS, ["48.71K", "-49.4M", "2B", "950"])
    data = read(text.replace(";", delimiter).replace(".", mark))
    assert_series(data, {"traded": [48_710, -49_400_000, 2e9, 950]})
    assert "K, M and B" in data.description


def test_maturities_are_no_millions(read):
    assert_series(read("year,term,rate|" + lines("{},3M,{}", YEARS, A)), {"rate": A})
    assert_series(read(",1M,3M|" + lines("{0},{1},{1}", YEARS, A)), {"1M": A, "3M": A})


@pytest.mark.parametrize(
    "cell", ["1,234.5", "1 234,5", "(2.5)", "$3", "4.5%", "1.5 p", "1.5K", "1.2.3", "1,23,4", "4K5"]
)
def test_a_glance_and_the_parser_agree_on_numbers(read, cell):
    data = read("year;x|" + lines("{};{}", YEARS, [1, 2, cell, 4]))
    assert np.isfinite(data["x"][2]) == looks_like_number(cell)


def data_sheet(codes):
    dates = map(dt.datetime.fromisoformat, (f"{month}-01" for month in MONTHS))
    return [["Code", *codes], *([date, *[y] * 4] for date, y in zip(dates, Y, strict=True))]


def test_a_sheet_that_only_lists_the_series(read):
    codes = ["K1", "R1", "M1", "F1"]
    contents = [["Item", "Code", "Count", "Month"], *(["Landed", code, 24, 3] for code in codes)]
    sheets = {"Index": contents, "Data1": data_sheet(codes)}
    assert_series(read(xlsx(sheets)), dict.fromkeys(codes, Y))
    with pytest.raises(fastur.ReadError, match=r"\('Data1', 'Short'\)"):
        read(xlsx(sheets | {"Short": data_sheet(codes)[:3]}))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["dy", "MO", "HR", "MON", "kW"])
@pytest.mark.parametrize("values", [Y, np.round(np.multiply(Y, 40)), np.arange(24) ** 2 % 11])
@pytest.mark.parametrize(
    "time",
    [
        {"date": pd.to_datetime(MONTHS)},
        {"year": range(1990, 2014)},
        {"date": range(800102, 800126)},
    ],
)
def test_a_series_with_a_short_name_beside_a_time(read, name, values, time):
    frame = pd.DataFrame(time | {name: values, "x": Y})
    for data in (frame, frame.set_index(*time)):
        assert fastur.kpss(data).names.tolist() == [name, "x"]
    assert_series(read(frame.to_csv(index=False)), {name: list(values), "x": Y})


@pytest.mark.parametrize("shuffled", [False, True])
def test_short_names_over_the_parts_of_a_date(read, shuffled):
    hours, values = pd.date_range("2020-12-29", periods=240, freq="h"), Y * 10
    parts = {"YR": hours.year, "MO": hours.month, "DY": hours.day, "HR": hours.hour}
    for time in (parts, {"date": hours.date, "HR": hours.hour}):
        frame = pd.DataFrame(time | {"x": values})
        data = read(
            (frame.sample(frac=1, random_state=0) if shuffled else frame).to_csv(index=False)
        )
        assert_series(data, {"x": values})
        assert data.times("x")[-1] == "2021-01-07T23:00:00"


def test_a_day_and_a_clock_with_no_year_keep_their_order(read):
    days, clock = [346] * 14 + [347] * 10, [100 * (hour % 24) for hour in range(10, 34)]
    assert_series(read("day,time,temp|" + lines("{},{},{}", days, clock, Y)), {"temp": Y})


def test_row_numbers_name_no_series(read):
    rows = lines("{},{},{},1.5,2.5,4.5", range(1, 5), "AABB", ["urban", "rural"] * 2)
    data = read("rownames,country,kind,2000,2001,2002|" + rows)
    assert list(data) == ["A / urban", "A / rural", "B / urban", "B / rural"]


def test_two_rows_of_headings_with_a_ticker_named_like_a_time(read):
    head = "Price,Close,Close,Open,Open|Ticker,KO,MO,KO,MO|Date,,,,|"
    data = read(head + lines("{},{},{},{},{}", MONTHS, *[Y] * 4))
    assert_series(data, dict.fromkeys(["Close / KO", "Close / MO", "Open / KO", "Open / MO"], Y))


def test_two_columns_that_often_look_like_grouped_digits(read):
    flow = [65.5, 71.5, 80.5, *(100.5 + i * i % 17 for i in range(20))]
    assert_series(read("t flow|" + lines("{} {}", range(1, 24), flow)), {"flow": flow})
    assert_series(
        read("GDP 2020|1 100.5|2 300.5|950.5|1 200.5"),
        {"GDP 2020": [1100.5, 2300.5, 950.5, 1200.5]},
    )
