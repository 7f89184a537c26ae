import io
import json
import zipfile
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import lrdecomp as lr
from lrdecomp.errors import TooLargeError
from lrdecomp.files.dispatch import parse_file

ROOT = Path(__file__).parents[2]
TABLE = (ROOT / "examples/factors.csv").read_text()
DISC = (ROOT / "tests/samples/poema-disc.json").read_text()
FACTORS = [[[1, -2.5], [0, 1, 0.5], [1]], [[-1, 0, 3], [1], [0.25, 1]]]
CP = np.arange(12.0).reshape(2, 3, 2)


def test_a_poema_file_that_lacks_a_bound_has_open_ends(tmp_path):
    (path := tmp_path / "outside.json").write_text(DISC.replace("<=0", ">=0"))
    assert any(ends.is_open for ends in lr.load(path).ends)


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def npz(**arrays):
    np.savez_compressed(file := io.BytesIO(), **arrays)
    return file.getvalue()


def test_a_text_file_states_sense_box_and_constraints():
    box = {"x": (0, 2), "y": (0, 2), "z": (0.5, 3)}
    expected = lr.Problem("x*y*z", box, "max", ["x + y + z <= 3"])
    assert lr.load(ROOT / "examples/budget.txt") == expected
    text = "Max x*y # é\n*z\ns.t. x + y +\n\n z ≤ 3\nBOX [0, 2]\nz in [.5, 3]"
    assert parse_file(text.encode("utf-16"), ".txt") == expected
    assert parse_file("# café\nx - 1".encode("cp1252"), "") == lr.Problem("x - 1")


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        TABLE.partition("\n")[2],
        "Fit, 2024\n\n" + TABLE.upper().replace("\n", ",,\r\n,,\r\n"),
        "sep=;\n" + TABLE.replace(",", ";").replace(".", ",").replace("-", "−"),
        TABLE.replace(",", "\t"),
        TABLE.replace("c0,c1,c2", "coefficients"),
        TABLE.replace("x1", "0").replace("x2", "1").replace("x3", "2"),
        "".join(",".join(line.split(",")[::-1]) + "\n" for line in TABLE.splitlines()),
    ],
    ids=range(8),
)
@pytest.mark.parametrize("suffix", [".csv", ".txt"])
def test_a_table_as_people_save_it(text, suffix):
    assert parse_file(text.encode(), suffix) == lr.Problem(lr.CPPolynomial(FACTORS))


def test_a_table_from_savetxt():
    np.savetxt(file := io.BytesIO(), [[1, 12, 0.5, 2]], delimiter=",", header="a fit")
    assert parse_file(file.getvalue(), ".csv").objective.factors == (((1,),) * 11 + ((0.5, 2),),)


def test_json_with_typeset_characters():
    text = '{"Objective": "x − 1", "BOX": [−2,\u00a01e−1], "sense": "Maximise"}'
    assert parse_file(text.encode(), ".json") == lr.Problem("x - 1", (-2, "0.1"), "max")


def test_numpy_files():
    plain = lr.Problem(lr.CPPolynomial(CP))
    assert parse_file(npy(np.asfortranarray(CP, ">i4")), ".npy") == plain
    saved = npz(CP=CP, weights=[2, 3], basis="legendre", box=[0, 1], sense=b"max")
    expected = lr.Problem(lr.CPPolynomial(CP, [2, 3], "legendre"), (0, 1), "max")
    assert parse_file(saved, ".npz") == expected
    cores = [np.array([[[i], [1.0]]]) for i in range(12)]
    saved = npz(**{f"tt_{i}": core for i, core in enumerate(cores)})
    assert parse_file(saved, ".npz") == lr.Problem(lr.TensorTrain(cores))


def test_a_huge_shape_is_refused_from_its_header():
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6, 3)}
    np.lib.format.write_array_header_1_0(array := io.BytesIO(), header)
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as file:
        file.writestr("cp.npy", array.getvalue())
    for content in (array, archive):
        with pytest.raises(TooLargeError, match="entries"):
            parse_file(content.getvalue(), "")


