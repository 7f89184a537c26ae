"""Which polynomials an identity is made of. Many identities can share one layout."""

from __future__ import annotations

from functools import cached_property
from typing import Any, NamedTuple

from lrdecomp.documents import as_count, fields, items
from lrdecomp.errors import InputError, at, brief, check_limit
from lrdecomp.proofs.lifted.piece import distinct_names, pick
from lrdecomp.proofs.lifted.series import Basis, Squares


class Pattern:
    """A list of functions of some variables. An exponent e of a flagged one means T_e."""

    def __init__(self, data: object) -> None:
        content = fields(data, "patterns", ("chebyshev", "exponents"))
        self.chebyshev = _flags(content["chebyshev"])
        self.exponents = [
            [as_count(e, "exponents", 0) for e in items(row, "exponents", len(self.chebyshev))]
            for row in items(content["exponents"], "exponents")
        ]
        # Every such list is closed under division. This bounds the work by the file's size.
        check_limit("patterns: a degree", max(map(sum, self.exponents), default=0), len(self))

    def __len__(self) -> int:
        return len(self.exponents)

    @cached_property
    def basis(self) -> Basis:
        return Basis(self.exponents, self.chebyshev)

    @cached_property
    def squares(self) -> Squares:
        return Squares(self.exponents, self.chebyshev)


class StatedBlock(NamedTuple):
    """A sum of squares, times factors from the ranges of a node's variables, and some facts."""

    pattern: Pattern
    ranges: list[tuple[int, int]]
    """A position with a side: ±1 for the factor 1 ± u, and 0 for 1 − u²."""
    facts: list[int]


class StatedFamily(NamedTuple):
    chebyshev: list[bool]
    multipliers: list[Pattern]
    """For the first facts of a node, which are equalities."""
    blocks: list[StatedBlock]


class StatedNode(NamedTuple):
    family: StatedFamily
    parent: int | None
    variables: list[str]
    substituted: list[str]
    separator: list[str]
    message: Pattern
    objective: list[int]
    facts: list[Any]
    """Numbers of facts, or runs of a discrete variable's values."""


def read_layout(data: object) -> list[StatedNode]:
    content = fields(data, "layout", ("patterns", "families", "nodes"))
    patterns = [Pattern(pattern) for pattern in items(content["patterns"], "patterns")]
    families = [_family(family, patterns) for family in items(content["families"], "families")]
    rows, nodes = items(content["nodes"], "nodes"), []
    for number, row in enumerate(rows):
        with at(f"nodes[{number}]"):
            parts = items(row, "node", len(StatedNode._fields))
            family, parent, *names, message, objective, facts = parts
            variables, substituted, separator = (distinct_names(n, "variables") for n in names)
            node = StatedNode(
                pick(families, family, "family"),
                None if parent is None else pick(range(len(rows)), parent, "parent"),
                variables,
                substituted,
                separator,
                pick(patterns, message, "message"),
                _counts(objective, "objective"),
                items(facts, "facts"),
            )
            widths = len(node.family.chebyshev), len(node.message.chebyshev)
            if widths != (len(variables), len(separator)):
                raise InputError("its patterns do not match its variables")
            nodes.append(node)
    return nodes


def _family(data: object, patterns: list[Pattern]) -> StatedFamily:
    content = fields(data, "families", StatedFamily._fields)
    chebyshev = _flags(content["chebyshev"])
    multipliers = [pick(patterns, p, "pattern") for p in items(content["multipliers"], "families")]
    blocks = []
    for block in items(content["blocks"], "blocks"):
        number, ranges, facts = items(block, "blocks", 3)
        pattern, spans = pick(patterns, number, "pattern"), [*map(_span, items(ranges, "ranges"))]
        blocks.append(StatedBlock(pattern, spans, _counts(facts, "facts")))
    if any(p.chebyshev != chebyshev for p in (*multipliers, *(b.pattern for b in blocks))):
        raise InputError("families: a pattern is in another basis than its family")
    return StatedFamily(chebyshev, multipliers, blocks)


def _span(data: object) -> tuple[int, int]:
    if not isinstance(data, list):
        return as_count(data, "ranges", 0), 0
    position, side = items(data, "ranges", 2)
    if side not in (-1, 1):
        raise InputError(f"ranges: expected the side -1 or 1, got {brief(side)}")
    return as_count(position, "ranges", 0), int(side)


def _counts(data: object, place: str) -> list[int]:
    return [as_count(number, place, 0) for number in items(data, place)]


def _flags(data: Any) -> list[bool]:
    if not all(isinstance(flag, bool) for flag in items(data, "chebyshev")):
        raise InputError(f"chebyshev: expected true or false for each variable, got {brief(data)}")
    return list(data)
