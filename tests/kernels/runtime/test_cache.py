"""Compiled code on disk, and `fastur compile`."""

import compileall
import os
import shutil
from unittest import mock

import numpy as np
import pytest

from fastur._engine import ahead
from fastur.kernels.runtime import compiler
from fastur.kernels.runtime.compiler import INTEGER, Entry
from fastur.kernels.runtime.native import built, cache
from fastur.kernels.runtime.native.targets import this_target
from tests.support import ROOT, python

POSIX = pytest.mark.skipif(os.name != "posix", reason="needs POSIX paths")


@pytest.fixture
def installed_copy(tmp_path):
    without_caches = shutil.ignore_patterns("__pycache__")
    for source, target in (
        ("fastur", "fastur"),
        ("kernels", "fastur/kernels"),
        ("tables", "fastur/tables"),
    ):
        shutil.copytree(ROOT / source, tmp_path / target, ignore=without_caches)
    return tmp_path


def in_copy(folder):
    """Settings for a process whose user has a cache folder of their own."""
    ours = ("NUMBA_CACHE_DIR", "NUMBA_BOUNDSCHECK")
    variables = {k: v for k, v in os.environ.items() if k not in ours}
    return {"cwd": folder, "env": variables | {"XDG_CACHE_HOME": str(folder / "home")}}


TAIL = """
import sys, numpy as np
from fastur.kernels.numerics import distribution
x = np.zeros(1); distribution.to_tail_probabilities.call(x)
print(x[0], "compiled" if "numba" in sys.modules else "loaded")
"""
STAMP = "from fastur.kernels.runtime.native import built; built.write_stamp()"
BUILD = """
from fastur._engine.ahead import _build
from fastur.kernels.numerics import distribution
_build(distribution.to_tail_probabilities)
"""


def with_another_exp(folder):
    source = folder / "fastur/kernels/compiling/elementary.py"
    source.write_text(source.read_text().replace("= 52, 1023", "= 52, 1022"))


@pytest.mark.slow
@POSIX
def test_a_change_in_a_subfolder_misses_the_cache(installed_copy):
    settings = in_copy(installed_copy)
    assert [python(TAIL, **settings) for _ in range(2)] == ["0.5 compiled", "0.5 loaded"]
    with_another_exp(installed_copy)
    assert python(TAIL, **settings) == f"{2 / 3} compiled"
    (file,) = installed_copy.rglob("*.bin")  # the stale one is gone
    assert file.parent == installed_copy / "home/fastur"  # not where pip would leave it behind


@pytest.mark.slow
@POSIX
def test_built_code_serves_until_it_is_damaged_missing_or_of_another_build(installed_copy):
    settings = in_copy(installed_copy)
    python(STAMP, **settings)
    python(BUILD, **settings)
    assert python(TAIL, **settings) == "0.5 loaded"
    assert not (installed_copy / "home").exists()

    (file,) = installed_copy.glob(f"fastur/kernels/built/{this_target().cpu}/*")
    content = file.read_bytes()
    for spoil in (lambda: file.write_bytes(flipped(content)), file.unlink):
        spoil()
        assert python(TAIL, **settings) == "0.5 compiled"
        shutil.rmtree(installed_copy / "home")
    file.write_bytes(content)
    with_another_exp(installed_copy)
    python(STAMP, **settings)
    assert python(TAIL, **settings) == f"{2 / 3} compiled"


@pytest.mark.slow
def test_built_code_serves_without_its_source(installed_copy):
    settings = in_copy(installed_copy)
    python(STAMP, **settings)
    python(BUILD, **settings)
    kernels = installed_copy / "fastur/kernels"
    compileall.compile_dir(kernels, legacy=True, quiet=1)
    for source in kernels.rglob("*.py"):
        source.unlink()
    assert python(TAIL, **settings) == "0.5 loaded"


def test_a_build_fails_if_a_kernel_is_missing(tmp_path, monkeypatch):
    monkeypatch.setattr(built, "FOLDER", tmp_path)
    with pytest.raises(SystemExit, match="was not built"):
        ahead.check_built()


def test_built_code_serves_only_its_own_entry_and_target(tmp_path, monkeypatch):
    monkeypatch.setattr(built, "FOLDER", tmp_path)
    target = this_target()
    (code,) = Entry(tripled, (INTEGER,), "tripled").compile([target])
    path = built.save("tripled", target, code)
    shutil.copytree(path.parent, tmp_path / "other")
    shutil.copy(path, path.with_stem("doubled"))
    assert built.find("tripled", target) == code._replace(path=path)
    assert built.find("doubled", target) is None
    for field in target._fields:
        assert built.find("tripled", target._replace(**{field: "other"})) is None


OWN_FILES = {
    "settings.py": "import numpy as np\nOFFSET, WEIGHTS = 10, np.array([100.0])",
    "parts/__init__.py": "",
    "parts/plain.py": "import numba\n@numba.njit\ndef part():\n    return 1000",
    "parts/overloaded.py": """
from numba.extending import overload
def part():
    raise NotImplementedError
@overload(part)
def compiled_part():
    return lambda: 10000
""",
    "own.py": """
import sys, numpy as np, parts.plain
from fastur.kernels.batch.job import Job
from fastur.kernels.batch.kernel import Kernel
from fastur.kernels.runtime.compiler import jit
from fastur.kernels.runtime.records import NoOptions, Results
from parts.overloaded import part
from settings import OFFSET, WEIGHTS
class Sum(Results):
    value: float
@jit
def kernel(series, options, out, memory):
    out.value = 1 + OFFSET + WEIGHTS[0] + parts.plain.part() + part()
    return series.y.zero
KERNEL = Kernel(kernel, NoOptions, Sum)
def digest():
    from fastur.kernels.runtime.native.fingerprint import fingerprint
    return fingerprint(KERNEL.by_width[1].function)
def main():
    job = Job(KERNEL, NoOptions(), 6)
    job.run_alone(np.arange(9.0), output := job.allocate(1))
    print(int(output.value[0]), int("fastur.kernels.compiling" not in sys.modules))
""",
}


