"""The way that a problem is solved follows from its IR, and not from the form in which it came."""

import dataclasses
import math
import pickle

import numpy as np
import pytest

import lrdecomp as lr
from lrdecomp.search.boxes import Boxes
from lrdecomp.search.frontier import Frontier
from lrdecomp.search.paths import Paths

BOX = (-1, 1)
SUM = lr.generate("opposed", rank=3, n=12)
RANDOM = np.random.default_rng(0)
TRAIN = lr.TensorTrain(
    [RANDOM.normal(size=(a, 5, b)) for a, b in [(1, 3), (3, 3), (3, 1)]], "chebyshev"
)
TABLE = lr.TensorTrain(
    [RANDOM.normal(size=(a, 5, b)) for a, b in [(1, 2), (2, 2), (2, 1)]], "index"
)
PROBLEMS = {
    "sum": lr.Problem(SUM, BOX),
    "train": lr.Problem(TRAIN, BOX),
    "table": lr.Problem(TABLE),
}
each = pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)


def on_cells(result):
    assert result.status == "optimal"
    assert {step.relaxation for step in result.steps} <= {"cells"}
    return result


@each
def test_a_saved_ir_and_a_named_ordering_take_the_same_steps(problem, tmp_path):
    plain = on_cells(lr.solve(problem))
    lr.save(lr.build_ir(problem), tmp_path / "ir.json")
    saved = lr.load(tmp_path / "ir.json")
    assert saved == plain.ir
    for other in (lr.solve(saved), lr.solve(problem, ordering=plain.ordering)):
        assert (on_cells(other).ordering, other.width) == (plain.ordering, plain.width)
        assert (other.lower_bound, other.x.tolist()) == (plain.lower_bound, plain.x.tolist())
        for subject in (problem, saved):
            assert lr.verify(subject, other.certificate()).bound >= other.lower_bound


def test_the_ir_of_a_tensor_lifts_nothing_until_it_is_asked():
    ir = lr.build_ir(PROBLEMS["sum"])
    on_cells(lr.solve(ir))
    assert "lifted" not in vars(ir)
    assert pickle.loads(pickle.dumps(ir)) == lr.CliqueTreeIR(ir.lifted, ir.tree)
    other = dataclasses.replace(ir, tree=lr.decompose(ir.lifted.graph, "row"))
    assert lr.forecast(other).method == "relaxation"


def test_any_tree_whose_stages_form_a_path_runs_on_cells():
    ir = lr.build_ir(problem := PROBLEMS["sum"])
    stages = ir.lifted.stages
    forwards = sorted(stages, key=lambda name: (stages[name], name[0] != "x"))
    result = on_cells(lr.solve(problem, ordering=forwards))
    assert result.ir.tree == lr.decompose(ir.lifted.graph, forwards) != ir.tree


def test_a_tree_that_is_no_path_is_kept():
    problem = lr.Problem(lr.generate("opposed", rank=2, n=4), BOX)
    result = lr.solve(problem, ordering="row", tol=1e-3)
    assert (result.ordering, result.ir.tree) == ("row", lr.build_ir(problem, "row").tree)
    assert "cells" not in {step.relaxation for step in result.steps}
    with pytest.raises(lr.InputError, match="that of row is not one"):
        lr.solve(problem, ordering="row", relaxation="cells")
    with pytest.raises(lr.InputError, match="a sum of products"):
        lr.solve(lr.Problem("x*y + y*z", BOX), relaxation="cells")


def test_an_expression_that_is_a_chain_runs_on_cells():
    terms = ("*".join(f"({a} + x{i} - x{i}^2)" for i in range(1, 9)) for a in (0.5, -0.75))
    problem = lr.Problem(" - ".join(terms), BOX)
    result = on_cells(lr.solve(problem, backend="native"))
    factors = [[[a, 1, -1]] * 8 for a in (0.5, -0.75)]
    twin = lr.solve(lr.Problem(lr.CPPolynomial(factors, [1, -1]), BOX))
    assert result.value == pytest.approx(twin.value, rel=1e-6)
    assert lr.verify(problem, result.certificate()).bound >= result.lower_bound


