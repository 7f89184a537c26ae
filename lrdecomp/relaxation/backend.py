"""What a backend is, and how one is found. The core never imports a backend."""

from __future__ import annotations

import abc
import functools
import math
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib.metadata import EntryPoint, entry_points
from typing import Any, NamedTuple

from lrdecomp.errors import InputError, MissingDependencyError, brief, unknown_name
from lrdecomp.relaxation.cost import Cost
from lrdecomp.relaxation.program import ConicProgram, Solution

ENTRY_POINT_GROUP = "lrdecomp.backends"

MOST_OPERATIONS = 10**100
"""An estimate counts no more, so that its seconds fit a double."""


class Estimate(NamedTuple):
    """What a backend predicts of one solve.

    Attributes
    ----------
    seconds
        Its time. Steps are chosen by this, not by the clock.
    memory
        Its bytes at the peak.
    """

    seconds: float
    memory: int


@dataclass(frozen=True)
class Settings:
    """What the caller asks of one solve.

    Attributes
    ----------
    options
        The solver's own options. A backend raises ``InputError`` for one that it does not know.
    solver
        Which solver, for a backend that reaches several.
    tolerance
        A gap, in the program's scaled objective, that is good enough.
    relative_tolerance
        A gap, relative to the objective, that is good enough too.
    cutoff
        A bound this high is also enough, since it closes the gap to a known point.
    rough
        Whether a bound that cannot reach the cutoff need only be known roughly.
    stop
        Ask once an iteration. It turns true at the time limit and on Ctrl-C.
    report
        Call once an iteration, with its number, to show progress.
    """

    options: Mapping[str, Any] = field(default_factory=dict)
    solver: str | None = None
    tolerance: float = 1e-9
    relative_tolerance: float = 1e-6
    cutoff: float = math.inf
    rough: bool = False
    stop: Callable[[], bool] = lambda: False
    report: Callable[[int], None] = lambda iteration: None


class Backend(abc.ABC):
    """Solves a conic program. Its answer is certified by the core, never trusted.

    Attributes
    ----------
    name
        As a result shows it.
    chooses_solver
        Whether ``Settings.solver`` means anything to it.
    spans_bags
        Whether it takes a program with ``spanning`` rows. Any that uses ``flatten`` can.
    """

    name = "custom"
    chooses_solver = False
    spans_bags = False

    @abc.abstractmethod
    def solve(self, program: ConicProgram, settings: Settings) -> Solution:
        """Return the last or best iterate, converged or not."""

    def estimate(self, cost: Cost) -> Estimate:
        """Predict a solve. The default is fitted to Clarabel, a general interior-point solver."""
        operations = 2 * cost.cone_sum(3) + 1000 * cost.cone_sum(2) + 5000 * cost.cone_sum(1)
        return Estimate(3e-9 * min(operations, MOST_OPERATIONS), cost.memory)


def backend_names() -> list[str]:
    """The installed backends."""
    return sorted({point.name for point in entry_points(group=ENTRY_POINT_GROUP)})


def get_backend(backend: str | Backend) -> Backend:
    """An installed backend. Only that one is imported.

    Parameters
    ----------
    backend
        ``"native"``, ``"clarabel"``, ``"cvxpy"``, ``"ecos"``, or a name under the entry point
        ``lrdecomp.backends``. A ``Backend`` is returned as it is.
    """
    if isinstance(backend, Backend):
        return backend
    if not isinstance(backend, str):
        raise InputError(f"backend: expected a name or a Backend, got {brief(backend)}")
    try:
        return _entry_point(backend, *sys.path).load()()
    except ModuleNotFoundError as error:
        package = (error.name or backend).partition(".")[0]
        raise MissingDependencyError(
            f"backend {backend!r} needs the package {package}: pip install {package}"
        ) from error


@functools.lru_cache(maxsize=32)
def _entry_point(name: str, *paths: str) -> EntryPoint:
    """Reading all that is installed on these ``paths`` takes as long as a small solve."""
    for point in entry_points(group=ENTRY_POINT_GROUP, name=name):
        return point
    raise unknown_name("backend", name, ["auto", *backend_names()])
