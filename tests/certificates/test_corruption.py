"""The samples of version 2 hold every kind of step. Each is rejected once it is made false."""

import base64
import json
from pathlib import Path

import numpy as np
import pytest

import lrdecomp as lr
from lrdecomp.lifting.encoding import pack
from lrdecomp.proofs.lifted.steps import RULES

SAMPLES = Path(__file__).parents[1] / "samples"
NAMES = ["problem", "train", "budget", "pieces", "infeasible", "refuted", "square", "rows"]
NAMES += ["network", "overload"]


def sample(name):
    problem = lr.load(SAMPLES / f"{name}-v1.json")
    return problem, json.loads(
        lr.Certificate.load(SAMPLES / f"{name}-certificate-v2.json.gz").to_json()
    )


def check(problem, data):
    return lr.verify(problem, lr.Certificate.from_json(json.dumps(data)))


def test_the_samples_verify_and_hold_every_kind_of_step():
    kinds = set()
    for problem, data in map(sample, NAMES):
        assert check(problem, data).infeasible == (data["claim"] == "infeasible")
        kinds.update(step["kind"] for step in data["proof"]["steps"])
    elsewhere = {"domains", "multiples", "tables", "level", "preimage", "sweep", "chords"}
    assert kinds == set(RULES) - elsewhere  # see tests/discrete, tests/models and tests/functions


def shrink(step):
    """Halve every range that a step claims."""
    step["ranges"] = {v: [lo, (lo + hi) / 2] for v, (lo, hi) in step["ranges"].items()}


def scale(key, factor):
    def change(step):
        step[key] = pack([factor * np.frombuffer(base64.b64decode(step[key]))])

    return change


def put(key, new):
    return lambda step: step.update({key: new(step[key]) if callable(new) else new})


STEPS = [
    ("budget", "intervals", shrink, "is not proved"),
    ("problem", "intervals", put("moves", lambda moves: moves[1:]), "proved range"),
    ("pieces", "intervals", put("moves", []), "is not proved"),
    ("train", "norms", shrink, "is not proved"),
    ("train", "norms", put("states", lambda states: states[1:]), "times a matrix"),
    ("train", "norms", put("states", lambda s: [s[0][:1], *s[1:]]), "times a matrix"),
    ("budget", "product", put("cells", lambda c: {v: [9.0] for v in c}), "proves only"),
    ("budget", "product", put("power", -1), "proves only"),
    ("budget", "product", put("multipliers", []), "proves only"),
    ("budget", "product", put("multipliers", lambda m: [[m[0][0], -1.0]]), "is negative"),
    ("budget", "product", put("multipliers", [[2, 1.0]]), "not sums of univariate"),
    ("budget", "product", put("cells", lambda c: {v: [-1.0] for v in c}), "positive tangents"),
    ("budget", "product", put("cells", lambda c: dict(list(c.items())[1:])), "not those"),
    ("budget", "product", put("variable", "s1_3"), "not a product"),
    ("pieces", "ellipsoids", shrink, "is not proved"),
    ("pieces", "ellipsoids", scale("directions", 0), "is not proved"),
    ("pieces", "cutoff", put("value", 1e6), "is not proved"),
    ("pieces", "cutoff", put("value", -1e6), "proves only"),
    ("pieces", "split", put("at", 1e6), "not in the range"),
    ("pieces", "split", put("variable", "nobody"), "proved range"),
    ("problem", "identity", scale("numbers", 1.01), "proves only"),
    ("problem", "identity", put("exponent", lambda e: e - 1), "proves only"),
    ("problem", "identity", put("kind", "contradiction"), "no contradiction"),
    ("infeasible", "contradiction", scale("numbers", 0), "no contradiction"),
    ("infeasible", "contradiction", put("kind", "identity"), "not prove infeasibility"),
    ("network", "spanning-identity", scale("weights", -1), "weight is negative"),
    ("network", "spanning-identity", scale("weights", 0), "proves only"),
    ("network", "spanning-identity", scale("weights", 1.5), "proves only"),
    ("network", "spanning-identity", scale("numbers", 1.01), "proves only"),
    ("network", "spanning-identity", put("rows", lambda r: [r[1], r[0], *r[2:]]), "proves only"),
    ("network", "spanning-identity", put("row_scales", lambda s: [s[0] - 1, *s[1:]]), "proves"),
    ("network", "spanning-identity", put("kind", "spanning-contradiction"), "no contradiction"),
    ("overload", "spanning-contradiction", scale("weights", 0), "no contradiction"),
    ("rows", "linear", scale("weights", 0.5), "is not proved"),
    ("rows", "linear", scale("weights", -1), "negative weight"),
    ("refuted", "empty", put("fact", 0), "may hold"),
    ("square", "objective", put("kind", "leaf"), "no piece is left"),
]


