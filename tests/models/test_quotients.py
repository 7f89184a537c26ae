import copy
import re
import types

import numpy as np
import pytest
import sympy

import lrdecomp as lr
from lrdecomp.exact.notation import decode_number
from lrdecomp.expressions.parser import parse_expression

GRID = np.stack(np.meshgrid(*[np.linspace(0, 1, 101)] * 2))


def proved(problem):
    result = lr.solve(problem, time_limit=20, tol=1e-4)
    assert lr.verify(problem, result.certificate()).bound >= result.lower_bound
    return result


@pytest.mark.parametrize(
    "text",
    [
        "1/(x + y + 1)",
        "(x - y)/(1 + (x - y)^2)",
        "x/(x^2 - 2*x*y + y^2 + 0.1) - y",
        "-x/(1 + y/(x + y + 1))^2 + (x + y + 1)/(x + y + 1)",
        "x*y/((x + y - 3)*(2 + x))",
    ],
)
def test_a_quotient_by_a_sum_is_bounded_as_a_grid_says(text):
    assert parse_expression(str(formula := parse_expression(text))) == formula
    symbolic = sympy.sympify(text)
    least = sympy.lambdify(sympy.symbols("x y"), symbolic)(*GRID).min()
    for objective in (text, symbolic):
        result = proved(lr.Problem(objective, (0, 1)))
        assert result.status == "optimal"
        assert result.lower_bound <= least + 1e-12
        assert result.value == pytest.approx(least, abs=1e-3)


def train(seed):
    rng = np.random.default_rng(seed)
    cores = [rng.normal(size=(1, 4, 3)), rng.normal(size=(3, 4, 1))]
    values = np.polynomial.chebyshev.chebval2d(*(2 * GRID - 1), cores[0][0] @ cores[1][:, :, 0])
    return lr.Model(cores, (0, 1), basis="chebyshev"), values


@pytest.fixture(scope="module")
def ratio():
    (f, above), (g, below), x = train(0), train(1), lr.variables(2)
    shift = 1 - below.min()
    problem = lr.Problem(f(x) / (g(x) + shift))
    return problem, proved(problem), (above / (below + shift)).min(), below


def test_a_ratio_of_models_rests_on_their_proved_ranges(ratio):
    problem, result, least, below = ratio
    assert result.lower_bound <= least
    assert result.value == pytest.approx(least, rel=1e-2)
    lifted = (ir := lr.build_ir(problem)).lifted
    (name,) = lifted.definitions[-1].denominator.variables
    span = lifted.ranges[name]
    assert [span.lower, span.upper] == pytest.approx([below.min(), below.max()], rel=1e-2)
    assert lr.verify(ir, result.certificate()).bound >= result.lower_bound
    assert lr.cost(problem, "chordal").largest_block > 0


@pytest.fixture(scope="module")
def two_denominators():
    (f, first), (g, second), x = train(0), train(1), lr.variables(2)
    problem = lr.Problem(1 / (f(x) + 1 - first.min()) + 1 / (g(x) + 1 - second.min()))
    result = lr.solve(problem, time_limit=20, tol=0.1)
    assert lr.verify(problem, result.certificate()).bound >= result.lower_bound
    return problem, result


def test_a_numerator_needs_no_range(ratio):
    assert [claim["part"] for claim in ratio[1].certificate().content["proof"]["enclosures"]] == [1]


def narrowed(end, by):
    def corrupt(claims):
        claims[1]["range"][end] = float(decode_number(claims[1]["range"][end], "")) + by

    return corrupt


@pytest.mark.parametrize(
    "corrupt",
    [
        narrowed(0, 0.1),
        narrowed(1, -0.1),
        lambda claims: claims.pop(),
        lambda claims: claims[0].update(part=1),
        lambda claims: claims[0].update(part=2),
        lambda claims: claims[1].update(min=claims[0]["min"]),
        lambda claims: claims[1].update(min=claims[1]["max"], max=claims[1]["min"]),
        lambda claims: claims[1].update(max=None),
        lambda claims: claims[1]["min"]["steps"].pop(),
    ],
)
def test_a_corrupted_range_is_refused(two_denominators, corrupt):
    problem, result = two_denominators
    content = copy.deepcopy(result.certificate().content)
    corrupt(content["proof"]["enclosures"])
    with pytest.raises(lr.LrdecompError):
        lr.verify(problem, lr.Certificate(content))


def pole_of(problem):
    with pytest.raises(lr.InputError, match="pole near") as caught:
        lr.solve(problem)
    return [float(value) for value in re.findall(r" = ([-+.e\d]+)", str(caught.value))]


