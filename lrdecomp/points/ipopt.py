"""One run of IPOPT on a sparse program.

ipyopt carries IPOPT where it has a wheel. Elsewhere CasADi does, which is six times as large.
Either gets the same functions and the same options.
"""

from __future__ import annotations

import functools
import importlib.util
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.points.sparse_program import SparseProgram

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
    "mumps_pivot_order": 5,  # METIS, where MUMPS has it
    "mumps_permuting_scaling": 0,  # its matching fails where equalities are dependent
}


class Setting(NamedTuple):
    """What differs between the runs on one program."""

    weight: float
    """Of the objective."""
    signs: Floats
    lower: Floats
    upper: Floats


def minimise(
    program: SparseProgram, setting: Setting, start: Floats, stop: Callable[[], bool]
) -> tuple[Floats, Floats]:
    """The last iterate and the multipliers of its bounds. ``stop`` is asked once an iteration."""
    run = _Run(program, setting, start, stop)
    found = (_by_ipyopt if _has_ipyopt() else _by_casadi)(run)
    if run.failure is not None:
        raise run.failure
    return found[0][: program.size], found[1][: program.size]


@functools.cache
def _has_ipyopt() -> bool:
    return importlib.util.find_spec("ipyopt") is not None


@functools.cache
def expose_blas() -> None:
    """Let threadpoolctl limit CasADi's BLAS, which loads late and under a name of its own.

    That of ipyopt has no threads.
    """
    if _has_ipyopt():
        return
    import casadi
    import threadpoolctl

    class CasadiBlas(threadpoolctl.OpenBLASController):  # type: ignore[misc]
        filename_prefixes = ("libcasadi-tp-openblas",)

    threadpoolctl.register(CasadiBlas)
    casadi.has_nlpsol("ipopt")  # loads it, and unlike load_nlpsol is silent if that has been done


class _Run:
    """IPOPT ignores the objective, or gives up, unless unknowns outnumber equalities. Those may be
    dependent, so idle unknowns make up the number. Their squares are added to the objective."""

    def __init__(
        self, program: SparseProgram, setting: Setting, start: Floats, stop: Callable[[], bool]
    ) -> None:
        self._program, self._setting, self._stop = program, setting, stop
        self._idle = idle = np.arange(program.size, program.equality_count + 1)
        self.start = np.append(start, np.zeros(len(idle)))
        free = np.full(len(idle), np.inf)
        self.lower, self.upper = np.append(setting.lower, -free), np.append(setting.upper, free)
        self.above = np.where(np.arange(program.row_count - 1) < program.equality_count, 0, np.inf)
        """The upper limits of the constraints. The lower ones are 0."""
        first, second = program.jacobian_pattern, program.hessian_pattern
        self._sloped = first.columns[first.rows == 0]
        self.jacobian_places = first.rows[first.rows > 0] - 1, first.columns[first.rows > 0]
        self.hessian_places = np.append(second.rows, idle), np.append(second.columns, idle)
        self._values = _latest(lambda z: program.values(z, setting.signs))
        self._slopes = _latest(lambda z: self._finite(program.jacobian(z, setting.signs)))
        self._is_lost = False
        self.failure: BaseException | None = None

    def objective(self, z: Floats) -> float:
        idle = z[self._program.size :]
        return float(self._setting.weight * self._values(z)[0] + idle @ idle)

    def gradient(self, z: Floats) -> Floats:
        gradient = 2 * z
        gradient[: self._program.size] = 0
        gradient[self._sloped] = self._setting.weight * self._slopes(z)[: len(self._sloped)]
        return gradient

    def constraints(self, z: Floats) -> Floats:
        return self._values(z)[1:]

    def jacobian(self, z: Floats) -> Floats:
        return self._slopes(z)[len(self._sloped) :]

    def hessian(self, z: Floats, multipliers: Floats, factor: float) -> Floats:
        weights = np.concatenate([[factor * self._setting.weight], multipliers])
        own = self._finite(self._program.hessian(z, self._setting.signs, weights))
        return np.concatenate([own, [2 * factor] * len(self._idle)])

    def _finite(self, derivatives: Floats) -> Floats:
        """IPOPT steps back from a value that is no number, but passes such a slope on to MUMPS."""
        if np.isfinite(derivatives).all():
            return derivatives
        self._is_lost = True
        return np.zeros(len(derivatives))

    def goes_on(self) -> bool:
        return not (self.failure or self._is_lost or self._stop())

    def guarded(self, function: Callable[..., Any], instead: Any = 0.0) -> Callable[..., Any]:
        """No exception passes through IPOPT. So it is kept, and the run is made to end."""

        def call(*arguments: Any) -> Any:
            try:
                return function(*arguments)
            except BaseException as error:
                self.failure = self.failure or error
                return instead

        return call


