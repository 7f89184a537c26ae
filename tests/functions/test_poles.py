import re

import pytest

import lrdecomp as lr
from lrdecomp.lifting.lift import lift
from lrdecomp.points.function_model import with_domains
from lrdecomp.points.poles import refuse_poles


def refusal(text, box, **options):
    try:
        refuse_poles(with_domains(lift(lr.Problem(text, box, **options))), None, lambda: False)
    except lr.InputError as error:
        return str(error)
    return None


@pytest.mark.parametrize(
    ("text", "box", "options", "term", "zero"),
    [
        ("1/x", (-1, 1), {}, "1/x", lambda x: x),
        ("log(x)", (0, 1), {}, "log(x)", lambda x: x),
        ("tan(x)", (0, 2), {}, "tan(x)", lambda x: x - 1.5708),
        ("-x^(-0.5)", (0, 1), {}, "x^(-0.5)", lambda x: x),
        ("1/(x - y)", (0, 1), {}, "1/(x - y)", lambda x, y: x - y),
        ("-1/(x^2 + y^2)", (-1, 1), {}, "1/(x^2 + y^2)", lambda x, y: abs(x) + abs(y)),
        ("-1/(x^2 - 2)^2", (0, 2), {}, "x^4", lambda x: x - 1.41421),
        ("1/(x - 0.001)", (0, 1), {}, "0.001", lambda x: x - 0.001),
        ("1/x^2", (-1, 1), {"sense": "max"}, "x^2", lambda x: x),
        ("1/(x - n)", (0, 3), {"integers": ["n"]}, "n + x", lambda n, x: x - round(n)),
        ("1/(x - y)", (0, 1), {"constraints": ["x^2 + y^2 == 1"]}, "y", lambda x, _: x - 0.707107),
        (" + ".join(["1/z", *(f"1/x{i}^2" for i in range(50))]), (-1, 1), {}, "1/z", lambda z: z),
    ],
)
def test_a_fall_without_end_is_refused(text, box, options, term, zero):
    words, _, place = refusal(text, box, **options).partition("has a pole near")
    assert ("unbounded above" if "sense" in options else "unbounded below") in words
    assert term in words
    assert zero(*map(float, re.findall(r" = ([-+.e\d]+)", place))) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("text", "box", "options"),
    [
        ("1/x^2 + x^2", (-2, 2), {}),
        ("1/x", (0, 1), {}),
        ("sin(x)/x", (-5, 5), {}),
        ("sin(1/x)*sin(x)/x", (-1, 1), {}),
        ("sqrt(x)*log(x)", (0, 1), {}),
        ("-1/log(x)", (0, 0.5), {}),
        ("x/(x + y)", (0, 1), {}),
        ("(x^2 - 1)/(x - 1)", (0, 2), {}),
        ("1/x - 1/sin(x)", (-1, 1), {}),
        ("1/x^12 - 1/x^6", (-2, 2), {}),
        ("atan(log(x)/1e9)", (0, 1), {}),
        ("1/n", (-3, 3), {"integers": ["n"]}),
        ("1/(x - y)", (0, 1), {"constraints": ["x >= y"]}),
        ("1/x", (-1, 1), {"constraints": ["x^2 >= 1e-30"]}),
        ("-1/x", (0, 1), {"constraints": ["x + y == 1", "y <= 1 - 1e-15"]}),
        ("-1/x", (0, 2), {"constraints": ["x^50*(x - 1) == 0"]}),
    ],
)
def test_a_bounded_objective_is_not_refused(text, box, options):
    assert refusal(text, box, **options) is None


def test_a_solve_refuses_the_one_and_solves_the_other():
    with pytest.raises(lr.InputError, match=r"unbounded below, since '1/x' has a pole near x = 0"):
        lr.solve(lr.Problem("1/x", (-1, 1)))
    assert lr.solve(lr.Problem("1/x^2 + x^2", (-2, 2)), time_limit=5).value == pytest.approx(2)
