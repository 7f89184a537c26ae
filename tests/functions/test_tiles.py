"""Min-sum over tiles, against grids and samples."""

import copy
import itertools
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lrdecomp as lr
from lrdecomp.exact.elementary import WRITTEN
from lrdecomp.lifting.lift import lift
from lrdecomp.proofs.frozen.tiles.layout import TileLayout
from lrdecomp.proofs.frozen.tiles.minorants import Minorants
from lrdecomp.proofs.frozen.tiles.multipliers import multipliers
from lrdecomp.proofs.frozen.tiles.tiling import KEEP, Tiling, bag_slices
from lrdecomp.selection.tile_trees import TILE_RULE, TileTree

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

NUMPY = {name: getattr(np, name) for name in [*WRITTEN, "pi"]}
SHAPES = [
    *(f"{name}(U)" for name in ("sin", "cos", "tanh", "atan", "abs")),
    "exp((U)/3)",
    "tan((U)/9)",
    "sqrt(abs(U))",
    "sqrt(U + 2)",
    "(U)*log(U + 3)",
    "(U + 2)*log(U + 2)",
    "log10(1 + (U)^2)",
    "1/(1 + (U)^2)",
    "1/(U)^2",
    "(U)^3/9",
    "(U)^4/30",
    "(U + 2)^1.5",
    "(2 + sin(A))^(B)",
    "A*B*cos(pi*A)",
    "A^3 - A*B^2 + B",
]
GRAPHS = [[(1, 2), (2, 3), (3, 4)], [(1, 2), (1, 3), (1, 4)], [(1, 2), (2, 3), (3, 4), (4, 1)]]


def values_of(text, x):
    names = NUMPY | {f"x{i + 1}": row for i, row in enumerate(x)}
    return eval(text.replace("^", "**"), names)  # the test's own text


def random_problem(seed):
    """With a function that gives sign·objective, and +inf where a point is infeasible."""
    rng = np.random.default_rng(seed)

    def term(a, b, shapes=SHAPES):
        inner = "{:.1f}*A + {:.1f}*B + {:.1f}".format(*rng.uniform(-1.2, 1.2, 3))
        return rng.choice(shapes).replace("U", inner).replace("A", f"x{a}").replace("B", f"x{b}")

    sign, edges = rng.choice([1, -1]), GRAPHS[seed % 3]
    objective = f"{sign}*({' + '.join(term(*edge) for edge in edges)})"
    sides = [f"{term(*edges[k], SHAPES[:6])} - 0.3" for k in range(rng.integers(3))]
    whole = {"integers": ["x2"], "choices": {"x4": [-1.5, "0.1", 2]}} if seed % 4 == 0 else {}
    sense = "min" if sign == 1 else "max"
    problem = lr.Problem(objective, (-2, 2), sense, [f"{g} >= 0" for g in sides], **whole)

    def evaluate(x):
        if whole:
            x[1], x[3] = np.rint(x[1]), np.array([-1.5, 0.1, 2])[np.digitize(x[3], [-1, 1])]
        values = sign * values_of(objective, x)
        allowed = np.all([np.isfinite(values), *(values_of(g, x) >= 0 for g in sides)], axis=0)
        return np.where(allowed, values, np.inf)

    return problem, evaluate


@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_no_marginal_is_above_a_point_of_its_tile_however_the_tiles_are_halved(seed):
    (problem, evaluate), rng = random_problem(seed), np.random.default_rng(seed)
    planned = TileTree.of(lift(problem, TILE_RULE), None)
    tiling = Tiling.whole(layout := TileLayout(planned.lifted, *planned.listed))
    x = np.clip(rng.uniform(-2, 2, (4, 1)) + rng.normal(size=(4, 400)) ** 5 / 20, -2, 2)
    values = evaluate(x)
    for _ in range(12):  # mostly around the first point, where the samples crowd
        moves = []
        for family, own in zip(layout.families, tiling.tiles, strict=True):
            first = x[:, 0][family.variables][:, own.owners]
            is_near = (np.abs(first - own.lower) <= 2 * (own.upper - own.lower)).all(axis=0)
            places = (own.levels + rng.uniform(0, 2, own.levels.shape)).argmin(axis=0)
            moves.append([np.where(is_near | (rng.random(len(places)) < 0.1), places, KEEP)])
        tiling = tiling.refined(moves)
    for bag, (number, part) in bag_slices(layout, tiling.tiles).items():
        own = tiling.tiles[number].at(part)
        points = x[[layout.axes.numbers[name] for name in layout.bags[bag]], :, None]
        holds = ((own.lower[:, None] <= points) & (points <= own.upper[:, None])).all(axis=0)
        bounds = np.where(holds, tiling.marginals[number][part], np.inf).min(axis=1, initial=np.inf)
        assert (bounds <= values + 1e-11 * (1 + np.abs(values))).all()
    assert tiling.bound <= values.min() + 1e-11


@pytest.mark.parametrize("seed", range(6))
def test_a_search_closes_on_what_a_grid_finds(seed):
    problem, evaluate = random_problem(seed)
    grid = np.array([*itertools.product(np.linspace(-2, 2, 17), repeat=4)]).T.copy()
    sign, result = 1 if problem.sense == "min" else -1, lr.solve(problem, relaxation="tiles")
    least = evaluate(grid).min()
    assert result.status == ("optimal" if least < np.inf else "infeasible")
    proved = lr.verify(problem, result.certificate()).bound
    assert least == np.inf or sign * proved <= least + 1e-12
    assert least == np.inf or sign * result.value <= least + 1e-6 * max(1, abs(least))


