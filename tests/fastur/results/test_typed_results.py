"""Each test's class of result, equality, and what a user's type checker sees."""

import importlib.util
import pickle
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import fastur
from tests.support import ROOT, WITH_STATUS, noise, python, quiet, walks

DATA = {"a": walks(120), "b": noise(120), "flat": np.ones(120)}
KINDS = [
    ("zivot_andrews", "ZivotAndrewsResult", "break_at"),
    ("lee_strazicich", "LeeStrazicichResult", "breaks"),
    ("variance_ratio", "VarianceRatioResult", "ratio"),
    ("gsadf", "BubbleResult", "episodes"),
    ("trend_slope", "SlopeResult", "low"),
]


@pytest.mark.parametrize(("test", "kind", "field"), KINDS)
def test_a_further_field_is_on_its_own_class_alone(test, kind, field):
    whole = quiet(getattr(fastur, test), DATA)
    windows = quiet(fastur.rolling, DATA, test=test, window=120)
    assert not hasattr(fastur.TestResult, field)
    for result, plain in ((whole, fastur.TestResult), (windows, fastur.RollingTestResult)):
        assert isinstance(result, plain)
        assert isinstance(result[0], getattr(fastur, kind))
        assert getattr(result[0], field) == getattr(whole["a"], field)
        _, arguments = result.__reduce__()
        assert plain(*arguments) == result  # which is what a pickle of release 0.3.0 calls


def test_a_new_process_opens_the_windows_of_a_test_with_further_fields():
    windows = fastur.rolling(DATA["a"], "variance_ratio", window=100, step=20)
    stored = pickle.dumps(windows)
    assert b"fastur._" not in stored
    code = f"import pickle; print(pickle.loads({stored!r}).ratio.tolist())"
    assert python(code) == str(windows.ratio.tolist())


@pytest.mark.parametrize("name", ["Rolling", "Rollingadf", "RollingDataset", "RollingBreaksResult"])
def test_only_a_tests_result_has_a_class_for_windows(name):
    assert not hasattr(fastur, name)


@pytest.mark.parametrize("name", WITH_STATUS)
def test_results_are_equal_when_their_contents_are(name):
    result, again = (quiet(WITH_STATUS[name], DATA) for _ in range(2))
    assert result == again == pickle.loads(pickle.dumps(result))
    assert len({result, again}) == 1
    assert result["flat"] == again[2]
    assert result != quiet(WITH_STATUS[name], DATA | {"a": DATA["a"][:-1]})
    assert result not in (result[:2], result[::-1], None, "a")


def test_names_options_and_being_one_series_count_too():
    y = DATA["a"]
    assert fastur.kpss({"a": y}) != fastur.kpss({"b": y})
    assert fastur.kpss({pd.NA: y}) != fastur.kpss({"b": y})
    assert fastur.kpss(y) != fastur.kpss([y])
    assert fastur.kpss(y) != fastur.kpss(y, missing="flag")


@pytest.mark.parametrize(
    "make",
    [
        fastur.report,
        fastur.johansen,
        lambda data: fastur.pairs(data, max_pvalue=1),
        lambda data: fastur.panel_test(data, "hadri", pvalues="finite"),
        lambda data: fastur.adf_regression(data[0]),
    ],
)
def test_other_results_are_equal_when_their_contents_are(make):
    data = walks(3, 100)
    assert quiet(make, data) == quiet(make, data.copy())
    assert quiet(make, data) != quiet(make, data[:, 1:])


PROGRAM = """
import fastur

y = [1.0, 2.0]
test, verdicts = fastur.adf(y), fastur.diagnose(y)

rejected: bool = test.pvalue < 0.05
rounded: float = round(12 * fastur.trend_slope(y).slope, 1)
lags: int = test.lags + 1
advice: str = verdicts.advice[0]
shouted: str = verdicts["a"].advice.upper()
smallest: float = min(test.pvalue[0], test.critical_values[0.05])
chosen: fastur.TestResult = test[(test.pvalue < 0.05) & ~test.reject() | (test.status == "ok")]
share = float(test.reject().mean())
listed: list[float] = test.stat[test.reject()].tolist()
for trend, probability in zip(verdicts.trend, verdicts.probability):
    print(trend.title(), f"{probability:.2f}")
print(len(verdicts.breaks), fastur.zivot_andrews(y).break_at - 1)

windows = fastur.rolling(y, "diagnose", window=9)
recipes: fastur.RollingDiagnosis = windows
slopes = fastur.rolling(y, fastur.trend_slope, window=9)
print(slopes.slope, slopes.end, fastur.rolling(y, "kpss", window=9).stat)

# Strict mode refuses a comment that ignores nothing, so each of these is found to be a mistake.
print(test.break_at)  # type: ignore[attr-defined]
print(test.pvalue.upper())  # type: ignore[attr-defined]
print(windows.pvalue)  # type: ignore[attr-defined]
print(slopes.pvalue.upper())  # type: ignore[attr-defined]
number: float = verdicts.advice[0]  # type: ignore[assignment]
"""


@pytest.mark.slow
@pytest.mark.skipif(not importlib.util.find_spec("mypy"), reason="mypy is in the extra dev")
def test_a_type_checker_knows_the_fields(tmp_path):
    code = shutil.ignore_patterns("__pycache__", "*.npz")
    shutil.copytree(ROOT / "fastur", tmp_path / "fastur", ignore=code)
    for folder in ("kernels", "tables"):  # in the installed shape, which mypy can follow
        shutil.copytree(ROOT / folder, tmp_path / "fastur" / folder, ignore=code)
    (tmp_path / "program.py").write_text(PROGRAM)
    settings = ["--config-file", ROOT / "pyproject.toml", "--cache-dir", ROOT / ".mypy_cache"]
    command = [sys.executable, "-m", "mypy", *settings, "program.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout
