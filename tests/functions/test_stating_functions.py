"""Each way to state a function gives the function that ``math`` computes."""

import math
import pickle
import random
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy

import lrdecomp as lr
from lrdecomp.files.dispatch import parse_file
from lrdecomp.files.problem_json import problem_to_json
from lrdecomp.proofs.fingerprint import fingerprint
from lrdecomp.sweeps.descriptions import describe_options
from lrdecomp.sweeps.jobs import make_job

SAMPLES = Path(__file__).parents[1] / "samples"
X, Y = 0.7, 1.3
NAMES = ["sin", "cos", "tan", "atan", "tanh", "exp", "log", "log10", "sqrt"]


def typed(text, **given):
    return parse_file(text.encode(), ".txt", **given)


def reloaded(problem):
    return parse_file(problem_to_json(problem).encode(), ".json")


def check_slopes(problem, point):
    steps = 1e-6 * np.eye(len(point))
    slopes = [(problem.evaluate(point + h) - problem.evaluate(point - h)) / 2e-6 for h in steps]
    assert problem.gradient(point) == pytest.approx(slopes, rel=1e-6, abs=1e-8)


@pytest.mark.parametrize("name", [*NAMES, "abs"])
def test_every_way_in_gives_the_same_problem(name):
    pyo = pytest.importorskip("pyomo.environ")
    x, s, m = lr.variables(2), sympy.symbols("x1 x2"), pyo.ConcreteModel()
    m.x1, m.x2 = pyo.Var(bounds=(0, 2)), pyo.Var(bounds=(0, 2))
    ufunc = getattr(np, {"atan": "arctan"}.get(name, name))

    def formula(f, a, b):
        return f(a * b) / (a + b) + a**0.25 + 2**b - a**b + b**-2

    problem = lr.Problem(f"{name}(x1*x2)/(x1 + x2) + x1^0.25 + 2^x2 - x1^x2 + x2^-2", (0, 2))
    assert problem.evaluate([X, Y]) == pytest.approx(formula(getattr(math, name, abs), X, Y))
    check_slopes(problem, np.array([X, Y]))
    m.f = pyo.Objective(expr=formula(getattr(pyo, name, abs), m.x1, m.x2))
    others = [lr.Problem(m), lr.Problem(formula(ufunc, *x), (0, 2))]
    if name != "log10":
        others.append(lr.Problem(formula(getattr(sympy, name, abs), *s), (0, 2)))
    assert {*map(fingerprint, others)} == {fingerprint(problem)}
    for entries in (ufunc(x), ufunc(np.array(x))):
        assert lr.Problem(np.prod(entries)).evaluate([X, Y]) == pytest.approx(ufunc([X, Y]).prod())


@pytest.mark.parametrize(
    "formula",
    [
        lambda x: np.sum(np.power(x, 1.5) + np.square(x) + np.power(2, x)),
        lambda x: (abs(x - 1) ** x + 3**x / x).sum(),
        lambda x: np.linalg.norm(x) * np.pi + np.cos(x) @ x,
    ],
)
def test_vectors_act_as_arrays_do(formula):
    problem = lr.Problem(formula(lr.variables(2)))
    assert problem.evaluate([X, Y]) == pytest.approx(formula(np.array([X, Y])))


def test_a_float_is_the_double_that_it_is():
    (x,) = lr.variables(["x"])
    assert lr.Problem(x**0.1) != lr.Problem("x^0.1") == lr.Problem(x ** Fraction(1, 10))
    assert not lr.Problem(np.pi * x).quantities


@pytest.mark.parametrize("name", [None, "f", "cos"])
def test_functions_of_a_model(name):
    f = lr.Model(lr.CPPolynomial([[[0, 1], [1, 1]]]), (0, 2), name=name)
    x = lr.variables(2)
    problem = lr.Problem(np.exp(np.sin(f(x)) * x[0]) + f(x), constraints=np.sin(x) <= 0.9)
    inner = X * (1 + Y)
    assert problem.evaluate([X, Y]) == pytest.approx(math.exp(math.sin(inner) * X) + inner)
    check_slopes(problem, np.array([X, Y]))
    assert fingerprint(reloaded(problem)) == fingerprint(problem)


