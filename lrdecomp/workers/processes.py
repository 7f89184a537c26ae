"""Local worker processes, each with one job at a time, so that a death has one victim.

``multiprocessing`` does not fit: its pool breaks as a whole when one worker dies, and its workers
run the caller's script again. These are plain interpreters that exchange pickles over pipes.
"""

from __future__ import annotations

import contextlib
import gc
import io
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from lrdecomp.errors import InputError
from lrdecomp.steering.memory_limit import SHARERS

# Ctrl-C and a scheduler's SIGTERM reach every process, and are the client's to handle. Replies
# need a pipe that nothing prints to.
_PROGRAM = (
    "import os, signal; "
    "signal.signal(signal.SIGINT, signal.SIG_IGN); signal.signal(signal.SIGTERM, signal.SIG_IGN); "
    "replies = os.dup(1); os.dup2(2, 1); "
    f"from {__name__} import serve; serve(replies)"
)
_THREAD_COUNTS = (
    *("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"),
    *("VECLIB_MAXIMUM_THREADS", "RAYON_NUM_THREADS"),
)
_ALLOCATOR = {"MALLOC_TRIM_THRESHOLD_": str(2**27), "MALLOC_MMAP_THRESHOLD_": str(2**25)}
"""Otherwise glibc hands the arrays of each job back, and a tenth of the time is page faults."""
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


class WorkerDiedError(Exception):
    """The outcome of the job that it held."""


@dataclass(frozen=True, eq=False)
class _Kept:
    number: int
    data: bytes | None
    """None for a worker that has it."""


class Processes:
    """Each is started when a job needs it, and replaced after a death."""

    def __init__(self, count: int) -> None:
        self.size, self._threads = count, ThreadPoolExecutor(count)
        self._workers: dict[int, tuple[subprocess.Popen[bytes], set[int]]] = {}
        """Of each thread, with what it has kept."""
        self._lock = threading.Lock()
        self._closed, self._kept = False, 0

    def keep(self, data: bytes) -> object:
        """Stands for ``data`` as an argument. Each worker is sent it only once."""
        self._kept += 1
        return _Kept(self._kept, data)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        return self._threads.submit(self._run, function, arguments)

    def _run(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        worker, known = self._worker()
        assert worker.stdin is not None
        assert worker.stdout is not None
        sent = [
            _Kept(a.number, None) if isinstance(a, _Kept) and a.number in known else a
            for a in arguments
        ]
        known.update(a.number for a in arguments if isinstance(a, _Kept))
        try:
            pickle.dump(pickle.dumps((self.size, function, sent)), worker.stdin)
            worker.stdin.flush()
            value, error = pickle.load(worker.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise WorkerDiedError(_cause_of_death(worker.wait())) from None
        if error is not None:
            raise error
        return value

    def _worker(self) -> tuple[subprocess.Popen[bytes], set[int]]:
        thread = threading.get_ident()
        with self._lock:
            if self._closed:
                raise RuntimeError("the workers have been ended")
            if thread in self._workers and self._workers[thread][0].poll() is not None:
                _release(self._workers.pop(thread)[0])
            if thread not in self._workers:
                self._workers[thread] = _start(), set()
            return self._workers[thread]

    def close(self) -> None:
        """No worker is left."""
        with self._lock:
            self._closed = True
            for worker, _ in self._workers.values():
                worker.kill()
        self._threads.shutdown(cancel_futures=True)
        for worker, _ in self._workers.values():
            _release(worker)


def _start() -> subprocess.Popen[bytes]:
    path = os.pathsep.join(map(os.path.abspath, sys.path))
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _PROGRAM],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**_ALLOCATOR, **os.environ, **dict.fromkeys(_THREAD_COUNTS, "1"), "PYTHONPATH": path},
    )


def _release(worker: subprocess.Popen[bytes]) -> None:
    """Close the pipes of a dead worker, and collect it."""
    with contextlib.suppress(OSError), worker:
        pass


def _cause_of_death(status: int) -> str:
    if status >= 0:
        return f"the worker exited with status {status}"
    hint = ", perhaps for lack of memory" if -status == signal.SIGKILL else ""
    return f"the worker was ended by signal {-status}{hint}"


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _ImportablePickler(pickle.Pickler):
    def reducer_override(self, value: object) -> Any:
        if getattr(value, "__module__", None) == "__main__":
            raise pickle.PicklingError
        return NotImplemented


def check_importable(options: Mapping[str, Any]) -> None:
    for name, value in options.items():
        try:
            _ImportablePickler(io.BytesIO()).dump(value)
        except (pickle.PicklingError, AttributeError, TypeError):
            raise InputError(
                f"{name}: worker processes cannot import it; define it at the top level of a "
                "module other than the script, or pass executor='serial'"
            ) from None


def serve(descriptor: int) -> None:
    """The life of a worker. It ends when the client's pipe closes, even in mid-job."""
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    kept: dict[int, bytes | None] = {}

    def listen() -> None:
        try:
            with open(0, "rb", closefd=False) as pipe:
                while True:
                    requests.put(pickle.load(pipe))
        finally:
            os._exit(1)

    def answer(request: bytes) -> Any:
        count, function, sent = pickle.loads(request)
        SHARERS.set(count)
        return function(
            *(kept.setdefault(a.number, a.data) if isinstance(a, _Kept) else a for a in sent)
        )

    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    reply: tuple[Any, Exception | None]
    threading.Thread(target=listen, daemon=True).start()
    with open(descriptor, "wb") as replies:
        while True:
            try:
                reply = answer(requests.get()), None
            except Exception as error:
                reply = None, error
            pickle.dump(reply, replies)
            replies.flush()
