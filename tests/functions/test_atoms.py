"""Chains whose stages hold functions: their cells against mpmath, and bounds against grids."""

import json
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest

import lrdecomp as lr
from lrdecomp.proofs.frozen.chain.cells import cells_on
from lrdecomp.proofs.frozen.chain.chain import FramedChain
from lrdecomp.proofs.frozen.chain.chain_piece import ChainPiece, whole
from lrdecomp.proofs.frozen.chain.enclosed import Enclosed
from lrdecomp.search.frames import stored_frame
from lrdecomp.search.wishes import Wishes
from lrdecomp.selection.lazy_ir import LazyIR

SAMPLES = Path(__file__).parents[1] / "samples"
BITS, LAST = 88, 1 << 60
FORMULAS = [
    "sin(3*x^2 - x)*x^3 + x^5",
    "cos(pi*x)^4 - 7*x",
    "tan(x/2) + atan(3*x) - tanh(2*x - 1)",
    "exp(-3*(x - 1)^2)*log(x + 2) + log10(x + 3)",
    "sqrt(x)*sin(x) + abs(x - 1/3)",
    "(x + 1)^(sin(x)) + (x + 1)^(3/2)",
    "cos(x)/(x^4 - 2*x^3 + 3)",
    "x*log(x) + sqrt(sin(4*x))",
]


def exact(text, x):
    """None where it is undefined."""
    names = {**vars(mpmath), "x": mpmath.mpf(x.numerator) / x.denominator}
    value = eval(text.replace("^", "**").replace("1/3", "1/mpf(3)"), names)
    if isinstance(value, mpmath.mpc) or not mpmath.isfinite(value):
        return None
    return Fraction(int(mpmath.ldexp(value, 200)), 1 << 200)


@pytest.mark.parametrize("text", FORMULAS)
def test_a_stage_lies_within_its_error_of_the_controls_and_within_its_enclosure(text):
    chain = LazyIR.of(lr.Problem(text, box=(-0.5, 2))).joint.chain
    framed, random = FramedChain(chain, stored_frame(chain), BITS), np.random.default_rng(0)
    widths = np.append(0, LAST >> np.arange(45) // 2)
    lower = random.integers(LAST - widths + 1)
    cells = cells_on(framed, 0 * lower, lower, lower + widths)
    first, checked = whole(framed, lower[:0], lower[:0]), 0
    for k in range(len(cells)):
        (left,) = Enclosed().apply(ChainPiece(framed, cells[k : k + 1], first.low, first.high))
        for t in (Fraction(j, 8) for j in range(9)):
            position = int(lower[k]) + t * int(widths[k])
            with mpmath.workprec(300):
                value = exact(text, Fraction(-1, 2) + position * Fraction(5, 2) / LAST)
            if value is not None:
                weights = [(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3]
                mixture = framed.objective(cells.controls[k, :, 0, 0] @ weights)
                assert abs(value - mixture) <= framed.objective(cells.errors[k, 0, 0])
                assert left.enclosure.lower <= value <= left.enclosure.upper
                checked += 1
    assert checked > 100
    assert np.median([float(framed.objective(e)) for e in cells.errors[-16:, 0, 0]]) < 1e-11


CASES = {
    "products": ("sin(2*x)*sqrt(y)*cos(z) - exp(-x)*cos(3*y)*abs(z - 1) + pi", {}),
    "exponentials": ("-exp(-(x - 1)^2 - 2*(y - 2)^2 - sin(z)) - 2*exp(1 - x^2 - y - pi*z)", {}),
    "outer": ("sin(x + cos(y) + z^2/3) + (x - 1)^2/5 + y*z/9", {}),
    "two sums": ("cos(x + y/2 + sin(z))*exp((x - y + z^2)/9)", {}),
    "argument": ("log(1 + exp(x - y + z)) + sin(3*x) - z", {"constraints": ["exp(x) + y <= 4"]}),
    "domain": ("(2 + sqrt(sin(3*x)) - x/2)*(2 + sqrt(y - 1))*(2 + cos(z))", {}),
    "quotient": ("(sin(x) + y*cos(z))/(2 + sin(3*y))", {}),
    "ratio": ("(sin(2*x) + cos(2*y) - sqrt(z))/(1 + x + y + z)", {}),
    "budget": ("cos(3*x) + sin(2*y) - sqrt(z)", {"constraints": ["x + y + exp(z) <= 4"]}),
    "integers": ("x*sin(x)*cos(2*y)*(1 + sqrt(z))", {"integers": ["x", "z"]}),
}


@pytest.mark.parametrize("name", CASES)
def test_cells_close_the_gap_below_a_grid_and_their_certificate_verifies(name):
    text, options = CASES[name]
    problem = lr.Problem(text, box=dict.fromkeys("xyz", (0, 3)), **options)
    axes = (np.linspace(0, 3, 4 if v in options.get("integers", ()) else 61) for v in "xyz")
    names = vars(np) | dict(zip("xyz", np.meshgrid(*axes), strict=True))
    with np.errstate(invalid="ignore"):
        values = eval(text.replace("^", "**"), names)
    for constraint in options.get("constraints", ()):
        values = values[eval(constraint, names)]
    result = lr.solve(problem, relaxation="cells", tol=1e-4)
    assert result.status == "optimal"
    assert np.nanmin(values) - 0.3 < result.lower_bound <= np.nanmin(values)
    certificate = result.certificate()
    assert lr.verify(problem, certificate).bound >= result.lower_bound
    assert lr.verify(lr.build_ir(problem), certificate).bound >= result.lower_bound


def test_cells_lead_on_a_long_product_but_not_on_a_plain_sum():
    factors, wishes = (
        [f"(2 + sin({k}*x{k}))" for k in range(1, 11)],
        Wishes.of("auto", "auto", None),
    )
    product, total = (lr.Problem(sign.join(factors), box=(0, 7), sense="max") for sign in "*+")
    assert not wishes.begins_with_joint(LazyIR.of(total))
    assert wishes.begins_with_joint(LazyIR.of(product))
    assert lr.solve(product).value == pytest.approx(3**10)


def sample(name):
    certificate = lr.Certificate.load(SAMPLES / f"{name}-certificate-v2.json.gz")
    return lr.load(SAMPLES / f"{name}-problem.json"), json.loads(certificate.to_json())


def check(problem, data):
    return lr.verify(problem, lr.Certificate.from_json(json.dumps(data)))


@pytest.mark.parametrize(
    ("name", "kind", "bound"),
    [("atoms", "enclosed", -1.008984256334402), ("pairs", "pairs", -2061.02552285212)],
)
def test_a_pinned_certificate_proves_what_it_did(name, kind, bound):
    problem, data = sample(name)
    assert kind in {step["kind"] for step in data["proof"]["steps"]}
    assert check(problem, data | {"bound": None}).bound == bound


def replacing(old, new):
    return lambda proof: json.loads(json.dumps(proof).replace(old, new))


@pytest.mark.parametrize(
    ("corrupt", "message"),
    [
        (replacing('"cos"', '"sin"'), "not the problem's"),
        (lambda proof: proof | {"freed": []}, "function of several"),
        (lambda proof: proof | {"premises": []}, "range"),
        (lambda proof: proof | {"steps": [{"kind": "enclosed"}, {"kind": "leaf"}]}, "proves only"),
    ],
)
def test_a_corrupted_certificate_is_rejected(corrupt, message):
    problem, data = sample("atoms")
    with pytest.raises(lr.CheckError, match=message):
        check(problem, data | {"proof": corrupt(data["proof"])})
