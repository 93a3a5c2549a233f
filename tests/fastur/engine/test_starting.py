"""What a new process loads, and that nothing depends on what it has loaded so far."""

import ast
import pickle
import py_compile
import shutil

import pytest

import fastur
from fastur import _lazy
from tests.support import ROOT, python

HEAVY = {"numba", "scipy", "polars", "pandas", "narwhals", "rich", "matplotlib", "dask"}


def loaded(code):
    python(code)  # which may have to compile
    return set(python(f"{code}\nimport sys; print(*sys.modules)").split())


def test_importing_loads_next_to_nothing():
    modules = loaded("import fastur")
    assert not modules & {*HEAVY, "numpy", "llvmlite", "fastur.kernels", "fastur._cli"}


@pytest.mark.slow
@pytest.mark.parametrize("call", ["adf(y)", "kpss(y[0])", "ndiffs(y)", "classify(y, period=None)"])
def test_a_call_on_an_array_loads_no_heavy_library(call):
    data = "y = numpy.random.default_rng(0).normal(size=(9, 80))"
    assert not loaded(f"import fastur, numpy; {data}; fastur.{call}") & HEAVY


@pytest.mark.slow
def test_a_command_loads_no_other_commands_code_and_collects_garbage():
    words = ["fastur", "classify", str(fastur.datasets.path("nelson_plosser"))]
    code = f"import gc, sys, fastur.__main__ as command; sys.argv = {words}"
    modules = loaded(f"{code}; assert not command.script() and gc.isenabled()")
    assert "fastur._verdicts.classify" in modules
    assert not modules & {"fastur.plot", "fastur._cointegration", "fastur._breaks"}


def test_type_checkers_see_the_names_that_programs_get():
    source = ast.parse((ROOT / "fastur/__init__.py").read_bytes())
    block = next(node for node in source.body if isinstance(node, ast.If))
    exported = {alias.asname: node.module for node in block.body for alias in node.names}
    modules = dict.fromkeys(("datasets", "distributed", "models", "plot", "terms"), "fastur")
    assert exported == _lazy.HOMES | modules | {"_balanced": "fastur._panel_tests"}


def test_names_are_found_without_their_source(tmp_path):
    copy = shutil.copytree(ROOT / "fastur", tmp_path / "fastur")
    py_compile.compile(copy / "__init__.py", copy / "__init__.pyc", doraise=True)
    (copy / "__init__.py").unlink()
    code = "import fastur; print(fastur.FasturWarning.__module__, fastur.__file__)"
    assert python(code, cwd=tmp_path) == f"fastur {copy / '__init__.pyc'}"


def test_every_public_name_is_found_and_listed():
    assert set(fastur.__all__) <= set(python("import fastur; print(*dir(fastur))").split())
    assert {getattr(fastur, name).__module__ for name in fastur.__all__} == {"fastur"}
    with pytest.raises(AttributeError, match="no attribute 'nothing'"):
        _ = fastur.nothing


@pytest.mark.slow
@pytest.mark.parametrize("made", ["kpss([1.0, 3, 2, 5, 4, 7, 9])", "datasets.nelson_plosser()"])
def test_the_first_pickle_of_a_process_names_public_paths(made):
    content = python(f"import fastur, pickle; print(pickle.dumps(fastur.{made}).hex())")
    assert b"fastur._" not in bytes.fromhex(content)


@pytest.mark.slow
def test_a_test_that_is_not_loaded_yet_is_found_by_its_name():
    code = "import fastur; print(fastur.critical_values('engle_granger', 100)[0.05])"
    assert float(python(code)) == fastur.critical_values("engle_granger", 100)[0.05]


def test_a_worker_finds_the_family_of_a_null():
    from fastur.tables.nulls import Null

    content = pickle.dumps(Null("cadf", "tau", 1))
    assert python(f"import pickle; print(pickle.loads({content!r}).family.name)") == "cadf"


@pytest.mark.slow
def test_many_threads_may_be_the_first():
    code = """
import fastur, numpy as np
from concurrent.futures import ThreadPoolExecutor
y = np.random.default_rng(0).normal(size=(9, 80))
names = ["adf", "classify", "report", "kpss", "pp", "ndiffs", "white_noise", "zivot_andrews"]
with ThreadPoolExecutor(len(names) + 3) as threads:
    others = [threads.submit(getattr, fastur, n) for n in ("rolling", "pairs", "Stationarizer")]
    print(*threads.map(lambda name: len(getattr(fastur, name)(y)), names))
    [each.result() for each in others]
"""
    assert python(code).split() == ["9"] * 8
