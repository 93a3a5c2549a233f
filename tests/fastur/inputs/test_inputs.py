"""Every form of input gives the same bits."""

import datetime as dt
import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import fastur
from fastur._core import blocks
from tests import naive
from tests.support import FUNCTIONS, assert_identical, assorted, fields, quiet, walks

PANEL = np.round(walks(11, 60) * 100)  # whole numbers, so that every dtype holds them exactly
NAMES = [f"s{i}" for i in range(11, 0, -1)]
DATES = pd.date_range("2001-01-01", periods=60, freq="MS")
WIDE = pd.DataFrame(PANEL.T, columns=NAMES, index=DATES)
LONG = pd.DataFrame(
    {"unique_id": np.repeat(NAMES, 60), "ds": np.tile(DATES, 11), "y": PANEL.ravel()}
)
BY_TIME = LONG.sort_values("ds", ascending=False, kind="stable")


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def unaligned(array):
    return np.frombuffer(b"x" + array.tobytes(), offset=1).reshape(array.shape)


FORMS = {
    "int64": PANEL.astype(np.int64),
    "int16": PANEL.astype(np.int16),
    "float32": PANEL.astype(np.float32),
    "longdouble": PANEL.astype(np.longdouble),
    "object": PANEL.astype(object),
    "big-endian": PANEL.astype(">f8"),
    "fortran": np.asfortranarray(PANEL),
    "negative strides": PANEL[::-1, ::-1].copy()[::-1, ::-1],
    "every other": np.repeat(PANEL, 2, axis=1)[:, ::2],
    "read-only": read_only(PANEL),
    "unaligned": unaligned(PANEL),
    "masked": np.ma.masked_equal(
        np.pad(PANEL.astype(int), ((0, 0), (2, 1)), constant_values=9999), 9999
    ),
    "lists": PANEL.tolist(),
    "tuple of arrays": tuple(PANEL),
    "list of series": [WIDE[name] for name in NAMES],
    "dict": dict(zip(NAMES, PANEL, strict=True)),
    "pandas wide": WIDE,
    "pandas newest first": WIDE[::-1],
    "pandas date column": WIDE.rename_axis("when").reset_index()[::-1],
    "pandas year column": WIDE.assign(Year=range(1950, 2010)).reset_index(drop=True),
    "pandas text dates": WIDE.assign(when=DATES.strftime("%b %Y")).reset_index(drop=True)[::-1],
    "pandas periods": WIDE.assign(p=DATES.to_period("M")).reset_index(drop=True)[::-1],
    "pandas year and month": WIDE.assign(month=DATES.month, year=DATES.year).reset_index(drop=True)[
        ::-1
    ],
    "pandas nullable": WIDE.reindex(pd.date_range("2000-11-01", periods=62, freq="MS")).astype(
        "Int64"
    ),
    "pandas object": WIDE.astype(object),
    "pandas stray dates": WIDE.assign(updated=DATES[::-1], month=DATES.month),
    "pandas stray durations": WIDE.assign(lead=DATES[::-1] - DATES[0], date=DATES).reset_index(
        drop=True
    ),
    "pandas lone month": WIDE.assign(month=(DATES.month + 5) % 12 + 1).reset_index(drop=True),
    "pandas date objects": WIDE.set_axis(DATES.date)[::-1],
    "pandas year index": WIDE.set_axis(pd.Index(range(1950, 2010), name="year"))[::-1],
    "pandas long series": BY_TIME.set_index(["unique_id", "ds"]).y,
    "pandas long period index": BY_TIME.set_index("ds").to_period("M"),
    "polars wide": pl.from_pandas(WIDE.reset_index(names="when")),
    "polars integers": pl.from_pandas(WIDE)
    .cast(pl.Int32)
    .with_columns(pl.col("s3").cast(pl.Decimal(10, 0))),
    "polars lazy": pl.from_pandas(WIDE).lazy(),
    "arrow wide": pa.Table.from_pandas(WIDE, preserve_index=False),
    "pandas long": LONG,
    "pandas long by time": BY_TIME,
    "pandas long categorical": BY_TIME.astype({"unique_id": "category"}),
    "pandas long indexed": BY_TIME.set_index(["unique_id", "ds"]),
    "pandas long text dates": BY_TIME.assign(ds=BY_TIME.ds.dt.strftime("%d.%m.%Y")),
    "pandas long time zone": BY_TIME.assign(ds=BY_TIME.ds.dt.tz_localize("Europe/Paris")),
    "polars long": pl.from_pandas(BY_TIME).with_columns(pl.col("ds").dt.date()),
    "arrow long": pa.Table.from_pandas(BY_TIME, preserve_index=False),
}


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_bits(form):
    for name, function in FUNCTIONS.items():
        # Unasked, these take a period from the dates, which an array lacks.
        options = {"period": None} if name in ("auto", "likelihood", "diagnose") else {}
        is_padded = form in ("masked", "pandas nullable")  # two blanks lead them
        found, expected = (fields(quiet(function, x, **options)) for x in (FORMS[form], PANEL))
        for times in ("break_time", "break_times", "episode_times", "per"):
            found.pop(times, None), expected.pop(times, None)
        for key in {"breaks", "episodes"} & found.keys() if is_padded else ():
            moved = [(np.array(own) - 2).tolist() for own in found.pop(key)]
            assert moved == [np.array(own).tolist() for own in expected.pop(key)]
        if "break_at" in found and is_padded:
            found["break_at"] = np.where(found["break_at"] < 0, -1, found["break_at"] - 2)
        assert_identical(found, expected)
    named = form.startswith(("pandas", "polars", "arrow", "dict"))
    assert fastur.kpss(FORMS[form]).names.tolist() == (NAMES if named else list(range(11)))


