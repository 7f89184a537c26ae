"""Small certificates that ask for vast work are refused. Real ones need little of the budget."""

import json
from pathlib import Path

import numpy as np
import pytest

import lrdecomp as lr
from lrdecomp import limits
from lrdecomp.lifting.encoding import pack
from lrdecomp.proofs import reading
from lrdecomp.proofs.fingerprint import fingerprint

SAMPLES = Path(__file__).parents[1] / "samples"
LEAF, X = {"kind": "leaf"}, [[1, {"x": 1}]]
UNIT = lr.Problem("x", box=(0, 1))
LONG = f"{3**200:#x}/{5**137:#x}p0"


def certificate(problem, proof):
    head = {"problem": fingerprint(problem), "claim": "bound", "bound": None}
    return problem, lr.Certificate({**head, "proof": proof})


def lifted(problem, definitions=(), steps=(), **more):
    parts = {"definitions": [*definitions], "objective": [X], "equalities": [], "inequalities": []}
    steps = [*steps, {"kind": "objective"}, LEAF]
    return certificate(problem, {"kind": "lifted", **parts, "layouts": [], "steps": steps, **more})


def tower(name, first, height, power=200):
    """Each definition is a power of the one before it."""
    yield {"variable": f"{name}0", "inputs": ["x"], "polynomial": first}
    for i in range(height):
        below = f"{name}{i}"
        yield {"variable": f"{name}{i + 1}", "inputs": [below], "polynomial": [[1, {below: power}]]}


def twin_towers(square, root, height):
    """The top of the one equals the square of the other's, which only expansion can show."""
    top = {"variable": "c", "inputs": [f"b{height}"], "polynomial": [[1, {f"b{height}": 2}]]}
    return lifted(UNIT, [*tower("a", square, height), *tower("b", root, height), top])


def enclosed_tower():
    step = {"kind": "intervals", "moves": [[i + 1, f"a{i}"] for i in range(31)], "ranges": {}}
    return lifted(UNIT, tower("a", [[3, {"x": 1}]], 30, power=2), [step])


def repeated_enclosure():
    narrow = {"kind": "split", "variable": "x", "at": LONG}
    step = {"kind": "intervals", "moves": [[1, "a0"]] * 40, "ranges": {}}
    first = [[1, {"x": 200}], [-1, {"x": 3}]]
    return lifted(UNIT, tower("a", first, 0), [narrow, step, LEAF])


def long_product():
    box = lr.Problem("x + 0*y + 0*z", box=(1, 2))
    factors = [[name, 0.3] for name in "xyz" for _ in range(30)]
    step = {"kind": "linear", "products": [factors], "goals": [], "weights": "", "ranges": {}}
    return lifted(box, steps=[step])


def growing_weights():
    weight = [[f"{LONG[:-1]}60000", {}]]
    steps = ({"kind": "combination", "terms": [[i, weight]], "squares": []} for i in range(1, 30))
    problem = lr.Problem("x", box=(None, None), constraints=["x + y >= 0"])
    return lifted(problem, presolve=[*steps])


def vast_powers():
    problem = lr.Problem("x", box=(None, None), constraints=["x == 1", "x == 2", "y >= x^200"])
    void = {"kind": "combination", "terms": [[1, [[-1, {}]]], [2, [[1, {}]]]], "squares": []}
    claim = {"kind": "intervals", "fact": 4, "ranges": {"x": ["0x1/0x3p-90000", "0x5/0x7p90000"]}}
    return lifted(problem, presolve=[void, claim, {"kind": "intervals", "fact": 3, "ranges": {}}])


def chain(rank=2, length=3, steps=(), **more):
    factors = np.random.default_rng(0).normal(size=(rank, 4, length))
    problem = lr.Problem(lr.CPPolynomial(factors, basis="chebyshev"))
    first = {"kind": "cut", "cells": [], "positions": []}
    frame = {"bits": 88, "exponents": [0] * (4 * rank), "matrices": None}
    proof = {"kind": "chain", **frame, "first": first, "steps": [*steps, LEAF], **more}
    return certificate(problem, proof)


