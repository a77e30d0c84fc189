"""Dask clusters that die, fall silent or run another version. All of them are started here, on the loopback."""

import re
import shutil
import signal
import socket
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest
from command_line import PATIENCE, finished, process, wait_for

import sirverify as sv
from sirverify.api.sweeping import cluster, question, running

distributed = pytest.importorskip("distributed")


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", PATIENCE)
    monkeypatch.setattr(cluster, "_ANSWER_SECONDS", PATIENCE)


def sweep(**settings):
    return sv.sweep("eyam", "S=201..212:12", method="taylor", order=3, until="0.1", jobs=1, **settings)


@contextmanager
def dask(line, folder, environment=()):
    """A scheduler, or a worker. Each gives its address once it listens."""
    quiet = "--no-dashboard --dashboard-address 127.0.0.1:0 --host 127.0.0.1"
    with process(f"{line} {quiet}", environment, python=("-m", "dask"), cwd=folder) as started:
        pattern = rb"(?:Scheduler at|Registered to): +(tcp://127\S+)"
        yield started, next(found for text in started.stderr if (found := re.search(pattern, text)))[1].decode()


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="uses POSIX signals")
def test_a_scheduler_that_freezes(tmp_path, monkeypatch):
    def harm(done, _):
        if done == 2:
            monkeypatch.setattr(cluster, "_ANSWER_SECONDS", 0.1)
            scheduler.send_signal(signal.SIGSTOP)

    with (
        dask("scheduler --port 0", tmp_path) as (scheduler, address),
        dask(f"worker {address} --no-nanny --nthreads 1", tmp_path),
        pytest.warns(RuntimeWarning, match="local processes"),
    ):
        assert sweep(scheduler=address, progress=harm).to_dict() == sweep().to_dict()


def test_a_scheduler_that_dies_costs_a_command_one_warning(tmp_path):
    line = "sweep eyam --vary S=201..230:30 --method taylor --order 3 --until 0.1 --jobs 1 --json --out ."
    # The command waits after its first point until its input closes, so that it cannot finish too soon.
    script = (
        "import sys, sirverify.api.sweeping.journal as j, sirverify.cli as cli; append = j.Journal.append\n"
        "j.Journal.append = lambda *row: (append(*row), open('begun', 'w').close(), sys.stdin.read()); cli.main()"
    )
    with (
        dask("scheduler --port 0", tmp_path) as (scheduler, address),
        dask(f"worker {address} --no-nanny --nthreads 1", tmp_path),
        process(f"{line} --scheduler {address}", python=("-c", script), cwd=tmp_path, stdin=subprocess.PIPE) as started,
    ):
        wait_for((tmp_path / "begun").exists)
        scheduler.kill()
        scheduler.wait()
        outcome = finished(started)
    assert (outcome.code, len(outcome.json["results"])) == (0, 30)
    assert outcome.err.count("local processes do the rest") == 1 and "Traceback" not in outcome.err


def test_a_cluster_with_no_workers_and_then_one_of_another_version(tmp_path, monkeypatch):
    other = tmp_path / "other" / "sirverify"
    other.mkdir(parents=True)
    shutil.copy(Path(sv.__file__), other)
    (other / "version.py").write_text('__version__ = "0.0.1"')
    monkeypatch.setattr(cluster, "_NO_WORKER_SECONDS", 0)
    monkeypatch.setattr(cluster, "_ASK_EVERY_SECONDS", 0)
    with dask("scheduler --port 0", tmp_path) as (_, address):
        with pytest.warns(RuntimeWarning, match="no workers"):
            assert sweep(scheduler=address).to_dict() == sweep().to_dict()
        with (
            dask(f"worker {address} --no-nanny --nthreads 1", tmp_path, {"PYTHONPATH": str(other.parent)}),
            pytest.raises(sv.InputError, match=r"worker tcp://127.* has sirverify 0\.0\.1"),
        ):
            sweep(scheduler=address)


def test_a_result_of_another_version_is_never_saved(tmp_path, monkeypatch):
    monkeypatch.setattr(question, "__version__", "0.0.1")
    with pytest.raises(sv.InputError, match=r"has sirverify 0\.0\.1"):
        sweep(executor=running.InThisProcess(), out=tmp_path)
    assert [len(path.read_text().splitlines()) for path in tmp_path.iterdir()] == [1]


def test_tls_without_certificates(tmp_path):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        line = f"sweep eyam --vary S=200,300 --scheduler tls://127.0.0.1:{ours.getsockname()[1]}"
        with process(line, cwd=tmp_path) as started:
            outcome = finished(started)
    assert (outcome.code, outcome.err.count("\n")) == (2, 1) and "certificates" in outcome.err
