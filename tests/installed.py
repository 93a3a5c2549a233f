"""Run all of an installed wheel's code, in each instruction set that this CPU has.

`.ci/check-install` runs a copy of this outside the checkout, with no cache.
"""

import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np

from fastur._engine.ahead import all_entries
from fastur.kernels.runtime.native import built, targets
from tests.support import FUNCTIONS, assert_close, assert_identical, assorted, fields, quiet


def results():
    panel, found = assorted(120), {}
    for name, function in FUNCTIONS.items():
        found[name] = fields(batch := quiet(function, panel))
        assert_identical(batch, quiet(function, panel, threads=2))
        for row in range(len(panel)):
            assert_identical(batch, fields(quiet(function, panel[row])), slice(row, row + 1))
    for entry in all_entries().values():
        assert entry.address
        assert entry.store().parent == built.FOLDER / os.environ["NUMBA_CPU_NAME"]
    assert "numba" not in sys.modules
    return found


def main():
    assert {path.name for path in built.FOLDER.iterdir()} == {*targets.CPUS, "stamp"}
    found = {}
    for cpu in targets.usable_cpus():
        command = [sys.executable, "-m", __spec__.name, cpu]
        subprocess.run(command, env=os.environ | {"NUMBA_CPU_NAME": cpu}, check=True)
        found[cpu] = pickle.loads(Path(cpu).read_bytes())
    *others, best = found.values()
    for other in others:
        for name, columns in other.items():
            assert_close({k: np.asarray(v) for k, v in columns.items()}, best[name], 1e-6)
    print(f"{len(all_entries())} kernels load, and agree, as {', '.join(found)}")


if __name__ == "__main__":
    Path(sys.argv[1]).write_bytes(pickle.dumps(results())) if sys.argv[1:] else main()
