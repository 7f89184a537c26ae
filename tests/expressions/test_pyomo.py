import math
from fractions import Fraction
from random import Random

import pytest

import lrdecomp as lr
from lrdecomp.expressions.unrounding import unrounded

pyo = pytest.importorskip("pyomo.environ")


@pytest.fixture
def model():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], bounds=(-2, 3), initialize=1.5)
    m.k = pyo.Var(domain=pyo.NonNegativeIntegers, initialize=2)
    m.tank = pyo.Block()
    m.tank.on = pyo.Var(["a"], domain=pyo.Binary, initialize=1)
    m.size = pyo.Var(domain=pyo.Set(initialize=[0.5, 2]), initialize=0.5)
    m.held, m.unused = pyo.Var(initialize=4), pyo.Var()
    m.held.fix()
    m.p = pyo.Param(initialize=3, mutable=True)
    m.square = pyo.Expression(expr=(m.x[1] - m.k) ** 2)
    m.f = pyo.Objective(
        expr=m.p * m.square - m.x[2] * m.tank.on["a"] / (1 + m.size) + pyo.sqrt(m.held) * m.k,
        sense=pyo.maximize,
    )
    m.band = pyo.Constraint(expr=(1, m.x[1] * m.x[2], 4))
    m.tie = pyo.Constraint(expr=m.k == m.x[1] + m.p)
    m.off = pyo.Constraint(expr=pyo.sinh(m.k) <= 0)
    m.off.deactivate()
    return m


def test_a_model_is_read_as_pyomo_evaluates_it(model, tmp_path):
    problem = lr.Problem(model)
    point = {"k": 2, "size": 0.5, "tank_on_a": 1, "x[1]": 1.5, "x[2]": 1.5}
    assert (problem.sense, problem.variables) == ("max", tuple(point))
    assert problem.box == ((0, math.inf), (0.5, 2), (0, 1), (-2, 3), (-2, 3))
    assert [*map(str, problem.domains.values())] == ["integer", "{0.5, 2}", "integer"]
    assert problem.evaluate(point) == pyo.value(model.f)
    *band, tie = (c.formula.linearise(point)[0] for c in problem.constraints)
    assert (band, abs(tie)) == ([model.band.lslack(), model.band.uslack()], 2.5)
    assert [c.is_equality for c in problem.constraints] == [False, False, True]
    lr.save(problem, tmp_path / "p.json")
    assert lr.load(tmp_path / "p.json").evaluate(point) == problem.evaluate(point)


def test_a_long_product():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(500), bounds=(0, 1))
    m.f = pyo.Objective(expr=pyo.prod(1 + x / 500 for x in m.x.values()))
    assert lr.Problem(m).evaluate([1] * 500) == pytest.approx(1.002**500)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda m: m.off.activate(), "constraint 'off': 'sinh' is not one of the functions"),
        (lambda m: m.f.deactivate(), "0 active objectives"),
        (lambda m: m.held.set_value(None), "objective 'f': .* has no value"),
        (
            lambda m: m.add_component("s", pyo.SOSConstraint(var=m.x, sos=1)),
            "'s': .* SOSConstraint",
        ),
    ],
)
def test_what_is_not_read_is_named(model, spoil, message):
    spoil(model)
    with pytest.raises(lr.InputError, match=message):
        lr.Problem(model)


def test_only_a_whole_concrete_model_is_read(model):
    for other in (pyo.AbstractModel(), model.f, model.k + 1):
        with pytest.raises(lr.InputError, match="expected a ConcreteModel"):
            lr.Problem(other)
    with pytest.raises(lr.InputError, match="states its own box"):
        lr.Problem(model, (0, 1))


def least_integer(rule, **values):
    """Of 0 … 100, under ``rule``. p is a mutable parameter, and a and b are fixed variables."""
    m = pyo.ConcreteModel()
    m.k = pyo.Var(domain=pyo.Integers, bounds=(0, 100))
    m.p = pyo.Param(initialize=values.get("p", 3), mutable=True)
    m.a, m.b = pyo.Var(), pyo.Var()
    m.a.fix(values.get("a", 0.3))
    m.b.fix(values.get("b", 0.7))
    m.f, m.row = pyo.Objective(expr=m.k), pyo.Constraint(rule=rule)
    return lr.solve(lr.Problem(m)).value


