"""All the optima, against enumeration and known lists."""

import copy
import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lrdecomp as lr
from lrdecomp.questions import census

SAMPLES = Path(__file__).parents[1] / "samples"


def is_in(x, box):
    return all(
        lower - 1e-5 <= own <= upper + 1e-5 for own, (lower, upper) in zip(x, box, strict=True)
    )


def assert_lists(problem, points):
    found = lr.all_optima(problem)
    assert (found.complete, len(found.optima), found.advice) == (True, len(points), None)
    assert all(sum(is_in(x, own.box) for own in found.optima) == 1 for x in points)
    proof = lr.verify(problem, lr.Certificate.from_json(found.certificate().to_json()))
    assert (proof.complete, len(proof.optima)) == (True, len(points))
    return found


@settings(max_examples=12)
@given(st.integers(0, 10**6))
def test_those_of_integers_are_those_of_enumeration(seed):
    rng, x = np.random.default_rng(seed), lr.variables(3)
    q, c, sense = rng.integers(-1, 2, (3, 3)), rng.integers(-1, 2, 3), rng.choice(["min", "max"])
    limit = [x.sum() <= 2] * (seed % 2)
    problem = lr.Problem(
        x @ q @ x + c @ x, (-1, 2), str(sense), limit, integers=x[:2], choices={"x3": [-1, 0.5, 2]}
    )
    points = np.array([*itertools.product(range(-1, 3), range(-1, 3), [-1, 0.5, 2])])
    points = points[points.sum(axis=1) <= (2 if limit else 9)]
    values = (1 if sense == "min" else -1) * (
        np.einsum("pi,ij,pj->p", points, q, points) + points @ c
    )
    assert_lists(problem, points[values == values.min()])


@settings(max_examples=4)
@given(st.sets(st.integers(-8, 8), min_size=1, max_size=3), st.integers(-2, 2))
def test_those_of_a_product_of_squares_are_its_roots(roots, slope):
    wells = "*".join(f"(x - {root}/4)^2" for root in roots)
    problem = lr.Problem(f"{wells} + (y - {slope}*x/4)^2", (-2, 2))
    assert_lists(problem, [(root / 4, slope * root / 16) for root in roots])


@pytest.mark.parametrize(
    ("problem", "points"),
    [
        (
            lr.Problem(
                "(y - 5.1*x^2/(4*pi^2) + 5*x/pi - 6)^2 + 10*(1 - 1/(8*pi))*cos(x) + 10",
                [(-5, 10), (0, 15)],
            ),
            [(-math.pi, 12.275), (math.pi, 2.275), (3 * math.pi, 2.475)],
        ),
        (lr.Problem("(x^2 - 1)^2 + x/2000", (-2, 2)), [(-1.00006,)]),  # the other is 1e-3 worse
        (lr.Problem("(x^2 - 4)^2", (None, None)), [(-2,), (2,)]),
        (lr.Problem("x^4 + y^6", (-2, 2)), [(0, 0)]),
        (lr.Problem("x*y", (-2, 2), "max", ["x^2 + y^2 == 2"]), [(1, 1), (-1, -1)]),
        (lr.Problem("x", (0, 1), constraints=["x^2 >= 2"]), []),
        # T_4 of each range, which is not that of the parts
        (
            lr.Problem(lr.CPPolynomial([[[0, 0, 0, 0, 1], [3, 1]]], basis="chebyshev"), (0, 2)),
            [(1 - 0.5**0.5, 2), (1 + 0.5**0.5, 2)],
        ),
    ],
)
def test_known_lists(problem, points):
    assert_lists(problem, points)


@pytest.mark.parametrize(
    "problem",
    [
        lr.Problem("(x^2 + y^2 - 1)^2", (-2, 2)),
        lr.Problem("(x^2 + y^2 - 1)^2", (-1000, 1000)),
        lr.Problem("x^2 + y^2", (-2, 2), constraints=["x^2 + y^2 >= 1"]),
    ],
)
def test_a_ring_is_not_complete(problem):
    found = lr.all_optima(problem)
    assert (found.complete, "form a curve" in found.advice) == (False, True)
    assert [own.x @ own.x for own in found.optima] == pytest.approx([1] * len(found.optima), 1e-2)
    assert "not proved to be complete" in str(lr.verify(problem, found.certificate()))


