"""Which moves of interval arithmetic narrow a piece, forwards and backwards."""

from __future__ import annotations

import contextlib
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction

from lrdecomp.bounds.intervals.functions import preimages
from lrdecomp.bounds.intervals.screen import Screen
from lrdecomp.certificates.lifted_evidence import ProofStep
from lrdecomp.errors import TooLargeError
from lrdecomp.exact.applied import Applied
from lrdecomp.exact.facts import Fact, Move
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.worklist import Worklist
from lrdecomp.lifting.encoding import encode_ranges
from lrdecomp.proofs.lifted.piece import Piece

WORTHWHILE = Fraction(99, 100)
"""A range is replaced only by one that is at most this wide, relatively."""

_DISCRETE_MARGIN = 2.0**-40
"""With discrete variables the least change may count: x ≤ 1000·b and x ≥ 1 leave only b = 1."""

_SWEEPS = 6
"""Over the facts, backwards and forwards in turn. Cycles of facts could narrow without end."""

_WIDEST_FACT = 40
"""A fact with more variables is not solved for each, which takes quadratic time."""


class Propagator:
    def __init__(self, facts: Sequence[Fact]) -> None:
        self._screens: dict[int, tuple[Fact, Screen]] = {}
        self._readers: dict[str, list[int]] = defaultdict(list)
        for number, fact in enumerate(facts):
            for name in fact.variables:
                self._readers[name].append(number)

    def run(self, piece: Piece, changed: Iterable[str] | None) -> list[ProofStep]:
        """Narrow ``piece`` after some of its ranges have changed, or by every constraint."""
        if changed is None:
            dirty = {i for i, fact in enumerate(piece.facts) if _restricts(fact)}
        else:
            dirty = {0, *(number for name in changed for number in self._readers[name])}
        moves: list[Move] = []
        steps: list[ProofStep] = []
        ending: list[ProofStep] = []
        for number in (waiting := Worklist(dirty, _SWEEPS)):
            if piece.bound == math.inf:
                break
            fact = piece.facts[number]
            applied = fact.definition if isinstance(fact.definition, Applied) else None
            suspects = None if applied else self._screen(number, piece).suspects(piece.ranges)
            if suspects is None and _restricts(fact) and fact.is_refuted(piece.ranges):
                piece.bound, ending = math.inf, [{"kind": "empty", "fact": number}]
                break
            for name in _revise(piece, fact, suspects):
                moves.append((number, name))
                waiting.add({0, *self._readers[name]} - {number})
            for step, implied in preimages(piece, applied) if applied else ():
                names = [v for v, span in implied.items() if _is_worthwhile(piece, v, span)]
                if names and piece.bound < math.inf:
                    steps += _as_steps(piece, moves)
                    moves = []
                    for name in names:
                        piece.narrow(name, implied[name])
                        waiting.add({0, *self._readers[name]})
                    claims = encode_ranges({name: piece.ranges[name] for name in names})
                    steps.append({**step, "ranges": claims})
        return steps + _as_steps(piece, moves) + ending

    def _screen(self, number: int, piece: Piece) -> Screen:
        """The cutoff, fact 0, changes."""
        fact = piece.facts[number]
        if number not in self._screens or self._screens[number][0] is not fact:
            margin = _DISCRETE_MARGIN if piece.lifting.domains else float(1 - WORTHWHILE) / 2
            self._screens[number] = fact, Screen(fact, margin)
        return self._screens[number][1]


def _restricts(fact: Fact) -> bool:
    """Whether it is a constraint, or the domain of a function."""
    return fact.definition is None or not fact.is_equality


def _as_steps(piece: Piece, moves: Sequence[Move]) -> list[ProofStep]:
    claims = encode_ranges({name: piece.ranges[name] for _, name in moves})
    return [{"kind": "intervals", "moves": [*map(list, moves)], "ranges": claims}] * bool(moves)


def _revise(piece: Piece, fact: Fact, suspects: set[str] | None) -> list[str]:
    """Solve a fact for the variables that it may narrow. Returns those that it did."""
    names = [name for name in fact.variables if suspects is None or name in suspects]
    names, narrowed = names if len(fact.variables) <= _WIDEST_FACT else [], []
    with contextlib.suppress(ZeroDivisionError, TooLargeError):
        if fact.definition is not None and suspects != set():
            own = fact.definition.variable
            names = [name for name in names if name != own]
            implied = fact.implied(own, piece.ranges)
            if fact.is_equality and (implied is None or implied & piece.ranges[own] == implied):
                names = []  # its range holds whatever the inputs are, so it says nothing of them
            narrowed += [own] * _adopt(piece, own, implied)
        for name in names:
            if piece.bound < math.inf and _adopt(piece, name, fact.implied(name, piece.ranges)):
                narrowed.append(name)
    return narrowed


def _adopt(piece: Piece, name: str, implied: Interval | None) -> bool:
    if implied is None or not _is_worthwhile(piece, name, implied):
        return False
    piece.narrow(name, implied)
    return True


def _is_worthwhile(piece: Piece, name: str, implied: Interval) -> bool:
    both = (whole := piece.ranges[name]) & implied
    is_slight = not both.is_empty and both.width >= WORTHWHILE * whole.width
    return not is_slight or _may_drop_a_value(piece, name, both)


def _may_drop_a_value(piece: Piece, name: str, narrowed: Interval) -> bool:
    """A discrete variable loses a whole gap, and so may a factor of a product that leaves zero."""
    whole, domains = piece.ranges[name], piece.lifting.domains
    if name in domains:
        return domains[name].count(narrowed) < domains[name].count(whole)
    return bool(domains) and whole.lower * whole.upper <= 0 < narrowed.lower * narrowed.upper
