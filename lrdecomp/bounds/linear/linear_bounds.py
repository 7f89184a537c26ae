"""From the duals of a piece's linear programs to its bound, its ranges and their proof."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.bounds.linear.linear_program import LinearDual, LinearProgram
from lrdecomp.bounds.linear.rows import Rows
from lrdecomp.bounds.linear.tuning import PROGRAMS
from lrdecomp.certificates.lifted_evidence import ProofStep
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.expressions.slopes import with_slopes
from lrdecomp.lifting.encoding import encode_ranges, pack
from lrdecomp.presolve.simplex import SimplexBasis
from lrdecomp.proofs.lifted.piece import Bound, Piece
from lrdecomp.relaxation.marginals import Marginal

_Goal = tuple[str | None, int, LinearDual]


class LinearSolution(NamedTuple):
    """What the linear program says of a piece."""

    marginals: dict[str, Marginal]
    """Its solution. In place of a variance, a variable has its share of the blame for the gap."""
    point: dict[str, float]
    is_exact: bool
    """Whether each column is nearly the product that it stands for."""


class LinearBounds:
    def __init__(self, piece: Piece) -> None:
        objective = Polynomial.constant(piece.lifting.sign) * Polynomial.sum(
            piece.lifting.objective
        )
        self._rows = rows = Rows(list(piece.ranges), piece.facts, objective)
        self._basis: SimplexBasis | None = None
        self.work = 0.0
        """Predicted seconds, so far."""
        self._columns = np.array([rows.columns[column] for column in rows.stated], dtype=np.int64)
        degree = max(map(len, rows.stated), default=0)
        padded = [[j + 1 for j in c] + [0] * (degree - len(c)) for c in rows.stated]
        self._factors = np.array(padded, dtype=np.int64).reshape(len(padded), degree)
        self._numbers = {name: j + 1 for j, name in enumerate(rows.names)}
        self._definitions = piece.lifting.definitions if rows.functions else ()

    def lasting(self) -> list[object]:
        return [self._rows, self._numbers, self._definitions]

    def absorb(self, before: LinearBounds, after: LinearBounds) -> None:
        self.work += after.work - before.work
        self._basis = after._basis

    def run(
        self, piece: Piece, is_closed: Callable[[Bound], bool]
    ) -> tuple[list[ProofStep], LinearSolution | None]:
        """Bound ``piece``. Unless that closes it, narrow its nonlinear variables."""
        cutoff = None if isinstance(piece.cutoff, float) else piece.cutoff
        program = LinearProgram(self._rows, piece.ranges, cutoff, self._basis)
        goals: list[_Goal] = []
        claims: dict[str, Interval] = {}
        dual, pull = program.bound_objective()
        self._basis, relaxed = program.simplex.basis, None
        if dual is not None and dual.bound == math.inf:
            piece.bound, goals = math.inf, [(None, 0, dual)]
        elif dual is not None and (solution := program.solution) is not None:
            if (bound := Fraction(dual.bound) + (cutoff or 0)) > piece.bound:
                piece.bound, goals = bound, [(None, 1, dual)]
            relaxed, blame = self._read(program, solution, pull)
            if not is_closed(piece.bound):
                goals += self._narrow(piece, program, blame, claims)
        self.work += program.work
        if not goals:
            return [], relaxed
        piece.ranges.update(claims)
        return [self._step(program, goals, claims)], relaxed

    def _read(
        self, program: LinearProgram, solution: Floats, pull: Floats
    ) -> tuple[LinearSolution, Floats]:
        names = self._rows.names
        errors = np.abs(solution[self._columns] - solution[self._factors].prod(axis=1))
        misses = self._misses(program, solution)
        owners = [self._numbers[d.variable] for d in self._rows.functions]
        errors, pull = np.append(errors, misses), np.append(pull[self._columns], pull[owners])
        costs = errors * (pull + PROGRAMS.least_pull * pull.max(initial=0) + 1e-300)
        blame = np.zeros(len(names) + 1)
        np.add.at(blame, self._factors, costs[: len(self._columns), None])
        blame[owners] += costs[len(self._columns) :]
        for d in reversed(self._definitions):  # only a split of its inputs tightens a function
            inputs = [self._numbers[name] for name in d.inputs]
            blame[inputs] += blame[self._numbers[d.variable]] / max(len(inputs), 1)
        blame = blame[1:] / (blame[1:].max() or 1)
        u = solution[1 : len(names) + 1]
        marginals = map(Marginal, (2 * u - 1).tolist(), blame.tolist())
        point = dict(zip(names, (program.lower + program.width * u).tolist(), strict=True))
        found = {n: m for n, m, w in zip(names, marginals, program.width, strict=True) if w}
        return LinearSolution(found, point, bool(errors.max(initial=0) < 1e-6)), blame

    def _misses(self, program: LinearProgram, solution: Floats) -> Floats:
        """How far each function's variable is from its value, as a share of its range."""
        if not self._rows.functions:
            return np.zeros(0)
        x = [1.0, *(program.lower + program.width * solution[1 : len(self._numbers) + 1]).tolist()]
        columns = [math.prod(x[j + 1] for j in column) for column in self._rows.columns]
        parts, misses = iter(self._rows.parts @ np.array(columns)), []
        for d in self._rows.functions:
            _, own, *arguments = itertools.islice(parts, 2 + len(d.arguments))
            miss = abs(own - with_slopes(d.function, *arguments)[0])
            width = program.width[self._numbers[d.variable] - 1]
            misses.append(miss / width if miss < width else float(width > 0))
        return np.array(misses)

    def _narrow(
        self, piece: Piece, program: LinearProgram, blame: Floats, claims: dict[str, Interval]
    ) -> list[_Goal]:
        """The most blamed variables come first. An end that some solution is near cannot move."""
        names, goals = self._rows.names, list[_Goal]()
        inputs = [self._numbers[name] for d in self._rows.functions for name in d.inputs]
        curved = np.setdiff1d([*self._factors.flat, *inputs], [0]) - 1
        lowest, highest = np.ones(len(names) + 1), np.zeros(len(names) + 1)
        for j in curved[np.argsort(-blame[curved], kind="stable")].tolist():
            whole = piece.ranges[name := names[j]]
            for side in (1, -1):
                assert program.solution is not None
                seen = program.solution[: len(names) + 1]
                lowest, highest = np.minimum(lowest, seen), np.maximum(highest, seen)
                room = lowest[j + 1] if side == 1 else 1 - highest[j + 1]
                if (
                    whole.is_point
                    or room < PROGRAMS.worthwhile
                    or program.work > PROGRAMS.narrowing_work
                ):
                    continue
                if (dual := program.bound_variable(j, side)) is None:
                    return goals
                if dual.bound == math.inf:
                    piece.bound = math.inf
                    return [*goals, (None, 0, dual)]
                if (moved := dual.bound + (side == -1)) >= PROGRAMS.worthwhile and moved <= 1:
                    end = whole.lower + side * Fraction(dual.bound) * whole.width
                    ends = (end, whole.upper + 1) if side == 1 else (whole.lower - 1, end)
                    both = Interval(*ends).rounded() & claims.get(name, whole)
                    if not both.is_empty:
                        claims[name] = both
                        goals.append((name, side, dual))
        return goals

    def _step(
        self, program: LinearProgram, goals: list[_Goal], claims: dict[str, Interval]
    ) -> ProofStep:
        supports = [np.flatnonzero(dual.weights) for _, _, dual in goals]
        used = np.unique(np.concatenate(supports))
        listed: list[Any] = [
            [name, side, np.searchsorted(used, support).tolist()]
            for (name, side, _), support in zip(goals, supports, strict=True)
        ]
        return {
            "kind": "linear",
            "products": [program.written(row) for row in used.tolist()],
            "goals": listed,
            "weights": pack(g[2].weights[s] for g, s in zip(goals, supports, strict=True)),
            "ranges": encode_ranges(claims),
        }
