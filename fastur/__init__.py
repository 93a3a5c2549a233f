"""Fast unit-root tests and trend classification for one series, or millions.

To learn what to do about a series' trend, start with `diagnose`. For one test, start with `adf`
or `kpss`. To forecast, call `forecast`.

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

# Type checkers, and tools that freeze a program, read these. A program gets the table below.
if _typing.TYPE_CHECKING:
    from fastur import datasets as datasets
    from fastur import distributed as distributed
    from fastur import models as models
    from fastur import plot as plot
    from fastur import terms as terms
    from fastur._breaks.bubble_result import BubbleResult as BubbleResult
    from fastur._breaks.gsadf import gsadf as gsadf
    from fastur._breaks.lee_strazicich import lee_strazicich as lee_strazicich
    from fastur._breaks.regimes import BreaksResult as BreaksResult
    from fastur._breaks.regimes import breaks as breaks
    from fastur._breaks.results import LeeStrazicichResult as LeeStrazicichResult
    from fastur._breaks.results import SlopeResult as SlopeResult
    from fastur._breaks.results import SupFResult as SupFResult
    from fastur._breaks.results import ZivotAndrewsResult as ZivotAndrewsResult
    from fastur._breaks.slope import trend_slope as trend_slope
    from fastur._breaks.sup_f import sup_f as sup_f
    from fastur._breaks.zivot_andrews import zivot_andrews as zivot_andrews
    from fastur._cointegration.bounds.function import bounds_test as bounds_test
    from fastur._cointegration.bounds.result import BoundsResult as BoundsResult
    from fastur._cointegration.groups.pairs import PairsResult as PairsResult
    from fastur._cointegration.groups.pairs import pairs as pairs
    from fastur._cointegration.long_run import long_run as long_run
    from fastur._cointegration.long_run_result import LongRunResult as LongRunResult
    from fastur._cointegration.residual_tests import engle_granger as engle_granger
    from fastur._cointegration.residual_tests import phillips_ouliaris as phillips_ouliaris
    from fastur._cointegration.result import CointegrationResult as CointegrationResult
    from fastur._cointegration.systems.johansen import johansen as johansen
    from fastur._cointegration.systems.relations import Relations as Relations
    from fastur._cointegration.systems.relations import RestrictionTest as RestrictionTest
    from fastur._cointegration.systems.result import JohansenResult as JohansenResult
    from fastur._core.warnings import FasturWarning as FasturWarning
    from fastur._files.read import read as read
    from fastur._forecast.function import forecast as forecast
    from fastur._forecast.result import Forecast as Forecast
    from fastur._inference.critical_values import critical_values as critical_values
    from fastur._inference.critical_values import pvalue as pvalue
    from fastur._inference.critical_values import simulate_null as simulate_null
    from fastur._inference.power import power as power
    from fastur._inference.power_result import PowerResult as PowerResult
    from fastur._inference.regeneration import regenerate_tables as regenerate_tables
    from fastur._inference.regeneration import use_tables as use_tables
    from fastur._inference.regeneration import verify_tables as verify_tables
    from fastur._inference.result import TestResult as TestResult
    from fastur._inputs.dataset import Dataset as Dataset
    from fastur._inputs.options import ReadError as ReadError
    from fastur._measures.functions import acf as acf
    from fastur._measures.functions import detrend as detrend
    from fastur._measures.functions import long_run_variance as long_run_variance
    from fastur._measures.functions import pacf as pacf
    from fastur._measures.functions import seasonal_strength as seasonal_strength
    from fastur._measures.white_noise import WhiteNoiseResult as WhiteNoiseResult
    from fastur._measures.white_noise import white_noise as white_noise
    from fastur._memory.differencing import fractional_difference as fractional_difference
    from fastur._memory.estimate import LongMemoryResult as LongMemoryResult
    from fastur._memory.estimate import long_memory as long_memory
    from fastur._panel_tests import balanced as _balanced  # noqa: F401
    from fastur._panel_tests.cointegration.function import (
        panel_cointegration as panel_cointegration,
    )
    from fastur._panel_tests.function import panel_test as panel_test
    from fastur._panel_tests.result import PanelTestResult as PanelTestResult
    from fastur._report.regression import AdfRegression as AdfRegression
    from fastur._report.regression import adf_regression as adf_regression
    from fastur._report.report import report as report
    from fastur._report.table import UnitRootReport as UnitRootReport
    from fastur._rolling.function import rolling as rolling
    from fastur._rolling.results import RollingClassification as RollingClassification
    from fastur._rolling.results import RollingCointegrationResult as RollingCointegrationResult
    from fastur._rolling.results import RollingDiagnosis as RollingDiagnosis
    from fastur._rolling.results import RollingJohansenResult as RollingJohansenResult
    from fastur._rolling.results import RollingLongMemoryResult as RollingLongMemoryResult
    from fastur._rolling.results import RollingLongRunResult as RollingLongRunResult
    from fastur._rolling.results import RollingPairsResult as RollingPairsResult
    from fastur._rolling.results import RollingTestResult as RollingTestResult
    from fastur._rolling.results import RollingWhiteNoiseResult as RollingWhiteNoiseResult
    from fastur._seasons.canova_hansen import CanovaHansenResult as CanovaHansenResult
    from fastur._seasons.canova_hansen import canova_hansen as canova_hansen
    from fastur._seasons.hegy import hegy as hegy
    from fastur._seasons.ocsb import ocsb as ocsb
    from fastur._transform.stationarizer import Stationarizer as Stationarizer
    from fastur._unitroot.dickey_fuller import adf as adf
    from fastur._unitroot.dickey_fuller import dfgls as dfgls
    from fastur._unitroot.efficient import ers as ers
    from fastur._unitroot.efficient import ng_perron as ng_perron
    from fastur._unitroot.kpss import kpss as kpss
    from fastur._unitroot.phillips_perron import opp as opp
    from fastur._unitroot.phillips_perron import pp as pp
    from fastur._unitroot.variance_ratio import VarianceRatioResult as VarianceRatioResult
    from fastur._unitroot.variance_ratio import variance_ratio as variance_ratio
    from fastur._verdicts.changes import Changes as Changes
    from fastur._verdicts.classify import classify as classify
    from fastur._verdicts.diagnose import diagnose as diagnose
    from fastur._verdicts.diagnosis import Diagnosis as Diagnosis
    from fastur._verdicts.differences import ndiffs as ndiffs
    from fastur._verdicts.differences import nsdiffs as nsdiffs
    from fastur._verdicts.result import Classification as Classification
    from fastur.tables.store import TableError as TableError
    from fastur.tables.verify import TableCheck as TableCheck
else:
    __all__ = _lazy.enter(
        tests={
            "_breaks.gsadf": ["gsadf"],
            "_breaks.lee_strazicich": ["lee_strazicich"],
            "_breaks.slope": ["trend_slope"],
            "_breaks.sup_f": ["sup_f"],
            "_breaks.zivot_andrews": ["zivot_andrews"],
            "_cointegration.bounds.function": ["bounds_test"],
            "_cointegration.residual_tests": ["engle_granger", "phillips_ouliaris"],
            "_cointegration.systems.johansen": ["johansen"],
            "_measures.white_noise": ["WhiteNoiseResult", "white_noise"],
            "_panel_tests.balanced": [],
            "_panel_tests.cadf": [],
            "_seasons.canova_hansen": ["CanovaHansenResult", "canova_hansen"],
            "_seasons.hegy": ["hegy"],
            "_seasons.ocsb": ["ocsb"],
            "_unitroot.dickey_fuller": ["adf", "dfgls"],
            "_unitroot.efficient": ["ers", "ng_perron"],
            "_unitroot.kpss": ["kpss"],
            "_unitroot.phillips_perron": ["opp", "pp"],
            "_unitroot.variance_ratio": ["VarianceRatioResult", "variance_ratio"],
        },
        others={
            "_breaks.bubble_result": ["BubbleResult"],
            "_breaks.regimes": ["BreaksResult", "breaks"],
            "_breaks.results": [
                "LeeStrazicichResult",
                "SlopeResult",
                "SupFResult",
                "ZivotAndrewsResult",
            ],
            "_cointegration.bounds.result": ["BoundsResult"],
            "_cointegration.groups.pairs": ["PairsResult", "pairs"],
            "_cointegration.long_run": ["long_run"],
            "_cointegration.long_run_result": ["LongRunResult"],
            "_cointegration.result": ["CointegrationResult"],
            "_cointegration.systems.relations": ["Relations", "RestrictionTest"],
            "_cointegration.systems.result": ["JohansenResult"],
            "_core.warnings": ["FasturWarning"],
            "_files.read": ["read"],
            "_forecast.function": ["forecast"],
            "_forecast.result": ["Forecast"],
            "_inference.critical_values": ["critical_values", "pvalue", "simulate_null"],
            "_inference.power": ["power"],
            "_inference.power_result": ["PowerResult"],
            "_inference.regeneration": ["regenerate_tables", "use_tables", "verify_tables"],
            "_inference.result": ["TestResult"],
            "_inputs.dataset": ["Dataset"],
            "_inputs.options": ["ReadError"],
            "_measures.functions": [
                "acf",
                "detrend",
                "long_run_variance",
                "pacf",
                "seasonal_strength",
            ],
            "_memory.differencing": ["fractional_difference"],
            "_memory.estimate": ["LongMemoryResult", "long_memory"],
            "_panel_tests.cointegration.function": ["panel_cointegration"],
            "_panel_tests.function": ["panel_test"],
            "_panel_tests.result": ["PanelTestResult"],
            "_report.regression": ["AdfRegression", "adf_regression"],
            "_report.report": ["report"],
            "_report.table": ["UnitRootReport"],
            "_rolling.function": ["rolling"],
            "_rolling.results": [
                "RollingClassification",
                "RollingCointegrationResult",
                "RollingDiagnosis",
                "RollingJohansenResult",
                "RollingLongMemoryResult",
                "RollingLongRunResult",
                "RollingPairsResult",
                "RollingTestResult",
                "RollingWhiteNoiseResult",
            ],
            "_transform.stationarizer": ["Stationarizer"],
            "_verdicts.changes": ["Changes"],
            "_verdicts.classify": ["classify"],
            "_verdicts.diagnose": ["diagnose"],
            "_verdicts.diagnosis": ["Diagnosis"],
            "_verdicts.differences": ["ndiffs", "nsdiffs"],
            "_verdicts.result": ["Classification"],
            "tables.store": ["TableError"],
            "tables.verify": ["TableCheck"],
        },
    )
    __getattr__ = _lazy.find

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
