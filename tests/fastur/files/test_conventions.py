"""Ways of writing times, numbers and headings that particular countries and programs have."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

import fastur
from tests.fastur.files.saved import xlsx
from tests.fastur.files.written import YEARS, A, B, lines
from tests.support import walks

Y = (walks(72) + 50).round(2).tolist()
HOURS = pd.date_range("2021-06-13", periods=72, freq="h")
MONTHS = pd.date_range("2012-01-01", periods=72, freq="MS")
LAST_HOUR, LAST_MONTH = "2021-06-15T23:00:00", "2017-12"


def assert_read(data, expected, last=None):
    assert {name: values.tolist() for name, values in data.items()} == expected
    assert not data.problems
    if last:
        assert data.times(next(iter(expected)))[-1] == last


def sheet(**columns):
    return xlsx({"Sheet": [["year", *columns], *zip(YEARS, *columns.values(), strict=True)]})


@pytest.mark.slow
@pytest.mark.parametrize("plain", ["808", 808])
def test_points_as_thousands_in_a_workbooks_text(read, plain):
    visitors = ["1.771", plain, "2.360", "1.080"]
    content = sheet(sales=["1.494,56"] * 4, visitors=visitors, rate=[1.125, 1.5, 2, 0.25])
    expected = [1771, 808, 2360, 1080]
    assert_read(
        read(content), {"sales": [1494.56] * 4, "visitors": expected, "rate": [1.125, 1.5, 2, 0.25]}
    )
    alone = sheet(visitors=visitors, rate=[1.125] * 4)
    with pytest.raises(fastur.ReadError, match="--decimal"):
        read(alone)
    assert_read(read(alone, decimal=","), {"visitors": expected, "rate": [1.125] * 4})


def test_text_in_a_workbook_that_has_one_reading(read):
    assert_read(read(sheet(x=["1,771", 808, "2,360", 1.5])), {"x": [1771, 808, 2360, 1.5]})
    assert_read(read(sheet(x=["1.771"] * 4, n=B)), {"x": [1.771] * 4, "n": B})


@pytest.mark.slow
@pytest.mark.parametrize("heading", ["Gün,Vakit", "date,", "Datum,Uhrzeit"])
@pytest.mark.parametrize("clock", ["%H:%M", "%H:%M:%S", "%I:%M %p", "%H:%M - %H:59", "%H:%M Uhr"])
def test_clock_times_join_the_date_under_any_heading(read, heading, clock):
    rows = lines("{},{},{}", HOURS.strftime("%d.%m.%Y"), HOURS.strftime(clock), Y)
    assert_read(read(f"{heading},load|{rows}"), {"load": Y}, LAST_HOUR)


def test_clock_times_in_other_tables(read):
    frame = pd.DataFrame({"day_of": HOURS.date, "von": HOURS.time, "load": Y})
    assert_read(read(xlsx({"a": [list(frame), *frame.values.tolist()]})), {"load": Y}, LAST_HOUR)
    ends = frame.assign(bis=(HOURS + pd.Timedelta("1h")).time)
    assert_read(read(ends.to_csv(index=False)), {"load": Y}, LAST_HOUR)
    parts = frame.drop(columns="day_of").assign(year=2021, month=6, day=HOURS.day)
    assert_read(read(parts.to_csv(index=False)), {"load": Y}, LAST_HOUR)
    both = pd.concat([frame.assign(grid="a"), frame.assign(grid="b")])
    assert_read(read(both.to_csv(index=False)), {"a": Y, "b": Y}, LAST_HOUR)
    for data in (frame, frame.set_index("day_of"), pl.from_pandas(frame)):
        assert fastur.kpss(data).stat.tolist() == [fastur.kpss(Y).stat]


@pytest.mark.parametrize("towns", [("Avalon", "Brigg"), (7, 9)])
def test_a_clock_time_that_is_only_recorded_for_each_day(read, towns):
    days = pd.date_range("2021-01-01", periods=36).tolist()
    sunrise = [f"{6 + i // 36:02}:{i % 36:02}" for i in range(72)]
    rows = lines("{},{},{},{}", np.repeat(towns, 36), days * 2, sunrise, Y)
    assert_read(read("town,date,sunrise,x|" + rows), {str(towns[0]): Y[:36], str(towns[1]): Y[36:]})


def test_a_clock_time_does_not_excuse_a_repeated_date(read):
    days = [*MONTHS.date[:71], MONTHS.date[70]]
    with pytest.raises(fastur.ReadError, match="rows 72 and 73 both"):
        read("date,pace,miles|" + lines("{},7:{:02},{}", days, np.arange(72) % 60, Y))


@pytest.mark.parametrize(
    ("start", "between", "end"),
    [
        ("%d.%m.%Y %H:%M", " - ", "%d.%m.%Y %H:%M"),
        ("%d/%m/%Y %H:%M:%S", " - ", "%d/%m/%Y %H:%M:%S (CET)"),
        ("%Y-%m-%dT%H:%MZ", "/", "%Y-%m-%dT%H:%MZ"),
        ("%Y-%m-%d %H:%M", " to ", "%H:%M"),
        ("%Y-%m-%d %H:%M", "–", "%H:%M"),
    ],
)
def test_an_interval_is_dated_by_its_start(read, start, between, end):
    ends = (HOURS + pd.Timedelta("1h")).strftime(end)
    data = read("span,x|" + lines("{}" + between + "{},{}", HOURS.strftime(start), ends, Y))
    assert_read(data, {"x": Y}, LAST_HOUR)


@pytest.mark.parametrize("code", ["%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%d%H%M%S"])
@pytest.mark.parametrize("heading", ["MESS", "date"])
def test_codes_with_the_hour_in_any_order(read, code, heading):
    frame = pd.DataFrame({heading: HOURS.strftime(code), "x": Y})
    for rows in (frame, frame.sort_values("x")):
        assert_read(read(rows.to_csv(index=False)), {"x": Y}, LAST_HOUR)


def test_large_numbers_are_no_codes(read):
    people = (2_020_010_100 + 7 * np.arange(72) ** 2).tolist()
    assert_read(read("people,x|" + lines("{},{}", people, Y)), {"people": people, "x": Y})


@pytest.mark.parametrize("heading", ["Date", "obs_of"])
def test_a_year_with_its_month_or_quarter_after_a_point(read, heading):
    months = MONTHS.year + MONTHS.month / 100
    assert_read(read(f"{heading},x|" + lines("{:g},{}", months, Y)), {"x": Y}, LAST_MONTH)
    quarters = [f"{2000 + i // 4}.{i % 4 + 1}" for i in range(72)]
    assert_read(read(f"{heading},x|" + lines("{},{}", quarters, Y)), {"x": Y}, "2017Q4")


def test_such_months_as_headings(read):
    headings = ",".join(MONTHS.strftime("%Y.%m"))
    values = ",".join(map(str, Y))
    assert_read(read(f"town,{headings}|u,{values}|v,{values}"), {"u": Y, "v": Y}, LAST_MONTH)


def test_a_time_of_day_with_points(read):
    rows = lines("{};{};{}", HOURS.strftime("%d/%m/%Y"), HOURS.strftime("%H.%M.%S"), Y)
    assert_read(read("Date;Time;x|" + rows), {"x": Y}, LAST_HOUR)


@pytest.mark.parametrize("mark", ["年", "年度", "년"])
def test_years_with_the_sign_for_a_year(read, mark):
    years = [f"{year}{mark}" for year in YEARS]
    assert_read(read("when,x|" + lines("{},{}", years, A)), {"x": A}, "2004")
    across = f"town,{','.join(years)}|u,1.5,1.7,1.6,1.9|v,3,1,2,7"
    assert_read(read(across), {"u": A, "v": B}, "2004")


@pytest.mark.parametrize(
    ("dates", "last"),
    [
        (["2019年3月", "2019年4月", "2019年5月", "2019年6月"], "2019-06"),
        (["H31.4.29", "H31.4.30", "R1.5.1", "R1.5.2"], "2019-05-02"),
        (["平成31年3月", "平成31年4月", "令和元年5月", "令和元年6月"], "2019-06"),
    ],
)
def test_japanese_dates(read, dates, last):
    assert_read(read("when,x|" + lines("{},{}", dates[::-1], A[::-1])), {"x": A}, last)


def test_headings_wrapped_over_several_rows(read):
    top = [
        ["Our history", None, None, "Smoothed"],
        [None, "Broad", None, "Ratio"],
        [None, "Index", "Date", "of"],
        ["Date", "P", "Fraction", "P"],
    ]
    times = MONTHS.year + MONTHS.month / 100, MONTHS.year + (MONTHS.month - 0.5) / 12
    rows = [[dotted, y, fraction, y] for dotted, fraction, y in zip(*times, Y, strict=True)]
    data = read(xlsx({"Data": top + rows}))
    assert_read(data, {"Broad Index P": Y, "Smoothed Ratio of P": Y}, LAST_MONTH)


@pytest.mark.parametrize(
    ("top", "names"),
    [
        (",A,A,A,A|date,heat,heat,rain,rain", ["heat", "rain"]),
        (",A,A,B,B|date,heat,heat,heat,heat", ["A / heat", "B / heat"]),
    ],
)
def test_marks_of_quality_under_a_repeated_heading(read, top, names):
    rows = lines("{0},{1},8,{1},{2}", MONTHS.date, Y, [8, 8, 5] * 24)
    assert_read(read(f"{top}|,,,,|,,quality,,quality|{rows}"), dict.fromkeys(names, Y))


def test_parts_under_a_repeated_heading_are_series(read):
    data = read("year,sales,sales|,,north|" + lines("{},{},{}", YEARS, B, A))
    assert_read(data, {"sales": B, "sales / north": A})


@pytest.mark.parametrize("word", ["ND", "closed", "Bank holiday"])
def test_a_word_that_fills_whole_rows(read, word):
    days = pd.bdate_range("2019-03-01", periods=72).date
    cells = [word if i in (20, 45) else y for i, y in enumerate(Y)]
    kept = [cell for cell in cells if cell != word]
    wide = read("date,a,b|" + lines("{0},{1},{1}", days, cells))
    assert_read(wide, {"a": kept, "b": kept})
    assert f"{word!r} as missing" in wide.description
    long = "|".join(lines(name + ",{},{}", days, cells) for name in "ab")
    assert_read(read("id,date,x|" + long), {"a": kept, "b": kept})


def test_a_minus_or_a_flag_after_the_number(read):
    data = read(
        "year;x;z|"
        + lines("{};{};{}", YEARS, ["1,5-", "1.200-", 3, "4-"], ["3 E", "1(p)", "2 [r]", "7†"])
    )
    assert_read(data, {"x": [-1.5, -1200, 3, -4], "z": B})


def test_a_value_beyond_a_limit(read):
    data = read(
        "year;x;z|" + lines("{};{};{}", YEARS, ["<1", "< 0,5", "<1", ">7"], ["<4%", *"123"])
    )
    assert_read(data, {"x": [0.5, 0.25, 0.5, 7], "z": [0.02, 1, 2, 3]})


@pytest.mark.parametrize(
    "sentence", ["A * follows a value that was estimated.", "Lat 50.1 Lon 1.2"]
)
@pytest.mark.parametrize("year", ["yyyy", "Year", "anio"])
def test_a_station_with_flags_and_remarks(read, sentence, year):
    rain = [f"{y}*" if i == 30 else y for i, y in enumerate(Y)]
    sun = ["---"] * 48 + [f"{y}#" for y in Y[48:70]] + [f"{y}#  Provisional" for y in Y[70:]]
    rows = lines("  {}  {:2}  {}  {}", MONTHS.year, MONTHS.month, rain, sun)
    data = read(f"Little Wendle|{sentence}|  {year}  mm  rain  sun|   mm  hours|{rows}")
    assert (list(data), data.problems, data.times("sun")[-1]) == (["rain", "sun"], [], LAST_MONTH)
    assert_array_equal([data["rain"], data["sun"]], [Y, [np.nan] * 48 + Y[48:]])


def test_a_name_of_two_words_between_spaces_is_no_remark(read):
    with pytest.raises(fastur.ReadError, match="more cells than the header"):
        read("year x town|" + lines("{} {} {}", YEARS, A, ["Rome", "Rome", "Rome", "New York"]))


@pytest.mark.parametrize("odd", ["East\u00a0Quay", "East\u202fQuay", "East Quay\u200b"])
def test_ids_that_look_the_same(read, odd):
    names = [odd, *["East Quay"] * 3, *["Mill"] * 4]
    frame = pd.DataFrame({"shop": names, "year": [*YEARS] * 2, "x": A + B})
    assert_read(read(frame.to_csv(index=False)), {"East Quay": A, "Mill": B})
    assert fastur.kpss(frame, errors="ignore").names.tolist() == ["East Quay", "Mill"]


@pytest.mark.parametrize(
    "content", ["date,a,b|", "date;a1;b2", "Sales|date\ta|", "id,2001,2002,2003|"]
)
def test_a_header_with_no_rows(read, content):
    with pytest.raises(fastur.ReadError, match="it has no rows"):
        read(content)
