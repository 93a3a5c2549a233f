"""Small files of the same kinds as real downloads."""

import json

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal, assert_equal

import fastur
from fastur._files import source
from tests.fastur.files.written import YEARS, A, B, assert_problems, lines
from tests.support import walks

NAN = np.nan
DAYS = pd.bdate_range("2021-03-04", periods=8).strftime("%Y-%m-%d")
QUARTERS = [f"{year}-Q{quarter}" for year in (2001, 2002) for quarter in "1234"]
WEEK = pd.date_range("2021-03-04", periods=12).strftime("%Y-%m-%d")

# With | for a line break: (content, series, options, warning).
KINDS = {
    "whole numbers as ids": (
        "store,item,year,sold|"
        + "|".join(lines(f"{s},{i},{{}},{{}}", YEARS, B) for s in (1, 2) for i in (7, 8)),
        dict.fromkeys(["1 / 7", "1 / 8", "2 / 7", "2 / 8"], B),
    ),
    "a status that is no id": (
        "geo,status,year,x|" + "|".join(lines(g + ",{},{},{}", "AAPP", YEARS, A) for g in "uv"),
        {"u": A, "v": A},
    ),
    "an id within another": (
        "region,town,year,x|"
        + "|".join(lines(g + ",{},{}", YEARS, A) for g in ("N,a", "N,b", "S,c")),
        {"a": A, "b": A, "c": A},
    ),
    "an update for each series": (
        "geo,updated,year,x|"
        + "|".join(lines(g + ",{},{}", YEARS, A) for g in ("u,2024-01-05", "v,2023-07-01")),
        {"u": A, "v": A},
    ),
    "one spelling in two forms": (
        "id,year,x|"
        + lines("{},{},{}", ["\u00e9", "e\u0301"] * 2, YEARS, A)
        + "|f,2001,3|f,2002,1",
        {"\u00e9": A, "f": [3, 1]},
    ),
    "years among quarters across": (
        "geo,2001,2001Q1,2001Q2,2001Q3,2001Q4,2002|u,9,1.5,1.7,1.6,1.9,8",
        {"u": A},
        {},
        "2 column.* longer periods",
    ),
    "every fifth year": ("geo,1990,1995,2000,2005|u,1.5,1.7,1.6,1.9|v,3,1,2,7", {"u": A, "v": B}),
    "two years": ("geo,2019,2021|u,1.5,1.7|v,3.5,1", {"u": A[:2], "v": [3.5, 1]}),
    "years with flags": (
        "Area," + ",".join(f"Y{t},Y{t}F" for t in YEARS) + "|u," + ",".join(f"{x},E" for x in A),
        {"u": A},
    ),
    "groups beside each row's name": (
        "id,item_id,d_1,d_2,d_3,d_4|" + "|".join(f"s{i},i{i // 3},3,1,2,7" for i in range(6)),
        {f"s{i}": B for i in range(6)},
    ),
    "headings in two rows": (
        ",Close,,High,|date,u,v,u,v|" + lines("{},{},{},{},{}", YEARS, A, B, B, A),
        {"Close / u": A, "Close / v": B, "High / u": B, "High / v": A},
    ),
    "yearly beside quarterly series": (
        "freq,geo,time,value|"
        + "|".join(
            lines(f"{f},{g},{{}},{{}}", times, values)
            for g in "uv"
            for f, times, values in (("A", YEARS, A), ("Q", QUARTERS, A + B))
        ),
        {"A / u": A, "Q / u": A + B, "A / v": A, "Q / v": A + B},
    ),
    "unnamed parts of a date": (
        lines("1974  5 {} {}", range(19, 23), [3, 3, 4, 4]),
        {"column 4": [3, 3, 4, 4]},
    ),
    "no heading over the dates": (
        "Made from our own data|      x   y|" + lines("{}  {}  {}", YEARS, A, B),
        {"x": A, "y": B},
    ),
    "a grid with no header": (
        " 2001 2002|2001  1.5  1.7  1.6  1.9|2002  3  1  2  7|  -99.99",
        {"value": A + B},
        {"layout": "grid"},
    ),
    "savetxt": ("# a b|" + lines("{:e} {:e}", A, B), {"a": A, "b": B}),
    "a comment among the rows": (
        "year,x|2001,1.5|# revised, see below|2002,1.7|2003,1.6|2004,1.9|# 2005,4",
        {"x": A},
    ),
    "a name that starts as a comment": (
        "id,2001,2002,2003,2004|# sold,3,1,2,7|price,1.5,1.7,1.6,1.9",
        {"# sold": B, "price": A},
    ),
    "padded columns": ("  year    x\t y |" + lines("  {}  {}\t{} ", YEARS, A, B), {"x": A, "y": B}),
    "quoted names between spaces": (
        '"my id" year x|' + "|".join(lines(f'"{g}" {{}} {{}}', YEARS, A) for g in ("u v", "w")),
        {"u v": A, "w": A},
    ),
    "empty cells between single spaces": (
        "year x y|2001  3|2002 1.7 1|2003 1.6 2|2004 1.9 7",
        {"x": [NAN, *A[1:]], "y": B},
    ),
    "spaces within numbers": ("x|1 500|1 700|1 600", {"x": [1500, 1700, 1600]}),
    "words for missing": (
        "year,x|2001,M|2002,M|2003,M|2004,1.9|2005,-9.0",
        {"x": [NAN, NAN, NAN, 1.9, NAN]},
        {"na_values": ["M", "-9"]},
    ),
    "a code that is also a year": (
        "year,x|" + lines("{},{}", YEARS, [2002, 1, 2, 7]),
        {"x": [NAN, 1, 2, 7]},
        {"na_values": 2002},
    ),
    "nines that belong": (
        "year,x|" + lines("{},{}", YEARS, [96, 99, 97, 95]),
        {"x": [96, 99, 97, 95]},
    ),
    "nines far above": (
        "year,x|" + lines("{},{}", YEARS, [3, 9999, 2, 7]),
        {"x": [3, NAN, 2, 7]},
        {},
        "9999, far from all others",
    ),
    "a grid of quarters for each id": (
        "geo,Year,Q1,Q2,Q3,Q4,Total|u,2002,3,1,2,7,13|u,2001,1.5,1.7,1.6,1.9,6.7|v,2001,3,1,2,7,13",
        {"u": A + B, "v": B},
        {"layout": "grid"},
    ),
    "a grid with years across": (
        "quarter,2001,2002|" + lines("Q{},{},{}", "1234", A, B),
        {"value": A + B},
        {"layout": "grid"},
    ),
    "a second table with the same dates": (
        "Levels|year,x|"
        + lines("{},{}", YEARS, A)
        + "||Rates|year,x,z|"
        + lines("{},{},1", YEARS, B),
        {"x": A},
        {},
        "table below",
    ),
    "a blank holiday in a long file": (
        "id,date,x|"
        + "|".join(
            lines(g + ",{},{}", DAYS, v) for g, v in (("u", [*A, "", *B[:3]]), ("v", A + B))
        ),
        {"u": A + B[:3], "v": A + B},
        {},
    ),
    "blank weekends": (
        "date,x|" + lines("{},{}", WEEK, [1, 2, ".", ".", 3, 4, 5, 6, 7, ".", ".", 8]),
        {"x": list(range(1, 9))},
    ),
    "one blank cell on a business day": (
        "date,x,y|" + lines("{},{},{}", DAYS, [*A, "", *B[:3]], A + B),
        {"x": [*A, NAN, *B[:3]], "y": A + B},
    ),
    "local business days": (
        "date,x|" + lines("{}T10:00:00+11:00,{}", DAYS, A + B),
        {"x": A + B},
    ),
    "pandas' epoch dates": (
        json.dumps(
            [
                {"date": t.value // 10**6, "x": x}
                for t, x in zip(pd.date_range("2001", periods=4, freq="MS"), A, strict=True)
            ]
        ),
        {"x": A},
    ),
    "records in a reply": (
        json.dumps(
            {
                "count": 4,
                "observations": [
                    {"date": f"{t}-01-01", "x": str(x)} for t, x in zip(YEARS, A, strict=True)
                ],
            }
        ),
        {"x": A},
    ),
    "tsf without dates": (
        "@relation r|@attribute name string|@data|u:1.5,1.7,1.6,1.9|v:3,?,2",
        {"u": A, "v": [3, NAN, 2]},
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_another_of_its_kind(read, kind):
    content, expected, options, *warning = (*KINDS[kind], {})[: max(len(KINDS[kind]), 3)]
    data = read(content, **options)
    assert_equal({name: values.tolist() for name, values in data.items()}, expected)
    assert_problems(data, warning)


def test_signs_and_months_in_a_named_code_page(read):
    prices = read(
        ("year,flow m³h,price\n" + lines("{},{},£{}", YEARS, A, B))
        .replace("|", "\n")
        .encode("cp1252"),
        encoding="cp1252",
    )
    assert_equal(dict(prices), {"flow m³h": A, "price": B})
    months = ["juin 2000", "juillet 2000", "août 2000", "septembre 2000"]
    content = ("mois;m³h\n" + lines("{};{}", months, B)).replace("|", "\n")
    assert read(content.encode("cp1252"), encoding="cp1252").times("m³h")[2] == "2000-08"


def test_ids_and_their_headings_stay_text_in_csv(cli, tmp_path):
    frame = pd.DataFrame({"=a": np.repeat(["=1", "@2"], 30), "status": "+x", "y": walks(60)})
    frame.to_csv(tmp_path / "f.csv", index=False)
    found = cli("test", "kpss", "f.csv", "--id-col", "=a,status").frame
    assert found.select("name", "'=a", "status", "status_id").row(0) == (
        "'=1 / +x",
        "'=1",
        "ok",
        "'+x",
    )


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["long", "rows"])
@pytest.mark.parametrize("units", [["Level", "Rate"], [f"u{i}" for i in range(60)]])
def test_ids_that_only_a_later_piece_shows(cli, tmp_path, monkeypatch, layout, units):
    index = pd.MultiIndex.from_product([[f"g{i}" for i in range(120 // len(units))], units])
    frame = pd.DataFrame(walks(120, 30), index.set_names(["geo", "unit"]), range(1990, 2020))
    stacked = frame.rename_axis(columns="year").stack().rename("value")
    (frame if layout == "rows" else stacked).to_csv(tmp_path / "f.csv")
    monkeypatch.setattr(source, "TEXT_IN_A_PIECE", 5000)
    monkeypatch.setattr(source, "CELLS_IN_A_PIECE", 1000)
    run = cli("test", "kpss", "f.csv")
    assert run.frame["name"].to_list() == [" / ".join(pair) for pair in index]
    assert_array_equal(run.frame["stat"], fastur.kpss(frame.to_numpy()).stat)
    assert ("held in memory" in run.err) == (len(units) > 2)


def test_a_filtered_index_in_parquet_is_not_a_time(read):
    frame = pd.DataFrame({"x": A + B}, index=[0, 1, 2, 4, 5, 6, 8, 9])
    data = read(frame.to_parquet())
    assert (list(data), data["x"].tolist(), data.problems) == (["x"], A + B, [])
    assert read(pl.from_pandas(frame).write_ipc_stream(None).getvalue())["x"].tolist() == A + B
