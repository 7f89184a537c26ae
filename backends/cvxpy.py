"""The modelling backend: the program as a ``cvxpy.Problem``, for any SDP solver it reaches."""

from __future__ import annotations

import math
import signal
import sys
import warnings
from dataclasses import replace
from types import SimpleNamespace
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from cvxpy.reductions.solvers.defines import SOLVER_MAP_CONIC
from scipy import sparse

from lrdecomp.arrays import Integers
from lrdecomp.errors import InputError, at, unknown_name
from lrdecomp.relaxation.backend import Backend, Settings
from lrdecomp.relaxation.flat import FlatProgram, flatten, triangle
from lrdecomp.relaxation.functional import Functional
from lrdecomp.relaxation.program import ConicProgram, Solution

from .apart import run_compiled
from .clarabel import TUNED_OPTIONS, Found, bare, check_options

_STATUS = {"optimal": "solved", "optimal_inaccurate": "almost", "user_limit": "stopped"}

_DEFAULTS: dict[str, dict[str, Any]] = {
    # Without this, cvxpy throws a stalled solver's iterate away, though it gives a bound.
    "CLARABEL": {"accept_unknown": True},
    "MOSEK": {"accept_unknown": True},
    # Its other factorisations need independent equalities, and a relaxation's are often not.
    "CVXOPT": {"kktsolver": "robust"},
}

_SCS_INTERRUPTED = -5
_COMPILER_OPTIONS = ("canon_backend", "enforce_dpp", "ignore_dpp")
"""Arguments of ``Problem.solve`` that are for cvxpy, and not for the solver."""


class _Model(NamedTuple):
    """cvxpy has no empty variables or constraints, so λ and the identity are padded by one."""

    multipliers: Any
    z: Any
    identity: Any
    bound: Any
    """Without the program's offset."""


class MomentModel:
    """The moment side of a program, in the problem's own names and units.

    Attributes
    ----------
    problem
        The unsolved ``cvxpy.Problem``. Its value is a solver's estimate, not a certified bound.
    """

    def __init__(self, program: ConicProgram) -> None:
        flat, self._functional = flatten(program), Functional(program)
        self._y = y = cp.Variable(len(program.objective), name="scaled moments")
        free = y[np.delete(np.arange(y.size), program.masses)] if len(flat.c) else None
        constraints = [y[program.masses] == 1]
        if rows := program.equalities.shape[0] - program.one_sided:
            constraints.append(program.equalities[:rows] @ y == 0)
        if free is not None:
            constraints += _cones(np.array(flat.sizes), flat.F @ free + flat.f, solver="")
        unit = _unit(program)
        goal = (cp.Minimize if unit > 0 else cp.Maximize)(unit * program.objective @ y)
        with warnings.catch_warnings():  # its size is not the user's doing
            warnings.filterwarnings("ignore", ".*too many subexpressions")
            self.problem = cp.Problem(goal, constraints)

    def moment(self, polynomial: str) -> Any:
        """L of a polynomial such as ``"x1*x2"``, as a cvxpy expression. Some bag must hold each
        term. It may name lifted variables."""
        with at("moment"):
            return self._functional.row(polynomial) @ self._y

    def moment_matrix(self, bag: int) -> Any:
        """That of the measure which holds a bag, on the full basis, as a cvxpy expression."""
        with at("moment_matrix"):
            measure = self._functional.at(bag)
            rows = measure.coordinates(measure.rows, measure.basis)
        y, (weights, positions) = self._y[measure.columns], measure.entries(measure.basis)
        terms = (w * y[read.ravel()] for w, read in zip(weights, positions, strict=True))
        return rows @ cp.reshape(sum(terms), positions.shape[1:], "C") @ rows.T

    def rows(self, bag: int) -> tuple[str, ...]:
        """The monomials that label the rows of that matrix."""
        with at("rows"):
            return tuple(map(str, self._functional.at(bag).rows))


class CvxpyBackend(Backend):
    """``solver`` is a cvxpy solver name, Clarabel by default; ``options`` go to that solver."""

    name = "cvxpy"
    spans_bags = True
    chooses_solver = True

    def model(self, program: ConicProgram) -> Any:
        """The unsolved ``cvxpy.Problem``: the sum-of-squares side, in the problem's own units.

        Its value is a solver's estimate, not a certified bound.
        """
        flat, unit = flatten(program), _unit(program)
        grams = [cp.Variable((size, size), PSD=True) for size in flat.sizes]
        entries = cp.hstack([cp.vec(gram, order="F") for gram in grams])
        pickers = {size: _triangle_picker(size) for size in set(flat.sizes)}
        pick = sparse.block_diag([pickers[size] for size in flat.sizes], format="csr")
        model = _model(flat, pick @ entries)
        goal = (cp.Maximize if unit > 0 else cp.Minimize)(unit * (flat.offset + model.bound))
        with warnings.catch_warnings():  # its size is not the user's doing
            warnings.filterwarnings("ignore", ".*too many subexpressions")
            return cp.Problem(goal, [model.identity])

    def moment_model(self, program: ConicProgram) -> MomentModel:
        """The moment side, in which a moment or a bag's matrix is found by name."""
        with at("moment_model"):
            return MomentModel(program)

    def solve(self, program: ConicProgram, settings: Settings) -> Solution:
        solver, options = _check_solver(settings)
        flat, checked = flatten(program), replace(settings, solver=solver, options=options)
        estimate = self.estimate(program.cost)
        return flat.solution(*run_compiled(_solve, bare(flat), checked, estimate, asks=False))


def _unit(program: ConicProgram) -> float:
    if abs(program.exponent) >= sys.float_info.max_exp:
        raise InputError("the objective's size passes the range of a double; rescale the factors")
    return math.ldexp(program.sign, program.exponent)


