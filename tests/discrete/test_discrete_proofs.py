"""The samples hold each step that uses domains. Each is rejected once it is made false."""

import json
from pathlib import Path

import pytest

import lrdecomp as lr
from lrdecomp.proofs.fingerprint import fingerprint

SAMPLES = Path(__file__).parents[1] / "samples"


def sample(name):
    certificate = lr.Certificate.load(SAMPLES / f"{name}-certificate-v2.json.gz")
    return lr.load(SAMPLES / f"{name}-v2.json"), json.loads(certificate.to_json())


def check(problem, data):
    return lr.verify(problem, lr.Certificate.from_json(json.dumps(data)))


def step(proof, kind):
    return next(step for step in proof["steps"] if step["kind"] == kind)


@pytest.mark.parametrize(("name", "optimum"), [("knapsack", 19), ("integers", -25)])
def test_a_sample_proves_its_optimum_and_no_more(name, optimum):
    problem, data = sample(name)
    assert check(problem, data).bound == pytest.approx(optimum, rel=1e-6)
    assert check(lr.build_ir(problem), data).bound == pytest.approx(optimum, rel=1e-6)
    data["bound"] = optimum + (1e-9 if problem.sense == "min" else -1e-9)
    with pytest.raises(lr.CheckError, match="proves only"):
        check(problem, data)


def round_too_far(proof):
    step(proof, "domains")["ranges"]["a"][1] -= 1


def round_nothing(proof):
    step(proof, "domains")["variables"] = []


def leave_a_variable(proof):
    proof["groups"].pop()


def eliminate_twice(proof):
    step(proof, "tables")["groups"].append(["a"])


def end_early(proof):
    proof["steps"].append({"kind": "leaf"})


def drop_the_tables(proof):
    proof["steps"].remove(step(proof, "tables"))


def replace_run(position, run):
    def corrupt(proof):
        proof["layouts"][0]["nodes"][0][-1][position] = run

    return corrupt


@pytest.mark.parametrize(
    ("name", "corrupt", "message"),
    [
        ("knapsack", round_too_far, "is not proved"),
        ("knapsack", round_nothing, "is not proved"),
        ("knapsack", leave_a_variable, "each variable once"),
        ("knapsack", end_early, "no piece is left"),
        ("integers", eliminate_twice, "each variable once"),
        ("integers", drop_the_tables, "proves only"),
        ("integers", replace_run(0, ["a", 0, 1]), "not an equality"),
        ("integers", replace_run(-1, ["d", 0, 2]), "nor an even number"),
        ("integers", replace_run(-1, ["d", 3, 4]), "nor an even number"),
    ],
)
def test_a_corrupted_step_is_rejected(name, corrupt, message):
    problem, data = sample(name)
    corrupt(data["proof"])
    with pytest.raises(lr.CheckError, match=message):
        check(problem, data)


def with_steps(problem, steps, bound):
    proof = {"definitions": [], "equalities": [], "inequalities": [], "layouts": []}
    proof |= {
        "kind": "lifted",
        "objective": [[[2.0, {"x": 1}]]],
        "steps": [*steps, {"kind": "leaf"}],
    }
    head = {"problem": fingerprint(problem), "claim": "bound", "bound": bound}
    return lr.Certificate({**head, "proof": proof})


@pytest.mark.parametrize(
    "steps",
    [
        [{"kind": "objective"}, {"kind": "multiples"}],
        [{"kind": "domains", "variables": ["x"], "ranges": {"x": [1, 3]}}, {"kind": "objective"}],
        [{"kind": "tables", "groups": [["x"]]}],
    ],
)
def test_a_continuous_variable_is_not_taken_for_an_integer(steps):
    """On [0.75, 3] the least 2·x is 2 for an integer, and otherwise 1.5."""
    whole, real = (lr.Problem("2*x", (0.75, 3), integers=names) for names in (["x"], []))
    assert lr.verify(whole, with_steps(whole, steps, 2.0)).exact == 2
    with pytest.raises(lr.CheckError, match=r"not a discrete variable|evenly spaced"):
        lr.verify(real, with_steps(real, steps, 2.0))


def test_a_bound_rises_to_the_next_multiple_and_no_further():
    problem, data = sample("integers")
    drop_the_tables(data["proof"])
    data["bound"] = None
    rounded = check(problem, data).exact
    data["proof"]["steps"].remove(step(data["proof"], "multiples"))
    assert rounded - 1 < check(problem, data).exact < rounded == round(rounded)
