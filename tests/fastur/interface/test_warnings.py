"""A warning is for something that the user should act on, and says it in the same words."""

import functools
import warnings

import numpy as np
import pandas as pd
import pytest
from pandas.tseries.holiday import USFederalHolidayCalendar

import fastur
from tests.support import noise, walks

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


@pytest.mark.slow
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
    "duplicate": lambda data: fastur.panel_test(data.assign(copy=data["BA"])),
    "undated": lambda data: (
        fastur.Stationarizer().fit(PRICES["AA"].values).transform(data["BA"].values[:2])
    ),
}


@pytest.mark.parametrize("cause", CAUSES)
def test_a_warning_has_the_same_text_in_every_window(cause):
    found = texts(CAUSES[cause], [PRICES[start:][:150] for start in range(0, 700, 100)])
    assert len(found) > 1
    assert len(set(found)) == 1
