"""Integer, listed and open-ended variables, in each form of file."""

import json
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import lrdecomp as lr
from lrdecomp.files.poema import problem_from_poema
from lrdecomp.files.problem_text import problem_from_text
from lrdecomp.proofs.fingerprint import fingerprint

SAMPLES = Path(__file__).parents[1] / "samples"
INF = math.inf


def stated(problem):
    """For each variable its ends, and then "int", its values, or nothing."""
    kinds = {name: [d.values or "int"] for name, d in problem.domains.items()}
    return [
        (*ends, *kinds.get(v, ())) for v, ends in zip(problem.variables, problem.box, strict=True)
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("box [0, 5]\ninteger x, y", [(0, 5, "int"), (0, 5, "int")]),
        ("box [0, 5]\nIntegers:\n x\n y", [(0, 5, "int"), (0, 5, "int")]),
        ("box [0, 5]\ngeneral x y", [(0, 5, "int"), (0, 5, "int")]),
        ("bounds\n integer x\n x in [0, 5]\n y in [1, 2]", [(0, 5, "int"), (1, 2)]),
        ("integer x\ny in [1, 2]", [(-INF, INF, "int"), (1, 2)]),
        ("integer x; y in [1, 2]", [(-INF, INF, "int"), (1, 2)]),
        ("integer x in [0, 5]", [(0, 5, "int"), (-INF, INF)]),
        ("box\n x in [0, 5] integer\n y free", [(0, 5, "int"), (-INF, INF)]),
        ("box [0, 5]\n x, y integer", [(0, 5, "int"), (0, 5, "int")]),
        ("box [0, 5]\n x integer, y binary", [(0, 5, "int"), (0, 1, (0, 1))]),
        ("box [0, 5]\n x ∈ ℤ", [(0, 5, "int"), (0, 5)]),
        ("box [0, 5]\n x in {2, 3, ..., 9}", [(2, 9, "int"), (0, 5)]),
        ("binary x", [(0, 1, (0, 1)), (-1, 1)]),
        ("binary x; binary y", [(0, 1, (0, 1))] * 2),
        ("binary x,\n y", [(0, 1, (0, 1))] * 2),
        ("x in {2, 0.5}", [(0.5, 2, (0.5, 2)), (-1, 1)]),
        ("x in {2, 0.5}\ny in {1}", [(0.5, 2, (0.5, 2)), (1, 1, (1,))]),
        ("s.t. x, y in {0,5}", [(0, 5, (0, 5))] * 2),
        ("s.t. x + y <= 9, binary x, y", [(0, 1, (0, 1))] * 2),
        ("box\n [0, 1]\n x in {1/2,\n 7}", [(0.5, 7, (0.5, 7)), (0, 1)]),
        ("box\n x in {1, 2, 7}\n x <= 3", [(1, 3, (1, 2)), (-INF, INF)]),
        ("bounds x >= 0", [(0, INF), (-INF, INF)]),
        ("box [0, 1]\n x <= inf", [(0, INF), (0, 1)]),
        ("box [-inf, ∞)", [(-INF, INF)] * 2),
        ("s.t. 0 <= x <= inf", [(-INF, INF)] * 2),
    ],
)
def test_text(text, expected):
    assert stated(problem_from_text(f"min x*y\n{text}")) == expected


def test_a_declaration_leaves_its_section_open():
    problem = problem_from_text(
        "binary z\nmax x*z\ns.t. x <= 1\n integer x\n x + z >= 1\nbox x >= 0"
    )
    assert len(problem.constraints) == 2
    assert stated(problem) == [(0, INF, "int"), (0, 1, (0, 1))]
    assert problem_from_text("min int*bin\ns.t.\n int + bin <= 1").variables == ("bin", "int")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("integer w", "line 2: unknown variable 'w'"),
        ("integer x, 0 <= y <= 1", "line 2: expected names"),
        ("integer\n x + y <= 1", "line 3: expected names"),
        ("x in {}", "line 2: the domain of 'x' is empty"),
        ("x in {2, 3}\nbinary x", "line 3: the domain of 'x' is empty"),
        ("x in {0, 2, ..., 8}", "line 2: '...' stands for consecutive"),
        ("x in {1, y}", "line 2: the value 'y'"),
        ("integer x in [0.2, 0.8]", "the domain of 'x' is empty"),
    ],
)
def test_bad_text(text, message):
    with pytest.raises(lr.InputError, match=message):
        problem_from_text(f"min x*y\n{text}")


def test_the_samples(tmp_path):
    problem = lr.load(SAMPLES / "domains-v2.json")
    values = (Fraction(1, 10), Fraction(1, 3), 2)
    assert stated(problem) == [(-4.5, 7, "int"), (0.1, 2, values), (0, INF)]
    lr.save(problem, tmp_path / "p.json")
    assert lr.load(tmp_path / "p.json") == problem
    assert json.loads((tmp_path / "p.json").read_text())["version"] == 2
    table, ir = (lr.load(SAMPLES / name) for name in ("table-v2.json", "table-ir-v2.json"))
    assert table.evaluate([2, 1]) == 3 * 0.5 + 1 * 4
    assert fingerprint(table) == fingerprint(ir.lifted)


@pytest.mark.parametrize(
    ("key", "value"), [("domains", {}), ("domains", {"x1": [0, 1, 2], "x2": "integer"})]
)
def test_cases_must_cover_a_discrete_input(key, value):
    content = json.loads((SAMPLES / "table-ir-v2.json").read_text())
    with pytest.raises(lr.InputError, match="a case for each value"):
        lr.CliqueTreeIR.from_dict({**content, key: value})


def test_poema():
    def polynomial(*terms):
        return {"terms": list(terms)}

    problem = problem_from_poema(
        {
            "variables": ["a", "b", "c"],
            "vartypes": ["Int64", "Bool", "real"],
            "objective": {"set": "inf", "polynomial": polynomial([1, [1, 1, 1]])},
            "constraints": [{"set": [0.5, 3.5], "polynomial": polynomial([1, [1], [1]])}],
        }
    )
    assert stated(problem) == [(0, 4, "int"), (0, 1, "int"), (-INF, INF)]
    assert len(problem.constraints) == 2


def test_arrays(tmp_path, command):
    cores = [np.arange(6.0).reshape(1, 3, 2), -np.arange(600.0).reshape(2, 300, 1)]
    table = lr.Problem(cores, basis="index")
    np.savez(tmp_path / "t.npz", *cores)
    assert lr.load(tmp_path / "t.npz", basis="index") == table
    cell = np.empty(2, dtype=object)
    cell[:] = cores
    savemat(tmp_path / "t.mat", {"Y": cell, "basis": "index", "choices": {"x1": [0, 2]}})
    assert lr.load(tmp_path / "t.mat") == lr.Problem(cores, basis="index", choices={"x1": [0, 2]})
    flags = ["--basis", "index", "--box", "1", "inf", "-o", tmp_path / "t.json"]
    assert command("convert", tmp_path / "t.npz", *flags)[0] == 0
    assert lr.load(tmp_path / "t.json").box == ((1, 2), (1, 299))

    arrays = {"cp": np.ones((1, 2, 2)), "box": [[0, INF], [0, 9]], "integers": ["x1"]}
    np.savez(tmp_path / "p.npz", **arrays, choices_x2=[1, 2.5])
    assert stated(lr.load(tmp_path / "p.npz")) == [(0, INF, "int"), (0, 9, (1, 2.5))]