def test_sympys_constants_and_bases():
    x = sympy.Symbol("x")
    f = sympy.E * sympy.log(x, 3) + sympy.log(x, 2, evaluate=False) + sympy.pi * sympy.cbrt(x)
    f += abs(sympy.exp(x)) / sympy.sqrt(2)
    problem = lr.Problem(f, (0, sympy.pi), constraints=[sympy.sin(x) <= sympy.cos(x)])
    assert problem.evaluate([X]) == pytest.approx(float(f.subs(x, X)))
    assert problem.constraints == lr.Problem("x", constraints="sin(x) <= cos(x)").constraints


def test_what_is_no_known_function_is_refused():
    (x,), known = lr.variables(1), "is not one of the functions sin, cos, .*, abs"
    with pytest.raises(TypeError, match=r"np\.sin"):
        math.sin(x)
    for refused in (np.sinh, np.floor, lambda _: lr.Problem(sympy.sympify("gamma(x)"))):
        with pytest.raises(lr.InputError, match=known):
            refused(x)
    with pytest.raises(lr.InputError, match="no formula"):
        lr.Problem(sympy.Function("sin")(sympy.Symbol("x")))
    model = lr.Model(lr.CPPolynomial([[[0, 1]]]), name="sin")
    for objective in (model(x) + np.sin(x), lr.variables(["sin"])[0] + np.sin(x)):
        with pytest.raises(lr.InputError, match="'sin' is a function here"):
            lr.Problem(objective)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("ln(x) + Sin[x] + arctan (x)", "log(x) + sin(x) + atan(x)"),
        ("2 sin(x)cos(y) + x exp(y)", "2*sin(x)*cos(y) + x*exp(y)"),
        ("||x| - 1| + 2|x||y|", "abs(abs(x) - 1) + 2*abs(x)*abs(y)"),
        ("√(1 + x²) + 2√x + x⁻¹", "sqrt(1 + x^2) + 2*x^0.5 + 1/x"),
        ("2pi x + 3π + PI", "2*pi*x + 4*pi"),
        ("e^(-x^2) + e^-y", "exp(-x^2) + exp(-y)"),
    ],
)
def test_spellings(text, plain):
    for problem in (lr.Problem(text), typed(f"min {text}")):
        assert fingerprint(problem) == fingerprint(lr.Problem(plain))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sin x", r"write sin\(x\)"),
        ("sin^2(x)", r"sin\(x\)\^2"),
        ("log2(x)", r"log\(u\)/log\(2\)"),
        ("log(x, 2)", r"log\(u\)/log\(b\)"),
        ("|1 - 2|x| + y|", "ambiguous"),
        ("√2x", "where this root ends"),
        ("e^-2x", "ambiguous"),
        ("x\nbox [sin(pi), 1]", "line 2: .*cancels"),
        ("x\nbox [0, 1/sin(pi)]", "line 2: .*undefined"),
        ("x\nbox x in {1, pi}", "no function"),
        ("k s.t. sin(k) != 0 integer k in [0, 3]", "no function but abs"),
    ],
)
def test_doubtful_text_is_refused(text, message):
    with pytest.raises(lr.InputError, match=message):
        typed(f"min {text}")


@pytest.mark.parametrize(
    ("text", "message"),
    [("x^1/2", r"a\^\(1/2\)"), ("sin(2πx)", r"π\*x"), ("exp(x) + e", r"exp\(1\)")],
)
def test_likely_slips_warn(text, message):
    with pytest.warns(lr.LrdecompWarning, match=message):
        lr.Problem(text)


@pytest.mark.filterwarnings("error")
def test_e_is_a_variable_wherever_something_makes_it_one():
    e, x = lr.variables(["e", "x"])
    for problem in (
        lr.Problem("e^2 + x"),
        lr.Problem(e**x),
        lr.Problem("e^x", {"e": (1, 2), "x": (1, 2)}),
        lr.Problem("e^x", integers=iter(["e"])),
        lr.Problem("e^x", constraints=[e >= 0]),
        typed("min e^x\nbox e, x in [1, 2]"),
    ):
        assert problem.variables == reloaded(problem).variables == ("e", "x")


