import hashlib
import json
import math
from pathlib import Path

import pytest
from references import PAPER_FACTORS

import lrdecomp as lr
from lrdecomp.lifting.encoding import encode_lifted
from lrdecomp.lifting.lift import lift
from lrdecomp.lifting.lifted import LiftingRule
from lrdecomp.proofs.frozen.version1.check import fingerprint

SAMPLES = Path(__file__).parents[1] / "samples"
PAPER = lr.load(SAMPLES / "problem-v1.json")


@pytest.fixture(scope="module")
def text():
    return (SAMPLES / "problem-certificate-v1.json").read_text()


def raise_bound(data):
    data["bound"] += 0.01


def alter_gram(data):
    data["identity"]["nodes"][3]["squares"][0]["factor"][0][0] += 0.5


def shrink_range(data):
    data["ranges"]["t1_3"][1] -= 1


def drop_objective(data):
    data["identity"]["nodes"][-1]["objective"] = []


def invent_equality(data):
    node = data["identity"]["nodes"][1]
    constraint = {"polynomial": [[1.0, {}]], "exponent": 0}
    node["equalities"] = [{"constraint": constraint, "multiplier": node["message"]}]


def invent_inequality(data):
    constraint = {"polynomial": [[-1.0, {}]], "exponent": 0}
    data["identity"]["nodes"][0]["squares"][0]["constraint"] = constraint


def rescale(data):
    data["identity"]["exponent"] -= 1


def cut_the_tree(data):
    data["identity"]["nodes"][4]["parent"] = None


def claim_infeasibility(data):
    data["claim"] = "infeasible"


@pytest.mark.parametrize(
    "tamper",
    [
        raise_bound,
        alter_gram,
        shrink_range,
        drop_objective,
        invent_equality,
        invent_inequality,
        rescale,
        cut_the_tree,
        claim_infeasibility,
    ],
)
def test_a_tampered_certificate_is_rejected(text, tamper):
    data = json.loads(text)
    assert lr.verify(PAPER, lr.Certificate.from_json(text)).bound == pytest.approx(-180)
    tamper(data)
    with pytest.raises(lr.CheckError):
        lr.verify(PAPER, lr.Certificate.from_json(json.dumps(data)))


def test_another_problems_certificate_is_rejected_even_with_the_right_fingerprint(text):
    other = lr.Problem(lr.CPPolynomial(PAPER_FACTORS, weights=[1.01, 1]))
    with pytest.raises(lr.CheckError, match="another problem"):
        lr.verify(other, lr.Certificate.from_json(text))
    data = json.loads(text) | {"problem": fingerprint(lift(other))}
    with pytest.raises(lr.CheckError, match="do not add up"):
        lr.verify(other, lr.Certificate.from_json(json.dumps(data)))


@pytest.mark.parametrize("tamper", ["move", "copy", "empty", "drop"])
def test_a_split_that_does_not_cover_the_box_is_rejected(tamper):
    data = json.loads((SAMPLES / "split-certificate-v1.json").read_text())
    split = data["split"]
    if tamper == "move":
        split["at"] = math.nextafter(split["at"], 2)
    elif tamper == "copy":
        split["above"] = split["below"]
    else:
        split["above"].update(empty=tamper == "empty", identity=None)
        split["above"].pop("split", None)
    with pytest.raises(lr.CheckError):
        lr.verify(lr.load(SAMPLES / "split-v1.json"), lr.Certificate.from_json(json.dumps(data)))


def test_it_is_saved_as_it_was_read(text):
    assert json.loads(lr.Certificate.from_json(text).to_json()) == json.loads(text)


FACTORS = [[[1, 2], [0, 1, 3], [2, -1]], [[1, 0, 1], [4, 1], [1, 1]]]
CORES = [[[[1, 2], [0, 1]]], [[[1, 0], [2, 1]], [[0, -1], [1, 1]]], [[[1], [3]], [[2], [-1]]]]
NESTED = "(a*b + c + d + 1)^3*a/(2 + b^2) - a*b*c*d*t1_1"
ROWS = ["a + b + c + d + t1_1 <= 1", "a*b*c == d"]


@pytest.mark.parametrize(
    ("problem", "digest"),
    [
        (lr.Problem(lr.CPPolynomial(FACTORS, [3, -1], "legendre"), (0, 2)), "7b9f69f2b8643621"),
        (
            lr.Problem(lr.CPPolynomial(FACTORS, denominators=[[[2, 1]] * 3] * 2), (0, 1)),
            "4394e8c68fbc974f",
        ),
        (lr.Problem(lr.TensorTrain(CORES, "bernstein"), (-1, 3), "max"), "edfa9274611d5d4c"),
        (lr.Problem(NESTED, (-1, 1), constraints=ROWS), "60f4177ff3b393f5"),
    ],
)
def test_the_lifter_gives_the_definitions_and_ranges_that_were_released(problem, digest):
    """Version 1 names them. A lifter that must change leaves a copy beside that version's check."""
    rules = [LiftingRule(2, 2), LiftingRule(4, 3), LiftingRule(8, 6)]
    text = json.dumps([encode_lifted(lift(problem, rule)) for rule in rules])
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == digest
