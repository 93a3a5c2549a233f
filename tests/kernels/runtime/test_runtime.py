"""Threads, forks, interrupts and the compilation cache."""

import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import fastur
from fastur.kernels.batch import job
from fastur.kernels.runtime import pool
from tests.support import FUNCTIONS, ROOT, assert_identical, assorted, python, quiet, walks

POSIX = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")


def test_eight_python_threads_at_once():
    panel = walks(4000, 300)
    expected = fastur.classify(panel, threads=1)
    with ThreadPoolExecutor(8) as threads:
        for result in threads.map(lambda _: fastur.classify(panel, threads=2), range(8)):
            assert_identical(result, expected)


@pytest.mark.parametrize("name", ["auto", "adf", "canova_hansen"])
def test_one_series_at_a_time_gives_the_bits_of_eight(name, monkeypatch):
    panel = [*assorted(60), *assorted(201), walks(99).cumsum().cumsum().cumsum()]
    expected = quiet(FUNCTIONS[name], panel)
    monkeypatch.setattr(job, "_MOST_WIDE_CELLS", 0)
    assert_identical(quiet(FUNCTIONS[name], panel), expected)


@POSIX
def test_after_fork():
    code = """
import multiprocessing, numpy as np, fastur
panel = np.random.default_rng(0).normal(size=(8000, 300))
def total(_): return fastur.kpss(panel, threads=2).stat.sum()
before = total(0)
with multiprocessing.get_context("fork").Pool(2) as children:
    print(children.map(total, range(2)) == [before] * 2)
"""
    assert python(code) == "True"


def test_an_error_in_a_worker_stops_the_rest_and_reaches_the_caller():
    done = []

    def work(item):
        if item == 3:
            raise KeyError(item)
        time.sleep(0.001)
        done.append(item)

    with pytest.raises(KeyError):
        pool.for_each(work, range(10_000), 3)
    assert len(done) < 5000
    assert not [thread for thread in threading.enumerate() if thread.name == "fastur"]


def test_fastur_threads(monkeypatch):
    monkeypatch.setenv("FASTUR_THREADS", "5")
    assert pool.default_threads() == 5
    monkeypatch.setenv("FASTUR_THREADS", "many")
    with pytest.raises(ValueError, match="FASTUR_THREADS"):
        pool.default_threads()


@POSIX
@pytest.mark.parametrize(
    "call",
    [
        "fastur.adf(np.broadcast_to(y, (size, 3000)), max_lags=100, threads=2)",
        "fastur.simulate_null('opp', 3000, reps=size, seed=0, threads=2)",
    ],
)
def test_ctrl_c_ends_a_call_that_would_take_many_minutes(call):
    code = f"""
import signal, numpy as np, fastur
signal.signal(signal.SIGINT, signal.default_int_handler)
y = np.random.default_rng(0).normal(size=3000)
for size in (1, 20_000_000):
    {call}
    print(flush=True)
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], cwd=ROOT, **pipes) as process:
        try:
            process.stdout.readline()
            time.sleep(0.5)
            process.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in process.communicate(timeout=30)[1]
        finally:
            process.kill()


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


WITHOUT_CACHE_DIR = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
TAIL = """
import numpy as np
from fastur.kernels.numerics import distribution
x = np.zeros(1); distribution.to_tail_probabilities.call(x)
print(x[0], sum(distribution.to_tail_probabilities.call.stats.cache_hits.values()))
"""


def test_a_change_in_a_subfolder_misses_the_cache(installed_copy):
    settings = {"cwd": installed_copy, "env": WITHOUT_CACHE_DIR}
    assert [python(TAIL, **settings) for _ in range(2)] == ["0.5 0", "0.5 1"]
    lanes = installed_copy / "fastur/kernels/runtime/lanes.py"
    lanes.write_text(lanes.read_text().replace("constant(1023,", "constant(1022,"))
    assert python(TAIL, **settings) == f"{2 / 3} 0"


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
import numpy as np, parts.plain
from fastur.kernels.batch.job import Job, Kernel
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
    from fastur.kernels.runtime.fingerprint import fingerprint
    return fingerprint(KERNEL.wide._function)
def main():
    job = Job(KERNEL, NoOptions(), 6)
    job.run_alone(np.arange(9.0), output := job.allocate(1))
    print(int(output.value[0]), sum(KERNEL.wide.call.stats.cache_hits.values()))
""",
}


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


@POSIX
def test_no_writable_cache_folder(installed_copy):
    # A file in each folder's place stops root too, which permissions would not.
    blocker = installed_copy / "fastur/kernels/numerics/__pycache__"
    blocker.touch()
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocker))
    assert python(TAIL, cwd=installed_copy, env=os.environ | homes) == "0.5 0"
    assert not list(installed_copy.rglob("*.nbi"))


def test_importing_loads_no_heavy_dependency():
    heavy = {
        "pandas",
        "polars",
        "narwhals",
        "rich",
        "matplotlib",
        "scipy.stats",
        "scipy.special",
        "dask",
    }
    assert python(f"import sys, fastur; print(sorted({heavy} & set(sys.modules)))") == "[]"
