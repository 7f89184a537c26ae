"""The programs on cells, as other backends and the doors of the library get them."""

import dataclasses
import json
import re
import subprocess
from collections import Counter

import numpy as np
import pytest

import lrdecomp as lr
from lrdecomp.relaxation.flat import flatten
from lrdecomp.solving.backend import Estimate, Settings

OPPOSED = lr.Problem(lr.generate("opposed", rank=2, n=4), (-1, 1))


def train(seed, degree, sense="min"):
    """With its optimum on a grid, which is no better than the true one."""
    random = np.random.default_rng(seed)
    first, second = random.normal(size=(1, degree + 1, 2)), random.normal(size=(2, degree + 1, 1))
    basis = np.polynomial.chebyshev.chebvander(np.linspace(-1, 1, 1001), degree)
    values = (basis @ first[0]) @ (second[:, :, 0] @ basis.T)
    problem = lr.Problem(lr.TensorTrain([first, second], "chebyshev"), (-1, 1), sense=sense)
    return problem, getattr(values, sense)()


class Wrapper(lr.Backend):
    def __init__(self, inner, change=lambda solution: solution):
        self.inner, self.change, self.programs = lr.get_backend(inner), change, []

    def solve(self, program, settings):
        self.programs.append(program)
        return self.change(self.inner.solve(program, settings))


@pytest.mark.parametrize("inner", ["clarabel", "cvxpy"])
def test_a_backend_of_ones_own_gets_cells_and_closes_the_gap(inner):
    (problem, sampled), backend = train(0, 4), Wrapper(inner)
    result = lr.solve(problem, backend=backend)
    assert (result.status, result.relaxation, result.backend) == ("optimal", "cells", "custom")
    assert result.lower_bound <= sampled
    lr.verify(problem, result.certificate())
    for program in backend.programs:
        cost, nodes = program.cost, program.plan.nodes
        assert cost.relaxation == "cells"
        assert cost.blocks == Counter(flatten(program).sizes)
        assert (cost.equalities, cost.moments) == program.equalities.shape
        assert [node.parent for node in nodes] == [None, 0]
        for family in program.families:
            for block in family.blocks:
                sums = block.weight.exponents[:, None, None] + block.basis[:, None] + block.basis
                assert (family.monomials[block.positions] == sums).all()


def test_native_behind_a_wrapper_takes_the_same_steps_and_makes_no_arrays():
    problem, backend = train(0, 4)[0], Wrapper("native")
    direct, wrapped = (lr.solve(problem, backend=each) for each in ("native", backend))
    assert wrapped.lower_bound == direct.lower_bound
    assert backend.programs
    assert not any({"equalities", "families", "plan"} & vars(p).keys() for p in backend.programs)


@pytest.mark.parametrize("factor", [np.nan, -1e300, -3.0])
def test_wrong_duals_give_a_valid_bound(factor):
    def spoil(solution):
        if len(backend.programs) > 1:
            raise RuntimeError("enough")
        return dataclasses.replace(solution, multipliers=factor * solution.multipliers)

    (problem, sampled), backend = train(0, 4), Wrapper("native", spoil)
    result = lr.solve(problem, backend=backend)
    assert len(backend.programs) == 2
    assert result.lower_bound <= sampled
    lr.verify(problem, result.certificate())


def test_a_program_that_is_forecast_not_to_fit_is_not_started():
    backend = Wrapper("native")
    backend.estimate = lambda cost: Estimate(1.0, 10**15)
    result = lr.solve(train(0, 4)[0], backend=backend)
    assert not backend.programs
    assert result.status == "bounded"
    assert "the relaxation on cells, by custom, needs" in result.advice


@pytest.mark.parametrize(("seed", "sense"), [*enumerate(["min", "max"] * 2)])
def test_the_optimum_of_relax_is_a_bound_though_cells_cut_the_degree(seed, sense):
    problem, sampled = train(seed, 5, sense)
    program = lr.relax(problem, "cells")
    assert program.cost == lr.cost(problem, "cells")
    y = lr.get_backend("native").solve(program, Settings()).moments
    best = program.sign * sampled
    assert best - 0.2 * abs(best) < np.ldexp(program.objective @ y, program.exponent) <= best


@pytest.mark.parametrize("problem", [OPPOSED, train(1, 3, "max")[0]], ids=["sum", "train"])
def test_csdp_agrees_on_an_exported_file(problem, command, tool, tmp_path):
    lr.save(problem, source := tmp_path / "p.json")
    _, out, _ = command("export", source, "--relaxation", "cells", "-o", tmp_path / "p.dat-s")
    formula = re.search(r"value = (\S+) \* 2\^(\S+) \* \(v \+ (\S+)\)", out)
    sign, exponent, offset = map(float, formula.groups())
    log = subprocess.run([tool("csdp"), tmp_path / "p.dat-s"], capture_output=True, text=True)
    v = float(re.search(r"Primal objective value: (\S+)", log.stdout)[1])
    model = lr.get_backend("cvxpy").model(lr.relax(problem, "cells"))
    assert sign * 2**exponent * (v + offset) == pytest.approx(model.solve("CLARABEL"), rel=1e-6)
    assert 2**exponent * (v + offset) <= sign * lr.solve(problem).value + 1e-6


@pytest.mark.parametrize("door", [lr.relax, lr.cost])
def test_cells_are_refused_where_a_solve_refuses_them(door):
    with pytest.raises(lr.InputError, match="stages form a path"):
        door(OPPOSED, "cells", ordering="row")
    with pytest.raises(lr.InputError, match="only order 1"):
        door(OPPOSED, "cells", 2)
    with pytest.raises(lr.InputError, match="did you mean 'cells'"):
        door(OPPOSED, "cell")


def test_inspect_and_compare_size_what_would_run(command, tmp_path):
    problem = lr.Problem(lr.generate("opposed", rank=4, n=3), (-1, 1))  # chordal takes the row tree
    lr.save(problem, path := tmp_path / "p.json")

    def report(name, *flags):
        return json.loads(command(name, path, "--json", *flags)[1])

    for name, ordering in [("cells", "column"), ("pushforward", "column"), ("chordal", "row")]:
        shown = report("inspect", *["--relaxation", name] * (name != "cells"))
        assert (shown["ordering"], shown["cost"]) == (ordering, lr.cost(problem, name).to_dict())
    rows = report("compare", "--orderings", "column,row")["orderings"]
    for row in rows:
        would_run = lr.forecast(problem, ordering=row["ordering"]).relaxation
        assert row["cells"] == (would_run == "cells") == (row["cost"]["relaxation"] == "cells")
    assert [row["cells"] for row in rows] == [True, False]
