"""A plain install of the wheel, for benchmarks of whole processes."""

import shutil
import sysconfig
import time
import venv
from pathlib import Path
from typing import NamedTuple

from bench.test_processes import seconds

ROOT = Path(__file__).parent.parent


class Install(NamedTuple):
    python: Path
    wheel: Path
    seconds: float  # to build the wheel


def installed(folder):
    """fastur's wheel in an environment of its own, which borrows every other package from this."""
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
