"""The direct backend: the sum-of-squares side of the program, handed to Clarabel."""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Mapping
from typing import Any, cast

import clarabel
import numpy as np
import scipy

from lrdecomp.arrays import Floats
from lrdecomp.errors import InputError, brief, unknown_name
from lrdecomp.relaxation.backend import Backend, Settings
from lrdecomp.relaxation.flat import FlatProgram, flatten
from lrdecomp.relaxation.program import ConicProgram, Solution

from .apart import run_compiled

_TOLERANCE = 1e-11

TUNED_OPTIONS = {
    "verbose": False,
    # qdldl stays linear in the length of a chain; faer does not.
    "direct_solve_method": "qdldl",
    # The blocks are dense and already small.
    "chordal_decomposition_enable": False,
    # The certified bound pays for the residual of every node, so the defaults lose 1e-5.
    "tol_gap_abs": _TOLERANCE,
    "tol_gap_rel": _TOLERANCE,
    "tol_feas": _TOLERANCE,
    # At 1e-11 the factorisation of a long chain loses its accuracy and the solve stalls.
    "static_regularization_constant": 1e-9,
}

_SPANNING_OPTIONS = {"static_regularization_constant": 1e-8, "iterative_refinement_enable": False}
_SPANNING_UNIT = 2.0**-9
"""Rows that span bags have multipliers far larger than the objective, and Clarabel starts from 1.
With the objective in this unit it takes half the iterations, and ends well with those options."""
_SPARE_ACCURACY = 100
"""The bound pays the 1-norm of a residual of which Clarabel sees only the relative 2-norm."""

_STATUS = {
    "Solved": "solved",
    "AlmostSolved": "almost",
    # Clarabel's dual is the moment side.
    "DualInfeasible": "infeasible",
    "AlmostDualInfeasible": "infeasible",
    "MaxIterations": "stopped",
    "MaxTime": "stopped",
    "CallbackTerminated": "stopped",
}


Found = tuple[Floats, Floats, Floats, str, int]
"""The arguments of ``FlatProgram.solution``."""


class ClarabelBackend(Backend):
    """``options`` are the fields of ``clarabel.DefaultSettings``."""

    name = "clarabel"
    spans_bags = True

    def solve(self, program: ConicProgram, settings: Settings) -> Solution:
        check_options(settings.options)
        flat, estimate = flatten(program), self.estimate(program.cost)
        solve = _solve_spanning if program.spanning else _solve
        return flat.solution(*run_compiled(solve, bare(flat), settings, estimate, asks=True))


def bare(flat: FlatProgram) -> FlatProgram:
    """Without its tree, which a solver's process does not need."""
    return dataclasses.replace(flat, program=cast(ConicProgram, None))


def _solve_spanning(flat: FlatProgram, settings: Settings) -> Found:
    """Most blocks have size 2. Each is turned into a second-order cone, which is quicker."""
    sizes = np.array(flat.sizes)
    last = np.cumsum(sizes * (sizes + 1) // 2)[sizes == 2] - 1
    first, root = last - 2, math.sqrt(0.5)
    turn = scipy.sparse.eye_array(len(flat.f), format="lil")  # it is its own inverse
    turn[first, first] = turn[first, last] = turn[last, first] = root
    turn[last, last] = -root
    turn = turn.tocsr()
    turned = dataclasses.replace(flat, c=_SPANNING_UNIT * flat.c, F=turn @ flat.F, f=turn @ flat.f)
    enough = _SPANNING_UNIT * settings.tolerance / (_SPARE_ACCURACY * math.sqrt(len(flat.c) + 1))
    ends = {name: max(enough, _TOLERANCE) for name in ("tol_feas", "tol_gap_abs")}
    own = dataclasses.replace(settings, options={**_SPANNING_OPTIONS, **ends, **settings.options})
    y, multipliers, z, status, iterations = _solve(turned, own, is_turned=True)
    return y, multipliers / _SPANNING_UNIT, turn @ z / _SPANNING_UNIT, status, iterations


def _solve(flat: FlatProgram, settings: Settings, is_turned: bool = False) -> Found:
    (rows, moments), entries = flat.A.shape, len(flat.f)
    # The unknowns are (λ, z): Aᵀλ + Fᵀz = c, and the slack z lies in the cones.
    matrix = scipy.sparse.block_array(
        [
            [flat.A.T, flat.F.T],
            [scipy.sparse.csc_array((entries, rows)), -scipy.sparse.eye_array(entries)],
        ],
        format="csc",
    )
    cones = [clarabel.ZeroConeT(moments)]
    for size, run in itertools.groupby(flat.sizes):
        sizes = list(run)
        if size == 1:  # a semidefinite cone would pay for a factorisation each
            cones.append(clarabel.NonnegativeConeT(len(sizes)))
        elif size == 2 and is_turned:
            cones += [clarabel.SecondOrderConeT(3)] * len(sizes)
        else:
            cones += map(clarabel.PSDTriangleConeT, sizes)
    options = clarabel.DefaultSettings()
    for name, value in (TUNED_OPTIONS | dict(settings.options)).items():
        setattr(options, name, value)
    solver = clarabel.DefaultSolver(
        scipy.sparse.csc_array((rows + entries, rows + entries)),
        np.concatenate([-flat.b, flat.f]),
        matrix,
        np.concatenate([flat.c, np.zeros(entries)]),
        cones,
        options,
    )

    def terminate(info: Any) -> bool:
        settings.report(info.iterations)
        return settings.stop()

    solver.set_termination_callback(terminate)
    found = solver.solve()
    x, status = np.array(found.x), _STATUS.get(str(found.status), "stalled")
    return np.array(found.z[:moments]), x[:rows], x[rows:], status, found.iterations


def check_options(options: Mapping[str, Any]) -> None:
    """Name the first that Clarabel does not take."""
    settings = clarabel.DefaultSettings()
    known = [name for name in dir(settings) if not name.startswith("_") and name != "default"]
    for name, value in options.items():
        if name not in known:
            raise unknown_name("Clarabel option", name, known)
        try:
            setattr(settings, name, value)
            # Clarabel checks some values only as it builds a solver.
            empty = scipy.sparse.csc_array((1, 1))
            cones = [clarabel.NonnegativeConeT(1)]
            clarabel.DefaultSolver(empty, np.zeros(1), empty, np.ones(1), cones, settings)
        except Exception as error:
            raise InputError(
                f"Clarabel option {name}: {brief(value)} is refused: {error}"
            ) from None
