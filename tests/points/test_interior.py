"""The sparse local solver, against closed forms."""

import numpy as np
import pytest

import lrdecomp as lr
from lrdecomp.lifting.lift import lift
from lrdecomp.points import ipopt
from lrdecomp.points.float_model import FloatModel
from lrdecomp.points.point_search import PointSearch
from lrdecomp.points.sparse_program import SparseProgram


@pytest.fixture(params=["ipyopt", "casadi"], autouse=True)
def carrier(request, monkeypatch):
    pytest.importorskip(request.param)
    monkeypatch.setattr(ipopt, "_has_ipyopt", lambda: request.param == "ipyopt")


def search_of(*arguments):
    return PointSearch(lift(lr.Problem(*arguments)), lambda: False)


@pytest.mark.parametrize("copies", [1, 2])
def test_one_start_solves_a_long_chain_of_equalities_even_if_they_repeat(copies):
    """With x_i = i·x_1, Σ (x_i − 1)² is least at x_1 = Σ i / Σ i²."""
    n = 150
    objective = " + ".join(f"(x{i} - 1)^2" for i in range(1, n + 1))
    links = [
        f"{k * i}*x{i + 1} == {k * (i + 1)}*x{i}" for k in (1, 3)[:copies] for i in range(1, n)
    ]
    search = search_of(objective, (-2, 2), "min", links)
    search.try_centre()
    assert search.x == pytest.approx(np.arange(1, n + 1) * 3 / (2 * n + 1), rel=1e-7)


def test_a_root_that_a_tiny_constraint_excludes_is_passed_over():
    constraints = ["u*(v - 1) == 0", "v*(v - 1) == 0", "u^2 + v^2 >= 1e-10"]
    result = lr.solve(lr.Problem("u^2 + v^2", (-2, 2), "min", constraints))
    assert result.status == "optimal"
    assert result.lower_bound <= 1 <= result.value <= 1 + 1e-6


def test_an_end_that_holds_the_minimum_is_met_exactly():
    search = search_of("x - y + z^2", (0.1, 0.7), "min", ["x + y + z <= 2"])
    search.try_centre()
    assert search.x.tolist() == [0.1, 0.7, 0.1]


def run_on_a_circle(stop):
    problem = lr.Problem("x + 2*y", (-1, 1), "min", ["x^2 + y^2 == 0.5"])
    setting = ipopt.Setting(1.0, np.ones(2), -np.ones(2), np.ones(2))
    program = SparseProgram(FloatModel(lift(problem)))
    return ipopt.minimise(program, setting, np.array([-0.6, -0.1]), stop)[0]


def test_a_run_ends_when_it_is_asked_to_and_writes_nothing(capfd):
    answers = iter([False, True])
    assert run_on_a_circle(lambda: False) == pytest.approx(-np.sqrt([0.1, 0.4]))
    assert run_on_a_circle(lambda: next(answers)) != pytest.approx(-np.sqrt([0.1, 0.4]))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("where", ["values", "jacobian", "hessian", "stop"])
def test_an_interruption_reaches_the_caller(where, monkeypatch, capfd):
    def interrupt(*_):
        raise KeyboardInterrupt

    if where != "stop":
        monkeypatch.setattr(SparseProgram, where, interrupt)
    with pytest.raises(KeyboardInterrupt):
        run_on_a_circle(interrupt if where == "stop" else lambda: False)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("where", ["jacobian", "hessian"])
def test_a_slope_that_is_no_number_ends_the_run(where, monkeypatch):
    own, calls = getattr(SparseProgram, where), []
    monkeypatch.setattr(SparseProgram, where, lambda *arguments: own(*arguments) * np.nan)
    assert np.isfinite(run_on_a_circle(lambda: bool(calls.append(1)))).all()
    assert len(calls) <= 1


def test_a_file_of_options_in_the_working_directory_is_not_read(tmp_path, monkeypatch, capfd):
    (tmp_path / "ipopt.opt").write_text("max_iter 0\nprint_level 5\n")
    monkeypatch.chdir(tmp_path)
    assert run_on_a_circle(lambda: False) == pytest.approx(-np.sqrt([0.1, 0.4]))
    assert capfd.readouterr() == ("", "")
