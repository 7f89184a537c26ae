"""Presolve against brute force and closed forms, and its checker against false steps."""

import copy
import itertools
import json
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

import lrdecomp as lr
from lrdecomp.exact.ceilings import ceilings
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.open_ranges import largest
from lrdecomp.presolve.presolved import presolve
from lrdecomp.proofs.presolve_steps import RULES, check_presolve

FREE = (None, None)


def holds(problem, point):
    """In exact arithmetic, on short numbers."""
    box = {name: Interval.of(x) for name, x in point.items()}
    values = ((c.formula.form.enclose(box).lower, c.is_equality) for c in problem.constraints)
    inside = all(
        r.lower <= x <= r.upper for r, x in zip(problem.ranges, point.values(), strict=True)
    )
    return inside and all(g == 0 or (g > 0 and not is_equality) for g, is_equality in values)


@pytest.mark.parametrize("seed", range(30))
def test_the_rule_for_open_ranges_keeps_every_point(seed):
    random = np.random.default_rng(seed)
    monomials = [(), ((0, 1),), ((1, 1),), ((0, 2),), ((1, 2),), ((0, 1), (1, 1)), ((0, 1), (1, 2))]
    g = {monomials[k]: Fraction(int(random.choice([-3, -1, 2]))) for k in random.choice(7, 4)}
    lowers, uppers = [-math.inf, Fraction(-2), Fraction(1)], [Fraction(2), math.inf]
    box = [(lowers[random.integers(3)], uppers[random.integers(2)]) for _ in range(2)]
    found, peak = list(ceilings(g, box)), largest(g, box)
    axes = [[x for x in (-99, -2, -1, 0, 1, 1.5, 2, 99) if lo <= x <= hi] for lo, hi in box]
    for x in itertools.product(*axes):
        value = sum(c * math.prod(Fraction(x[i]) ** k for i, k in m) for m, c in g.items())
        assert value <= peak
        assert value < 0 or all(sign * x[i] <= end for i, sign, end in found)


