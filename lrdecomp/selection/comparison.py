"""Orderings side by side."""

from __future__ import annotations

import csv
import html
import io
import operator
import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from functools import cached_property
from typing import Any

from lrdecomp.decomposition import CliqueTree
from lrdecomp.display import html_table
from lrdecomp.latex import latex_number, latex_text
from lrdecomp.relaxation.additions import labelled
from lrdecomp.relaxation.cost import Cost, show_bytes, show_count, show_rows
from lrdecomp.selection.table_trees import TABLES

_BOUND_DIGITS = 7
_WORDS = ("ordering", "backend", "cells", "note")
"""The columns that hold no numbers."""
_SOLVED = ("backend", "bound", "value", "gap", "solve_seconds")
_FORMULA = re.compile(r"^(?=[\t\r]|\s*[-+=@])")
"""The start of a text that a spreadsheet would evaluate."""


@dataclass(frozen=True)
class Candidate:
    """One row of a ``Comparison``.

    Attributes
    ----------
    name, tree
        Of the ordering.
    cost
        Of the relaxation on that tree. None if, among several orders, this one is too low.
    seconds
        The time that the tree took.
    cells
        Whether cells run on that tree. None if they were not in question.
    order
        Of the relaxation.
    backend
        The name of what solved it. This and the next four are None unless it was solved.
    bound
        The relaxation's own certified bound, even where interval arithmetic has a better one.
    value, gap
        The objective at the best point that this solve found, and its gap to that bound.
    solve_seconds
        The time of the solve, less its search for a point.
    note
        Why there is no bound, or why the relaxation may have a better one.
    """

    name: str
    tree: CliqueTree
    cost: Cost | None
    seconds: float
    cells: bool | None = None
    order: int | None = None
    backend: str | None = None
    bound: float | None = None
    value: float | None = None
    gap: float | None = None
    solve_seconds: float | None = None
    note: str | None = None

    @property
    def work(self) -> int:
        """The rows of its tables where it has them, and otherwise the work of the relaxation."""
        if self.cost is None:
            return 0
        return self.cost.work if self.cost.tables is None else self.cost.tables.rows

    def to_dict(self) -> dict[str, Any]:
        """As JSON data."""
        return {
            "ordering": self.name,
            "order": self.order,
            "width": self.tree.width,
            "fill": self.tree.fill_count,
            "bags": len(self.tree.bags),
            "blocks": self.cost and sum(self.cost.blocks.values()),
            "largest_block": self.cost and self.cost.largest_block,
            "cost": self.cost and self.cost.to_dict(),
            "seconds": self.seconds,
            "cells": self.cells,
            **{key: getattr(self, key) for key in _SOLVED if self.backend is not None},
            "note": self.note,
        }


