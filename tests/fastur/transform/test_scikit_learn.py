"""scikit-learn's contract, and its ways of composing estimators."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
import sklearn
from numpy.testing import assert_allclose
from sklearn.compose import ColumnTransformer, TransformedTargetRegressor
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import TimeSeriesSplit, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.utils import estimator_checks

from fastur import FasturWarning, Stationarizer
from tests.fastur.transform.panels import FITTED, SEASON, WIDE, N, T, fit
from tests.support import noise, quiet

EXPECTED_FAILURES = {
    "check_complex_data": "complex numbers are refused with a TypeError, as everywhere in fastur",
    "check_fit1d": "an array of one dimension is one series",
    "check_transformer_data_not_an_array": "a list comes back as a list",
}
DRIVER = noise(N, 1, seed=20)
TARGET = 0.5 * T + 2 * DRIVER[:, 0] + 0.3 * noise(N, seed=21)


@pytest.mark.filterwarnings("ignore:.*does not inherit from")  # fastur needs no scikit-learn
def test_check_estimator():
    results = quiet(estimator_checks.check_estimator, Stationarizer(), on_fail=None, on_skip=None)
    failed = {
        each["check_name"]: each["exception"] for each in results if each["status"] == "failed"
    }
    assert set(failed) == set(EXPECTED_FAILURES), failed


@pytest.mark.parametrize(
    "check",
    [
        "check_get_feature_names_out_error",
        "check_transformer_get_feature_names_out",
        "check_transformer_get_feature_names_out_pandas",
        "check_set_output_transform",
        "check_set_output_transform_polars",
        "check_global_set_output_transform_polars",
    ],
)
def test_the_checks_of_names_and_output(check):
    assert quiet(getattr(estimator_checks, check), "Stationarizer", Stationarizer()) is None


@pytest.mark.parametrize("given", [pd.DataFrame, np.asarray])
@pytest.mark.parametrize("fitted_on", [pd.DataFrame, np.asarray])
def test_pandas_output(fitted_on, given):
    """scikit-learn's own check of this presumes that by default a frame comes back as an array."""
    frame = WIDE[["walk", "noise"]]
    fitted = Stationarizer().fit(fitted_on(frame), None)
    expected = pd.DataFrame(fitted.transform(given(frame)))
    expected.columns = list(fitted.get_feature_names_out())
    with sklearn.config_context(transform_output="pandas"):
        pd.testing.assert_frame_equal(fitted.transform(given(frame)), expected)
    fitted.set_output(transform="pandas")
    pd.testing.assert_frame_equal(fitted.transform(given(frame)), expected)


def test_the_features_are_those_of_the_last_fit():
    fitted = fit(WIDE[["line", "walk"]].reset_index())
    assert (fitted.n_features_in_, list(fitted.feature_names_in_)) == (3, ["ds", "line", "walk"])
    assert fitted.fit(WIDE.to_numpy(), None).n_features_in_ == 12
    assert not hasattr(fitted, "feature_names_in_")
    assert not hasattr(Stationarizer(), "n_features_in_")


@pytest.mark.parametrize("output", ["pandas", "polars"])
@pytest.mark.parametrize("make", [pd.DataFrame, pl.from_pandas])
def test_a_column_transformer_keeps_the_dates(make, output):
    frame, chosen = WIDE.reset_index(), ["ds", "line", "walk"]
    try:
        ColumnTransformer([("z", StandardScaler(), ["walk"])]).set_output(transform=output).fit(
            make(frame)
        )
    except (AttributeError, ValueError):
        pytest.skip("this scikit-learn does not know this Polars")
    steps = ColumnTransformer([("z", Stationarizer(), chosen), ("raw", "passthrough", ["noise"])])
    with sklearn.config_context(transform_output=output):
        result = steps.fit(make(frame[:FITTED])).transform(make(frame[FITTED:]))
    assert type(result).__module__.startswith(output)
    assert list(result.columns) == ["z__ds", "z__line", "z__walk", "raw__noise"]
    assert_allclose(result["z__walk"], WIDE["walk"].diff()[FITTED:])