@pytest.mark.parametrize(("name", "kind", "corrupt", "message"), STEPS)
def test_a_corrupted_step_is_rejected(name, kind, corrupt, message):
    problem, data = sample(name)
    for step in data["proof"]["steps"]:
        if step["kind"] == kind:
            corrupt(step)
    with pytest.raises(lr.CheckError, match=message):
        check(problem, data)


def drop_last_leaf(proof):
    proof["steps"].pop()


def stop_at_the_first_split(proof):
    kinds = [step["kind"] for step in proof["steps"]]
    proof["steps"][kinds.index("split") :] = [{"kind": "leaf"}]


def forget_cutoffs(proof):
    proof["steps"] = [step for step in proof["steps"] if step["kind"] != "cutoff"]


def understate_the_product(proof):
    """Its maximum is above 157."""
    kinds = [step["kind"] for step in proof["steps"]]
    product = proof["steps"][kinds.index("product")]
    product["ranges"] = {product["variable"]: [0.0, 157.0]}
    proof["steps"][kinds.index("cutoff") :] = [product, {"kind": "objective"}, {"kind": "leaf"}]


def alter_definition(proof):
    proof["definitions"][2]["polynomial"][0][0] *= 2


def hide_behind_the_prime(proof):
    """The values that suggest equal variables cannot see this term."""
    proof["objective"][0].append([f"{2**127 - 1:#x}/0x1p0", {}])


def use_a_term_twice(proof):
    proof["layouts"][0]["nodes"][0][6].append(0)


def cut_the_tree(proof):
    proof["layouts"][0]["nodes"][4][1] = None


def tighten_constraint(proof):
    proof["inequalities"][0].append([-0.5, {}])


def tighten_a_row_that_spans(proof):
    proof["inequalities"][-1].append([-0.5, {}])


def turn_inequality_into_equality(proof):
    proof["equalities"], proof["inequalities"] = proof["inequalities"], []


def multiply_an_inequality_freely(proof):
    family = proof["layouts"][0]["families"][0]
    patterns = proof["layouts"][0]["patterns"]
    patterns.append({"chebyshev": family["chebyshev"], "exponents": []})
    family["multipliers"].append(len(patterns) - 1)


def raise_form(proof):
    proof["form"].append([1.0, [], []])


def drop_form(proof):
    del proof["form"]


@pytest.mark.parametrize(
    ("name", "corrupt", "message"),
    [
        ("pieces", drop_last_leaf, "before every piece"),
        ("pieces", stop_at_the_first_split, "proves only"),
        ("pieces", forget_cutoffs, "cutoff|is not proved"),
        ("problem", alter_definition, "do not add up"),
        ("problem", hide_behind_the_prime, "do not add up"),
        ("problem", use_a_term_twice, "do not add up"),
        ("network", use_a_term_twice, "do not add up"),
        ("network", tighten_a_row_that_spans, "not such a constraint"),
        ("problem", cut_the_tree, "proves only"),
        ("budget", understate_the_product, "is not proved"),
        ("budget", tighten_constraint, "not such a constraint"),
        ("budget", turn_inequality_into_equality, "not such a constraint"),
        ("infeasible", multiply_an_inequality_freely, "not an equality"),
        ("square", raise_form, "not the problem's objective"),
        ("square", drop_form, "proves only"),
    ],
)
def test_a_corrupted_proof_is_rejected(name, corrupt, message):
    problem, data = sample(name)
    corrupt(data["proof"])
    with pytest.raises(lr.CheckError, match=message):
        check(problem, data)


def test_another_problems_proof_is_rejected_even_with_the_right_fingerprint():
    problem, data = sample("problem")
    other = lr.Problem(lr.CPPolynomial(problem.objective.factors, weights=[1.01, 1]))
    with pytest.raises(lr.CheckError, match="another problem"):
        check(other, data)
    data["problem"] = lr.solve(other).certificate().content["problem"]
    with pytest.raises(lr.CheckError, match="do not add up"):
        check(other, data)


@pytest.mark.parametrize("place", ["proof", "step"])
def test_an_unknown_kind_is_named(place):
    problem, data = sample("square")
    (data["proof"] if place == "proof" else data["proof"]["steps"][0])["kind"] = "oracle"
    with pytest.raises(lr.InputError, match=r"unknown kind.*'oracle'"):
        check(problem, data)
