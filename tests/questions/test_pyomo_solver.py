"""``SolverFactory("lrdecomp")``, as a Pyomo script uses any solver."""

import subprocess
import sys

import pyomo.environ as pyo
import pytest

import lrdecomp as lr


@pytest.fixture
def model():
    """x = 3 and k = 2 give 6."""
    own = pyo.ConcreteModel()
    own.part = pyo.Block()
    own.part.x = pyo.Var(["a b"], bounds=(0, 4))
    own.k, own.unused = pyo.Var(domain=pyo.Integers, bounds=(0, 5)), pyo.Var(initialize=7)
    own.room = pyo.Constraint(expr=own.part.x["a b"] + 2 * own.k <= 7)
    own.gain = pyo.Objective(expr=own.part.x["a b"] * own.k, sense=pyo.maximize)
    return own


def test_it_is_there_with_no_import_and_imports_nothing_before():
    script = (
        "import sys, pyomo.environ as pyo\n"
        "print('lrdecomp' in sys.modules, pyo.SolverFactory('lrdecomp').available())"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False True\n"


def test_the_point_and_the_bounds_are_loaded(model, capsys):
    with pyo.SolverFactory("lrdecomp") as solver:
        results = solver.solve(model, tee=True, keepfiles=False)
    pyo.assert_optimal_termination(results)
    assert (model.part.x["a b"].value, model.k.value, model.unused.value) == (
        pytest.approx(3),
        2,
        7,
    )
    assert 6 - 1e-6 < results.problem.lower_bound <= 6 <= results.problem.upper_bound < 6 + 1e-5
    assert "best value" in capsys.readouterr().out
    assert lr.verify(lr.Problem(model), solver.result.certificate()).bound >= 6


def test_loading_can_wait(model):
    results = pyo.SolverFactory("lrdecomp").solve(model, load_solutions=False)
    assert model.k.value is None
    model.solutions.load_from(results)
    assert model.k.value == 2


def test_an_infeasible_model_keeps_its_values(model):
    model.more = pyo.Constraint(expr=model.k**2 >= 10)
    results = pyo.SolverFactory("lrdecomp").solve(model)
    assert (results.solver.termination_condition, model.k.value) == ("infeasible", None)


def test_the_limits_go_by_other_solvers_names():
    own = pyo.ConcreteModel()
    own.x = pyo.Var(range(6), bounds=(-3, 3), initialize=0.3)
    own.f = pyo.Objective(
        expr=sum(
            pyo.sin(3 * own.x[i] * own.x[i - 1 if i else 5] + own.x[i]) * own.x[i] for i in own.x
        )
    )
    solver = pyo.SolverFactory("lrdecomp")
    assert (
        solver.solve(own, timelimit=0, warmstart=True).solver.termination_condition
        == "maxTimeLimit"
    )
    solver.options["mipgap"] = 0.9
    assert pyo.check_optimal_termination(solver.solve(own))
    assert 1e-6 < solver.result.gap <= 0.9
    with pytest.raises(lr.InputError, match="unknown option 'threads'"):
        solver.solve(own, options={"threads": 2})


def test_what_is_not_supported_is_refused_by_name(model):
    model.bend = pyo.Constraint(expr=pyo.asin(model.k / 9) <= 1)
    with pytest.raises(lr.InputError, match=r"constraint 'bend'.*asin"):
        pyo.SolverFactory("lrdecomp").solve(model)
