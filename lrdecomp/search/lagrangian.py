"""One relaxation in which long rows have the multipliers of the best point, and need no bag.

Partial sums would widen every bag that such a row passes through, and double their number. So this
costs a fraction of the relaxation that would come next, and it is often as tight.
"""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Sequence
from functools import partial

from lrdecomp.bounds.moments.ladder import Ladder, Rung
from lrdecomp.errors import TooLargeError
from lrdecomp.points.multipliers import multipliers_at
from lrdecomp.relaxation.backend import Backend
from lrdecomp.relaxation.priced import Priced
from lrdecomp.search.boxes import Boxes
from lrdecomp.search.driver import Search
from lrdecomp.search.tuning import BOXES


def try_lagrangian(search: Search, backends: Sequence[Backend]) -> None:
    """Again if its moments lead to a better point, since that has other multipliers."""
    goal, control = search.goal, search.control
    with control.phase("plan"):
        rung = None if goal.x is None else control.within(lambda: _cheap_rung(search, backends))
    for _ in range(BOXES.lagrangians):
        if rung is None or (x := goal.x) is None:
            return
        with control.phase("point"):
            prices = control.within(partial(multipliers_at, rung.plan.ir.lifted, x))
        priced, value = dataclasses.replace(rung, backend=Priced(rung.backend, prices)), goal.value
        search.open(kind := Boxes(search.task, priced, search.ir.form, is_linear=False))
        search.hunt.follow(kind.outcome.relaxed)
        if goal.is_reached or goal.value == value or control.stop():
            return


def _cheap_rung(search: Search, backends: Sequence[Backend]) -> Rung | None:
    """None if it would take longer than choosing a lifting for the long rows."""
    with contextlib.suppress(TooLargeError):
        if ir := search.ir.for_lagrangian():
            rung = Ladder({"chordal": ir}, None, backends).next()
            most = BOXES.planning * len(search.ir.variables)
            return rung if rung and rung.fits and rung.estimate.seconds <= most else None
    return None
