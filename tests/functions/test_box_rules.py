"""The rules for functions on boxes, against samples, brute force and closed forms."""

import copy
import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest

import lrdecomp as lr
from lrdecomp.bounds.linear.lines import FunctionLines
from lrdecomp.certificates.certificate import Certificate
from lrdecomp.errors import CheckError, InputError
from lrdecomp.exact.applied import Applied
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.open_functions import enclose_open, holds_preimage
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.expressions.preimages import find_preimage
from lrdecomp.expressions.slopes import with_slopes
from lrdecomp.presolve.presolved import presolve
from lrdecomp.proofs.lifted.function_steps import least_offset
from lrdecomp.search.wishes import Wishes

NAMES = ["sin", "cos", "tan", "atan", "tanh", "exp", "log", "log10", "sqrt", "abs", "xlogx", "pow"]


@pytest.fixture(autouse=True)
def without_tiles(monkeypatch):
    monkeypatch.setattr(Wishes, "tiles_work", lambda self, ir: None)


def random_spans(name, rng, is_open=False):
    def span():
        ends = sorted(Fraction(rng.choice([0, *rng.sample(range(-24, 40), 4)]), 8) for _ in "ab")
        lower = -math.inf if is_open and rng.random() < 0.3 else ends[0]
        return lower, math.inf if is_open and rng.random() < 0.3 else ends[1]

    fixed = (Fraction(rng.choice([-3, -2, 1, 3, 4, 5]), 2),) * 2
    shapes = [[span(), fixed], [fixed, span()], [span(), span()]]
    return rng.choice(shapes) if name == "pow" else [span()]


def samples(name, spans):
    """The points at which it is defined, and its values there."""
    axes = (np.linspace(float(max(a, -30)), float(min(b, 30)), 49) for a, b in spans)
    points = np.array([axis.ravel() for axis in np.meshgrid(*axes)])
    values = with_slopes(name, *points)[0]
    return points[:, np.isfinite(values)], values[np.isfinite(values)]


def slack(values):
    return 1e-12 * (1 + np.abs(values))


@pytest.mark.parametrize("name", NAMES)
def test_open_enclosures_and_preimages_lose_no_sample(name):
    rng, narrowed = random.Random(name), 0
    for _ in range(40):
        spans = random_spans(name, rng, is_open=True)
        points, values = samples(name, spans)
        least, most = map(float, enclose_open(name, spans))
        assert ((least <= values + slack(values)) & (values - slack(values) <= most)).all()
        target, place = random_spans("exp", rng, True)[0], rng.randrange(len(spans))
        inside = points[place, (target[0] < values - 1e-9) & (values + 1e-9 < target[1])]
        found, guess = find_preimage(name, spans, target, place), random_spans("exp", rng)[0]
        narrowed += found != spans[place]
        for lower, upper in [found, *[guess] * holds_preimage(name, spans, target, place, guess)]:
            assert ((lower <= inside) & (inside <= upper)).all()
    assert narrowed


@pytest.mark.parametrize("name", NAMES)
def test_no_line_crosses_its_function(name):
    rng, proved = random.Random(name), 0
    for _ in range(40):
        spans, side = random_spans(name, rng), rng.choice([1, -1])
        slopes = [Fraction(rng.randint(-9, 9), 4) for _ in spans]
        cuts = [Fraction(rng.randint(-20, 30), 7) for _ in range(rng.randrange(4))]
        try:
            offset = least_offset(name, [Interval(*s) for s in spans], side, slopes, cuts)
        except ZeroDivisionError:
            continue
        points, values = samples(name, spans)
        rest = side * (values - np.array(slopes, float) @ points)
        assert (float(offset) <= rest + slack(values)).all()
        proved += offset > -math.inf
    assert proved


@pytest.mark.parametrize("name", NAMES)
def test_lines_are_confirmed_and_err_by_the_square_of_the_width(name):
    arguments = [Polynomial.variable("x"), Polynomial.constant(Fraction(3, 2))]
    definition = Applied("t", ("x",), name, arguments[: 1 + (name == "pow")])
    for width in (0.5, 0.005):
        lines = FunctionLines([definition], {"x": Interval.of(0.5, 0.5 + width)}, 1e9)
        assert all(map(lines.is_proved, range(len(lines.lines))))
        x = np.linspace(0.5, 0.5 + width, 50)
        values = with_slopes(name, *(x, 1.5)[: len(definition.arguments)])[0]
        for side in (1, -1):
            own = (line for line in lines.lines if line.side == side)
            rests = [side * (values - line.slopes[0] * x) - line.offset for line in own]
            assert 0 <= np.min(rests) <= np.min(rests, axis=0).max() <= width**2