@given(st.integers(0, 10**6), st.integers(1, 4))
def test_a_quadratic_is_not_below_its_lowest(seed, size):
    rng = np.random.default_rng(seed)
    roots = rng.normal(size=(size, size, 50))
    bends = (
        np.einsum("ikn,jkn->ijn", roots, roots) - rng.choice([0, 1], 50) * np.eye(size)[..., None]
    )
    slopes = rng.normal(size=(size, 50)) * rng.choice([0.1, 5], 50)
    own = Minorants(np.zeros(50), slopes, bends, np.full(50, -np.inf))
    y = rng.uniform(-1.3, 1.3, (size, 300)).clip(-1, 1)
    values = y.T @ slopes + np.einsum("ip,ijn,jp->pn", y, bends, y)
    assert (np.maximum(own.lowest(), own.roughly_lowest()) <= values.min(axis=0)).all()
    assert (own.highest() >= values.max(axis=0)).all()


def test_the_multipliers_are_those_of_the_linear_program():
    from scipy.optimize import linprog

    rng = np.random.default_rng(0)
    costs, rows, constants = (rng.normal(size=(60, *shape)) for shape in ([3], [4, 3], [4]))
    with np.errstate(all="ignore"):
        found, is_infeasible = multipliers(costs, rows, constants)
    assert 5 < is_infeasible.sum() < 55
    for c, a, b, weights, is_ray in zip(costs, rows, constants, found, is_infeasible, strict=True):
        answer = linprog(c, -a, b, bounds=(-1, 1))
        dual = -weights @ b - np.abs(c * ~is_ray - weights @ a).sum()
        assert is_ray == (answer.status == 2)
        assert dual > 0 if is_ray else dual == pytest.approx(answer.fun)


@pytest.mark.parametrize(
    ("objective", "box", "value"),
    [
        ("1/x^2 + x^2", (-2, 2), 2),
        ("1/(x - 0.3)^2 + (x - 0.3)^2", (-2, 2), 2),
        ("x*log(x) + (1 - x)*log(1 - x)", (0, 1), -np.log(2)),
        ("-sqrt(1 - x^2 - y^2) - x - y", (-1, 1), -np.sqrt(3)),
        ("x + 0*sqrt(x - 0.25)", (-1, 1), 0.25),
        ("1 + abs(u - v) + abs(v)", (-2, 3), 1),
        ("x^x", (0, 2), np.exp(-1 / np.e)),
    ],
)
def test_a_point_where_a_formula_is_undefined_is_infeasible(objective, box, value):
    result = lr.solve(problem := lr.Problem(objective, box), time_limit=20)
    assert (result.status, result.value) == ("optimal", pytest.approx(value, 2e-6))
    assert result.lower_bound <= lr.verify(problem, result.certificate()).bound <= value


def test_a_singularity_that_cancels_leaves_a_point_and_advice(command, tmp_path):
    (path := tmp_path / "sinc.txt").write_text("minimize sin(x)/x\nbox x in [-9, 10]\n")
    status, printed, _ = command("solve", path)
    assert (status, "-0.217233" in printed, "narrow the box" in printed) == (0, True, True)


@pytest.fixture(scope="module")
def proved():
    problem = lr.Problem("cos(x - y + 1) + sin(2*y + z) + sqrt(z + 4)*cos(x)/3 + y^2", (-3, 3))
    return problem, lr.solve(problem).certificate().content


def dropping_the_best(proof):
    first = proof["steps"][1][0]
    first[:] = ["." * len(first[0])]
    del proof["steps"][2:]


def assuming_a_domain(proof):
    x = [[1, {"x": 1}]]
    proof["definitions"].append(
        {"variable": "w", "inputs": ["x"], "function": "sqrt", "arguments": [x]}
    )


@pytest.mark.parametrize(
    ("corrupt", "cause"),
    [
        (lambda proof: proof["steps"].pop(), "proves only"),
        (dropping_the_best, "proves only"),
        (assuming_a_domain, "is not the problem's"),
        (lambda proof: proof["definitions"][0].update(function="exp"), "is not the problem's"),
        (lambda proof: proof["bags"][0].pop(), "none holds all"),
        (lambda proof: proof["steps"][0][0].append("0"), "it names 1 halves"),
        (lambda proof: proof["steps"][0][0].insert(0, "7"), "does not have"),
    ],
)
def test_a_corrupted_proof_is_rejected(proved, corrupt, cause):
    problem, content = proved[0], copy.deepcopy(dict(proved[1]))
    assert lr.verify(problem, lr.Certificate(content)).bound >= Fraction(content["bound"])
    corrupt(content["proof"])
    with pytest.raises(lr.CheckError, match=cause):
        lr.verify(problem, lr.Certificate(content))


def test_a_saved_ir_and_a_named_ordering_give_the_same_optimum(proved):
    problem, content = proved
    ir = lr.CliqueTreeIR.from_json(lr.build_ir(problem).to_json())
    assert lr.verify(ir, lr.Certificate(content)).bound >= content["bound"]
    for result in (lr.solve(ir), lr.solve(problem, ordering="min-degree")):
        assert (result.status, result.relaxation, result.width) == ("optimal", "tiles", 2)
        assert result.value == pytest.approx(content["bound"], 2e-6)


def test_the_saved_sample_proves_its_bound():
    samples = Path(__file__).parents[1] / "samples"
    certificate = lr.Certificate.load(samples / "cusps-certificate-v2.json.gz")
    assert -3.7308 < lr.verify(lr.load(samples / "cusps-v4.json"), certificate).bound < -3.7304128
