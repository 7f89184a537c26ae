"""Cells that carry constraints, ratios and powers of models, against brute force."""

import base64
import itertools
import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from numpy.polynomial import chebyshev

import lrdecomp as lr
from lrdecomp.bounds.counts.sums import Sums
from lrdecomp.bounds.cuts import first_cuts
from lrdecomp.errors import NoRoomError
from lrdecomp.lifting.encoding import pack
from lrdecomp.proofs.frozen.chain.chain import FramedChain
from lrdecomp.proofs.frozen.chain.chain_piece import SplitState, whole
from lrdecomp.proofs.frozen.chain.counts import Counts
from lrdecomp.proofs.frozen.chain.joint_chain import joint_chain
from lrdecomp.proofs.frozen.chain.joint_proof import feasible_part
from lrdecomp.search import joint_paths
from lrdecomp.search.frames import stored_frame

SAMPLES = Path(__file__).parents[1] / "samples"
GRIDS = {"smooth": np.linspace(-1, 1, 21), "table": np.arange(4.0)}


def random_cores(rng, n, length):
    ranks = [1, *[2] * (n - 1), 1]
    return [rng.normal(size=(a, length, b)).round(2) for a, b in itertools.pairwise(ranks)]


def sum_cores(series, rng=None):
    """The train of Σ_i series[i](x_i). With ``rng`` its states are turned, as in a fit."""
    steps = np.zeros((len(series), 2, len(series[0]), 2))
    steps[:, :, 0] = np.eye(2)
    steps[:, 0, :, 1] = series
    turns = [np.linalg.qr(rng.normal(size=(2, 2)))[0] if rng else np.eye(2) for _ in series[1:]]
    pairs = itertools.pairwise([np.eye(2)[:1], *turns, np.eye(2)[1:]])
    return [np.einsum("ab,bjc,dc->ajd", a, s, b) for s, (a, b) in zip(steps, pairs, strict=True)]


def on_grid(cores, kind):
    """A model, and its values on the grid."""
    grid, values = GRIDS[kind], np.ones(1)
    for core in cores:
        basis = np.eye(4) if kind == "table" else chebyshev.chebvander(grid, core.shape[1] - 1)
        values = np.einsum("...a,gj,ajb->...gb", values, basis, core)
    if kind == "table":
        return lr.Model(cores, basis="index"), values[..., 0]
    return lr.Model(cores, (-1, 1), basis="chebyshev"), values[..., 0]


def question(name, kind, seed):
    """A problem, and the best of sign·objective on its feasible grid points."""
    rng, x = np.random.default_rng(seed), lr.variables(3)
    (f, fs), (g, gs) = (on_grid(random_cores(rng, 3, 4 - (kind == "smooth")), kind) for _ in "fg")
    sign, xs = 1 - 2 * (seed % 2), np.meshgrid(*[GRIDS[kind]] * 3, indexing="ij")
    shift, objective, values = round(0.5 + np.ptp(gs) - gs.min(), 1), f(x), fs
    if name.startswith("ratio"):
        objective, values = 2 - 3 * f(x) / (-g(x) - shift), 2 - 3 * fs / (-gs - shift)
    elif name == "square":
        objective, values = sign * (f(x) - 30) ** 2 + g(x), sign * (fs - 30) ** 2 + gs
    row, rows = (g(x), gs) if name == "pair" else (x @ [1, 2, 3], xs[0] + 2 * xs[1] + 3 * xs[2])
    middle = round(float(np.median(rows)), 1)
    side = np.sign(rows.flat[(sign * values).argmin()] - middle) or 1  # so that it binds
    constraints, allowed = [int(side) * (row - middle) <= 0], side * (rows - middle) <= -1e-9
    if name == "equality":
        constraints, allowed = [row == middle], np.abs(rows - middle) < 1e-9
    elif name in ("ratio", "square"):
        constraints, allowed = [], np.ones(values.shape, dtype=bool)
    problem = lr.Problem(objective, sense="min" if sign == 1 else "max", constraints=constraints)
    return problem, sign, (sign * values[allowed]).min()


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", GRIDS)
@pytest.mark.parametrize("name", ["budget", "equality", "pair", "ratio", "ratio+budget", "square"])
def test_a_question_closes_at_or_below_the_best_grid_point(name, kind, seed):
    problem, sign, best = question(name, kind, seed)
    result = lr.solve(problem, tol=1e-4)
    assert result.status == "optimal"
    assert sign * lr.verify(problem, result.certificate()).bound <= best + 1e-12
    assert sign * result.value <= best + 1e-4 * max(abs(best), 1)


