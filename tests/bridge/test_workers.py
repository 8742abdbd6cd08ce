"""Sessions of plain Python games are spread over processes, and behave as they do in one."""

import logging
import os
import signal
import sys
import threading
from collections import deque

import psutil
import pytest

from tacticai.bridge import Limits, Server
from tacticai.bridge.server.scheduler import Job, Scheduler
from tacticai.bridge.wire.ops import Lane
from tests.bridge.support import ANY_PORT, FOREVER, PATIENCE, server_process, until
from tests.bridge.toys import Race, count, step


class Placed(Race):
    """Its initial state tells which process it is in."""

    def encode_state(self, state):
        return {**super().encode_state(state), "pid": os.getpid()}


def pid(raw, session):
    return raw.call("new_game", session=session)["state"]["pid"]


def test_a_session_in_a_worker_is_like_any_other(stack, connect, caplog, tmp_path):
    options = {"limits": Limits(workers=2), "record": tmp_path, "processes": True}
    server = stack.enter_context(Server(ANY_PORT, games={"race": Placed}, **options))
    raw = connect(server.address)
    here, there = (raw.open("race", "mcts", seed=3) for _ in range(2))
    broken = [raw.open(options={"fault": "raise"}) for _ in range(2)]
    spies = [raw.open() for _ in range(2)]
    worker = pid(raw, there)
    assert worker != os.getpid()
    assert [pid(raw, it) for it in (here, *broken, *spies)] == [
        os.getpid(),
        *[os.getpid(), worker] * 2,
    ]

    def both(sessions, op, **fields):
        replies = [raw.ask(op, session=it, **fields) for it in sessions]
        first, second = ({**it.get("result", {}), **it.get("error", {}), "ms": 0} for it in replies)
        assert first == second
        return first

    assert both([here, there], "decide", state=count(), budget={"iterations": 30})["iterations"]
    assert both([here, there], "legal", state={"total": "x"})["field"] == "state.total"
    assert both([here, there], "observe", **{**step(), "action": 2})["code"] == "desync"
    assert both(broken, "legal", state=count())["code"] == "adapter_error"
    assert caplog.text.count("legal failed: RuntimeError") == 2
    asked = raw.send("decide", session=spies[1], state=count(), budget=FOREVER)
    raw.wait_for(running=1)
    raw.send("cancel", session=spies[1])
    assert asked in {raw.receive()["id"], raw.receive()["id"]}
    both([here, there], "close")
    assert len(list(tmp_path.iterdir())) == 2

    raw.send("decide", session=spies[1], state=count(), budget=FOREVER)
    raw.wait_for(running=1)
    psutil.Process(worker).kill()
    assert raw.receive()["error"]["code"] == "unknown_session"
    assert raw.refusal("new_game", session=broken[1]) == ("unknown_session", "session")
    assert raw.call("stats")["sessions"] == 2
    another = pid(raw, raw.open())
    assert another not in (worker, os.getpid())
    server.close()
    assert not psutil.pid_exists(another)


def test_a_game_that_cannot_be_sent_stays_in_the_server(stack, connect, caplog):
    options = {"games": {"race": lambda: Placed()}, "limits": Limits(workers=2), "processes": True}
    raw = connect(stack.enter_context(Server(ANY_PORT, **options)).address)
    with caplog.at_level(logging.WARNING):
        assert {pid(raw, raw.open()) for _ in range(3)} == {os.getpid()}
    assert caplog.text.count("will share one core") == 1


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")
@pytest.mark.parametrize("killed", [False, True])
def test_workers_end_with_the_command(connect, killed):
    arguments = ["--game", f"race={__name__}:Placed", "--workers", "2"]
    with server_process(*arguments, start_new_session=True) as (process, ready):
        raw = connect(ready["address"])
        _, session = raw.open(), raw.open()
        worker = psutil.Process(pid(raw, session))
        assert worker.ppid() == process.pid
        raw.send("decide", session=session, state=count(), budget=FOREVER)
        raw.wait_for(running=1)
        if killed:
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGTERM)  # As a service manager does.
            assert raw.receive()["result"]["action"] == 1
            assert process.wait(PATIENCE) == 0
        until(lambda: has_ended(worker))


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_free_worker_goes_to_a_search_whose_process_is_idle(stack):
    scheduler, started = Scheduler(2, lambda: None), []
    gates = [threading.Event() for _ in range(4)]
    stack.callback(scheduler.close)
    for number, process in enumerate([0, 1, 0, 1]):

        def work(number=number):
            started.append(number)
            gates[number].wait(PATIENCE)

        stack.callback(gates[number].set)
        scheduler.submit(Job(Lane.SEARCH, deque(), work, lambda: None, process=process))
    gates[1].set()
    until(lambda: scheduler.advance() or len(started) == 3)
    assert sorted(started) == [0, 1, 3]
