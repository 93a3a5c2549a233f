"""Setuptools' backend, which also asks for Numba, but only where kernels are to be compiled."""

import os
import tomllib
from pathlib import Path

from setuptools import build_meta
from setuptools.build_meta import *  # noqa: F403


def get_requires_for_build_wheel(config_settings: dict[str, str] | None = None) -> list[str]:
    required = build_meta.get_requires_for_build_wheel(config_settings)
    if os.environ.get("FASTUR_BUILD") == "skip":
        return required
    project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
    compiler = [each for each in project["dependencies"] if each.startswith(("numba", "llvmlite"))]
    return [*required, *compiler]
