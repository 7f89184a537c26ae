"""The second-order-cone backend. Its bounds are valid, and weaker than a semidefinite solver's.

ECOS has no PSD cone, so each block is only asked to have non-negative 2×2 principal minors. In the
dual, each Gram matrix is a sum of PSD 2×2 pieces.
"""

from __future__ import annotations

import dataclasses
import math
import signal
from collections.abc import Mapping
from typing import Any

import ecos
import numpy as np
from scipy import sparse

from lrdecomp.errors import InputError, brief, unknown_name
from lrdecomp.relaxation.backend import Backend, Estimate, Settings
from lrdecomp.relaxation.cost import CELLS, Cost
from lrdecomp.relaxation.flat import flatten, triangle
from lrdecomp.relaxation.program import ConicProgram, Solution

from .apart import run_compiled

_DEFAULTS: dict[str, Any] = {
    "verbose": False,
    "max_iters": 100,
    "nitref": 9,
    **dict.fromkeys(("feastol", "abstol", "reltol"), 1e-9),
    **dict.fromkeys(("feastol_inacc", "abstol_inacc", "reltol_inacc"), 1e-4),
}
_STATUS = {
    0: "solved",
    10: "almost",
    1: "infeasible",
    11: "infeasible",
    -1: "stopped",
    -4: "stopped",
}
_INTERRUPTED = -4


class EcosBackend(Backend):
    """``options`` are those of ``ecos.solve``."""

    name = "ecos"
    spans_bags = True

    def estimate(self, cost: Cost) -> Estimate:
        cubes = sum(shape.moment_count**3 * nodes for shape, nodes in cost.shapes.items())
        if cost.relaxation == CELLS:  # the controls of a stage share no moments
            cubes = cost.work
        operations = cubes + 30_000 * cost.cone_sum(1)
        return Estimate(1e-8 * min(operations, 10**100), 5 * cost.program_memory)

    def solve(self, program: ConicProgram, settings: Settings) -> Solution:
        checked = dataclasses.replace(settings, options=_DEFAULTS | _checked(settings.options))
        flat = flatten(program)
        pieces = {size: _minors(size) for size in set(flat.sizes)}
        minors = sparse.block_diag([pieces[size] for size in flat.sizes], format="csr")
        # ECOS crashes on an empty matrix, so a first variable is fixed at zero, and at most 1.
        cones = sparse.block_diag([sparse.eye_array(1), -minors @ flat.F])
        equalities = sparse.block_diag([sparse.eye_array(1), flat.A])
        data = (
            np.append(0, flat.c),
            sparse.csc_matrix(cones),
            np.append(1, minors @ flat.f),
            {"l": 1, "q": [3] * (minors.shape[0] // 3)},
            sparse.csc_matrix(equalities),
            np.append(0, flat.b),
        )
        found = run_compiled(_solve, data, checked, self.estimate(program.cost), asks=False)
        info = found["info"]
        if info["exitFlag"] == _INTERRUPTED:  # ECOS takes Ctrl-C for itself
            signal.raise_signal(signal.SIGINT)
        status = _STATUS.get(info["exitFlag"], "stalled")
        z = minors.T @ found["z"][1:]
        return flat.solution(found["x"][1:], -found["y"][1:], z, status, info["iter"])


def _solve(data: tuple[Any, ...], settings: Settings) -> dict[str, Any]:
    return ecos.solve(*data, **settings.options)


def _minors(size: int) -> sparse.csr_array:
    """From a cone's entries to (M_ii + M_jj, M_ii − M_jj, 2·M_ij) for each pair i < j."""
    if size == 1:
        return sparse.csr_array(np.eye(3, 1))
    i, j, _ = triangle(size)
    diagonal, pair = np.flatnonzero(i == j), np.flatnonzero(i != j)
    first, second, row = diagonal[i[pair]], diagonal[j[pair]], 3 * np.arange(len(pair))
    rows = np.concatenate([row, row, row + 1, row + 1, row + 2])
    columns = np.concatenate([first, second, first, second, pair])
    values = np.repeat([1, 1, 1, -1, math.sqrt(2)], len(pair))
    return sparse.csr_array((values, (rows, columns)), shape=(3 * len(pair), len(i)))


def _checked(options: Mapping[str, Any]) -> dict[str, Any]:
    checked = {}
    for name, value in options.items():
        if name not in _DEFAULTS:
            raise unknown_name("ECOS option", name, _DEFAULTS)
        kind = type(_DEFAULTS[name])
        if not isinstance(value, kind | int) or not 0 <= value < 2**31:
            raise InputError(f"ECOS option {name}: expected a {kind.__name__}, got {brief(value)}")
        checked[name] = kind(value)
    return checked