def test_an_end_with_functions_lies_just_outside(tmp_path, command):
    (source := tmp_path / "f.txt").write_text("min x")
    command("convert", source, "--box", "-pi/2", "log(10)", "-o", tmp_path / "f.json")
    with mpmath.workprec(300):
        exact = [Fraction(mpmath.nstr(end, 80)) for end in (-mpmath.pi / 2, mpmath.log(10))]
    for problem in (
        lr.Problem("x", ("-pi/2", "log(10)")),
        lr.Problem("x", {"x": (-sympy.pi / 2, sympy.log(10))}),
        typed("min x\nbox x in [-π/2, ln(10)]"),
        typed("min x\nbox -pi/2 <= x <= log(10)"),
        typed("min x\ns.t. -pi/2 <= x <= log(10)"),
        parse_file(b'{"objective": "x", "box": [["-pi/2", "log(10)"]]}', ".json"),
        lr.load(tmp_path / "f.json"),
    ):
        ((lower, upper),) = problem.ends
        assert 0 < exact[0] - lower < 2**-97
        assert 0 < upper - exact[1] < 2**-97


@pytest.mark.parametrize(
    ("constraint", "box"),
    [
        ("x >= pi/8", (-1, 1)),
        ("exp(x^3) >= 1", (-1, 1)),
        ("x >= sqrt(9)", (3, math.inf)),
        ("abs(x) <= 5", (-math.inf, math.inf)),
        ("sqrt(x - 5) >= 0", (-math.inf, math.inf)),
    ],
)
def test_a_constraint_beyond_the_default_box_rules_it_out(constraint, box):
    assert lr.Problem("x", constraints=[constraint]).box == (box,)


def test_unequal_takes_absolute_values():
    problem = lr.Problem("a", (0, 3), constraints="|a - b|/2 != 1", integers=["a", "b"])
    for a, b in np.ndindex(4, 4):
        slack, _ = problem.constraints[0].formula.linearise({"a": a, "b": b})
        assert (slack >= 0) == (abs(a - b) != 2)


@pytest.mark.parametrize("text", ["1/(1/x)", "0*(1/x)", "1/x - 1/x", "(1/x)^0", "0/(x - y + 1)"])
def test_a_pole_that_cancels_is_kept_where_the_box_holds_it(text):
    problem = lr.Problem(f"y + {text}", (0, 1))
    for own in (problem, reloaded(problem)):
        with pytest.raises(lr.InputError, match="undefined"):
            own.evaluate([0, 1])
    assert not lr.Problem(f"y + {text}", (1, 1.5)).quantities


def expression(rng, depth):
    if depth == 0 or rng.random() < 0.1:
        return rng.choice(["x", "x", "y", "z[1]", "2", "0.1", "pi", "0"])
    a, b = (expression(rng, depth - 1) for _ in "ab")
    call = f"{rng.choice([*NAMES, 'abs'])}({a})"
    shapes = [f"({a} + {b})", f"({a} - {b})", f"{a}*{b}", f"{a}/({b})", f"(-{a})", call, call]
    return rng.choice([*shapes, f"({a})^({b})", f"({a})^(-1/3)", f"{a}*log({a})", f"({a})^2"])


def problems(count):
    for rng in map(random.Random, range(count)):
        constraints = [f"{expression(rng, 2)} <= {expression(rng, 1)}"] * rng.randint(0, 1)
        try:
            yield lr.Problem(expression(rng, 3), ("-pi", 2), constraints=constraints)
        except lr.InputError:  # it has no variables, or an undefined constant
            continue


def test_a_saved_problem_is_the_same_problem():
    drawn = list(problems(200))
    assert len(drawn) > 100
    for problem in drawn:
        for copy in (reloaded(problem), pickle.loads(pickle.dumps(problem))):
            assert fingerprint(copy) == fingerprint(problem), problem_to_json(problem)
            assert copy == problem, problem_to_json(problem)


def test_a_sweep_tells_problems_apart_by_their_functions():
    texts = ["sin(x)", "cos(x)", "sin(x) + 0*log(x)", "sin(x) + 0/x", "Sin(x)"]
    digests = [make_job(0, "", lr.Problem(text), describe_options({})).digest for text in texts]
    assert (len(set(digests)), digests[-1]) == (4, digests[0])


def test_the_samples(tmp_path):
    problem, ir = (lr.load(SAMPLES / f"functions-{end}.json") for end in ("v4", "ir-v3"))
    assert problem.evaluate([X, Y]) == pytest.approx(math.sin(math.pi * X * Y) + X**Y / (X - Y))
    assert not ir.lifted.is_bounded
    assert fingerprint(ir.lifted) == fingerprint(problem)
    for value, name in ((problem, "functions-v4.json"), (ir, "functions-ir-v3.json")):
        lr.save(value, tmp_path / name)
        assert (tmp_path / name).read_text() == (SAMPLES / name).read_text()
    assert pickle.loads(pickle.dumps(ir)).to_json() == ir.to_json()
