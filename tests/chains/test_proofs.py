import base64
import copy
import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import lrdecomp as lr

SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.fixture(scope="module")
def proofs():
    """Between them, the samples have every kind of step."""
    return [
        (
            lr.load(SAMPLES / f"{name}-v1.json"),
            json.loads(lr.Certificate.load(SAMPLES / f"{name}-certificate-v2.json.gz").to_json()),
        )
        for name in ("chain", "sum")
    ]


def checked(problem, data):
    return lr.verify(problem, lr.Certificate.from_json(json.dumps(data)))


def times(text, factor):
    return base64.b64encode((np.frombuffer(base64.b64decode(text)) * factor).tobytes()).decode()


def test_the_samples_prove_exactly_what_they_claim(proofs):
    for problem, data in proofs:
        assert checked(problem, data).bound == data["bound"]
        with pytest.raises(lr.CheckError, match="proves only"):
            checked(problem, data | {"bound": float(np.nextafter(data["bound"], np.inf))})


@pytest.mark.parametrize(
    ("name", "bits", "exact"),
    [
        ("wavy", 88, Fraction(-122589910169107278833197043, 2**77)),  # degree 16
        ("entries", 88, Fraction(-516085248964761200702944777, 2**80)),  # a table
        ("mixed", 88, Fraction(99126891352566595933449461, 2**75)),  # integers, choices, a range
        ("deep", 105, Fraction(2592542136529837711, 2**56)),  # a minimum far below the range
    ],
)
def test_a_released_proof_gives_the_bound_that_its_release_found(name, bits, exact):
    """What each rule computes is part of the format, down to its rounding."""
    certificate = lr.Certificate.load(SAMPLES / f"{name}-certificate-v2.json.gz")
    assert certificate.content["proof"]["bits"] == bits
    assert lr.verify(lr.load(next(SAMPLES.glob(f"{name}-v?.json"))), certificate).exact == exact


CORRUPTIONS = [
    ("cut", lambda step: step.update(positions=[2**60] * len(step["cells"]))),
    ("cut", lambda step: step.update(cells=[10**6] * len(step["cells"]))),
    ("forwards", lambda step: step.update(width=0)),
    ("forwards", lambda step: step.update(width=10**6)),
    ("norms", lambda step: step.update(radius=0)),
    ("backwards", lambda step: step.update(boundary=0)),
    ("dual", lambda step: step.update(numbers=times(step["numbers"], -1))),
    ("dual", lambda step: step.update(numbers=times(step["numbers"], 0))),
    ("dual", lambda step: step.update(numbers=step["numbers"][32:])),
    ("products", lambda step: step.update(exponent=step["exponent"] + 1)),
    ("products", lambda step: step.update(numbers=times(step["numbers"], 1.1))),
    ("products", lambda step: step.update(multipliers=[-1] * len(step["multipliers"]))),
    ("products", lambda step: step.update(terms=step["terms"][::-1])),
    ("split cells", lambda step: step.update(cells=[])),
    ("split state", lambda step: step.update(at=-1e60)),
    ("leaf", lambda step: step.update(kind="norms")),
]


@pytest.mark.parametrize(("kind", "corrupt"), CORRUPTIONS)
def test_a_corrupted_step_is_rejected(proofs, kind, corrupt):
    problem, data = next(
        (problem, copy.deepcopy(data))
        for problem, data in proofs
        if any(step["kind"] == kind for step in data["proof"]["steps"])
    )
    for step in data["proof"]["steps"]:
        if step["kind"] == kind:
            corrupt(step)
    with pytest.raises((lr.CheckError, lr.InputError), match="certificate"):
        checked(problem, data)


def test_a_singular_frame_is_rejected(proofs):
    problem, data = copy.deepcopy(proofs[0])
    data["proof"]["matrices"] = times(data["proof"]["matrices"], 0)
    with pytest.raises(lr.CheckError, match="singular"):
        checked(problem, data)


def test_a_proof_cut_short_is_rejected(proofs):
    problem, data = copy.deepcopy(proofs[0])
    steps = data["proof"]["steps"]
    for end in (1, len(steps) // 2):
        for ending in ([], [{"kind": "leaf"}], [{"kind": "leaf"}] * 2):
            data["proof"]["steps"] = steps[:end] + ending
            with pytest.raises(lr.CheckError):
                checked(problem, data)


def sample(name):
    certificate = lr.Certificate.load(SAMPLES / f"{name}-certificate-v2.json.gz")
    return lr.load(SAMPLES / f"{name}-v1.json"), json.loads(certificate.to_json())


def test_a_proof_that_leaves_the_constraints_out_and_one_with_its_own_states_agree():
    """The two samples have one objective."""
    (constrained, plain), (problem, stated) = sample("slack"), sample("states")
    assert constrained.constraints
    assert ["definitions" in data["proof"] for data in (plain, stated)] == [False, True]
    exact = Fraction(-164115460702739305763619877, 2**86)
    assert checked(constrained, plain).exact == checked(problem, stated).exact == exact
    assert checked(lr.build_ir(problem), stated).exact == exact


def flatten_a_factor(proof):
    del proof["definitions"][3]["polynomial"][1:]


def nudge_a_coefficient(proof):
    term = proof["definitions"][0]["polynomial"][0]
    term[0] = float(np.nextafter(term[0], np.inf))


def drop_a_term(proof):
    proof["objective"].pop()


def define_an_original(proof):
    proof["definitions"].insert(0, {"variable": "x1", "inputs": [], "polynomial": []})


def divide_a_state(proof):
    proof["definitions"][2]["denominator"] = [[2.0, {}]]


def add_a_square(proof):
    """It leaves the objective as it is, but not the chain."""
    square = [[1.0, {proof["definitions"][0]["variable"]: 2}]]
    inputs = [proof["definitions"][0]["variable"], "x2"]
    proof["definitions"].append({"variable": "s", "inputs": inputs, "polynomial": square})


@pytest.mark.parametrize(
    ("forge", "cause"),
    [
        (flatten_a_factor, "do not add up"),
        (nudge_a_coefficient, "do not add up"),
        (drop_a_term, "do not add up"),
        (lambda proof: proof.pop("objective"), "do not add up"),
        (divide_a_state, "do not add up"),
        (define_an_original, "repeated"),
        (add_a_square, "not a chain"),
    ],
)
def test_forged_definitions_are_rejected_whatever_is_claimed(forge, cause):
    problem, data = sample("states")
    forge(data["proof"])
    with pytest.raises(lr.CheckError, match=cause):
        checked(problem, data | {"bound": None})
