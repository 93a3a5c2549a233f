"""One line with the cause, and exit code 2."""

import errno
import os
import sys

import polars as pl
import pytest

from fastur._cli.commands import each_series as panel_commands
from tests.fastur.mishaps.support import NELSON_PLOSSER, finished, with_changes
from tests.support import python

KPSS = "test", "kpss", NELSON_PLOSSER
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and its like")


@on_linux
@pytest.mark.parametrize("name", ["out.parquet", "out.csv", "out.json"])
def test_a_file_that_cannot_grow(cli, tmp_path, monkeypatch, name):
    import resource

    (tmp_path / name).write_text("old")
    assert cli(*KPSS).code == 0  # so that compiled code has been stored
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # a cut .pyc would break later imports
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        run = cli(*KPSS, "-o", name)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (run.code, run.err.splitlines()[1:]) == (2, [f"fastur: error: {name}: File too large"])
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@on_linux
@pytest.mark.parametrize("form", ["csv", "json", "table"])
def test_output_to_a_full_disk(cli, monkeypatch, form):
    with open("/dev/full", "w") as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", full)
        run = cli(*KPSS, "--format", form)
    assert run.code == 2
    assert run.err.splitlines()[1:] == ["fastur: error: standard output: No space left on device"]


@on_linux
@pytest.mark.parametrize("form", ["csv", "table"])
def test_a_reader_that_has_left(cli, monkeypatch, form):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        run = cli(*KPSS, "--format", form)
    assert (run.code, run.err.count("\n")) == (0, 1)


@on_linux
def test_messages_to_a_full_disk_do_not_stop_the_job(cli, monkeypatch):
    with open("/dev/full", "w") as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", full)
        assert len(cli(*KPSS).frame) == 14


@pytest.mark.slow
@on_linux
def test_closed_streams(tmp_path):
    def without(number):
        return "-c", f"import os, sys; os.close({number}); os.execv(sys.executable, sys.argv[1:])"

    command = sys.executable, "-m", "fastur", *KPSS
    code, _, err = finished(tmp_path, *command, program=without(1))
    assert (code, err.splitlines()[1:]) == (
        2,
        [f"fastur: error: standard output: {os.strerror(errno.EBADF)}"],
    )
    code, out, _ = finished(tmp_path, *command, program=without(2))
    assert (code, out.count("\n"), out[:5]) == (0, 15, "name,")


@pytest.mark.parametrize(
    ("error", "cause"),
    [
        (KeyError("x"), "unexpected KeyError: 'x' (FASTUR_TRACEBACK=1 shows where)"),
        (pl.exceptions.ComputeError("bad\n\nplan"), "unexpected ComputeError: bad ("),
        (pl.exceptions.PanicException("bad"), "unexpected PanicException: bad ("),
        (RecursionError(), "unexpected RecursionError ("),
        (MemoryError(), "out of memory"),
        (ImportError("libomp.so is missing"), "libomp.so is missing"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_any_exception(cli, monkeypatch, error, cause):
    def fail(*arguments):
        raise error

    monkeypatch.setattr(panel_commands, "datasets", fail)
    if cause.startswith("unexpected"):
        with pytest.raises(type(error)):
            cli(*KPSS)
    monkeypatch.delenv("FASTUR_TRACEBACK")
    assert cli(*KPSS).error.startswith(f"fastur: error: {cause}")


def test_a_library_that_does_not_load(tmp_path):
    (tmp_path / "numpy.py").write_text("raise ImportError('built for another CPU')")
    code, _, err = finished(tmp_path, *KPSS)
    assert (code, err.count("\n")) == (2, 1)
    assert "could not start: unexpected ImportError: built for another CPU" in err


WITHOUT_COMPILER = """
import fastur, numpy as np, tempfile
y = np.arange(50.0) % 7
for call in (
    lambda: fastur.classify(y),
    lambda: fastur.classify(fastur.datasets.nelson_plosser()),
    lambda: fastur.critical_values("kpss", 50),
    lambda: fastur.regenerate_tables(tempfile.mkdtemp(), tests=["kpss"]),
    lambda: fastur.kernels.kpss_stat(y),
):
    try:
        call()
    except ValueError as error:
        print("NUMBA_DISABLE_JIT" in str(error))
"""


@pytest.mark.slow
def test_with_the_compiler_turned_off(tmp_path):
    folders = dict.fromkeys(("TMPDIR", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME"), str(tmp_path))
    variables = os.environ | folders | {"NUMBA_DISABLE_JIT": "1"}
    assert python(WITHOUT_COMPILER, env=variables).split() == ["True"] * 5
    code, out, err = finished(tmp_path, *KPSS, environment=variables)
    assert (code, out) == (2, "")
    assert "NUMBA_DISABLE_JIT" in err.splitlines()[-1]


@pytest.mark.slow
def test_code_that_is_compiled_needs_no_compiler():
    call = "import fastur; print(fastur.kpss([1.0, 3, 2, 5, 4, 7, 9, 8]).stat)"
    assert python(call) == python(call, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})


WITHOUT_EXECUTABLE_MEMORY = """
import ctypes, fastur, sys
PR_SET_MDWE, REFUSE_EXEC_GAIN = 65, 1
if ctypes.CDLL(None).prctl(PR_SET_MDWE, *map(ctypes.c_ulong, [REFUSE_EXEC_GAIN, 0, 0, 0])):
    sys.exit(77)
"""


@pytest.mark.slow
@on_linux
def test_a_process_that_may_not_make_memory_executable(tmp_path):
    code, out, err = finished(tmp_path, *KPSS, program=with_changes(WITHOUT_EXECUTABLE_MEMORY))
    if code == 77:
        pytest.skip("needs Linux 6.3")
    assert (code, out) == (2, "")
    assert "may not make memory executable" in err
    call = WITHOUT_EXECUTABLE_MEMORY + "fastur.kpss([1.0, 3, 2, 5, 4, 7, 9, 8])"
    code, _, err = finished(tmp_path, program=("-c", call))
    assert (code, "may not make memory executable" in err) == (1, True)
