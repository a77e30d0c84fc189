"""Journals, workers that fail, and other executors."""

import json
import multiprocessing
import os
import shlex
import socket
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pytest
from command_line import command, has_ended, process, wait_for, workers_of

import sirverify as sv
from sirverify.api.sweeping import cluster, running
from sirverify.api.sweeping.question import Question

forks = pytest.mark.skipif(multiprocessing.get_all_start_methods()[0] != "fork", reason="workers inherit a patch")


def sweep(vary="S=201..212:12", order=3, **settings):
    return sv.sweep("eyam", vary, method="taylor", order=order, until="0.1", formats=["json"], **settings)


class Counting(running.InThisProcess):
    def __init__(self):
        self.asked = []

    def submit(self, fn, point):
        self.asked.append(point["S"])
        return super().submit(fn, point)


def asked_again(folder, **settings):
    executor = Counting()
    assert sweep(out=folder, executor=executor, **settings).to_dict() == sweep(**settings).to_dict()
    return executor.asked


def journal_in(folder):
    [path] = Path(folder).glob("*.jsonl")
    return path


def sabotage(monkeypatch, action):
    honest = Question.answer

    def answer(self, point, timeout):
        if point["S"] == "203":
            action()
        return honest(self, point, timeout)

    monkeypatch.setattr(Question, "answer", answer)


def test_only_torn_and_edited_lines_are_computed_again(tmp_path):
    sweep(out=tmp_path, executor=Counting())
    assert asked_again(tmp_path) == []
    path = journal_in(tmp_path)
    path.write_text(path.read_text().replace('"upper": "', '"upper": "-', 1)[:-20])
    assert asked_again(tmp_path) == ["201", "212"]
    path.write_text(path.read_text(), encoding="utf-16", newline="\r\n")
    assert asked_again(tmp_path) == []


def test_another_sweep_has_its_own_journal(tmp_path):
    sweep(out=tmp_path)
    path = journal_in(tmp_path)
    content = path.read_text()
    assert len(asked_again(tmp_path, order=4)) == 12
    assert path.read_text() == content
    [other] = set(tmp_path.glob("*.jsonl")) - {path}
    for foreign, words in [
        (other.read_text(), "different sweep"),
        (content.replace('"journal": 1', '"journal": 2'), "format 2"),
        ("my notes", "not the header"),
    ]:
        path.write_text(foreign)
        with pytest.raises(sv.InputError, match=words):
            sweep(out=tmp_path)
        assert path.read_text() == foreign


def test_points_that_ran_out_of_time_are_tried_again(tmp_path):
    assert {row.status for row in sweep(out=tmp_path, timeout=1e-9)} == {"undecided"}
    assert len(asked_again(tmp_path)) == 12


@forks
@pytest.mark.parametrize(("action", "words"), [(lambda: os._exit(1), "died"), (lambda: 1 / 0, "ZeroDivisionError")])
def test_a_point_that_always_fails_costs_no_other(action, words, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        sabotage(patch, action)
        table = sweep(out=tmp_path, jobs=2)
    assert [row.status for row in table] == ["proved"] * 2 + ["failed"] + ["proved"] * 9
    assert words in table[2].reason
    assert table.outcome == "undecided"
    assert asked_again(tmp_path) == ["203"]


@forks
def test_the_work_of_a_broken_executor_is_finished_locally(tmp_path, monkeypatch):
    def die_once():
        if not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)

    wanted = sweep().to_dict()
    sabotage(monkeypatch, die_once)
    with ProcessPoolExecutor(2) as pool, pytest.warns(RuntimeWarning, match="local processes"):
        assert sweep(executor=pool).to_dict() == wanted


def test_few_points_are_in_flight():
    executor, ahead = Counting(), []
    sweep(executor=executor, jobs=1, progress=lambda done, total: ahead.append(len(executor.asked) - done))
    assert max(ahead) == running.IN_FLIGHT_PER_WORKER - 1


def test_threads_give_the_same_results():
    with ThreadPoolExecutor(3) as pool:
        assert sweep(executor=pool).to_dict() == sweep().to_dict()


def test_a_killed_sweep_resumes(tmp_path):
    vary = "S=101..400:300"
    with process(f"sweep eyam --vary {vary} --method taylor --order 3 --until 0.1 --out .", cwd=tmp_path) as started:
        workers = workers_of(started)
        wait_for(lambda: any(path.read_bytes().count(b"\n") > 5 for path in tmp_path.glob("*.jsonl")))
        started.kill()
    wait_for(lambda: all(map(has_ended, workers)))
    saved = {json.loads(line)["result"]["point"]["S"] for line in journal_in(tmp_path).read_text().split("\n")[1:-1]}
    assert 5 <= len(saved) < 300
    assert set(asked_again(tmp_path, vary=vary)) == set(map(str, range(101, 401))) - saved


def test_the_command_writes_a_report_that_says_how_to_repeat_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first = command("sweep eyam --vary S=200,300 --vary I0/S0=0.01,0.1 --method ham --orders 2 --set h=-1 --json").json
    assert command(f"sweep eyam {shlex.join(first['settings']['arguments'])} --json --out again").json == first
    written = {path.suffix for path in Path("sirverify-report").rglob("*") if path.is_file()}
    assert written > {".md", ".csv", ".json", ".jsonl"}  # and a picture


def test_a_dask_cluster_gives_the_same_results(tmp_path):
    distributed = pytest.importorskip("distributed")
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, local_directory=tmp_path, **loopback) as ours:
        assert sweep(scheduler=ours.scheduler_address).to_dict() == sweep().to_dict()


def test_a_scheduler_that_is_not_there(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.1)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # and never listens
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        for wrong in (address, address.replace("tcp", "tpc")):
            with pytest.raises(sv.InputError, match="cannot reach"):
                sweep(scheduler=wrong)
        monkeypatch.setitem(sys.modules, "distributed", None)
        with pytest.raises(sv.InputError, match=r"dask\[distributed\]"):
            sweep(scheduler=address)
