import itertools
import json
import pickle
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import lrdecomp as lr
from lrdecomp.lifting.lift import lift
from lrdecomp.proofs.fingerprint import fingerprint
from lrdecomp.sweeps.jobs import _content

SAMPLES = Path(__file__).parents[1] / "samples"


def tensor(kind, basis, n=4, size=3, seed=0):
    rng = np.random.default_rng(seed)
    if kind == "cp":
        return lr.CPPolynomial(rng.normal(size=(2, n, size)), [1, -2], basis)
    ranks = [1, *[2] * (n - 1), 1]
    return lr.TensorTrain(
        [rng.normal(size=(a, size, b)) for a, b in itertools.pairwise(ranks)], basis
    )


def proved(problem, **options):
    result = lr.solve(problem, time_limit=20, **options)
    bound = lr.verify(problem, result.certificate()).bound
    assert bound >= result.lower_bound if problem.sense == "min" else bound <= result.upper_bound
    return result


ARGUMENTS = [(0, 1, 2, 1.0), (2, 1, 1.0, 0), (2.0, 1, 2, 0), (1, 0.0, 1.0, 1)]


@pytest.mark.parametrize("kind", ["cp", "tt"])
@pytest.mark.parametrize("basis", ["monomial", "chebyshev", "bernstein", "legendre", "index"])
@pytest.mark.parametrize("pattern", ARGUMENTS)
def test_a_call_is_bounded_as_enumeration_says(kind, basis, pattern, tmp_path):
    """In ``pattern`` an int picks a variable, and a float is fixed."""
    f, g, x = tensor(kind, basis), tensor("tt", basis, n=2, seed=1), lr.variables(3)

    def placed(values):
        return [values[k] if isinstance(k, int) else k for k in pattern]

    def written(f, g, v):
        return f(placed(v)) * g(v[1:]) + v[0], g([v[2], v[0]]) + f(placed(v))

    box = (0, 2) if basis == "index" else (-1, 3)
    values = {
        point: written(lambda v: f(v, box), lambda v: g(v, box), point)
        for point in itertools.product(range(3), repeat=3)
    }
    limit = float(np.median([row for _, row in values.values()])) + 1e-9
    objective, row = written(lr.Model(f, box), lr.Model(g, box), x)
    problem = lr.Problem(objective, (0, 2), constraints=row <= limit, integers=x)
    result = proved(problem)
    assert result.status == "optimal"
    assert result.value == pytest.approx(min(v for v, row in values.values() if row <= limit))
    assert problem.evaluate(result.x) == pytest.approx(result.value)
    assert result.slacks == pytest.approx([limit - values[tuple(result.x)][1]], abs=1e-11)

    lr.save(problem, tmp_path / "p.json")
    assert lr.load(tmp_path / "p.json") == pickle.loads(pickle.dumps(problem)) == problem
    assert fingerprint(lift(problem)) == fingerprint(problem)


@pytest.mark.parametrize("kind", ["cp", "tt"])
def test_the_gradient_follows_the_chain_rule(kind):
    f, x = lr.Model(tensor(kind, "legendre"), (0, 5)), lr.variables(3)
    problem = lr.Problem(f([x[2], 1, x[0], x[2]]) ** 2 * x[1] / (f([*x, 2]) + x[0] + 99))
    point, steps = np.array([1.0, 2, 4]), 1e-6 * np.eye(3)
    slopes = [(problem.evaluate(point + h) - problem.evaluate(point - h)) / 2e-6 for h in steps]
    assert problem.gradient(point) == pytest.approx(slopes, rel=1e-5)
    assert problem.box == ((0, 5),) * 3


@pytest.mark.parametrize("kind", ["cp", "tt"])
@pytest.mark.parametrize(("box", "step"), [(None, 1), ((1, 3), 1), (None, -1)])
def test_a_bare_call_reaches_cells(kind, box, step):
    f = lr.Model(tensor(kind, "chebyshev", n=8, size=5), (0, 4), name="f")
    result = proved(lr.Problem(f(lr.variables(8)[::step]), box))
    assert (result.status, result.relaxation) == ("optimal", "cells")
    assert result.models == pytest.approx({"f": f(result.x[::step])})
    assert result.value == pytest.approx(result.models["f"])


def test_named_variables_take_the_order_of_the_model():
    f, x = lr.Model(tensor("tt", "monomial")), lr.variables(["span", "chord", "taper", "angle"])
    problem = lr.Problem(f(x), [(0, 1), (0, 2), (0, 3), (0, 4)])
    assert problem.variables == ("span", "chord", "taper", "angle")
    assert proved(problem, relaxation="cells").status == "optimal"


def test_a_proof_retraces_the_norms_of_every_train():
    turn = np.array([[[0.6, 0.8], [0, 0.01]], [[-0.8, 0.6], [0.01, 0]]])
    cores = [turn[:1], *[turn] * 28, turn[:, :, :1]]
    f, g, x = lr.Model(cores), lr.Model([-core for core in cores]), lr.variables(30)
    problem = lr.Problem((f(x) - g(x)) ** 2 + f(x), (0, 1), constraints=g(x) <= 5)
    result = lr.solve(problem, time_limit=1)
    assert -2 < lr.verify(problem, result.certificate()).bound <= result.upper_bound


