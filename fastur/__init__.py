"""Fast unit-root tests and trend classification for one series, or millions.

To learn what to do about a series' trend, start with `diagnose`. For one test, start with `adf`
or `kpss`.

Every function takes `data` in any of these forms, and never modifies it:

- one series: a 1-D array, a list, or a pandas or Polars Series;
- a 2-D array with time along `axis`;
- a list or dict of series, of any lengths;
- a wide frame: one numeric column a series, with any date or time column as the index;
- a long frame, or one with a MultiIndex: one row an observation;
- a frame whose headings are dates: one row a series;
- an xarray DataArray or Dataset with a time dimension;
- a file, through `fastur.read`.

They share these keywords:

axis=None
    The time axis of a 2-D array. By default each row is a series, as with -1. Pass 0 for a column
    for each series. `johansen`, and `x` in a cointegration test, take a narrow array's long side.
id_col, time_col, value_col
    A frame's columns, which are detected where that is clear. Ids and values may be lists.
    A result's `to_pandas()` and `to_polars()` end with the id columns.
missing="auto"
    NaN at either end is always trimmed. A gap inside, as NaN or as an absent date, is allowed for
    and counted in `gaps`, unless over a third of the series is missing. "flag" gives any such
    series the status "missing", "drop" closes its gaps in a test, and "interpolate" joins them.
errors="flag"
    A series that cannot be tested is flagged: it gets NaN and a `status` that says why, and the
    call gives one FasturWarning. With "raise", the first such series raises ValueError. With
    "ignore", it is flagged without a warning.
repeats="error"
    For a time that occurs twice in a series, "last", "mean" or "sum" makes one value of them.
threads=None
    By default FASTUR_THREADS, or every core this process may use.
progress=False
    A progress bar on standard error.
pvalues="robust"
    A test's p-value allows for the series' length, autocorrelation, changing volatility and heavy
    tails. "finite" assumes Gaussian white noise, as other packages do, and "asymptotic" gives the
    textbook limit. `adf`, `dfgls`, `pp`, `opp` and `gsadf` also take "bootstrap". `classify`,
    `ndiffs` and `nsdiffs` follow published rules, and so default to "finite".
"""

import typing as _typing

from fastur import _checkout as _checkout
from fastur import _lazy
from fastur import _locks as _locks  # before any import that a fork must wait for
from fastur import _stored as _stored  # so that old pickles find their modules
from fastur._version import __version__ as __version__

