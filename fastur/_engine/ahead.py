"""Compile every kernel before it is needed: for this machine, or for a wheel.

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

import numpy as np

from fastur._core.progress import progress_bar
from fastur.kernels.runtime.compiler import ENTRIES, Entry
from fastur.kernels.runtime.native import built, cache
from fastur.kernels.runtime.native.targets import CPUS, Target, this_target
from fastur.kernels.runtime.pool import default_threads, for_each
from fastur.kernels.unitroot.kpss import kpss_job

_MOST_PROCESSES = 8  # each takes some 400 MB, and repeats what kernels share
_IMPORT_NUMBA = ("fastur.kernels.compiling", "fastur.kernels.unitroot.one_series")


def all_entries() -> dict[str, Entry]:
    package = importlib.import_module("fastur.kernels")
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        if not module.name.startswith(_IMPORT_NUMBA):  # those hold no entry
            importlib.import_module(module.name)
    return {entry.name: entry for entry in ENTRIES if entry.name.startswith("fastur_kernels_")}


def _build(entry: Entry) -> Path:
    targets = [Target(cpu) for cpu in CPUS]
    codes = zip(targets, entry.compile(targets), strict=True)
    return [built.save(entry.name, target, code) for target, code in codes][-1]


def serve(for_wheel: bool) -> None:
    entries = all_entries()
    for name in sys.stdin:
        entry = entries[name.strip()]
        path = _build(entry) if for_wheel else entry.store()
        print(json.dumps(path and str(path)), flush=True)


def compile_all(processes: int | None, progress: bool, for_wheel: bool = False) -> list[Path]:
    """Gives the file of each kernel. For a wheel, all instruction sets go inside the package."""
    if for_wheel:
        built.write_stamp()
    # Those of one width share their helpers. The likelihood is the longest, so it starts first.
    names = sorted(all_entries(), key=lambda n: (n.endswith("_by_1"), "likelihood" not in n))
    waiting, paths = iter(names), list[Path]()
    count = processes or min(default_threads(), _MOST_PROCESSES)
    with contextlib.ExitStack() as workers, progress_bar(progress, "compiling") as advance:

        def keep_busy(worker: subprocess.Popen[str]) -> None:
            for name in waiting:
                paths.append(_stored_by(worker, name))
                advance(1 / len(names))

        started = [_start(workers, for_wheel) for _ in names[:count]]
        for_each(keep_busy, started, len(started))
    return paths


def check_built() -> None:
    """After a build, in a new process: every kernel loads from the wheel, and one computes."""
    for name, entry in all_entries().items():
        if built.find(name, this_target()) is None or not entry.address:
            raise SystemExit(f"{name} was not built")
    job = kpss_job(1, 0)
    output = job.allocate(1)
    job.run_alone(np.arange(9.0), output)
    # For a line, Σ Sₜ² / (n Σ eₜ²) with no lags.
    if not np.allclose(output.eta, 492 / 540):
        raise SystemExit(f"the built code gives {output.eta} for a KPSS statistic of {492 / 540}")


def _start(workers: contextlib.ExitStack, for_wheel: bool) -> subprocess.Popen[str]:
    code = (
        f"import sys; sys.path[:] = {sys.path!r}; from {__name__} import serve; serve({for_wheel})"
    )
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
    with contextlib.suppress(OSError):  # a closed pipe, which on Windows is no BrokenPipeError
        print(name, file=worker.stdin, flush=True)
    said = "it may have run out of memory; try fewer --threads"
    for line in worker.stdout:  # warnings, or a traceback, may come too
        if line == "null\n":
            tried = " or ".join(map(str, cache.folders()))
            raise OSError(
                f"compiled code cannot be kept in {tried}: set NUMBA_CACHE_DIR to a folder that"
                " you can write, and other users cannot"
            )
        if line.startswith('"'):
            return Path(json.loads(line))
        said = line.strip()
    raise OSError(f"the process that was compiling {name} ended: {said}")