def test_a_certificate_is_refused_for_another_call():
    x, own = lr.variables(4), tensor("tt", "chebyshev")
    certificate = proved(lr.Problem(lr.Model(own, (0, 4))(x), (1, 2))).certificate()
    for other in (lr.Model(own, (0, 5))(x), lr.Model(own, (0, 4))(x[::-1])):
        problem = lr.Problem(other, (1, 2))
        forged = lr.Certificate({**certificate.content, "problem": fingerprint(problem)})
        with pytest.raises(lr.CheckError, match="do not add up"):
            lr.verify(problem, forged)


def test_presolve_keeps_a_model_and_closes_the_other_ends():
    f, (x, y, t) = lr.Model(lr.CPPolynomial([[[0, 1], [1, 1]]]), (0, 2)), lr.variables(3)
    rows = [t >= f(x, y), t >= 1 - x, x + y == 2, y <= 1.75]
    result = proved(lr.Problem(t, (None, None), constraints=[*rows, t >= -5]))
    assert result.value == pytest.approx(2 - 1 - (2 - 3**0.5), abs=1e-5)


def test_the_stored_file_loads_solves_and_saves_as_it_is(tmp_path):
    problem = lr.load(SAMPLES / "models-v3.json")
    lr.save(problem, tmp_path / "p.json")
    assert (tmp_path / "p.json").read_text() == (SAMPLES / "models-v3.json").read_text()
    assert lr.verify(problem, SAMPLES / "models-certificate-v2.json.gz").bound > 0
    result = proved(problem)
    assert set(result.to_dict()["models"]) == {"f", "g", "r"}
    assert result.to_dict()["slacks"] == result.slacks
    assert {"models", "slacks"} <= dict(result.summary()).keys()


def test_the_digest_of_a_sweep_tells_boxes_and_arguments_apart():
    own, x = tensor("cp", "chebyshev", n=2), lr.variables(2)
    calls = [lr.Model(own, box)(v) for box in ((0, 2), (0, 3)) for v in (x, x[::-1])]
    assert len({str(_content(lr.Problem(call, (0, 2)))) for call in calls}) == 4


PRODUCT = {"cp": [[[0, 1], [0, 1]]], "basis": "chebyshev"}


def test_a_tensor_objective_has_a_box_of_its_own(tmp_path):
    (path := tmp_path / "p.json").write_text(
        json.dumps({"objective": {**PRODUCT, "box": [0, 0.3]}, "box": [0.15, 0.3]})
    )
    assert lr.load(path).models["objective"].ends[0] == (0, Fraction(3, 10))
    assert proved(lr.load(path)).lower_bound == 0


@pytest.mark.parametrize(
    ("model", "rest", "cause"),
    [
        ({"variables": ["a"]}, {}, "model 'lift': it takes 2 arguments, got 1"),
        ({"box": [0, 1]}, {"box": [0, 2]}, r"model 'lift': the range \[0, 2\] of x1 reaches out"),
        ({"box": [0, 1], "variables": ["a", 2]}, {}, "model 'lift': argument 2: 2 is outside"),
        ({"variables": ["a", 0]}, {}, "model 'lift': argument 2: .* give the model's box"),
        ({}, {"objective": "lfit"}, r"unknown model or variable 'lfit' \(did you mean 'lift'"),
        ({}, {"constraints": ["lift(x1) <= lift"]}, "model 'lift': its name alone"),
        ({"variables": ["lift", "a"]}, {}, "model 'lift': a variable has the same name"),
        ({}, {"box": {"x1": [0, 1]}}, "model 'lift': .* needs a finite interval for x2"),
        ({"basis": "index"}, {"box": [0, 2]}, "model 'lift': the range .* reaches outside"),
        ({"bases": 1}, {}, "model 'lift': unknown key"),
    ],
)
def test_bad_input_names_the_model(model, rest, cause, tmp_path):
    content = {"models": {"lift": PRODUCT | model}, "objective": "lift"} | rest
    (path := tmp_path / "p.json").write_text(json.dumps(content))
    with pytest.raises(lr.InputError, match=cause):
        lr.load(path)


def test_an_argument_is_no_expression():
    f, x = lr.Model(tensor("cp", "monomial", n=2), name="f"), lr.variables(2)
    with pytest.raises(lr.InputError, match="model 'f': argument 1: expected a variable or a"):
        f(x - 1)


def test_an_ir_of_a_train_takes_no_presolve():
    f, x = lr.Model(tensor("tt", "monomial", n=40)), lr.variables(40)
    problem = lr.Problem(f(x), (0, 1), constraints=[x[0] >= 0.5])
    with pytest.raises(lr.CheckError, match="give the problem"):
        lr.verify(lr.build_ir(problem), lr.solve(problem, tol=1, time_limit=5).certificate())
