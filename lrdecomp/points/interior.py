"""Local minima by IPOPT, an interior-point method with sparse second derivatives.

The lifted variables are unknowns and their definitions are equalities, so the matrices are as
sparse as the lifted problem.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import scipy

from lrdecomp.arrays import Floats, Integers
from lrdecomp.deadline import checkpoint
from lrdecomp.points.float_model import FloatModel, State, TermTable
from lrdecomp.points.function_model import Calls, FunctionModel

_OPTIONS = {
    "print_level": 0,
    "sb": "yes",  # no banner
    "option_file_name": "",  # not even one that lies in the working directory
    "max_iter": 300,
    "tol": 1e-12,
    "compl_inf_tol": 1e-16,  # a value may be far smaller than the slopes on the box
    "acceptable_tol": 1e-9,
    "acceptable_iter": 5,
    "bound_relax_factor": 0.0,
    "mu_strategy": "adaptive",
    # A weak barrier leaves the point in the basin in which it starts.
    "mu_init": 1e-4,
    "bound_push": 1e-3,
    "slack_bound_push": 1e-4,
    "bound_mult_init_method": "mu-based",
    "mumps_pivot_order": 5,  # METIS
    "mumps_permuting_scaling": 0,  # its matching fails where equalities are dependent
}
_AT_END = 1e-9
"""A coordinate this near an end that pushes on it is held off only by the barrier."""
_AT_KINK, _FEASIBLE = 1e-7, 1e-10
"""An argument of ``abs`` and a violation that count as zero, in the model's units."""
_MAX_CROSSINGS = 8
_STEEPEST = 1e3
"""The most by which a slope is taken to pass the objective's size."""

_PROGRAMS: WeakKeyDictionary[TermTable, _Program] = WeakKeyDictionary()
"""By a model's definitions, so that one program serves every start."""


def polish_interior(
    model: FloatModel, start: State, stop: Callable[[], bool], share: float = 1.0
) -> State:
    """A local minimum of a model in plain powers, at most a ``share`` of the way to each face.

    It may be infeasible, which the caller checks.
    """
    if model.definitions not in _PROGRAMS:
        checkpoint()
        _PROGRAMS[model.definitions] = _Program(model)
    return _PROGRAMS[model.definitions].solve(model, start, stop, share)


@functools.cache
def expose_blas() -> None:
    """Let threadpoolctl limit IPOPT's BLAS, which CasADi loads late and under a name of its own."""
    import casadi
    import threadpoolctl

    class CasadiBlas(threadpoolctl.OpenBLASController):  # type: ignore[misc]
        filename_prefixes = ("libcasadi-tp-openblas",)

    threadpoolctl.register(CasadiBlas)
    casadi.has_nlpsol("ipopt")  # loads it, and unlike load_nlpsol is silent if that has been done


class _Program:
    """The objective's scale is a parameter, since it depends on the start."""

    def __init__(self, model: FloatModel) -> None:
        import casadi

        functions, defined = model.functions, len(model.names) - model.n
        equalities, inequalities = len(model.lifted.equalities), len(model.lifted.inequalities)
        # IPOPT ignores the objective, or gives up, unless unknowns outnumber equalities. Those may
        # be dependent, so idle unknowns make up the number.
        self._idle = max(equalities - model.n + 1, 0)
        # A few operations on whole vectors are differentiated far sooner than many on scalars.
        kind = casadi.MX if model.lifted.rows_span else casadi.SX
        unknowns, weight = kind.sym("z", len(model.names) + self._idle), kind.sym("weight")
        z, idle = casadi.vertsplit(unknowns, [0, len(model.names), unknowns.numel()])
        if model.lifted.rows_span:
            rows = (values := _quadratic_values(functions, z))[1:, 0]
        else:
            values = _values(functions, z)
            rows = casadi.vertcat(_values(model.definitions, z), values[1:, 0])
        objective = weight * values[0] + casadi.sumsqr(idle)
        calls = model.calls if isinstance(model, FunctionModel) else []
        self._kinks = _first_arguments(own for own in calls if own.function == "abs")
        self._positive = _first_arguments(own for own in calls if own.has_domain)
        signs = kind.sym("signs", len(model.names) * bool(calls))
        if isinstance(model, FunctionModel):
            for own in calls:
                rows[(own.results - model.n).tolist()] = _function_rows(model, own, z, signs)
        self._sign_count, parameters = signs.numel(), casadi.vertcat(weight, signs)
        program = {"x": unknowns, "p": parameters, "f": objective, "g": rows}
        self._watcher = _watcher_type()()
        options = {
            "ipopt": _OPTIONS,
            "iteration_callback": self._watcher,
            "print_time": False,
            "show_eval_warnings": False,
            "calc_lam_p": False,
        }
        self._solver = casadi.nlpsol(
            "local", "ipopt", {k: casadi.densify(v) for k, v in program.items()}, options
        )
        self._free = np.full(defined + self._idle, np.inf)
        above = np.append(np.zeros(defined + equalities), np.full(inequalities, np.inf))
        self._limits = {"lbg": 0, "ubg": above}
        self._factors = functions.variables.size + model.definitions.variables.size
        jacobian, hessian = map(self._solver.get_function, ("nlp_jac_g", "nlp_hess_l"))
        diagonal = z.numel() + self._idle + len(above)
        self._entries = jacobian.nnz_out(1) + hessian.nnz_out(0) + diagonal
        model.effort.differentiate(self._factors)

    def solve(
        self, model: FloatModel, start: State, stop: Callable[[], bool], share: float
    ) -> State:
        """Each ``abs`` keeps its side, so that its kink is a bound. Then it may change sides."""
        signs = np.where(start.variables < 0, -1.0, 1.0)[: self._sign_count]
        best = self._solve(model, start, stop, share, signs)
        for _ in range(_MAX_CROSSINGS):
            reached = self._kinks[signs[self._kinks] * best.variables[self._kinks] < _AT_KINK]
            if not len(reached) or stop():
                break
            signs[reached] *= -1
            end = self._solve(model, best, stop, share, signs)
            if not merit(model, end) < merit(model, best):
                break
            best = end
        return best

    def _solve(
        self, model: FloatModel, start: State, stop: Callable[[], bool], share: float, signs: Floats
    ) -> State:
        slope = model.gradient(start, np.eye(1, len(start.values))[0])
        scale = max(np.abs(slope).max(), abs(start.values[0]) / model.n) or 1.0
        if self._sign_count:  # at the edge of a domain the slopes say nothing of the scale
            scale = min(scale, _STEEPEST * max(abs(start.values[0]), 1.0))
        lower = np.append((1 - share) * start.u - share, -self._free)
        upper = np.append((1 - share) * start.u + share, self._free)
        lower[self._positive] = lower[self._kinks[signs[self._kinks] > 0]] = 0
        upper[self._kinks[signs[self._kinks] < 0]] = 0

        def must_stop() -> bool:
            model.effort.iterate(self._entries, self._factors)
            return stop()

        self._watcher.must_stop = must_stop
        try:
            found = self._solver(
                x0=np.append(np.nan_to_num(start.variables), np.zeros(self._idle)),
                p=np.append(1 / scale, signs),
                lbx=lower,
                ubx=upper,
                **self._limits,
            )
        finally:
            self._watcher.must_stop = None  # it holds the model, which must be free to go
        u, push = (found[key].full().ravel()[: model.n] for key in ("x", "lam_x"))
        at_end = 1 - np.abs(u) < np.minimum(_AT_END, np.abs(push))
        return model.at(np.where(at_end, np.sign(u), u).clip(-1, 1))


