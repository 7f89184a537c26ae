import json
import pickle

import numpy as np
import pytest

import lrdecomp as lr


def test_records_keep_the_order_and_read_like_results(tmp_path):
    problem = lr.Problem("x*y + x", sense="max")
    lr.save(problem, tmp_path / "p.json")
    problems = {"file": tmp_path / "p.json", "number": 3, "ir": lr.build_ir(problem)}
    file, number, ir = records = lr.solve_many(problems, "serial")
    assert [record.name for record in records] == list(problems)
    assert (file.value, ir["value"], file.point) == (2, 2, {"x": 1, "y": 1})
    assert number.error == "expected a Problem, an IR or a path, got 3"
    assert set(file) == set(number) == {"name", "digest", "error", *lr.solve(problem).to_dict()}
    assert pickle.loads(pickle.dumps(file)) == file
    assert lr.solve_many([]) == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"tol": -1}, "tol"),
        ({"tols": 1}, "did you mean 'tol'"),
        ({"order": 0}, "order"),
        ({"time_limit": "soon"}, "time_limit"),
        ({"backend": "nativ"}, "unknown backend"),
        ({"ordering": "colum"}, "unknown ordering"),
        ({"relaxation": "cordal"}, "unknown relaxation"),
        ({"options": {"max_itr": 1}}, "max_itr"),
        ({"options": {"max_itr": 1}, "time_limit": 0}, "max_itr"),
        ({"backend": lr.get_backend("native"), "solver": "SCS"}, "no choice of solver"),
        ({"workers": 0}, "workers"),
        ({"executor": "serial", "workers": 2}, "workers"),
        ({"executor": "seral"}, "executor"),
        ({"problems": "a.json"}, "expected a list"),
    ],
)
def test_bad_arguments_fail_before_any_work(tmp_path, arguments, message):
    with pytest.raises(lr.InputError, match=message):
        lr.solve_many(**{"problems": [lr.Problem("x")], **arguments}, output=tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("ordering", ["row", "column", "stage", "best"])
def test_the_check_of_options_takes_good_ones(ordering):
    assert lr.solve_many([], ordering=ordering, order=9) == []


def test_an_option_that_workers_cannot_import_is_named():
    with pytest.raises(lr.InputError, match="ordering: worker processes cannot import it"):
        lr.solve_many([lr.Problem("x")], ordering=lambda graph: list(graph))


def test_the_bar_counts_problems(capsys):
    lr.solve_many([lr.Problem("x"), "missing"], "serial", progress=True)
    assert "2/2" in capsys.readouterr().err


def test_the_command(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lr.save(lr.Problem("x"), "a.json")
    status, table, error = command("batch", "a.json", "b.json", "-o", "out", "--workers", 1)
    assert (status, error) == (1, "")
    assert table.splitlines() == [
        "a.json  optimal     [-1.0, -1.0]",
        "b.json  error       No such file or directory",
        "1 optimal, 1 error",
    ]
    status, line, _ = command("batch", "a.json", "-o", "out", "--json")
    assert (status, json.loads(line)["value"]) == (0, -1)
    assert line in (tmp_path / "out").read_text()


def test_tables_can_be_named():
    problem = lr.Problem("x*y - x", (0, 3), integers=["x", "y"])
    (record,) = lr.solve_many([problem], "serial", relaxation="tables")
    assert (record.value, record.bound_source) == (-3, "tables")
    with pytest.raises(lr.InputError, match="tables takes no order"):
        lr.solve_many([problem], relaxation="tables", order=2)


def test_an_output_that_is_an_input_is_refused(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("p.txt", "order.txt"):
        (tmp_path / name).touch()
    (tmp_path / "link").symlink_to("p.txt")
    for words in (["-o", "./p.txt"], ["-o", "link"], ["-o", "order.txt", "--ordering=order.txt"]):
        status, _, error = command("batch", "p.txt", *words)
        assert (status, "would overwrite an input" in error) == (2, True)
    assert not any(path.read_bytes() for path in tmp_path.iterdir())


def test_the_box_is_for_the_files_that_state_none(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savez("none.npz", cp=[[[0.0, 1.0]]])
    np.savez("own.npz", cp=[[[0.0, 1.0]]], box=[5, 6])
    _, lines, _ = command("batch", "none.npz", "own.npz", "--box", 2, 3, "--json", "--workers", 1)
    assert [json.loads(line)["value"] for line in lines.splitlines()] == [2, 5]
