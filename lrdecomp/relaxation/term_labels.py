"""The graph of monomials in each bag, with its blocks, in the problem's names."""

from __future__ import annotations

from typing import NamedTuple

from lrdecomp.errors import InputError
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.relaxation.functional import named_monomials
from lrdecomp.relaxation.monomials import MonomialIndex
from lrdecomp.relaxation.plan import Plan

_SHOWN_BLOCKS, _SHOWN_ROWS = 6, 8


class TermGraph(NamedTuple):
    """That of a moment matrix. A name stands for its variable once scaled."""

    bag: int
    monomials: list[str]
    edges: list[list[int]]
    blocks: list[list[int]]
    """The largest first. They and the edges hold positions in ``monomials``."""

    @staticmethod
    def of(plan: Plan, order: int, number: int) -> TermGraph:
        """Of the measure with that number."""
        if plan.terms is None:
            raise InputError(f"{plan.relaxation} has no graph of monomials; relax with 'terms'")
        node, closure = plan.nodes[number], plan.term_step(order).shapes[number].closure
        index = MonomialIndex(closure.basis)
        blocks = [index(rows).tolist() for own, rows in closure.blocks if own.is_plain]
        names = [str(Polynomial({m: 1})) for m in named_monomials(node.variables, closure.basis)]
        blocks.sort(key=len, reverse=True)
        return TermGraph(node.bags[0], names, closure.edges.tolist(), blocks)

    def __str__(self) -> str:
        sizes = len(self.monomials), len(self.edges), len(self.blocks)
        lines = ["bag {}: monomials {:,}, edges {:,}, blocks {:,}".format(self.bag, *sizes)]
        for block in self.blocks[:_SHOWN_BLOCKS]:
            rows = [self.monomials[i] for i in block[:_SHOWN_ROWS]]
            rows += [f"... {len(block) - len(rows):,} more"] * (len(block) > len(rows))
            lines.append(f"  {{{', '.join(rows)}}}")
        hidden = len(self.blocks) - _SHOWN_BLOCKS
        return "\n".join(lines + [f"  ... {hidden:,} more"] * (hidden > 0))
