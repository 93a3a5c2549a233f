"""Signatures, and what a wrong keyword, argument or name is told."""

import inspect
import pkgutil
import re

import numpy as np
import pytest

import fastur
from fastur._engine.call import Common
from fastur._interface.names import _THEIRS
from tests.docs.test_docstrings import CALLED
from tests.support import ROOT, assert_identical, python, walks

Y = fastur.datasets.nelson_plosser()["cpi"]
SYSTEM = walks(3, 100)


def refusal(function, *arguments, **keywords):
    with pytest.raises(TypeError) as caught:
        function(*arguments, **keywords)
    return str(caught.value)


def meant(*arguments, **keywords):
    return re.search(r"id you mean (.*)\?$", refusal(*arguments, **keywords))[1]


def defaults(function):
    parameters = inspect.signature(function).parameters.values()
    return {p.name: p.default for p in parameters if p.default is not p.empty}


@pytest.mark.parametrize(
    ("function", "data"),
    [
        (fastur.adf, Y),
        (fastur.kpss, SYSTEM),
        (fastur.diagnose, SYSTEM),
        (fastur.johansen, SYSTEM.T),  # which axis=-1 would take for 100 series
    ],
)
def test_passing_the_defaults_shown_changes_nothing(function, data):
    assert defaults(function).keys() >= Common.__annotations__.keys()
    assert_identical(function(data, **defaults(function)), function(data))


def test_a_methods_defaults_keep_the_options_of_its_object():
    steps = fastur.Stationarizer(axis=0).fit(SYSTEM.T)
    found = steps.transform(SYSTEM.T, **defaults(steps.transform))
    np.testing.assert_array_equal(found, steps.transform(SYSTEM.T))


@pytest.mark.slow
@pytest.mark.parametrize("path", [p for p in CALLED if not p.startswith("fastur.kernels.")])
def test_every_function_explains_a_wrong_call(path):
    function = pkgutil.resolve_name(path)
    parameters = inspect.signature(function).parameters.values()
    if not any(p.kind is p.VAR_KEYWORD for p in parameters):
        for name in (p.name for p in parameters if len(p.name) > 4):
            assert meant(function, **{name + name[-1]: 1}) == name
    if not path.endswith(("summary", "to_pandas")):
        assert "by position" in refusal(function, *range(20))


@pytest.mark.parametrize(
    ("function", "arguments", "keywords", "expected"),
    [
        (fastur.adf, [Y], {"regression": "nc"}, "trend"),
        (fastur.adf, [Y], {"maxlag": 4}, "max_lags"),
        (fastur.kpss, [Y], {"nlags": 4}, "lags"),
        (fastur.johansen, [SYSTEM], {"k_ar_diff": 2}, "lags"),
        (fastur.nsdiffs, [Y], {"m": 12}, "period"),
        (fastur.rolling, [Y], {"windows": 50}, "window"),
        (fastur.rolling, [Y], {"window": 50, "steps": 5}, "step"),
        (fastur.rolling, [Y], {"window": 50, "maxlag": 1}, "max_lags"),
        (fastur.critical_values, ["adf", 100], {"regression": "ct"}, "trend"),
        (fastur.critical_values, ["adf", 100], {"level": 0.05}, "levels"),
        (fastur.report, [Y, {"adf": {"autolag": "AIC"}}], {}, "lags"),
        (fastur.plot.series, [Y], {"perod": 12}, "period"),
    ],
)
def test_what_is_suggested(function, arguments, keywords, expected):
    assert meant(function, *arguments, **keywords) == expected


def test_without_a_suggestion_it_says_what_there_is():
    assert "'colour'. It takes data, trend, lags, exog," in refusal(fastur.kpss, Y, colour=1)
    assert "Those are trend, lags," in refusal(fastur.kpss, Y, "ct")
    assert "one list, dict or frame" in refusal(fastur.adf, Y, Y)
    assert "you mean" not in refusal(fastur.kpss, Y, method="qs")


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ("adfuller", "adf"),
        ("coint", "engle_granger"),
        ("KPSS", "kpss"),
        ("ZivotAndrews", "zivot_andrews"),
        ("coint_johansen", "johansen"),
        ("diagnoze", "diagnose"),
        ("fit", "models.fit"),
    ],
)
def test_a_wrong_name_suggests_the_right_one(wrong, right):
    with pytest.raises(AttributeError, match=rf"'{wrong}'\. Did you mean fastur\.{right}\?$"):
        getattr(fastur, wrong)


def test_every_suggested_name_exists():
    assert all(callable(pkgutil.resolve_name(f"fastur.{name}")) for name in _THEIRS)


def test_a_checkout_lends_the_package_only_its_kernels_and_tables():
    code = (
        "import importlib.util as u, fastur.kernels as k, fastur.tables as t\n"
        "print([u.find_spec(f'fastur.{n}') for n in ('tests', 'bench', 'docs', 'setup')])\n"
        "print(*k.__path__, *t.__path__, sep='\\n')"
    )
    expected = [str([None] * 4), str(ROOT / "kernels"), str(ROOT / "tables")]
    assert python(code, cwd=ROOT).splitlines() == expected
