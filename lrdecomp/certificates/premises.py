"""The first steps of a proof, which derive the ranges of a lifted problem from its box."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Sequence
from typing import Any

from lrdecomp.errors import CheckError
from lrdecomp.exact.facts import Definition, Fact
from lrdecomp.exact.interpolation import ByCases
from lrdecomp.exact.norms import core_of
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.lifting.encoding import encode_ranges
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.lifting.ranges import carry_back
from lrdecomp.proofs.lifted import interval_steps, norm_steps
from lrdecomp.proofs.lifted.piece import Lifting, Piece


def premises(lifted: LiftedProblem, facts: Sequence[Fact]) -> list[dict[str, Any]]:
    """They retrace the lifter. If an IR states narrower ranges, they hold only against that IR."""
    if not lifted.definitions:
        return []
    states = _train_states(lifted)
    count = sum(map(len, states))
    trains = [states] * bool(states) + _model_trains(lifted, lifted.definitions[count:])
    forwards = [[i, d.variable] for i, d in enumerate(lifted.definitions[count:], 1 + count)]
    proved, moves = lifted.ranges, forwards
    if lifted.equalities or lifted.inequalities:
        known = {**lifted.intervals, **lifted.enclosed}
        piece = Piece(Lifting(lifted.sign, lifted.definitions, ()), known, facts)
        with contextlib.suppress(ZeroDivisionError, CheckError):
            for train in trains:
                norm_steps.norms(piece, {"states": train})
            interval_steps.intervals(piece, {"moves": forwards})
            proved = piece.ranges
            moves = [*forwards, *map(list, carry_back(facts, proved, dict(proved)))]
    steps: list[dict[str, Any]] = []
    for train in trains:
        claims = {name: proved[name] for state in train for name in state}
        steps.append({"kind": "norms", "states": train, "ranges": encode_ranges(claims)})
    if moves:
        claims = {d.variable: lifted.ranges[d.variable] for d in lifted.definitions}
        steps.append({"kind": "intervals", "moves": moves, "ranges": encode_ranges(claims)})
    return steps


def _model_trains(
    lifted: LiftedProblem, definitions: Sequence[Definition]
) -> list[list[list[str]]]:
    """The states of each train of a rank above 1."""
    trains: list[list[list[str]]] = []
    originals = set(lifted.originals)
    plain = (d for d in definitions if not isinstance(d, ByCases))
    for inputs, group in itertools.groupby(plain, key=lambda d: d.inputs):
        stage = list(group)
        if not originals.intersection(inputs[-1:]):
            continue
        names = [definition.variable for definition in stage]
        if len(inputs) == 1 and core_of(stage, None):
            trains.append([names])
        elif trains and set(inputs[:-1]) == set(trains[-1][-1]) and core_of(stage, trains[-1][-1]):
            trains[-1].append(names)
    return [train for train in trains if len(train) > 1 and max(map(len, train)) > 1]


def _train_states(lifted: LiftedProblem) -> list[list[str]]:
    """The states of the objective, if it is a tensor train."""
    states: list[list[str]] = []
    stages = itertools.groupby(lifted.definitions, key=lambda d: d.inputs)
    for _, group in itertools.islice(stages, len(lifted.originals)):
        definitions = list(group)
        if core_of(definitions, states[-1] if states else None) is None:
            break
        states.append([definition.variable for definition in definitions])
    return states if states and lifted.objective == (Polynomial.variable(states[-1][0]),) else []
