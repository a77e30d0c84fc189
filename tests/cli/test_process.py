"""What only shows in a process of its own: signals, streams and imports."""

import os
import signal
import subprocess
from pathlib import Path

import pytest
from command_line import command, finished, has_ended, process, wait_for, workers_of

from sirverify.api import workers
from sirverify.cli import isolation
from sirverify.cli.streams import progress_bar
from sirverify.exceptions import UndecidedError

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals and devices")

ENDLESS = "errors eyam --method pade --orders 90..100"


def test_help_imports_no_mathematics():
    with process("errors --help", python=("-X", "importtime", "-m", "sirverify")) as started:
        imported = {line.split("|")[-1].strip() for line in finished(started).err.splitlines()}
    assert "click" in imported
    assert not imported & {"flint", "mpmath", "matplotlib", "numpy", "tabulate", "tqdm", "sirverify.report"}


@pytest.mark.parametrize("line", [ENDLESS, "verify --jobs 1", "verify --jobs 2", "sweep eyam --vary S=200..300:9999"])
def test_ctrl_c_ends_the_workers_and_keeps_earlier_reports(line, tmp_path):
    earlier = tmp_path / "sirverify-report/eyam.md"
    earlier.parent.mkdir()
    earlier.write_text("earlier")
    with process(line, cwd=tmp_path) as started:
        wait_for(lambda: any(child.cpu_times().user > 0.2 for child in workers_of(started)))
        children = workers_of(started)
        os.killpg(started.pid, signal.SIGINT)
        assert finished(started) == (130, "", "")
    assert all(map(has_ended, children))
    assert earlier.read_text() == "earlier"


def test_a_computation_that_is_killed_is_undecided():
    with process(f"{ENDLESS} --json") as started:
        workers_of(started)[0].kill()
        outcome = finished(started)
    assert (outcome.code, outcome.json["status"], outcome.json["results"]) == (3, "undecided", [])


def test_a_call_that_ignores_the_timeout_is_stopped(monkeypatch):
    monkeypatch.setattr(workers, "_GRACE_SECONDS", 0)
    with pytest.raises(UndecidedError, match="--timeout"):
        isolation.isolated(signal.pause, (), {}, 0.01)


def test_an_ascii_terminal(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text(command("cases khan-5").out.replace("SIS with", "Épidémie β with"), "utf-8")
    for format, title in [("text", r"\xc9pid"), ("markdown", "Épidémie β")]:
        with process(f"summary '{path}' --format {format}", {"PYTHONIOENCODING": "ascii"}) as started:
            outcome = finished(started)
        assert outcome.code == 0
        assert title in outcome.out


@pytest.mark.parametrize("line", ["--help", "cases eyam"])
def test_a_closed_pipe_is_no_error(line):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb") as pipe, process(line, stdout=pipe) as started:
        assert finished(started) == (0, "", "")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_standard_output_gets_a_message():
    with Path("/dev/full").open("wb") as full, process("cases eyam", stdout=full, stdin=subprocess.DEVNULL) as started:
        outcome = finished(started)
    assert (outcome.code, outcome.err.count("\n")) == (2, 1)
    assert "No space left" in outcome.err


def test_progress_shows_on_a_terminal_only(capsys, monkeypatch):
    monkeypatch.setattr("sirverify.cli.streams._BAR_DELAY", 0)
    with progress_bar() as progress:
        assert progress is None
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    with progress_bar() as progress:
        wait_for(lambda: progress(3, 7) or "3/7" in capsys.readouterr().err)
