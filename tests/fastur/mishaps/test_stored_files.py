"""Damaged tables, old checkpoints, and a choice of tables that has changed."""

import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import fastur
from fastur.kernels.runtime.pool import for_each
from fastur.tables import sample, tasks
from fastur.tables.chosen import folder_in_use, using
from fastur.tables.store import SHIPPED, read_tables
from tests.support import ROOT, walks

OWN_TABLES = ROOT / "tests/reference/format-1"


def contents(folder):
    about, *parts = read_tables(folder, "dfgls")
    return about, [{name: table.tobytes() for name, table in part.items()} for part in parts]


@pytest.mark.slow
def test_damage_to_a_table_is_refused_or_harmless(tmp_path):
    path, whole = tmp_path / "dfgls.npz", contents(OWN_TABLES)
    good, random = (OWN_TABLES / path.name).read_bytes(), np.random.default_rng(0)
    with zipfile.ZipFile(OWN_TABLES / path.name) as archive:
        headers = [member.header_offset + i for member in archive.infolist() for i in range(150)]
        directory = range(archive.start_dir, len(good))
    places = [*directory, *random.choice(headers, 500), *random.integers(len(good), size=100)]
    damaged = [good[:length] for length in (0, 1, 100, len(good) // 2, len(good) - 1)]
    for place in places:
        damaged.append(bytearray(good))
        damaged[-1][place] ^= 1 << random.integers(8)
    refusals = []
    for data in damaged:
        path.write_bytes(data)
        try:
            assert contents(tmp_path) == whole
        except fastur.TableError as error:
            refusals.append(str(error))
    assert len(refusals) > len(damaged) / 2
    assert all(str(path) in message for message in refusals)


@pytest.mark.parametrize("version", [fastur.__version__, np.__version__])
def test_another_versions_checkpoint_is_not_mixed_in(monkeypatch, tmp_path, version):
    def simulate():
        return fastur.simulate_null("kpss", 50, reps=1000, seed=1, checkpoint=tmp_path / "work")

    expected = simulate()
    with monkeypatch.context() as other:
        other.setattr(tasks, "_MADE_BY", tasks._MADE_BY.replace(version, "0.0.1"))
        other.setattr(sample._SampleTask, "run", lambda task: np.zeros(task.cost))
        other.setattr(sample, "discard_checkpoint", lambda *arguments: None)
        assert not simulate().any()
    assert list((tmp_path / "work").iterdir())
    assert_array_equal(simulate(), expected)
    assert not (tmp_path / "work").exists()


@pytest.mark.slow
def test_a_lazy_screen_keeps_its_tables_and_leaves_the_process_with_its_own():
    panel, lazy, expected = walks(40, 60), {}, {}
    try:
        for folder in (SHIPPED, OWN_TABLES):
            fastur.use_tables(folder)
            lazy[folder] = fastur.distributed.screen(da.from_array(panel, (10, 60)), fastur.dfgls)
            expected[folder] = fastur.dfgls(panel).pvalue
        assert (expected[SHIPPED] != expected[OWN_TABLES]).any()
        for chosen in lazy:
            fastur.use_tables(chosen)
            frames = da.compute(*lazy.values(), scheduler="threads", num_workers=3)
            for folder, frame in zip(lazy, frames, strict=True):
                assert_array_equal(frame["pvalue"], expected[folder])
            assert folder_in_use() == chosen
            assert_array_equal(fastur.dfgls(panel).pvalue, expected[chosen])
    finally:
        fastur.use_tables(None)


def test_tables_for_one_call_reach_its_own_threads_and_no_others():
    seen = []
    with using(OWN_TABLES), ThreadPoolExecutor(1) as other:
        both = threading.Barrier(2)
        for_each(lambda _: (both.wait(10), seen.append(folder_in_use())), range(2), 2)
        assert other.submit(folder_in_use).result() == SHIPPED
    assert seen == [OWN_TABLES] * 2
