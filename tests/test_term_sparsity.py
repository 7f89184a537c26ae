"""Term sparsity, against the dense relaxation and brute force."""

import base64
import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lrdecomp as lr
from lrdecomp import pictures
from lrdecomp.cli import main

QUARTIC = "x^4 + y^4 + z^4 - 3*x*y*z + x^2*y^2 - 2*z^2"


def springs(n):
    wells = [f"x{i}^4 - x{i}^2 + {i % 3 + 1}/20*x{i}" for i in range(n)]
    pairs = itertools.combinations(range(n), 2)
    links = [
        f"x{i}^2*x{j}^2/{30 + i * j} - x{i}^3*x{j}/{40 + i * j} - x{i}*x{j}^3/40" for i, j in pairs
    ]
    return lr.Problem(" + ".join(wells + links), (-2, 2))


def bound(problem, relaxation, **options):
    result = lr.solve(problem, relaxation=relaxation, **options)
    lr.verify(problem, result.certificate())
    return result.relaxation_bound


@pytest.mark.parametrize(
    ("objective", "box", "constraints"),
    [
        (QUARTIC, (-2, 2), []),
        ("x^2*y^2 + y^2*z^2 + z^2*x^2 - 4*x*y*z - x^4", (-1, 1), []),
        (QUARTIC, (-0.5, 1.5), ["x^2 + y^2 + z^2 <= 2"]),
        (QUARTIC + " - x^2 - y", {"x": (-1, 1), "y": (0, 2), "z": (4, 5)}, ["x*y == 0"]),
        (QUARTIC, (-1, 2), ["x^2 + y*z == 1"]),
    ],
)
def test_the_last_step_by_blocks_gives_the_dense_bound(objective, box, constraints):
    problem = lr.Problem(objective, box, constraints=constraints)
    options = {"order": 2, "ordering": [lr.build_ir(problem).tree.graph.vertices]}
    bounds = [bound(problem, f"terms:blocks:{step}", **options) for step in (1, 99)]
    assert bounds[0] <= bounds[1] + 1e-5
    assert bounds[1] == pytest.approx(bound(problem, "dense", order=2), rel=2e-6, abs=2e-6)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(
    st.lists(
        st.tuples(st.integers(-4, 4), st.lists(st.integers(0, 2), min_size=1, max_size=4)),
        min_size=1,
        max_size=6,
    ),
    st.lists(
        st.sampled_from([(-1, 1), (0, 1), (-0.7, 2), (-3, -1), (5, 6)]), min_size=4, max_size=4
    ),
    st.sampled_from(["terms:0", "terms:1", "terms:2", "terms:blocks:1"]),
    st.sampled_from(["native", "clarabel"]),
)
def test_no_bound_passes_a_value_on_a_grid(terms, box, relaxation, backend):
    terms = [(1, [0, 0]), (1, [1, 1]), (-1, [2, 3, 3]), *terms]
    text = " + ".join(f"({c})*" + "*".join(f"x{j}" for j in factors) for c, factors in terms)
    problem = lr.Problem(text, {f"x{j}": ends for j, ends in enumerate(box)})
    grid = np.meshgrid(*(np.linspace(*ends, 9) for ends in box))
    values = sum(c * np.prod([grid[j] for j in factors], axis=0) for c, factors in terms)
    assert bound(problem, relaxation, order=2, backend=backend) <= values.min() + 1e-12


def test_a_changed_gram_matrix_is_rejected():
    problem = lr.Problem(QUARTIC, (-1, 2))
    text = lr.solve(problem, relaxation="terms:2", order=2).certificate().to_json()
    (step,) = (s for s in json.loads(text)["proof"]["steps"] if s and s["kind"] == "identity")
    numbers = np.frombuffer(base64.b64decode(step["numbers"]))
    halved = text.replace(step["numbers"], base64.b64encode(numbers / 2).decode())
    assert halved != text
    with pytest.raises(lr.CheckError, match="proves only"):
        lr.verify(problem, lr.Certificate.from_json(halved))


