"""On a scheduler in this process, which starts with no workers."""

import gc
import logging

import pytest
from distributed import Client, LocalCluster

import fastur
from fastur.tables import cluster as waiting
from tests.fastur.mishaps.support import NELSON_PLOSSER
from tests.support import walks

pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")


@pytest.fixture
def cluster(monkeypatch):
    monkeypatch.setattr(waiting, "_SECONDS_BETWEEN_CHECKS", 0.05)
    settings = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=0, threads_per_worker=1, processes=False, **settings) as cluster:
        yield cluster
    gc.collect()  # while this module's filters still cover the sockets that Dask leaves open


@pytest.fixture
def once_it_waits(monkeypatch):
    notify = waiting.notify
    return lambda act: monkeypatch.setattr(waiting, "notify", lambda text: (notify(text), act()))


@pytest.mark.slow
def test_it_says_that_it_waits_for_a_worker(cli, cluster, once_it_waits):
    once_it_waits(lambda: cluster.scale(1))
    run = cli("test", "kpss", NELSON_PLOSSER, "--scheduler", cluster.scheduler_address)
    assert run.err.count(f"a worker to join the Dask scheduler at {cluster.scheduler_address}") == 1
    assert run.out == cli("test", "kpss", NELSON_PLOSSER).out


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [("test", "kpss", NELSON_PLOSSER), ("tables", "regenerate", "mine", "--tests", "ers")],
    ids=lambda command: command[0],
)
def test_a_command_loses_its_scheduler(cli, cluster, once_it_waits, command):
    once_it_waits(cluster.close)
    run = cli(*command, "--scheduler", cluster.scheduler_address)
    assert (run.code, run.out, run.err.count("\n")) == (2, "", 2), run
    assert "scheduler was lost" in run.err


@pytest.mark.slow
def test_dask_logs_no_traceback_beside_the_line(cli, cluster, once_it_waits, monkeypatch):
    would_log = []

    def lose():
        would_log.append(logging.getLogger("distributed.client").isEnabledFor(logging.ERROR))
        cluster.close()

    monkeypatch.delenv("FASTUR_TRACEBACK")
    once_it_waits(lose)
    assert cli("test", "kpss", NELSON_PLOSSER, "--scheduler", cluster.scheduler_address).code == 2
    assert would_log == [False]


@pytest.mark.slow
def test_a_function_loses_its_scheduler(cluster, once_it_waits):
    once_it_waits(cluster.close)
    with (
        Client(cluster.scheduler_address, timeout=1, set_as_default=False) as client,
        pytest.raises(ConnectionError, match="scheduler was lost"),
    ):
        fastur.pairs(walks(4, 50), client=client)
