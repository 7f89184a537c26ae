"""The solver behind Pyomo's ``SolverFactory("lrdecomp")``. Only that imports this module."""

from __future__ import annotations

import contextlib
import inspect
import sys
from collections.abc import Mapping
from typing import Any

from pyomo.core import SymbolMap, maximize, minimize
from pyomo.opt import (
    OptSolver,
    Solution,
    SolutionStatus,
    SolverResults,
    SolverStatus,
    TerminationCondition,
)

from lrdecomp import __version__
from lrdecomp.errors import InputError, brief, unknown_name
from lrdecomp.expressions.pyomo_model import read_pyomo
from lrdecomp.problem import Problem
from lrdecomp.solving.result import Result
from lrdecomp.solving.solve import DEFAULT_TIME_LIMIT, solve

_OPTIONS = [name for name in inspect.signature(solve).parameters if name != "problem"]
_SPELLINGS = {
    **dict.fromkeys(("timelimit", "limits/time", "maxtime"), "time_limit"),
    **dict.fromkeys(("mipgap", "mip_gap", "rel_gap", "mip_rel_gap", "limits/gap"), "tol"),
    **dict.fromkeys(("mipgapabs", "abs_gap", "mip_abs_gap", "limits/absgap"), "abs_tol"),
}
"""The limits as other solvers name them, in lower case."""
_ABOUT_FILES = (
    "keepfiles",
    "symbolic_solver_labels",
    "report_timing",
    "logfile",
    "solnfile",
    "suffixes",
    "file_determinism",
    "io_options",
    "skip_trivial_constraints",
)
"""Pyomo's keywords that mean nothing to a solver in the same process."""
_CAPABILITIES = ("linear", "integer", "quadratic_objective", "quadratic_constraint")


class PyomoSolver(OptSolver):  # type: ignore[misc]
    """``result`` is the ``Result`` of the last solve, which has its certificate."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords | {"type": "lrdecomp"})
        self._capabilities.update(dict.fromkeys(_CAPABILITIES, True))
        self.result: Result | None = None

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in __version__.split(".") if part.isdigit())

    def warm_start_capable(self) -> bool:
        return True

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        load_solutions: bool = True,
        timelimit: float | None = None,
        warmstart: bool = False,
        options: Mapping[str, Any] | None = None,
        options_string: str = "",
        **others: Any,
    ) -> Any:
        for name in others:
            if name not in _ABOUT_FILES:
                raise InputError(
                    f"solve: unknown keyword {brief(name)}; give lrdecomp's own in options"
                )
        given = [self.options, self._options_string_to_dict(options_string), options or {}]
        settings = {_option(name): value for own in given for name, value in own.items()}
        settings |= {} if timelimit is None else {"time_limit": timelimit}
        read = read_pyomo(model)
        problem = Problem(*read[:4], integers=read.integers, choices=read.choices)
        variables = {name: read.variables[name] for name in problem.variables}
        if warmstart:
            settings.setdefault("start", [own.value or 0.0 for own in variables.values()])
        with contextlib.redirect_stderr(sys.stdout) if tee else contextlib.nullcontext():
            self.result = result = solve(problem, **{"progress": bool(tee), **settings})
        if tee:
            print(result)
        limit = settings.get("time_limit")
        results = _results(result, model, DEFAULT_TIME_LIMIT if limit is None else limit)
        if (point := result.point) is not None:
            results._smap = symbols = SymbolMap()
            symbols.addSymbols([(own, name) for name, own in variables.items()])
            results.solution.insert(_solution(result, point))
            if load_solutions:
                model.solutions.load_from(results)
                results.solution.clear()
        return results


def _option(name: str) -> str:
    if (own := _SPELLINGS.get(name.lower(), name)) not in _OPTIONS:
        raise unknown_name("option", name, _OPTIONS)
    return own


def _results(result: Result, model: Any, time_limit: float) -> Any:
    """As for SCIP, a search that ends with an open gap is no failure."""
    results = SolverResults()
    solver, problem = results.solver, results.problem
    solver.name, solver.wallclock_time = f"lrdecomp {__version__}", result.seconds
    solver.time, solver.gap, solver.status = result.seconds, result.gap, SolverStatus.ok
    solver.termination_message = result.advice or result.status
    if result.status == "optimal":
        solver.termination_condition = TerminationCondition.optimal
    elif result.status == "infeasible":
        solver.termination_condition = TerminationCondition.infeasible
        solver.status = SolverStatus.warning
    elif result.seconds >= 0.9 * time_limit:  # it ends early, rather than begin a late step
        solver.termination_condition = TerminationCondition.maxTimeLimit
    else:
        has_point = result.x is not None
        solver.termination_condition = (
            TerminationCondition.feasible if has_point else TerminationCondition.other
        )
    problem.name, problem.sense = model.name, minimize if result.sense == "min" else maximize
    problem.lower_bound, problem.upper_bound = result.lower_bound, result.upper_bound
    problem.number_of_objectives, problem.number_of_variables = 1, len(result.variables)
    problem.number_of_constraints = model.nconstraints()
    return results


def _solution(result: Result, point: Mapping[str, float]) -> Any:
    solution = Solution()
    is_optimal = result.status == "optimal"
    solution.status = SolutionStatus.optimal if is_optimal else SolutionStatus.feasible
    solution.gap = result.upper_bound - result.lower_bound
    solution.variable.update({name: {"Value": value} for name, value in point.items()})
    solution._cuid = False
    return solution
