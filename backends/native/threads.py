"""Sharing batches between threads. numpy lets go of Python's lock while it works on one."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from lrdecomp.deadline import checkpoint

Map = Callable[..., list[Any]]
"""Like ``map``. The answers do not depend on the number of threads."""


@contextlib.contextmanager
def workers(threads: int) -> Iterator[Map]:
    with ThreadPoolExecutor(threads) as pool:
        mapped: Any = map if threads == 1 else pool.map

        def each(function: Callable[..., Any], *items: Iterable[Any]) -> list[Any]:
            answers = []
            for answer in mapped(function, *items):
                answers.append(answer)
                checkpoint()  # a large relaxation can pass the time limit within one iteration
            return answers

        yield each
