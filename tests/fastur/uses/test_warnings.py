"""A warning is for something that the user should act on, and says it in the same words."""

import functools
import warnings

import numpy as np
import pandas as pd
import pytest
from pandas.tseries.holiday import USFederalHolidayCalendar

import fastur
from tests.support import noise, quiet, walks

DAYS = pd.date_range(
    "2019-01-02", periods=900, freq=pd.offsets.CDay(calendar=USFederalHolidayCalendar())
)
RETURNS = (
    0.01 * np.random.default_rng(0).standard_t(4, (900, 4)) * np.exp(0.1 * noise(900, 1, seed=1))
)
PRICES = pd.DataFrame(50 * np.exp(RETURNS.cumsum(axis=0)), DAYS, ["AA", "BA", "GE", "KO"]).round(2)
SALES = pd.DataFrame(
    (100 + walks(4, 96, seed=2) + 8 * np.sin(np.arange(96) * np.pi / 2)).T,
    pd.date_range("1995-01-01", periods=96, freq="QS"),
    list("abcd"),
)


def there_and_back(data):
    fitted = fastur.Stationarizer().fit(data[:-30])
    z = fitted.transform(data)
    return (
        fitted.transform(data[-30:]),
        fitted.inverse_transform(z),
        fitted.inverse_forecast(z[-30:]),
    )


USES = {
    "diagnose": fastur.diagnose,
    "classify": fastur.classify,
    "Stationarizer": there_and_back,
    "fit": lambda data: fastur.models.fit(data.iloc[:, 0]).forecast(5),
    "pairs": fastur.pairs,
    "panel_test": fastur.panel_test,
    "engle_granger": lambda data: fastur.engle_granger(data.iloc[:, 1:], data.iloc[:, 0]),
    "report": fastur.report,
    "rolling": functools.partial(fastur.rolling, window=60, step=10),
    "rolling diagnose": functools.partial(fastur.rolling, test="diagnose", window=60, step=30),
}


def texts(function, each):
    with warnings.catch_warnings(record=True, action="always") as caught:
        for data in each:
            function(data)
    return [str(warning.message) for warning in caught]


@pytest.mark.parametrize("use", USES)
def test_ordinary_data_give_no_warning(use):
    windows = [PRICES[start:][:250] for start in range(0, 600, 50) if use != "fit"]
    assert texts(USES[use], [PRICES, SALES, *windows]) == []


def with_a_flat_series(data):
    return data.assign(flat=1.0)


CAUSES = {
    "flagged": lambda data: fastur.diagnose(with_a_flat_series(data)),
    "no recipe": lambda data: fastur.Stationarizer().fit(with_a_flat_series(data)),
    "flagged pairs": lambda data: fastur.pairs(with_a_flat_series(data)),
    "flagged in a report": lambda data: fastur.report(with_a_flat_series(data)),
    "short for TDT": lambda data: fastur.classify(data, method="tdt"),
    "correlated": lambda data: fastur.panel_test(data.add(3 * data["AA"], axis=0), "ips"),
    "autocorrelated": lambda data: fastur.panel_test(data.diff(2)[2:], "hadri"),
    "duplicate": lambda data: fastur.panel_test(data.assign(copy=data["BA"])),
    "undated": lambda data: fastur.Stationarizer().fit(data["AA"].values).inverse_transform([0, 1]),
}


@pytest.mark.parametrize("cause", CAUSES)
def test_a_warning_has_the_same_text_in_every_window(cause):
    found = texts(CAUSES[cause], [PRICES[start:][:150] for start in range(0, 700, 100)])
    assert len(found) > 1
    assert len(set(found)) == 1


@pytest.mark.parametrize(("trend", "shortest"), [("n", 22), ("c", 24), ("ct", 26)])
def test_adf_warns_where_its_default_search_leaves_no_power(trend, shortest):
    adf = functools.partial(fastur.adf, trend=trend)
    short, enough = noise(1000, shortest - 1), noise(1000, shortest)
    padded = np.r_[np.nan, np.nan, short[0]]
    forms = [short, short[0], pd.Series(short[0]), padded, [noise(99), short[0, 3:]]]
    found = texts(adf, forms)
    assert (len(found), len(set(found))) == (len(forms), 1)
    assert "max_lags" in found[0]
    assert texts(adf, [enough, enough[0], pd.Series(enough[0])]) == []
    assert quiet(adf, short).reject().mean() < 0.25 < adf(enough).reject().mean()
    assert adf(short, max_lags=1).reject().mean() > 0.75


def test_only_adf_itself_warns_of_its_power(cli, tmp_path):
    y = noise(20)
    others = [functools.partial(fastur.adf, lags=lags) for lags in (1, "maic")]
    others += [fastur.report, fastur.adf_regression, functools.partial(fastur.rolling, window=15)]
    others += [functools.partial(fastur.ndiffs, test="adf")]
    assert [text for function in others for text in texts(function, [y])] == []
    (both,), (ignoring,) = (
        texts(functools.partial(fastur.adf, errors=errors), [[y, np.ones(20)]])
        for errors in ("flag", "ignore")
    )
    assert ("constant" in both, "constant" in ignoring, ignoring in both) == (True, False, True)
    assert "max_lags" not in texts(fastur.adf, [np.ones(20)])[0]
    assert "max_lags" not in texts(fastur.report, [[y, np.ones(20)]])[0]
    pd.DataFrame({"y": y}).to_csv(tmp_path / "in.csv", index=False)
    assert "--max-lags 1" in cli("test", "adf", "in.csv").err
    assert "warning" not in cli("test", "adf", "in.csv", "--max-lags", 1).err
