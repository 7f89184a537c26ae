"""One linear program under many goals, solved by HiGHS. Nothing that it returns is trusted."""

from __future__ import annotations

import functools
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from lrdecomp.arrays import Floats
from lrdecomp.deadline import checkpoint
from lrdecomp.presolve.highs_thread import apart

_OPTIONS = {
    "threads": 1,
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
_WITH_DUALS = ("kOptimal", "kIterationLimit", "kUnknown")
"""The statuses whose duals may give a bound. After any other, they are left from an earlier run."""


class SimplexAnswer(NamedTuple):
    duals: Floats
    """A weight for each row: of the optimum, or of a contradiction."""
    columns: Floats | None
    """None if there is no solution."""


class SimplexBasis:
    """HiGHS's own, in a form that pickles."""

    def __init__(self, own: Any) -> None:
        self._own = own

    @functools.cached_property
    def _codes(self) -> tuple[bytes, bytes]:
        return bytes(map(int, self._own.col_status)), bytes(map(int, self._own.row_status))

    def __getstate__(self) -> dict[str, Any]:
        return {"_own": None, "_codes": self._codes}

    def for_highs(self) -> Any:
        import highspy

        if self._own is None:
            own, named = highspy.HighsBasis(), highspy.HighsBasisStatus.__members__.values()
            status = {int(each): each for each in named}
            own.col_status, own.row_status = ([status[c] for c in part] for part in self._codes)
            own.valid, own.alien = True, False
            self._own = own
        return self._own


class Simplex:
    def __init__(
        self,
        matrix: scipy.sparse.csr_array,
        is_equality: NDArray[np.bool_],
        slack: Floats,
        ends: Floats,
        basis: SimplexBasis | None = None,
        sides: Floats | float = 0.0,
    ) -> None:
        """matrix·y ≥ sides, or = sides, to within ``slack``. ``ends`` (columns, 2) bounds y.

        The caller scales them: HiGHS drops an entry below 1e-9, and refuses one of 1e15.
        ``basis`` is that of a similar program.
        """
        import highspy

        self._highs, lp = highspy.Highs(), highspy.HighsLp()
        lp.num_row_, lp.num_col_ = matrix.shape
        self._slices = 1 + _PIVOTS_PER_LINE * sum(matrix.shape) // _SLICE
        for name, value in (_OPTIONS | {"simplex_iteration_limit": _SLICE}).items():
            self._highs.setOptionValue(name, value)
        lp.col_cost_, lp.col_lower_, lp.col_upper_ = np.zeros(len(ends)), *ends.T.copy()
        lp.row_lower_, lp.row_upper_ = sides - slack, np.where(is_equality, sides + slack, np.inf)
        lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
        lp.a_matrix_.value_ = matrix.data
        self._is_refused = self._highs.passModel(lp).name == "kError"
        if not self._is_refused and basis is not None:
            self._highs.setBasis(basis.for_highs())
        self.solves = self.pivots = 0

    @property
    def basis(self) -> SimplexBasis | None:
        return SimplexBasis(own) if (own := self._highs.getBasis()).valid else None

    def set_slack(self, row: int, slack: float) -> None:
        """Of an inequality whose side is 0."""
        self._highs.changeRowBounds(row, -slack, np.inf)

    def minimise(self, goal: Floats) -> SimplexAnswer | None:
        """None if the goal is unbounded, or the solver fails."""
        if self._is_refused or not np.isfinite(goal).all():
            return None
        return apart(lambda: self._minimise(goal))

    def _minimise(self, goal: Floats) -> SimplexAnswer | None:
        highs = self._highs
        highs.changeColsCost(len(goal), np.arange(len(goal), dtype=np.int32), goal)
        self.solves += 1
        for _ in range(self._slices):
            checkpoint()
            has_failed = highs.run().name == "kError"
            self.pivots += max(highs.getInfo().simplex_iteration_count, 0)
            if (status := highs.getModelStatus().name) != "kIterationLimit":
                break
        if has_failed:
            highs.clearSolver()  # the next goal should not start from what went wrong
            return None
        if status == "kInfeasible":
            _, has_ray, ray = highs.getDualRay()
            answer = SimplexAnswer(np.array(ray, dtype=float), None) if has_ray else None
        elif status in _WITH_DUALS and (found := highs.getSolution()).dual_valid:
            answer = SimplexAnswer(np.array(found.row_dual), np.array(found.col_value))
        else:
            return None
        return answer if answer is not None and np.isfinite(answer.duals).all() else None
