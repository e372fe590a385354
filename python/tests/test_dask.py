import os
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cloudpickle
import pytest
from distributed import Client, LocalCluster, WorkerPlugin

import cbsim

VARY = {"message.fire.repeat_every": ["15s", "1min"], "radio.block_loss": [0.1, 0.3]}
cloudpickle.register_pickle_by_value(sys.modules[__name__])


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("elsewhere"))
        cluster = LocalCluster(n_workers=2, processes=True, **options)
    with cluster, Client(cluster) as client:
        yield client


class Elsewhere(WorkerPlugin):
    """A worker that is started again would inherit the test's folder."""

    def setup(self, worker):
        os.chdir(worker.local_directory)


@pytest.fixture(autouse=True)
def without_a_shared_disk(client, town):
    client.wait_for_workers(2, timeout=120)
    client.register_plugin(Elsewhere(), name="elsewhere")
    assert not any(client.run(os.path.exists, town).values())


def assert_same_run(spread, local):
    assert spread.summary == local.summary
    for name in ["report", "reach", "cells", "commands", "handsets", "notes"]:
        assert getattr(spread, name) == getattr(local, name), name


def assert_same_sweep(spread, local):
    for name in ["points", "report", "runs", "intervals"]:
        assert getattr(spread, name) == getattr(local, name), name


def with_a_worker_killed(client, study):
    """Kills one that is simulating, once some task has finished."""

    def progress(dask_worker):
        is_ours = [task.key.startswith("cbsim-") for task in dask_worker.state.executing]
        return os.getpid(), any(is_ours), dask_worker.state.executed_count

    before = sum(own[2] for own in client.run(progress).values())
    with ThreadPoolExecutor() as pool:
        result = pool.submit(study)
        while True:
            assert not result.done(), result.result()
            workers = client.run(progress).values()
            busy = [pid for pid, is_busy, _ in workers if is_busy]
            if busy and sum(own[2] for own in workers) > before + 1:
                os.kill(busy[0], signal.SIGKILL)
                return result.result(timeout=300)
            time.sleep(0.01)


def test_a_run_and_a_sweep_equal_the_local_ones(client, town):
    spread = cbsim.run(town, client=client, per_handset=True, out="spread")
    assert_same_run(spread, cbsim.run(town, per_handset=True, out="local"))
    assert len(spread.manifest["shards"]) == 2
    assert Path("spread/summary.json").read_bytes() == Path("local/summary.json").read_bytes()
    assert sorted(os.listdir("spread")) == sorted(os.listdir("local"))
    with pytest.raises(cbsim.Error, match="holds the results of a run"):
        cbsim.sweep(town, VARY, client=client, out="spread")
    cbsim.run(town, out="spread")
    assert not {"runs", "handsets.parquet"} & set(os.listdir("spread"))

    def executed():
        return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())

    before = executed()
    spread = cbsim.sweep(town, VARY, seeds=2, client=client, out="sweep")
    assert_same_sweep(spread, cbsim.sweep(town, VARY, seeds=2))
    # The workers did each run, and this process repeated none of them.
    assert executed() >= before + 8 and len(os.listdir("sweep/runs")) == 8
    assert_same_sweep(cbsim.sweep(town, VARY, seeds=2, client=client, out="sweep"), spread)


def test_a_run_survives_the_death_of_a_worker(client, town):
    spread = with_a_worker_killed(
        client, lambda: cbsim.run(town, scale=10, client=client, shards=16)
    )
    assert_same_run(spread, cbsim.run(town, scale=10))


def test_a_sweep_survives_the_death_of_a_worker(client, town):
    spread = with_a_worker_killed(client, lambda: cbsim.sweep(town, VARY, seeds=4, client=client))
    assert_same_sweep(spread, cbsim.sweep(town, VARY, seeds=4))


def test_errors_come_back_from_the_workers(client, town):
    with pytest.raises(cbsim.Error, match="exit 3") as caught:
        cbsim.run(town, client=client, handset_command="exit 3")
    assert caught.value.cause


def test_a_worker_with_another_version_is_refused(client, town, monkeypatch):
    def pretend(version):
        import cbsim

        cbsim.__version__ = version

    refusal = f"^worker tcp://.*: has cbsim 0.0.9; install cbsim {cbsim.__version__} there"
    client.run(pretend, "0.0.9")
    try:
        with pytest.raises(cbsim.Error, match=refusal):
            cbsim.run(town, client=client)
        with monkeypatch.context() as patch, pytest.raises(cbsim.Error, match=refusal):
            # As if the workers had joined after the first look.
            patch.setattr(client, "run", lambda *_, **__: {})
            cbsim.sweep(town, VARY, client=client)
    finally:
        client.run(pretend, cbsim.__version__)