@pytest.mark.parametrize(
    ("rule", "values", "least"),
    [
        (lambda m: m.k / 3 >= 1, {}, 3),
        (lambda m: m.k / 3 == 1, {}, 3),
        (lambda m: m.k / 49 * 7 == 2, {}, 14),
        (lambda m: 3 * (0.1 * m.k) == 0.9, {}, 3),
        (lambda m: m.k / 0.7 == 10, {}, 7),
        (lambda m: m.k >= 2.1 / 0.7, {}, 3),
        (lambda m: 0.333333333 * m.k >= 1, {}, 4),
        (lambda m: m.k / m.p == 1, {}, 3),
        (lambda m: m.k * m.p >= 1, {"p": 1 / 3}, 3),
        (lambda m: m.k * (1 - m.p) == 0.0007, {"p": 0.9999}, 7),
        (lambda m: (abs(m.p - 1), m.k / 10**4, 1), {"p": 1.0007}, 7),
        (lambda m: m.k >= pyo.floor(m.a / m.p), {"p": 0.1}, 3),
        (lambda m: m.k >= m.p**0.5 + pyo.exp(m.a), {"p": 4, "a": 0}, 3),
        (lambda m: pyo.Expr_if(m.p >= 1, m.k, 2 * m.k) >= 6, {}, 6),
        (lambda m: m.k * (m.a + m.b) == 5, {}, 5),
        (lambda m: m.a + m.b == 1, {}, 0),
        (lambda m: m.a**2 + m.b**2 == 1, {"a": math.sin(1), "b": math.cos(1)}, 0),
        (lambda m: m.a + m.b == 1, {"b": 0.7001}, None),
    ],
)
def test_numbers_mean_what_was_written(rule, values, least):
    assert least_integer(rule, **values) == least


def test_rounded_quotients_are_found_again_and_other_doubles_barely_move():
    random = Random(0)
    for _ in range(500):
        a, b, c = (random.randint(1, 300) for _ in range(3))
        assert unrounded(1 / b * a) == Fraction(a, b)
        assert unrounded(a / 100 / b * (c / 10)) == Fraction(a * c, 1000 * b)
        double = random.random() * 10.0 ** random.randint(-320, 300)
        assert float(unrounded(double)) == pytest.approx(double, rel=1e-15, abs=0)
    for exact in (2.0**-60, 1e15 + 1, 2.0**70, math.pi):
        assert unrounded(exact) == exact


def test_bounds_and_domains_mean_what_was_written(model):
    model.k.setub(0.3 / 0.1)
    model.x[1].setlb(1 / model.p)
    model.x[2].domain = pyo.RangeSet(-2, 2, 2)
    model.size.domain = pyo.Set(initialize=[0.1, 0.5])
    problem = lr.Problem(model)
    assert (problem.hulls["k"].upper, problem.hulls["x[1]"].lower) == (3, Fraction(1, 3))
    assert problem.domains["x[2]"].values == (-2, 0, 2)
    assert problem.domains["size"].values == (Fraction(1, 10), Fraction(1, 2))


def with_suffix(model, name):
    model.add_component(name, suffix := pyo.Suffix(direction=pyo.Suffix.EXPORT))
    suffix[model.x[1]] = suffix[model.x[2]] = 1


def with_domain(variable, domain):
    variable.domain = domain


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda m: with_suffix(m, "sosno"), "'sosno': a suffix that states SOS"),
        (lambda m: m.held.setub(3), "'held': it is fixed at 4, outside its bounds"),
        (lambda m: m.k.fix(0.5, skip_validation=True), "'k': it is fixed at 0.5, outside its dom"),
        (lambda m: m.size.fix(1, skip_validation=True), "'size': it is fixed at 1, outside its d"),
        (lambda m: with_domain(m.k, pyo.Any), "'k': its domain 'Any' is not read"),
        (lambda m: with_domain(m.k, pyo.NegativeReals | m.x.index_set()), "'k': its domain"),
        (lambda m: with_domain(m.k, pyo.RangeSet(0, 10**9, 2)), "'k': .* number of values"),
        (lambda m: m.square.set_value(None), "'square' has no expression"),
        (lambda m: m.f.set_value(m.k * pyo.sqrt(-m.p)), "objective 'f': .* has no value"),
        (lambda m: m.f.set_value(m.k / (m.p - 3)), "objective 'f': .* division by zero"),
        (lambda m: m.f.set_value(pyo.ceil(m.k)), "'ceil' is not one of the functions"),
        (lambda m: m.band.set_value((m.k, m.x[1], 4)), "constraint 'band'"),
    ],
)
def test_what_would_be_lost_is_named(model, spoil, message):
    spoil(model)
    with pytest.raises(lr.InputError, match=message):
        lr.Problem(model)


def test_advice_and_the_noise_of_an_earlier_solve_are_harmless(model):
    plain = lr.Problem(model)
    with_suffix(model, "priority")
    model.held.setub(4 - 1e-10)
    assert lr.Problem(model) == plain
