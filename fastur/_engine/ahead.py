"""Compile every kernel before it is needed.

Numba compiles under one lock, so the work is shared among processes. Each reads the names of
kernels from its standard input, and answers with the file that it stored.
"""

import contextlib
import importlib
import json
import pkgutil
import subprocess
import sys
from pathlib import Path

from fastur._base.progress import progress_bar
from fastur.kernels.runtime.cache import folders
from fastur.kernels.runtime.compiler import ENTRIES, Entry
from fastur.kernels.runtime.pool import default_threads, for_each

_MOST_PROCESSES = 8  # each takes some 400 MB, and repeats what kernels share


def all_entries() -> dict[str, Entry]:
    package = importlib.import_module("fastur.kernels")
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        importlib.import_module(module.name)
    return {entry.name: entry for entry in ENTRIES if entry.name.startswith("fastur_kernels_")}


def serve() -> None:
    entries = all_entries()
    for name in sys.stdin:
        path = entries[name.strip()].store()
        print(json.dumps(path and str(path)), flush=True)


def compile_all(processes: int | None, progress: bool) -> list[Path]:
    """Gives the file of each kernel."""
    # Those of one width share their helpers. The likelihood is the longest, so it starts first.
    names = sorted(all_entries(), key=lambda n: (n.endswith("_by_1"), "likelihood" not in n))
    waiting, paths = iter(names), list[Path]()
    count = processes or min(default_threads(), _MOST_PROCESSES)
    with contextlib.ExitStack() as workers, progress_bar(progress, "compiling") as advance:

        def keep_busy(worker: subprocess.Popen[str]) -> None:
            for name in waiting:
                paths.append(_stored_by(worker, name))
                advance(1 / len(names))

        started = [_start(workers) for _ in names[:count]]
        for_each(keep_busy, started, len(started))
    return paths


def _start(workers: contextlib.ExitStack) -> subprocess.Popen[str]:
    code = f"import sys; sys.path[:] = {sys.path!r}; from {__name__} import serve; serve()"
    worker = subprocess.Popen(
        [sys.executable, "-c", code],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        bufsize=0,
        start_new_session=True,  # Ctrl-C comes here alone
    )
    workers.enter_context(worker)
    workers.callback(worker.kill)
    return worker


def _stored_by(worker: subprocess.Popen[str], name: str) -> Path:
    assert worker.stdin is not None
    assert worker.stdout is not None
    with contextlib.suppress(BrokenPipeError):
        print(name, file=worker.stdin, flush=True)
    said = "it may have run out of memory; try fewer --threads"
    for line in worker.stdout:  # warnings, or a traceback, may come too
        if line == "null\n":
            tried = " nor ".join(map(str, folders()))
            raise OSError(
                f"neither {tried} can be written: set NUMBA_CACHE_DIR to a folder that can"
            )
        if line.startswith('"'):
            return Path(json.loads(line))
        said = line.strip()
    raise OSError(f"the process that was compiling {name} ended: {said}")
