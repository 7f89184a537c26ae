import csv
import io
import json
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import matplotlib
import pytest

import lrdecomp as lr
from lrdecomp.pictures.figures.canvas import pyplot

CUBICS = lr.generate("gaussian", rank=1, n=3, degree=3)
PROBLEM = lr.Problem(CUBICS, (-1, 1))


def study(subject=PROBLEM, orderings=("column",), **options):
    return lr.compare(subject, orderings, **{"solve": True, "executor": "serial", **options})


@pytest.fixture
def path(tmp_path):
    lr.save(PROBLEM, tmp_path / "problem.json")
    return tmp_path / "problem.json"


def test_each_row_is_the_solve_on_its_tree_in_a_worker():
    orderings = {"column": "column", "own": lambda graph: sorted(graph, reverse=True)}
    found = study(
        orderings=orderings, order=[1, 2], backend=["native", "clarabel"], executor=None, workers=1
    )
    assert [(row.name, row.order, row.backend) for row in found] == [
        (name, order, backend)
        for name in orderings
        for order in (1, 2)
        for backend in ("native", "clarabel")
    ]
    assert found["own", 1, "native"].tree is found["own", 2, "clarabel"].tree is found["own"].tree
    for row in found:
        if row.order == 1:
            assert (row.cost, row.bound) == (None, None)
            assert "too low" in row.note
            continue
        alone = lr.solve(
            PROBLEM, relaxation="chordal", order=2, ordering=row.tree, backend=row.backend
        )
        assert row.cost.largest_block == alone.largest_block
        assert row.bound == pytest.approx(alone.relaxation_bound, abs=1e-7)
        assert row.bound <= row.value
        assert row.solve_seconds > 0
        assert row.note is None
    assert str(found).count("too low") == 1


def test_the_bound_and_the_gap_are_the_relaxations_even_where_intervals_are_better():
    problem = lr.Problem(lr.generate("gaussian", rank=1, n=4, degree=3), (-1, 1))
    options = {"order": 2, "plain": "lifted-ranges", "backend": "clarabel"}
    (row,) = study(problem, **options)
    alone = lr.solve(problem, ordering="column", **options)
    assert alone.bound_source == "interval"
    assert row.bound < alone.lower_bound - 0.01
    assert row.gap == pytest.approx((row.value - row.bound) / abs(row.bound))


@pytest.mark.parametrize("sense", ["min", "max"])
def test_printed_bounds_are_rounded_outwards(sense):
    found = study(lr.Problem(CUBICS, (-1, 1), sense))
    (row,), (heading, cells) = found, found.table()
    shown = cells[heading.index("bound")]
    outwards = (Fraction(row.bound) - Fraction(shown)) * (1 if sense == "min" else -1)
    assert 0 <= outwards < 1e-6
    assert f"${shown}$" in found.to_latex()
    assert float(next(csv.DictReader(io.StringIO(found.to_csv())))["bound"]) == row.bound


def test_a_row_that_fails_leaves_the_others():
    class Broken(type(lr.get_backend("clarabel"))):
        name = "broken"

        def solve(self, program, settings):
            raise RuntimeError("no licence")

    found = study(order=[2, 40], backend=[Broken(), "clarabel"])
    assert "no licence" in found["column", 2, "broken"].note
    assert "memory" in found["column", 40, "clarabel"].note
    assert [row.bound is None for row in found] == [True, False, True, True]


def test_a_solve_has_its_own_time_limit():
    (row,) = study(solve_time_limit=0)
    assert "time" in row.note


@pytest.mark.parametrize("form", [lr.build_ir, lambda problem: lr.build_ir(problem).lifted])
def test_an_ir_is_studied_as_its_problem_is_on_any_executor(form):
    with ThreadPoolExecutor(1) as executor:
        (row,) = study(form(PROBLEM), executor=executor)
    assert row.bound == pytest.approx(study()["column"].bound, abs=1e-6)


def test_cells_are_solved_where_they_are_sized():
    found = study(
        lr.Problem(lr.generate("opposed", 2, 3), (-1, 1)), ["column", "row"], relaxation="auto"
    )
    assert [row.cost.relaxation for row in found] == ["cells", "chordal"]
    assert found["column"].bound == pytest.approx(found["row"].bound, abs=1e-5)