@pytest.mark.parametrize(
    "convert",
    [np.array, list, tuple, pd.Series, pl.Series, pa.array, read_only, unaligned,
     lambda y: y.astype(">i4"),
     lambda y: [None, *map(Decimal, y)], lambda y: pd.Series([pd.NA, *y], dtype="Float64"),
     lambda y: pl.Series([None, *y.astype(int).tolist()]), lambda y: y[::-1].copy()[::-1]],
)  # fmt: skip
def test_one_series_gives_scalars(convert):
    result = fastur.adf(convert(PANEL[0]))
    assert (type(result.stat), type(result.lags), type(result.status)) == (float, int, str)
    assert result.stat == fastur.adf(PANEL).stat[0]


def test_axis_and_memory_maps(tmp_path):
    np.save(tmp_path / "panel.npy", PANEL.T.copy())
    assert_identical(
        fastur.pp(np.load(tmp_path / "panel.npy", mmap_mode="r"), axis=0), fastur.pp(PANEL)
    )


def test_input_is_never_modified():
    panel = PANEL.copy()
    panel[3, 20] = np.nan
    before = panel.copy()
    for function in (*FUNCTIONS.values(), fastur.detrend):
        quiet(function, panel, missing="interpolate")
        quiet(function, panel[0])
    assert_array_equal(panel, before)


@pytest.mark.slow
@pytest.mark.parametrize("function", FUNCTIONS.values(), ids=FUNCTIONS)
@given(seed=st.integers(0, 1000), threads=st.integers(1, 4), points=st.sampled_from([2**11, 2**20]))
def test_a_result_depends_on_neither_batch_nor_threads(function, seed, threads, points):
    generator = np.random.default_rng(seed)
    pool = [y for n in (25, 64, 203) for y in assorted(n, seed)]
    chosen = generator.integers(len(pool), size=generator.integers(1, 60))
    expected = quiet(function, pool, threads=1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(blocks, "_POINTS_IN_A_BLOCK", points)
        assert_identical(
            expected, quiet(function, [pool[i] for i in chosen], threads=threads), chosen
        )
    assert_identical(expected, quiet(function, pool[chosen[0]]), chosen[:1])


def test_a_panel_of_many_blocks():
    panel = walks(40_000, 30)
    whole = fastur.adf(panel, threads=3)
    assert_identical(whole, fastur.adf(panel[-5:]), slice(-5, None))
    assert_identical(whole, fastur.adf(panel, threads=1))


def test_named_long_columns():
    frame = BY_TIME.rename(columns={"unique_id": "shop", "ds": "day", "y": "sales"}).assign(
        other=1.0
    )
    result = fastur.kpss(frame, id_col="shop", time_col="day", value_col="sales")
    assert_identical(result, fastur.kpss(PANEL))
    for found in (quiet(fastur.kpss, frame, id_col="shop"), quiet(fastur.kpss, frame)):
        assert found.names[:2].tolist() == ["s11 / sales", "s11 / other"]
        assert_identical(found[::2], result)
    with pytest.raises(ValueError, match="name its id_col"):
        fastur.kpss(frame.drop(columns="shop"))
    with pytest.raises(ValueError, match="'store' is not a column"):
        fastur.kpss(frame, id_col="store")


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas])
def test_a_repeated_time_is_named(convert):
    with pytest.raises(ValueError, match="'s10' has the time 2001-03-01"):
        fastur.kpss(convert(pd.concat([LONG, LONG.iloc[[62]]])))


def test_a_missing_id_or_an_unreadable_time_is_an_error():
    with pytest.raises(ValueError, match="'unique_id' is empty in row 5"):
        fastur.kpss(LONG.assign(unique_id=LONG.unique_id.mask(LONG.index == 5)))
    with pytest.raises(ValueError, match="'soon' in column 'ds' is not a date"):
        fastur.kpss(LONG.assign(ds=LONG.ds.astype(str).mask(LONG.index == 5, "soon")))


def test_a_text_column_is_left_out_with_a_warning():
    comments = ["late", *["fine"] * (len(WIDE) - 1)]
    with pytest.warns(fastur.FasturWarning, match="left out: 'comment'"):
        assert fastur.kpss(WIDE.assign(comment=comments)).names.tolist() == NAMES


