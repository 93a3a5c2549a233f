"""The code that a wheel brings, one file for each entry and instruction set.

It is sealed with the text of the kernels' source. The cache's fingerprint would not do: bytecode
changes with Python's version, and the last digits of computed constants with NumPy's.
"""

from pathlib import Path

from fastur.kernels.runtime.native.code import Code, sealed, unsealed
from fastur.kernels.runtime.native.sources import KERNELS, digest_of
from fastur.kernels.runtime.native.targets import Target

FOLDER = KERNELS / "built"
_SOURCE = digest_of(KERNELS)


def find(name: str, target: Target) -> Code | None:
    path = _path(name, target)
    try:
        return unsealed(path.read_bytes(), (name, _SOURCE, target), path)
    except OSError:
        return None


def save(name: str, target: Target, code: Code) -> Path:
    path = _path(name, target)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(sealed(code, (name, _SOURCE, target)))
    return path


def _path(name: str, target: Target) -> Path:
    return FOLDER / target.cpu / f"{name.removeprefix('fastur_kernels_')}.bin"
