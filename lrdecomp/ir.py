"""The clique-tree IR: a lifted problem laid out on a clique tree. It knows no solver."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from lrdecomp.decomposition import CliqueTree
from lrdecomp.documents import check_format, fields, items, string
from lrdecomp.errors import InputError
from lrdecomp.exact.facts import Definition
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.lifting.encoding import LIFTED_KEYS, decode_lifted, encode_lifted
from lrdecomp.lifting.lifted import LiftedProblem
from lrdecomp.saving import dump_json
from lrdecomp.textfiles import parse_json

IR_FORMAT = "lrdecomp-ir"


@dataclass(frozen=True, slots=True)
class Bag:
    """The variables of one bag, and the parts of the problem that are assigned to it."""

    variables: tuple[str, ...]
    objective: tuple[Polynomial, ...]
    definitions: tuple[Definition, ...]
    equalities: tuple[Polynomial, ...]
    inequalities: tuple[Polynomial, ...]

    def statements(self) -> list[str]:
        """What the bag holds, a line each."""
        return [
            *(f"objective {term}" for term in self.objective),
            *map(str, self.definitions),
            *(f"{h} == 0" for h in self.equalities),
            *(f"{g} >= 0" for g in self.inequalities),
        ]

    def __str__(self) -> str:
        return "\n  ".join(["{" + ", ".join(self.variables) + "}", *self.statements()])


@dataclass(frozen=True, repr=False, eq=False)
class CliqueTreeIR:
    """A lifted problem, laid out on a clique tree. It holds no order, and nothing of a solver.

    Attributes
    ----------
    lifted
        Variables with ranges; definitions, terms of the objective and constraints, each in a few
        variables.
    tree
        A tree decomposition of that problem's sparsity graph. It is validated.
    """

    lifted: LiftedProblem
    tree: CliqueTree

    def __post_init__(self) -> None:
        if self.tree.graph != self.lifted.graph:
            self.tree.validate(self.lifted.graph)

    @property
    def width(self) -> int:
        """Of the tree."""
        return self.tree.width

    @cached_property
    def bags(self) -> tuple[Bag, ...]:
        """The bags, numbered as in the tree. A part goes to the highest that can hold it."""
        return tuple(
            Bag(self.tree.sorted_bag(bag), *(tuple(by_bag.get(bag, ())) for by_bag in self._held))
            for bag in range(len(self.tree.bags))
        )

    @property
    def spanning(self) -> tuple[tuple[Polynomial, ...], tuple[Polynomial, ...]]:
        """The equalities and the inequalities that no bag holds, where ``lifted.rows_span``."""
        return tuple(self._held[2].get(None, ())), tuple(self._held[3].get(None, ()))

    @cached_property
    def _held(self) -> list[defaultdict[int | None, list[Any]]]:
        lifted, tree = self.lifted, self.tree
        held: list[defaultdict[int | None, list[Any]]] = [defaultdict(list) for _ in range(4)]
        kinds: list[tuple[Polynomial | Definition, ...]]
        kinds = [lifted.objective, lifted.definitions, lifted.equalities, lifted.inequalities]
        for kind, parts in enumerate(kinds):
            for part in parts:
                scope = part.scope if isinstance(part, Definition) else part.variables
                try:
                    held[kind][tree.bag_holding(scope)].append(part)
                except InputError:
                    if not lifted.rows_span:
                        raise
                    held[kind][None].append(part)
        return held

    def to_json(self) -> str:
        """The IR as versioned JSON. Every number is kept exactly.

        Domains need version 2; functions, or a variable with no range, version 3; and rows that
        span bags, version 4.
        """
        bags = [
            {"variables": bag.variables, "parent": parent}
            for bag, parent in zip(self.bags, self.tree.parents, strict=True)
        ]
        content = {**encode_lifted(self.lifted), "ordering": self.tree.ordering, "bags": bags}
        is_general = self.lifted.has_functions or not self.lifted.is_bounded
        version = 3 if is_general else 2 if self.lifted.domains else 1
        return dump_json(IR_FORMAT, 4 if self.lifted.rows_span else version, content)

    @staticmethod
    def from_json(text: str) -> CliqueTreeIR:
        """The inverse of ``to_json``. The tree is validated."""
        return CliqueTreeIR.from_dict(parse_json(text))

    @staticmethod
    def from_dict(data: object) -> CliqueTreeIR:
        """``from_json``, after parsing."""
        check_format(data, IR_FORMAT, 4)
        keys = ("format", "version", *LIFTED_KEYS, "ordering", "bags")
        content = fields(data, "IR", keys, ["lifting", "domains", "rows_span"])
        lifted = decode_lifted(content)
        bags = [
            fields(bag, f"bags[{i}]", ("variables", "parent"))
            for i, bag in enumerate(items(content["bags"], "bags"))
        ]
        tree = CliqueTree.from_bags(
            lifted.graph,
            [items(bag["variables"], f"bags[{i}].variables") for i, bag in enumerate(bags)],
            [bag["parent"] for bag in bags],
            string(content["ordering"], "ordering"),
        )
        return CliqueTreeIR(lifted, tree)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, CliqueTreeIR):
            return NotImplemented
        return (self.lifted, self.tree) == (other.lifted, other.tree)

    def __repr__(self) -> str:
        return (
            f"<CliqueTreeIR: {len(self.lifted.ranges)} variables in {len(self.tree.bags)} bags, "
            f"width {self.width}, ordering {self.tree.ordering}>"
        )

    def _repr_html_(self) -> str:
        return self.tree._repr_html_()

    def __str__(self) -> str:
        return f"{self.lifted!r}\n{self.tree}"
