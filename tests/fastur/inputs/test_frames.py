"""Frames are read by the rules of files, and their results can be merged back."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from numpy.testing import assert_array_equal
from scipy.signal import lfilter

import fastur
from tests.support import ROOT, quiet, walks

VALUES = walks(4, 48)
STATS, RESIDUALS = fastur.kpss(VALUES).stat, fastur.detrend(VALUES)
MONTHS = pd.date_range("2001-01-01", periods=48, freq="MS")
NAMES = ["a / 1", "a / 2", "b / 1", "b / 2"]
KEYS = pd.MultiIndex.from_product([["a", "b"], [1, 2], MONTHS], names=["store", "item", "date"])
SALES = pd.DataFrame({"sales": VALUES.ravel()}, KEYS).reset_index()
WIDE = pd.DataFrame(VALUES.T, MONTHS, list("wxyz"))
LIBRARIES = [pd.DataFrame, pl.from_pandas, pa.Table.from_pandas]


def long(ids):
    return pd.DataFrame({"unique_id": np.repeat(ids, 48), "ds": SALES.date, "y": SALES.sales})


def assert_read(data, names, **options):
    result = fastur.kpss(data, **options)
    assert result.names.tolist() == names
    assert_array_equal(result.stat, STATS)
    return result


@pytest.mark.parametrize("convert", LIBRARIES)
def test_large_ids_stay_apart(convert):
    ids = [202401010000000001 + i for i in range(4)]
    assert_read(convert(long(ids)), ids)


@pytest.mark.parametrize("convert", LIBRARIES)
@pytest.mark.parametrize("named", [{}, {"id_col": ["store", "item"]}])
def test_several_ids(convert, named):
    result = assert_read(convert(SALES.sort_values("date", kind="stable")), NAMES, **named)
    for copy in (result, pickle.loads(pickle.dumps(result)), result[np.ones(4, bool)], result[:]):
        merged = SALES.merge(copy.to_pandas(), on=["store", "item"])
        joined = pl.from_pandas(SALES).join(copy.to_polars(), on=["store", "item"])
        assert_array_equal(merged.stat, STATS.repeat(48))
        assert_array_equal(joined.sort("name")["stat"], STATS.repeat(48))
    assert result["b / 1"].to_pandas()[["store", "item"]].values.tolist() == [["b", 1]]


@pytest.mark.parametrize("dtype", [pl.String, pl.Categorical, pl.Enum(list("wxyz"))])
def test_one_id_joins_back_in_its_own_type(dtype):
    frame = pl.from_pandas(long(list("wxyz"))).cast({"unique_id": dtype})
    assert frame.join(fastur.kpss(frame).to_polars(), on="unique_id").height == frame.height
    assert type(fastur.ndiffs(frame)) is np.ndarray


def test_several_values():
    frame = long(list("wxyz")).assign(price=lambda f: f.y**2)
    result = fastur.kpss(frame, value_col=["price", "y"])
    assert result.to_pandas().loc[1, ["name", "unique_id", "variable"]].tolist() == [
        "w / y",
        "w",
        "y",
    ]
    assert_array_equal(result.stat, np.c_[fastur.kpss(VALUES**2).stat, STATS].ravel())
    assert_read(frame, list("wxyz"))


def test_levels_of_an_index_or_of_headings():
    indexed = SALES.set_index(["store", "item", "date"])
    for data in (
        indexed,
        indexed.sales,
        indexed.rename_axis([None] * 3),
        indexed.reorder_levels([2, 0, 1]),
    ):
        assert_read(data, NAMES)
    assert_read(
        pd.concat({name: pd.Series(y) for name, y in zip("wxyz", VALUES, strict=True)}),
        list("wxyz"),
    )
    assert_read(
        WIDE.set_index([MONTHS.year.rename("year"), MONTHS.month.rename("month")])[::-1],
        list("wxyz"),
    )
    across = indexed.sales.unstack(["store", "item"])
    assert assert_read(across, list(across)).to_pandas()["item"].tolist() == [1, 2, 1, 2]


def test_a_groupby_or_a_window_names_the_call_to_use():
    for data in (
        SALES.groupby("store"),
        SALES.groupby("store").sales,
        pl.from_pandas(SALES).group_by("store"),
    ):
        with pytest.raises(TypeError, match="id_col"):
            fastur.kpss(data)
    with pytest.raises(TypeError, match=r"fastur\.rolling"):
        fastur.kpss(WIDE.w.rolling(20))


@pytest.mark.parametrize(
    "form",
    [
        lambda f: f,
        lambda f: f.w,
        lambda f: dict(f.items()),
        lambda f: pl.from_pandas(f.reset_index()),
        lambda f: f.stack().rename("y").swaplevel(),
        xr.DataArray,
    ],
)
def test_absent_dates_are_gaps(form):
    result = fastur.kpss(form(WIDE.drop(MONTHS[[9, 20]])))
    blank = fastur.kpss(WIDE.w.mask(MONTHS.isin(MONTHS[[9, 20]])).to_numpy())
    assert (np.ravel(result.stat)[0], np.ravel(result.gaps)[0]) == (blank.stat, 2)


def test_dates_as_headings_make_each_row_a_series():
    assert_read(WIDE[::-1].T, list("wxyz"))
    assert_read(pl.from_pandas(WIDE.T.rename(columns=str).reset_index(names="shop")), list("wxyz"))
    assert_read(pd.DataFrame(VALUES, columns=range(1960, 2008)), [0, 1, 2, 3])
    for codes in ([1928, 1605, 2002, 1801], range(2001, 2005)):
        with pytest.raises(ValueError, match=r"may be times, or name series.*axis=0"):
            fastur.kpss(pd.DataFrame(walks(4, 200).T, columns=codes))
    assert_read(pd.DataFrame(VALUES).add_prefix("d_").assign(id=list("wxyz")), list("wxyz"))
    assert_read(WIDE.set_axis(range(2001, 2005), axis=1), [2001, 2002, 2003, 2004])


def test_an_array_whose_columns_look_like_the_series():
    panel = walks(30, 500)
    for columns in (panel.T, panel.T + 50 * walks(500)[:, None] + np.arange(30) * 100):
        for function in (fastur.kpss, fastur.diagnose, fastur.panel_test, fastur.pairs):
            with pytest.raises(ValueError, match="pass axis=0"):
                function(columns)
        assert len(fastur.kpss(columns, axis=0)) == 30
    noise = np.diff(walks(200, 41))
    windows = np.lib.stride_tricks.sliding_window_view(walks(300), 40)
    for rows in (panel, noise, noise + np.arange(200)[:, None], windows):
        assert len(fastur.kpss(rows)) == len(rows)
    assert len(fastur.kpss(panel.T, axis=-1)) == 500


@pytest.mark.parametrize("size", [0.0, 0.01, 0.3, 1.0])
def test_rows_that_are_like_their_neighbours_are_still_series(size):
    rng = np.random.default_rng(3)
    own, loadings = size * rng.normal(size=(200, 60)), np.linspace(-3, 3, 200)[:, None]
    factors = rng.normal(size=(20, 60))
    one_factor = loadings * factors[0] + own
    two_factors = one_factor + loadings**2 * factors[1]
    sectors = 3 * factors.repeat(10, axis=0) + own
    sweep = np.array([lfilter([1], [1, -phi], factors[0]) for phi in np.linspace(-0.5, 0.5, 200)])
    for rows in (one_factor, two_factors, sectors, sweep):
        assert_array_equal(fastur.kpss(rows).stat, fastur.kpss(rows, axis=-1).stat)


def test_xarray():
    array = xr.DataArray(WIDE[::-1].rename_axis(index="when", columns="site"))
    assert assert_read(array, list("wxyz")).to_pandas().site.tolist() == list("wxyz")
    assert_read(array.to_dataset("site"), list("wxyz"))
    assert_read(xr.DataArray(VALUES.T, dims=["time", "site"]), [0, 1, 2, 3])
    assert_read(xr.DataArray(VALUES.T, dims=["step", "site"]), [0, 1, 2, 3], time_col="step")
    assert fastur.kpss(array.sel(site="x")).stat == STATS[1]
    cube = SALES.set_index(["store", "date", "item"]).sales.to_xarray()
    assert_read(cube, NAMES)
    assert_array_equal(fastur.detrend(cube), RESIDUALS.reshape(2, 2, 48).transpose(0, 2, 1))


@pytest.mark.parametrize("convert", LIBRARIES)
def test_a_column_called_id_is_no_series(convert):
    frame = pd.DataFrame({"id": np.repeat([1, 2, 3, 4], 48), "x": VALUES.ravel()})
    with pytest.warns(fastur.FasturWarning, match="'id' was taken to name the series"):
        assert_read(convert(frame), [1, 2, 3, 4])


def test_columns_that_only_resemble_ids_or_years_stay_series():
    frame = pd.DataFrame({"staff": 1500 + np.arange(48) // 2, "code": np.arange(48) % 7, "id": 1})
    assert quiet(fastur.kpss, frame).names.tolist() == list(frame)


def test_residuals_in_the_order_of_the_input():
    order = np.random.default_rng(0).permutation(48)
    shuffled = WIDE.iloc[order]
    with pytest.warns(fastur.FasturWarning, match="order='input'"):
        assert_array_equal(fastur.detrend(shuffled.w), RESIDUALS[0])
    for data, expected in (
        (shuffled.w, RESIDUALS[0, order]),
        (shuffled, RESIDUALS.T[order]),
        (shuffled.T, RESIDUALS[:, order]),
        ([shuffled.w, WIDE.x], [RESIDUALS[0, order], RESIDUALS[1]]),
        (VALUES, RESIDUALS),
    ):
        assert_array_equal(fastur.detrend(data, order="input"), expected)
    rows = SALES.sample(frac=1, random_state=0)
    expected = RESIDUALS.ravel()[rows.index]
    assert_array_equal(fastur.detrend(rows, order="input"), expected)
    both = fastur.detrend(rows.assign(twice=2 * rows.sales), order="input")
    assert_array_equal(both, np.c_[expected, 2 * expected])


def test_an_unnamed_index_of_iso_dates_is_sorted():
    frame = WIDE.set_axis(MONTHS.strftime("%Y-%m-%d"))[::-1]
    assert_read(frame, list("wxyz"))
    assert_read(frame.set_axis(frame.index.astype("string")), list("wxyz"))
    assert fastur.kpss(frame.w).stat == STATS[0]


def test_nothing_missing_is_read_as_a_value():
    times = np.where(np.arange(192) == 5, np.nan, np.arange(192) % 48)
    with pytest.raises(ValueError, match="row 5: '' in column 'ds'"):
        fastur.kpss(pl.from_pandas(long(list("wxyz"))).with_columns(ds=times))
    masked = np.ma.masked_array(VALUES.T, np.arange(192).reshape(48, 4) == 40)
    assert fastur.kpss(list(masked), axis=0).gaps.tolist() == [1, 0, 0, 0]
    encoded = pa.array(VALUES[0], mask=np.arange(48) == 10).dictionary_encode()
    for data in (encoded, pa.chunked_array([encoded]), pa.table({"x": encoded})):
        assert np.all(fastur.kpss(data).gaps == 1)


def test_types_that_arrow_and_polars_add():
    digits = pl.Series("x", np.round(VALUES[0]).astype(int)).cast(pl.String)
    expected = fastur.kpss(np.round(VALUES[0])).stat
    for dtype in (pl.Categorical, pl.Enum(digits.unique())):
        assert fastur.kpss(digits.cast(dtype).to_frame()).stat[0] == expected
        assert fastur.kpss(digits.cast(dtype)).stat == expected
    for frequency in ("M", "Q", "W", "D", "h"):
        periods = pd.period_range("2001", periods=48, freq=frequency)
        assert_read(pa.Table.from_pandas(WIDE.set_axis(periods)[::-1]), list("wxyz"))
    filtered = WIDE.set_axis(np.delete(np.arange(50), [7, 30]))
    assert_read(pa.Table.from_pandas(filtered), list("wxyz"))


@pytest.mark.parametrize("convert", LIBRARIES)
def test_business_days_keep_their_local_dates(convert):
    days = pd.bdate_range("2021-03-01", periods=48, tz="Australia/Sydney") + pd.Timedelta("10h")
    assert_read(convert(WIDE.set_axis(days).reset_index(names="date")), list("wxyz"))


@pytest.mark.parametrize("convert", LIBRARIES)
def test_spellings_of_an_id(convert):
    frame = long(["\u00e9", "x", "y", "north"])
    frame.loc[20:47, "unique_id"] = "e\u0301"
    assert_read(convert(frame), ["\u00e9", "x", "y", "north"])
    frame.loc[191, "unique_id"] = "NORTH"
    with pytest.warns(fastur.FasturWarning, match="'north' and 'NORTH'"):
        assert len(fastur.kpss(convert(frame))) == 5


def test_two_columns_of_dates_that_disagree():
    frame = WIDE.reset_index(names="ordered").assign(shipped=MONTHS[::-1])
    with pytest.raises(ValueError, match=r"'ordered', 'shipped'.*name the time_col"):
        fastur.kpss(frame)
    assert_read(frame.assign(shipped=MONTHS.shift(1)), list("wxyz"))
    assert_read(frame[::-1], list("wxyz"), time_col="ordered")


@pytest.mark.slow
def test_a_pandas_frame_does_not_start_polars():
    """Polars' threads do not survive a fork, and programs that use pandas often fork."""
    program = (
        "import sys, fastur, pandas as pd;"
        "fastur.kpss(pd.DataFrame({'shop': list('ab') * 30, 'year': sorted([*range(30)] * 2),"
        " 'x': [i * i % 7 for i in range(60)]}));"
        "print('polars' in sys.modules)"
    )
    run = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True)
    assert (run.stdout, run.stderr) == ("False\n", "")