def test_a_warning_of_every_row_is_given_once():
    with pytest.warns(lr.LrdecompWarning, match="no box was given") as warnings:
        study(lr.Problem("x*y + x"), ["mcs", "min-fill"])
    assert len(warnings) == 1


def test_several_orders_are_sized_without_a_solve():
    found = lr.compare(PROBLEM, ["column", "best"], order=range(1, 4))
    for order in (2, 3):
        alone = lr.compare(PROBLEM, ["best"], order=order)["best"]
        assert found["best", order].cost.blocks == alone.cost.blocks
    assert found.cheapest.order == 2
    assert "order" in found.table()[0]
    assert "bound" not in found.to_csv()


def test_a_name_is_never_a_formula_in_csv():
    names = ["=1+1", "+a", "-b", "@c", " =d", "\te", 'f,"g"\n=h', "min-fill"]
    text = lr.compare([(1, 2)], dict.fromkeys(names, "mcs")).to_csv()
    read = [row["ordering"] for row in csv.DictReader(io.StringIO(text))]
    assert read == [f"'{name}" for name in names[:6]] + names[6:]


def test_the_chart_has_a_point_for_each_bound():
    matplotlib.use("agg")
    found = study(orderings={"_a$": "column", "b": "mcs"}, order=[1, 2, 3])
    times, bounds = lr.pictures.plot_study(found)
    rows = [found["_a$", 2], found["_a$", 3]]
    assert bounds.lines[0].get_xydata().tolist() == [[r.cost.largest_block, r.bound] for r in rows]
    assert list(times.lines[0].get_ydata()) == [row.solve_seconds for row in rows]
    assert [t.get_text() for t in bounds.get_legend().texts] == [r"_a\$", "b", "best value"]
    pyplot().close()
    with pytest.raises(lr.InputError, match="solve=True"):
        lr.pictures.plot_study(lr.compare(PROBLEM))


def test_the_command_takes_lists_in_any_spelling(command, path, tmp_path):
    flags = ["--orders", "1, 2", "--order", 2, "--backends", "native", "--backend", "clarabel"]
    status, out, _ = command(
        "compare", path, "--solve", "--orderings", "mcs", "--workers", 1, "--json", *flags,
        "-o", tmp_path / "study.csv",
    )  # fmt: skip
    rows = json.loads(out)["orderings"]
    written = list(csv.DictReader(io.StringIO((tmp_path / "study.csv").read_text())))
    assert status == 0
    assert [(row["order"], row["backend"]) for row in rows] == [
        (order, backend) for order in (1, 2) for backend in ("native", "clarabel")
    ]
    assert [row["bound"] for row in written] == ["", "", *(repr(r["bound"]) for r in rows[2:])]


@pytest.mark.parametrize(
    "flags", [["--order", "1,2"], ["--solve", "--scheduler", "serial", "--order", 40]]
)
def test_the_command_draws_even_rows_without_numbers(command, path, tmp_path, flags):
    status, _, _ = command("compare", path, *flags, "-o", tmp_path / "study.svg")
    assert status == ("--solve" in flags)
    assert "<svg" in (tmp_path / "study.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--order", "2;3"], "such as 2,3"),
        (["--order", "0,2"], "order"),
        (["--solve", "--order", "1"], "too low"),
        (["--solve", "--backend", "native,clarable"], "clarable"),
        (["--solve", "--solve-time-limit", "-1"], "at least 0"),
        (["--solve", "--workers", "0"], "workers"),
        (["--backend", "native"], "add --solve"),
        (["-o", "study.xlsx"], ".csv"),
    ],
)
def test_bad_input_gets_one_line(command, path, flags, cause, monkeypatch):
    monkeypatch.chdir(path.parent)
    status, out, error = command("compare", path, *flags)
    assert (status, out, error.count("\n")) == (2, "", 1)
    assert cause in error


def test_a_bare_graph_is_not_solved(command):
    status, _, error = command("compare", "--rank", 2, "--n", 3, "--solve")
    assert (status, error) == (
        2,
        "lrdecomp: solve: a bare graph has no objective; give a problem\n",
    )
