"""The time limit and Ctrl-C in the library. What must be stopped here would never end, so nothing depends on speed."""

import ctypes
import os
import pickle
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import psutil
import pytest
from command_line import PATIENCE, has_ended, process, wait_for
from flint import acb, arb, arb_poly, ctx, fmpq, fmpq_mat, fmpq_poly

import sirverify as sv
from sirverify.methods import pade
from sirverify.rigor import quadrature
from sirverify.rigor import stoppable as helpers
from sirverify.rigor.scope import OutOfBudget, precision, scope
from sirverify.rigor.shipping import packed
from sirverify.rigor.stoppable import stoppable

posix = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals")


def stuck():
    """A call that keeps Python's global lock, as FLINT's do."""
    return lambda *_: ctypes.PyDLL(None).sleep(1000)


def children():
    return set(psutil.Process().children())


def test_balls_travel_without_shrinking():
    with precision(300):
        sent = [arb(1) / 3, arb(2) ** 300 + 1, arb(0, 1), -arb(10**9).exp(), arb(1, 2**-40) / 7]
    with precision(20):  # which must not matter
        arrived = pickle.loads(packed(sent))
    for before, after in zip(sent, arrived, strict=True):
        assert after.mid() == before.mid() and before.rad() <= after.rad() <= before.rad() * (1 + 2**-20)
    unbounded = pickle.loads(packed([arb(1, "inf"), arb("nan"), arb("-inf")]))
    assert unbounded[0].contains(arb(-7)) and unbounded[1].is_nan() and unbounded[2] < 0
    exact = [fmpq_poly([fmpq(1, 3), 2]), fmpq_mat(1, 2, [fmpq(1, 7), 3]), acb(1, 2), arb_poly([1, 2]).coeffs()]
    assert pickle.loads(packed(exact)) == exact


def test_a_long_call_runs_elsewhere_at_the_working_precision():
    before = children()
    with scope(), precision(333):
        assert stoppable(os.getpid, is_long=False) == os.getpid()
        helper, third = stoppable(lambda n: (os.getpid(), 1 / arb(n)), 3, is_long=True)
        assert helper != os.getpid() and 330 < third.rel_accuracy_bits() < 340
        with pytest.raises(ZeroDivisionError):
            stoppable(lambda: 1 // 0, is_long=True)
        assert stoppable(os.getpid, is_long=True) == helper
        with pytest.raises(OutOfBudget, match="died"):
            stoppable(os._exit, 1, is_long=True)
    assert children() == before


def test_without_a_helper_the_call_is_made_here(monkeypatch):
    monkeypatch.setattr(sys, "executable", "no such python")
    with scope():
        assert stoppable(os.getpid, is_long=True) == os.getpid()


def test_the_helper_changes_no_result(monkeypatch):
    def results():
        return sv.errors("eyam", "pade", 4), sv.summary("eyam"), sv.radius("eyam")

    here, asked, ask = [each.to_dict() for each in results()], [], helpers._Helper.ask
    monkeypatch.setattr(pade, "_LONG_SOLVE", 0)
    monkeypatch.setattr(quadrature, "_LONG_BITS", 0)
    monkeypatch.setattr(helpers._Helper, "ask", lambda *arguments: asked.append(ask(*arguments)) or asked[-1])
    assert [each.to_dict() for each in results()] == here
    assert len(asked) >= 5


@pytest.mark.parametrize(
    "call",
    [
        lambda: sv.errors("portugal", "pade", 100),
        lambda: sv.summary("eyam", 2000),
        lambda: sv.radius("eyam", 2000),
    ],
)
def test_the_known_long_calls_can_be_stopped(call, monkeypatch):
    def late(*_):
        raise OutOfBudget("stopped in the helper")

    monkeypatch.setattr(helpers._Helper, "ask", late)
    result = call()
    assert result.outcome == "undecided" and "stopped in the helper" in result.render("json")


@posix
def test_what_was_proved_before_a_stuck_call_is_kept(monkeypatch):
    def stuck_from_order_two(function, *arguments, is_long):
        if function is not pade.pade or arguments[1] < 2:
            return function(*arguments)
        with scope(0.3):
            return stoppable(stuck(), is_long=True)

    before = children()
    monkeypatch.setattr(pade, "stoppable", stuck_from_order_two)
    first, second = sv.errors("eyam", "pade", "1..2", until="0.1")
    assert first.outcome == "proved" and "--timeout" in second["S"].reason
    assert children() == before


@posix
@pytest.mark.parametrize("number", ["SIGINT", "SIGKILL"])
def test_the_helper_ends_with_its_program(number, tmp_path):
    script = (
        "import ctypes, signal, sirverify.rigor.stoppable as s; signal.signal(2, signal.default_int_handler)\n"
        "with s.scope.scope(): s.stoppable(lambda: (open('in', 'w'), ctypes.PyDLL(None).sleep(1000)), is_long=True)"
    )
    with process("", python=("-c", script), cwd=tmp_path) as started:
        wait_for((tmp_path / "in").exists)
        [helper] = psutil.Process(started.pid).children()
        started.send_signal(getattr(signal, number))
        assert started.communicate(timeout=PATIENCE)[1].endswith(b"KeyboardInterrupt\n") == (number == "SIGINT")
    wait_for(lambda: has_ended(helper))


@contextmanager
def another_thread_computing():
    started, may_end = threading.Event(), threading.Event()
    method = threading.Thread(target=sv.prove_le, args=(lambda t: (started.set(), may_end.wait(), t)[-1], 2, 1))
    method.start()
    started.wait()
    try:
        yield
    finally:
        may_end.set()
        method.join()


def test_the_wait_for_another_thread_counts():
    with another_thread_computing(), ThreadPoolExecutor(1) as threads:
        with pytest.raises(sv.UndecidedError, match=r"another thread.*--timeout"):
            sv.summary("eyam", timeout=0.01)
        assert sv.verify(sv.Case.sis(beta=1, gamma=2, S=3, I=1, horizon=1), jobs=1, timeout=0.01).outcome == "undecided"
        [row] = sv.sweep("eyam", "S=200", executor=threads, timeout=0.01)
        assert "another thread" in row.reason
    assert sv.summary("eyam").outcome == "proved"


@pytest.mark.parametrize("entry", [1, 2, 30])
def test_ctrl_c_as_flint_enters_the_integrand(entry, in_scope):
    calls, tracer = [], sys.gettrace()

    def interrupt(frame, event, _):
        if event == "call" and frame.f_code.co_name == "integrand":
            calls.append(frame)
            if len(calls) == entry:
                signal.raise_signal(signal.SIGINT)

    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    sys.settrace(interrupt)
    try:
        with pytest.raises(KeyboardInterrupt):
            quadrature.integrate(acb.exp, acb(0), acb(100), arb(2) ** -ctx.prec)
    finally:
        sys.settrace(tracer)
        assert signal.signal(signal.SIGINT, earlier) is signal.default_int_handler
