"""A long run of a compiled solver, in a process of its own.

Such a solver may hold Python's lock for minutes while it sets a problem up, and aborts if an
allocation fails. Only a process can be watched meanwhile, and ended.
"""

from __future__ import annotations

import contextlib
import functools
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import IO, Any, TypeVar

from lrdecomp.deadline import checkpoint
from lrdecomp.memory import check_memory
from lrdecomp.relaxation.backend import Estimate, Settings
from lrdecomp.room import resident_memory
from lrdecomp.waiting import POLL_SECONDS, until_stopped

_Data = TypeVar("_Data")
_Answer = TypeVar("_Answer")

_LONG_SECONDS = 5.0
"""A solve that is predicted to be quicker is not worth the second that a process takes to start."""

_START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from lrdecomp_backends.apart import serve; serve()"
)


def run_compiled(
    solver: Callable[[_Data, Settings], _Answer],
    data: _Data,
    settings: Settings,
    estimate: Estimate,
    asks: bool,
) -> _Answer:
    """``solver(data, settings)``. Unless it ``asks`` whether to stop, a stop abandons it."""
    if estimate.seconds < _LONG_SECONDS:
        work = functools.partial(solver, data, settings)
        return work() if asks else until_stopped(work, settings.stop)
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    messages = queue.SimpleQueue[tuple[str, Any]]()
    plain = {key: value for key, value in vars(settings).items() if not callable(value)}
    child = subprocess.Popen([sys.executable, "-P", "-c", _START], **pipes)
    listener = threading.Thread(target=_listen, args=(child.stdout, messages), daemon=True)
    listener.start()
    try:
        _send(child.stdin, sys.path)
        _send(child.stdin, (solver, data, plain))
        while True:
            checkpoint()
            check_memory("the solver", resident_memory(child.pid))
            if not asks and settings.stop():
                raise TimeoutError("stopped before the solver returned")
            with contextlib.suppress(queue.Empty):
                match messages.get(timeout=POLL_SECONDS):
                    case "report", iteration:
                        settings.report(iteration)
                    case "stop", _:
                        _send(child.stdin, settings.stop())
                    case "answer", answer:
                        return answer
                    case _, error:
                        raise error
    finally:
        child.kill()
        listener.join()
        with contextlib.suppress(BrokenPipeError), child:  # this closes the pipes
            pass


def _send(stream: IO[bytes] | None, value: object) -> None:
    assert stream is not None
    pickle.dump(value, stream, pickle.HIGHEST_PROTOCOL)
    stream.flush()


def _listen(stream: IO[bytes], messages: queue.SimpleQueue[tuple[str, Any]]) -> None:
    try:
        while True:
            messages.put(pickle.load(stream))
    except Exception:
        messages.put(("error", RuntimeError("the solver's process ended without an answer")))


def serve() -> None:
    """The child's side. A signal to the whole job is for the parent, which ends this process."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    parent = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what the solver prints is no message
    solver, data, plain = pickle.load(sys.stdin.buffer)

    def stop() -> bool:
        try:
            _send(parent, ("stop", None))
            return pickle.load(sys.stdin.buffer)
        except (BrokenPipeError, EOFError):  # nobody is left to want the answer
            os._exit(1)

    def report(iteration: int) -> None:
        with contextlib.suppress(BrokenPipeError):
            _send(parent, ("report", iteration))

    try:
        answer = solver(data, Settings(**plain, stop=stop, report=report))
    except Exception as error:
        _send(parent, ("error", error))
    else:
        _send(parent, ("answer", answer))
