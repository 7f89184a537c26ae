"""Sharing batches between threads. numpy lets go of Python's lock while it works on one."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Protocol, TypeVar

from lrdecomp.deadline import checkpoint

_Answer = TypeVar("_Answer")


class Map(Protocol):
    def __call__(self, function: Callable[..., _Answer], *items: Iterable[Any]) -> list[_Answer]:
        """Like ``map``. The answers do not depend on the number of threads."""


@contextlib.contextmanager
def workers(threads: int) -> Iterator[Map]:
    with ThreadPoolExecutor(threads) as pool:
        mapped: Any = map if threads == 1 else pool.map

        def each(function: Callable[..., _Answer], *items: Iterable[Any]) -> list[_Answer]:
            answers = []
            for answer in mapped(function, *items):
                answers.append(answer)
                checkpoint()  # a large relaxation can pass the time limit within one iteration
            return answers

        yield each
