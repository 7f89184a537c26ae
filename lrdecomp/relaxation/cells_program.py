"""The relaxation on cells, as a backend is given it."""

from __future__ import annotations

from typing import Protocol, runtime_checkable

from lrdecomp.ir import CliqueTreeIR
from lrdecomp.memory import check_memory
from lrdecomp.relaxation.backend import Backend, Settings
from lrdecomp.relaxation.chain_program import ChainProgram, ChainSolution

CELLS = "cells"


@runtime_checkable
class ChainBackend(Protocol):
    """A backend that uses the structure of a stage."""

    def solve_chain(
        self, program: ChainProgram, start: ChainSolution | None, settings: Settings
    ) -> ChainSolution:
        """Return the best iterate. ``start`` is near the optimum, though perhaps not feasible."""


def takes_cells(backend: Backend) -> bool:
    return isinstance(backend, ChainBackend)


def solve_cells(
    backend: Backend,
    program: ChainProgram,
    start: ChainSolution | None,
    settings: Settings,
    ir: CliqueTreeIR,
) -> ChainSolution:
    assert isinstance(backend, ChainBackend)
    check_memory("the relaxation on cells", 130 * program.controls.size)
    return backend.solve_chain(program, start, settings)
