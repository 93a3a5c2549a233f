"""Setuptools' backend, which also asks for Numba, but only where kernels are to be compiled."""

import os

from setuptools import build_meta
from setuptools.build_meta import *  # noqa: F403

# Bounded here, and not at run time, where nothing needs it. On a Python that these versions do not
# support, the wheel is built without machine code.
NUMBA = 'numba>=0.61,<0.69; python_version < "3.16"'


def get_requires_for_build_wheel(config_settings: dict[str, str] | None = None) -> list[str]:
    own = [] if os.environ.get("FASTUR_BUILD") == "skip" else [NUMBA]
    return [*build_meta.get_requires_for_build_wheel(config_settings), *own]
