"""A time that occurs twice in a series."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import fastur
from tests.support import walks

HOURS = pd.date_range("2024-01-01", periods=60, freq="h", name="time")
ROWS = np.r_[np.arange(60), 7, 7, 30, 59]
LOG = pd.DataFrame(walks(2, len(ROWS)).T, HOURS[ROWS], ["a", "b"])
LOG.iloc[-1, 0] = np.nan
LONG = LOG.melt(var_name="unique_id", value_name="y", ignore_index=False).reset_index()
FORMS = {
    "wide": lambda: LOG,
    "long": lambda: LONG,
    "polars": lambda: pl.from_pandas(LONG),
    "dict": lambda: dict(LOG.items()),
    "dict in two zones": lambda: {
        "a": LOG["a"].tz_localize("UTC"),
        "b": LOG["b"].tz_localize("CET"),
    },
    "xarray": lambda: xr.DataArray(LOG),
}


@pytest.mark.parametrize("rule", ["last", "mean", "sum"])
@pytest.mark.parametrize("form", FORMS)
def test_as_pandas_groups_them(form, rule):
    expected = fastur.kpss(LOG.groupby("time").agg(rule))
    found = fastur.kpss(FORMS[form](), repeats=rule)
    assert_allclose([found.stat, found.nobs], [expected.stat, expected.nobs])
    assert fastur.kpss(LOG["a"], repeats=rule).stat == pytest.approx(expected.stat[0])


@pytest.mark.parametrize("form", FORMS)
def test_the_refusal_names_the_option(form):
    with pytest.raises(ValueError, match="repeats to 'last', 'mean' or 'sum'"):
        fastur.kpss(FORMS[form]())


@pytest.mark.parametrize("frame", [LOG.reset_index(), LONG])
def test_files(frame, tmp_path, cli):
    frame.to_csv(path := tmp_path / "log.csv", index=False)
    with pytest.raises(fastur.ReadError, match="--repeats"):
        fastur.read(path)
    assert_allclose(fastur.read(path, repeats="sum")["a"], LOG["a"].groupby("time").sum())
    assert (
        "the mean of the values at a repeated time"
        in cli("diagnose", path, "--repeats", "mean").err
    )


def test_each_row_gets_the_result_for_its_time():
    merged = LOG.groupby("time").mean()
    expected = fastur.Stationarizer().fit_transform(merged).loc[LOG.index]
    assert_allclose(fastur.Stationarizer(repeats="mean").fit_transform(LOG), expected)
    found = fastur.Stationarizer(repeats="mean").fit_transform(LONG)
    assert_allclose(found["y"], expected.melt()["value"])
    assert_allclose(fastur.Stationarizer(repeats="mean").fit_transform(LOG["b"]), expected["b"])
    residuals = fastur.detrend(LONG, repeats="mean", order="input")
    assert_allclose(residuals.reshape(2, -1), fastur.detrend(merged.to_numpy().T)[:, ROWS])


def test_the_other_functions_take_it_too():
    merged = LOG.groupby("time").last()
    for call in (
        lambda data, **options: fastur.engle_granger(data["a"], data["b"], **options).stat,
        lambda data, **options: fastur.rolling(data, window=40, **options).stat,
        lambda data, **options: fastur.diagnose(data, **options).probability,
        lambda data, **options: fastur.report(data, **options).to_pandas().select_dtypes("number"),
    ):
        assert_allclose(call(LOG, repeats="last"), call(merged))


def test_an_unknown_rule():
    with pytest.raises(ValueError, match="repeats must be one of"):
        fastur.kpss(LOG, repeats="first")