if _typing.TYPE_CHECKING:  # for type checkers, and for tools that freeze a program
    from fastur._breaks.bubble_result import BubbleResult
    from fastur._breaks.gsadf import gsadf
    from fastur._breaks.lee_strazicich import lee_strazicich
    from fastur._breaks.regimes import BreaksResult, breaks
    from fastur._breaks.results import (
        LeeStrazicichResult,
        SlopeResult,
        ZivotAndrewsResult,
    )
    from fastur._breaks.slope import trend_slope
    from fastur._breaks.zivot_andrews import zivot_andrews
    from fastur._cointegration.groups.pairs import PairsResult, pairs
    from fastur._cointegration.residual_tests import engle_granger, phillips_ouliaris
    from fastur._cointegration.result import CointegrationResult
    from fastur._cointegration.systems.johansen import johansen
    from fastur._cointegration.systems.result import JohansenResult
    from fastur._core.warnings import FasturWarning
    from fastur._files.read import read
    from fastur._inference.critical_values import critical_values, simulate_null
    from fastur._inference.regeneration import regenerate_tables, use_tables, verify_tables
    from fastur._inference.result import TestResult
    from fastur._inputs.dataset import Dataset
    from fastur._inputs.options import ReadError
    from fastur._measures.functions import acf, detrend, long_run_variance, pacf, seasonal_strength
    from fastur._measures.white_noise import WhiteNoiseResult, white_noise
    from fastur._panel_tests.function import panel_test
    from fastur._panel_tests.result import PanelTestResult
    from fastur._report.regression import AdfRegression, adf_regression
    from fastur._report.report import report
    from fastur._report.table import UnitRootReport
    from fastur._rolling.function import rolling
    from fastur._rolling.results import (
        RollingBubbleResult,
        RollingClassification,
        RollingCointegrationResult,
        RollingDiagnosis,
        RollingJohansenResult,
        RollingLeeStrazicichResult,
        RollingPairsResult,
        RollingSlopeResult,
        RollingTestResult,
        RollingVarianceRatioResult,
        RollingWhiteNoiseResult,
        RollingZivotAndrewsResult,
    )
    from fastur._seasons.canova_hansen import canova_hansen
    from fastur._seasons.hegy import hegy
    from fastur._seasons.ocsb import ocsb
    from fastur._transform.stationarizer import Stationarizer
    from fastur._unitroot.dickey_fuller import adf, dfgls
    from fastur._unitroot.efficient import ers, ng_perron
    from fastur._unitroot.kpss import kpss
    from fastur._unitroot.phillips_perron import opp, pp
    from fastur._unitroot.variance_ratio import VarianceRatioResult, variance_ratio
    from fastur._verdicts.changes import Changes
    from fastur._verdicts.classify import classify
    from fastur._verdicts.diagnose import diagnose
    from fastur._verdicts.diagnosis import Diagnosis
    from fastur._verdicts.differences import ndiffs, nsdiffs
    from fastur._verdicts.result import Classification
    from fastur.tables.store import TableError
    from fastur.tables.verify import TableCheck

__all__ = [
    "AdfRegression",
    "BreaksResult",
    "BubbleResult",
    "Changes",
    "Classification",
    "CointegrationResult",
    "Dataset",
    "Diagnosis",
    "FasturWarning",
    "JohansenResult",
    "LeeStrazicichResult",
    "PairsResult",
    "PanelTestResult",
    "ReadError",
    "RollingBubbleResult",
    "RollingClassification",
    "RollingCointegrationResult",
    "RollingDiagnosis",
    "RollingJohansenResult",
    "RollingLeeStrazicichResult",
    "RollingPairsResult",
    "RollingSlopeResult",
    "RollingTestResult",
    "RollingVarianceRatioResult",
    "RollingWhiteNoiseResult",
    "RollingZivotAndrewsResult",
    "SlopeResult",
    "Stationarizer",
    "TableCheck",
    "TableError",
    "TestResult",
    "UnitRootReport",
    "VarianceRatioResult",
    "WhiteNoiseResult",
    "ZivotAndrewsResult",
    "acf",
    "adf",
    "adf_regression",
    "breaks",
    "canova_hansen",
    "classify",
    "critical_values",
    "detrend",
    "dfgls",
    "diagnose",
    "engle_granger",
    "ers",
    "gsadf",
    "hegy",
    "johansen",
    "kpss",
    "lee_strazicich",
    "long_run_variance",
    "ndiffs",
    "ng_perron",
    "nsdiffs",
    "ocsb",
    "opp",
    "pacf",
    "pairs",
    "panel_test",
    "phillips_ouliaris",
    "pp",
    "read",
    "regenerate_tables",
    "report",
    "rolling",
    "seasonal_strength",
    "simulate_null",
    "trend_slope",
    "use_tables",
    "variance_ratio",
    "verify_tables",
    "white_noise",
    "zivot_andrews",
]