def test_a_series_that_is_merely_called_t():
    assert fastur.kpss(pl.DataFrame({"t": PANEL[0], "u": PANEL[1]})).names.tolist() == ["t", "u"]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("file.csv", "fastur.read"),
        (3.0, "data must be"),
        (np.ones(30) * 1j, "real numbers"),
        (np.ones((2, 3, 30)), "3 dimensions"),
        ({"a": [1.0, "x"]}, "series 'a' must hold real numbers"),
        ([dt.date(2020, 1, 1)] * 30, "real numbers"),
        (np.broadcast_to(1.0, 10**9), "the limit is 100,000,000"),
    ],
)
def test_what_is_not_data(data, message):
    with pytest.raises((TypeError, ValueError), match=message):
        fastur.kpss(data)


@pytest.mark.parametrize("function", FUNCTIONS.values(), ids=FUNCTIONS)
def test_no_series_at_all(function):
    assert len(function(np.empty((0, 50)))) == len(function({})) == len(function(LONG[:0])) == 0


def test_detrend_keeps_the_shape_of_its_input():
    expected = np.array([naive.detrend(y, 2) for y in PANEL])
    assert_allclose(fastur.detrend(PANEL.T, axis=0), expected.T, atol=1e-9)
    assert_allclose(fastur.detrend(WIDE), expected.T, atol=1e-9)
    assert_allclose(fastur.detrend(BY_TIME)["s11"], expected[0], atol=1e-9)
    y = np.r_[np.nan, PANEL[0, :30], np.nan, PANEL[0, 30:]]
    dropped, infinite = quiet(fastur.detrend, [y, np.r_[y, np.inf]], missing="drop")
    places = np.flatnonzero(~np.isnan(y))
    line = np.polynomial.Polynomial.fit(places, PANEL[0], 1)
    assert_allclose(dropped, y - line(np.arange(len(y))), atol=1e-9)
    assert np.isnan(infinite).all()


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (fastur.adf, {"trend": "t"}, "'n', 'c', 'ct', 'ctt', or a polynomial degree from 0 to 5"),
        (fastur.adf, {"trend": -1}, "trend must be"),
        (fastur.adf, {"trend": ["c"]}, "trend must be"),
        (fastur.adf, {"lags": "short"}, "'aic', 'bic', 'maic', 't-stat'"),
        (fastur.adf, {"lags": 10**6}, "from 0 to 2,000"),
        (fastur.adf, {"lags": 2, "max_lags": 5}, "max_lags bounds a search"),
        (fastur.adf, {"statistic": "phi2"}, "needs trend='ct'"),
        (fastur.dfgls, {"trend": "ctt"}, "'c', 'ct', or"),
        (fastur.kpss, {"trend": "n"}, "trend must be"),
        (fastur.kpss, {"lags": True}, "lags must be"),
        (fastur.kpss, {"lags": 2.5}, "'short', 'long', 'sqrt', 'auto'"),
        (fastur.opp, {"degree": 6}, "from 0 to 5"),
        (fastur.pp, {"missing": "fill"}, "'flag', 'drop', 'interpolate'"),
        (fastur.pp, {"errors": "coerce"}, "'flag', 'raise', 'ignore'"),
        (fastur.pp, {"pvalues": "exact"}, "'finite', 'asymptotic'"),
        (fastur.pp, {"threads": 0}, "threads must be"),
        (fastur.pp, {"axis": 2}, "axis must be"),
        (fastur.pp, {"id_col": "a"}, "only to data frames"),
        (fastur.pp, {"regression": "c"}, "unexpected keyword argument 'regression'"),
        (fastur.classify, {"method": "best"}, "'auto', 'tdt', 'likelihood'"),
        (fastur.classify, {"alpha": 5}, "between 0 and 1"),
        (fastur.classify, {"alpha": np.nan}, "between 0 and 1"),
        (fastur.classify, {"max_order": 6}, "from 2 to 5"),
        (fastur.classify, {"method": "likelihood", "max_order": 3}, "needs method 'tdt'"),
        (fastur.classify, {"method": "adf-steps", "fdr": True}, "needs method 'tdt'"),
        (fastur.canova_hansen, {"period": 10**6}, "from 2 to 1,000"),
        (fastur.nsdiffs, {"period": 0}, "period must be"),
        (fastur.ndiffs, {"test": "ocsb"}, "'kpss', 'adf', 'pp'"),
    ],
)
def test_a_bad_argument_raises_and_lists_what_is_valid(function, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        function(PANEL, **options)


def test_progress_goes_to_standard_error(capsys):
    fastur.kpss(PANEL, progress=True)
    out, err = capsys.readouterr()
    assert not out
    assert "100%" in err


def test_year_and_week_codes_survive_a_pickle(tmp_path):
    weeks = [100 * year + week for year in (2011, 2012) for week in range(1, 53)]
    pd.DataFrame({"code": weeks, "y": walks(104)}).to_csv(tmp_path / "weeks.csv", index=False)
    copy = pickle.loads(pickle.dumps(fastur.read(tmp_path / "weeks.csv", time_col="code")))
    assert copy.times("y", 1) == [*map(str, weeks), "201301"]
