"""Code that was compiled on first use, one file for each entry and instruction set.

Files are called `name.code.owner.bin`. Any file with the right `code` serves, so an install can be
moved. A new file replaces only its `owner`'s old ones, so several installs can share a folder.
"""

import contextlib
import hashlib
import os
import stat
import sys
from collections.abc import Iterator
from pathlib import Path

from fastur.kernels.runtime.atomic import atomic_write
from fastur.kernels.runtime.native.code import Code, sealed, unsealed
from fastur.kernels.runtime.native.sources import KERNELS
from fastur.kernels.runtime.native.targets import Target

_PACKAGE = Path(sys.modules["fastur"].__path__[0])
_BESIDE = _PACKAGE.with_name("__pycache__") / "fastur"


def folders() -> Iterator[Path]:
    """All are read, and the first that can be is written.

    None is among installed packages, where pip would leave it behind.
    """
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "fastur")
    elif KERNELS.parent != _PACKAGE:  # a checkout
        yield _BESIDE
    import platformdirs  # only now, since most processes find their code without it

    with contextlib.suppress(RuntimeError):  # a user with no home, as in a container
        yield platformdirs.user_cache_path("fastur", appauthor=False, opinion=False)


def find(name: str, fingerprint: str, target: Target) -> Code | None:
    for folder in folders():
        for path in _files(folder, f"{name}.{_digest(fingerprint, target)}.*.bin"):
            with contextlib.suppress(OSError), path.open("rb") as file:
                is_safe = _is_trusted(folder.stat()) and _is_trusted(os.fstat(file.fileno()))
                if is_safe and (code := unsealed(file.read(), (name, fingerprint, target), path)):
                    return code
    return None


def save(name: str, fingerprint: str, target: Target, code: Code) -> Code:
    """Gives the code with its path, if there was anywhere to write it."""
    owner = _digest(target, sys.prefix, _PACKAGE)
    for folder in folders():
        path = folder / f"{name}.{_digest(fingerprint, target)}.{owner}.bin"
        with contextlib.suppress(OSError):  # not writable, or the disk is full
            folder.mkdir(0o755, parents=True, exist_ok=True)
            if not _is_trusted(folder.stat()):
                continue
            for stale in _files(folder, f"{name}.*.{owner}.bin"):
                stale.unlink(missing_ok=True)
            with atomic_write(path) as file:
                os.chmod(file.name, 0o644)  # whatever the umask
                file.write(sealed(code, (name, fingerprint, target)))
            return code._replace(path=path)
    return code


def _is_trusted(status: os.stat_result) -> bool:
    """Whether only this user, root or the owner of fastur's own source can have written it."""
    if sys.platform == "win32":  # where these fields say nothing
        return True
    owners = (os.geteuid(), 0, _PACKAGE.stat().st_uid)
    return status.st_uid in owners and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _files(folder: Path, pattern: str) -> list[Path]:
    try:
        return list(folder.glob(pattern))
    except OSError:
        return []
