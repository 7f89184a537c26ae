"""The treewidth of G_{r,n}, proved for given r and n by checking a witness of each bound."""

from __future__ import annotations

from dataclasses import dataclass

from lrdecomp.decomposition.graphs.lifted_graph import LiftedShape
from lrdecomp.decomposition.orderings.registry import decompose
from lrdecomp.decomposition.trees.clique_tree import CliqueTree
from lrdecomp.decomposition.trees.elimination import MAX_BAG_ENTRIES
from lrdecomp.decomposition.trees.printing import MAX_ROWS, format_vertices
from lrdecomp.decomposition.treewidth.minors import check_clique_minor
from lrdecomp.errors import CheckError, TooLargeError


@dataclass(frozen=True, repr=False)
class TreewidthProof:
    """Two witnesses that fix the treewidth of G_{r,n}, as ``check_treewidth`` returns them.

    Attributes
    ----------
    rank
        The number of terms, r.
    n
        The number of variables.
    tree
        A tree decomposition, which bounds the treewidth from above.
    minor
        The branch sets of a clique minor, which bounds it from below.
    """

    rank: int
    n: int
    tree: CliqueTree
    minor: tuple[frozenset[str], ...]

    @property
    def lower_bound(self) -> int:
        """The treewidth of the complete graph on the branch sets."""
        return len(self.minor) - 1

    @property
    def upper_bound(self) -> int:
        """The width of the tree."""
        return self.tree.width

    @property
    def width(self) -> int:
        """The treewidth, at which the two bounds meet."""
        return self.upper_bound

    def __str__(self) -> str:
        lines = [
            f"G_{{{self.rank},{self.n}}} has treewidth {self.width}",
            f"  at most {self.upper_bound}: the {self.tree.ordering} ordering gives "
            "a valid tree decomposition of that width",
            f"  at least {self.lower_bound}: it has a K_{len(self.minor)} minor, with branch sets",
        ]
        for branch in self.minor[:MAX_ROWS]:
            labels = sorted(branch, key=self.tree.graph.index.__getitem__)
            lines.append(f"    {format_vertices(labels)}")
        if len(self.minor) > MAX_ROWS:
            lines.append(f"    ... {len(self.minor) - MAX_ROWS:,} more")
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"TreewidthProof(rank={self.rank}, n={self.n}, width={self.width})"


def check_treewidth(rank: int, n: int) -> TreewidthProof:
    """Prove the treewidth of G_{r,n}, which comes out as min(n, r+1), in O(r·n·min(n, r)) time.

    A tree decomposition and a clique minor are both checked against the graph itself, and the
    bounds are read off them.

    Parameters
    ----------
    rank, n
        The numbers of terms and of variables.

    Examples
    --------
    >>> print(check_treewidth(rank=2, n=5))
    G_{2,5} has treewidth 3
      at most 3: the column ordering gives a valid tree decomposition of that width
      at least 3: it has a K_4 minor, with branch sets
        {t1_1, t1_2, x3, t1_3, t1_4, t1_5}
        {x1, t2_1}
        {x2}
        {t2_2, t2_3, t2_4, t2_5}
    """
    shape = LiftedShape.checked(rank, n)
    # There is at most one bag for each t. The formula only sizes the work; it proves nothing.
    entries = shape.rank * shape.n * (min(shape.n, shape.rank + 1) + 1)
    if entries > MAX_BAG_ENTRIES:
        raise TooLargeError(
            f"rank {shape.rank}, n {shape.n}: the bags would hold up to {entries:,} entries, "
            f"and the limit is {MAX_BAG_ENTRIES:,}"
        )
    graph = shape.graph()
    proof = TreewidthProof(shape.rank, shape.n, decompose(graph), _branch_sets(shape))
    proof.tree.validate(graph)
    check_clique_minor(graph, proof.minor)
    if proof.lower_bound != proof.upper_bound:
        raise CheckError(
            f"rank {rank}, n {n}: the witnesses leave the treewidth between "
            f"{proof.lower_bound} and {proof.upper_bound}"
        )
    return proof


def _branch_sets(shape: LiftedShape) -> tuple[frozenset[str], ...]:
    """A K_{n+1} minor when n ≤ r, and a K_{r+2} minor otherwise.

    Every row is a path that touches every x, so a row with an x of its own touches all other rows
    and all other x. Only the last few sets need more care.
    """
    labels, height = list(shape.vertices()), shape.rank + 1
    x, *rows = (labels[row::height] for row in range(height))
    if shape.n <= shape.rank:
        last = shape.n - 1
        branches = [[*rows[term], x[term]] for term in range(last)]
        branches += [rows[last], [x[last]]]
    else:
        # The triangle t_{r,1}, x_2, t_{r,2} lets the last row give three sets.
        branches = [[*row, x[term + 2]] for term, row in enumerate(rows[:-1])]
        branches += [[x[0], rows[-1][0]], [x[1]], rows[-1][1:]]
    return tuple(map(frozenset, branches))