def _solve(flat: FlatProgram, settings: Settings) -> Found:
    z, solver, options = cp.Variable(len(flat.f)), str(settings.solver), dict(settings.options)
    model, cones = _model(flat, z), _cones(np.array(flat.sizes), z, solver)
    found = _run(cp.Problem(cp.Maximize(model.bound), [model.identity, *cones]), solver, options)
    status = _STATUS.get(found.status, "stalled")
    if found.status.startswith("unbounded"):  # cvxpy does not return the ray, so prove 0 ≥ 1
        model, status = _model(replace(flat, c=np.zeros_like(flat.c)), z), "infeasible"
        capped = cp.Problem(cp.Maximize(model.bound), [model.identity, model.bound <= 1, *cones])
        found = _run(capped, solver, options)
    if z.id not in found.primal_vars:
        raise RuntimeError(f"cvxpy ended with status {found.status}")
    moments = found.dual_vars.get(model.identity.id)
    return (
        np.zeros(len(flat.c)) if moments is None else np.ravel(moments)[:-1],
        found.primal_vars[model.multipliers.id][:-1],
        found.primal_vars[z.id],
        status,
        found.attr.get("num_iters") or 0,
    )


def _model(flat: FlatProgram, z: Any) -> _Model:
    multipliers = cp.Variable(len(flat.b) + 1, name="multipliers")
    by_multiplier = sparse.block_diag([flat.A.T, sparse.eye_array(1)], format="csr")
    by_gram = sparse.vstack([flat.F.T, sparse.csr_array((1, len(flat.f)))], format="csr")
    identity = by_multiplier @ multipliers + by_gram @ z == np.append(flat.c, 0)
    return _Model(multipliers, z, identity, np.append(flat.b, 0) @ multipliers - flat.f @ z)


def _cones(sizes: Integers, z: Any, solver: str) -> list[Any]:
    """One constraint for all the blocks of a size, since cvxpy takes 10 ms to compile each.

    It lays such a stack out wrongly for a solver that takes full matrices, as CVXOPT does.
    """
    takes_stacks = getattr(SOLVER_MAP_CONIC.get(solver), "PSD_TRIANGLE_KIND", None) is not None
    lengths, cones = sizes * (sizes + 1) // 2, []
    for size in np.unique(sizes).tolist():
        i, j, scale = triangle(size)
        place = np.empty((size, size), dtype=int)
        place[i, j] = place[j, i] = np.arange(len(i))
        stack = (np.cumsum(lengths) - lengths)[sizes == size, None, None] + place
        for read in [stack] if takes_stacks or size == 1 else stack:
            weights = np.broadcast_to(1 / scale[place], read.shape).ravel("F")
            rows = (weights, read.ravel("F"), np.arange(read.size + 1))
            entries = sparse.csr_array(rows, shape=(read.size, z.size)) @ z
            cones.append(entries >= 0 if size == 1 else cp.reshape(entries, read.shape, "F") >> 0)
    return cones


def _triangle_picker(size: int) -> sparse.csr_array:
    i, j, scale = triangle(size)
    return sparse.csr_array((scale, (np.arange(len(i)), i + size * j)), shape=(len(i), size**2))


def _check_solver(settings: Settings) -> tuple[str, dict[str, Any]]:
    """Try the solver and each option on a tiny SDP, so that a mistake is named as one."""
    solver, options = str(settings.solver or "CLARABEL").upper(), dict(settings.options)
    if solver == "CLARABEL":
        check_options(options)
        return solver, TUNED_OPTIONS | options
    if solver.startswith("ECOS"):
        raise InputError(
            "solver: ECOS has no semidefinite cone; the backend 'ecos' solves a weaker, "
            "second-order-cone relaxation with it"
        )
    if solver not in cp.installed_solvers():
        raise unknown_name("cvxpy solver", solver, cp.installed_solvers())
    for trial in ({}, *({name: value} for name, value in options.items())):
        gram = cp.Variable((3, 3), PSD=True)
        try:
            _run(cp.Problem(cp.Minimize(cp.trace(gram)), [gram[0, 1] == 1]), solver, trial)
        except cp.SolverError as error:
            if not trial:
                raise InputError(f"solver: {solver} cannot solve semidefinite programs") from error
        except (TypeError, ValueError, KeyError) as error:
            cause = " ".join(str(error).split())
            raise InputError(f"{solver} option {', '.join(trial)}: {cause}") from error
    return solver, options


def _run(problem: Any, solver: str, options: dict[str, Any]) -> Any:
    """The steps of ``Problem.solve``, which itself warns of what the certified bound shows anyway.

    A filter for that would belong to the whole process, and so to other threads too.
    """
    options = {"canon_backend": "SCIPY"} | _DEFAULTS.get(solver, {}) | options
    verbose, warm_start = options.pop("verbose", False), options.pop("warm_start", False)
    compiling = {name: options.pop(name) for name in _COMPILER_OPTIONS if name in options}
    data, chain, inverse = problem.get_problem_data(solver, solver_opts=options, **compiling)
    answer = chain.solve_via_data(problem, data, warm_start, verbose, options)
    if solver == "SCS" and answer["info"]["status_val"] == _SCS_INTERRUPTED:
        signal.raise_signal(signal.SIGINT)  # SCS takes Ctrl-C for itself
        raise TimeoutError("stopped by Ctrl-C")
    if solver == "CLARABEL" and str(answer.status) == "NumericalError":
        # cvxpy would throw this iterate away too, whatever its options say.
        fields = {name: getattr(answer, name) for name in dir(answer) if not name.startswith("_")}
        answer = SimpleNamespace(**fields | {"status": "InsufficientProgress"})
    return chain.invert(answer, inverse)
