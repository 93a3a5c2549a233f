"""`Stationarizer` on every container, in a pipeline and on the command line."""

import narwhals
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from fastur import Stationarizer, datasets
from tests.fastur.transform.panels import (
    DATES,
    FITTED,
    SERIES,
    WIDE,
    N,
    assert_same,
    fit,
    long,
    shuffled,
)
from tests.support import noise, python, quiet


def cube(wide):
    values = wide.to_numpy().reshape(len(wide), 3, 4).transpose(1, 0, 2)
    return xr.DataArray(values, {"ds": wide.index}, ("x", "ds", "z"), attrs={"unit": "m"})


def two_values(wide):
    parts = (wide.iloc[:, i : i + 2].set_axis(["a", "b"], axis=1).assign(k=f"s{i}") for i in (1, 5))
    return shuffled(pd.concat(parts).reset_index())


# {name: (how to make it from a wide frame, its keywords)}
FORMS = {
    "array": (lambda w: np.ascontiguousarray(w.to_numpy().T), {}),
    "array by time": (lambda w: w.to_numpy(), {"axis": 0}),
    "masked": (lambda w: np.ma.masked_invalid(w.to_numpy().T), {}),
    "one array": (lambda w: w["line"].to_numpy(), {}),
    "one list": (lambda w: w["walk"].tolist(), {}),
    "list": (lambda w: [w[c].to_numpy() for c in w], {}),
    "dict": (lambda w: {c: shuffled(w[c]) for c in w}, {}),
    "series": (lambda w: shuffled(w["growth"]), {}),
    "indexed series": (lambda w: long(w).set_index(["unique_id", "ds"])["y"], {}),
    "polars series": (lambda w: pl.Series("a", w["twice"]), {}),
    "arrow array": (lambda w: pa.array(w["twice"].to_numpy()), {}),
    "wide": (lambda w: shuffled(w.assign(note="a")[["line", "note", "jump", "season"]]), {}),
    "elapsed": (lambda w: w.set_axis(pd.to_timedelta(DATES.get_indexer(w.index), "h")), {}),
    "periods": (lambda w: w.to_period(), {}),
    "rows": (lambda w: w.T.rename(columns=lambda t: f"{t:%Y-%m}").iloc[:, ::-1], {}),
    "long": (long, {}),
    "two values": (two_values, {"id_col": "k", "value_col": ["a", "b"]}),
    "polars wide": (lambda w: pl.DataFrame(shuffled(w).reset_index().to_dict("list")), {}),
    "polars lazy": (lambda w: pl.LazyFrame(long(w).to_dict("list")), {}),
    "arrow": (lambda w: pa.table(long(w).to_dict("list")), {}),
    "narwhals": (lambda w: narwhals.from_native(long(w)), {}),
    "xarray": (cube, {}),
    "xarray dataset": (lambda w: xr.Dataset.from_dataframe(w[::-1]), {}),
}


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
def test_every_form_comes_back_as_it_went_in(form):
    make, keywords = FORMS[form]
    fitted = fit(make(WIDE[:FITTED]), period=12, **keywords)
    expected = fit(WIDE[:FITTED], period=12).transform(WIDE)
    assert_same(fitted.transform(make(WIDE)), make(expected))
    assert_same(fitted.inverse_transform(make(expected)), make(WIDE))
    assert_same(fitted.inverse_forecast(make(expected[FITTED:])), make(WIDE[FITTED:]))


def test_a_dataset_keeps_its_times():
    data = datasets.nelson_plosser()
    fitted = fit(data)
    z = fitted.transform(data)
    assert z.times("M") == data.times("M")
    assert_allclose(list(fitted.inverse_transform(z).values()), list(data.values()), rtol=1e-12)


@pytest.mark.parametrize("data", [WIDE, WIDE.to_numpy()], ids=["frame", "array"])
def test_in_a_pipeline_rows_are_times(data):
    pipeline = clone(make_pipeline(Stationarizer(period=12), StandardScaler()))
    quiet(pipeline.fit, data[:FITTED])
    z = pipeline.transform(data)
    assert_allclose(np.nanstd(z[:FITTED], axis=0), np.ones(len(SERIES)))
    assert_allclose(pipeline.inverse_transform(z), data, atol=1e-8)
    names = list(SERIES) if data is WIDE else [f"x{i}" for i in range(len(SERIES))]
    assert list(quiet(pipeline.set_output(transform="pandas").fit_transform, data)) == names


def test_a_pipeline_predicts_from_later_rows():
    features, target = WIDE[["line", "season"]], noise(N, seed=1)
    pipeline = make_pipeline(Stationarizer(), LinearRegression())
    pipeline.fit(features[:FITTED], target[:FITTED])
    assert pipeline.score(features[FITTED:], target[FITTED:]) > 0.9


@pytest.mark.slow
def test_scikit_learn_is_not_imported():
    code = (
        "import sys, fastur; fastur.Stationarizer().get_params(); print('sklearn' in sys.modules)"
    )
    assert python(code) == "False"


