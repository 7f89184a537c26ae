"""Seeded mutations of real certificates: each is refused in one line, or proves a true bound.

For a longer run, set LRDECOMP_FUZZ_CASES to the number of cases for each sample.
"""

import base64
import copy
import json
import os
import random
from pathlib import Path

import numpy as np
import pytest
from test_fuzz import mutate_document, slots

import lrdecomp as lr
from lrdecomp import limits
from lrdecomp.lifting.encoding import pack
from lrdecomp.proofs import reading

pytestmark = pytest.mark.filterwarnings("error", "ignore::lrdecomp.LrdecompWarning")

CASES = int(os.environ.get("LRDECOMP_FUZZ_CASES", "15"))
SAMPLES = Path(__file__).parents[1] / "samples"

ATTAINED = {
    "atoms-certificate-v2.json.gz": 0.6407942,
    "budget-certificate-v2.json.gz": 157.11607,
    "constrained-certificate-v1.json": 1.1249999,
    "cusps-certificate-v2.json.gz": -3.7304128,
    "entries-certificate-v2.json.gz": -426.895374,
    "freed-certificate-v2.json.gz": 673.662341,
    "functions-certificate-v2.json.gz": 0.2458262,
    "integers-certificate-v2.json.gz": -25,
    "knapsack-certificate-v2.json.gz": 19,
    "mixed-certificate-v2.json.gz": 2623.866704,
    "network-certificate-v2.json.gz": 7.4833148,
    "open-certificate-v2.json.gz": -0.476455586,
    "pairs-certificate-v2.json.gz": -2061.025316,
    "pieces-certificate-v2.json.gz": -1.1499999999,
    "ratio-certificate-v2.json.gz": 1.37175675,
    "reliability-certificate-v2.json.gz": 0.8923881238,
    "rows-certificate-v2.json.gz": -6.6498299,
    "split-certificate-v1.json": -1.2503472159,
    "sum-certificate-v2.json.gz": -1.09979979,
    "train-certificate-v2.json.gz": -52,
    "wavy-certificate-v2.json.gz": -811.231894,
    "wells-certificate-v2.json.gz": -0.01281162,
}
"""Some feasible point is at least as good as this."""

PACKED = ("numbers", "weights", "directions", "matrices")
FAR = ["0x1/0x1p1024", "-0x1/0x1p1024", "0x1/0x3p-1100", "0x5/0x7p40000", 2**53 + 1, None]


def mutate_packed(rng, places):
    if found := [(at, key) for at, key in places if key in PACKED and at[key]]:
        parent, key = rng.choice(found)
        numbers = np.frombuffer(base64.b64decode(parent[key])).copy()
        chosen = rng.choice([rng.randrange(len(numbers)), slice(None)])
        factor = rng.choice([0, -1, 1.001, 2, 1e9, 1e150, 1e-150])
        numbers[chosen] = rng.choice(
            [numbers.clip(-1e150, 1e150)[chosen] * factor, factor, 1.7e308]
        )
        parent[key] = pack([numbers])


def mutate_steps(rng, places):
    if found := [at[key] for at, key in places if key in ("steps", "presolve") and at[key]]:
        steps = rng.choice(found)
        i, j = sorted(rng.randrange(len(steps)) for _ in range(2))
        steps[i:j] = copy.deepcopy(rng.choice([[], steps[i:j] * 2, steps[i:j][::-1], [steps[j]]]))


def mutate_number(rng, places):
    parent, key = rng.choice([(at, key) for at, key in places if type(at[key]) in (int, float)])
    old = parent[key]
    near = [old + 1, old - 1, old * 200] if isinstance(old, int) else [old * 0.99, old * 1.01]
    parent[key] = rng.choice(rng.choice([near, FAR]))


def mutant(rng, text):
    if rng.random() < 0.3:
        return mutate_document(rng, text)
    data = json.loads(text)
    for mutate in rng.sample([mutate_packed, mutate_steps, mutate_number], rng.randint(1, 2)):
        mutate(rng, list(slots(data)))
    return json.dumps(data)


def verdict(problem, text):
    try:
        return lr.verify(problem, lr.Certificate.from_json(text))
    except lr.LrdecompError as error:
        return error


@pytest.mark.parametrize("name", ATTAINED)
def test_a_mutant_is_refused_in_one_line_or_proves_a_true_bound(name, monkeypatch):
    monkeypatch.setattr(reading, "MAX_CHECK_WORK", limits.MAX_CHECK_WORK // 50)  # to be quick
    problem = lr.load(next(SAMPLES.glob(name.split("-")[0] + "-v?.json")))
    sign = 1 if problem.sense == "min" else -1
    # With no claimed bound to fall short of, whatever a mutant proves is returned.
    text = json.dumps(json.loads(lr.Certificate.load(SAMPLES / name).to_json()) | {"bound": None})
    assert verdict(problem, text).bound == pytest.approx(ATTAINED[name], rel=0.9)
    for case in range(CASES):
        found = verdict(problem, mutant(random.Random(f"{name} {case}"), text))
        if isinstance(found, lr.LrdecompError):
            assert "\n" not in str(found), f"case {case}"
            assert found.__cause__ is None, f"case {case}: no rule foresaw this"
        else:
            assert sign * found.bound <= sign * ATTAINED[name], f"case {case}"
