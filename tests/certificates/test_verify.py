import dataclasses
import json
import subprocess
import sys
from pathlib import Path

import pytest
from references import PAPER_FACTORS, brute_force, random_problem

import lrdecomp as lr

PAPER = lr.Problem(lr.CPPolynomial(PAPER_FACTORS))
SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.mark.parametrize("seed", range(12))
def test_the_exact_bound_lies_between_the_reported_one_and_the_optimum(seed):
    problem = random_problem(seed, max_n=3, max_rank=2, max_degree=2)
    relaxation, order = [("pushforward", 2), ("chordal", 2), ("dense", 3), ("pushforward", 1)][
        seed % 4
    ]
    backend = "ecos" if seed > 8 else "clarabel"
    result = lr.solve(problem, relaxation=relaxation, order=order, backend=backend)
    # Check the identity even where intervals do better.
    forced = dataclasses.replace(result, bound_source="relaxation")
    proved = lr.verify(problem, lr.Certificate.from_json(forced.certificate().to_json())).bound
    sign, optimum = (1 if problem.sense == "min" else -1), brute_force(problem)
    assert sign * result.relaxation_bound <= sign * proved <= sign * optimum + 1e-13 * abs(optimum)


@pytest.fixture(scope="module")
def text():
    return lr.solve(PAPER, relaxation="chordal", order=2).certificate().to_json()


def raise_bound(data):
    data["bound"] += 0.01


def alter_gram(data):
    data["identity"]["nodes"][3]["squares"][0]["factor"][0][0] += 0.5


def shrink_range(data):
    data["ranges"]["t1_3"][1] -= 1


def drop_objective(data):
    data["identity"]["nodes"][-1]["objective"] = []


def invent_equality(data):
    node = next(node for node in data["identity"]["nodes"] if node["equalities"])
    node["equalities"][0]["constraint"]["polynomial"][0][0] *= 2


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
    data = json.loads(text) | {"problem": lr.solve(other).certificate().content["problem"]}
    with pytest.raises(lr.CheckError, match="do not add up"):
        lr.verify(other, lr.Certificate.from_json(json.dumps(data)))


def test_the_commands(command, tmp_path):
    problem, proof = SAMPLES / "problem-v1.json", tmp_path / "proof.json"
    assert command("solve", problem, "--certificate", proof)[0] == 0
    assert command("verify", problem, proof)[1].startswith("proved: minimum >= -180.0")
    proof.write_text(json.dumps(json.loads(proof.read_text()) | {"bound": -179}))
    assert command("verify", problem, proof)[0] == 1
    assert command("verify", problem, problem)[0] == 2


@pytest.mark.parametrize("name", ["problem", "constrained", "train", "split"])
def test_released_certificates_verify_without_any_solver(name):
    program = (
        "import sys, lrdecomp as lr;"
        "print(lr.verify(lr.load(sys.argv[1]), sys.argv[2]));"
        "assert not {'clarabel', 'cvxpy', 'ecos', 'lrdecomp_backends'} & set(sys.modules)"
    )
    files = [SAMPLES / f"{name}-v1.json", SAMPLES / f"{name}-certificate-v1.json"]
    done = subprocess.run([sys.executable, "-c", program, *files], capture_output=True, text=True)
    assert (done.returncode, done.stdout[:7]) == (0, "proved:")
