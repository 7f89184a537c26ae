import math

import mpmath
import numpy as np
import pytest

import lrdecomp as lr
from lrdecomp.lifting.lift import lift
from lrdecomp.points.discrete_search import point_search
from lrdecomp.points.exact_point import ExactPoint
from lrdecomp.points.function_model import float_model
from lrdecomp.solving.quotients import with_ranges

MIXED = (
    "sin(pi*x)*cos(y) + tan(x/3)/(x - y) + atan(z)*tanh(x) + exp(x*y) - log(z)*log10(y) "
    "+ sqrt(abs(x - z)) + z*log(z) + x^y + y^1.5"
)


def mixed(x, y, z):
    m = mpmath
    waves = m.sin(m.pi * x) * m.cos(y) + m.tan(x / 3) / (x - y) + m.atan(z) * m.tanh(x)
    logs = m.exp(x * y) - m.log(z) * m.log10(y) + z * m.log(z)
    return waves + logs + m.sqrt(abs(x - z)) + x**y + y**1.5


def search_of(text, box, **options):
    return point_search(lift(lr.Problem(text, box, **options)), lambda: False)


@pytest.mark.parametrize("seed", range(3))
def test_values_and_gradients_agree_with_mpmath(seed):
    lifted = lift(lr.Problem(MIXED, (0, 2)))
    model, u = float_model(lifted), np.random.default_rng(seed).uniform(-1, 1, 3)
    x, unit = model.point(u), float(model.units[0])
    with mpmath.workprec(400):
        value, exact = mixed(*map(mpmath.mpf, x)), ExactPoint(lifted, x).value
        assert 0 <= mpmath.mpf(exact.numerator) / exact.denominator - value < 1e-60
        slopes = [float(mpmath.diff(mixed, list(x), order)) for order in np.eye(3, dtype=int)]
    state = model.at(u)
    assert state.values[0] * unit + float(model.offset) == pytest.approx(float(value))
    assert model.gradient(state, np.ones(1)) * unit == pytest.approx(slopes)


@pytest.mark.parametrize(
    "text", ["1/x", "log(x)", "x*log(x)", "sqrt(x - 1)", "x^(-0.5)", "1/sin(x)"]
)
def test_an_undefined_point_has_no_value(text):
    with pytest.raises(ZeroDivisionError):
        ExactPoint(lift(lr.Problem(text, (0, 2))), np.zeros(1))


@pytest.mark.parametrize(
    ("text", "box", "options", "least"),
    [
        ("1/x^2 + x^2", (-2, 2), {}, 2),
        ("-sin(x)/x", (-5, 5), {}, -1),
        ("x*log(x) + 5*sqrt(x)", (0, 1), {}, 0),
        ("x - log(x - 0.9)", (-5, 5), {}, 1.9),
        ("sqrt(x - 0.25) + x", (0, 1), {}, 0.25),
        ("exp(x) + exp(-x) + (y - 1)^2", (-800, 900), {}, 2),
        ("abs(x - 0.3) + abs(x + 2*y - 1) + abs(z - y)", (-5, 5), {}, 0),
        ("sqrt((x - 30.3)^2 + (y - 70.1)^2)", (0, 100), {}, 0),
        ("x + y", (-9, 9), {"constraints": ["log(x) + log(y) >= 0"]}, 2),
        ("x^2 + y^2", (-3, 3), {"constraints": ["abs(x) + abs(y) >= 1"]}, 0.5),
        ("x", (0, 1), {"constraints": ["sin(x) == 0.5"]}, math.pi / 6),
        ("n", (1, 5), {"constraints": ["log(3*n) >= log(2) + log(3)"], "integers": ["n"]}, 2),
        ("1/n + x^n", (-2, 2), {"constraints": ["x <= -0.5"], "integers": ["n"]}, -3),
    ],
)
def test_blind_starts_reach_the_minimum(text, box, options, least):
    search = search_of(text, box, **options)
    for source in (search.try_centre, search.try_extremes, search.try_random):
        if search.value is None or search.value > least + 3e-8:
            source()
    assert -1e-15 <= search.value - least < 3e-8


def test_nothing_is_found_where_nothing_is_defined():
    search = search_of("log(-1 - x^2) + x", (0, 1))
    search.try_plain_centre()
    search.try_centre()
    assert search.x is None


def test_the_extreme_of_an_argument_finds_a_narrow_funnel():
    root = "sqrt(" + " + ".join(f"(x{i} - {7.3 * i - 40:.1f})^2" for i in range(12)) + ")"
    search = search_of(f"1 - cos(2*pi*{root}) + {root}/10", (-100, 100))
    search.try_arguments()
    assert 0 <= search.value < 1e-9


def test_a_start_under_constraints_keeps_its_basin():
    names = [f"x{i}" for i in range(1, 11)]
    above = " + ".join(f"cos({x})^4" for x in names) + " - 2"
    above += "".join(f"*cos({x})^2" for x in names)
    below = " + ".join(f"{i}*{x}^2" for i, x in enumerate(names, 1))
    keane = f"-abs({above})/sqrt({below})"
    search = search_of(keane, (0, 10), constraints=["*".join(names) + " >= 0.75"])
    search.try_point(np.array([3.1, 3.1, 3, 3, 1.5, 0.37, 0.36, 0.36, 0.35, 0.35]))
    assert float(search.value) == pytest.approx(-0.7473103615, abs=1e-9)


def test_a_denominator_with_functions_is_given_a_proved_range():
    problem = lr.Problem("1/(sin(x) + cos(x) + 1.5)", (0, 6))
    assert lift(with_ranges(problem)).is_bounded
    result = lr.solve(problem, time_limit=5)
    assert result.value == pytest.approx(1 / (1.5 + math.sqrt(2)))
    assert lr.verify(problem, result.certificate()).bound >= result.lower_bound