def test_a_column_transformer_of_an_array():
    steps, array = ColumnTransformer([("z", Stationarizer(), [3])]), WIDE.to_numpy()
    later = steps.fit(array[:FITTED]).transform(array[FITTED:])
    assert_allclose(later[:, 0], WIDE["walk"].diff()[FITTED:])
    assert list(steps.get_feature_names_out()) == ["z__x3"]


@pytest.mark.parametrize("split", [119, 120, 121])
@pytest.mark.parametrize("columns", [(), (1,), (2,)])
def test_a_transformed_target(split, columns):
    target = np.outer(TARGET, np.ones(columns)).reshape(N, *columns)
    model = TransformedTargetRegressor(LinearRegression(), transformer=Stationarizer())
    model.fit(DRIVER[:split], target[:split])
    trend = np.polyval(np.polyfit(T[:split], TARGET[:split], 1), T)
    rest = LinearRegression().fit(DRIVER[:split], (TARGET - trend)[:split]).predict(DRIVER)
    expected = np.outer(trend + rest, np.ones(columns)).reshape(N, *columns)
    assert_allclose(model.predict(DRIVER[:split]), expected[:split])
    with pytest.warns(FasturWarning, match="taken to follow"):
        assert_allclose(model.predict(DRIVER[split:]), expected[split:])


def test_predictions_that_repeat_with_a_season_are_not_taken_for_the_samples():
    target, months = 0.5 * T + SEASON + noise(N, seed=22), np.eye(12)[np.arange(N) % 12]
    transformer = Stationarizer(period=None, log=False)
    model = TransformedTargetRegressor(transformer=transformer, check_inverse=False)
    model.set_params(transformer=make_pipeline(transformer, _zero_for_nan()))
    model.fit(months[:120], target[:120])
    with pytest.warns(FasturWarning, match="taken to follow"):
        assert model.predict(months[120:]).min() > 50


def _zero_for_nan():
    return FunctionTransformer(np.nan_to_num)


def test_a_target_with_a_unit_root():
    target = WIDE["walk"].to_numpy()
    steps = np.diff(target, prepend=target[0])[:, None]
    model = TransformedTargetRegressor(transformer=make_pipeline(Stationarizer(), _zero_for_nan()))
    model.fit(steps[:120], target[:120])
    assert_allclose(model.predict(steps[:120]), target[:120])
    assert_allclose(quiet(model.predict, steps[120:]), target[120:])


@pytest.mark.parametrize("make", [np.asarray, pd.DataFrame, lambda x: pd.DataFrame(x, WIDE.index)])
def test_every_fold_of_a_time_series_split_scores_alike(make):
    pipeline = make_pipeline(Stationarizer(), LinearRegression())
    features = make(0.5 * T[:, None] + DRIVER)
    scores = cross_val_score(pipeline, features, DRIVER[:, 0], cv=TimeSeriesSplit(2))
    assert scores.min() > 0.8


@pytest.mark.parametrize("library", [pd, pl])
def test_a_pipeline_gets_its_columns_in_the_fitted_order(library):
    frame = library.DataFrame({"driver": DRIVER[:, 0], "line": T + noise(N, seed=22)})
    steps = Stationarizer(), FunctionTransformer(np.asarray), LinearRegression()
    model = make_pipeline(*steps).fit(frame, TARGET)
    assert_allclose(model.predict(frame[["line", "driver"]]), model.predict(frame))


def test_folds_of_one_row_follow_their_sample():
    pipeline = make_pipeline(Stationarizer(), LinearRegression())
    features, folds = 0.5 * T[:, None] + DRIVER, TimeSeriesSplit(20, test_size=1)
    options = {"cv": folds, "scoring": "neg_mean_absolute_error", "error_score": "raise"}
    assert quiet(cross_val_score, pipeline, features, DRIVER[:, 0], **options).min() > -0.5


def test_a_pipeline_fed_row_by_row_needs_row_numbers():
    features = pd.DataFrame(0.5 * T[:, None] + DRIVER)
    model = make_pipeline(Stationarizer(), LinearRegression())
    model.fit(features[:FITTED], DRIVER[:FITTED, 0])
    for row in range(FITTED, N):
        assert_allclose(model.predict(features[row : row + 1]), DRIVER[row], atol=0.5)
        with pytest.raises(ValueError, match="pass start"):
            model.predict(features[row : row + 1].to_numpy())
