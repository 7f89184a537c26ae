"""The native backend: primal-dual interior-point methods that use the problem's structure.

``on_chain`` solves a program on cells, and ``on_tree`` any other. Both work on ``stacked``
matrices, and take the same ``step_length``.
"""

from __future__ import annotations

import dataclasses
import functools
import importlib
import os

import numpy as np
from threadpoolctl import ThreadpoolController

from lrdecomp.documents import as_count
from lrdecomp.errors import InputError, unknown_name
from lrdecomp.relaxation.backend import Backend, Estimate, Settings
from lrdecomp.relaxation.cells_program import CellsProgram
from lrdecomp.relaxation.cells_solution import CellsSolution
from lrdecomp.relaxation.cost import Cost
from lrdecomp.relaxation.program import ConicProgram, Solution

from .on_chain.chain_method import solve_chain
from .on_tree.batches import Layout
from .on_tree.tree_method import interior_point
from .prediction import predict, schur_entries
from .threads import workers

_OPTIONS = ("max_iter", "threads")
_MAX_ITERATIONS = 100
"""A solve that converges takes a few dozen."""
_MAX_THREADS = 4
_WORTH_THREADS = 500_000
"""The entries of a single node's Schur block. With fewer, handing work over costs more than it
saves. So it does on a tree, where each call to BLAS is short, and threads queue for locks."""


class NativeBackend(Backend):
    """``options``: ``max_iter``, and ``threads``. By default only a program with one large
    measure gets several: as many as BLAS may use, up to 4."""

    name = "native"

    def estimate(self, cost: Cost) -> Estimate:
        return predict(cost)

    def solve(self, program: ConicProgram, settings: Settings) -> Solution:
        for name in settings.options:
            if name not in _OPTIONS:
                raise unknown_name("native option", name, _OPTIONS)
        limit = as_count(settings.options.get("max_iter", _MAX_ITERATIONS), "option max_iter", 0)
        threads = as_count(settings.options.get("threads", 1), "option threads")
        if isinstance(program, CellsProgram):
            return _on_cells(program, settings, limit)
        if program.spanning:
            raise InputError("backend: 'native' takes no rows that span bags; use 'clarabel'")
        blas = _blas()
        is_single = len(program.plan.nodes) == 1
        is_worth = is_single and schur_entries(program.cost) >= _WORTH_THREADS
        if is_worth and "threads" not in settings.options:
            allowed = [library["num_threads"] for library in blas.info()] or [os.cpu_count() or 1]
            threads = min(*allowed, _MAX_THREADS)
        # Many small matrices are shared out by batch. A single large one is left to BLAS.
        blas_threads, threads = (threads, 1) if is_single else (1, threads)
        with blas.limit(limits=blas_threads), workers(threads) as each:
            return interior_point(Layout(program), settings, limit, each)


def _on_cells(program: CellsProgram, settings: Settings, limit: int) -> Solution:
    """The kernel's objective is the last state itself."""
    own = dataclasses.replace(
        settings,
        tolerance=settings.tolerance / program.slope,
        cutoff=(settings.cutoff - program.offset) / program.slope,
    )
    with _blas().limit(limits=1), np.errstate(all="ignore"):
        return CellsSolution.of(program, solve_chain(program.chain, program.start, own, limit))


@functools.cache
def _blas() -> ThreadpoolController:
    """Finding the libraries takes longer than a small solve."""
    importlib.import_module("scipy.linalg")  # it brings a BLAS of its own
    return ThreadpoolController().select(user_api="blas")
