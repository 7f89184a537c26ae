"""One linear program under many goals, solved by HiGHS. Nothing that it returns is trusted."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from lrdecomp.arrays import Floats
from lrdecomp.deadline import checkpoint

_OPTIONS = {
    "output_flag": False,
    "presolve": "off",  # it would throw the last basis away
    "solver": "simplex",
    "simplex_strategy": 0,  # the primal method after a change of goal, and else the dual
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}
_SLICE = 500
"""The pivots between two looks at the time limit."""
_PIVOTS_PER_LINE = 5
"""For each row and each column. A solve that takes more is given up."""


class SimplexAnswer(NamedTuple):
    duals: Floats
    """A weight for each row: of the optimum, or of a contradiction."""
    columns: Floats | None
    """None if there is no solution."""

    @property
    def is_infeasible(self) -> bool:
        return self.columns is None


class Simplex:
    def __init__(
        self,
        matrix: scipy.sparse.csr_array,
        is_equality: NDArray[np.bool_],
        slack: Floats,
        ends: Floats,
        basis: Any = None,
    ) -> None:
        """matrix·y ≥ 0, or = 0, to within ``slack``. ``ends`` (columns, 2) bounds y.

        ``basis`` is that of a similar program.
        """
        import highspy

        self._highs, lp = highspy.Highs(), highspy.HighsLp()
        lp.num_row_, lp.num_col_ = matrix.shape
        self._slices = 1 + _PIVOTS_PER_LINE * sum(matrix.shape) // _SLICE
        for name, value in (_OPTIONS | {"simplex_iteration_limit": _SLICE}).items():
            self._highs.setOptionValue(name, value)
        lp.col_cost_, lp.col_lower_, lp.col_upper_ = np.zeros(len(ends)), *ends.T.copy()
        lp.row_lower_, lp.row_upper_ = -slack, np.where(is_equality, slack, np.inf)
        lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
        lp.a_matrix_.value_ = matrix.data
        self._highs.passModel(lp)
        if basis is not None and basis.valid:
            self._highs.setBasis(basis)
        self.solves = self.pivots = 0

    @property
    def basis(self) -> Any:
        return self._highs.getBasis()

    def set_slack(self, row: int, slack: float) -> None:
        """Of an inequality."""
        self._highs.changeRowBounds(row, -slack, np.inf)

    def minimise(self, goal: Floats) -> SimplexAnswer | None:
        """None if the goal is unbounded, or the solver fails."""
        highs = self._highs
        highs.changeColsCost(len(goal), np.arange(len(goal), dtype=np.int32), goal)
        self.solves += 1
        for _ in range(self._slices):
            checkpoint()
            highs.run()
            self.pivots += max(highs.getInfo().simplex_iteration_count, 0)
            if (status := highs.getModelStatus().name) != "kIterationLimit":
                break
        if status == "kInfeasible":
            _, has_ray, ray = highs.getDualRay()
            answer = SimplexAnswer(np.array(ray, dtype=float), None) if has_ray else None
        elif status == "kUnbounded" or not (found := highs.getSolution()).dual_valid:
            return None
        else:
            answer = SimplexAnswer(np.array(found.row_dual), np.array(found.col_value))
        return answer if answer is not None and np.isfinite(answer.duals).all() else None
