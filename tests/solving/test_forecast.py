"""What is forecast is what runs."""

import json

import pytest

import lrdecomp as lr

TENSOR = lr.Problem(lr.generate("gaussian", 2, 4))
QUARTIC = lr.Problem("x^4 - x*y + y^2 - y*z^2", constraints=["x + z <= 1"], box=(-1, 1))


@pytest.mark.parametrize(
    ("problem", "options", "method"),
    [
        (TENSOR, {}, "chain"),
        (TENSOR, {"ordering": "column"}, "chain"),
        (TENSOR, {"ordering": "row"}, "relaxation"),
        (TENSOR, {"relaxation": "chordal", "backend": "clarabel"}, "relaxation"),
        (QUARTIC, {}, "relaxation"),
    ],
)
def test_the_first_step_of_a_solve(problem, options, method):
    found = lr.forecast(problem, **options)
    step = lr.solve(problem, tol=1e-2, time_limit=20, **options).steps[0]
    assert found.method == method
    for key in ("relaxation", "order", "backend", "largest_block"):
        assert getattr(found, key) == getattr(step, key)


@pytest.mark.parametrize(
    ("family", "n", "by_logs"),
    [("opposed", 40, True), ("opposed", 12, False), ("gaussian", 40, False)],
)
def test_logarithms_are_forecast_where_they_run(family, n, by_logs):
    problem = lr.Problem(lr.generate(family, 2, n))
    step = lr.solve(problem, tol=1e-3, time_limit=20).steps[0]
    assert (step.relaxation == "logarithmic") == by_logs
    assert ("logarithms" in lr.forecast(problem).description) == by_logs


def test_logarithms_take_less_memory_than_the_solver():
    by_logs, by_solver = (
        lr.forecast(lr.Problem(lr.generate(family, 3, 1000))) for family in ("opposed", "gaussian")
    )
    assert by_logs.memory < 0.6 * by_solver.memory
    assert by_logs.relaxation == by_solver.relaxation == "cells"


def test_tables():
    problem = lr.Problem("x*y - y*z", box=(0, 3), integers=["x", "y", "z"])
    assert lr.forecast(problem).method == lr.solve(problem, time_limit=20).bound_source == "tables"
    assert "16 rows" in str(lr.forecast(problem))


def test_what_solve_refuses_is_reported():
    problem = lr.Problem(lr.generate("opposed", 8, 20))
    assert str(lr.forecast(problem, "chordal", 9)).startswith("solve would refuse")
    with pytest.raises(lr.TooLargeError):
        lr.solve(problem, relaxation="chordal", order=9)


@pytest.mark.parametrize("name", ["inspect", "compare"])
def test_commands_lead_with_it(command, tmp_path, name):
    lr.save(TENSOR, path := tmp_path / "problem.json")
    assert command(name, path)[1].startswith("solve would search the stages of the column tree")
    named = json.loads(command(name, path, "--relaxation", "chordal", "--json")[1])["solve"]
    assert named["relaxation"] == "chordal"


def test_the_explorer_leads_with_it(command, tmp_path):
    lr.save(TENSOR, path := tmp_path / "problem.json")
    command("plot", path, "-o", page := tmp_path / "page.html")
    assert str(lr.forecast(TENSOR)) in page.read_text()