def test_a_model_that_cannot_reach_its_limit_is_infeasible():
    f = lr.Model(random_cores(np.random.default_rng(0), 5, 3), (-1, 1), basis="chebyshev")
    x = lr.variables(5)
    most = lr.solve(lr.Problem(f(x), sense="max")).upper_bound
    problem = lr.Problem(x.sum(), constraints=[f(x) >= 1.01 * most])
    result = lr.solve(problem)
    assert result.status == "infeasible"
    assert lr.verify(problem, result.certificate()).infeasible


def test_a_positive_product_under_a_budget_goes_to_boxes_first():
    problem = lr.Problem(
        lr.CPPolynomial([[[0, 1]] * 6]), (0, 1), "max", [lr.variables(6).sum() <= 3]
    )
    result = lr.solve(problem)
    assert (result.status, result.certificate().content["proof"]["kind"]) == ("optimal", "lifted")


def wells(n):
    """Σ (x² − 1/4)² + x/80 has wells near ±1/2, and the budget moves a fraction of them."""
    rng = np.random.default_rng(n)
    series = chebyshev.poly2cheb([1 / 16, 1 / 80, -1 / 2, 0, 1])
    weights = rng.uniform(0.8, 1.2, n).round(2)
    train = lr.TensorTrain(sum_cores([series] * n, rng), "chebyshev")
    return lr.Problem(train, (-1, 1), constraints=[lr.variables(n) @ weights >= 0.37 - 0.2 * n])


def test_a_budget_on_many_like_variables_needs_few_splits():
    result = lr.solve(problem := wells(40))
    assert (result.status, result.relaxation) == ("optimal", "counts")
    assert result.steps[-1].splits <= 5
    assert lr.verify(problem, result.certificate()).bound >= result.lower_bound


@pytest.mark.parametrize("seed", range(20))
def test_counts_keep_every_point_whatever_their_numbers_are(seed):
    rng, n = np.random.default_rng(seed), 4
    cores = sum_cores(rng.normal(size=(n, 4)).round(1)) if seed % 2 else random_cores(rng, n, 4)
    model, x = lr.Model(cores, (-2, 2), basis="chebyshev"), lr.variables(n)
    problem = lr.Problem(model(x), constraints=[x.sum() >= 1], integers=list(map(str, x)))
    chain = joint_chain(lr.build_ir(problem).lifted, [])
    framed = FramedChain(chain, stored_frame(chain), 64)
    points = [p for p in itertools.product(range(-2, 3), repeat=n) if sum(p) >= 1]
    values = {p: model(p) for p in points}
    cutoff = Fraction(np.quantile(list(values.values()), 0.1))
    piece = feasible_part(whole(framed, *first_cuts(chain)))
    piece, _ = SplitState(chain.n, 0, int(cutoff / framed.objective(1))).apply(piece)
    sums = Sums(piece)
    weights = np.eye(chain.rank)[0] - np.eye(chain.rank)[1] * rng.uniform(0, 0.3, (2, 1))
    covectors = np.einsum("nij,sj->sni", sums.readers[1:], weights)
    labels = rng.integers(-1, 2, len(piece.cells))
    step = Counts(labels, int(rng.integers(-2, 2)), covectors, rng.uniform(0, 0.01, 2))
    (left,) = step.apply(piece)
    held = set(zip(left.cells.stages.tolist(), left.cells.lower.tolist(), strict=True))
    assert left.bound <= min(values.values()) + 1e-12
    for point in (p for p in points if values[p] < cutoff - 1e-9):
        assert {(stage, value + 2) for stage, value in enumerate(point)} <= held


