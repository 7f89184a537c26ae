"""The first program of a search on cells, for those who want it without the search."""

from __future__ import annotations

from lrdecomp.arrays import usual_float_errors
from lrdecomp.bounds.cells.piece_program import PieceProgram
from lrdecomp.bounds.way import Branch, Task
from lrdecomp.decomposition import Ordering
from lrdecomp.errors import NoRoomError
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.points.incumbent import Incumbent
from lrdecomp.presolve.presolved import presolve
from lrdecomp.problem import Problem
from lrdecomp.relaxation.backend import Settings, get_backend
from lrdecomp.relaxation.cells_cost import StageShape
from lrdecomp.relaxation.cost import CELLS
from lrdecomp.search.memory import likely_stages
from lrdecomp.search.paths import Paths
from lrdecomp.search.wishes import Wishes
from lrdecomp.selection.build import Liftable, is_named
from lrdecomp.selection.lazy_ir import LazyIR, build_ir
from lrdecomp.steering.control import Control
from lrdecomp.steering.goal import Goal, Tolerance

_TOL = 1e-6
"""That of a solve by default. The cells around the best point are cut finely enough for it."""
_NOISY, _HALVINGS = 2e-3, 2
"""A cell whose cubics miss a state by this share of its range is halved, up to so many times. Each
time divides the miss by 16. A search would leave that to its later programs."""


def lazy_ir(problem: Liftable, ordering: Ordering = "auto") -> LazyIR:
    """As a solve lays it out."""
    if isinstance(problem, LiftedProblem):
        return LazyIR.of(build_ir(problem, "stage" if is_named(ordering, "auto") else ordering))
    source = presolve(problem).problem if isinstance(problem, Problem) else problem
    return LazyIR.of(source, ordering)


def ir_for_cells(problem: Liftable, ordering: Ordering, order: int | None = None) -> LazyIR:
    """Raises what a solve raises where cells do not apply."""
    Wishes.of("native", CELLS, order).takes_cells(ir := lazy_ir(problem, ordering))
    return ir


def first_program(ir: LazyIR) -> PieceProgram:
    """It holds the whole box: only the last state, which it does not limit, has been narrowed."""
    goal = Goal(Tolerance.of(_TOL, None), ir.sign, Incumbent())
    task = Task(goal, Control(False), Settings(), look=lambda source: None)
    paths = Paths(task, ir, get_backend("native"), must_solve=True, only_cells=True)
    with usual_float_errors():
        (whole,) = paths.begin(Branch())
        (leaf,), _ = paths.prepared(whole)
        for _ in range(_HALVINGS * (leaf.piece.framed.degree > leaf.piece.framed.cell_degree)):
            (leaf,) = leaf.take(paths.cells.program(leaf).halving(_NOISY))
        return paths.cells.program(leaf)


def first_stages(ir: LazyIR) -> list[StageShape]:
    """Those of the first program; or a forecast of them, if it cannot be begun."""
    try:
        return first_program(ir).stages
    except NoRoomError:
        assert ir.chain is not None
        return likely_stages(ir.chain)
