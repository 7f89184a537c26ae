import copy
import math
import pickle

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import lrdecomp as lr
from lrdecomp.lifting.lift import interval_bound, lift
from lrdecomp.lifting.lifted import LiftingRule
from lrdecomp.points.exact_point import ExactPoint

SYMBOLS = sympy.symbols("x1:6")


def grow(inner):
    return (
        st.tuples(st.sampled_from("+-*"), inner, inner)
        | st.tuples(st.just("^"), inner, st.integers(0, 2))
        | st.tuples(st.just("/"), inner, st.integers(0, 4))
    )


trees = st.recursive(st.integers(0, 4) | st.sampled_from([0.5, -2.0, 3.0]), grow, max_leaves=12)


def build(tree, x):
    if not isinstance(tree, tuple):
        return x[tree] if isinstance(tree, int) else 0 * x[0] + int(2 * tree)
    operator, left, right = tree
    left = build(left, x)
    if operator in "^/":
        return left**right if operator == "^" else left / (2 + x[right] ** 2)
    right = build(right, x)
    return left + right if operator == "+" else left - right if operator == "-" else left * right


@given(trees, st.sampled_from([LiftingRule(2, 2), LiftingRule(4, 3), LiftingRule(8, 8)]))
def test_every_way_in_and_every_lifting_gives_sympys_function(tree, rule):
    reference = sympy.sympify(build(tree, SYMBOLS))
    x, box = [0.5, -0.75, 1.25, 2.0, -0.125], {f"x{i}": (-1, 2) for i in range(1, 6)}
    point = dict(zip(SYMBOLS, map(sympy.Rational, x), strict=True))
    value = reference.subs(point)
    slopes = [float(reference.diff(symbol).subs(point)) for symbol in SYMBOLS]
    built = lr.Problem(build(tree, lr.variables(5)), box)
    for problem in (built, lr.Problem(reference, box), lr.Problem(str(built.objective), box)):
        assert problem.evaluate(x) == pytest.approx(float(value), rel=1e-9, abs=1e-9)
        assert problem.gradient(x) == pytest.approx(slopes, rel=1e-9, abs=1e-9)
        lifted = lift(problem, rule)
        exact = ExactPoint(lifted, np.array(x))
        assert exact.is_feasible
        assert float(exact.value) == pytest.approx(float(value), rel=1e-15)
        enclosure = interval_bound(problem, lifted)
        assert enclosure.lower <= value <= enclosure.upper


@pytest.mark.parametrize(
    ("text", "value"),
    [("-x^2", -9), ("2^3^2 + x", 515), ("x**2/2/3", 1.5), ("2^-1*x", 1.5), ("x - -x", 6),
     ("1e-1*x + .7", 1), ("2×x² − 1", 17), ("1/(1+x)/(1+x^2)", 0.025)],
)  # fmt: skip
def test_precedence_and_spellings(text, value):
    assert lr.Problem(text).evaluate([3]) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x + sec(x)", "column 5: 'sec' is not one of the functions sin, cos"),
        ("x + 0^-1", "column 6: division by zero"),
        ("x*(-1)^0.5", "column 7: .* is undefined"),
        ("x +\n y $ 2", r"line 2, column 4: unexpected '\$'"),
        ("(x + 1", r"column 7: expected '\)'"),
        ("x/(x+y-x-y)", "column 2: division by zero"),
        ("x/(1-1)", "column 2: division by zero"),
        ("inf*x", "column 1: 'inf'"),
        ("__import__('os')", "column 1: .* is not one of the functions"),
        ("", "column 1: expected a number"),
        ("(" * 101 + "x" + ")" * 101, "nested past the limit"),
        ("(x+y)^1000000", "past the limit"),
        ("((x+1)^200)^200", "past the limit"),
        ("9^9^9^9*x", "past the limit"),
        ("1e999999999*x", "past the limit"),
    ],
    ids=lambda value: value[:12],
)
def test_a_bad_expression_is_named_with_its_position(text, message):
    with pytest.raises(lr.InputError, match=f"objective: .*{message}"):
        lr.Problem(text)


def test_names_outside_the_problem_are_errors():
    with pytest.raises(lr.InputError, match=r"constraints\[0\]: column 6: 'x3'"):
        lr.Problem(lr.generate("opposed", 1, 2), constraints=["x1 + x3 <= 1"])
    with pytest.raises(lr.InputError, match="no lower or upper bound on the variable 'z'"):
        lr.build_ir(lr.Problem("x*z", box={"x": (0, 1)}))
    with pytest.raises(lr.InputError, match="'sinh' is not one of the functions"):
        lr.Problem(sympy.sinh(SYMBOLS[0]))
    with pytest.raises(lr.InputError, match="expected <=, >= or ==, got '<'"):
        lr.Problem("x", constraints=["x < 1"])


def test_nesting_up_to_the_limit_goes_all_the_way(tmp_path):
    text = "y"
    for level in range(99):
        text = f"{'xy'[level % 2]}*({text}) + 0.5"
    problem = lr.Problem(text, box=(0, 0.5))
    lr.save(problem, tmp_path / "deep.json")
    assert pickle.loads(pickle.dumps(lr.load(tmp_path / "deep.json"))).variables == ("x", "y")
    assert lr.solve(problem, time_limit=0).lower_bound == 0.5


def test_a_sum_or_product_of_20000_items():
    n, x = 20_000, lr.variables(20_000)
    product = lr.Problem("*".join(f"(1+x{i})" for i in range(1, n + 1)))
    assert len(product.objective.form.terms[0].factors) == n
    assert lr.Problem(sum(x)).evaluate(np.ones(n)) == n
    assert lr.Problem(math.prod(x)).evaluate(-np.ones(n)) == 1


def test_an_expression_that_doubles_forever_is_refused():
    def double():
        e = lr.variables(1)[0]
        for _ in range(100):
            e = e + e

    with pytest.raises(lr.TooLargeError):
        double()


def test_only_long_products_are_lifted_and_only_over_their_own_variables():
    x = lr.variables(40)
    sparse = sum(x[i] * x[i + 1] for i in range(39))
    assert not lr.build_ir(lr.Problem(sparse)).lifted.definitions
    lifted = lr.build_ir(lr.Problem(sparse + math.prod(1 + v for v in x[::2]))).lifted
    assert [d.inputs[-1] for d in lifted.definitions] == [f"x{i}" for i in range(1, 40, 2)]


def test_a_users_variable_may_look_like_a_lifted_one():
    problem = lr.Problem("*".join(f"(2+t1_{i})" for i in range(1, 13)))
    assert lr.solve(problem).value == 1


def test_a_long_sum_is_pickled_and_copied():
    x = lr.variables(1200)
    f = sum(x) - math.prod(x[:300]) / 3 + (x[0] - 0.5) ** 2
    for twin in (pickle.loads(pickle.dumps(f)), copy.deepcopy(f)):
        assert twin.formula() == f.formula()
