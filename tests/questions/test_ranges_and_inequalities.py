"""``enclose`` and ``prove``, against closed forms."""

import copy
import json
import math
from fractions import Fraction
from pathlib import Path

import pytest
import sympy

import lrdecomp as lr
from lrdecomp.solving import quotients

SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.mark.parametrize(
    ("problem", "ends"),
    [
        (lr.Problem("x + y", (-2, 2), "max", ["x^2 + y^2 <= 2"]), (-2, 2)),
        (lr.Problem("x*exp(-x)", (-1, 4)), (-math.e, 1 / math.e)),
        (lr.Problem("a*b - a", (-2, 3), integers=["a", "b"]), (-9, 6)),
    ],
)
def test_both_ends_are_proved(problem, ends):
    found = lr.enclose(problem)
    proof = lr.verify(problem, found.certificate())
    assert found.lower <= proof.min.bound <= ends[0] < ends[1] <= proof.max.bound <= found.upper
    assert (proof.min.value, proof.max.value) == pytest.approx(ends)
    assert (found.lower, found.upper) == pytest.approx(ends, 2e-6)


def test_the_range_of_a_denominator_is_proved_once(monkeypatch):
    calls, search = [], quotients._search
    monkeypatch.setattr(quotients, "_search", lambda *own: calls.append(own) or search(*own))
    found = lr.enclose(problem := lr.Problem("1/(x^2 - x*y + y^2 + 0.25)", (-1, 1)))
    assert (len(calls), found.min.value, found.max.value) == (1, pytest.approx(4 / 13), 4)
    assert lr.verify(problem, found.certificate()).max.bound >= 4


def test_the_range_command(command, tmp_path):
    (path := tmp_path / "p.txt").write_text("max x^2 - x\nbox x in [0, 2]")
    status, printed, _ = command("range", path, "--json", "--certificate", tmp_path / "c.json")
    answer = json.loads(printed)
    assert (status, [*answer], answer["min"]["value"], answer["max"]["value"]) == (
        0,
        ["min", "max"],
        -0.25,
        2,
    )
    assert "-0.25 <= objective <= 2.0" in command("verify", path, tmp_path / "c.json")[1]
    path.write_text("x\ns.t. x >= 3\nbox x in [0, 2]")
    assert "empty" in command("range", path)[1]


X, Y = lr.variables(["x", "y"])
U = sympy.Symbol("u")


@pytest.mark.parametrize(
    ("claim", "box", "constraints", "verdict"),
    [
        ("x^2 >= 0", (-1, 2), [], "proved"),
        ("x^2 > 0", (-1, 2), [], "refuted"),
        ("0 < x^2 + 1e-11", (-1, 2), [], "proved"),
        ("x^2 - x*y + y^2 + 1e-9 > 0", (-1, 1), [], "proved"),
        ("(3*x - 1)^2 > 0", (-1, 2), [], "refuted"),  # at no double
        ("x > 0.1", ("0.1", 1), [], "refuted"),
        ("e^x >= 1 + x", (-1, 1), [], "open"),
        ("e^x >= 1 + x + 1e-9", (-1, 1), [], "refuted"),
        ("x^2 + 1 > x", None, [], "proved"),
        ("x^2 <= 1", None, [], "refuted"),
        ("1/x >= 0", (-1, 1), [], "refuted"),
        ("sqrt(x) >= x - 1e-3", (-1, 1), [], "proved"),
        ("x + y <= 1", (-1, 1), ["x^2 + y^2 <= 1"], "refuted"),
        ("x <= 1", (0, 2), ["x^2 == 2"], "open"),  # no rational is feasible
        ("x < 0", (0, 1), ["x >= 2"], "proved"),
        (X * Y <= 0.26, (0, 1), [X + Y <= 1], "proved"),
        (U**2 > 0, (-1, 1), [], "refuted"),
    ],
)
def test_a_verdict_is_right_and_verifies(claim, box, constraints, verdict):
    found = lr.prove(claim, box, constraints)
    assert (found.verdict, bool(found), found.x is None) == (
        verdict,
        verdict == "proved",
        verdict != "refuted",
    )
    assert (found.advice is None) == (verdict != "open")
    certificate = lr.Certificate.from_json(found.certificate().to_json())
    assert lr.verify(found.problem, certificate).verdict == verdict