@pytest.mark.parametrize(
    ("box", "constraints"),
    [((-1.5, 2.5), []), ((0, 3), []), ((-2, 2), ["+".join(f"x{i}^2" for i in range(12)) + "<=4"])],
)
def test_a_constraint_or_a_box_off_centre_keeps_the_first_steps_small(box, constraints):
    problem = lr.Problem(str(springs(12).objective), box, constraints=constraints)
    assert lr.cost(problem, "terms:2").largest_block == 13


def test_blocks_keep_the_sign_symmetries():
    program = lr.relax(lr.Problem(QUARTIC, (-2, 2)), "terms:blocks:99")
    flips = np.array([[1, 1, 0], [0, 1, 1]])
    (family,) = program.families
    assert not (family.monomials @ flips.T % 2).any()
    assert program.cost.largest_block == 4


def test_a_box_near_zero_is_not_shifted():
    def moments(box):
        program = lr.relax(lr.Problem("a*b*c*d + a^4", box), "terms")
        return {tuple(row) for row in program.families[0].monomials.tolist()}

    divisors = set(itertools.product((0, 1), repeat=4))
    assert divisors <= moments((7, 8))
    assert not divisors <= moments((-1, 2))


def test_a_product_that_is_zero_leaves_the_basis():
    program = lr.relax(lr.Problem(QUARTIC, (0, 2), constraints=["x*y == 0"]), "terms:blocks:9")
    x, y = map(program.plan.nodes[0].variables.index, "xy")
    assert not any((b.basis[:, x] * b.basis[:, y]).any() for b in program.families[0].blocks)


def test_the_backends_agree_on_a_tree():
    chain = (f"x{i}^4 - x{i}^2*x{i + 1} + x{i}*x{i + 1}*x{i + 2}" for i in range(6))
    problem = lr.Problem(" + ".join(chain), (-1, 1.5), constraints=["x0 + x1 + x2 + x1^2 <= 1"])
    native, clarabel = (
        bound(problem, "terms:2", order=2, backend=b) for b in ("native", "clarabel")
    )
    assert native == pytest.approx(clarabel, rel=1e-5)
    assert native <= bound(problem, "chordal", order=2) + 1e-5


def test_auto_takes_terms_only_where_the_bag_is_wide():
    assert lr.forecast(springs(4)).relaxation == "chordal"
    result = lr.solve(problem := springs(14))
    assert (result.status, result.relaxation[:6]) == ("optimal", "terms:")
    lr.verify(problem, result.certificate())
    assert result.flat is False
    with pytest.raises(lr.InputError, match="only some moments"):
        result.moments(0)
    assert "terms:" in pictures.to_html(result)


@pytest.mark.parametrize("name", ["terms:", "terms:cliques", "terms:1:blocks", "terms:1000"])
def test_a_wrong_name_is_explained(name):
    with pytest.raises(lr.InputError, match="as in terms:2"):
        lr.cost(springs(2), name)


def test_the_command_shows_the_graph(tmp_path, capsys):
    lr.save(lr.Problem(QUARTIC, (-2, 2)), path := tmp_path / "problem.json")
    named = [str(path), "--relaxation", "terms:blocks:1"]
    assert main(["inspect", *named, "--json"]) == 0
    (graph,) = json.loads(capsys.readouterr().out)["terms"]
    blocks = [{graph["monomials"][i] for i in block} for block in graph["blocks"]]
    assert {"x", "y*z"} in blocks
    assert main(["inspect", *named]) == 0
    assert "{x, y*z}" in capsys.readouterr().out
    assert main(["plot", *named, "--figure", "terms", "-o", str(tmp_path / "terms.svg")]) == 0
    assert "y*z" in (tmp_path / "terms.svg").read_text()
