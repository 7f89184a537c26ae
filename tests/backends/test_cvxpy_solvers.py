"""What the cvxpy backend assumes of the solvers behind it."""

import json
import signal
import threading
import warnings

import cvxpy
import pytest
import scs
from cvxpy.reductions.solvers.solving_chain import SolvingChain

import lrdecomp as lr
from lrdecomp.steering.control import Control

CIRCLE = lr.Problem("x*y", constraints=["x + y == 0.5", "x^2 + y^2 == 1"])
NAMED = {"relaxation": "chordal", "order": 2}


@pytest.fixture
def path(tmp_path):
    lr.save(CIRCLE, tmp_path / "circle.json")
    return tmp_path / "circle.json"


def test_cvxopt_takes_dependent_equalities():
    pytest.importorskip("cvxopt")
    result = lr.solve(CIRCLE, solver="cvxopt", **NAMED)
    assert result.relaxation_bound == pytest.approx((0.5**2 - 1) / 2, rel=1e-5)


@pytest.mark.parametrize("options", [{}, {"accept_unknown": False}])
def test_mosek_is_asked_for_its_stalled_iterate(options, monkeypatch):
    calls, compile_for = [], cvxpy.Problem.get_problem_data

    def for_clarabel(problem, solver, solver_opts, **others):
        calls.append((solver, dict(solver_opts)))
        return compile_for(problem, "CLARABEL", solver_opts=solver_opts, **others)

    monkeypatch.setattr(cvxpy, "installed_solvers", lambda: ["MOSEK"])
    monkeypatch.setattr(cvxpy.Problem, "get_problem_data", for_clarabel)
    lr.solve(CIRCLE, solver="mosek", options=options, **NAMED)
    assert calls[-1] == ("MOSEK", {"accept_unknown": not options})


def test_ctrl_c_that_scs_takes_for_itself_exits_130(command, path, monkeypatch):
    solve = scs.solve

    def interrupted(data, cones, **options):
        answer = solve(data, cones, **options)
        if threading.current_thread() is not threading.main_thread():  # not the trial of options
            print("Failure:interrupted")
            answer["info"]["status_val"] = scs.SIGINT
        return answer

    monkeypatch.setattr(scs, "solve", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        status, out, _ = command("solve", path, "--solver", "scs", "--json")
    finally:
        signal.signal(signal.SIGINT, before)
    assert (status, json.loads(out)["steps"][0]["solver_status"]) == (130, "stopped")


def test_the_time_limit_is_no_failure_and_leaves_warnings_on(command, path, monkeypatch):
    lr.get_backend("cvxpy")
    started, released, filters = threading.Event(), threading.Event(), list(warnings.filters)
    monkeypatch.setattr(
        SolvingChain, "solve_via_data", lambda *_, **__: started.set() or released.wait(30)
    )
    monkeypatch.setattr(Control, "elapsed", property(lambda _: 9.0 * started.is_set()))
    lr.solve(CIRCLE, backend="cvxpy", time_limit=5)
    assert warnings.filters == filters  # while the solver is still running
    started.clear()
    status, out, _ = command("solve", path, "--backend", "cvxpy", "--time-limit", 5, "--json")
    released.set()
    answer = json.loads(out)
    assert (status, answer["steps"][0]["solver_status"]) == (0, "stopped")
    assert "more time" in answer["advice"]
