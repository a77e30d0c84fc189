"""Runs sirverify's commands, in this process or in one of their own."""

import io
import json
import os
import shlex
import subprocess
import sys
import time
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import NamedTuple

import psutil

import sirverify
from sirverify.cli.app import run

PATIENCE = 120  # seconds after which a test gives up; nothing is expected to come near it


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def command(line):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        code = run(shlex.split(line))
    return Outcome(code, out.getvalue(), err.getvalue())


@contextmanager
def process(line, environment=(), python=("-m", "sirverify"), **streams):
    variables = {**os.environ, "PYTHONPATH": str(Path(sirverify.__file__).parents[1]), **dict(environment)}
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams}
    arguments = [sys.executable, *python, *shlex.split(line)]
    with subprocess.Popen(arguments, env=variables, start_new_session=True, **streams) as started:
        try:
            yield started
        finally:
            started.kill()


def finished(started):
    out, err = started.communicate(timeout=PATIENCE)
    return Outcome(started.returncode, (out or b"").decode(), (err or b"").decode())


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


def workers_of(started):
    def children():
        assert started.poll() is None, started.stderr.read()
        return psutil.Process(started.pid).children(recursive=True)

    return wait_for(children)


def has_ended(worker):
    with suppress(psutil.NoSuchProcess):
        return worker.status() == psutil.STATUS_ZOMBIE
    return True
