"""Compiling with a Numba that is newer, changed, or set up for debugging."""

import os
import tomllib

import pytest

import fastur
from fastur.kernels.compiling import frontend, header
from tests.support import ROOT, python, walks

SERIES = walks(3, 60)
KPSS = f"""
import fastur
from fastur.kernels.compiling.frontend import shortcut
print(fastur.kpss({SERIES.tolist()}).pvalue.tolist(), shortcut() is not None)
"""
# Numba itself goes on working: only the name by which others know the thing is gone.
RENAMED = {
    "pass": "import numba.core.typed_passes as m; del m.NopythonRewrites",
    "method": """
import inspect, textwrap, numba.core.codegen as m
for name in ("finalize", "_get_module_for_linking", "serialize_using_object_code"):
    source = textwrap.dedent(inspect.getsource(getattr(m.CPUCodeLibrary, name)))
    exec(source.replace("_get_module_for_linking", "_linkable"), vars(m), found := {})
    setattr(m.CPUCodeLibrary, *found.popitem())
del m.CPUCodeLibrary._get_module_for_linking
""",
    "version": """
import numba.core.compiler as m
del m.CompileResult._rebuild
import numba; numba.__version__ = "1.0.0rc1"
""",
}


@pytest.fixture
def cold(tmp_path):
    return os.environ | dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"), str(tmp_path))


def expected(with_shortcut):
    return f"{fastur.kpss(SERIES).pvalue.tolist()} {with_shortcut}"


@pytest.mark.parametrize("change", RENAMED)
def test_an_untested_numba_gives_the_same_bits_by_its_documented_interface(change, cold):
    assert python(RENAMED[change] + KPSS, env=cold) == expected(False)


@pytest.mark.parametrize("setting", ["NUMBA_DEBUGINFO", "NUMBA_ENABLE_PROFILING"])
def test_settings_for_debugging(setting, cold):
    assert python(KPSS, env=cold | {setting: "1"}) == expected(frontend.shortcut() is not None)


def test_bounds_are_checked_on_request(cold):
    code = """
import numpy as np
from fastur.kernels.batch.rows import group_rows
try:
    group_rows.call(np.array([1]), np.zeros(2, int)[:1], np.zeros(1, int))
except IndexError as error:
    print(error)
"""
    assert python(code, env=cold | {"NUMBA_BOUNDSCHECK": "0"}) == ""
    assert "out of bounds" in python(code, env=cold | {"NUMBA_BOUNDSCHECK": "1"})


def test_another_layout_of_allocations_is_refused(monkeypatch):
    header.require_known_header.__wrapped__()
    monkeypatch.setattr(header, "DATA", 2)
    with pytest.raises(ImportError, match="cannot compile its kernels with Numba"):
        header.require_known_header.__wrapped__()


def test_numba_is_bounded_for_the_build_alone():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    (_, oldest), (_, newest) = frontend.TESTED_NUMBA
    assert f"'numba>=0.{oldest},<0.{newest + 1};" in (ROOT / "building/backend.py").read_text()
    assert f"numba>=0.{oldest}" in project["project"]["dependencies"]