def test_a_saved_ir_a_named_tree_and_the_forecast_take_the_same_cells(tmp_path):
    problem, _, best = question("ratio+budget", "smooth", 0)
    lr.save(lr.build_ir(problem, "stage"), tmp_path / "ir.json")
    for result in (
        lr.solve(lr.load(tmp_path / "ir.json"), tol=1e-4),
        lr.solve(problem, relaxation="cells", backend="clarabel", tol=1e-4),
    ):
        assert (result.status, result.relaxation) == ("optimal", "cells")
        assert result.lower_bound <= best
    assert lr.forecast(problem).method == "chain"


def test_a_joint_chain_that_does_not_fit_is_left_to_boxes(monkeypatch):
    def refuse(chain):
        raise NoRoomError("the search on cells needs more memory")

    monkeypatch.setattr(joint_paths, "check_room", refuse)
    problem, _, best = question("budget", "smooth", 0)
    result = lr.solve(problem, tol=1e-2)
    assert (result.status, result.certificate().content["proof"]["kind"]) == ("optimal", "lifted")
    assert result.lower_bound <= best


def sample(name):
    certificate = lr.Certificate.load(SAMPLES / f"{name}-certificate-v2.json.gz")
    return lr.load(next(SAMPLES.glob(f"{name}-v?.json"))), json.loads(certificate.to_json())


def check(problem, data):
    return lr.verify(problem, lr.Certificate.from_json(json.dumps(data)))


def each_count(**changes):
    def corrupt(proof):
        for step in proof["steps"]:
            if step["kind"] == "counts":
                step.update({key: change(step[key]) for key, change in changes.items()})

    return corrupt


def negative_price(numbers):
    values = np.frombuffer(base64.b64decode(numbers)).copy()
    values[-1] = -1
    return pack([values])


def turn_the_constraints(proof):
    matrices = np.frombuffer(base64.b64decode(proof["matrices"])).copy()
    matrices[-1] = -1
    proof["matrices"] = pack([matrices])


FALLS_SHORT = "proves only|steps"  # the later steps may no longer fit their pieces
CORRUPTIONS = [
    ("wells", each_count(most=lambda most: most + 1), FALLS_SHORT),
    ("wells", each_count(labels=lambda labels: [0] * len(labels)), FALLS_SHORT),
    ("wells", each_count(numbers=negative_price), "price is negative"),
    ("wells", turn_the_constraints, "turns the entries"),
    ("wells", lambda proof: proof["inequalities"][0].append([-0.5, {}]), "constraint"),
    ("wells", lambda proof: proof.update(freed=["nobody"]), "proved range"),
    ("ratio", lambda proof: proof.update(level=proof["level"] - 0.01), FALLS_SHORT),
    ("ratio", lambda proof: proof.update(level=proof["level"] + 0.01), FALLS_SHORT),
    ("ratio", lambda proof: proof.pop("level"), "must be freed"),
    ("ratio", lambda proof: proof["premises"].append({"kind": "cutoff", "value": 0}), "premises"),
    ("freed", lambda proof: proof.update(premises=[]), "proved range"),
]


@pytest.mark.parametrize(("name", "corrupt", "message"), CORRUPTIONS)
def test_a_corrupted_proof_is_rejected(name, corrupt, message):
    problem, data = sample(name)
    assert data["proof"]["kind"] == "joint"
    check(problem, data)
    corrupt(data["proof"])
    with pytest.raises(lr.LrdecompError, match=message):
        check(problem, data)
