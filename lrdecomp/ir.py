"""The clique-tree IR: a lifted problem laid out on a clique tree. It knows no solver."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from lrdecomp.decomposition import CliqueTree, decompose
from lrdecomp.errors import InputError, brief
from lrdecomp.lifting.lift import lift
from lrdecomp.lifting.lifted import Definition, LiftedProblem
from lrdecomp.polynomials.sparse import Polynomial
from lrdecomp.problem import Problem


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


@dataclass(frozen=True, repr=False)
class CliqueTreeIR:
    """A lifted problem, and a tree decomposition of its sparsity graph."""

    lifted: LiftedProblem
    tree: CliqueTree

    def __post_init__(self) -> None:
        if self.tree.graph is not self.lifted.graph:
            self.tree.validate(self.lifted.graph)

    @property
    def width(self) -> int:
        return self.tree.width

    @cached_property
    def bags(self) -> tuple[Bag, ...]:
        """The bags, numbered as in the tree. Each part goes to one that holds its variables."""
        lifted, tree = self.lifted, self.tree
        held: list[list[tuple[Any, ...]]] = [[(), (), (), ()] for _ in tree.bags]
        kinds = (lifted.objective, lifted.definitions, lifted.equalities, lifted.inequalities)
        for kind, parts in enumerate(kinds):
            for part in parts:
                scope = part.scope if isinstance(part, Definition) else part.variables
                held[tree.bag_holding(scope)][kind] += (part,)
        position = {name: i for i, name in enumerate(lifted.ranges)}
        return tuple(
            Bag(tuple(sorted(map(str, bag), key=position.__getitem__)), *parts)
            for bag, parts in zip(tree.bags, held, strict=True)
        )

    def __repr__(self) -> str:
        return (
            f"<CliqueTreeIR: {len(self.lifted.ranges)} variables in {len(self.tree.bags)} bags, "
            f"width {self.width}, ordering {self.tree.ordering}>"
        )

    def __str__(self) -> str:
        return f"{self.lifted!r}\n{self.tree}"


def build_ir(problem: Problem | LiftedProblem, ordering: Any = "auto") -> CliqueTreeIR:
    """Lift a problem and decompose its sparsity graph. ``ordering`` is as for ``decompose``.

    >>> from lrdecomp import generate
    >>> build_ir(Problem(generate("opposed", rank=2, n=5)), ordering="column")
    <CliqueTreeIR: 15 variables in 10 bags, width 3, ordering column>
    """
    if not isinstance(problem, Problem | LiftedProblem):
        raise InputError(f"problem: expected a Problem, got {brief(problem)}")
    lifted = lift(problem) if isinstance(problem, Problem) else problem
    return CliqueTreeIR(lifted, decompose(lifted.graph, ordering))
