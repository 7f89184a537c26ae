"""The size of a relaxation, known before it is built."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from lrdecomp.decomposition import CliqueTree
from lrdecomp.documents import as_count
from lrdecomp.errors import InputError, NoRoomError, TooLargeError, check_limit
from lrdecomp.exact.printing import show
from lrdecomp.lifting.table_sizes import MANY, TableCost
from lrdecomp.limits import MAX_ORDER
from lrdecomp.relaxation.additions import SHARED_RANGES, labelled
from lrdecomp.relaxation.monomials import count_monomials
from lrdecomp.relaxation.plan import Plan
from lrdecomp.relaxation.shape import Profile, Shape
from lrdecomp.room import memory_budget, memory_remedy

CELLS = "cells"

MAX_COST_DIGITS = 4000
"""The digits of a size in JSON. Python neither writes nor reads an integer of more than 4,300."""

_BYTES_PER_CONE_ENTRY = 85
"""What a general interior-point solver holds for each entry of a cone's dense scaling block: the
block, its copies in the KKT matrix and its factor, and their indices. Clarabel was measured at 77
bytes of address space, and aborts the process if an allocation fails, so this leaves a margin."""

_BYTES_PER_BLOCK_ENTRY = 400
"""What the program itself takes for each entry of a block, with its flat form and a solution.
Each Chebyshev variable doubles it."""

_BYTES_PER_ROW_ENTRY = 150
"""On cells, each entry of a block is in every row of the next stage: with the solver's copies."""


