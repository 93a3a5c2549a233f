"""The finite null distribution of each panel test, for `critical_values` and `pvalue`."""

import functools

import numpy as np

from fastur._core.arguments import Trend, integer
from fastur._core.options import Option, checked, only, whole_number
from fastur._inference.critical_values import lost_rows
from fastur._inference.register import PANEL_NULLS
from fastur._inference.spec import Spec
from fastur._panel_tests.function import LONGEST, OPTIONS, PANEL_TESTS, panel_spec
from fastur._panel_tests.record import Running
from fastur.tables.lookup import Distribution

_MOST_SERIES = 10_000_000
BALANCED_OPTIONS = {
    "series": whole_number("how many the panel has", 2, _MOST_SERIES),
    "trend": Option("c or ct; or n, except for ips and hadri"),
    **only(OPTIONS, "lags", "max_lags"),
}


def spec_of_each(
    test: str,
    series: int,
    trend: Trend = "c",
    lags: str | int | None = None,
    max_lags: int | None = None,
) -> Spec:
    """That of each series' own test."""
    checked(BALANCED_OPTIONS, locals())
    return panel_spec(test, trend, lags, max_lags)


def _balanced_null(
    test: str,
    /,
    nobs: int,
    series: int,
    trend: Trend = "c",
    lags: str | int | None = None,
    max_lags: int | None = None,
) -> Distribution:
    record = PANEL_TESTS[test]
    spec = spec_of_each(test, series, trend, lags, max_lags)
    lost = lost_rows(spec)
    rows = integer("nobs of a panel test", nobs, record.shortest(spec) - lost, LONGEST - lost)
    lengths = np.full(series, rows + lost)
    return record.finite(spec, np.zeros_like(lengths), lengths, Running(None, lambda share: None))


for _test in PANEL_TESTS:
    PANEL_NULLS.enter(_test, functools.partial(_balanced_null, _test))