def test_too_many_are_not_listed(monkeypatch):
    monkeypatch.setattr(census, "MAX_OPTIMA", 3)
    found = lr.all_optima(lr.Problem("(a - b)^2", (0, 9), integers=["a", "b"]))
    assert (found.complete, len(found.optima), "too many" in found.advice) == (False, 3, True)


def test_with_no_time_the_list_is_open():
    found = lr.all_optima(problem := lr.Problem("x^2", (-1, 1)), time_limit=0)
    assert (found.complete, "more time" in found.advice) == (False, True)
    assert not lr.verify(problem, found.certificate()).complete


def leaves(proof):
    return [k for k, step in enumerate(proof["cover"]) if "proof" in step]


def swapping_two_parts(proof):
    first, second, *_ = leaves(proof)
    proof["cover"][first] = proof["cover"][second]


def hiding_the_part_of_an_optimum(proof):
    proof["optima"].pop()
    proof["cover"] = ["open" if step == "listed" else step for step in proof["cover"]]


def adding_a_point(proof):
    proof["optima"].append({"point": [0.0, 0.0], "box": [[0.0, 0.0], [0.0, 0.0]]})


def listing_only_a_worse_point(proof):
    proof["within"] = 9.0
    for own in proof["optima"]:
        own["box"][1], own["point"][1] = [-2.0, 2.0], 2.0


@pytest.mark.parametrize(
    ("corrupt", "cause"),
    [
        (lambda proof: proof["optima"].pop(), "lies in no listed box"),
        (lambda proof: proof["optima"].pop(0), "lies in no listed box"),
        (lambda proof: proof["optima"].clear(), "none is listed"),
        (lambda proof: proof["optima"].append(proof["optima"][0]), "two boxes meet"),
        (lambda proof: proof["optima"][0]["point"].reverse(), "outside its box"),
        (lambda proof: proof["cover"].pop(), "ends before"),
        (lambda proof: proof["cover"].append("listed"), "covered already"),
        (lambda proof: proof["cover"][0].update(at=7.0), "leaves a part empty"),
        (swapping_two_parts, "another problem"),
        (hiding_the_part_of_an_optimum, "left open"),
        (adding_a_point, "not within"),
        (listing_only_a_worse_point, "not proved to be worse"),
    ],
)
def test_a_corrupted_list_is_rejected(corrupt, cause):
    problem = lr.load(SAMPLES / "twins-v1.json")
    content = dict(lr.Certificate.load(SAMPLES / "twins-optima-v2.json.gz").content)
    assert lr.verify(problem, lr.Certificate(content)).complete
    corrupt((content := copy.deepcopy(content))["proof"])
    with pytest.raises(lr.CheckError, match=cause):
        lr.verify(problem, lr.Certificate(content))


def test_the_command_lists_proves_and_draws_them(command, tmp_path):
    (path := tmp_path / "wells.txt").write_text(
        "min (x^2 - 1)^2 + k^2\nbox x in [-2, 2]\ninteger k in [-1, 1]"
    )
    proof, page = tmp_path / "proof.json", tmp_path / "page.html"
    status, printed, _ = command(
        "solve", path, "--all", "--json", "--certificate", proof, "--report", page
    )
    answer = json.loads(printed)
    assert (status, answer["complete"], answer["status"]) == (0, True, "optimal")
    assert [own["x"] for own in answer["optima"]] == [
        {"k": 0, "x": pytest.approx(x)} for x in (-1, 1)
    ]
    assert answer["optima"][0]["box"] == {"k": [0, 0], "x": pytest.approx([-1, -1], 0.01)}
    assert "one of their 2 separate boxes" in command("verify", path, proof)[1]
    assert "All 2 optima" in page.read_text()


@pytest.mark.parametrize("names", ["x", "xy", "xyz"])
def test_the_figure_has_each_optimum_in_shares_of_the_box(names):
    problem = lr.Problem("(x^2 - 1)^2" + "".join(f" + {v}^2" for v in names[1:]), (-2, 2))
    panel = lr.pictures.plot_tree(lr.all_optima(problem)).child_axes[0]
    drawn = (
        [line.get_ydata()[0] for line in panel.lines] if names[2:] else panel.lines[0].get_xdata()
    )
    assert list(drawn) == pytest.approx([0.25, 0.75], 1e-3)
    assert "of the box is ruled out" in panel.get_title()
