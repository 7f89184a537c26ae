"""The tree, cut into paths, and its nodes, sorted into batches.

Each node continues the path of its largest subtree, so a leaf is at most log₂(nodes) paths below
the root. The paths at one depth make a level. Along a path the equalities couple only neighbours,
so numbering a level's rows path by path, from the leaf end, gives a banded system.
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import scipy

from lrdecomp.arrays import Floats, Integers
from lrdecomp.deadline import checkpoint
from lrdecomp.relaxation.monomials import evaluate
from lrdecomp.relaxation.program import ConicProgram, Family
from lrdecomp.relaxation.shape import Shape

from .cones import Cone, cones_of
from .term_cones import term_cones
from .unisolvent import unisolvent_points

_LARGE_NODE = 200
"""In moments. A larger node takes so long that the time limit is checked at each."""
_BATCH_MOMENTS = 40_000
"""The moments of one batch: enough to hide Python's overhead, and to keep temporaries small."""


@dataclass(frozen=True, eq=False)
class Batch:
    """Nodes of one family and one level, with as many rows each."""

    family: int
    members: Integers
    """Their places in the family."""
    cones: list[Cone]
    vandermonde: Floats | None
    """(m, points): moments = vandermonde · weights on the points. None if they are the same."""
    columns: Integers
    """(nodes, m)"""
    rows: Integers
    """(nodes, q): the link from the path's previous node, the local rows, the link upwards."""
    local: slice
    constraints: Floats
    """(nodes, points, q): those rows, acting on weights."""


@dataclass(frozen=True, eq=False)
class Joint:
    """The links from the tops of some paths to their parents, all in one batch."""

    batch: int
    parents: Integers
    """Their places in that batch."""
    rows: Integers
    """(links, u)"""
    constraints: Floats
    """(links, points, u): the parents' side."""


@dataclass(frozen=True, eq=False)
class Level:
    rows: slice
    batches: list[int]
    joints: list[Joint]
    upward: scipy.sparse.csr_array
    """The part of this level's rows that reads the moments of the level above."""


