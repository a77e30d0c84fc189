"""The pool: tasks that overrun or die, parents that are killed, and each way in which Python starts a process."""

import ctypes
import multiprocessing
import os
import subprocess
import time

import psutil
import pytest
from command_line import PATIENCE, command, finished, has_ended, process, wait_for
from pebble.pool import process as pebble_process

import sirverify as sv
from sirverify.api import plan, workers
from sirverify.api.sweeping.question import Question

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals")

SCRIPT = """
import ctypes, multiprocessing, os, sys
import sirverify as sv
from sirverify.api.workers import local_pool

def stuck():
    open(f"{os.getpid()}.pid", "w").close()
    ctypes.PyDLL(None).sleep(1000)

if __name__ == "__main__" or sys.argv[2] == "unguarded":
    multiprocessing.set_start_method(sys.argv[1], force=True)
    print(sv.sweep("eyam", "S=200", method="taylor", order=1, until="0.1", jobs=1).outcome, flush=True)
    with local_pool(2) as pool:
        list(pool.submit(stuck) for _ in range(2))[0].result()
"""


@pytest.fixture
def forked(monkeypatch):
    """Workers inherit the test's patches."""
    monkeypatch.setattr(workers, "_start_method", lambda: "fork")


def stuck(*_, **__):
    ctypes.PyDLL(None).sleep(1000)  # keeps Python's global lock, as FLINT does


@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_no_process_outlives_a_program_that_is_killed(method, tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    with process(f"{method} guarded", python=["script.py"], cwd=tmp_path) as started:
        assert started.stdout.readline() == b"proved\n"
        wait_for(lambda: len(list(tmp_path.glob("*.pid"))) == 2)
        family = psutil.Process(started.pid).children(recursive=True)
        started.kill()
    assert len(family) >= 2
    wait_for(lambda: all(map(has_ended, family)))


def test_a_script_without_the_guard_is_told_of_it(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    with process("spawn unguarded", python=["script.py"], cwd=tmp_path) as started:
        assert 'under `if __name__ == "__main__":`' in finished(started).err.splitlines()[-1]


def test_a_task_that_overruns_costs_no_other(forked, monkeypatch):
    monkeypatch.setattr(workers, "_GRACE_SECONDS", 0)
    with workers.local_pool(1) as pool:
        late, next_one = pool.schedule(0.01, stuck), pool.submit(abs, -2)
        assert "--timeout" in str(late.exception()) and next_one.result() == 2


def test_a_stuck_point_is_undecided(forked, monkeypatch):
    monkeypatch.setattr(workers, "_GRACE_SECONDS", 0)
    monkeypatch.setattr(Question, "_compute", stuck)
    monkeypatch.setattr("sirverify.api.sweeping.question.budget", lambda _: plan.budget(None))
    [row] = sv.sweep("eyam", "S=200", jobs=1, timeout=0.01)
    assert (row.status, row.is_final) == ("undecided", False)


def test_verify_with_one_job_stops_a_stuck_part(forked, monkeypatch, tmp_path):
    monkeypatch.setattr(workers, "_GRACE_SECONDS", 0)
    monkeypatch.setattr(plan, "summary", stuck)
    case = "sis --param beta=1,gamma=2,S=3,I=1,horizon=1"
    outcome = command(f"verify {case} --jobs 1 --timeout 0.01 --format csv --json --out '{tmp_path}'")
    omitted = [row for section in outcome.json["results"][0]["open"] for row in section["results"]]
    assert outcome.code == 3 and "--timeout" in next(row["reason"] for row in omitted if row["part"] == "summary")


def test_verify_loses_only_the_part_whose_worker_dies(forked, monkeypatch):
    monkeypatch.setattr(plan, "summary", lambda *_, **__: time.sleep(1) or os._exit(1))
    [report] = sv.verify("khan-8", jobs=2).reports.values()
    [lost] = [section for section in report["results"] if section["status"] != "proved"]
    assert lost["results"][0]["part"] == "summary" and "died" in lost["results"][0]["reason"]


def batch_calls():
    case = sv.Case.sis(beta=1, gamma=2, S=3, I=1, horizon="0.1")
    table = sv.sweep(case, "S=2,3", method="taylor", order=1, jobs=2)
    return str(table.outcome), str(sv.verify(case, jobs=2, timeout=1e-9).outcome)


def test_a_worker_of_the_users_own_pool_computes_by_itself():
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(batch_calls).get(PATIENCE) == ("proved", "undecided")


def test_a_script_from_a_pipe_computes_by_itself():
    script = (
        "import multiprocessing, sirverify as sv; multiprocessing.set_start_method('spawn')\n"
        "print(sv.sweep('eyam', 'S=200,300', method='taylor', order=1, until='0.1', jobs=2).outcome)"
    )
    with process("", python=["-"], stdin=subprocess.PIPE) as started:
        assert started.communicate(script.encode(), PATIENCE) == (b"proved\n", b"")


def test_a_worker_that_dies_with_the_channel_locked_stalls_nothing(forked, monkeypatch, tmp_path):
    send_result = pebble_process.send_result

    def die_once(channel, result):
        if result.result.value == 3 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            channel.mutex.acquire()
            time.sleep(1)  # until the pool knows whose task it is
            os._exit(1)
        send_result(channel, result)

    monkeypatch.setattr(pebble_process, "send_result", die_once)
    monkeypatch.setattr(pebble_process.CONSTS, "channel_lock_timeout", 10 * PATIENCE)
    deadline, ended = time.monotonic() + PATIENCE, workers.Finished()
    with workers.local_pool(2) as pool:
        futures = [pool.submit(abs, -n) for n in range(8)]
        for future in futures:
            future.add_done_callback(ended.put)
        for _ in futures:
            ended.next(lambda: pool.trouble() or "stalled" * (time.monotonic() > deadline))
    assert isinstance(futures.pop(3).exception(), workers.Died)
    assert [future.result() for future in futures] == [0, 1, 2, 4, 5, 6, 7]
