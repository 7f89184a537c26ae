"""Named constraints, square brackets, and the entries of an archive."""

import numpy as np
import pytest
import scipy

import lrdecomp as lr

PLAIN = lr.Problem("u + v", (1, 5), constraints=["u*v >= 4", "u <= 3"])


@pytest.mark.parametrize(
    "text",
    [
        "minimize cost: u + v\nsubject to\n area: u*v >= 4\n u <= 3\nbox [1, 5]",
        "minimize\n total cost:\n u + v\ns.t.\n area:\n u*v >= 4\n max: u <= 3\nbox: [1, 5]",
        "min u: u + v s.t. c[1,2]: u*v >= 4, row-2: u <= 3 box [1, 5]",
        "min: u + v\nsubject to c1: u*v >= 4;\nbin width: u <= 3\nbounds: [1, 5]",
        "min [u + v]\nst\n 1: [u\n *v] >= 4\n bound: u <= 3\nbox [1, 5]",
        '{"objective": "f: u + v", "constraints": ["a: u*v >= 4", "u <= 3"], "box": [1, 5]}',
        '{"objective": "u + v", "constraints": {"a": "u*v >= 4", "b": "u <= 3"}, "box": [1, 5]}',
    ],
)
def test_a_name_changes_nothing(tmp_path, text):
    (tmp_path / "p.txt").write_text(text)
    assert lr.load(tmp_path / "p.txt") == PLAIN


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("min x\ns.t. x >= 0\nbouds:\n x <= 1", "line 3: unknown heading"),
        ("maximze: x", "unknown heading"),
        ("min x\ns.t.\n for all i: x >= 0", "line 3"),
        ("min x\ns.t.\n area: x >= $", "line 3, column 13"),
        ("min x[i] + i", "index with a whole number"),
        ("min [x + 1)^2", "expected ']'"),
    ],
)
def test_what_only_looks_like_a_name_or_a_bracket(tmp_path, text, message):
    (tmp_path / "p.txt").write_text(text)
    with pytest.raises(lr.InputError, match=message):
        lr.load(tmp_path / "p.txt")


def test_square_brackets_group():
    assert lr.Problem("2[1 + (x[1] - 1)^2][3 - y]^2") == lr.Problem("2(1 + (x[1] - 1)^2)(3 - y)^2")


def test_choices_keep_the_case_of_their_variable(tmp_path):
    np.savez(path := tmp_path / "p.npz", objective="N + 2*n", box=[0, 10], choices_N=[3, 5])
    assert lr.solve(lr.load(path)).point == {"N": 3, "n": 0}
    np.savez(path, CP=np.ones((1, 1, 2)), CHOICES_X1=[3, 5])
    assert lr.load(path).box == ((3, 5),)


@pytest.mark.parametrize("suffix", [".npz", ".mat", ".zipped.mat"])
def test_one_entry_of_a_workspace(tmp_path, command, suffix):
    rng, path = np.random.default_rng(0), tmp_path / f"work{suffix}"
    cp, cores = rng.normal(size=(2, 3, 4)), [rng.normal(size=s) for s in [(1, 3, 2), (2, 3, 1)]]
    others = {
        "A": cp,
        "box": [0, 7],
        "z": [1j],
        "notes": np.array([{"a": 1}]),
        "big": np.ones(9999),
    }
    if suffix == ".npz":
        np.savez(path, G_0=cores[0], G_1=cores[1], **others)
    else:
        cell = np.empty(2, object)
        cell[:] = cores
        scipy.io.savemat(path, {**others, "G": cell}, do_compression="zipped" in suffix)
    assert lr.load(path, variable="A") == lr.Problem(lr.CPPolynomial(cp))
    assert lr.load(path, variable="G") == lr.Problem(cores)
    assert command("convert", path, "--variable", "A", "-o", tmp_path / "p.json")[0] == 0
    with pytest.raises(lr.InputError, match=r"unknown variable 'B'; choose from .*A"):
        lr.load(path, variable="B")
    with pytest.raises(lr.InputError, match="expected a model"):
        lr.load(path, variable="big")