@pytest.mark.parametrize("layout", ["wide", "long"])
def test_the_command_line(cli, tmp_path, layout):
    data = WIDE.rename(columns={"noise": "=1+1"})
    frame = data.reset_index() if layout == "wide" else long(data).sort_values(["unique_id", "ds"])
    frame.to_csv(tmp_path / "in.csv", index=False)
    run = cli("transform", "in.csv", "-o", "out.csv")
    assert (run.code, "Take logs" in run.err) == (0, True)
    written = pd.read_csv(tmp_path / "out.csv", parse_dates=["ds"])
    assert set(written) == set(frame) - {"=1+1"} | ({"'=1+1"} if layout == "wide" else set())
    if layout == "long":
        written = written.pivot(index="ds", columns="unique_id", values="y").reset_index()
    expected = fit(data).transform(data).rename(columns={"=1+1": "'=1+1"})
    assert_array_equal(written["ds"], DATES)
    assert_allclose(written[list(expected)], expected, atol=1e-8)


def test_the_command_line_gives_nothing_for_a_series_that_has_no_log(cli, tmp_path):
    WIDE[["noise", "growth"]].to_csv(tmp_path / "in.csv")
    run = cli("transform", "in.csv", "--log")
    assert "('noise') has no recipe" in run.err
    assert (run.frame["noise"].count(), run.frame["growth"].count()) == (0, N - 1)


def test_the_command_line_fails_if_it_can_transform_nothing(cli, tmp_path):
    WIDE[["noise", "walk"]][:5].to_csv(tmp_path / "in.csv")
    run = cli("transform", "in.csv", "-o", "out.csv")
    assert (run.code, "too_short" in run.err, "no series has a recipe" in run.err) == (
        2,
        True,
        True,
    )
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize("keywords", [{}, {"value_col": "y"}])
@pytest.mark.parametrize("make", [pd.DataFrame, pl.from_pandas])
def test_forecasts_of_two_models_in_a_long_frame(stationary, make, keywords):
    fitted, future = fit(make(long(WIDE[:FITTED])), **keywords), long(stationary[FITTED:])
    both = fitted.inverse_forecast(make(future.rename(columns={"y": "exact"}).assign(naive=0.0)))
    assert_allclose(both["exact"], long(WIDE[FITTED:])["y"])
    assert_allclose(both["naive"], fitted.inverse_forecast(make(future.assign(y=0.0)))["y"])


@pytest.mark.parametrize(
    "heading",
    ["ets-lo-95", "hi_80", "yhat_lower", "upper_95", "Lo 80", "lwr", "q0.1", "p90", "0.9", "2.5%"],
)
def test_bounds_among_the_forecasts_are_refused(fitted, stationary, heading):
    future = long(stationary[FITTED:]).rename(columns={"y": "ets"}).assign(**{heading: -1.0})
    for options in ({}, {"value_col": heading}):
        with pytest.raises(ValueError, match=r"bounds of intervals.*value_col"):
            fitted.inverse_forecast(future, **options)
    assert_allclose(fitted.inverse_forecast(future, value_col="ets")["ets"], long(WIDE[FITTED:]).y)
    with pytest.raises(ValueError, match="bounds of intervals"):
        fit(WIDE["walk"]).inverse_forecast(pd.Series([0.0], name=heading))


@pytest.mark.parametrize("heading", ["HoltWinters", "lower_saxony", "q50", "0.5", "low", "logit"])
def test_a_median_a_model_or_a_fitted_name_is_no_bound(heading):
    walk = WIDE["walk"].rename("lower_saxony")
    assert_allclose(fit(walk).inverse_forecast(pd.Series([0.0], name=heading)), walk.iloc[-1])


@pytest.mark.parametrize("dated", [True, False])
def test_an_xarray_loses_the_packing_of_its_old_values(dated):
    packing = {"dtype": "int16", "scale_factor": 0.01, "add_offset": 280.0}
    array = xr.DataArray(SERIES["walk"], {"ds": DATES} if dated else None, name="walk")
    array.encoding = dict(packing)
    assert fit(array).transform(array).encoding == {}
    assert fit(dataset := array.to_dataset()).transform(dataset)["walk"].encoding == {}
    assert array.encoding == dataset["walk"].encoding == packing


def test_polars_nulls_stay_nulls_and_nan_stays_nan():
    walks = 100 + np.random.default_rng(0).normal(size=(3, 200)).cumsum(1)
    late = [None, None, *walks[0, 2:]]
    early = [*walks[1, :-2], np.nan, None]
    frame = pl.DataFrame({"late": late, "ds": range(200), "whole": walks[2], "early": early})
    stationary = Stationarizer().fit_transform(frame)
    assert stationary.select(pl.all().is_null()).equals(frame.select(pl.all().is_null()))
    assert stationary["ds"].equals(frame["ds"])
    for name in ("late", "whole", "early"):
        alone = Stationarizer().fit_transform(frame[name])
        assert alone.is_null().equals(frame[name].is_null())
        assert_allclose(stationary[name].to_numpy(), alone.to_numpy())


def test_logs_are_undone_over_the_whole_range_of_floats():
    logs = 0.3 * np.random.default_rng(0).normal(size=200).cumsum()
    fitted = Stationarizer(log=True).fit(np.exp(logs))
    steps = fitted.transform(np.exp(logs))
    assert_allclose(steps[1:], np.diff(logs), atol=1e-12)
    wanted = np.r_[logs[0], np.linspace(-760, 720, 198), 709.5]
    levels = quiet(fitted.inverse_transform, np.diff(wanted, prepend=np.nan), start=0)
    with np.errstate(over="ignore"):
        assert_allclose(levels, np.exp(wanted), rtol=1e-10, atol=1e-320)
