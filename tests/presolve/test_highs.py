"""Numbers that HiGHS does not take as they are, and the caller's own use of it."""

from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest
import scipy

import lrdecomp as lr
from lrdecomp.presolve.presolved import presolve
from lrdecomp.presolve.simplex import Simplex

ROWS = np.array([[-1, -1, -1], [-1, 1, -1], [-1, -1, 1], [1, -1, -1], [1, 1, 1], [1, 2, -1]])
SIDES = np.array([-1, 1, 2, 3, 9, 5])


def polytope(b="b", scale=""):
    rows = zip(ROWS, SIDES, strict=True)
    return [f"({p})*a + ({q})*({b}) + ({r})*c <= {side}{scale}" for (p, q, r), side in rows]


def assert_tight(problem, units=(1, 1, 1)):
    """The ranges are those that SciPy finds for the plain polytope, or nearly."""
    box = np.array(presolve(problem, simplify=True).problem.box) / np.array(units)[:, None]
    for goal, (lower, upper) in zip(np.eye(3), box, strict=True):
        least, most = (
            sign * scipy.optimize.linprog(sign * goal, ROWS, SIDES, bounds=(None, None)).fun
            for sign in (1, -1)
        )
        assert least - 20 < lower <= least + 1e-9
        assert most - 1e-9 <= upper < most + 20


@pytest.mark.parametrize("size", ["1e15", "1e18", "1e25", "1e300"])
def test_a_huge_redundant_bound_changes_nothing(size):
    for extra in (f"b <= {size}", f"a + 3*b - c <= {size}", f"-{size} <= b <= {size}"):
        assert_tight(lr.Problem("a", {}, constraints=[*polytope(), extra]))
    assert_tight(lr.Problem("a", (f"-{size}", size), constraints=polytope()))


@pytest.mark.parametrize("power", [-30, -12, 12, 30])
def test_a_variable_in_other_units(power):
    problem = lr.Problem("a", {}, constraints=polytope(b=f"1e{power}*b"))
    assert_tight(problem, (1, 10.0**-power, 1))


def test_huge_constants_that_matter():
    assert_tight(lr.Problem("a", {}, constraints=polytope(scale="e30")), (1e30,) * 3)
    problem = lr.Problem("a", {}, constraints=[*polytope(), "a + b + 2*c >= 1e18"])
    assert lr.solve(problem).status == "infeasible"


def test_a_program_that_highs_refuses_has_no_answer():
    matrix = scipy.sparse.csr_array([[1.0, 1e16]])
    simplex = Simplex(matrix, np.array([False]), np.zeros(1), np.array([[0.0, 1], [0, 1]]))
    assert simplex.minimise(np.ones(2)) is None


@pytest.mark.parametrize("turns", [(None, 3), (3, None, 3), (None, 1)])
def test_the_callers_own_highs_keeps_its_threads(turns):
    def take_turns():
        for threads in turns:
            if threads is None:
                assert np.isfinite(presolve(problem).problem.box).all()
                continue
            own = highspy.Highs()
            own.setOptionValue("output_flag", False)
            own.setOptionValue("threads", threads)
            own.addVariable(0, 1)
            assert own.run() == highspy.HighsStatus.kOk

    problem = lr.Problem("a", {}, constraints=polytope())
    with ThreadPoolExecutor(1) as fresh:  # HiGHS keeps its workers for each thread
        fresh.submit(take_turns).result()
