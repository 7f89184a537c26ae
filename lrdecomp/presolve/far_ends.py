"""Moving in the ends that are so far out that they stand for none, such as 1e18."""

from __future__ import annotations

from collections.abc import Callable

from lrdecomp.exact.sparse import Polynomial
from lrdecomp.presolve.combinations import combination
from lrdecomp.presolve.narrowing import Narrower
from lrdecomp.presolve.polytopes import OpenProgram, is_far

_MAX_FAILURES = 20
"""So many ends that stay where they are show that the problem's numbers are large."""


def draw_in_far_ends(narrower: Narrower, stop: Callable[[], bool]) -> None:
    """One far end spreads to other variables by intervals, which only a combination undoes."""
    state, program, failures = narrower.state, None, 0
    if not any(fact.polynomial for fact in state.facts):
        return
    for i in range(len(state.names)):
        for side, sign in enumerate((-1, 1)):
            if not is_far(state.box[i][side]):
                continue
            if failures >= _MAX_FAILURES or stop():
                return
            program = program or OpenProgram(state)
            if weights := program.weights(i, sign):
                step = combination({k: Polynomial.constant(y) for k, y in weights.items()})
                narrower.propagate(narrower.take(step))
            failures += is_far(state.box[i][side])
