import json
import subprocess
import sys
from pathlib import Path

import pytest
from references import PAPER_FACTORS, brute_force, random_problem

import lrdecomp as lr
from lrdecomp.certificates.certificate import make_certificate
from lrdecomp.certificates.lifted_evidence import LiftedEvidence, identity_step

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
    steps = [identity_step(result.relaxed.dual, False), None]
    alone = LiftedEvidence(result.ir.lifted, result.ir, None, steps)
    forced = make_certificate(alone, "bound", None)
    proved = lr.verify(problem, lr.Certificate.from_json(forced.to_json())).bound
    sign, optimum = (1 if problem.sense == "min" else -1), brute_force(problem)
    assert sign * result.relaxation_bound <= sign * proved <= sign * optimum + 1e-13 * abs(optimum)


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


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_certificate_that_an_editor_saved_again_is_read(encoding, tmp_path):
    text, path = (SAMPLES / "problem-certificate-v1.json").read_text(), tmp_path / "proof.json"
    path.write_bytes(text.encode(encoding))
    assert lr.Certificate.load(path) == lr.Certificate.from_json(text)
    path.write_bytes(text.encode().replace(b"x1", b"\xe91"))
    with pytest.raises(lr.InputError, match=r"proof\.json: not valid utf-8 text"):
        lr.Certificate.load(path)
