"""An identity of version 1, which names its polynomials, as the identity of today's rule."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.documents import as_number, fields, items
from lrdecomp.errors import CheckError, InputError, at, brief
from lrdecomp.exact.facts import list_facts
from lrdecomp.exact.interval import Interval
from lrdecomp.exact.notation import decode_polynomial
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.lifting.ranges import constants_of
from lrdecomp.proofs.lifted.identity import NodeNumbers, expand_identity, read_power
from lrdecomp.proofs.lifted.layout import Pattern, StatedBlock, StatedFamily, StatedNode
from lrdecomp.proofs.lifted.piece import Lifting, Piece, distinct_names, pick
from lrdecomp.statement import LiftedStatement

_NAME_KEYS = ("variables", "substituted", "separator")
_NODE_KEYS = ("parent", *_NAME_KEYS, "objective", "message", "equalities", "squares")
_SQUARE_KEYS = ("ranges", "constraint", "monomials", "factor")


def identity_bound(
    identity: object, lifted: LiftedStatement, ranges: Mapping[str, Interval], weight: int
) -> Fraction:
    """The lower bound that ``identity`` proves on weight·objective, within ``ranges``."""
    content = fields(identity, "identity", ("exponent", "patterns", "nodes"))
    rows, constants = items(content["nodes"], "nodes"), constants_of(ranges)
    facts = list_facts(lifted.definitions, lifted.equalities, lifted.inequalities)
    known = {(f.polynomial.substitute(constants), f.is_equality): i for i, f in enumerate(facts)}
    reader, shares = _Reader(items(content["patterns"], "patterns"), known), []
    for number, row in enumerate(rows):
        with at(f"nodes[{number}]"):
            reader.add(node := fields(row, "node", _NODE_KEYS), len(rows))
            shares.append(decode_polynomial(node["objective"], "polynomial"))
    if Polynomial.sum(shares) != Polynomial.sum(lifted.objective).substitute(constants):
        raise CheckError("the nodes' objectives do not add up to the problem's")
    piece = Piece(Lifting(lifted.sign, lifted.definitions, shares), dict(ranges), facts)
    unit = read_power(content["exponent"])
    return expand_identity(piece, reader.nodes, reader.terms, unit, weight).bound


class _Reader:
    def __init__(self, patterns: list[Any], facts: Mapping[tuple[Polynomial, bool], int]) -> None:
        self.nodes, self.terms = list[StatedNode](), list[NodeNumbers]()
        self._patterns, self._facts = patterns, facts
        self._pattern = functools.cache(self._read_pattern)

    def add(self, node: dict[str, Any], count: int) -> None:
        """The next of ``count`` nodes. Its share of the objective is the term of that number."""
        variables, substituted, separator = (distinct_names(node[k], k) for k in _NAME_KEYS)
        family = StatedFamily([False] * len(variables), [], [])
        multipliers, factors, facts = [], [], []
        for entry in items(node["equalities"], "equalities"):
            equality = fields(entry, "equalities", ("constraint", "multiplier"))
            facts.append(self._constraint(equality["constraint"], is_equality=True))
            pattern, q = self._combination(equality["multiplier"], len(variables))
            family.multipliers.append(pattern)
            multipliers.append(q)
        for entry in items(node["squares"], "squares"):
            square = fields(entry, "squares", _SQUARE_KEYS)
            pattern, slots = self._pattern(square["monomials"], len(variables)), []
            if square["constraint"] is not None:
                slots.append(len(facts))
                facts.append(self._constraint(square["constraint"], is_equality=False))
            spans = [(variables.index(v), 0) for v in distinct_names(square["ranges"], "ranges")]
            family.blocks.append(StatedBlock(pattern, spans, slots))
            rows = items(square["factor"], "factor", len(pattern))
            factors.append(np.array([_doubles(row, pattern) for row in rows]))
        parent = None if node["parent"] is None else pick(range(count), node["parent"], "parent")
        message, sent = self._combination(node["message"], len(separator))
        names, own = (variables, substituted, separator), [len(self.nodes)]
        self.nodes.append(StatedNode(family, parent, *names, message, own, [i for i, _ in facts]))
        self.terms.append(NodeNumbers([scale for _, scale in facts], multipliers, sent, factors))

    def _read_pattern(self, number: object, width: int) -> Pattern:
        exponents = pick(self._patterns, number, "monomials")
        return Pattern({"chebyshev": [False] * width, "exponents": exponents})

    def _constraint(self, data: object, is_equality: bool) -> tuple[int, Fraction]:
        """The number of its fact, and its scale."""
        content = fields(data, "constraint", ("polynomial", "exponent"))
        polynomial = decode_polynomial(content["polynomial"], "polynomial")
        if (polynomial, is_equality) not in self._facts:
            raise CheckError(f"{brief(str(polynomial))} is not such a constraint of this problem")
        return self._facts[polynomial, is_equality], read_power(content["exponent"])

    def _combination(self, data: object, width: int) -> tuple[Pattern, Floats]:
        content = fields(data, "multiplier", ("monomials", "coefficients"))
        pattern = self._pattern(content["monomials"], width)
        return pattern, _doubles(content["coefficients"], pattern)


def _doubles(data: object, pattern: Pattern) -> Floats:
    if len(items(data, "coefficients")) != len(pattern):
        raise InputError("monomials: they do not match the coefficients")
    return np.array([as_number(c, "coefficients") for c in items(data, "coefficients")])
