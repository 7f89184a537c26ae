"""Moments by name, their ranks and their atoms, against known minimisers."""

import itertools
import math

import cvxpy as cp
import numpy as np
import pytest

import lrdecomp as lr

TWO = lr.Problem(lr.CPPolynomial([[[0, 1], [0, 1]]]), box=(-1, 1))
CROSS = lr.Problem(lr.CPPolynomial([[[0, 0, 1], [0, 0, 1]]]), box=(-1, 1))
SHIFTED = lr.Problem(
    "(x - 12)^2 + (y + 3)^2 + (x - 12)*(y + 3) + (z - y)^2",
    box={"x": (10, 20), "y": (-4, 0), "z": (-5, 5)},
)


@pytest.mark.parametrize("relaxation", ["auto", "chordal", "pushforward", "dense"])
def test_two_minimisers_are_flat_and_two_lines_of_them_are_not(relaxation):
    two, cross = (lr.solve(p, relaxation=relaxation, order=3) for p in (TWO, CROSS))
    assert (two.flat, cross.flat, cross.atoms()) == (True, False, [])
    assert np.array(two.atoms()) == pytest.approx(np.array([[-1, 1], [1, -1]]))
    assert two.moments(0).ranks[:3] == (1, 2, 2)


def test_atoms_are_joined_along_the_tree():
    """Neighbours must agree but for the last, whose sign is free."""
    wells = " + ".join(f"(x{i}^2 - 4)^2" for i in range(1, 6))
    ties = "(x1 - x2)^2 + (x2 + x3)^2 + (x3 - x4)^2 + (x4^2 - x5^2)^2"
    result = lr.solve(lr.Problem(f"{wells} + {ties}", (-3, 4)), relaxation="chordal", order=4)
    expected = sorted([a, a, -a, -a, b] for a, b in itertools.product((-2, 2), repeat=2))
    assert len(result.ir.bags) > 3
    assert np.array(result.atoms()) == pytest.approx(np.array(expected), abs=1e-5)
    with pytest.raises(lr.TooLargeError, match="minimisers: 4 is past the limit of 3"):
        result.atoms(limit=3)


def test_himmelblau_has_four_atoms():
    problem = lr.Problem("(x^2 + y - 11)^2 + (x + y^2 - 7)^2", box=(-5, 5))
    atoms = lr.solve(problem, relaxation="dense", order=4).atoms()
    known = [[-3.779310, -3.283186], [-2.805118, 3.131312], [3, 2], [3.584428, -1.848126]]
    assert np.array(atoms) == pytest.approx(np.array(known), abs=1e-5)


def test_atoms_under_constraints_of_a_maximum_and_of_integers():
    ring = lr.Problem("x*y", (-2, 2), "max", ["x^2 + y^2 == 2"])
    atoms = lr.solve(ring, relaxation="chordal", order=2).atoms()
    assert np.array(atoms) == pytest.approx(np.array([[-1, -1], [1, 1]]), abs=1e-6)
    odd = lr.Problem("(2*k - 1)^2 + (x - k)^2", box=(-1, 2), integers=["k"])
    atoms = lr.solve(odd, relaxation="chordal", order=3).atoms()
    assert np.array(atoms) == pytest.approx(np.array([[0, 0], [1, 1]]), abs=1e-6)


def test_minimisers_too_close_to_tell_apart_do_not_pass_for_one():
    result = lr.solve(lr.Problem("(x^2 - 0.0004)^2", (-1, 1)), relaxation="chordal", order=3)
    assert all(abs(x) == pytest.approx(0.02, rel=0.01) for x in result.atoms())
    assert not result.flat or len(result.atoms()) == 2


def test_a_problem_with_one_point_has_it_as_its_atom():
    result = lr.solve(lr.Problem("x*y", {"x": (1, 1), "y": (2, 2)}), relaxation="chordal")
    assert np.array(result.atoms()).tolist() == [[1, 2]]


