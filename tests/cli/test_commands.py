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
    assert ran == ["cells", 1, "column", 3, 3]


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


def test_decompose_validate_inspect_and_compare_a_graph(command, tmp_path):
    graph, tree = tmp_path / "cycle.gr", tmp_path / "cycle.td"
    graph.write_text("p tw 5 4\n1 2\n2 3\n3 4\n4 1\n")
    assert command("decompose", graph, "-o", tree)[0] == 0
    assert tree.read_text() == command("decompose", graph)[1]
    assert command("validate", graph, tree)[:2] == (0, "valid: width 2, 3 bags\n")
    assert "width 2, at least 2" in command("inspect", graph)[1]
    assert command("decompose", graph, "-o", tmp_path / "tree.json")[0] == 0
    assert json.loads(command("inspect", tmp_path / "tree.json", "--json")[1])["width"] == 2
    rows = json.loads(command("compare", graph, "--json")[1])["orderings"]
    assert {(row["width"], row["fill"], row["largest_block"]) for row in rows} == {(2, 1, 10)}
    assert command("decompose", graph, "--ordering", "column")[0] == 2
    graph.write_text("p tw 5 6\n1 2\n2 3\n3 4\n4 1\n1 5\n2 5\n")
    status, _, error = command("validate", graph, tree)
    assert status == 1
    assert "edge coverage" in error


def test_verbose_logs_a_valid_bound_in_every_row_and_leaves_the_answer_alone(command, problem):
    status, out, err = command("solve", problem, "--json", "--verbose")
    answer, (heading, *rows) = json.loads(out), [line.split() for line in err.splitlines()]
    assert (status, heading) == (0, ["seconds", "bound", "best", "value", "gap", "open", "step"])
    bounds = [float(row[1]) for row in rows if row[1] != "-"]
    assert bounds == sorted(bounds)
    assert bounds[-1] == pytest.approx(answer["lower_bound"], rel=1e-8)
    assert float(rows[-1][2]) == pytest.approx(answer["value"], rel=1e-8)
    assert rows[-1][5:8] == ["cells", "order", "1,"]