def many_cuts(count):
    positions = [2**60 * k // (count + 1) for k in range(1, count + 1)]
    cells = [cell for cell in range(4) for _ in positions]
    return {"kind": "cut", "cells": cells, "positions": positions * 4}


def repeated_tables():
    problem = lr.Problem("x + 0*y", box=(0, 1500), integers=["x", "y"])
    return lifted(problem, steps=[{"kind": "tables", "groups": [[], ["x", "y"]]}] * 3)


def wide_square():
    pattern = {"chebyshev": [True] * 18, "exponents": np.eye(18, dtype=int).tolist()}
    nothing, names = {"chebyshev": [], "exponents": []}, ["x", *(f"y{i}" for i in range(17))]
    family = {"chebyshev": [True] * 18, "multipliers": [], "blocks": [[0, [], []]]}
    node = [0, None, names, [], [], 1, [0], []]
    layout = {"patterns": [pattern, nothing], "families": [family], "nodes": [node]}
    numbers = pack([np.zeros(1), np.ones(171)])
    step = {"kind": "identity", "layout": 0, "exponent": 0, "scales": [], "numbers": numbers}
    return lifted(lr.Problem("x", box=dict.fromkeys(names, (0, 1))), [], [step], layouts=[layout])


def first_version():
    data = json.loads((SAMPLES / "train-certificate-v1.json").read_text())
    data["identity"]["exponent"] = -9_000_000
    return lr.load(SAMPLES / "train-v1.json"), lr.Certificate.from_json(json.dumps(data))


def negative_pivots():
    roots = np.random.default_rng(0).normal(size=3 * 20 * 21)
    return chain(20, steps=[{"kind": "dual", "dropped": [], "numbers": pack([roots, [0] * 243])}])


def spacings():
    problem = lr.Problem("x", box=(0, 1), integers=["x"])
    return lifted(problem, tower("a", [[3, {"x": 1}]], 5), [{"kind": "multiples"}])


GREEDY = {
    "negative pivots": negative_pivots,
    "spacings": spacings,
    "towers with a coefficient": lambda: twin_towers([[9, {"x": 2}]], [[3, {"x": 1}]], 5),
    "a tower of ranges": enclosed_tower,
    "a long number": lambda: lifted(UNIT, steps=[{"kind": "cutoff", "value": "0x1/0x3p9000000"}]),
    "enclosures": repeated_enclosure,
    "a long product": long_product,
    "a wide square": wide_square,
    "growing weights": growing_weights,
    "powers of vast ends": vast_powers,
    "tables": repeated_tables,
    "bits": lambda: chain(length=8, bits=20_000, first=many_cuts(20)),
    "exponents": lambda: chain(exponents=[10**7, -(10**7)] * 4),
    "looking back": lambda: chain(
        8, steps=[many_cuts(9), *[{"kind": "forwards", "width": 2000}] * 50]
    ),
    "version 1": first_version,
}


@pytest.mark.parametrize("name", GREEDY)
def test_vast_work_is_refused(name, monkeypatch):
    monkeypatch.setattr(reading, "MAX_CHECK_WORK", limits.MAX_CHECK_WORK // 10)  # to be quick
    with pytest.raises(lr.TooLargeError, match="units of work"):
        lr.verify(*GREEDY[name]())


@pytest.mark.parametrize(
    "path", sorted(SAMPLES.glob("*-certificate-*")), ids=lambda path: path.name
)
def test_a_real_certificate_needs_under_a_fiftieth_of_the_budget(path, monkeypatch):
    """Or under half, which a lattice is allowed."""
    share = 2 if path.name.startswith("rotors") else 50
    monkeypatch.setattr(reading, "MAX_CHECK_WORK", limits.MAX_CHECK_WORK // share)
    problem = lr.load(next(SAMPLES.glob(path.name.split("-certificate")[0] + "-v?.json")))
    claim = lr.Certificate.load(path).content["claim"]
    assert lr.verify(problem, path).infeasible == (claim == "infeasible")


def test_a_solve_after_a_refusal_has_no_budget():
    with pytest.raises(lr.TooLargeError):
        lr.verify(*first_version())
    assert lr.solve(lr.Problem("x^2 - x", box=(0, 1))).value == pytest.approx(-0.25)