def merit(model: FloatModel, state: State) -> tuple[float, float]:
    """Feasibility comes first."""
    return max(float(np.abs(model.misses(state)).max(initial=0)), _FEASIBLE), state.values[0]


def _first_arguments(calls: Iterable[Calls]) -> Integers:
    return np.array([number for own in calls for number in own.arguments[0]], dtype=int)


def _function_rows(model: FunctionModel, calls: Calls, z: Any, signs: Any) -> Any:
    """Each variable, less its function of the arguments."""
    import casadi

    u, *rest = (z[own.tolist(), 0] * casadi.DM(model.sizes[own]) for own in calls.arguments)
    formulas = {
        "abs": lambda: signs[calls.arguments[0].tolist(), 0] * u,
        "xlogx": lambda: u * casadi.log(u),
        "pow": lambda: u ** _exponents(model, calls, *rest),
    }
    value = formulas.get(calls.function, lambda: getattr(casadi, calls.function)(u))()
    return z[calls.results.tolist(), 0] - value / casadi.DM(model.sizes[calls.results])


def _exponents(model: FunctionModel, calls: Calls, symbols: Any) -> Any:
    """Numbers where they are constant, since a negative base has no slope by its exponent."""
    for i, number in enumerate(calls.arguments[1]):
        if not (exponent := model.plain.definitions[number - model.n].polynomial).degree:
            symbols[i] = float(exponent.constant_term)
    return symbols


def _values(table: TermTable, z: Any) -> Any:
    """The column of the table's polynomials in the symbols z."""
    import casadi

    padded, terms = casadi.vertcat(z, 1), casadi.SX.ones(len(table.owners))
    for variables, powers in zip(table.variables, table.powers, strict=True):
        terms *= padded[variables.tolist(), 0] ** casadi.DM(powers.astype(float))
    return _summed(table, terms)


def _quadratic_values(table: TermTable, z: Any) -> Any:
    import casadi

    padded, first = casadi.vertcat(z, 1), table.variables[0]
    others = table.variables[1] if len(table.variables) > 1 else z.numel()
    second = np.where(table.powers[0] == 2, first, others)
    return _summed(table, padded[first.tolist(), 0] * padded[second.tolist(), 0])


def _summed(table: TermTable, terms: Any) -> Any:
    import casadi

    places = (table.owners, np.arange(len(table.owners)))
    matrix = scipy.sparse.csc_matrix(
        (table.coefficients, places), (len(table.polynomials), terms.numel())
    )
    return casadi.mtimes(casadi.DM(matrix), terms)


@functools.cache
def _watcher_type() -> Any:
    import casadi

    class Watcher(casadi.Callback):  # type: ignore[misc]
        """What IPOPT calls after each iteration. It takes none of the iterate."""

        def __init__(self) -> None:
            super().__init__()
            self.must_stop: Any = None
            self.construct("watcher", {})

        def get_n_in(self) -> int:
            return casadi.nlpsol_n_out()

        def get_sparsity_in(self, _: int) -> Any:
            return casadi.Sparsity(0, 0)

        def eval(self, _: object) -> list[int]:
            return [int(self.must_stop())]

    return Watcher
