"""What the search asks of a way to bound a piece, and what it gives one to work with."""

from __future__ import annotations

import dataclasses
import logging
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, Self, TypeVar

from lrdecomp.errors import InputError, MissingDependencyError
from lrdecomp.proofs.lifted.piece import Bound
from lrdecomp.relaxation.backend import Backend, Settings
from lrdecomp.steering.control import Control
from lrdecomp.steering.goal import Goal


@dataclass(eq=False, repr=False)
class Branch:
    """Steps of a proof on one piece, and a branch for each piece that they leave."""

    steps: list[Any] = field(default_factory=list)
    following: list[Branch] = field(default_factory=list)
    is_void: bool = False
    """Whether its last step leaves no piece, so that it needs no leaf."""

    def depth_first(self, instead: Mapping[int, Branch] | None = None) -> Iterator[Any]:
        """All the steps from here on, with None for each leaf. A branch whose ``id`` is in
        ``instead`` is replaced."""
        waiting = [self]
        while waiting:
            branch = waiting.pop()
            branch = instead.get(id(branch), branch) if instead else branch
            yield from branch.steps
            if not (branch.following or branch.is_void):
                yield None
            waiting += reversed(branch.following)


class Leaf(Protocol):
    """A piece with its place in the proof: a plain value, which pickles."""

    @property
    def branch(self) -> Branch: ...

    @property
    def bound(self) -> Bound: ...

    @property
    def ceiling(self) -> Bound:
        """No further work on it can prove more than this."""

    def copy(self) -> Self:
        """To work on. It has its own branch, so this one stays whole if that work is left."""


_Leaf = TypeVar("_Leaf", bound=Leaf)


class Way(Protocol[_Leaf]):
    """A way knows nothing of the others. Its class says, by ``applies``, which IRs it can take."""

    def cost(self, leaf: _Leaf) -> float | None:
        """The predicted seconds of ``bound``. None if it cannot take this piece."""

    def bound(self, leaf: _Leaf) -> list[_Leaf]:
        """Take steps, and record them. The pieces that are returned hold all of its points."""


class Attempt(NamedTuple):
    """What gave a bound, as a result names it."""

    relaxation: str
    order: int
    backend: str
    largest_block: int
    status: str = "solved"
    iterations: int = 0

    @property
    def has_failed(self) -> bool:
        return self.status.startswith("failed")


@dataclass(frozen=True)
class Task:
    goal: Goal
    control: Control
    settings: Settings
    look: Callable[[Callable[[], None]], None]
    """Tries a source of points, if a better one could still help."""
    runs: list[Attempt] = field(default_factory=list)
    """A way adds one each time that it bounds a piece, and the search takes them."""
    errands: list[Callable[[], None]] = field(default_factory=list)
    """In a worker: what it leaves to the search that sent it the piece."""

    def settings_for(self, label: str, afterwards: float = 0.0, **changes: Any) -> Settings:
        """For one call of a backend, which ``afterwards`` seconds of work will follow."""
        return dataclasses.replace(
            self.settings,
            stop=self.control.stop_between_iterations(afterwards),
            report=lambda iteration: self.control.show(f"{label}: iteration {iteration}"),
            **changes,
        )


def failure_of(error: BaseException, task: Task, backend: Backend) -> str:
    """The status of a solver that has raised ``error``. What is no failure of its is raised again.

    A Rust panic is not an ``Exception``.
    """
    passed_on = InputError | MissingDependencyError | KeyboardInterrupt | SystemExit
    if isinstance(error, passed_on) or (isinstance(error, TimeoutError) and task.control.stop()):
        raise error
    if not type(backend).__module__.startswith(
        "lrdecomp_backends."
    ):  # its author needs to see where
        logging.getLogger("lrdecomp").error("backend %r failed", backend.name, exc_info=error)
    return " ".join(f"failed: {type(error).__name__}: {error}".split())
