"""Orderings that act inside a worker. They are in a module so that workers can import them."""

import os
import signal
import threading
from pathlib import Path

from threadpoolctl import threadpool_info


def by_name(graph):
    """Do what a variable's name says, and otherwise give any ordering."""
    if "fatal" in graph:
        os.kill(os.getpid(), signal.SIGKILL)
    if "greedy" in graph:
        raise MemoryError
    if "faulty" in graph:
        raise RuntimeError("two\nlines")
    if "stuck" in graph:
        print("stuck in", os.getpid(), flush=True)
        threading.Event().wait()
    if "once" in graph and not (mark := Path(os.environ["HAZARD_MARK"])).exists():
        mark.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    if any(library["num_threads"] != 1 for library in threadpool_info()):
        raise RuntimeError("BLAS has several threads")
    return list(graph)
