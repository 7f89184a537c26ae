"""The box that is solved on is the one that was written."""

import itertools
import json
import math
import random
from decimal import Decimal
from fractions import Fraction

import pytest

import lrdecomp as lr
from lrdecomp.cli import main
from lrdecomp.exact.interval import Interval
from lrdecomp.files.dispatch import parse_file

pytestmark = pytest.mark.filterwarnings("error::lrdecomp.LrdecompWarning")


def test_bounds_among_the_constraints_replace_the_default():
    problem = lr.Problem("x*y", sense="max", constraints=["x + y <= 10", "0 <= x <= 10", "y >= 0"])
    result = lr.solve(problem)
    assert (problem.box, result.box_source) == (((0, 10), (0, 10)), "derived")
    assert result.lower_bound <= 25 <= result.upper_bound < 25.001


@pytest.mark.parametrize(
    ("constraint", "source"),
    [("x >= 0", "default"), ("x^2 <= 1", "default"), ("(x-1)^3*(x+1)^2 <= 0", "default"),
     ("x^2 + 9 >= 0", "default"), ("x^2 + y^2 <= 9", "default"), ("x - x <= 3", "default"),
     ("x^2 <= 4", "derived"), ("x^4 - x^2 <= 0.001", "derived"), ("(x-3)^2 <= 0", "derived"),
     ("x == -1.5", "derived"), ("0 <= x <= 1 + 1e-30", "derived")],
)  # fmt: skip
def test_when_the_default_is_set_aside(constraint, source):
    assert lr.Problem("x", constraints=constraint).box_source == source
    assert lr.Problem("x", (-1, 1), constraints=constraint).box_source == "given"


def test_derived_ends_are_exact():
    problem = lr.Problem("x*y", constraints=["0.1 <= x <= 2.3", "3y == 1"])
    third = Interval.of(Fraction(1, 3))
    assert problem.ranges == (Interval(Fraction(1, 10), Fraction(23, 10)), third)


def test_an_end_that_no_constraint_gives_is_left_to_presolve():
    problem = lr.Problem("x^2", constraints="x >= 2")
    assert (problem.box_source, problem.box) == ("derived", ((2, float("inf")),))
    assert lr.solve(problem).value == 4


def test_a_variable_left_without_a_range_is_named():
    with pytest.raises(lr.InputError, match="no upper bound on the variable 'x'"):
        lr.solve(lr.Problem("-x^2", constraints="x >= 2"))
    with pytest.raises(lr.InputError, match="no lower or upper bound on the variable 'y'"):
        lr.solve(lr.Problem("x*y", constraints="x^2 <= 4"))
    with pytest.raises(lr.InputError, match="the box on which the legendre basis"):
        lr.Problem(lr.CPPolynomial([[[0, 1]]], basis="legendre"), constraints="0 <= x1 <= 2")


def test_the_default_warns_only_where_it_decides():
    assert "default" in str(lr.solve(lr.Problem("x^2")))
    lr.solve(lr.Problem("x + y", constraints="x^2 + y^2 <= 0.5"))
    with pytest.warns(lr.LrdecompWarning, match="default .* infeasible there"):
        lr.solve(lr.Problem("x", constraints="x + y >= 3"))


def test_the_command_warns_in_one_line(tmp_path, capsys):
    (tmp_path / "p.txt").write_text("max x + y s.t. x + y <= 10")
    assert main(["solve", str(tmp_path / "p.txt"), "--json"]) == 0
    output, errors = capsys.readouterr()
    assert json.loads(output)["box_source"] == "default"
    (line,) = errors.splitlines()
    assert line.startswith("lrdecomp: warning: no box was given")


def test_a_double_that_loses_a_decimal_is_pointed_out():
    with pytest.warns(lr.LrdecompWarning, match="the string '0.3'"):
        lr.solve(lr.Problem("x*y", (0, 0.3), constraints="x + y == 0.6"))


@pytest.mark.parametrize(
    "end",
    [0.3, 5e-324, 1e300, Fraction(1, 3), Decimal("0.3"), "1e-400", 2**53 + 1, 10**30, "2/7"],
    ids=range(9),
)
def test_an_end_is_exact_and_is_saved_so(end, tmp_path):
    problem = lr.Problem("x", (-1, end))
    assert problem.ranges[0].upper == Fraction(end)
    assert problem.box == ((-1.0, float(Fraction(end))),)
    lr.save(problem, tmp_path / "p.json")
    assert lr.load(tmp_path / "p.json") == problem
    saved = json.loads((tmp_path / "p.json").read_text())
    assert saved["version"] == (2 if end in (Fraction(1, 3), "2/7") else 1)


@pytest.mark.parametrize("end", ["1e999999999", "1e-999999999", "1/0", "x", 10**400, -math.inf])
def test_a_bad_end(end):
    with pytest.raises(lr.InputError, match=r"box\[1\]"):
        lr.Problem("x", (0, end))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("max x*y s.t. x + y == 0.6 box [0, 0.3]", "0.09"),
        ('{"objective": "x + y", "box": [0, 0.3], "constraints": ["x >= 0.3"]}', "0.3"),
        ("min x*y + y^2 box x in [0.1, 0.1], y in [-1, 1]", "-0.0025"),
        ("max x - 9007199254740992 box [9007199254740993, 9007199254740993]", "1"),
        ('{"objective": {"cp": [[[0, 0, 1]]], "basis": "chebyshev"}, "box": [0.1, 0.7]}', "-1"),
    ],
    ids=range(5),
)
def test_decimal_ends(text, value):
    problem = parse_file(text.encode(), "")
    result = lr.solve(problem)
    assert result.status == "optimal"
    assert result.lower_bound <= Fraction(value) <= result.upper_bound
    lr.verify(problem, result.certificate())


@pytest.mark.parametrize("seed", range(24))
def test_no_enclosure_misses_the_optimum_on_a_decimal_box(seed):
    """A multilinear function has its optimum at a corner, and the constraint keeps only one."""
    rng = random.Random(seed)
    unit = Decimal(10) ** rng.choice([-9, -3, -1, -1, 2])
    box = [sorted(rng.randint(-30, 30) * unit for _ in "lu") for _ in "xyz"]
    a, b, c = (rng.randint(-9, 9) for _ in range(3))
    sense, constrained = rng.choice([min, max]), seed % 2
    lines = [f"{sense.__name__} {a}x y + {b}y z + {c}x y z + x", "box"]
    lines += [f"{name} in [{lo}, {hi}]" for name, (lo, hi) in zip("xyz", box, strict=True)]
    corners = list(itertools.product(*([Fraction(end) for end in ends] for ends in box)))
    if constrained:
        lines.append(f"s.t. x + y {rng.choice(['>=', '='])} {box[0][1] + box[1][1]}")
        corners = corners[-2:]
    best = sense(a * x * y + b * y * z + c * x * y * z + x for x, y, z in corners)
    problem = parse_file("\n".join(lines).encode(), "")
    result = lr.solve(problem, relaxation="chordal")
    assert result.lower_bound <= best <= result.upper_bound
    proved = lr.verify(problem, result.certificate()).exact
    assert sense(proved, best) == proved
    for x, (lo, hi) in zip(result.x.tolist(), box, strict=True):
        assert lo <= Fraction(x) <= hi or (lo == hi and x == float(lo))
