"""Whole processes after a plain install with no cache anywhere, and the install itself."""

import sys
import zipfile

import pytest

from bench.installing import ROOT
from bench.test_processes import empty_cache, seconds
from fastur import datasets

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