def steps_of(content, kind):
    proof = content["proof"]
    return [step for step in proof.get("presolve", []) + proof["steps"] if step["kind"] == kind]


def assert_rejected(problem, result, corrupt, match):
    content = copy.deepcopy(result.certificate().content)
    corrupt(content)
    with pytest.raises(CheckError, match=match):
        lr.verify(problem, Certificate(content))


def assert_proved(problem, value):
    result = lr.solve(problem, time_limit=20)
    assert result.status == "optimal"
    assert result.lower_bound - 1e-9 <= value <= result.upper_bound + 1e-9
    lr.verify(problem, result.certificate())
    return result


def test_a_search_on_boxes_closes_and_false_steps_are_rejected():
    problem = lr.Problem("exp(x) - 2*x + y*log(y) + abs(z - 0.5)", [(-2, 3), (0, 2), (-1, 1)])
    result = assert_proved(problem, 2 - 2 * math.log(2) - 1 / math.e)
    lr.verify(lr.build_ir(problem), result.certificate())

    def raise_a_line(content):
        products = steps_of(content, "linear")[0]["products"]
        next(f for (f, *_) in products if isinstance(f, dict))["offset"] += 1e-6

    def shrink(content):
        step = steps_of(content, "preimage")[0]
        step["within"] = [sum(step["within"]) / 2] * 2

    assert_rejected(problem, result, raise_a_line, "offset of a line")
    assert_rejected(problem, result, shrink, "argument is not proved")


@pytest.mark.parametrize("relaxation", ["chordal", "pushforward", "dense"])
def test_a_named_relaxation_takes_a_function_as_its_range(relaxation):
    problem = lr.Problem("x^2 + sin(x + y) + sqrt(y)", [(-2, 2), (-1, 2)])
    result = lr.solve(problem, relaxation=relaxation, order=1, tol=10)
    assert -1 - 1e-6 <= result.lower_bound <= -0.2324656
    lr.verify(problem, result.certificate())


@pytest.mark.parametrize(
    ("objective", "box", "constraints", "ends"),
    [
        ("x", (0, None), ["exp(x) <= 3"], (0, math.log(3))),
        ("x + y", (0, None), ["x == log(1 + y)", "y <= 10"], (0, math.log(11))),
        ("x + y", (0, None), ["y == log(1 + x)", "y <= 2"], (0, math.e**2 - 1)),
        ("x", (None, None), ["abs(x - 1)^1.5 <= 8"], (-3, 5)),
        ("x", (None, None), ["2^x >= 4", "x*log(x) <= 3*log(3)"], (2, 3)),
        ("log(y)/x", (0, 1), ["y + z == 1", "x == 0.25*y + 0.5*z"], (0.25, 0.5)),
        ("log(x - 1)^2", (-5, 5), [], (1, 5)),
    ],
)
def test_presolve_bounds_through_functions(objective, box, constraints, ends):
    problem = lr.Problem(objective, box, constraints=constraints)
    lower, upper = presolve(problem, simplify=True).problem.box[0]
    assert ends[0] - 1e-6 <= lower <= ends[0]
    assert ends[1] - 1e-12 <= upper <= ends[1] + 1e-3


def test_a_cutoff_closes_ends_and_a_false_preimage_is_rejected():
    problem = lr.Problem("z", (None, None), constraints=["z == exp(x) + exp(-x)"])

    def shrink(content):
        steps_of(content, "preimage")[0]["within"] = [None, -1.0]

    assert_rejected(problem, assert_proved(problem, 2), shrink, "argument is not proved")


def test_a_presolve_through_functions_replays_on_the_saved_ir(tmp_path):
    problem = lr.Problem("-x - y", (0, 9), constraints=["exp(2*(x + y)) <= 5", "sqrt(y) >= 0.5"])
    certificate = assert_proved(problem, -math.log(5) / 2).certificate()
    assert steps_of(certificate.content, "preimage")
    lr.save(lr.build_ir(problem), tmp_path / "ir.json")
    lr.verify(lr.load(tmp_path / "ir.json"), certificate)