@pytest.mark.slow
def test_the_cache_follows_a_kernel_outside_the_package(tmp_path):
    for name, text in OWN_FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    environment = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
    settings = {"cwd": tmp_path, "env": os.environ | environment | {"PYTHONPATH": str(ROOT)}}
    assert [python("import own; own.main()", **settings) for _ in range(2)] == [
        "11111 0",
        "11111 1",
    ]

    digests = [python("import own; print(own.digest())", **settings)]
    for name, old, new in [
        ("own.py", "= 1 +", "= 2 +"),
        ("settings.py", "10,", "20,"),
        ("settings.py", "100.0", "200.0"),
        ("parts/plain.py", "1000", "2000"),
        ("parts/overloaded.py", "10000", "20000"),
    ]:
        (tmp_path / name).write_text((tmp_path / name).read_text().replace(old, new))
        digests.append(python("import own; print(own.digest())", **settings))
    assert len(set(digests)) == 6
    assert python("import own; own.main()", **settings) == "22222 0"


@pytest.mark.slow
@POSIX
def test_no_writable_cache_folder(installed_copy):
    # A file in each folder's place stops root too, which permissions would not.
    blocker = installed_copy / "file"
    blocker.touch()
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocker))
    assert python(TAIL, cwd=installed_copy, env=os.environ | homes) == "0.5 compiled"
    assert not list(installed_copy.rglob("*.bin"))


def test_a_user_with_no_home_keeps_the_chosen_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr("platformdirs.user_cache_path", mock.Mock(side_effect=RuntimeError))
    assert list(cache.folders()) == [tmp_path / "fastur"]


def tripled(x):
    return 3 * x


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "folders", lambda: (tmp_path / "first", tmp_path / "second"))
    return tmp_path / "first"


def was_loaded():
    """Whether a new process would find `tripled` compiled."""
    entry = Entry(tripled, (INTEGER,), "tripled")
    with mock.patch.object(entry, "compile", wraps=entry.compile) as compiling:
        assert entry.call(14) == 42
    return not compiling.called


def flipped(content):
    at = np.random.default_rng(0).integers(len(content))
    return content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]


@pytest.mark.slow
@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[: len(b) // 2], flipped])
def test_a_damaged_file_is_replaced(folder, damage):
    assert not was_loaded()
    (file,) = folder.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert [was_loaded(), was_loaded()] == [False, True]


def test_a_moved_install_that_cannot_be_written_still_uses_its_code(folder, monkeypatch):
    assert not was_loaded()
    monkeypatch.setattr(cache, "_PACKAGE", folder)
    monkeypatch.setattr(cache, "atomic_write", lambda path: open(folder, "wb"))  # noqa: SIM115
    assert was_loaded()


def test_another_cpu_compiles_its_own_code_and_keeps_the_first(folder, monkeypatch):
    assert not was_loaded()
    with monkeypatch.context() as other:
        other.setattr(compiler, "this_target", lambda: this_target()._replace(system="other"))
        assert [was_loaded(), was_loaded()] == [False, True]
    assert was_loaded()


def test_the_second_folder_serves_if_the_first_cannot(folder):
    folder.touch()
    assert [was_loaded(), was_loaded()] == [False, True]


@POSIX
@pytest.mark.parametrize("mode", [0o020, 0o002], ids=["group", "others"])
def test_what_other_users_can_write_is_not_trusted(folder, mode):
    assert not was_loaded()
    (file,) = folder.iterdir()
    file.chmod(0o644 | mode)
    assert [was_loaded(), was_loaded()] == [False, True]
    folder.chmod(0o755 | mode)
    assert [was_loaded(), was_loaded()] == [False, True]
    assert len(list(folder.with_name("second").iterdir())) == 1


@POSIX
def test_what_another_user_owns_is_not_trusted(folder):
    if os.geteuid():
        pytest.skip("only root can give a file away")
    assert not was_loaded()
    (file,) = folder.iterdir()
    os.chown(file, 54321, -1)
    assert not was_loaded()


@POSIX
def test_a_generous_umask_does_not_spoil_the_cache(folder):
    usual = os.umask(0)
    try:
        assert [was_loaded(), was_loaded()] == [False, True]
    finally:
        os.umask(usual)


NOTHING_COMPILES = """
import sys
from fastur._engine.ahead import all_entries
from tests.support import FUNCTIONS, quiet, walks
for function in FUNCTIONS.values():
    quiet(function, walks(9, 60))
for entry in all_entries().values():
    entry.address
print("numba" in sys.modules)
"""


@pytest.mark.slow
def test_after_compile_nothing_is_left_to_compile(cli):
    run = cli("compile")
    assert run.code == 0
    assert f"{len(ahead.all_entries())} kernels" in run.err
    assert python(NOTHING_COMPILES) == "False"


@pytest.mark.slow
@POSIX
def test_compile_with_nowhere_to_write(cli, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    for name in ("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"):
        monkeypatch.setenv(name, str(tmp_path / "file"))
    small = "fastur_kernels_batch_rows_group_rows"
    monkeypatch.setattr(ahead, "all_entries", lambda: {small: None})
    assert "set NUMBA_CACHE_DIR" in cli("compile").error


def test_compile_says_why_a_process_ended(cli, monkeypatch):
    monkeypatch.setattr(ahead, "all_entries", lambda: {"unknown": None})
    assert "compiling unknown ended: KeyError" in cli("compile").error
