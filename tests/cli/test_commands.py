import json

import pytest


@pytest.fixture
def problem(command, tmp_path):
    path = tmp_path / "problem.json"
    assert command("generate", "opposed", "--rank", 2, "--n", 6, "-o", path) == (0, "", "")
    return path


def test_solve_prints_strict_json(command, problem):
    status, out, err = command("solve", problem, "--json", "--option", "max_iter=50")
    answer = json.loads(out, parse_constant=pytest.fail)
    assert (status, err, answer["status"]) == (0, "", "optimal")
    assert list(answer["x"]) == [f"x{i}" for i in range(1, 7)]
    assert answer["relaxation_bound"] == answer["lower_bound"] <= answer["value"]
    ran = [answer[key] for key in ("relaxation", "order", "ordering", "width", "largest_block")]
    assert ran == ["pushforward", 1, "column", 3, 9]


def test_inspect_and_treewidth(command, problem):
    assert json.loads(command("inspect", problem, "--ordering", "row", "--json")[1])["width"] == 6
    assert "10 bags" in command("inspect", "--rank", 2, "--n", 5)[1]
    proof = json.loads(command("treewidth", "--rank", 4, "--n", 9, "--json")[1])
    assert proof["width"] == proof["lower_bound"] == proof["upper_bound"] == 5


@pytest.mark.parametrize(
    "arguments",
    [
        [],
        ["solve", "missing.json"],
        ["solve", "."],
        ["solve", "PROBLEM", "--order", "two"],
        ["solve", "PROBLEM", "--option", "verbose"],
        ["solve", "PROBLEM", "--relaxation", "chordal", "--order", "1"],
        ["inspect", "--rank", "2"],
        ["treewidth", "--rank", "0", "--n", "3"],
        ["generate", "opposed", "--rank", "2", "--n", "3", "-o", "no/such/folder.json"],
    ],
)
def test_bad_input_exits_2_with_one_line(command, problem, arguments):
    status, out, err = command(*(problem if word == "PROBLEM" else word for word in arguments))
    assert (status, out, err.count("\n")) == (2, "", 1)