def test_a_quotient_by_a_function_is_matched_to_the_ir():
    problem = lr.Problem("1/(6 + atan(x))", (0, 2))
    lr.verify(lr.build_ir(problem), assert_proved(problem, 1 / (6 + math.atan(2))).certificate())


def test_functions_can_leave_no_point():
    problem = lr.Problem("x", (None, None), constraints=["exp(x) + sqrt(x) <= 0.5"])
    result = lr.solve(problem)
    assert result.status == "infeasible"
    lr.verify(problem, result.certificate())


SHAPES = {
    "product": ("*", ["(1 - 0.{c}^k{i})", "(k{i}/(k{i} + {c}))", "(0.{c}^k{i} - 1)"]),
    "sum": ("+", ["{c}*sqrt(k{i})", "sin({c}*k{i})", "log(1 + k{i})/{c}", "sqrt(3 - k{i})"]),
}


@pytest.mark.parametrize(("shape", "seed"), [*itertools.product(SHAPES, range(6))])
def test_sweeps_agree_with_brute_force(shape, seed):
    rng, (joint, parts), names = random.Random(seed), SHAPES[shape], [f"k{i}" for i in range(5)]
    text = joint.join(rng.choice(parts).format(c=rng.randint(1, 9), i=i) for i in range(5))
    rows = ["+".join(f"{rng.randint(5, 30) / 10}*{k}" for k in names) + " <= 20.05"]
    rows += ["+".join(f"exp({k}/{rng.randint(2, 5)})" for k in names) + " >= 8.5"] * (seed % 2)
    sense, least = ("min", "max")[seed % 3 > 0], seed // 4
    grid = dict(zip(names, np.indices([5 - least] * 5) + least, strict=True))
    with np.errstate(all="ignore"):
        values, *holds = (eval(t.replace("^", "**"), vars(np) | grid) for t in (text, *rows))
    feasible = values[np.all(holds, axis=0) & np.isfinite(values)]
    problem = lr.Problem(text, (least, 4), sense=sense, constraints=rows, integers=names)
    assert assert_proved(problem, getattr(feasible, sense)()).steps == ()


def test_a_sweep_settles_slacks_and_false_steps_are_rejected():
    box = dict.fromkeys("abcd", (12, 25)) | dict.fromkeys(["over", "under"], (0, None))
    row = "1000*a*b/(c*d) + over - under == 771.234"
    problem = lr.Problem("over + 2*under", box, constraints=[row], integers=[*"abcd"])
    a, b, c, d = np.indices([14] * 4) + 12
    misses = 771.234 - 1000 * a * b / (c * d)
    result = assert_proved(problem, np.maximum(misses, -2 * misses).min())

    def step(content):
        return steps_of(content, "sweep")[0]

    assert_rejected(problem, result, lambda c: step(c)["order"].pop(), "each original variable")
    assert_rejected(problem, result, lambda c: step(c).update(logarithms=True), "not a product")
    assert_rejected(problem, result, lambda c: c.update(bound=c["bound"] + 1e-6), "proves only")


def test_a_sweep_that_is_too_large_is_repeated_below_a_cutoff(monkeypatch):
    monkeypatch.setattr("lrdecomp.bounds.tables.by_sweep._MOST_ROWS", 1000)
    names = [f"k{i}" for i in range(5)]
    rows = [f"{a} <= {b} - 1" for a, b in itertools.pairwise(names)]
    rows.append("+".join(f"1/abs({k})" for k in names) + " == 1")
    problem = lr.Problem("+".join(names), (2, 60), constraints=rows, integers=names)
    sets = itertools.combinations(range(2, 25), 5)
    best = min(sum(own) for own in sets if abs(sum(1 / k for k in own) - 1) < 1e-12)
    assert steps_of(assert_proved(problem, best).certificate().content, "cutoff")


def test_exact_tables_refuse_a_function():
    problem = lr.Problem("sin(k)", (0, 9), integers=["k"])
    content = copy.deepcopy(lr.solve(problem, relaxation="tables").certificate().content)
    content["proof"]["steps"][-2] = {"kind": "tables", "groups": [["k", "t1_1"]]}
    with pytest.raises(InputError, match="not polynomial"):
        lr.verify(problem, Certificate(content))
