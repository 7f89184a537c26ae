"""Tests that any backend should pass, for its author to run with pytest::

    from lrdecomp.testing import BackendTests

    class TestMine(BackendTests):
        backend = "mine"

Every optimum here is known in closed form. This module needs pytest, and nothing else in the
package imports it.
"""

from __future__ import annotations

import math
from typing import Any

import pytest

from lrdecomp.certificates.bound import certify
from lrdecomp.certificates.verify import verify
from lrdecomp.errors import InputError
from lrdecomp.polynomials.cp import CPPolynomial
from lrdecomp.problem import Problem
from lrdecomp.relaxation.backend import Backend, Settings, get_backend
from lrdecomp.selection.lazy_ir import build_ir
from lrdecomp.solving.relaxations import relax
from lrdecomp.solving.result import Result
from lrdecomp.solving.solve import solve

__all__ = ["BackendTests", "ValidityTests"]

# The example of Balada Gaggioli, Henrion and Korda, least at (1, −1, −1, 1, −1).
_FACTORS = [
    [[1, 2], [-2, 1], [0, -1], [3, 1], [2, -3]],
    [[-1, 1], [0, 2], [1, 3], [0, -1], [1, -1]],
]
_CHAIN, _CHAIN_OPTIMUM = Problem(CPPolynomial(_FACTORS), (-1, 1)), -180
# Three legs of two edges each. With u = a + h/2 a leg is u² + (a − p)² − h²/4, least at h = ±1.
_SPIDER = " + ".join(f"h*a{i} + a{i}^2 + (a{i} - p{i})^2" for i in range(3))
_CASES = {  # a problem, its optimum, and an ordering
    "chain": (_CHAIN, _CHAIN_OPTIMUM, "auto"),
    "branching": (Problem(_SPIDER), -3 / 4, "min-fill"),
    "inequality": (Problem("x*y", sense="max", constraints=["x^2 + y^2 <= 1"]), 1 / 2, "auto"),
    "equality": (Problem("x^2 + y^2", constraints=["x + y == 1"]), 1 / 2, "auto"),
}


class ValidityTests:
    """The tests for a backend whose bounds may be loose, such as one without a PSD cone.

    Subclass it under a name that starts with ``Test``, and set the attributes that apply.

    Attributes
    ----------
    backend
        A registered name, or an instance.
    accuracy
        How close to a tight optimum the certified bound must come, relative to its size.
    iteration_option
        The solver's option that limits its iterations, if there is one.
    can_stop
        False if the solver has no callback, and so cannot ask ``Settings.stop``.
    """

    backend: str | Backend
    accuracy = 1e-6
    iteration_option: str | None = None
    can_stop = True

    @pytest.mark.parametrize("name", _CASES)
    @pytest.mark.parametrize(("relaxation", "order"), [("pushforward", 1), ("chordal", 2)])
    def test_a_known_optimum(self, name: str, relaxation: str, order: int) -> None:
        problem, optimum, ordering = _CASES[name]
        ir = build_ir(problem, ordering)
        result = solve(ir, backend=self.backend, relaxation=relaxation, order=order)
        self._check(result, optimum)
        verify(problem, result.certificate())

    def test_a_search_on_cells(self) -> None:
        result = solve(_CHAIN, backend=self.backend, relaxation="cells")
        self._check(result, _CHAIN_OPTIMUM)
        verify(_CHAIN, result.certificate())

    @pytest.mark.parametrize("box", [(-1, 1), (0.5, 0.5)], ids=["interval", "point"])
    def test_a_constant_problem(self, box: tuple[float, float]) -> None:
        result = solve(Problem(CPPolynomial([[[3], [2]]]), box), backend=self.backend)
        self._check(result, 6)
        self._check_close(result, 6)

    @pytest.mark.parametrize("sense", ["min", "max"])
    def test_infeasibility_is_certified(self, sense: str) -> None:
        # On the disc, x + y is at most √2. Intervals alone do not see that.
        problem = Problem("x*y", sense=sense, constraints=["x^2 + y^2 <= 1", "x + y >= 1.6"])
        result = solve(problem, backend=self.backend)
        assert result.status == "infeasible", f"the duals are no proof: {result.steps}"
        assert verify(problem, result.certificate()).infeasible

    def test_a_stop_is_honoured(self) -> None:
        if not self.can_stop:
            pytest.skip("the solver has no callback")
        reported: list[int] = []
        settings = Settings(stop=lambda: len(reported) >= 2, report=reported.append)
        program = relax(_CHAIN, "chordal", 2)
        solution = get_backend(self.backend).solve(program, settings)
        assert solution.status == "stopped", f"the status is {solution.status!r}"
        assert len(reported) <= 3, f"asked to stop after two iterations, it ran {reported}"
        assert certify(program, solution).value <= _CHAIN_OPTIMUM

    def test_three_iterations_still_give_a_valid_bound(self) -> None:
        result = self._solve_chain({self._iteration_option(): 3})
        assert result.steps[0].iterations == 3, result.steps[0]
        assert _bound(result) < _CHAIN_OPTIMUM - 1e-3, result.steps[0]

    def test_an_unknown_option_is_named(self) -> None:
        with pytest.raises(InputError, match="max_itre"):
            self._solve_chain({"max_itre": 3})

    def test_an_option_with_a_wrong_value_is_named(self) -> None:
        with pytest.raises(InputError, match=self._iteration_option()):
            self._solve_chain({self._iteration_option(): "many"})

    def _iteration_option(self) -> str:
        return self.iteration_option or pytest.skip("iteration_option is not set")

    def _solve_chain(self, options: dict[str, Any]) -> Result:
        return solve(_CHAIN, backend=self.backend, relaxation="chordal", order=2, options=options)

    def _check(self, result: Result, optimum: float) -> None:
        """The backend answered, and no bound is on the wrong side of the optimum."""
        sign, best = (1, result.lower_bound) if result.sense == "min" else (-1, result.upper_bound)
        bounds = [best, _bound(result), *(s.bound for s in result.steps if s.bound is not None)]
        assert all(sign * bound <= sign * optimum for bound in bounds), f"false bounds: {bounds}"
        assert result.backend == get_backend(self.backend).name

    def _check_close(self, result: Result, optimum: float) -> None:
        assert math.isclose(_bound(result), optimum, rel_tol=self.accuracy), (
            f"the bound is {_bound(result)} and the optimum {optimum}; "
            "check the signs of the duals and the layout of the cones"
        )


class BackendTests(ValidityTests):
    """The tests for a semidefinite backend: its bounds must also reach the optima.

    The core makes a valid bound of any duals, so this is the part that finds wrong ones.
    """

    def _check(self, result: Result, optimum: float) -> None:
        super()._check(result, optimum)
        self._check_close(result, optimum)


def _bound(result: Result) -> float:
    assert result.relaxation_bound is not None, f"the backend gave nothing: {result.steps}"
    return result.relaxation_bound