@pytest.mark.parametrize("ends", [(0, math.inf), (-math.inf, 0), (-math.inf, math.inf)])
@pytest.mark.parametrize("seed", range(8))
def test_a_leading_power_outgrows_products_with_bounded_variables(ends, seed):
    random = np.random.default_rng(seed)
    g = {((0, 4),): Fraction(-1, 2), (): Fraction(5)}
    g |= {((0, k), (1, j)): Fraction(int(random.integers(1, 9))) * (-1) ** (seed // k + j)
          for k in (1, 2, 3) for j in (1, 2)}  # fmt: skip
    box = [tuple(e if math.isinf(e) else Fraction(e) for e in ends), (Fraction(-2), Fraction(1))]
    found = [(sign, end) for i, sign, end in ceilings(g, box) if i == 0]
    assert {sign for sign, _ in found} == {1, -1}
    x, y = np.meshgrid(np.linspace(-200, 200, 8001).clip(*ends), np.linspace(-2, 1, 31))
    values = sum(float(c) * math.prod((x, y)[i] ** k for i, k in m) for m, c in g.items())
    assert all((sign * x[values >= 0]).max() <= end for sign, end in found)


@pytest.mark.parametrize("ends", [(0, None), (None, None)])
def test_an_objective_that_grows_despite_its_products_needs_no_range(ends):
    problem = lr.Problem("y^4 - 300*x*y^2 + x/2", {"x": (1, 2), "y": ends})
    result = lr.solve(problem)
    assert (result.status, result.value) == ("optimal", pytest.approx(1 - 300**2))
    lr.verify(problem, result.certificate())


def test_a_variable_in_several_terms_loses_nothing():
    """y·(1 + u) = x·(1 − u) + u is at most 1, where term by term it is at most 2."""
    box = {"u": (0, 1), "x": (0, 1), "y": FREE}
    problem = lr.Problem("y", box, constraints=["y + y*u == x - x*u + u"])
    assert presolve(problem).problem.box[2] == (0, 1)


@pytest.mark.parametrize("seed", range(12))
def test_the_presolved_problem_has_the_same_points(seed):
    random = np.random.default_rng(seed)
    a, b, c, d = random.integers(-2, 3, 4)
    rows = [f"x == {a}*y + {b}", f"x*z + {c}*y*w <= 1", f"(x + z)^2 + w <= {3 + d}", "w >= 2"]
    rows[:1] = [rows[0].replace("==", sign) for sign in ("<=", ">=")] if seed % 3 else rows[:1]
    problem = lr.Problem("x + y*z", (-2, 2), constraints=rows, integers=["z"] * (seed % 2))
    presolved = presolve(problem, simplify=True)
    checked, cutoff = check_presolve(problem, json.loads(json.dumps(presolved.steps)))
    assert (checked, cutoff) == (presolved.problem, math.inf)
    assert presolved.steps
    for x in itertools.product((1, 2), *[range(-2, 3)] * 3):
        point = dict(zip("wxyz", x, strict=True))
        assert holds(problem, point) == holds(checked, point)


def test_fixed_and_defined_variables_leave_the_other_constraints():
    rows = ["u == 2*x + 1", "u*y + k*x*y >= 1", "3*k == 1"]
    reduced = presolve(lr.Problem("x*y", (-4, 4), constraints=rows), simplify=True).problem
    assert [c.formula.variables for c in reduced.constraints] == [("u", "x"), ("x", "y")]
    assert reduced.ranges[0].lower == reduced.ranges[0].upper == Fraction(1, 3)


@pytest.mark.parametrize("seed", range(6))
def test_a_polytope_gets_the_box_that_linprog_finds(seed):
    random = np.random.default_rng(seed)
    rows = random.integers(1, 99, (3, 3)) * random.choice([-1, 1], (3, 3))
    rows = np.vstack([rows, -rows.sum(axis=0)])
    texts = [" + ".join(f"{a}/7*x{i}" for i, a in enumerate(row)) + " <= 1" for row in rows]
    problem = lr.Problem("x0*x1*x2", FREE, constraints=texts)
    presolved = presolve(problem)
    assert check_presolve(problem, presolved.steps) == (presolved.problem, math.inf)
    for unit, (lower, upper) in zip(np.eye(3), presolved.problem.box, strict=True):
        least, most = (s * linprog(s * unit, rows, [7] * 4, bounds=FREE).fun for s in (1, -1))
        assert lower <= least + 1e-9
        assert most - 1e-9 <= upper
    assert presolved.problem.box[0][0] == pytest.approx(
        linprog([1, 0, 0], rows, [7] * 4, bounds=FREE).fun
    )


CASES = {
    "a quotient": ("x + y", (1, None), ["x*y <= 6", "x*y >= 4"], 4),
    "a definition": ("p", {"p": FREE, "x": (-1, 2)}, ["p == x^3 - 3*x"], -2),
    "a linear program": ("x*y", FREE, ["x + y <= 2", "x - y <= 2", "y - 3*x <= 2"], -1),
    "an implicit step": (
        "x",
        {"x": FREE, "y": FREE, "u": (0, 1)},
        ["x == 1 + u*y/2", "y == 1 - u*x"],
        1,
    ),
    "a cutoff": ("x^2 + y^2 + 3", FREE, ["x >= 2"], 7),
    "squares": ("100*(y - x^2)^2 + (1 - x)^2 + 1", FREE, [], 1),
    "a cross term": ("x^4 + y^4 - 4*x*y", FREE, [], -2),
    "a leading form": ("x^4 + y^4 + x^2*y + 1", FREE, [], 63 / 64),
    "an epigraph": ("t", {"t": FREE, "x": (0, 1)}, ["t >= x", "t >= 1 - x"], 0.5),
}


def case(name):
    objective, box, constraints, _ = CASES[name]
    return lr.Problem(objective, box, constraints=constraints)


@pytest.mark.parametrize("name", CASES)
def test_open_problems_are_solved_and_proved(name):
    problem = case(name)
    result = lr.solve(problem, time_limit=20)
    assert (result.status, result.box_source) == ("optimal", "derived")
    assert result.lower_bound <= CASES[name][-1] == pytest.approx(result.value)
    assert lr.verify(problem, result.certificate()).bound >= result.lower_bound


def test_a_maximum_has_its_cutoff_below():
    problem = lr.Problem("4*x - x^2", FREE, "max")
    assert lr.verify(problem, lr.solve(problem).certificate()).bound == pytest.approx(4)


@pytest.mark.parametrize("rows", [["x >= 1", "x <= 0"], ["x + y >= 1", "x + y <= 0"]])
def test_an_open_problem_can_be_infeasible(rows):
    problem = lr.Problem("x*y", FREE, constraints=rows)
    assert lr.verify(problem, lr.solve(problem).certificate()).infeasible


@pytest.mark.parametrize(
    ("objective", "box", "rows", "message"),
    [
        ("x^2 - y", FREE, ["y >= 0"], "no lower or upper bound on the variable 'x'.*nor on 1 more"),
        ("x", {"x": (0, 1), "y": (0, None)}, ["x*y <= 1"], "no upper bound on the variable 'y'"),
    ],
)
def test_no_bound_is_invented(objective, box, rows, message):
    with pytest.raises(lr.InputError, match=message):
        lr.solve(lr.Problem(objective, box, constraints=rows))


def test_an_ir_is_built_on_the_derived_box():
    problem = lr.Problem("x*y", (0, None), constraints=["x + 2*y <= 4"])
    assert [str(r) for r in lr.build_ir(problem).lifted.ranges.values()] == ["[0, 4]", "[0, 2]"]


def test_a_presolved_proof_holds_for_either_ir_and_reports_the_written_violation():
    rows = ["3*u == x + 1", "u*y + x*y >= 1", "a + b + y <= 3"]
    problem = lr.Problem("x^2 + y^2 + a*b + c", (0, 4), constraints=rows)
    result = lr.solve(problem)
    assert "define" in [step["kind"] for step in result.certificate().content["proof"]["presolve"]]
    for subject in (problem, lr.build_ir(problem), result.ir):
        assert lr.verify(subject, result.certificate()).bound >= result.lower_bound
    u, x, y = (Fraction(result.point[name]) for name in "uxy")
    assert result.violation == pytest.approx(max(abs(3 * u - x - 1), 1 - u * y - x * y), abs=1e-30)


def test_a_fixed_value_that_no_double_has_counts_as_violated():
    result = lr.solve(lr.Problem("x*y", (0, 1), constraints=["x == 0.3"]))
    assert result.violation == pytest.approx(abs(Fraction(0.3) - Fraction("0.3")), abs=1e-30)


def halve(step):
    for ends in step["ranges"].values():
        ends[:] = [0.25, 0.5]


def negate(step):
    step["terms"][0][1] = [[-1.0, {}]]


SIMPLE = lr.Problem(
    "x*y", (-4, 4), constraints=["u >= 2*x + 1", "2*u <= 4*x + 2", "u*y + k*x >= 1", "k == 1"]
)
EXPONENTIAL = lr.Problem("x", (0, None), constraints=["exp(x) <= 3"])
BILEVEL = lr.load(Path(__file__).parents[1] / "samples" / "cases-v2.json")
CORRUPTIONS = [
    ("a quotient", "intervals", halve, "is not proved"),
    ("a quotient", "intervals", lambda step: step.update(fact=0), "is not proved"),
    ("a quotient", "intervals", lambda step: step.update(ranges={}), "proves no range"),
    ("a linear program", "combination", negate, "may be negative"),
    ("a linear program", "combination", lambda step: step["terms"].pop(), "is not proved"),
    ("an implicit step", "combination", negate, "is not proved"),
    ("a cross term", "combination", lambda step: step.update(squares=[]), "is not proved"),
    ("a cutoff", "cutoff", lambda step: step.update(value=99.0), "is not proved"),
    (
        "squares",
        "parts",
        lambda step: step.update(kind="fix", variables=["x"]) or step.pop("fact"),
        "not a point",
    ),
    ("a leading form", "means", lambda step: step["powers"].pop("y"), "grows faster"),
    ("a function", "functions", lambda step: step["names"].pop(), "not those of the problem"),
    ("a function", "preimage", lambda step: step.update(within=[None, 1.0]), "not proved to lie"),
    ("a function", "preimage", lambda step: step.update(fact=1), "not that of a function"),
    ("a product", "cases", lambda step: step["steps"][1].clear(), "is not proved"),
    ("a product", "cases", lambda step: step["steps"][0].append({"kind": "cutoff"}), "takes only"),
    ("a product", "cases", lambda step: step.update(factors=step["factors"][:1] * 2), "product"),
    ("a product", "cases", lambda step: step.update(ranges={"l": [0, 1]}), "is not proved"),
    (None, "fix", lambda step: step.update(variables=["y"]), "not a point"),
    (None, "opposites", lambda step: step.update(facts=[2, 4]), "not opposite"),
    (None, "opposites", lambda step: step.update(facts=[2, 2]), "not opposite"),
    (None, "define", lambda step: step.update(fact=4), "does not define"),
    (None, "define", lambda step: step.update(variable="y"), "does not define"),
]


@pytest.mark.parametrize(("name", "kind", "corrupt", "message"), CORRUPTIONS)
def test_a_corrupted_step_is_rejected(name, kind, corrupt, message):
    problem = {None: SIMPLE, "a function": EXPONENTIAL, "a product": BILEVEL}.get(name) or case(
        name
    )
    steps = copy.deepcopy(presolve(problem, simplify=True).steps)
    for step in steps:
        if step["kind"] == kind:
            corrupt(step)
    with pytest.raises(lr.CheckError, match=message):
        check_presolve(problem, steps)


def test_the_samples_verify_and_every_kind_of_step_is_tried():
    samples = Path(__file__).parents[1] / "samples"
    kinds = set()
    for name in ("open", "leading-form", "functions", "cases"):
        certificate = lr.Certificate.load(samples / f"{name}-certificate-v2.json.gz")
        assert not lr.verify(lr.load(samples / f"{name}-v2.json"), certificate).infeasible
        kinds |= {step["kind"] for step in certificate.content["proof"]["presolve"]}
    assert kinds == set(RULES)
    assert {kind for _, kind, _, _ in CORRUPTIONS} == set(RULES)


def test_a_proof_shows_no_more_than_its_cutoff_and_needs_its_presolve():
    problem = case("a cutoff")
    data = json.loads(lr.solve(problem).certificate().to_json())
    data["proof"]["presolve"].append({"kind": "cutoff", "value": 5.0})
    with pytest.raises(lr.CheckError, match="proves only 5"):
        lr.verify(problem, lr.Certificate.from_json(json.dumps(data)))
    del data["proof"]["presolve"]
    with pytest.raises(lr.CheckError, match="proves no range"):
        lr.verify(problem, lr.Certificate.from_json(json.dumps(data)))


def test_a_point_that_meets_long_equalities_exactly_has_no_violation():
    constraints = ["x == y", "x^12 == y^12", "z == 1"]
    reduced = presolve(lr.Problem("x + y + z", (0, 1), constraints=constraints), simplify=True)
    assert reduced.violation(np.array([0.3, 0.3, 1.0]), None) == 0
    assert reduced.violation(np.array([0.5, 0.25, 1.0]), None) == 0.25
