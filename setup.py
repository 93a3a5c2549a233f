"""Compile the kernels into the wheel. Everything else about the package is in pyproject.toml."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py

COMPILE = "from fastur._engine.ahead import compile_all; compile_all(None, False, for_wheel=True)"
CHECK = "from fastur._engine.ahead import check_built; check_built()"


def setting() -> str:
    chosen = os.environ.get("FASTUR_BUILD") or "try"
    if chosen not in ("try", "require", "skip"):
        raise SystemExit(f"FASTUR_BUILD must be try, require or skip, not {chosen!r}")
    return chosen


class BuildWithKernels(build_py):
    def run(self) -> None:
        if self.editable_mode:  # a checkout compiles on first use
            return
        package = Path(self.build_lib, "fastur")
        shutil.rmtree(package, ignore_errors=True)  # what an earlier build left
        super().run()
        if setting() == "skip":
            return
        # Numba's settings would change the code, or stop it from making any.
        variables = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
        variables |= {"PYTHONDONTWRITEBYTECODE": "1", "PYTHONSAFEPATH": ""}
        try:
            for step in (COMPILE, CHECK):
                subprocess.check_call(
                    [sys.executable, "-c", step], cwd=self.build_lib, env=variables
                )
        except subprocess.CalledProcessError:
            if setting() == "require":
                raise SystemExit("the kernels could not be compiled") from None
            shutil.rmtree(package / "kernels/built", ignore_errors=True)
            self.warn("the kernels could not be compiled now, so they will be on first use")


class WithMachineCode(Distribution):
    def has_ext_modules(self) -> bool:
        return setting() != "skip"


# The code suits every CPython from 3.11 on. One without the GIL has no stable ABI, so a wheel that
# is built there is tagged for it alone.
STABLE_ABI = {} if sysconfig.get_config_var("Py_GIL_DISABLED") else {"py_limited_api": "cp311"}

setup(
    distclass=WithMachineCode,
    cmdclass={"build_py": BuildWithKernels},
    options={"bdist_wheel": STABLE_ABI},
)