def test_an_archive_is_refused_by_its_unpacked_size(monkeypatch):
    monkeypatch.setattr("lrdecomp.files.numpy_arrays.MAX_FILE_BYTES", 5000)
    with pytest.raises(TooLargeError, match="unpacked"):
        parse_file(npz(cp=np.zeros((10, 100, 3))), ".npz")


def test_poema():
    problem = parse_file(DISC.encode(), ".json")
    assert (problem.sense, problem.box) == ("max", ((0, 2), (-2, 2)))
    assert problem.box_source == "derived"
    assert problem.evaluate({"u": 2, "v": -3}) == 33
    assert parse_file(DISC.replace("2", "2.0").encode(), ".json") == problem
    (disc,) = problem.constraints
    assert disc.formula.linearise({"u": 1, "v": 0.5})[0] == 2.75


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("# a\n\nmin: x +\n  sec(y)", "line 4, column 3: 'sec'"),
        ("x\ns.t. x <= 1\n  x < 2", "line 3, column 5"),
        ("maximze -x", "did you mean 'maximize'"),
        ("x\nbox: X in [0, 1]", "line 2: unknown variable 'X'"),
        (TABLE + "1,1,4\n", "line 6: .* on line 2"),
        (TABLE.replace("c2", "weight"), "unknown column 'weight'"),
        (TABLE.replace("c0", "c3"), "c0, c1"),
        (TABLE.replace("0.5", "0,5"), "line 3: more cells"),
        ("1,1,2,,3", "line 1, column 4: .*empty"),
        ("1,y,2,3\n1,2,3", "line 1: expected a variable"),
        ("1;1;1.234", "decimal or thousands"),
        ("1;1;1.5;2,5", "one decimal mark"),
        (TABLE + "#REF!,x2,1", "line 6: expected a term"),
        ("1.5,1,2", "expected a term"),
        ("0,1,2", "ambiguous"),
        ("1,999999999,2", "past the limit"),
        (npy(np.array([{}])), "pickled"),
        (npy(CP)[:-1], "cut short"),
        (npy(CP[0]), r"got \(3, 2\)"),
        (npz(cp=CP)[:-9], "not a readable"),
        (npz(cp=CP, weigths=[1, 2]), "did you mean 'weights'"),
        (npz(tt0=CP, tt2=CP), "core number 1"),
        (DISC.replace("constraints", "constraint"), "unknown key 'constraint'"),
        (DISC.replace("[1, 2]", "[1]"), r"terms\[0\]: expected a list of 2"),
        ('{"objective": "x",}', "remove the comma"),
        (json.dumps({"format": "lrdecomp-tree"}), "clique tree, not a problem"),
        (json.dumps({"format": "lrdecomp-certificate"}), "certificate, not a problem"),
        ("x + é".encode("cp1252"), "save it as UTF-8"),
    ],
    ids=lambda value: "",
)
def test_a_bad_file_is_named_with_its_cause(content, message):
    with pytest.raises(lr.InputError, match=message):
        parse_file(content if isinstance(content, bytes) else content.encode(), "")


@pytest.mark.parametrize(
    "text",
    [
        '{"objective": {"cp": [[[0.5, 1e0]]]}, "box": [0.1, 0.3]}',
        '{"box": [0.1, 0.3], "objective": {"tt" : [ [ [[0.5],\n[1]]]] , "basis": "monomial"}}',
        '{"objective": {"cp": [[[0], [1]], [[1], [2]]], "weights": [1, 1]}, "box": [0.1, 0.3]}',
        '{"objective": {"cp": [[[0, 1]], [["1/3"]]]}, "box": [0.1, 0.3]}',
        '{"objective": "cp + tt", "box": {"cp": [0.1, 0.3], "tt": [0.1, 0.3]}}',
    ],
)
def test_a_box_keeps_its_decimals_beside_any_tensor(tmp_path, text):
    (path := tmp_path / "f.json").write_text(text)
    assert set(lr.load(path).ends) == {(Fraction(1, 10), Fraction(3, 10))}