class Layout:
    """``equalities`` · y = ``right`` holds the program's rows, and one for each mass, in order."""

    def __init__(self, program: ConicProgram) -> None:
        self.program, nodes = program, program.plan.nodes
        self.high_degree = any(any(family.chebyshev) for family in program.families)
        self._parents = [node.parent for node in nodes]
        self._previous, depths, order = _paths(self._parents)
        links = program.plan.link_counts(program.cost.order)
        self._links, counts = np.array(links), np.diff(program.row_offsets) + 1
        self._stops = np.empty_like(counts)
        self._stops[order] = np.cumsum(counts[order])
        self.mass_rows = self._stops - counts
        self.program_rows = np.arange(program.row_offsets[-1]) + np.repeat(
            self.mass_rows + 1 - program.row_offsets[:-1], counts - 1
        )
        given = program.equalities.tocoo()
        rows = np.concatenate([self.program_rows[given.row], self.mass_rows])
        self.equalities = scipy.sparse.csr_array(
            (
                np.append(given.data, np.ones(len(nodes))),
                (rows, np.append(given.col, program.masses)),
            ),
            shape=(counts.sum(), len(program.objective)),
        )
        self.right = np.zeros(counts.sum())
        self.right[self.mass_rows] = 1
        self._by_column = self.equalities.tocsc()

        self.batches: list[Batch] = []
        self._places: dict[int, tuple[int, int]] = {}
        for number in range(len(program.families)):
            self._add_batches(number, depths)
        self.levels = [
            self._level(np.flatnonzero(depths == d)) for d in range(depths.max(), -1, -1)
        ]

    def _add_batches(self, number: int, depths: Integers) -> None:
        family = self.program.families[number]
        cones, vandermonde = self._cones(family)
        nodes, previous = family.nodes, self._previous[family.nodes]
        below = np.where(previous < 0, 0, self._links[previous])
        keys = np.column_stack([depths[nodes], below, self._links[nodes]])
        for key in np.unique(keys, axis=0):
            alike = np.flatnonzero((keys == key).all(axis=1))
            count = math.ceil(len(alike) * len(family.monomials) / _BATCH_MOMENTS)
            for members in np.array_split(alike, min(count, len(alike))):
                chosen = nodes[members]
                own = self._stops[chosen[0]] - self.mass_rows[chosen[0]]
                rows = self.mass_rows[chosen, None] + np.arange(-key[1], own)
                columns, local = family.columns[members], slice(key[1], key[1] + own - key[2])
                constraints = _on_points(vandermonde, self._dense(columns, rows))
                self._places |= {n: (len(self.batches), i) for i, n in enumerate(chosen.tolist())}
                self.batches.append(
                    Batch(number, members, cones, vandermonde, columns, rows, local, constraints)
                )

    def _cones(self, family: Family) -> tuple[list[Cone], Floats | None]:
        if self.program.plan.terms is not None:
            return term_cones(family), None
        profile = self.program.plan.nodes[family.nodes[0]].profile
        points = unisolvent_points(Shape.of(profile, self.program.cost.order))
        vandermonde = evaluate(family.monomials, points, family.chebyshev).T.copy()
        return cones_of(family, points), vandermonde

    def _dense(self, columns: Integers, rows: Integers) -> Floats:
        """The equalities on each node's columns and run of rows, shape (nodes, m, q)."""
        entries = self._by_column[:, columns.ravel()].tocoo()
        node, column = np.divmod(entries.col, columns.shape[1])
        row = entries.row - rows[node, 0]
        inside = (row >= 0) & (row < rows.shape[1])
        dense = np.zeros((*columns.shape, rows.shape[1]))
        dense[node[inside], column[inside], row[inside]] = entries.data[inside]
        return dense

    def _level(self, nodes: Integers) -> Level:
        rows = slice(self.mass_rows[nodes].min(), self._stops[nodes].max())
        tops = defaultdict(list)
        for node in nodes.tolist():
            parent = self._parents[node]
            if parent is not None and self._previous[parent] != node and self._links[node]:
                number, place = self._places[parent]
                tops[number, self._links[node]].append((node, place))
        joints = []
        for (number, size), pairs in tops.items():
            (children, places), batch = np.array(pairs).T, self.batches[number]
            links = self._stops[children, None] + np.arange(-size, 0)
            constraints = _on_points(batch.vandermonde, self._dense(batch.columns[places], links))
            joints.append(Joint(number, places, links, constraints))
        batches = sorted({self._places[node][0] for node in nodes.tolist()})
        outside = np.ones(len(self.program.objective))
        for number in batches:
            outside[self.batches[number].columns] = 0
        upward = self.equalities[rows] @ scipy.sparse.diags_array(outside)
        upward.eliminate_zeros()
        return Level(rows, batches, joints, upward)


def _on_points(vandermonde: Floats | None, rows: Floats) -> Floats:
    """``rows`` (nodes, m, q) as they act on weights. Large nodes take long, so go one by one."""
    if vandermonde is None:
        return rows
    if len(vandermonde) < _LARGE_NODE:
        return vandermonde.T @ rows
    for node in rows:
        checkpoint()
        node[...] = vandermonde.T @ node
    return rows


def _paths(parents: list[int | None]) -> tuple[Integers, Integers, Integers]:
    """For each node, the child on its path (or −1) and its path's depth; and the order of rows."""
    count = len(parents)
    weights, previous = [1] * count, [-1] * count
    for node in reversed(range(count)):
        if (parent := parents[node]) is not None:
            weights[parent] += weights[node]
            if previous[parent] < 0 or weights[node] > weights[previous[parent]]:
                previous[parent] = node
    depths, tops = [0] * count, list(range(count))
    for node, parent in enumerate(parents):
        if parent is not None:
            continues = previous[parent] == node
            depths[node] = depths[parent] + (not continues)
            tops[node] = tops[parent] if continues else node
    order = np.lexsort((-np.arange(count), np.array(tops), -np.array(depths)))
    return np.array(previous), np.array(depths), order
