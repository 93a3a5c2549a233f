"""The choice among instruction sets. `tests/installed.py` runs all of a wheel's code in each."""

import json
import os

import numpy as np
import pytest

from fastur.kernels.runtime.native import targets
from tests.support import python

pytestmark = pytest.mark.skipif(not targets.IS_X86, reason="only x86-64 has several")

ANY, AVX2, AVX512 = "x86-64", "x86-64-v3", "x86-64-v4"


class AllBut(set):
    def get(self, feature):
        return feature not in self


def chosen(monkeypatch, lacking, named=""):
    monkeypatch.setattr(targets.llvm(), "get_host_cpu_features", lambda: AllBut(lacking))
    monkeypatch.setenv("NUMBA_CPU_NAME", named)
    return targets.this_target.__wrapped__().cpu


@pytest.mark.parametrize(
    ("lacking", "named", "expected"),
    [
        ([], "", AVX512),
        (["avx512vl"], "", AVX2),  # as on Xeon Phi
        (["fma"], "", ANY),  # as under some hypervisors
        (["movbe"], "", ANY),
        ([], AVX2, AVX2),
        ([], "generic", ANY),
        ([], "no such CPU", AVX512),
        (["avx512f"], AVX512, AVX2),
        (["avx2"], AVX2, ANY),
    ],
)
def test_it_never_picks_what_the_cpu_lacks(monkeypatch, lacking, named, expected):
    assert chosen(monkeypatch, lacking, named) == expected


def test_llvm_knows_every_feature_by_that_name():
    wanted = " ".join(targets._X86_LEVELS.values()).split()
    assert set(wanted) <= targets.llvm().get_host_cpu_features().keys()


RESULTS = """
import json, fastur
from fastur.kernels.runtime.native.targets import this_target
from tests.support import assorted
panel = assorted(90)
batch = fastur.adf(panel, trend="ct").pvalue
alone = [fastur.adf(y, trend="ct").pvalue for y in panel]
print(json.dumps([this_target().cpu, batch.tolist(), alone]))
"""


@pytest.mark.slow
@pytest.mark.parametrize("cpu", targets.CPUS)
def test_each_instruction_set_runs(cpu):
    if cpu not in targets.usable_cpus():
        pytest.skip(f"this CPU lacks {cpu}")
    used, batch, alone = json.loads(python(RESULTS, env=os.environ | {"NUMBA_CPU_NAME": cpu}))
    assert (used, batch) == (cpu, alone)
    np.testing.assert_allclose(batch, json.loads(python(RESULTS))[1], rtol=1e-7)
