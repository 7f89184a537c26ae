"""The sizes of tables: reported, minimised, and refused before they are allocated."""

import itertools

import pytest

import lrdecomp as lr

SIZES = {"a": 50, "b": 2, "c": 50, "d": 2}
CYCLE = lr.Problem(
    "a*b - b*c + c*d - d*a", {v: (1, size) for v, size in SIZES.items()}, integers=list(SIZES)
)


def test_the_cheap_chord_of_a_cycle_is_chosen():
    """The chord b–d gives two tables of 50·2·2 rows, and a–c two of 50·50·2."""
    assert lr.cost(CYCLE).to_dict()["tables"] == {"largest": 200, "rows": 400}
    assert lr.cost(CYCLE, ordering=list("badc")).tables == (5000, 10_000)
    assert all({"b", "d"} <= bag for bag in lr.build_ir(CYCLE).tree.bags)
    assert "largest     200" in repr(lr.cost(CYCLE))


def test_a_comparison_ranks_by_rows():
    comparison = lr.compare(CYCLE, {"dear": list("badc"), "weighted": "weighted-min-fill"})
    heading, *rows = comparison.table()
    assert comparison.cheapest.name == "weighted"
    assert [row[heading.index("largest table")] for row in rows] == ["5,000", "200"]
    assert [row[heading.index("cost")] for row in rows] == ["25.00", "1.00"]


def test_a_partial_sum_counts_its_values_and_not_its_assignments():
    x = lr.variables(60)
    names = [f"x{i}" for i in range(1, 61)]
    problem = lr.Problem(x[0], (0, 1), constraints=[sum(x) == 30], integers=names)
    assert lr.cost(problem).tables.largest <= 4 * 31


def test_tables_that_are_too_large_are_refused_only_by_name():
    names = list("uvwxyz")
    objective = " + ".join(f"({a} - {b})^2" for a, b in itertools.combinations(names, 2))
    problem = lr.Problem(objective, (0, 999), integers=names)
    with pytest.raises(lr.TooLargeError, match=r"^tables: the rows of a table: .* past the limit"):
        lr.solve(problem, relaxation="tables")
    result = lr.solve(problem, time_limit=60)
    assert (result.status, result.value) == ("optimal", 0)


def test_memory_is_checked_before_a_table_is_built(monkeypatch):
    monkeypatch.setattr("lrdecomp.memory.memory_budget", lambda: 10**7)
    problem = lr.Problem("x*y", (1, 1000), integers=["x", "y"])
    with pytest.raises(lr.TooLargeError, match="a table of 1,000,000 rows needs about"):
        lr.solve(problem, relaxation="tables")


def test_tables_refuse_what_they_cannot_use():
    with pytest.raises(lr.InputError, match="all discrete"):
        lr.solve(lr.Problem("x*y", (0, 3), integers=["x"]), relaxation="tables")
    with pytest.raises(lr.InputError, match="takes no order"):
        lr.solve(CYCLE, relaxation="tables", order=2)


def test_tables_that_run_out_of_time_leave_a_valid_bound():
    result = lr.solve(CYCLE, relaxation="tables", time_limit=0)
    assert result.bound_source != "tables"
    assert lr.verify(CYCLE, result.certificate()).bound <= lr.solve(CYCLE).value == -49
