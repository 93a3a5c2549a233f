"""Compiled code on disk, one file for each function and machine.

Numba's own cache will not do. It is not read from a folder that cannot be written, as in most
containers; it goes by the dates of files; and one damaged file fails every later run.
"""

import contextlib
import hashlib
import pickle
import sys
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.misc.appdirs import user_cache_dir

from fastur.kernels.runtime.atomic import atomic_write

_PACKAGE = Path(sys.modules["fastur"].__path__[0])
_FIRST_RELEASE = Path(__file__).parent.parent / "__pycache__"  # where 0.1.0 left Numba's files
_CHECKSUM = hashlib.sha256().digest_size


def folders() -> tuple[Path, Path]:
    """Both are read, and the first that can be is written."""
    chosen = numba.config.CACHE_DIR
    # Not inside the package: pip would leave that folder behind, and Python would import it.
    first = Path(chosen) if chosen else _PACKAGE.with_name("__pycache__")
    return first / "fastur", Path(user_cache_dir("numba", False), "fastur")


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


class DiskCache(NullCache):  # type: ignore[misc]
    """Files are called `name.code.owner.nbc`.

    Any file with the right `code` serves, so an install can be moved. A new file replaces only
    its `owner`'s old ones, so several installs and kinds of CPU can share a folder.
    """

    def __init__(self, name: str, fingerprint: str, context: Any) -> None:
        machine = (context.codegen().magic_tuple(), numba.config.BOUNDSCHECK, numba.config.OPT)
        versions = (numba.__version__, llvmlite.__version__, sys.implementation.cache_tag)
        self._name, self._code = name, _digest(fingerprint, machine, versions)
        self._owner = _digest(machine, sys.prefix, _PACKAGE)
        self.path: Path | None = None  # of the file that was read or written

    def load_overload(self, signature: Any, context: Any) -> Any:
        for folder in folders():
            for path in _files(folder, f"{self._name}.{self._code}.*.nbc"):
                if (payload := _intact(path)) is not None:
                    rtsys.initialize(context)
                    self.path = path
                    return CompileResult._rebuild(context, *pickle.loads(payload))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # addresses in this process
            return
        payload = dumps(compiled._reduce())
        for folder in folders():
            path = folder / f"{self._name}.{self._code}.{self._owner}.nbc"
            with contextlib.suppress(OSError):  # not writable, or the disk is full
                folder.mkdir(parents=True, exist_ok=True)
                with atomic_write(path) as file:
                    file.write(hashlib.sha256(payload).digest() + payload)
                self.path = path
                stale = _files(folder, f"{self._name}.*.{self._owner}.nbc")
                for other in {*stale, *_files(_FIRST_RELEASE, "*.py3*.nb[ci]")} - {path}:
                    other.unlink(missing_ok=True)
            if self.path is not None:
                return


def _files(folder: Path, pattern: str) -> list[Path]:
    try:
        return list(folder.glob(pattern))
    except OSError:
        return []


def _intact(path: Path) -> bytes | None:
    """The file's payload. A damaged file is discarded."""
    with contextlib.suppress(OSError):
        content = path.read_bytes()
        if hashlib.sha256(content[_CHECKSUM:]).digest() == content[:_CHECKSUM]:
            return content[_CHECKSUM:]
        path.unlink()
    return None
