"""`to_records` and `errors="ignore"`."""

import datetime as dt
import functools
import json

import numpy as np
import pandas as pd
import pytest

import fastur
from fastur._results.result import Result
from tests.support import FUNCTIONS, WITH_STATUS, assert_identical, quiet, walks

PANEL = np.vstack([walks(5, 80), np.ones(80)])
PANEL[4, 30:60] = np.nan
ACROSS = {
    "pairs": functools.partial(fastur.pairs, max_pvalue=1),
    "report": fastur.report,
    "panel_test": fastur.panel_test,
    "engle_granger": lambda y, **options: fastur.engle_granger(
        y, walks(y.shape[1], seed=9), **options
    ),
}
RESULTS = WITH_STATUS | ACROSS | {"rolling": functools.partial(fastur.rolling, window=60, step=10)}


def as_strict_json(records):
    assert json.loads(json.dumps(records, allow_nan=False)) == records
    return records


@pytest.mark.parametrize("name", RESULTS)
def test_records_are_the_rows_of_the_frame(name):
    result = quiet(RESULTS[name], PANEL)
    frame = result.to_pandas()
    expected = frame.astype(object).where(frame.notna(), None).to_dict("records")
    assert as_strict_json(result.to_records()) == json.loads(json.dumps(expected))


def test_one_series_gives_one_record():
    result = fastur.adf(pd.Series(PANEL[0], name="gdp"))
    (record,) = as_strict_json(result.to_records())
    assert (record["name"], record["pvalue"], record["status"]) == ("gdp", result.pvalue, "ok")


def test_a_regression_gives_its_terms():
    regression = fastur.adf_regression(PANEL[0], lags=1)
    records = as_strict_json(regression.to_records())
    assert {row["term"]: row["coefficient"] for row in records} == regression.coefficients


def test_ids_come_last():
    frame = pd.DataFrame(
        {"shop": np.repeat([7, 8], 80), "t": [*range(80)] * 2, "y": PANEL[:2].ravel()}
    )
    frame["opened"] = pd.to_datetime(frame["shop"], unit="D")
    records = fastur.kpss(frame, id_col=["shop", "opened"], time_col="t").to_records()
    assert list(as_strict_json(records)[1].items())[-2:] == [("shop", 8), ("opened", "1970-01-09")]


@pytest.mark.parametrize(
    ("value", "plain"),
    [
        ((), []),
        ((np.int64(3), 4), [3, 4]),
        ((np.float32(0.5), np.nan, -np.inf, np.True_), [0.5, None, None, True]),
        ((np.datetime64("2020-02"), np.datetime64("NaT")), ["2020-02-01", None]),
        (np.datetime64("2020-02-03", "ns"), "2020-02-03"),
        (np.datetime64("2020-02-03T04:05:06", "ns"), "2020-02-03T04:05:06"),
        (pd.Timestamp("2020-02-03", tz="UTC"), "2020-02-03T00:00:00+00:00"),
        (dt.date(2020, 2, 3), "2020-02-03"),
        ((pd.NaT, pd.NA, None), [None] * 3),
        (np.timedelta64(3, "D"), "3 days"),
        (pd.Period("2020Q1"), "2020Q1"),
        (np.str_("a"), "a"),
    ],
)
def test_objects_become_plain(value, plain):
    columns = {"status": np.zeros(1, np.int64), "own": np.fromiter([value], object)}
    (record,) = as_strict_json(Result(columns, None, True, {}).to_records())
    assert repr(record["own"]) == repr(plain)


def test_a_column_of_times():
    times = np.array(["2020-02-03", "NaT"], "datetime64[ns]")
    records = Result({"status": np.zeros(2, np.int64), "at": times}, None, False, {}).to_records()
    assert [record["at"] for record in records] == ["2020-02-03", None]


@pytest.mark.parametrize("name", FUNCTIONS | ACROSS)
def test_ignore_flags_without_a_warning(name):
    function, panel = (FUNCTIONS | ACROSS)[name], np.vstack([walks(5, 240), np.ones(240)])
    panel[4, 40:140] = np.nan
    with pytest.warns(fastur.FasturWarning, match="flagged"):
        flagged = function(panel)
    ignored = function(panel, errors="ignore")  # a warning would be an error here
    assert_identical(*(getattr(each, "series", each) for each in (ignored, flagged)))


def test_ignore_keeps_warnings_about_anything_else():
    dates = pd.Timestamp("2020-01-01") + pd.to_timedelta(np.arange(80) ** 2, "D")
    with pytest.warns(fastur.FasturWarning, match="^the times are unevenly spaced"):
        assert fastur.kpss(pd.Series(1.0, dates), errors="ignore").status == "constant"


def test_a_panel_test_that_cannot_be_made_still_says_why():
    with pytest.raises(ValueError, match=r"at least two series.*is missing"):
        fastur.panel_test(PANEL[3:5], errors="ignore")


def test_inside_groupby_apply():
    index = pd.DatetimeIndex([*pd.date_range("2020-01-01", periods=80, freq="MS")] * len(PANEL))
    groups = pd.Series(PANEL.ravel(), index).groupby(np.repeat(range(len(PANEL)), 80))
    records = groups.apply(lambda y: fastur.adf(y, errors="ignore").to_records()).explode()
    assert records.tolist() == quiet(fastur.adf, PANEL).to_records()


def test_ignore_in_windows_and_transforms():
    assert "constant" in fastur.rolling(PANEL, window=60, step=10, errors="ignore").status
    fitted = fastur.Stationarizer(errors="ignore").fit(PANEL)
    assert fitted.unchanged_ == [4, 5]
    assert np.isnan(fitted.transform(np.where(np.arange(80) == 70, np.inf, PANEL))[1, 70])


def test_records_of_a_diagnosis_and_of_a_forecast():
    shifted = pd.Series(
        np.diff(walks(81)) + 9 * (np.arange(80) >= 40), pd.date_range("2020", periods=80)
    )
    (record,) = as_strict_json(fastur.diagnose(shifted, log=False).to_records())
    assert (record["breaks"], record["break_times"][0][:10]) == ([40], "2020-02-10")
    assert record["advice"].startswith("Remove the level shift at 2020-02-10")
    forecast = fastur.models.fit(shifted, arma=(0, 0), log=False).forecast(2)
    assert [row["forecast"] for row in as_strict_json(forecast.to_records())] == [*forecast.mean]
