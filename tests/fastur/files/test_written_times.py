"""Times written as codes, and the rows and headings that statistical offices put around them."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import fastur
from tests.support import quiet, walks

VALUES = walks(1, 24)[0].round(3)
DAYS = pd.date_range("1999-12-20", periods=24)
MONTHS = pd.date_range("1999-01", periods=24, freq="MS")
SECONDS = (DAYS - pd.Timestamp(0)) // pd.Timedelta(seconds=1)
WEEKS = [*range(11141, 11154), *range(11201, 11212)]


@pytest.fixture
def read(tmp_path):
    def read(content):
        text = content if isinstance(content, str) else pd.DataFrame(content).to_csv(index=False)
        (tmp_path / "table").write_text(text)
        return quiet(fastur.read, tmp_path / "table")

    return read


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    ("times", "first"),
    [
        ({"unix": SECONDS}, "1999-12-20"),
        ({"opened": SECONDS * 1000}, "1999-12-20"),
        ({"opened": SECONDS[0] + 3600 * np.arange(24)}, "1999-12-20T00:00:00"),
        ({"year": [f"{year % 100:02}" for year in range(1990, 2014)]}, "1990"),
        ({"year": range(1, 25)}, "1"),
        ({"year": MONTHS.year % 100, "month": MONTHS.month}, "1999-01"),
        ({"date": DAYS.strftime("%y%m%d")}, "1999-12-20"),
        ({"date": MONTHS.strftime("%y%m")}, "1999-01"),
        ({"Fiscal Year": [f"FY{year}" for year in range(1990, 2014)]}, "1990"),
        ({"FY": [f"FY {year % 100:02}" for year in range(1990, 2014)]}, "1990"),
        ({"week": WEEKS}, "11141"),
    ],
)
def test_times_as_codes(read, times, first, step):
    data = read(pd.DataFrame({**times, "x": VALUES})[::step])
    assert (list(data), data.times("x")[0], data.problems) == (["x"], first, [])
    assert_array_equal(data["x"], VALUES)


def test_weeks_keep_their_codes_and_their_true_gaps(read):
    weeks = [*range(201141, 201153), *range(201201, 201213)]
    data = read(pd.DataFrame({"week": weeks, "x": VALUES}).drop(12))
    assert data.times("x", 41)[:24] == list(map(str, weeks))
    assert data.times("x", 41)[-2:] == ["201252", "201301"]
    assert np.flatnonzero(np.isnan(data["x"])).tolist() == [12]


@pytest.mark.parametrize("years", [range(1990, 2014), MONTHS.year * 100 + MONTHS.month])
def test_an_unnamed_index_of_falling_years_is_sorted(years):
    falling = pd.Series(VALUES, years)[::-1]
    for data in (falling, falling.to_frame("x"), {"x": falling}, falling.to_xarray()):
        assert fastur.adf(data).stat == fastur.adf(VALUES).stat


def test_a_reversed_series_is_taken_as_it_is():
    values = walks(1, 2000)[0]
    assert fastur.adf(pd.Series(values)[::-1]).stat == fastur.adf(values[::-1]).stat


@pytest.mark.parametrize("codes", ["factors,0,1\ntransform,5,5\n", "Transform:,5,2\n"])
def test_rows_of_codes_below_the_header(read, codes):
    rows = "".join(f"{month:%Y-%m-%d},{x},1.5\n" for month, x in zip(MONTHS, VALUES, strict=True))
    assert list(read("sasdate,GDP,PCE\n" + codes + rows)) == ["GDP", "PCE"]


@pytest.mark.parametrize("ids", ["A", "AB"])
@pytest.mark.parametrize(("letter", "count"), [("M", 12), ("Q", 4)])
def test_yearly_averages_among_the_periods(read, ids, letter, count):
    rows = [
        f"{name},{2000 + year},{letter}{period:02},{x},\n"
        for name in ids
        for year, values in enumerate(VALUES.reshape(-1, count))
        for period, x in enumerate([*values, 0.5], 1)
    ]
    data = read("series_id,year,period,value,footnote_codes\n" + "".join(rows))
    assert_array_equal([data[name] for name in data], [VALUES] * len(ids))
    assert "longer periods were left out" in data.problems[0]


def test_headings_of_a_code_and_its_label(read):
    rows = "".join(f"{area},{year},{year}.5,4\n" for area in "uv" for year in range(2001, 2005))
    header = "REF_AREA:Area,TIME_PERIOD:Time period,OBS_VALUE:Observation Value,DECIMALS:Decimals\n"
    assert list(read(header + rows)) == ["u", "v"]


def test_monthly_dummies_are_no_grid(read):
    dummies = {f"{month:%b}": (MONTHS.month == month.month).astype(int) for month in MONTHS}
    assert not read({"year": MONTHS.year, "month": MONTHS.month, "x": VALUES, **dummies}).problems


@pytest.mark.parametrize("lines", [False, True])
def test_json_keeps_the_order_of_many_keys(read, lines):
    frame = pd.DataFrame(walks(24, 50), columns=[f"é/{i * 7 % 50}x" for i in range(50)])
    text = frame.assign(year=range(1990, 2014)).to_json(orient="records", lines=lines)
    assert list(read(text)) == list(frame)


def test_json_of_another_shape(read):
    with pytest.raises(fastur.ReadError, match="not a list of records"):
        read(json.dumps([{"page": 1}, [{"date": "2001", "value": 1.5}]]))


def test_weeks_as_pandas_and_stata_write_them(read):
    data = read({"week": pd.period_range("2020-01-06", periods=24, freq="W"), "x": VALUES})
    assert (data.problems, data.times("x")[:2]) == ([], ["2020-01-06", "2020-01-13"])
    weeks = [f"{2020 + i // 52}w{i % 52 + 1}" for i in range(40, 64)]  # ISO's 2020 has a 53rd
    data = read({"t": weeks[::-1], "x": VALUES[::-1]})
    assert (data.problems, data.times("x")[11:13]) == ([], ["202052", "202101"])
    assert_array_equal(data["x"], VALUES)


def test_json_cells_of_every_type(read):
    cells = [1, 2.5, None, "4.5", 10**30, 6]
    records = [{"year": 2000 + i, "x": x, "unit": {"id": [1]}} for i, x in enumerate(cells)]
    wrapped = json.dumps({"notes": ["a"], "rows": records}, indent=1)
    for text in (json.dumps(records), "\r\n".join(map(json.dumps, records)), wrapped):
        assert_array_equal(read(text)["x"], [1, 2.5, np.nan, 4.5, 1e30, 6])