@dataclass(frozen=True, repr=False)
class Cost:
    """The sizes of one relaxation. The assembler works from the same shapes.

    Attributes
    ----------
    relaxation, order
        What is sized.
    shapes
        How many measures have each shape.
    links
        The equalities that tie neighbouring measures.
    tables
        Where all variables are discrete, the sizes of dynamic programming in its place.
    without
        The names of our additions that it leaves out.
    """

    relaxation: str
    order: int
    shapes: Mapping[Shape, int]
    links: int
    tables: TableCost | None = None
    without: frozenset[str] = frozenset()

    @property
    def label(self) -> str:
        """Such as "plain chordal at order 2"."""
        return f"{labelled(self.relaxation, self.without)} at order {self.order}"

    @cached_property
    def blocks(self) -> dict[int, int]:
        """The number of PSD blocks of each size, largest first."""
        counts: Counter[int] = Counter()
        for shape, nodes in self.shapes.items():
            for size, count in shape.block_counts.items():
                counts[size] += count * nodes
        return dict(sorted(counts.items(), reverse=True))

    @property
    def largest_block(self) -> int:
        """The number of rows of the largest PSD block."""
        return max(self.blocks)

    @property
    def moments(self) -> int:
        """Of all measures. A moment on a separator counts on both sides."""
        return sum(shape.moment_count * nodes for shape, nodes in self.shapes.items())

    @property
    def equalities(self) -> int:
        """Those within each measure, and the ``links``."""
        local = sum(shape.equality_count * nodes for shape, nodes in self.shapes.items())
        return local + self.links

    def cone_sum(self, power: int) -> int:
        """Σ (s(s+1)/2)^power over the blocks, s being the size of each."""
        return sum((s * (s + 1) // 2) ** power * count for s, count in self.blocks.items())

    @property
    def work(self) -> int:
        """Proportional to the operations of a general solver in one iteration."""
        return self.cone_sum(3)

    @property
    def program_memory(self) -> int:
        """The predicted bytes of the assembled program."""
        rows = _BYTES_PER_ROW_ENTRY * self.cone_sum(2) if self.relaxation == CELLS else 0
        return rows + _BYTES_PER_BLOCK_ENTRY * sum(
            nodes * count * size * (size + 1) // 2 << sum(shape.chebyshev)
            for shape, nodes in self.shapes.items()
            for size, count in shape.block_counts.items()
        )

    @property
    def memory(self) -> int:
        """The predicted bytes of a solve by a general solver."""
        return self.program_memory + _BYTES_PER_CONE_ENTRY * self.cone_sum(2)

    def check_memory(self, needed: int) -> None:
        """Refuse this relaxation if ``needed`` bytes are more than the process has left."""
        if needed > (budget := memory_budget()):
            raise NoRoomError(
                f"{self.label}: blocks of size up to "
                f"{show_count(self.largest_block)} and {show_count(self.moments)} moments need "
                f"about {show_bytes(needed)} of memory, and there are {show_bytes(budget)}; "
                f"lower the order or choose another relaxation, or {memory_remedy(needed)}"
            )

    def to_dict(self) -> dict[str, Any]:
        """As JSON data."""
        if max(self.work, self.memory, self.equalities) >= 10**MAX_COST_DIGITS:
            raise TooLargeError(
                f"{self.label}: its sizes pass the limit of "
                f"{MAX_COST_DIGITS:,} digits in JSON; the printed report rounds them"
            )
        return {
            "relaxation": self.relaxation,
            "order": self.order,
            **({"without": sorted(self.without)} if self.without else {}),
            "blocks": [{"size": size, "count": count} for size, count in self.blocks.items()],
            "largest_block": self.largest_block,
            "moments": self.moments,
            "equalities": self.equalities,
            "work": self.work,
            "memory": self.memory,
            **({} if self.tables is None else {"tables": self.tables._asdict()}),
        }

    def __repr__(self) -> str:
        sizes = [f"{count:,} of size {show_count(size)}" for size, count in self.blocks.items()]
        blocks = ", ".join(sizes if len(sizes) <= 8 else [*sizes[:7], "..."])
        report = (
            f"{self.label}\n"
            f"  blocks      {blocks}\n"
            f"  moments     {show_count(self.moments)}\n"
            f"  equalities  {show_count(self.equalities)}\n"
            f"  memory      about {show_bytes(self.memory)} on a general solver, like clarabel"
        )
        if self.tables is None:
            return report
        largest, rows = map(show_rows, self.tables)
        return f"{report}\ntables\n  rows        {rows}\n  largest     {largest}"


def cost_of(plan: Plan, order: int | None = None) -> Cost:
    """Size ``plan`` at ``order``, by default the lowest that fits."""
    order = plan.least_order if order is None else check_order(order)
    if order < plan.least_order:
        raise InputError(
            f"order: {order} is too low for the degree of this problem; "
            f"{plan.relaxation} needs at least order {plan.least_order}"
        )
    if plan.terms is not None:
        shapes, links = Counter(plan.shapes(order)), sum(plan.link_counts(order))
        return Cost(plan.relaxation, order, shapes, links, without=plan.without)
    measures = [(node.profile, len(node.separator)) for node in plan.nodes]
    return replace(_total(plan.relaxation, order, measures), without=plan.without)


def cost_of_tree(
    tree: CliqueTree,
    relaxation: str = "chordal",
    order: int | None = None,
    without: frozenset[str] = frozenset(),
) -> Cost:
    """Size the chordal relaxation of a bare tree, at order 2 by default: ranges only.

    Each vertex counts as an original variable.
    """
    if relaxation != "chordal":
        raise InputError("relaxation: a bare graph can be costed only as 'chordal'")
    measures = []
    for bag, shared in zip(tree.bags, map(len, tree.separators), strict=True):
        unranged = frozenset(range(shared if SHARED_RANGES in without else 0))
        measures.append((Profile((len(bag),), (1,), (1,), (), (), unranged=unranged), shared))
    order = 2 if order is None else check_order(order)
    return replace(_total("chordal", order, measures), without=without)


def _total(relaxation: str, order: int, measures: list[tuple[Profile, int]]) -> Cost:
    """Add up measures, each given by its profile and the size of its separator."""
    shapes: Counter[Shape] = Counter()
    links = 0
    for (profile, separator), count in Counter(measures).items():
        shapes[Shape.of(profile, order)] += count
        links += count * (count_monomials([separator], (2 * order,)) - 1)
    return Cost(relaxation, order, shapes, links)


def check_order(order: object) -> int:
    checked = as_count(order, "order")
    check_limit("order", checked, MAX_ORDER)
    return checked


def show_bytes(size: int) -> str:
    unit, name = (10**9, "GB") if size >= 999_500_000 else (10**6, "MB")
    return f"{show(Fraction(size, unit), 3)} {name}"


def show_count(number: int) -> str:
    return f"{number:,}" if number < 10**12 else show(Fraction(number), 3)


def show_rows(rows: int) -> str:
    return show_count(rows) if rows < MANY else f"> {show_count(MANY)}"