def _latest(function: Callable[[Floats], Floats]) -> Callable[[Floats], Floats]:
    """IPOPT asks for the objective and for the constraints apart, at one point."""
    of_bytes = functools.lru_cache(maxsize=1)(lambda key: function(np.frombuffer(key)))
    return lambda z: of_bytes(z.tobytes())


def _by_ipyopt(run: _Run) -> tuple[Floats, Floats]:
    import ipyopt

    def filling(function: Callable[..., Floats]) -> Callable[..., None]:
        guarded = run.guarded(function)
        return lambda *arguments: np.copyto(arguments[-1], guarded(*arguments[:-1]))

    size, count = len(run.start), len(run.above)
    problem = ipyopt.Problem(
        *(size, run.lower, run.upper, count, np.zeros(count), run.above),
        *(run.jacobian_places, run.hessian_places, run.guarded(run.objective)),
        *(*map(filling, (run.gradient, run.constraints, run.jacobian)), filling(run.hessian)),
        run.guarded(lambda *_: run.goes_on(), False),
        ipopt_options=_OPTIONS,
    )
    below, above = np.zeros(size), np.zeros(size)
    return problem.solve(run.start, mult_x_L=below, mult_x_U=above)[0], above - below


def _by_casadi(run: _Run) -> tuple[Floats, Floats]:
    import casadi

    size, count, dense = len(run.start), len(run.above), casadi.Sparsity.dense

    def sparse(height: int, rows: Any, columns: Any) -> tuple[Any, Any]:
        """CasADi lists the entries of a matrix by column."""
        shape = casadi.Sparsity.triplet(height, size, rows.tolist(), columns.tolist())
        return shape, np.lexsort((rows, columns))

    def function(inputs: list[Any], outputs: list[Any], evaluate: Callable[..., Any]) -> Any:
        return _callback_type()(inputs, outputs, run.guarded(evaluate, [0.0] * len(outputs)))

    jacobian, jacobian_order = sparse(count, *run.jacobian_places)
    hessian, hessian_order = sparse(size, *run.hessian_places[::-1])
    point, one, rows = [dense(size, 1), dense(0, 1)], dense(1, 1), dense(count, 1)
    values = function(point, [one, rows], lambda z, _: (run.objective(z), run.constraints(z)))
    nothing = [casadi.Sparsity(0, 0)] * casadi.nlpsol_n_out()
    functions = {
        "grad_f": function(
            point, [one, point[0]], lambda z, _: (run.objective(z), run.gradient(z))
        ),
        "jac_g": function(
            point,
            [rows, jacobian],
            lambda z, _: (run.constraints(z), run.jacobian(z)[jacobian_order]),
        ),
        "hess_lag": function(
            [*point, one, rows],
            [hessian],
            lambda z, _, factor, weights: [run.hessian(z, weights, factor[0])[hessian_order]],
        ),
        "iteration_callback": function(
            nothing, [one], lambda *_: [not run.guarded(run.goes_on, False)()]
        ),
    }
    off = dict.fromkeys(("print_time", "show_eval_warnings", "calc_lam_p"), False)
    options = {"ipopt": _OPTIONS, "no_nlp_grad": True, **off, **functions}
    z = casadi.MX.sym("z", size)
    objective, constraints = values(z, casadi.MX(0, 1))
    solver = casadi.nlpsol("local", "ipopt", {"x": z, "f": objective, "g": constraints}, options)
    found = solver(x0=run.start, lbx=run.lower, ubx=run.upper, lbg=0, ubg=run.above)
    return found["x"].full().ravel(), found["lam_x"].full().ravel()


@functools.cache
def _callback_type() -> Any:
    import casadi

    class Function(casadi.Callback):  # type: ignore[misc]
        """From the entries of matrices with the patterns ``inputs`` to those of the ``outputs``."""

        def __init__(self, inputs: list[Any], outputs: list[Any], evaluate: Any) -> None:
            super().__init__()
            self._inputs, self._outputs, self._evaluate = inputs, outputs, evaluate
            self.construct("function", {})

        def get_n_in(self) -> int:
            return len(self._inputs)

        def get_n_out(self) -> int:
            return len(self._outputs)

        def get_sparsity_in(self, number: int) -> Any:
            return self._inputs[number]

        def get_sparsity_out(self, number: int) -> Any:
            return self._outputs[number]

        def has_eval_buffer(self) -> bool:
            return True

        def eval_buffer(self, given: list[Any], wanted: list[Any]) -> int:
            answers = self._evaluate(*(np.frombuffer(buffer or b"") for buffer in given))
            for buffer, answer in zip(wanted, answers, strict=True):
                if buffer:
                    np.frombuffer(buffer)[:] = answer
            return 0

    return Function
