import dataclasses
import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import sympy

import lrdecomp as lr
from lrdecomp.certificates.bound import certify
from lrdecomp.cli import main
from lrdecomp.errors import CheckError
from lrdecomp.lifting.lift import lift
from lrdecomp.points.exact_point import ExactPoint
from lrdecomp.points.function_model import float_model
from lrdecomp.points.repair import repair
from lrdecomp.relaxation.backend import Settings, get_backend
from lrdecomp.relaxation.monomials import evaluate
from lrdecomp.selection.choices import WHOLE_ROWS
from lrdecomp.selection.spanning import within_bags

N = 14


def star(n=N, demand=1.0):
    """Each line carries the product of its ends, and all of them together must meet a demand."""
    box = {"hub": (0.5, 2)} | {f"{v}{i}": (-3, 3) for v in "xp" for i in range(n)}
    rows = [f"p{i} == hub*x{i}" for i in range(n)]
    rows += [f"p{i}^2 + p{i + 1}^2 <= 4" for i in range(n - 1)]
    rows.append(" + ".join(f"p{i}" for i in range(n)) + f" >= {demand * n}")
    return lr.Problem(" + ".join(f"x{i}^2" for i in range(n)) + " + hub^2", box, constraints=rows)


def random_rows(seed):
    """Long quadratic rows on a path of products, and a point that meets them exactly."""
    random = np.random.default_rng(seed)
    x = random.integers(-8, 9, N) / 8
    box = {
        f"x{i}": (v - random.integers(1, 9) / 7, v + random.integers(1, 9) / 3)
        for i, v in enumerate(x)
    }
    box["x5"] = (x[5], x[5])
    pairs = [(i, j) for i in range(N) for j in (i, i + 1) if j < N]

    def quadratic():
        cs, ds = random.integers(-4, 5, len(pairs)), random.integers(1, 5, N)
        terms = [f"({c})*x{i}*x{j}" for c, (i, j) in zip(cs, pairs, strict=True)]
        value = ds @ x + sum(c * x[i] * x[j] for c, (i, j) in zip(cs, pairs, strict=True))
        return " + ".join(terms + [f"{d}*x{i}" for i, d in enumerate(ds)]), float(value)

    rows = ["{} {sign} {}".format(*quadratic(), sign=sign) for sign in ("==", ">=", "<=")]
    objective, value = quadratic()
    sense = "max" if seed % 2 else "min"
    return lr.Problem(objective, box, constraints=rows, sense=sense), x, value


def bound(program, backend="clarabel"):
    return float(certify(program, get_backend(backend).solve(program, Settings())).value)


def test_the_tree_follows_the_products_alone():
    ir = lr.build_ir(star())
    assert ir.width <= 2 < N - 1 <= lr.build_ir(within_bags(ir.lifted)).width
    assert [*map(len, ir.spanning)] == [N, N]


def test_a_network_closes_at_its_known_minimum():
    solved = lr.solve(star())  # all lines carry 1, so the cost is N/hub² + hub²
    assert (solved.status, solved.steps[0].backend) == ("optimal", "clarabel")
    assert solved.lower_bound <= 2 * N**0.5 == pytest.approx(solved.value)
    lr.verify(star(), solved.certificate())


def test_the_identity_holds_the_rows_that_span():
    result = lr.solve(star())
    identity, spans, draw = result.sos(), result.ir.lifted.ranges, np.random.default_rng(0)
    point = {v: r.lower + r.width * Fraction(draw.random()) for v, r in spans.items()}
    total = identity.to_sympy().xreplace({sympy.Symbol(v): sympy.S(x) for v, x in point.items()})
    f = point["hub"] ** 2 + sum(point[f"x{i}"] ** 2 for i in range(N))
    assert result.relaxed.dual.program.spanning
    assert abs(total - (f - identity.bound)) <= identity.residual < 1e-4


@pytest.mark.parametrize("seed", range(4))
def test_order_one_is_the_dense_relaxation_and_its_proof_holds(seed):
    problem, _, value = random_rows(seed)
    ir = lr.build_ir(problem)
    sparse = lr.relax(ir, "chordal", plain="products")
    assert len(sparse.spanning) == 3
    dense = bound(lr.relax(ir, "dense", plain="products"), "native")
    assert bound(sparse) == pytest.approx(dense, rel=1e-5)
    result = lr.solve(ir, relaxation="chordal", order=1)
    assert (result.upper_bound >= value) if seed % 2 else (result.lower_bound <= value)
    lr.verify(ir, result.certificate())


