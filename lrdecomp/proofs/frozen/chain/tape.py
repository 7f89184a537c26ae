"""Functions of one variable each, as steps that can be taken for many stages at once."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from lrdecomp.arrays import Integers
from lrdecomp.deadline import checkpoint
from lrdecomp.exact.applied import Applied
from lrdecomp.exact.doubles import Spans
from lrdecomp.exact.enclosure import collect
from lrdecomp.exact.facts import Definition
from lrdecomp.exact.metering import FRACTION, charge
from lrdecomp.exact.span_functions import enclose_spans
from lrdecomp.exact.sparse import Monomial, Polynomial

VARIABLE, NUMBER, SUM, SCALE, PRODUCT = "x", "number", "+", "scale", "*"

AtomOperation = str | int
"""One of those, the name of a function, or a whole power."""


class _Node(NamedTuple):
    depth: int
    operation: AtomOperation
    inputs: tuple[int, ...]
    number: tuple[float, float]


class AtomStep(NamedTuple):
    """One operation, wherever it stands at one depth. Each row has a run of slots for its nodes."""

    operation: AtomOperation
    rows: Integers
    slots: Integers
    inputs: Sequence[Integers]
    numbers: Spans


class AtomTape:
    """For each stage, some monomials in its variable and in what is defined from that alone."""

    def __init__(
        self, definitions: Sequence[Definition], stages: Sequence[tuple[str, Sequence[Monomial]]]
    ) -> None:
        numbered = {d.variable: (k, d) for k, d in enumerate(definitions)}
        self.counts = np.array([len(monomials) for _, monomials in stages])
        self.outputs = np.zeros((len(stages), self.counts.max()), dtype=np.int64)
        """The node of each monomial, within its stage."""
        nodes: list[_Node] = []
        self.sizes = np.zeros(len(stages), dtype=np.int64)
        for i, (name, monomials) in enumerate(stages):
            stage = _Stage(name)
            for definition in _needed(monomials, numbered):
                stage.define(definition)
            self.outputs[i, : len(monomials)] = [*map(stage.monomial, monomials)]
            nodes += stage.nodes
            self.sizes[i] = len(stage.nodes)
        kinds: dict[tuple[int, AtomOperation, int], int] = {}
        for node in sorted(nodes, key=lambda node: node.depth):
            kinds.setdefault((node.depth, node.operation, len(node.inputs)), len(kinds))
        self._kinds = [*kinds]
        self._kind_of = np.array([kinds[n.depth, n.operation, len(n.inputs)] for n in nodes])
        self._inputs = np.array([(*node.inputs, 0, 0)[:2] for node in nodes])
        self._numbers = Spans(*np.array([node.number for node in nodes]).T)

    def firsts(self, stages: Integers) -> Integers:
        """The first slot of each row."""
        return np.cumsum(self.sizes[stages]) - self.sizes[stages]

    def steps(self, stages: Integers) -> Iterator[AtomStep]:
        """With a row for each of these stages, which may repeat."""
        rows = np.repeat(np.arange(len(stages)), self.sizes[stages])
        firsts = self.firsts(stages)[rows]
        nodes = (np.cumsum(self.sizes) - self.sizes)[stages[rows]] + np.arange(len(rows)) - firsts
        order = np.argsort(self._kind_of[nodes], kind="stable")
        for slots in np.split(order, np.flatnonzero(np.diff(self._kind_of[nodes[order]])) + 1):
            checkpoint()
            own = nodes[slots]
            _, operation, count = self._kinds[self._kind_of[own[0]]]
            inputs = [firsts[slots] + self._inputs[own, k] for k in range(count)]
            yield AtomStep(operation, rows[slots], slots, inputs, self._numbers[own])


def _needed(
    monomials: Sequence[Monomial], numbered: Mapping[str, tuple[int, Definition]]
) -> list[Definition]:
    waiting, found = [name for monomial in monomials for name, _ in monomial], {}
    while waiting:
        charge(1, overhead=FRACTION)
        if (name := waiting.pop()) in numbered and numbered[name][0] not in found:
            number, found[number] = numbered[name]
            waiting += found[number].inputs
    return [found[number] for number in sorted(found)]


class _Stage:
    def __init__(self, variable: str) -> None:
        self.nodes: list[_Node] = []
        self._known: dict[_Node, int] = {}
        self._named = {variable: self._node(VARIABLE)}

    def define(self, d: Definition) -> None:
        if not isinstance(d, Applied):
            node = self._polynomial(d.polynomial)
        elif d.arguments:
            node = self._node(d.function, *map(self._polynomial, d.arguments))
        else:
            node = self._node(NUMBER, number=enclose_spans(d.function, []))
        self._named[d.variable] = node

    def monomial(self, monomial: Monomial) -> int:
        factors = [self._node(k, self._named[v]) if k > 1 else self._named[v] for v, k in monomial]
        return functools.reduce(functools.partial(self._node, PRODUCT), factors or [self._term(())])

    def _polynomial(self, p: Polynomial) -> int:
        if p.degree == 2 and len(p.variables) == 1:  # intervals are exact on a completed square
            c, b, a = (Fraction(k, p.denominator) for k in collect(p, p.variables[0])[()])
            if b:
                moved = self._node(SUM, self._named[p.variables[0]], self._term((), b / a / 2))
                square = self._node(SCALE, self._node(2, moved), number=Spans.of(a))
                return self._node(SUM, square, self._term((), c - b * b / a / 4))
        terms = [self._term(*term) for term in sorted(p.terms())] or [self._term((), 0)]
        return functools.reduce(functools.partial(self._node, SUM), terms)

    def _term(self, monomial: Monomial, c: Fraction | int = 1) -> int:
        if not monomial:
            return self._node(NUMBER, number=Spans.of(c))
        node = self.monomial(monomial)
        return node if c == 1 else self._node(SCALE, node, number=Spans.of(c))

    def _node(self, operation: AtomOperation, *inputs: int, number: Spans | None = None) -> int:
        charge(10, overhead=FRACTION)
        depth = max((1 + self.nodes[k].depth for k in inputs), default=0)
        ends = (0.0, 0.0) if number is None else (float(number.lower), float(number.upper))
        if (node := _Node(depth, operation, inputs, ends)) not in self._known:
            self._known[node] = len(self.nodes)
            self.nodes.append(node)
        return self._known[node]
