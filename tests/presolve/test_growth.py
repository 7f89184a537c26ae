"""Ranges from leading forms and from sums of constraints, and unbounded linear problems."""

import math
from fractions import Fraction

import numpy as np
import pytest

import lrdecomp as lr
from lrdecomp.proofs.leading_terms import by_open_monomial, majorant, share
from lrdecomp.proofs.presolve_steps import PresolveState, take_step

FREE = (None, None)


@pytest.mark.parametrize(
    ("objective", "box", "rows", "integers", "minimum"),
    [
        ("x^4 + y^4 + x^2*y", FREE, [], [], -1 / 64),
        ("(x + y)^4 + (x - 2*y)^4 - 4*x - 4*y", FREE, [], [], -3),
        ("x^4 + y^4 + z*x^2*y^2 + x*y", {"z": (-1, 1)}, [], [], -1 / 4),
        ("x^3 + y^3 - x^2*y - x*y^2/2 - 3*z + z^3", (0, None), [], [], -2),
        ("-x - y", FREE, ["x^4 + y^4 + x^2*y + x*y^2 == 4"], [], -2),
        ("-n^2", FREE, ["n >= m", "m >= n^2"], ["n", "m"], -1),
        ("c + s", FREE, ["2*c >= s^2"], ["s"], -1 / 2),
        ("c + s + u", FREE, ["c >= s^2 + d", "d >= u^2"], [], -1 / 2),
        ("t + x", FREE, ["t >= x^2 + x*y + y^2"], [], -1 / 3),
        ("x^2 - y^2 + x", FREE, ["2*y^2 <= x^2 + 1"], [], -1),
        ("x*y", FREE, ["y == 2*x + 1"], [], -1 / 8),
    ],
)
def test_free_variables_get_ranges(objective, box, rows, integers, minimum):
    problem = lr.Problem(objective, box, constraints=rows, integers=integers)
    result = lr.solve(problem, tol=1e-4)
    assert result.value == pytest.approx(minimum, rel=1e-4)
    assert lr.verify(problem, result.certificate()).exact <= minimum + 1e-15


@pytest.mark.parametrize("objective", ["x^4 + y^4 - 3*x^2*y^2", "x^4 + y^2 + 3*x^2*y", "x^3 + y^2"])
def test_a_form_that_is_not_positive_gives_none(objective):
    with pytest.raises(lr.InputError, match="box: no lower"):
        lr.solve(lr.Problem(objective, FREE))


@pytest.mark.parametrize("seed", range(10))
def test_the_majorant_is_never_below_its_polynomial(seed):
    random = np.random.default_rng(seed)
    box = [(-math.inf, math.inf), (Fraction(-2), math.inf), (-math.inf, Fraction(1))]
    box.append((Fraction(-1), Fraction(2)))
    degrees = {0: 4, 1: 3, 2: 5}
    radii = {i: Fraction(int(random.integers(1, 9)), 3) for i in degrees}
    g = {}
    while len(g) < 1 + seed % 3:
        powers = random.integers(0, 6, 4) * random.integers(0, 2, 4)
        monomial = tuple((i, k) for i, k in enumerate(powers.tolist()) if k)
        if share(tuple(pair for pair in monomial if pair[0] < 3), degrees) <= 1:
            g[monomial] = Fraction(int(random.integers(-9, 10)))
    upper = majorant(by_open_monomial(g, box), box, degrees, radii)
    for point in random.integers(-12, 13, (60, 4)).tolist():
        x = [min(max(Fraction(v, 3), a), b) for v, (a, b) in zip(point, box, strict=True)]
        above, below = (
            sum(c * math.prod(x[i] ** k for i, k in m) for m, c in p.items()) for p in (upper, g)
        )
        assert above >= below


@pytest.mark.parametrize(
    ("sign", "powers", "message"),
    [
        (-1, {"x": [4, 1], "y": [4, 1]}, "cannot be multiplied"),
        (1, {"x": [4, 1]}, "grows faster"),
        (1, {"x": [4, 1], "y": [5, 1]}, "odd power"),
        (1, {"x": [4, 1], "y": [4, -1]}, "not positive"),
    ],
)
def test_false_means_are_rejected(sign, powers, message):
    state = PresolveState(lr.Problem("x", FREE, constraints=["x^4 + y^4 + x^2*y <= 1"]))
    with pytest.raises(lr.CheckError, match=message):
        take_step(state, {"kind": "means", "fact": 1, "sign": sign, "powers": powers})


@pytest.mark.parametrize(
    ("objective", "rows", "integers", "start"),
    [
        ("-x", [], [], "the problem is unbounded, and no upper bound on the variable 'x'"),
        ("-x - y", ["0.3*x - 0.7*y == 0.1"], [], "the problem is unbounded, and"),
        ("-x - y", ["x - 2*y >= 0.5"], ["x", "y"], "the problem is unbounded, and"),
        ("x", ["y >= x"], [], "no upper bound on the variable 'y'"),
    ],
)
def test_only_an_unbounded_problem_is_called_so(objective, rows, integers, start):
    with pytest.raises(lr.InputError, match=f"^box: {start}"):
        lr.solve(lr.Problem(objective, (0, None), constraints=rows, integers=integers))


def test_two_inequalities_that_leave_no_interior():
    rows = ["x^2 + y^2 >= 1", "x^2 + y^2 + z^8 <= 1"]
    problem = lr.Problem("z", [(0, 1), (0, 1), (0, 0.01)], "max", rows)
    result = lr.solve(problem)
    assert result.value == 0 == lr.verify(problem, result.certificate()).exact
