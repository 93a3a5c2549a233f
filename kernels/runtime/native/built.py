"""The code that a wheel brings, one file for each entry and instruction set.

It is sealed with a stamp that lies beside it, so it serves an install that has no source, as a
frozen program's. The cache's fingerprint would not do: bytecode changes with Python's version, and
the last digits of computed constants with NumPy's.
"""

from pathlib import Path

from fastur.kernels.runtime.native.code import Code, sealed, unsealed
from fastur.kernels.runtime.native.sources import KERNELS, digest_of
from fastur.kernels.runtime.native.targets import Target

FOLDER = KERNELS / "built"


def _read_stamp() -> str | None:
    try:
        return (FOLDER / "stamp").read_bytes().hex()
    except OSError:
        return None


# Read at import, so that a process that outlasts an upgrade never loads the new release's code.
STAMP = _read_stamp()


def write_stamp() -> None:
    """The first step of a build. Processes that start after it seal their code with it."""
    FOLDER.mkdir(exist_ok=True)
    (FOLDER / "stamp").write_bytes(bytes.fromhex(digest_of(KERNELS)))


def find(name: str, target: Target) -> Code | None:
    path = _path(name, target)
    try:
        return unsealed(path.read_bytes(), (name, STAMP, target), path)
    except OSError:
        return None


def save(name: str, target: Target, code: Code) -> Path:
    path = _path(name, target)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(sealed(code, (name, STAMP, target)))
    return path


def _path(name: str, target: Target) -> Path:
    return FOLDER / target.cpu / f"{name.removeprefix('fastur_kernels_')}.bin"