@pytest.mark.parametrize("f", [SUM, TRAIN], ids=["sum", "train"])
def test_a_constraint_that_does_not_bind_changes_no_bound(f):
    plain = lr.solve(lr.Problem(f, BOX))
    row = " + ".join(f"({np.sign(x):.0f})*{name}" for name, x in plain.point.items())
    problem = lr.Problem(f, BOX, constraints=[f"{row} >= {np.abs(plain.x).sum() / 2}"])
    result = on_cells(lr.solve(problem))
    assert (result.lower_bound, result.feasibility) == (plain.lower_bound, "exact")
    for subject in (problem, ir := lr.build_ir(problem)):
        assert lr.verify(subject, result.certificate()).bound >= result.lower_bound
    assert on_cells(lr.solve(ir)).lower_bound == plain.lower_bound


@pytest.mark.parametrize("side", ["<= -0.1", ">= 0.1"])
def test_a_constraint_may_cut_off_either_of_two_optima(side):
    f = lr.CPPolynomial([[[0, 0, -1, 0, 1], [2, 1], [3, 0, -1]]])  # least at x1 = ±1/√2
    result = lr.solve(lr.Problem(f, BOX, constraints=[f"x1 {side}"]))
    assert (result.status, result.value) == ("optimal", pytest.approx(-9 / 4))
    assert result.x[0] == pytest.approx(math.copysign(0.5**0.5, float(side[3:])), abs=1e-3)


@pytest.mark.parametrize("relaxation", ["auto", "cells"])
def test_a_stage_of_degree_one_keeps_its_inside_under_a_constraint(relaxation):
    problem = lr.Problem(lr.CPPolynomial([[[0, -1], [0, 1]]]), (0, 1), constraints=["x1 + x2 <= 1"])
    result = lr.solve(problem, relaxation=relaxation)
    assert result.lower_bound <= lr.verify(problem, result.certificate()).bound <= -1 / 4
    assert result.value == pytest.approx(-1 / 4)
    assert result.status == "optimal"


def test_a_range_that_an_ir_states_is_a_constraint():
    ir = lr.build_ir(lr.Problem(lr.CPPolynomial([[[0, 1]] * 3]), BOX))
    whole = ir.lifted.ranges["t1_2"]
    half = dataclasses.replace(whole, lower=whole.lower / 2, upper=whole.upper / 2)
    lifted = dataclasses.replace(ir.lifted, ranges={**ir.lifted.ranges, "t1_2": half})
    result = lr.solve(lr.CliqueTreeIR(lifted, ir.tree))
    assert (result.status, result.value) == ("optimal", pytest.approx(-1 / 2))


@pytest.mark.parametrize(
    ("kind", "problem"),
    [(Paths, PROBLEMS["train"]), (Boxes, lr.Problem("x*y + y*z + x*z + x/8", BOX))],
    ids=["paths", "boxes"],
)
def test_a_piece_is_a_plain_value_that_an_unfinished_advance_leaves_whole(
    kind, problem, monkeypatch
):
    advance, frontiers, seen = kind.advance, [], []
    begin = Frontier.__init__
    monkeypatch.setattr(Frontier, "__init__", lambda *a: frontiers.append(a[0]) or begin(*a))

    def failing(self, leaf):
        (frontier,) = (frontier for frontier in frontiers if frontier.kind is self)
        seen.append((frontier, frontier.open_count, frontier.steps()))
        parts = advance(self, leaf)
        assert pickle.loads(pickle.dumps(parts[0])).bound == parts[0].bound
        if len(seen) == 1:
            raise lr.TooLargeError("after all its work")
        return parts

    monkeypatch.setattr(kind, "advance", failing)
    result = lr.solve(problem)
    frontier, count, steps = seen[0]
    assert frontier.open_count == count == 1
    assert [*map(id, frontier.steps())] == [*map(id, steps)]
    assert lr.verify(problem, result.certificate()).bound >= result.lower_bound


@pytest.mark.filterwarnings("error")
def test_a_piece_whose_program_overflows_is_left_to_other_ways():
    problem = lr.Problem("a+b+c+d+e+f+g+h+i", (0, 1e18), "max", ["a*b*c*d*e*f*g*h*i <= 1"])
    result = lr.solve(problem)
    assert (result.status, result.value) == ("optimal", 8e18)
    assert lr.verify(problem, result.certificate()).bound >= 8e18
