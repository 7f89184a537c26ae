import subprocess
import sys
import threading

import cvxpy
import pytest
from cvxpy.reductions.solvers.solving_chain import SolvingChain
from references import PAPER_FACTORS

import lrdecomp as lr
from lrdecomp.solving.backend import Settings
from lrdecomp.testing import BackendTests, ValidityTests

PAPER = lr.Problem(lr.CPPolynomial(PAPER_FACTORS))
BACKENDS = ["clarabel", "cvxpy", "native"]


class TestClarabel(BackendTests):
    backend = "clarabel"
    iteration_option = "max_iter"


class TestNative(BackendTests):
    backend = "native"
    iteration_option = "max_iter"


class TestCvxpy(BackendTests):
    backend = "cvxpy"
    iteration_option = "max_iter"

    def test_a_stop_is_honoured(self, monkeypatch):
        assert_a_stop_abandons_the_solver(self.backend, SolvingChain, "solve_via_data", monkeypatch)


class TestEcos(ValidityTests):
    backend = "ecos"
    iteration_option = "max_iters"

    def test_a_stop_is_honoured(self, monkeypatch):
        assert_a_stop_abandons_the_solver(
            self.backend, pytest.importorskip("ecos"), "solve", monkeypatch
        )


def assert_a_stop_abandons_the_solver(backend, owner, name, monkeypatch):
    """That solver has no callback, so the backend must leave without it."""
    started, released = threading.Event(), threading.Event()

    def hang(*arguments, **options):
        started.set()
        released.wait(timeout=30)

    monkeypatch.setattr(owner, name, hang)
    with pytest.raises(TimeoutError, match="stopped"):
        lr.get_backend(backend).solve(lr.relax(PAPER), Settings(stop=started.is_set))
    released.set()


@pytest.mark.parametrize(("relaxation", "order"), [("pushforward", 1), ("chordal", 2)])
@pytest.mark.parametrize("family", ["gaussian", "opposed"])
def test_the_backends_agree(family, relaxation, order):
    problem = lr.Problem(lr.generate(family, rank=2, n=4, seed=3))
    results = [lr.solve(problem, backend=b, relaxation=relaxation, order=order) for b in BACKENDS]
    assert [result.backend for result in results] == BACKENDS
    for result in results[1:]:
        assert result.relaxation_bound == pytest.approx(results[0].relaxation_bound, rel=1e-6)
        assert result.relaxed.moments[:3] == pytest.approx(results[0].relaxed.moments[:3], abs=1e-2)


def test_cvxpy_reaches_other_solvers():
    result = lr.solve(PAPER, solver="scs", relaxation="pushforward", order=1, options={"eps": 1e-6})
    assert -180.1 < result.relaxation_bound <= -180
    with pytest.raises(lr.InputError, match="unknown cvxpy solver 'NOPE'"):
        lr.solve(PAPER, solver="nope")
    with pytest.raises(lr.InputError, match="SCS option nope"):
        lr.solve(PAPER, solver="scs", options={"nope": 1})


@pytest.mark.parametrize(("weight", "sense"), [(1, "min"), (-1, "max")])
def test_the_unsolved_cvxpy_problem_is_in_the_users_units(weight, sense):
    problem = lr.Problem(lr.CPPolynomial(PAPER_FACTORS, [weight] * 2), sense=sense)
    model = lr.get_backend("cvxpy").model(lr.relax(problem))
    assert isinstance(model, cvxpy.Problem)
    assert model.value is None
    assert model.solve(solver="CLARABEL") == pytest.approx(-180 * weight, rel=1e-5)


def test_the_direct_backend_does_not_import_cvxpy():
    program = (
        "import sys, lrdecomp as lr;"
        "assert 'clarabel' not in sys.modules;"
        "lr.solve(lr.Problem(lr.generate('opposed', 2, 3)), backend='clarabel');"
        "assert not {'cvxpy', 'matplotlib'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


def test_ecos_is_weaker_than_an_sdp_and_stronger_than_intervals():
    problem = lr.Problem(lr.generate("opposed", rank=2, n=20))
    result = lr.solve(problem, backend="ecos", relaxation="pushforward", order=1)
    assert result.bound_source == "relaxation"
    assert result.lower_bound < lr.solve(problem).lower_bound - 1e-3
    with pytest.raises(lr.InputError, match="unknown ECOS option 'max_iter'"):
        lr.solve(problem, backend="ecos", options={"max_iter": 3})
    with pytest.raises(lr.InputError, match="the backend 'ecos'"):
        lr.solve(problem, backend="cvxpy", solver="ECOS")
