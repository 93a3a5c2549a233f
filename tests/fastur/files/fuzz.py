"""Feed damaged files to `read`: each gives a reading or a ReadError, in bounded time and memory.

    python -m tests.fastur.files.fuzz --cases 20000 --seed 1 --keep finds

A case depends only on the seed and its number. Cases run in a child process, so that an abort or a
hang is a find like any other.
"""

import argparse
import collections
import faulthandler
import os
import random
import subprocess
import sys
import tempfile
import traceback
import warnings
from pathlib import Path

from tests.fastur.files.mutations import mutated, samples

ROOT = Path(__file__).parents[3]
SECONDS_FOR_A_CASE, MEMORY = 10, 3 * 2**30
PANICS_ALOUD = ("parquet", "arrow", "feather")  # Polars prints a panic before it can be caught


def outcome(path):
    import fastur

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", fastur.FasturWarning)
            data = fastur.read(path)
            repr(data), data.problems
            for name in list(data)[:3]:
                data[name], data.times(name)
    except fastur.ReadError:
        return "refused"
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if Path(frame.filename).is_relative_to(ROOT / "fastur")]
        place = (own or frames)[-1]
        return f"{error!r:.150} in {Path(place.filename).name}:{place.lineno}"
    return "read"


def work(seed, start, stop, only, folder):
    """The child. It names each case before it runs, and leaves its bytes in `folder`."""
    import resource

    path, originals = Path(folder, "case"), samples()
    for data in originals.values():  # compiling and importing are not on the clock
        path.write_bytes(data)
        assert outcome(path) in ("read", "refused")
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
    names = [name for name in originals if name.endswith(tuple(only.split(",")))]
    for number in range(int(start), int(stop)):
        rng = random.Random(f"{seed} {number}")
        name = rng.choice(names)
        path.write_bytes(mutated(originals[name], rng))
        print(f"{number}-{name}", flush=True)
        faulthandler.dump_traceback_later(SECONDS_FOR_A_CASE, exit=True)
        before, found = os.fstat(2).st_size, outcome(path)
        if os.fstat(2).st_size > before and not name.endswith(PANICS_ALOUD):
            found += ", but wrote to standard error"
        faulthandler.cancel_dump_traceback_later()
        if found not in ("read", "refused"):
            path.rename(path.with_name(f"{number}-{name}"))
        print(found, flush=True)


def fuzz(seed, cases, folder, only=""):
    """Yields each case's name and outcome. The files that showed a fault stay in `folder`."""
    done, program = 0, f"import sys, {__spec__.name} as fuzz; fuzz.work(*sys.argv[1:])"
    while done < cases:
        command = [sys.executable, "-c", program, str(seed), str(done), str(cases), only, folder]
        with (
            tempfile.TemporaryFile("w+", errors="replace") as log,
            subprocess.Popen(
                command, cwd=ROOT, stdout=subprocess.PIPE, stderr=log, text=True
            ) as child,
        ):
            before = done
            for name in map(str.strip, child.stdout):
                found, done = child.stdout.readline().strip(), done + 1
                if not found:
                    code = child.wait()
                    log.seek(0)
                    causes = [x for x in log if x.startswith(("memory alloc", "Timeout", "fatal"))]
                    found = f"died with status {code}: {''.join(causes[-1:]).strip()}"
                    Path(folder, "case").rename(Path(folder, name))
                yield name, found
            if done == before:
                log.seek(0)
                raise RuntimeError(f"the fuzzer did not start:\n{log.read()}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cases", type=int, default=20_000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", default="", help="endings of the samples' names, such as xls,npy")
    parser.add_argument("--keep", type=Path, required=True, help="a folder for the finds")
    arguments, counts = parser.parse_args(), collections.Counter()
    arguments.keep.mkdir(parents=True, exist_ok=True)
    for name, found in fuzz(
        arguments.seed, arguments.cases, arguments.keep.resolve(), arguments.only
    ):
        counts[found if found in ("read", "refused") else "faults"] += 1
        if found not in ("read", "refused"):
            print(name, found, flush=True)
    print(dict(counts))
    return bool(counts["faults"])


if __name__ == "__main__":
    sys.exit(main())
