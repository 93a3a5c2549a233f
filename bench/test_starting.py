"""Whole processes after a plain install with no cache anywhere, and the install itself."""

import shutil
import sys
import sysconfig
import time
import venv
import zipfile
from pathlib import Path
from typing import NamedTuple

import pytest

from bench.test_processes import empty_cache, seconds
from fastur import datasets

ROOT = Path(__file__).parent.parent
ARRAY = "import numpy; y = numpy.random.default_rng(0).standard_normal((1000, 300)).cumsum(axis=1)"
ONLY_THE_ARRAY = "making the array", ("-c", ARRAY)
VERDICTS = "-c", f"{ARRAY}; import fastur; fastur.diagnose(y)"

# {job: (our arguments to Python, what that is measured against, its arguments)}
JOBS = {
    "Import, and `diagnose` 1,000 series": (VERDICTS, *ONLY_THE_ARRAY),
    "Import, and `adf` of them": (
        ("-c", f"{ARRAY}; import fastur; fastur.adf(y)"),
        "a loop over tsecon",
        ("-c", f"{ARRAY}; import tsecon; [tsecon.adf(row) for row in y]"),
    ),
    "`fastur classify` on Nelson-Plosser": (
        ("-m", "fastur", "classify", datasets.path("nelson_plosser")),
        "importing NumPy and Polars",
        ("-c", "import numpy, polars"),
    ),
}


class Install(NamedTuple):
    python: Path
    wheel: Path
    seconds: float  # to build the wheel


@pytest.fixture(scope="session")
def install(tmp_path_factory):
    """fastur's wheel in an environment of its own, which borrows every other package from this."""
    folder = tmp_path_factory.mktemp("install")
    for name in ("building", "fastur", "kernels", "tables"):
        shutil.copytree(ROOT / name, folder / "source" / name)
    for name in ("pyproject.toml", "setup.py", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder / "source")
    start = time.perf_counter()
    seconds("-m", "pip", "wheel", "--no-deps", "./source", folder=folder, FASTUR_BUILD="require")
    elapsed, (wheel,) = time.perf_counter() - start, folder.glob("*.whl")
    venv.create(folder / "venv")
    python = folder / "venv/bin/python"
    seconds("-m", "pip", "--python", python, "install", "--no-deps", wheel)
    (packages,) = folder.glob("venv/lib/*/site-packages")
    (packages / "others.pth").write_text(sysconfig.get_path("purelib"))
    return Install(python, wheel, elapsed)


@pytest.mark.parametrize("is_ours", [True, False])
@pytest.mark.parametrize("job", JOBS)
def test_process(measure, install, tmp_path, job, is_ours):
    ours, other, theirs = JOBS[job]
    settings = {"python": install.python, "folder": tmp_path, **empty_cache(tmp_path / "cache")}
    arguments, column = (ours, "fastur") if is_ours else (theirs, other)
    measure(job, column, lambda: seconds(*arguments, **settings), 1)
    assert not (tmp_path / "cache").exists(), "something compiled"


def test_installing(record, install, tmp_path):
    def figures():
        with zipfile.ZipFile(install.wheel) as wheel:
            unpacked = sum(member.file_size for member in wheel.infolist())
        checkout = {"python": sys.executable, "folder": ROOT, **empty_cache(tmp_path / "first")}
        return {
            "building the wheel, s": install.seconds,
            "the wheel, MB": install.wheel.stat().st_size / 1e6,
            "the wheel unpacked, MB": unpacked / 1e6,
            "in a checkout, the first process with verdicts, s": seconds(*VERDICTS, **checkout),
            "in a checkout, a later one, s": seconds(*VERDICTS, rounds=5, **checkout),
            "in a checkout, fastur compile, s": seconds(
                "-m", "fastur", "compile", **empty_cache(tmp_path / "all")
            ),
        }

    record(figures)
