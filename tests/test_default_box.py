"""The default box is named where it decides the answer, and any file without a box takes one."""

import json
import math

import numpy as np
import pytest

import lrdecomp as lr

pytestmark = pytest.mark.filterwarnings("error::lrdecomp.LrdecompWarning")


@pytest.fixture
def saved(tmp_path):
    def save(text, name="p.txt"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("max u*v", "'u', 'v'"),
        ("min t^4 - 8 t^2 + 2 t", "'t'"),
        ("min a^2 + (b - 3)^2", "'b'"),
        ("min x^2*(x - 6)^2 - x", "'x'"),  # the answer is an interior local minimum
        ("min x^2*(x + 200)^2 + x", "'x'"),
        ("max n*on - on s.t. n*on <= 10; n >= 0\ninteger n\nbinary on", "'n'"),
        ("min k^2*(k - 3)^2 - k\ninteger k", "'k'"),
        ("max x + y s.t. 0 <= x <= 1; x + y <= 10", "'y'"),
        ("min z s.t. x + z >= 3\nbinary z", "'x'"),
    ],
)
def test_a_variable_that_it_holds_back_is_named(saved, text, named):
    with pytest.warns(lr.LrdecompWarning, match=rf"default \[-1, 1\] holds for {named};") as caught:
        lr.solve(lr.load(saved(text)))
    assert len(caught) == 1


@pytest.mark.parametrize(
    "text",
    [
        "min (x - 0.3)^2 + (y + 0.5)^2",
        "min x^4 - x^2",
        "min (x - 1)^2",
        "min 100*(y - x^2)^2 + (1 - x)^2",
        "min (k - 0.8)^2\ninteger k",
        "max z - x^2 s.t. x + z <= 1\nbinary z",
        "max x + k s.t. 0 <= x <= 1; 0 <= k <= 1\ninteger k",
        "max x s.t. x^2 + y^2 <= 1",
        "max x + 2y s.t. x + y <= 1; x, y >= 0",
        "min x^2 s.t. a + b >= 3\nbinary a, b",
    ],
)
def test_silence_where_it_plays_no_part(saved, text):
    assert lr.solve(lr.load(saved(text))).box_source == "default"


def test_a_tensor_is_held_back_unless_its_basis_stretches_with_the_box():
    with pytest.warns(lr.LrdecompWarning, match="'x1'"):
        lr.solve(lr.Problem(lr.CPPolynomial([[[0, 1]]])))
    assert lr.solve(lr.Problem(lr.CPPolynomial([[[0, 1]]], basis="chebyshev"))).value == -1


POEMA = {"nvar": 2, "objective": {"set": "inf", "polynomial": {"terms": [[1, [1, 1]]]}}}
WITHOUT_A_BOX = {
    "p.txt": "x1*x2",
    "p.json": '{"objective": "x1*x2"}',
    "cp.json": '{"objective": {"cp": [[[0, 1], [0, 1]]]}}',
    "poema.json": json.dumps(POEMA),
    "p.csv": "term,variable,c0,c1\n1,x1,0,1\n1,x2,0,1\n",
    "p.pip": "Minimize\n x1 x2\nEnd\n",
}


@pytest.mark.parametrize("name", WITHOUT_A_BOX)
def test_every_file_without_a_box_takes_one(saved, name):
    path = saved(WITHOUT_A_BOX[name], name)
    assert lr.load(path, box=(-2, 3)) == lr.load(path, box={"x1": (-2, 3), "x2": (-2, 3)})
    assert lr.load(path, box=[(0, 1), (2, 3)]).box == ((0, 1), (2, 3))
    assert lr.load(path, box="free").box == ((-math.inf, math.inf),) * 2


def test_listed_values_and_declared_ends_are_kept(saved, tmp_path):
    problem = lr.load(saved("min k + x + z\ninteger k in [0, 9]\nbinary z"), box=(2, 5))
    assert problem.box == ((0, 9), (2, 5), (0, 1))
    np.save(tmp_path / "p.npy", np.ones((1, 1, 3)))
    assert lr.load(tmp_path / "p.npy", box="free").box == ((-math.inf, math.inf),)


@pytest.mark.parametrize(
    "text", ["min x box [0, 1]", '{"objective": "x", "box": [0, 1]}', "min x bounds x <= 1 end"]
)
def test_a_stated_box_is_not_replaced(saved, text):
    assert lr.load(saved(text), box=(0, 1)).box == ((0, 1),)
    with pytest.raises(lr.InputError, match="the file gives its own"):
        lr.load(saved(text), box="free")


def test_the_flag(saved, command, tmp_path):
    path, proof = saved("min t^4 - 8 t^2 + 2 t"), tmp_path / "proof.json"
    least = min(t**4 - 8 * t**2 + 2 * t for t in np.roots([4, 0, -16, 2]))
    for box in (["--box", "free"], ["--box=free"], ["--box", "-1e1", "inf"]):
        status, output, errors = command("solve", *box, path, "--json", "--certificate", proof)
        assert (status, errors) == (0, "")
        assert json.loads(output)["value"] == pytest.approx(least)
        assert command("verify", path, proof, *box)[0] == 0
    assert "default" in command("convert", path, "-o", tmp_path / "p.json")[2]
    for words in (["inspect"], ["export", "-o", tmp_path / "p.cbf"], ["batch", "--workers", 1]):
        assert command(*words, path, "--box", -3, 3)[0] == 0
    assert command("solve", path, "--box", "3")[0] == 2
