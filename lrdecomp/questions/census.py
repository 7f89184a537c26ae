"""The search for all optima. The box is cut around those that are known, and each other part is
searched until it is ruled out or gives a further one."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from lrdecomp.errors import InputError, LrdecompWarning
from lrdecomp.exact.domains import Domain
from lrdecomp.exact.ends import Ends
from lrdecomp.limits import MAX_OPTIMA
from lrdecomp.problem import Problem
from lrdecomp.proofs.cover import BoxPart, halves, lies_in, meets, on_region
from lrdecomp.questions.asking import Session
from lrdecomp.questions.basins import SMALL, Basin, scales, widths
from lrdecomp.solving.result import Result
from lrdecomp.solving.solve import Asked, solve
from lrdecomp.statement import changed
from lrdecomp.steering.progress import Progress

_ADJOINING = 4.0
"""A point within so many radii of a known one is in its basin."""
_LEVEL = 1e-4
"""Two values are the same if they differ by this share of the tolerance."""
_SUSPECT_COUNTS, _SHELLS = (5, 25), (0.37, 0.059)
"""With so many optima, a curve is sought on two shells around the last, at these shares of the
largest box."""

_CURVE = (
    "the optima form a curve or a flat region, so only some are listed; if it is flat only within "
    "the tolerance, ask for a smaller tol"
)


@dataclass
class CoverNode:
    """A part of the box. One with no halves and no proof is in a listed box, or still open."""

    region: BoxPart
    cut: tuple[int, Fraction] | None = None
    halves: list[CoverNode] = field(default_factory=list)
    proof: Result | None = None

    def preorder(self) -> Iterator[CoverNode]:
        waiting = [self]
        while waiting:
            yield (node := waiting.pop())
            waiting += reversed(node.halves)


class Census:
    """All values are of sign·objective. A point up to ``top`` counts as an optimum."""

    def __init__(self, problem: Problem, session: Session, first: Result, top: float) -> None:
        assert first.x is not None
        assert first.value is not None
        self._problem, self._session, self._top = changed(problem, box_source="given"), session, top
        self._sign = 1 if problem.sense == "min" else -1
        self._options = {k: v for k, v in session.options.items() if k not in ("start", "callback")}
        self._options |= {
            "progress": False,
            "ordering": _kept(self._options.get("ordering", "auto")),
        }
        self.root = CoverNode(tuple(problem.hulls.values()))
        self.obstacle: str | None = None
        self.basins = [Basin.around(problem, first.x, self._sign * first.value)]
        self.boxes = [self.basins[0].region(problem)]
        self._room = top - self.basins[0].value

    @property
    def _level(self) -> float:
        """A part is ruled out by a bound above this. The checker's own value is no higher."""
        return min(basin.value for basin in self.basins) + _LEVEL * self._room

    def run(self) -> None:
        """Until the box is covered, or there is an ``obstacle``."""
        waiting = [self.root]
        while waiting and self.obstacle is None:
            node = waiting.pop()
            if any(lies_in(node.region, box) for box in self.boxes):
                continue
            if (cut := self._cut(node.region)) is not None:
                node.cut, node.halves = (
                    cut,
                    [*map(CoverNode, halves(self._problem, node.region, *cut))],
                )
                waiting += node.halves
            elif isinstance(found := self._decide(node.region), Basin):
                self._add(found)
                waiting.append(node)
            else:
                node.proof = found

    def _cut(self, region: BoxPart) -> tuple[int, Fraction] | None:
        """Along a face of a box that reaches into the region."""
        domains, names = self._problem.domains, self._problem.variables
        for box in self.boxes:
            if not meets(region, box):
                continue
            pairs = [*zip(names, region, box, strict=True)]
            if any(
                v not in domains and a.lower != a.upper and (both := a & b).lower == both.upper
                for v, a, b in pairs
            ):
                continue  # they only touch
            for number, (name, own, inner) in enumerate(pairs):
                for side, (end, face) in enumerate(zip(own, inner, strict=True)):
                    assert face is not None
                    if end is None or (face < end if side else face > end):
                        domain = domains.get(name)
                        return number, face if domain is None else _beside(
                            domain, face, 2 * side - 1
                        )
        return None

    def _decide(self, region: BoxPart) -> Basin | Result | None:
        """A further optimum there; or the search that rules it out; or None, with an obstacle."""
        if not self._session.left:
            self.obstacle = (
                "the time ended before the rest of the box was ruled out; allow more time"
            )
            return None
        sign, level = self._sign, self._level

        def is_out(state: Progress | Result) -> bool:
            return (state.lower_bound if sign == 1 else -state.upper_bound) > level

        def has_optimum(state: Progress | Result) -> bool:
            return state.value is not None and sign * state.value <= self._top

        asked: Any = Asked(on_region(self._problem, region), level=Fraction(level))
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", LrdecompWarning)
                result = solve(
                    asked,
                    **self._options,
                    time_limit=self._session.left,
                    callback=lambda state: is_out(state) or has_optimum(state),
                )
        except InputError as error:
            self.obstacle = f"a part of the box cannot be searched ({error})"
            return None
        if has_optimum(result):
            assert result.x is not None
            return Basin.around(self._problem, result.x, sign * (result.value or 0.0))
        if is_out(result):
            return result
        self.obstacle = (
            f"a part of the box is not ruled out; {result.advice or 'accept a larger tol'}"
        )
        return None

    def _add(self, new: Basin) -> None:
        problem = self._problem
        while (
            k := next((k for k in range(len(self.basins)) if self._adjoins(k, new)), None)
        ) is not None:
            old, box = self.basins.pop(k), self.boxes.pop(k)
            is_level, new = abs(old.value - new.value) <= _LEVEL * self._room, old.joined(new)
            most = (
                scales(problem, new.x)
                if is_level
                else np.minimum(widths(problem), 1e6 * scales(problem, new.x))
            )
            if (2 * new.radii > SMALL * most).any():
                self.basins.insert(k, old)
                self.boxes.insert(k, box)
                self.obstacle = _CURVE
                return
        if len(self.basins) == MAX_OPTIMA:
            self.obstacle = f"there are more than {MAX_OPTIMA:,} optima, which are too many to list"
            return
        self.basins.append(new)
        self.boxes.append(new.region(problem))
        if len(self.basins) in _SUSPECT_COUNTS and all(
            self._reaches(new, share) for share in _SHELLS
        ):
            self.obstacle = _CURVE

    def _adjoins(self, k: int, new: Basin) -> bool:
        """It is near, or at the end of a straight valley; or their boxes would meet."""
        old, problem = self.basins[k], self._problem
        if (distance := old.distance(new.x)) <= _ADJOINING or meets(
            self.boxes[k], new.region(problem)
        ):
            return True
        faces = np.array([ends.floats for ends in self.boxes[k]]).T
        is_at_a_face = (np.abs(faces - new.x) < old.radii / _ADJOINING).any()
        if distance == np.inf or problem.constraints or not is_at_a_face:
            return False
        with contextlib.suppress(InputError):
            between = (old.x + share * (new.x - old.x) for share in _SHELLS)
            return all(self._sign * problem.evaluate(x) <= self._top for x in between)
        return False

    def _reaches(self, basin: Basin, share: float) -> bool:
        """Whether a face of a box of that size around it has an optimum too."""
        problem = self._problem
        box = basin.region(problem, share * SMALL * scales(problem, basin.x))
        for number, (own, whole) in enumerate(zip(box, problem.hulls.values(), strict=True)):
            for end in (end for end in own if own.lower != own.upper and end not in whole):
                found = self._decide((*box[:number], Ends(end, end), *box[number + 1 :]))
                if isinstance(found, Basin):
                    return True
                self.obstacle = None
        return False


def _beside(domain: Domain, value: Fraction, side: int) -> Fraction:
    """Halfway to its next value on that side."""
    others = domain.values or [value + side]
    return (value + side * min(side * other for other in others if side * other > side * value)) / 2


def _kept(ordering: Any) -> Any:
    """A name is for any lifting. A tree or an order is for that of the whole problem."""
    return ordering if isinstance(ordering, str) else "auto"