def test_it_stops_once_the_sign_is_known():
    hard = lr.generate("gaussian", rank=2, n=6)
    least = lr.solve(lr.Problem(hard, (-1, 1))).value
    x = lr.variables(6)
    found = lr.prove(lr.Model(hard, box=(-1, 1))(x) >= 1000 * least, (-1, 1))
    assert found
    assert 0 <= found.margin < -999 * least * (1 - 1e-5)


def test_a_counterexample_is_exact():
    found = lr.prove("(3*x - 1)^2 > 0", (0, 1))
    assert lr.verify(found.problem, found.certificate()).counterexample.x == {"x": Fraction(1, 3)}


@pytest.mark.parametrize(
    ("text", "status", "words"),
    [
        ("# AM-GM\nProve:\n  x*y <= 0.26\ns.t. x + y <= 1\nbounds: 0 <= x, y <= 1", 0, "proved"),
        ("prove k^2 ≥ k\ninteger k in [-5, 5]", 0, "proved"),
        ("prove k^2 > k\ninteger k in [-5, 5]", 1, "refuted"),
        ("prove exp(x) >= 1 + x\nbox x in [-1, 1]", 1, "open"),
        ("min x^2 + 1", 0, "proved"),
        ("max x^2 + 1", 2, "must be a minimum"),
        ("prove x = 1", 2, "line 1, column 9: expected <, <=, > or >="),
        ("\nprove 0 <= x <= 1", 2, "line 2, column 14: one inequality"),
    ],
)
def test_the_prove_command(command, tmp_path, text, status, words):
    (path := tmp_path / "claim.txt").write_text(text, encoding="utf-8")
    found = command("prove", path, "--certificate", tmp_path / "c.json")
    assert (found[0], words in found[1 + status // 2]) == (status, True)
    assert status == 2 or command("verify", path, tmp_path / "c.json")[1].startswith(words)


def test_a_weak_proof_is_none_of_the_strict_inequality():
    weak, strict = (lr.prove(f"x^2 {relation} 0", (-1, 1)) for relation in (">=", ">"))
    with pytest.raises(lr.CheckError, match="only the margin 0"):
        lr.verify(strict.problem, weak.certificate())
    with pytest.raises(lr.CheckError, match="not proved to be feasible and to fail"):
        lr.verify(weak.problem, strict.certificate())


def exchanging_the_ends(proof):
    proof["min"], proof["max"] = proof["max"], proof["min"]


@pytest.mark.parametrize(
    ("name", "corrupt", "cause"),
    [
        ("range", exchanging_the_ends, "another problem"),
        ("range", lambda proof: proof["max"].update(bound=1.0), "proves only"),
        ("range", lambda proof: proof["min"].update(point=[3.0, 0.0]), "not feasible"),
        ("refuted", lambda proof: proof.update(point=[0.0, 0.0]), "to fail"),
        ("refuted", lambda proof: proof.update(strict=False), "to fail"),
        ("proved", lambda proof: proof.update(strict=True), "only the margin"),
    ],
)
def test_a_saved_certificate_verifies_until_it_is_corrupted(name, corrupt, cause):
    problem = lr.load(SAMPLES / "twins-v1.json")
    content = dict(lr.Certificate.load(SAMPLES / f"twins-{name}-v2.json.gz").content)
    assert str(lr.verify(problem, lr.Certificate(content))).startswith(
        name.replace("range", "proved")
    )
    corrupt((content := copy.deepcopy(content))["proof"])
    with pytest.raises(lr.CheckError, match=cause):
        lr.verify(problem, lr.Certificate(content))


@pytest.mark.parametrize("question", [lr.enclose, lr.all_optima])
def test_what_a_question_cannot_take_is_named(question):
    with pytest.raises(lr.InputError, match="give the problem itself"):
        question(lr.build_ir(lr.Problem("x*y")))
    with pytest.raises(lr.InputError, match="did you mean 'tol'"):
        question(lr.Problem("x*y"), toll=1)
