"""Small files in the shapes that real sources give them."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_equal

import fastur
from tests.fastur.files.saved import xlsx
from tests.support import quiet

NAN = np.nan
ABC = [1.5, 1.7, 1.6]

# With | for a line break: (content, series, warning).
CASES = {
    "empty series in rows": (
        "country,2000,2001,2002|Aruba,,,|Benin,1.5,1.7,1.6|Chad,,,|Peru,3,1,2|South Sudan,,,",
        {
            "Aruba": [NAN] * 3,
            "Benin": ABC,
            "Chad": [NAN] * 3,
            "Peru": [3, 1, 2],
            "South Sudan": [NAN] * 3,
        },
    ),
    "World Bank": (
        '"Data Source","WDI",||"Last Updated Date","2024-06-28",||'
        '"Country Name","Country Code","2000","2001","2002",|'
        '"Aruba","ABW","1.5","1.7","1.6",|"Chad","TCD","3","1","2",|"Peru","PER","","1","4",',
        {"Aruba": ABC, "Chad": [3, 1, 2], "Peru": [NAN, 1, 4]},
    ),
    "DataBank": (
        "Country,1980 [YR1980],1981 [YR1981],1982 [YR1982]|A,1.5,1.7,1.6|B,3,..,2",
        {"A": ABC, "B": [3, NAN, 2]},
    ),
    "R with years": (
        '"","country","X1980","X1981","X1982"|"1","A",1.5,1.7,1.6|"2","B",3,1,2',
        {"A": ABC, "B": [3, 1, 2]},
    ),
    "numeric ids": ("id,d_1,d_2,d_3|101,1.5,1.7,1.6|102,3,1,2", {"101": ABC, "102": [3, 1, 2]}),
    "footnoted years": ("Year,x|2018,1.5|2019*,1.7|2020 (p),1.6", {"x": ABC}),
    "fiscal years": ("Year,x|2010-11,1.5|2011-12,1.7|2012-13,1.6", {"x": ABC}),
    "a total": ("Year,x|2018,1.5|2019,1.7|2020,1.6|Total,4.8", {"x": ABC}, "no date.*row 5"),
    "date and hour": (
        "date,hour,x|2020-01-01,23,1.5|2020-01-01,24,1.7|2020-01-02,1,1.6",
        {"x": ABC},
    ),
    "date and time": (
        "Date,Time,x|2020-01-01,10:00,1.7|2020-01-01,09:30,1.5|2020-01-01,10:30,1.6",
        {"x": ABC},
    ),
    "four parts": (
        "year,month,day,hour,x|2020,1,31,22,1.5|2020,1,31,23,1.7|2020,2,1,0,1.6",
        {"x": ABC},
    ),
    "German quarters": ("Jahr;Quartal;x|2020;1;1,6|2019;4;1,7|2019;3;1,5", {"x": ABC}),
    "month names": ("Year,Mon,x|2019,Nov,1.5|2019,Dec,1.7|2020,Jan,1.6", {"x": ABC}),
    "weeks": ("year,week,x|2019,51,1.5|2019,52,1.7|2020,1,1.6", {"x": ABC}),
    "periods": ("Year,Period,x|2019,M11,1.5|2019,M12,1.7|2020,M01,1.6", {"x": ABC}),
    "German months": ("Monat;x|Mai 18;1,6|Apr 18;1,7|Mrz 18;1,5", {"x": ABC}),
    "French months": ("mois;x|déc.-17;1,5|janv.-18;1,7|févr.-18;1,6", {"x": ABC}),
    "weekdays": (
        'Date,x|"Wed, Mar 4, 2020",1.6|"Tue, Mar 3, 2020",1.7|"Mon, Mar 2, 2020",1.5',
        {"x": ABC},
    ),
    "unknown times": (
        "Date,x|spring,1.5|summer,1.7|autumn,1.6",
        {"x": ABC},
        "not understood.*spring",
    ),
    "a pandas Series": (",x|2020-01-01,1.5|2020-02-01,1.7|2020-03-01,1.6", {"x": ABC}),
    "a filtered index": (",date,x|0,2020-01,1.5|4,2020-02,1.7|1,2020-03,1.6", {"x": ABC}),
    "epochs": ("open_time,x|1600000120,1.6|1600000060,1.7|1600000000,1.5", {"x": ABC}),
    "leading NA": ("x,y|NA,NA|1.5,3|1.7,1|1.6,2", {"x": [NAN, *ABC], "y": [NAN, 3, 1, 2]}),
    "leading NA, one column": ("x|NA|1.5|1.7|1.6", {"x": [NAN, *ABC]}),
    "an empty row and no times": ('x|1.5|""|1.7|1.6', {"x": [1.5, NAN, 1.7, 1.6]}, "gaps: row 3"),
    "times that do not overlap": (
        "country,year,x|A,2000,1.5|A,2001,1.7|A,2002,1.6|B,2003,3|B,2004,1",
        {"A": ABC, "B": [3, 1]},
    ),
    "FRED-MD": (
        "sasdate,x,y|Transform:,5,5|1/1/2018,1.5,3|2/1/2018,1.7,1|3/1/2018,1.6,2",
        {"x": ABC, "y": [3, 1, 2]},
        "row 2",
    ),
    "three header rows": (
        "Price,Close,High|Ticker,AAPL,AAPL|Date,,|2020-01-01,1.5,3|2020-01-02,1.7,1|2020-01-03,1.6,2",
        {"Close": ABC, "High": [3, 1, 2]},
    ),
    "series called Index and obs": (
        "date,Index,obs,staff|2020-01,100.1,9,1500|2020-02,100.4,2,1501|2020-03,100.5,4,1502",
        {"Index": [100.1, 100.4, 100.5], "obs": [9, 2, 4], "staff": [1500, 1501, 1502]},
    ),
    "OECD": (
        "LOCATION,INDICATOR,MEASURE,TIME,Value|"
        + "|".join(f"{c},CPI,IDX,{2000 + t},{ABC[t]}" for c in ("AUS", "AUT") for t in range(3)),
        {"AUS": ABC, "AUT": ABC},
    ),
    "a code that is sometimes blank": (
        "Entity,Code,Year,GDP|"
        + "|".join(
            f"{c},{2000 + t},{ABC[t]}" for c in ("Chad,TCD", "World,", "Peru,PER") for t in range(3)
        ),
        {"Chad": ABC, "World": ABC, "Peru": ABC},
    ),
    "write.table": ('"x"\t"y"|"1"\t1.5\t3|"2"\t1.7\t1|"3"\t1.6\t2', {"x": ABC, "y": [3, 1, 2]}),
    "Eurostat": (
        "unit,geo\\TIME\t2019 \t2020 \t2021 |PC,AT\t1.5 \t1.7 e\t1.6 p|PC,BE\t: c\t1 \t2 ",
        {"PC,AT": ABC, "PC,BE": [NAN, 1, 2]},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_source(case, tmp_path):
    content, expected, *warning = CASES[case]
    (tmp_path / "f.csv").write_text(content.replace("|", "\n") + "\n", encoding="utf-8")
    data = quiet(fastur.read, tmp_path / "f.csv")
    assert_equal({name: values.tolist() for name, values in data.items()}, expected)
    assert len(data.problems) == len(warning)
    assert all(re.search(*pair) for pair in zip(warning, data.problems, strict=True))


def test_a_bad_last_date_is_not_a_note(tmp_path):
    (tmp_path / "f.csv").write_text("date,x\n2020-01,1.5\n2020-02,1.7\n2020-03,1.6\n2020-044,1.2\n")
    with pytest.raises(fastur.ReadError, match="row 5: '2020-044'"):
        fastur.read(tmp_path / "f.csv")


def test_a_workbooks_own_numbers_ignore_the_mark_in_its_text(tmp_path):
    (tmp_path / "f.xlsx").write_bytes(
        xlsx({"S": [["x", "y"], [1.101, "1,5"], [1.111, "1,7"], [1.25, "1,6"]]})
    )
    assert_equal(dict(fastur.read(tmp_path / "f.xlsx")), {"x": [1.101, 1.111, 1.25], "y": ABC})


def test_pandas_parquet(tmp_path):
    frame = pd.DataFrame(
        {"a": ABC, "b": [3, 1, 2]}, index=pd.period_range("2020-01", periods=3, freq="M")
    )
    frame[::-1].to_parquet(tmp_path / "periods.parquet")
    frame.T.rename(columns=str).to_parquet(tmp_path / "rows.parquet")
    for name in ("periods", "rows"):
        assert_equal(dict(fastur.read(tmp_path / f"{name}.parquet")), {"a": ABC, "b": [3, 1, 2]})


def test_forecast_takes_the_value_column_from_columns(cli, tmp_path):
    steps = np.random.default_rng(0).normal(size=60)
    frame = pd.DataFrame({"firm": np.repeat(["A", "B"], 30), "year": np.tile(range(1990, 2020), 2)})
    frame.assign(inv=100 + steps, value=9000 + steps).to_csv(tmp_path / "f.csv", index=False)
    run = cli("forecast", "f.csv", "--columns", "inv", "--series", "A", "--horizon", 1)
    assert run.frame["forecast"][0] == pytest.approx(100, abs=3)