def test_a_loose_or_unfinished_relaxation_is_not_flat():
    triangle = lr.Problem("x*y + y*z + x*z", (-1, 1), constraints=[f"{v}^2 == 1" for v in "xyz"])
    assert lr.solve(triangle, plain=True, order=1).flat is False
    stopped = {"backend": "native", "options": {"max_iter": 2}}
    assert lr.solve(TWO, relaxation="chordal", order=3, **stopped).flat is False
    assert lr.solve(lr.Problem("x", (0, 1))).flat is None


@pytest.mark.parametrize(("relaxation", "order"), [("chordal", 2), ("dense", 6)])
def test_the_moments_of_one_point_are_its_powers(relaxation, order):
    problem = lr.Problem("(x - 12)^2 + (y + 3)^2 + (x - 12)*(y + 3)", {"x": (10, 20), "y": (-4, 0)})
    moments = lr.solve(problem, relaxation=relaxation, order=order, backend="clarabel").moments(0)
    assert moments.rows[:6] == ("1", "x", "y", "x^2", "x*y", "y^2")
    powers = np.array([1, 12, -3, 144, -36, 9])
    assert moments.matrix[:6, :6] == pytest.approx(np.outer(powers, powers), rel=1e-4)
    assert moments["x*y - 2*(x + 1)"] == pytest.approx(-62, rel=1e-5)
    assert moments.ranks[:2] == (1, 1)
    assert "x*y" in str(moments)


def test_the_rows_that_a_block_leaves_out_are_put_back():
    result = lr.solve(TWO, relaxation="chordal", order=3)
    for bag in range(len(result.ir.bags)):
        moments = result.moments(bag)
        assert len(moments.rows) == math.comb(len(moments.variables) + 3, 3)
        assert len(result.matrices(bag).bases[0]) < len(moments.rows)
        assert np.linalg.eigvalsh(moments.matrix).min() > -1e-6
    assert (moments.separator, moments.separator_ranks) == (("t1_1",), (1, 2, 2, 2))


def model_of(problem, *arguments):
    return lr.get_backend("cvxpy").moment_model(lr.relax(problem, *arguments))


@pytest.mark.parametrize("solver", ["CLARABEL", "SCS"])
def test_a_user_constrains_a_moment_by_name(solver):
    model = model_of(SHIFTED, "chordal", 1)
    assert model.problem.solve(solver=solver) == pytest.approx(0, abs=1e-2)
    held = cp.Problem(
        model.problem.objective, [*model.problem.constraints, model.moment("x") >= 14]
    )
    assert held.solve(solver=solver) == pytest.approx(3, abs=1e-2)
    assert model.moment("x*y").value == pytest.approx(14 * -4, rel=1e-2)
    bag = next(b for b in range(2) if "x" in model.rows(b))
    point = np.array([{"1": 1, "x": 14, "y": -4}[row] for row in model.rows(bag)])
    assert model.moment_matrix(bag).value == pytest.approx(np.outer(point, point), rel=1e-2)


def test_the_moment_model_of_a_maximum_with_substituted_variables():
    problem = lr.Problem(lr.generate("gaussian", 2, 3, 4), box=(0, 1), sense="max")
    model, result = model_of(problem), lr.solve(problem, relaxation="pushforward", order=1)
    assert model.problem.solve(solver="CLARABEL") == pytest.approx(result.relaxation_bound, 1e-5)
    assert model.moment("t1_3 + t2_3").value == pytest.approx(model.problem.value)
    row = model.rows(0).index("x1")
    assert model.moment_matrix(0).value[row, row] == pytest.approx(model.moment("x1^2").value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x*z", "no bag holds all its variables"),
        ("x^3", "degree is too high for order 1"),
        ("x^90", "degree is too high"),
        ("w", "unknown variable 'w'"),
        ("1/x", "a quotient has no moment"),
        ("x +", "column"),
    ],
)
def test_a_moment_that_is_not_there_is_refused(text, cause):
    with pytest.raises(lr.InputError, match=f"moment: .*{cause}"):
        model_of(SHIFTED, "chordal", 1).moment(text)
