"""No number that a certificate claims is rounded before it is compared."""

import json
from fractions import Fraction
from pathlib import Path

import pytest

import lrdecomp as lr
from lrdecomp.cli import main
from lrdecomp.proofs import verify as verifying

SAMPLES = Path(__file__).parents[1] / "samples"


def claiming(problem, bound, step=""):
    """The proof by intervals of a problem in x, with this text as its bound, and a first step."""
    text = (SAMPLES / "edited" / "rounded-claim.certificate.json").read_text()
    text = text.replace(json.loads(text)["problem"], verifying.fingerprint(problem))
    text = text.replace("9007199254740993", bound).replace('"steps": [', f'"steps": [{step}')
    return lr.Certificate.from_json(text)


@pytest.mark.parametrize(
    ("name", "status", "line"),
    [
        ("rounded-claim", 1, "it claims the bound 9007199254740993, and proves only"),
        ("overflow", 1, "presolve[2]: ranges: that of 'y' is not proved"),
        ("towers", 0, "proved: minimum >= 0.0"),
    ],
)
def test_an_edited_certificate_gets_one_line(name, status, line, capsys):
    files = [str(SAMPLES / "edited" / f"{name}.{kind}.json") for kind in ("problem", "certificate")]
    assert main(["verify", *files]) == status
    (printed,) = "".join(capsys.readouterr()).splitlines()
    assert line in printed


@pytest.mark.parametrize(
    ("box", "sense", "true", "false"),
    [
        ((2**53, 2**54), "min", "9007199254740992", "9007199254740993"),
        ((2**53, 2**54), "min", "9007199254740991.9", "9007199254740992.5"),
        ((2**53, 2**54), "min", "9.007199254740992e15", "9.007199254740993e15"),
        ((0, 2**54), "max", "18014398509481985", "18014398509481983"),
        ((0, 1), "min", "-1e-400", "1e-400"),
        ((0, 1), "min", "-1e400", "1e400"),
        ((0, 1), "max", "1.00000000000000000001", "0.99999999999999999999"),
        ((Fraction(1, 10), 1), "min", "0.099999999999999999999", "0.1"),
        ((Fraction(0.3), 1), "min", "0.3", "0.29999999999999999"),
        ((Fraction(1, 3), 1), "min", '"0x1/0x3p0"', "0.33333333333333333334"),
    ],
)
def test_a_claim_is_compared_exactly(box, sense, true, false):
    problem = lr.Problem("x", box=box, sense=sense)
    assert lr.verify(problem, claiming(problem, true)).exact == box[sense == "max"]
    certificate = claiming(problem, false)
    for same in (certificate, lr.Certificate.from_json(certificate.to_json())):
        with pytest.raises(lr.CheckError, match="proves only"):
            lr.verify(problem, same)


@pytest.mark.parametrize("end", ["9007199254740993", "9007199254740992.25"])
def test_a_claimed_range_is_compared_exactly(end):
    problem = lr.Problem("x", box=(2**53, 2**54))
    step = f'{{"kind": "intervals", "moves": [], "ranges": {{"x": [{end}, 1e17]}}}}, '
    certificate = lr.Certificate.from_json(claiming(problem, "0", step).to_json())
    with pytest.raises(lr.CheckError, match="is not proved"):
        lr.verify(problem, certificate)


@pytest.mark.parametrize("bound", ["NaN", "true", "[]", "1e-999999999", "1e" + "9" * 30])
def test_a_claim_that_is_no_number_of_ours_is_bad_input(bound):
    problem = lr.Problem("x", box=(0, 1))
    with pytest.raises(lr.InputError, match=r"bound: |too many digits"):
        lr.verify(problem, claiming(problem, bound))


def test_a_claim_about_a_rounded_box_is_weakened_only_if_it_was_true():
    problem = lr.load(SAMPLES / "rounded-box" / "typed.txt")
    content = lr.Certificate.load(SAMPLES / "rounded-box" / "typed-certificate-v1.json").content
    proved, sign = lr.verify(problem, lr.Certificate(content)), 1 if problem.sense == "min" else -1
    with pytest.raises(lr.CheckError, match="proves only"):
        lr.verify(problem, lr.Certificate({**content, "bound": proved.bound + sign * 1e-12}))


def test_a_rule_that_breaks_off_rejects_the_certificate(monkeypatch):
    monkeypatch.setitem(verifying.PROOF_KINDS, "lifted", lambda subject, proof: float(10**400))
    problem = lr.Problem("x", box=(0, 1))
    with pytest.raises(lr.CheckError, match="broke off with OverflowError"):
        lr.verify(problem, claiming(problem, "0"))