# The module that is imported when a name is first used.
_lazy.HOMES |= {
    "AdfRegression": "fastur._report.regression",
    "BreaksResult": "fastur._breaks.regimes",
    "BubbleResult": "fastur._breaks.bubble_result",
    "Changes": "fastur._verdicts.changes",
    "Classification": "fastur._verdicts.result",
    "CointegrationResult": "fastur._cointegration.result",
    "Dataset": "fastur._inputs.dataset",
    "Diagnosis": "fastur._verdicts.diagnosis",
    "FasturWarning": "fastur._core.warnings",
    "JohansenResult": "fastur._cointegration.systems.result",
    "LeeStrazicichResult": "fastur._breaks.results",
    "PairsResult": "fastur._cointegration.groups.pairs",
    "PanelTestResult": "fastur._panel_tests.result",
    "ReadError": "fastur._inputs.options",
    "RollingBubbleResult": "fastur._rolling.results",
    "RollingClassification": "fastur._rolling.results",
    "RollingCointegrationResult": "fastur._rolling.results",
    "RollingDiagnosis": "fastur._rolling.results",
    "RollingJohansenResult": "fastur._rolling.results",
    "RollingLeeStrazicichResult": "fastur._rolling.results",
    "RollingPairsResult": "fastur._rolling.results",
    "RollingSlopeResult": "fastur._rolling.results",
    "RollingTestResult": "fastur._rolling.results",
    "RollingVarianceRatioResult": "fastur._rolling.results",
    "RollingWhiteNoiseResult": "fastur._rolling.results",
    "RollingZivotAndrewsResult": "fastur._rolling.results",
    "SlopeResult": "fastur._breaks.results",
    "Stationarizer": "fastur._transform.stationarizer",
    "TableCheck": "fastur.tables.verify",
    "TableError": "fastur.tables.store",
    "TestResult": "fastur._inference.result",
    "UnitRootReport": "fastur._report.table",
    "VarianceRatioResult": "fastur._unitroot.variance_ratio",
    "WhiteNoiseResult": "fastur._measures.white_noise",
    "ZivotAndrewsResult": "fastur._breaks.results",
    "acf": "fastur._measures.functions",
    "adf": "fastur._unitroot.dickey_fuller",
    "adf_regression": "fastur._report.regression",
    "breaks": "fastur._breaks.regimes",
    "canova_hansen": "fastur._seasons.canova_hansen",
    "classify": "fastur._verdicts.classify",
    "critical_values": "fastur._inference.critical_values",
    "detrend": "fastur._measures.functions",
    "dfgls": "fastur._unitroot.dickey_fuller",
    "diagnose": "fastur._verdicts.diagnose",
    "engle_granger": "fastur._cointegration.residual_tests",
    "ers": "fastur._unitroot.efficient",
    "gsadf": "fastur._breaks.gsadf",
    "hegy": "fastur._seasons.hegy",
    "johansen": "fastur._cointegration.systems.johansen",
    "kpss": "fastur._unitroot.kpss",
    "lee_strazicich": "fastur._breaks.lee_strazicich",
    "long_run_variance": "fastur._measures.functions",
    "ndiffs": "fastur._verdicts.differences",
    "ng_perron": "fastur._unitroot.efficient",
    "nsdiffs": "fastur._verdicts.differences",
    "ocsb": "fastur._seasons.ocsb",
    "opp": "fastur._unitroot.phillips_perron",
    "pacf": "fastur._measures.functions",
    "pairs": "fastur._cointegration.groups.pairs",
    "panel_test": "fastur._panel_tests.function",
    "phillips_ouliaris": "fastur._cointegration.residual_tests",
    "pp": "fastur._unitroot.phillips_perron",
    "read": "fastur._files.read",
    "regenerate_tables": "fastur._inference.regeneration",
    "report": "fastur._report.report",
    "rolling": "fastur._rolling.function",
    "seasonal_strength": "fastur._measures.functions",
    "simulate_null": "fastur._inference.critical_values",
    "trend_slope": "fastur._breaks.slope",
    "use_tables": "fastur._inference.regeneration",
    "variance_ratio": "fastur._unitroot.variance_ratio",
    "verify_tables": "fastur._inference.regeneration",
    "white_noise": "fastur._measures.white_noise",
    "zivot_andrews": "fastur._breaks.zivot_andrews",
}

if not _typing.TYPE_CHECKING:
    __getattr__ = _lazy.find

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
