"""Local worker processes, each with one problem at a time, so that a death has one victim.

``multiprocessing`` does not fit: its pool breaks as a whole when one worker dies, and its workers
run the caller's script again. These are plain interpreters that exchange pickles over pipes.
"""

from __future__ import annotations

import contextlib
import io
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any

from lrdecomp.errors import InputError
from lrdecomp.steering.memory_limit import SHARERS
from lrdecomp.sweeps.attempt import attempt
from lrdecomp.sweeps.jobs import Finished, Job
from lrdecomp.sweeps.record import Fields, failure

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


def on_processes(jobs: Sequence[Job], options: Mapping[str, Any], workers: int | None) -> Finished:
    """Yield each outcome as it comes. However this ends, no worker is left."""
    count = min(workers or _cores(), len(jobs))
    pool = _Pool(_pickle_options(options), count)
    with ThreadPoolExecutor(count) as threads:
        try:
            futures = {threads.submit(pool.run, job.payload): job for job in jobs}
            for future in as_completed(futures):
                yield futures[future], future.result()
        finally:
            pool.close()
            threads.shutdown(cancel_futures=True)
            pool.reap()


class _Pool:
    """Gives each thread that calls ``run`` a process of its own, and a new one after a death."""

    def __init__(self, options: bytes, count: int) -> None:
        self._options, self._count = options, count
        self._workers: dict[int, subprocess.Popen[bytes]] = {}
        self._lock = threading.Lock()
        self._closed = False

    def run(self, payload: bytes) -> Fields:
        worker = self._worker()
        assert worker.stdin is not None
        assert worker.stdout is not None
        try:
            pickle.dump((self._options, self._count, payload), worker.stdin)
            worker.stdin.flush()
            return pickle.load(worker.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            return failure("died", _cause_of_death(worker.wait()))

    def _worker(self) -> subprocess.Popen[bytes]:
        thread = threading.get_ident()
        with self._lock:
            if self._closed:
                raise RuntimeError("the sweep has ended")
            if thread in self._workers and self._workers[thread].poll() is not None:
                _release(self._workers.pop(thread))
            if thread not in self._workers:
                self._workers[thread] = _start()
            return self._workers[thread]

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._workers.values():
                worker.kill()

    def reap(self) -> None:
        for worker in self._workers.values():
            _release(worker)


def _start() -> subprocess.Popen[bytes]:
    path = os.pathsep.join(map(os.path.abspath, sys.path))
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _PROGRAM],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, **dict.fromkeys(_THREAD_COUNTS, "1"), "PYTHONPATH": path},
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


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _ImportablePickler(pickle.Pickler):
    def reducer_override(self, value: object) -> Any:
        if getattr(value, "__module__", None) == "__main__":
            raise pickle.PicklingError
        return NotImplemented


def _pickle_options(options: Mapping[str, Any]) -> bytes:
    for name, value in options.items():
        try:
            _ImportablePickler(io.BytesIO()).dump(value)
        except (pickle.PicklingError, AttributeError, TypeError):
            raise InputError(
                f"{name}: worker processes cannot import it; define it at the top level of a "
                "module other than the script, or pass executor='serial'"
            ) from None
    return pickle.dumps(options)


def serve(descriptor: int) -> None:
    """The life of a worker. It ends when the client's pipe closes, even in mid-solve."""
    requests: queue.SimpleQueue[tuple[bytes, int, bytes]] = queue.SimpleQueue()

    def listen() -> None:
        try:
            with open(0, "rb", closefd=False) as pipe:
                while True:
                    requests.put(pickle.load(pipe))
        finally:
            os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    with open(descriptor, "wb") as replies:
        while True:
            options, count, payload = requests.get()
            SHARERS.set(count)
            pickle.dump(attempt(pickle.loads(options), payload), replies)
            replies.flush()
