"""The first program of a search on cells, for those who want it without the search."""

from __future__ import annotations

import dataclasses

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
from lrdecomp.search.exported import ExportedCells
from lrdecomp.search.memory import likely_stages
from lrdecomp.search.wishes import Wishes
from lrdecomp.selection.build import Liftable, is_named
from lrdecomp.selection.lazy_ir import LazyIR, build_ir
from lrdecomp.solving.quotients import with_ranges
from lrdecomp.steering.control import Control
from lrdecomp.steering.goal import Goal, Tolerance


def lazy_ir(problem: Liftable, ordering: Ordering = "auto") -> LazyIR:
    """As a solve lays it out."""
    if isinstance(problem, LiftedProblem):
        return LazyIR.of(build_ir(problem, "stage" if is_named(ordering, "auto") else ordering))
    source = presolve(with_ranges(problem)).problem if isinstance(problem, Problem) else problem
    return LazyIR.of(source, ordering)


def ir_for_cells(problem: Liftable, ordering: Ordering, order: int | None = None) -> LazyIR:
    """Raises where cells do not apply to the objective alone."""
    wishes = dataclasses.replace(Wishes.of("native", CELLS, order), is_exported=True)
    wishes.takes_cells(ir := lazy_ir(problem, ordering))
    return ir


def first_program(ir: LazyIR) -> PieceProgram:
    """It holds the whole box: only the last state, which it does not limit, has been narrowed."""
    goal = Goal(Tolerance(0.0), ir.sign, Incumbent())
    task = Task(goal, Control(False), Settings(), look=lambda source: None)
    paths = ExportedCells(task, ir, get_backend("native"))
    with usual_float_errors():
        (whole,) = paths.begin(Branch())
        (leaf,), _ = paths.prepared(whole)
        return paths.cells.program(leaf)


def first_stages(ir: LazyIR) -> list[StageShape]:
    """Those of the first program; or a forecast of them, if it cannot be begun."""
    try:
        return first_program(ir).stages
    except NoRoomError:
        assert ir.chain is not None
        return likely_stages(ir.chain)