@dataclass(frozen=True, repr=False)
class Comparison:
    """What ``compare`` returns. Iterate over it, or index it by name.

    Among several rows of one name, index it by (name, order) or by (name, order, backend). The
    last row that matches is given.

    Attributes
    ----------
    candidates
        One for each ordering, order and backend.
    lower_bound
        No ordering has a smaller width.
    sense
        ``"min"`` or ``"max"`` if the rows were solved, and otherwise None.
    """

    candidates: tuple[Candidate, ...]
    lower_bound: int
    sense: str | None = None

    def __iter__(self) -> Iterator[Candidate]:
        return iter(self.candidates)

    def __getitem__(self, key: str | tuple[str, int] | tuple[str, int, str]) -> Candidate:
        keyed = {
            each: c
            for c in self
            for each in (c.name, (c.name, c.order), (c.name, c.order, c.backend))
        }
        return keyed[key]

    @property
    def cheapest(self) -> Candidate:
        """The candidate with the least ``work``."""
        return min((c for c in self if c.cost), key=lambda candidate: candidate.work)

    @property
    def caption(self) -> str:
        """What the table's columns mean."""
        measure = "rows of the" if self._costs[0].tables else "work of"
        if self.sense is None:
            relaxations = " or ".join(dict.fromkeys(cost.relaxation for cost in self._costs))
            last = f"Memory is that of {relaxations} on a general solver, like clarabel."
        else:
            side = "lower" if self.sense == "min" else "upper"
            last = f"Each {side} bound is the relaxation's own, certified and rounded outwards."
        return (
            f"Width at least {self.lower_bound}. Cost is the {measure} {self.method}, "
            f"relative to the cheapest.\n{last}"
        )

    @property
    def method(self) -> str:
        """What is costed."""
        orders: dict[str, set[int]] = {}
        for cost in self._costs:
            orders.setdefault(labelled(cost.relaxation, cost.without), set()).add(cost.order)
        labels = (
            f"{name} at order {' or '.join(map(str, sorted(k)))}" for name, k in orders.items()
        )
        return TABLES if self._costs[0].tables else " or ".join(labels)

    def table(self) -> list[tuple[str, ...]]:
        """The printed rows, the heading first."""
        least = self.cheapest.work
        rows = [self._printed(candidate, least) for candidate in self]
        if self.sense is None:
            orders = ["order"] * (len({c.order for c in self if not c.cells}) > 1)
            first, last = [*orders, "width", "fill", "bags"], ["memory", "seconds"]
        else:
            first, last = ["order", "backend", "width", "blocks"], ["bound", "gap", "solve seconds"]
        names = [
            "ordering",
            *first,
            "cells",
            "largest block",
            "largest table",
            "cost",
            *last,
            "note",
        ]
        heading = tuple(name for name in names if any(name in row for row in rows))
        return [heading, *(tuple(row.get(name, "") for name in heading) for row in rows)]

    def to_dict(self) -> dict[str, Any]:
        """As JSON data."""
        return {
            "lower_bound": self.lower_bound,
            **({"sense": self.sense} if self.sense else {}),
            "orderings": [c.to_dict() for c in self],
        }

    def to_csv(self) -> str:
        """The rows, with all their digits. An apostrophe guards text that looks like a formula."""
        rows = []
        for candidate in self:
            row = candidate.to_dict()
            cost = row.pop("cost") or {}
            row |= {key: cost.get(key) for key in ("relaxation", "work", "memory")}
            row["without"] = " ".join(cost.get("without", ()))
            rows.append(
                {k: _FORMULA.sub("'", v) if isinstance(v, str) else v for k, v in row.items()}
            )
        text = io.StringIO()
        writer = csv.DictWriter(text, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
        return text.getvalue()

    def to_latex(self) -> str:
        """The printed table as a ``tabular`` that needs no package. Its notes stand below it."""
        heading, *rows = self.table()
        spellings = [latex_text if name in _WORDS else latex_number for name in heading]
        columns = "".join("l" if name in _WORDS else "r" for name in heading)
        below = rf"\multicolumn{{{len(heading)}}}{{p{{32em}}}}"
        lines = [f"% {line}" for line in self.caption.splitlines()]
        lines += rf"\begin{{tabular}}{{{columns}}} \hline", " & ".join(heading) + r" \\ \hline"
        lines += [" & ".join(map(operator.call, spellings, row)) + r" \\" for row in rows]
        lines[-1] += r" \hline"
        lines += [rf"{below}{{\footnotesize {latex_text(note)}}} \\" for note in self._footnotes]
        return "\n".join([*lines, "\\end{tabular}\n"])

    @cached_property
    def _marks(self) -> dict[str | None, str]:
        """Rows with the same note share its mark."""
        notes = dict.fromkeys(candidate.note for candidate in self if candidate.note)
        return {note: f"({number})" for number, note in enumerate(notes, 1)}

    @property
    def _footnotes(self) -> list[str]:
        return [f"{mark} {note}" for note, mark in self._marks.items()]

    @property
    def _costs(self) -> list[Cost]:
        return [candidate.cost for candidate in self if candidate.cost]

    def _printed(self, c: Candidate, least: int) -> dict[str, str]:
        """The cells that the row has, by their columns."""
        cells = {
            "ordering": c.name,
            "order": str(c.order),
            "backend": c.backend,
            "width": show_count(c.tree.width),
            "fill": show_count(c.tree.fill_count),
            "bags": show_count(len(c.tree.bags)),
            "cells": None if c.cells is None else "yes" if c.cells else "no",
            "seconds": f"{c.seconds:.3f}",
            "bound": None if c.bound is None else _outwards(c.bound, self.sense),
            "gap": None if c.gap is None else f"{c.gap:.1e}",
            "solve seconds": None if c.solve_seconds is None else f"{c.solve_seconds:.2f}",
            "note": self._marks.get(c.note),
        }
        if c.cost is not None:
            cells |= {
                "blocks": show_count(sum(c.cost.blocks.values())),
                "largest block": show_count(c.cost.largest_block),
                "largest table": show_rows(c.cost.tables.largest) if c.cost.tables else None,
                "cost": f"{c.work / least:.2f}" if c.work < 1000 * least else "> 1000",
                "memory": show_bytes(c.cost.memory),
            }
        return {name: cell for name, cell in cells.items() if cell is not None}

    def _repr_html_(self) -> str:
        heading, *rows = self.table()
        caption = " ".join([self.caption, *self._footnotes])
        return html_table(caption, [list(map(html.escape, row)) for row in rows], heading)

    def __repr__(self) -> str:
        rows = self.table()
        first, *rest = (max(map(len, column)) for column in zip(*rows, strict=True))
        lines = ["  ".join([row[0].ljust(first), *map(str.rjust, row[1:], rest)]) for row in rows]
        return "\n".join([*map(str.rstrip, lines), *self._footnotes, self.caption])


def _outwards(bound: float, sense: str | None) -> str:
    """Still a bound.

    >>> _outwards(2 / 3, "min"), _outwards(-2e-9 / 3, "max")
    ('0.6666666', '-6.666666e-10')
    """
    context = Context(_BOUND_DIGITS, ROUND_FLOOR if sense == "min" else ROUND_CEILING)
    return f"{context.plus(Decimal(bound)):g}"