def test_a_pole_is_refused_with_a_point_near_it():
    x, y = pole_of(lr.Problem("1/(x^2 + y - 0.7)", (0, 1)))
    assert x**2 + y == pytest.approx(0.7, abs=1e-5)
    touching = lr.Problem("-1/((x - 0.3)^2 + (x + y - 1)^2)", (0, 1))
    assert pole_of(touching) == pytest.approx([0.3, 0.7], abs=1e-4)
    g, _ = train(1)
    assert g(pole_of(lr.Problem(1 / (g(lr.variables(2)) ** 2 - 1)))) ** 2 == pytest.approx(1, 1e-3)
    with pytest.raises(lr.InputError, match="pole"):
        lr.build_ir(lr.Problem(1 / g(lr.variables(2)) ** 2))


@pytest.mark.parametrize(
    ("problem", "least"),
    [
        (lr.Problem("x", (0, 1), constraints=["1/(x - y)^2 <= 9"]), 0),
        (lr.Problem("1/((x - 0.3)^2 + (x + y - 1)^2)", (0, 1)), 1 / 1.49),
        (lr.Problem("1/(x - y + 0.5)", (0, 3), integers=["x", "y"]), -2),
    ],
)
def test_a_pole_at_which_the_objective_does_not_fall_is_no_obstacle(problem, least):
    result = lr.solve(problem, time_limit=2)
    assert result.value == pytest.approx(least, abs=1e-9)
    assert result.lower_bound <= least + 1e-15


NODES = [np.array([0, 0.4, 1]), np.array([0.1, 0.9])]
FORM = {
    "nodes": NODES,
    "weights": np.array([[1, -2], [-3, 2.5], [1, -1]]),
    "values": np.array([[1, 2], [-1, 0.5], [3, 0]]),
}


def barycentric(x, y):
    terms = FORM["weights"] / np.outer(x - NODES[0], y - NODES[1])
    return (terms * FORM["values"]).sum() / terms.sum()


def test_a_barycentric_model_is_its_formula_and_has_no_pole_at_a_node(tmp_path):
    f = lr.Model(FORM)
    assert f(0.3, 0.7) == pytest.approx(barycentric(0.3, 0.7))
    assert f(0.4, 0.9) == 0.5
    problem = lr.Problem(FORM, (0, 1))
    slope = (barycentric(0.300001, 0.7) - barycentric(0.299999, 0.7)) / 2e-6
    assert problem.gradient([0.3, 0.7])[0] == pytest.approx(slope)
    least = min(barycentric(x, y) for x, y in (GRID[:, ::2, ::2] * 0.9998 + 1e-4).reshape(2, -1).T)
    result = proved(problem)
    assert result.lower_bound <= least
    assert result.value == pytest.approx(least, abs=1e-2)
    lr.save(problem, tmp_path / "p.json")
    assert lr.load(tmp_path / "p.json") == problem


def test_a_spurious_pole_is_found():
    (x,) = pole_of(lr.Problem({"nodes": [[0, 1]], "weights": [1, 3], "values": [1, 2]}, (0, 1)))
    assert x == pytest.approx(0.25)


def test_pymor_holds_the_arrays_in_closures():
    itpl_nodes, itpl_vals, coefs = NODES, FORM["values"].ravel(), FORM["weights"].ravel() + 0j

    def bary_func():
        return itpl_nodes, itpl_vals, coefs

    kind = type("TransferFunction", (types.SimpleNamespace,), {"__module__": "pymor.models"})
    assert lr.Model(kind(tf=lambda: bary_func()))(0.3, 0.7) == lr.Model(FORM)(0.3, 0.7)
    coefs += 1j
    with pytest.raises(lr.InputError, match="must be real"):
        lr.Model(kind(tf=bary_func))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"nodes": [[0, 0, 1], [0, 1]]}, "repeated"),
        ({"values": np.ones((2, 3))}, r"values: expected the shape \(3, 2\)"),
        ({"weights": np.zeros((3, 2))}, "all are zero"),
    ],
)
def test_a_malformed_form_is_refused(change, cause):
    with pytest.raises(lr.InputError, match=f"model 'r': .*{cause}"):
        lr.Model(FORM | change, name="r")


def test_the_range_of_a_sum_of_products_reaches_the_denominator_that_holds_it():
    (f, values), x = train(0), lr.variables(2)
    g = lr.Model(lr.CPPolynomial([[[0, 9], [1, 1]], [[0, -9], [1, 0.9]]]))  # 0.9·x1·x2
    result = proved(lr.Problem(f(x), constraints=[1 / (g(x) + x[0] + 1) <= 2]))
    assert result.value == pytest.approx(values.min(), rel=1e-2)


def test_a_limit_that_ends_before_the_ranges_gives_a_result(ratio):
    result = lr.solve(ratio[0], time_limit=1e-3)
    assert result.lower_bound <= ratio[2]
