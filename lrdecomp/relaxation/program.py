"""The conic program that every backend receives, and the solution that it hands back.

A backend that uses ``flatten``, or ``Block.matrices`` and ``Block.adjoint``, works in any basis and
on any relaxation. It may hand a program on to another backend. Only one that reads exponents has to
know ``Family.chebyshev``, under which a term of a weight may be listed several times.

A search on cells gives one program for each piece, whose ``cost.relaxation`` is ``"cells"``:

- A node is a stage. Its parent is the stage before, and its rows tie the two. Their multipliers are
  the value functions, from which the bound is proved.
- Its moments are the mass; a moment matrix of the state for each control, weighted by that
  control's chance; and two matrices that are dual to the limits on a value function's curvature.
  The first exponent of a moment is the number of its matrix, from 1. The others are powers of the
  state.
- Its blocks are each control's matrix; then, of size 1, the state's ranges under each control; then
  the two other matrices.

The moments choose the next cuts and splits, so a backend that returns none gets valid bounds and a
slow search.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from lrdecomp.arrays import Floats, Integers
from lrdecomp.relaxation.cost import Cost
from lrdecomp.relaxation.monomials import Stack
from lrdecomp.relaxation.plan import Plan, link_flags
from lrdecomp.relaxation.shape import Localizer

_ALL = slice(None)


@dataclass(frozen=True, eq=False, repr=False)
class Block:
    """One PSD block at every node of a family: the matrix L(weight · basis · basisᵀ).

    Attributes
    ----------
    localizer
        What the weight is: 1, a product of ranges, or inequalities.
    basis
        Exponents, of shape (size, variables).
    weight
        Its exponents, and its coefficients at each node.
    positions
        (terms, size, size): the moment that each term of the weight reads in each entry.
    moment_count
        Of a node.
    """

    localizer: Localizer
    basis: Integers
    weight: Stack
    positions: Integers
    moment_count: int

    @property
    def size(self) -> int:
        """The number of its rows."""
        return len(self.basis)

    def __repr__(self) -> str:
        return f"<Block: size {self.size}, with a weight of {len(self.positions)} terms>"

    def matrices(self, moments: Floats, members: Integers | slice = _ALL) -> Floats:
        """From moments (nodes, m) to blocks (nodes, size, size), at some members of the family."""
        weights = self.weight.coefficients[members]
        return np.einsum("nt,ntij->nij", weights, moments[:, self.positions])

    def adjoint(self, grams: Floats, members: Integers | slice = _ALL) -> Floats:
        """From Gram matrices to the coefficients (nodes, m) of weight · basisᵀ · Gram · basis."""
        weighted = self.weight.coefficients[members, :, None, None] * grams[:, None]
        if self.size == 1:  # there are many such blocks, and a sparse matrix is slow to set up
            total = np.zeros((self.moment_count, len(grams)))
            np.add.at(total, self.positions.ravel(), weighted[:, :, 0, 0].T)
            return total.T
        return weighted.reshape(len(grams), -1) @ self._gather

    @cached_property
    def _gather(self) -> scipy.sparse.csr_array:
        count = self.positions.size
        entries = (np.ones(count), self.positions.ravel(), np.arange(count + 1))
        return scipy.sparse.csr_array(entries, shape=(count, self.moment_count))


@dataclass(frozen=True, eq=False, repr=False)
class Family:
    """The nodes of one shape. They share every index pattern, so they are treated as a batch.

    Attributes
    ----------
    nodes
        Their numbers in the plan.
    monomials
        (m, variables): the exponents of the moments, the constant first.
    columns
        (nodes, m): where those moments are in y.
    blocks
        The moment matrix comes first.
    chebyshev
        One flag for each variable. An exponent e of a flagged variable u means the Chebyshev
        polynomial T_e(u), and not u^e: in the moments, in the bases and the weights of the blocks,
        and in the multipliers q of the rows L(q·h) = 0. The residual of a bound is measured in this
        basis. The rows that tie two nodes have their own flags, ``ConicProgram.link_chebyshev``.
    """

    nodes: Integers
    monomials: Integers
    columns: Integers
    blocks: tuple[Block, ...]
    chebyshev: tuple[bool, ...] = ()

    def __post_init__(self) -> None:
        if not self.chebyshev:
            object.__setattr__(self, "chebyshev", (False,) * self.monomials.shape[1])

    def __repr__(self) -> str:
        sizes = f"{len(self.monomials)} moments and {len(self.blocks)} blocks"
        return f"<Family: {len(self.nodes)} nodes, each with {sizes}>"


@dataclass(frozen=True, eq=False, repr=False)
class ConicProgram:
    """A relaxation, in variables that are scaled onto [−1, 1].

    Each node of the tree has its own vector of moments, and y is all of them in a row. The program
    is to minimise objective·y such that equalities·y = 0, y[masses] = 1, and every block is PSD.

    Attributes
    ----------
    plan
        The tree of nodes, with the variables of each.
    cost
        Its sizes.
    families
        The nodes by shape, with their blocks.
    column_offsets
        Node b owns ``y[column_offsets[b] : column_offsets[b + 1]]``.
    row_offsets
        Likewise for rows: a node's own equalities, then those that tie it to its parent.
    objective, exponent
        ``sign`` times the user's objective is 2^exponent times objective·y.
    equalities
        A sparse matrix.
    row_errors
        Bounds on the size of row·y at the moments of a feasible point, since the rows are rounded.
    spanning
        The rows that span bags come after those of the nodes. Each was divided by 2 to this power.
        The last ``one_sided`` of them say row·y ≥ 0. Only a backend that ``spans_bags`` gets any.
    """

    plan: Plan
    cost: Cost
    families: tuple[Family, ...]
    column_offsets: Integers
    row_offsets: Integers
    objective: Floats
    exponent: int
    equalities: scipy.sparse.csr_array
    row_errors: Floats
    spanning: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        # The bound is certified against these arrays, so a backend must not change them.
        self.equalities.sum_duplicates()
        arrays: list[Any] = [self.objective, self.row_errors, self.equalities.data]
        for family in self.families:
            arrays.append(family.columns)
            arrays += [a for b in family.blocks for a in (b.weight.coefficients, b.positions)]
        for array in arrays:
            array.flags.writeable = False

    @property
    def masses(self) -> Integers:
        """The positions in y of the constant moments."""
        return self.column_offsets[:-1]

    @property
    def one_sided(self) -> int:
        """How many rows at the end of ``equalities`` are inequalities."""
        return len(self.plan.inequalities) if self.spanning else 0

    @property
    def sign(self) -> int:
        """1 for a minimum, and −1 for a maximum."""
        return self.plan.ir.lifted.sign

    @cached_property
    def link_chebyshev(self) -> list[tuple[bool, ...]]:
        """For each node, a flag for each variable s of its separator, as in ``Family.chebyshev``.

        The rows that tie it to its parent hold T_e(s) if both nodes have s as a flagged variable,
        and otherwise s^e. So a variable that is substituted away is never flagged.
        """
        flags = {int(node): family.chebyshev for family in self.families for node in family.nodes}
        return link_flags(self.plan, [flags[node] for node in range(len(flags))])

    def __repr__(self) -> str:
        cost = self.cost
        return (
            f"<ConicProgram: {cost.label}, {len(self.masses)} "
            f"measures, {cost.moments} moments, blocks of size up to {cost.largest_block}>"
        )

    def __str__(self) -> str:
        return str(self.cost)


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """What a backend found. It is not trusted: any numbers here lead to a valid bound.

    Attributes
    ----------
    moments
        y.
    multipliers
        One for each row of the equalities.
    grams
        ``grams[family][block]`` has shape (nodes, size, size). At the optimum, on all but the
        masses, objective = equalitiesᵀ·multipliers + Σ block.adjoint(gram).
    status
        The solver's opinion: ``"solved"``, ``"almost"``, ``"stalled"``, ``"stopped"`` or
        ``"infeasible"``.
    iterations
        How many it took.
    accuracy
        How far below the program's optimum it thinks that its dual objective may be.
    """

    moments: Floats
    multipliers: Floats
    grams: list[list[Floats]]
    status: str = "solved"
    iterations: int = 0
    accuracy: float = math.inf

    def __repr__(self) -> str:
        return f"<Solution: {self.status} after {self.iterations} iterations, not certified>"
