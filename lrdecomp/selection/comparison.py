"""Orderings side by side."""

from __future__ import annotations

import html
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from lrdecomp.decomposition import CliqueTree
from lrdecomp.display import html_table
from lrdecomp.relaxation.cost import Cost, show_bytes, show_count, show_rows
from lrdecomp.selection.table_trees import TABLES


@dataclass(frozen=True)
class Candidate:
    """One row of a ``Comparison``.

    Attributes
    ----------
    name, tree
        Of the ordering.
    cost
        Of the relaxation on that tree.
    seconds
        The time that the tree took.
    cells
        Whether cells run on that tree. None if they were not in question.
    """

    name: str
    tree: CliqueTree
    cost: Cost
    seconds: float
    cells: bool | None = None

    @property
    def work(self) -> int:
        """The rows of its tables where it has them, and otherwise the work of the relaxation."""
        return self.cost.work if self.cost.tables is None else self.cost.tables.rows

    def to_dict(self) -> dict[str, Any]:
        """As JSON data."""
        return {
            "ordering": self.name,
            "width": self.tree.width,
            "fill": self.tree.fill_count,
            "bags": len(self.tree.bags),
            "largest_block": self.cost.largest_block,
            "cost": self.cost.to_dict(),
            "seconds": self.seconds,
            "cells": self.cells,
        }


@dataclass(frozen=True, repr=False)
class Comparison:
    """What ``compare`` returns. Iterate over it, or index it by name.

    Attributes
    ----------
    candidates
        One for each ordering.
    lower_bound
        No ordering has a smaller width.
    """

    candidates: tuple[Candidate, ...]
    lower_bound: int

    def __iter__(self) -> Iterator[Candidate]:
        return iter(self.candidates)

    def __getitem__(self, name: str) -> Candidate:
        return {candidate.name: candidate for candidate in self}[name]

    @property
    def cheapest(self) -> Candidate:
        """The candidate with the least ``work``."""
        return min(self, key=lambda candidate: candidate.work)

    @property
    def caption(self) -> str:
        """What the table's columns mean."""
        relaxations = " or ".join(dict.fromkeys(c.cost.relaxation for c in self))
        measure = "rows of the" if self.cheapest.cost.tables else "work of"
        return (
            f"Width at least {self.lower_bound}. Cost is the {measure} {self.method}, "
            "relative to the cheapest.\n"
            f"Memory is that of {relaxations} on a general solver, like clarabel."
        )

    @property
    def method(self) -> str:
        """What is costed."""
        costs = [candidate.cost for candidate in self]
        named = {cost.relaxation: cost.label for cost in costs}
        return TABLES if self.cheapest.cost.tables else " or ".join(named.values())

    def table(self) -> list[tuple[str, ...]]:
        """The printed rows, the heading first."""
        least, has_cells = self.cheapest.work, self.cheapest.cells is not None
        heading = (
            "ordering",
            "width",
            "fill",
            "bags",
            *["cells"] * has_cells,
            "largest block",
            *(["largest table"] if self.cheapest.cost.tables else []),
            "cost",
            "memory",
            "seconds",
        )
        return [heading] + [
            (
                c.name,
                *map(show_count, (c.tree.width, c.tree.fill_count, len(c.tree.bags))),
                *["yes" if c.cells else "no"] * has_cells,
                show_count(c.cost.largest_block),
                *([show_rows(c.cost.tables.largest)] if c.cost.tables else []),
                f"{c.work / least:.2f}" if c.work < 1000 * least else "> 1000",
                show_bytes(c.cost.memory),
                f"{c.seconds:.3f}",
            )
            for c in self
        ]

    def to_dict(self) -> dict[str, Any]:
        """As JSON data."""
        return {"lower_bound": self.lower_bound, "orderings": [c.to_dict() for c in self]}

    def _repr_html_(self) -> str:
        heading, *rows = self.table()
        return html_table(self.caption, [list(map(html.escape, row)) for row in rows], heading)

    def __repr__(self) -> str:
        rows = self.table()
        first, *rest = (max(map(len, column)) for column in zip(*rows, strict=True))
        lines = ["  ".join([row[0].ljust(first), *map(str.rjust, row[1:], rest)]) for row in rows]
        return "\n".join([*lines, self.caption])
