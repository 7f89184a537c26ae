"""A value that the optimum does not exceed, from a feasible point in a trial box.

A trial box only guides the search for that point. No bound rests on it.
"""

from __future__ import annotations

import contextlib
from fractions import Fraction
from typing import cast

from lrdecomp.arrays import Floats
from lrdecomp.errors import InputError
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.open_ranges import is_open
from lrdecomp.lifting.lift import lift
from lrdecomp.points.discrete_search import point_search
from lrdecomp.presolve.narrowing import Narrower
from lrdecomp.presolve.tuning import TUNING
from lrdecomp.problem import Problem
from lrdecomp.proofs.presolve_steps import PresolveState
from lrdecomp.statement import restated


def find_cutoff(state: PresolveState) -> tuple[Fraction, Floats] | None:
    """For sign·objective, with the point that it rests on. None if no feasible point is found."""
    problem = cast(Problem, state.problem)
    for reach in TUNING.reaches:
        if (box := _trial_box(state, reach)) is None:
            continue
        with contextlib.suppress(InputError):  # a denominator may vanish in a trial box
            search = point_search(lift(restated(problem, box, problem.constraints)), lambda: False)
            for source in (search.try_centre, *[search.try_random] * TUNING.starts):
                source()
                if (best := search.best) is not None:
                    margin = TUNING.cutoff_margin * max(best.value, -best.value, Fraction(1))
                    return Interval(best.value, best.value + margin).rounded(20).upper, best.x
                if search.effort.seconds > TUNING.start_work:
                    break
    return None


def _trial_box(state: PresolveState, reach: int) -> list[Interval] | None:
    """Open ends are closed one variable at a time, so that the variables which others determine
    get ranges of their own size. None if the constraints turn out not to hold in it."""
    trial, count = Narrower(cast(Problem, state.problem)), len(state.problem.variables)
    box = trial.state.box
    box[:count] = state.box[:count]
    trial.propagate(range(1, len(trial.state.facts)))

    def preference(i: int) -> tuple[int, int]:
        return sum(map(is_open, box[i])), -len(state.readers[state.names[i]])

    for i in sorted(trial.open_variables(), key=preference):
        lower, upper = box[i]
        if is_open(lower) or is_open(upper):
            box[i] = (
                Fraction(min(upper, 0) - reach) if is_open(lower) else lower,
                Fraction(max(lower, 0) + reach) if is_open(upper) else upper,
            )
            trial.propagate(sorted(trial.state.readers[state.names[i]]))
    return None if trial.is_refuted else [Interval.of(*ends) for ends in box[:count]]