@pytest.mark.parametrize("order", [1, 5])
def test_the_rows_hold_at_the_moments_of_a_feasible_point(order):
    problem, x, _ = random_rows(7)
    ir = lr.build_ir(problem)
    program = lr.relax(ir, "chordal", order, ordering=ir.tree)
    spans, y = ir.lifted.ranges, np.zeros(len(program.objective))
    for family in program.families:
        for node, columns in zip(family.nodes, family.columns, strict=True):
            names = program.plan.nodes[node].variables
            u = [2 * (x[int(v[1:])] - spans[v].lower) / spans[v].width - 1 for v in names]
            y[columns] = evaluate(family.monomials, np.array(u, float), family.chebyshev)
    assert (len(program.spanning), program.one_sided) == (3, 2)
    assert np.abs(program.equalities @ y).max() < 1e-12  # all three are active there


def test_exact_residuals_do_not_depend_on_the_tree():
    ir, x = lr.build_ir(star()), np.random.default_rng(0).uniform(0.5, 2, 2 * N + 1)
    quick, usual = (ExactPoint(own, x) for own in (ir.lifted, within_bags(ir.lifted)))
    assert (quick.residuals, quick.scales) == (usual.residuals, usual.scales)


def test_a_demand_beyond_the_limits_is_refuted():
    ir = lr.build_ir(star(demand=1.5))
    result = lr.solve(ir, relaxation="chordal", order=1)
    assert result.status == "infeasible"
    assert result.certificate().content["proof"]["steps"][0]["kind"] == "spanning-contradiction"
    lr.verify(ir, result.certificate())


def test_the_commands_take_back_the_tree_that_they_write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lr.save(random_rows(0)[0], "p.json")
    assert main(["decompose", "p.json", "-o", "t.json"]) == 0
    assert main(["validate", "p.json", "t.json"]) == 0
    lr.save(lr.Problem("x + y", {"x": (0, 1), "y": (1, 1)}), "fixed.json")
    for arguments in (["p.json", "--ordering", "t.json"], ["fixed.json"]):
        assert main(["export", *arguments, "--relaxation", "chordal", "-o", "p.cbf"]) == 0


def test_the_sample_of_version_4_opens():
    result = lr.solve(lr.load(Path(__file__).parents[1] / "samples" / "spanning-ir-v4.json"))
    assert (result.status, result.value) == ("optimal", pytest.approx(2 * N**0.5))


def test_a_saved_ir_has_version_4_and_its_tree_is_checked():
    ir = lr.build_ir(star())
    content = json.loads(ir.to_json())
    assert content["version"] == 4
    assert lr.CliqueTreeIR.from_dict(content) == ir
    with pytest.raises(CheckError):
        lr.CliqueTreeIR.from_dict(content | {"rows_span": False})
    content["equalities"][0][0][1] = {"hub": 3}
    with pytest.raises(lr.InputError, match="no degree above 2"):
        lr.CliqueTreeIR.from_dict(content)


def test_other_backends_get_the_program_or_a_tree_that_they_can_take():
    ir = lr.build_ir(star())
    program = lr.relax(ir, "chordal")
    assert bound(program, "cvxpy") == pytest.approx(bound(program), rel=1e-5)
    with pytest.raises(lr.InputError, match="span bags"):
        bound(program, "native")
    assert not lr.relax(ir).spanning
    assert lr.forecast(ir, backend="native").rung.plan.inequalities == ()
    assert lr.forecast(star(), ordering=ir.tree).rung.plan.ir.tree.bags == ir.tree.bags


def test_a_repair_tells_rounding_in_large_rows_from_a_miss_in_tiny_ones():
    """A flow is a difference of large products, and equals a source that is switched off."""
    random, box, rows, x = np.random.default_rng(0), {}, [], []
    for i in range(N):
        box |= {f"u{i}": (-2, 2), f"v{i}": (-2, 2), f"p{i}": (-500, 500), f"g{i}": (0, 1)}
        rows += [f"p{i} == 3000*u{i}^2 - 3001*u{i}*v{i}", f"p{i} == g{i}", f"u{i}^2 <= 1.21"]
        u = random.choice([1.1, random.uniform(0.9, 1.1)])
        x += [u - random.uniform(0, 1e-9), u * 3000 / 3001 + random.uniform(-1e-9, 1e-9), 0, 0]
    problem = lr.Problem("g0", box, constraints=rows)
    lifted = dataclasses.replace(lift(problem, WHOLE_ROWS), rows_span=True)
    places = [*map(list(box).index, lifted.originals)]
    point = repair(lifted, float_model(lifted), np.array(x)[places])
    u, v, p, g = point.x[np.argsort(places)].reshape(N, 4).T
    assert (u <= 1.1).all()
    assert p == pytest.approx(g, rel=1e-12, abs=1e-24)
    assert p == pytest.approx(3000 * u**2 - 3001 * u * v, abs=1e-9)
    g[0], p[0] = 0, -1e-17
    off = ExactPoint(lifted, np.column_stack([u, v, p, g]).ravel()[places])
    assert off.violation > 100 * off.beyond_rounding
    assert (float(off.beyond_rounding), off.is_feasible) == (1e-17, False)
