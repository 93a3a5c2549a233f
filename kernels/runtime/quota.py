"""The share of the CPUs that Linux's control groups allow this process, as in a container.

Python's own counts ignore it, and joblib, which does not, takes as long to import as NumPy.
"""

import math
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_QUOTA_FILES = {"cgroup2": ("cpu.max",), "cgroup": ("cpu.cfs_quota_us", "cpu.cfs_period_us")}


def cpu_quota(root: Path = Path("/")) -> int | None:
    """In cores, rounded up: the tightest quota of the process's groups and all their parents."""
    try:
        quotas = [_cores(folder, names) for folder, names in _groups(root)]
    except (OSError, ValueError, IndexError):  # not Linux, or not as Linux documents it
        return None
    return min(filter(None, quotas), default=None)


def _groups(root: Path) -> Iterator[tuple[Path, tuple[str, ...]]]:
    groups = {}
    for line in _lines(root / "proc/self/cgroup"):
        _, controllers, path = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for line in _lines(root / "proc/self/mountinfo"):
        mount, _, system = line.partition(" - ")
        kind, *_, options = system.split(" ")
        if kind not in groups or (kind == "cgroup" and "cpu" not in options.split(",")):
            continue
        top, place = map(_unescaped, mount.split(" ")[3:5])
        # A container may be told its group's path on the host, and have only that group mounted.
        group = groups[kind]
        steps = group.relative_to(top).parts if group.is_relative_to(top) else ()
        for depth in range(1 if ".." in steps else len(steps) + 1):
            yield root.joinpath(place.lstrip("/"), *steps[:depth]), _QUOTA_FILES[kind]


def _lines(path: Path) -> list[str]:
    return path.read_text(encoding="utf-8", errors="surrogateescape").splitlines()


def _unescaped(field: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), field)


def _cores(folder: Path, names: tuple[str, ...]) -> int | None:
    """None if the group sets no quota, which it writes as "max" or -1."""
    try:
        quota, period = (int(n) for name in names for n in (folder / name).read_bytes().split())
    except (OSError, ValueError):
        return None
    return math.ceil(quota / period) if quota > 0 and period > 0 else None
