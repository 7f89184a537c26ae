"""The moments at one bag, in the problem's own names and units."""

from __future__ import annotations

import html
from collections.abc import Callable
from dataclasses import dataclass

from lrdecomp.arrays import Floats
from lrdecomp.display import html_table
from lrdecomp.exact.sparse import Polynomial
from lrdecomp.relaxation.functional import Functional, named_monomials
from lrdecomp.relaxation.monomials import count_monomials, monomials
from lrdecomp.workbench.ranks import rank_of, scaled_matrix, truncation_ranks

_SHOWN_ROWS = 10


@dataclass(frozen=True, eq=False, repr=False)
class Moments:
    """The measure that holds a bag. ``moments["x1*x2"]`` is L of that polynomial.

    These are a solver's numbers, and are not certified.

    Attributes
    ----------
    bags, variables
        The numbers of the bags that the measure covers, and the variables that it lives on.
    rows
        The monomials of the full basis, as text.
    matrix
        L(row·column), in the problem's units.
    ranks
        The numerical ranks of its truncations M_0, M_1 and so on, up to the whole.
    separator, separator_ranks
        The variables that it shares with its parent, and the same ranks on them alone.
    apply
        L itself, on a polynomial as text. Indexing calls it.
    """

    bags: tuple[int, ...]
    variables: tuple[str, ...]
    rows: tuple[str, ...]
    matrix: Floats
    ranks: tuple[int, ...]
    separator: tuple[str, ...]
    separator_ranks: tuple[int, ...]
    apply: Callable[[str], float]

    def __getitem__(self, polynomial: str) -> float:
        return self.apply(polynomial)

    def _caption(self) -> str:
        caption = f"moments on {{{', '.join(self.variables)}}}, of ranks {list(self.ranks)}"
        shared = f"; on {{{', '.join(self.separator)}}}, {list(self.separator_ranks)}"
        cut = f"; {_SHOWN_ROWS} of {len(self.rows)} rows" * (len(self.rows) > _SHOWN_ROWS)
        return caption + shared * bool(self.separator) + cut

    def _table(self) -> list[list[str]]:
        names, corner = self.rows[:_SHOWN_ROWS], self.matrix[:_SHOWN_ROWS, :_SHOWN_ROWS]
        rows = zip(names, corner.tolist(), strict=True)
        return [["", *names], *([name, *map("{:.4g}".format, row)] for name, row in rows)]

    def _repr_html_(self) -> str:
        heading, *rows = self._table()
        return html_table(self._caption(), [[*map(html.escape, row)] for row in rows], heading)

    def __str__(self) -> str:
        table = self._table()
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        return "\n".join([self._caption(), *("  ".join(map(str.rjust, r, widths)) for r in table)])

    def __repr__(self) -> str:
        return f"<Moments: {len(self.rows)} rows, of ranks {list(self.ranks)}>"


def moments_at(functional: Functional, y: Floats, bag: int) -> Moments:
    measure = functional.at(bag)
    node, basis, order = measure.node, measure.basis, functional.program.cost.order
    whole = scaled_matrix(measure, y, basis)

    def matrix_of(polynomials: list[Polynomial]) -> Floats:
        coordinates = measure.coordinates(polynomials, basis)
        return coordinates @ whole @ coordinates.T

    scaled = {name: _scaled_variable(functional, name) for name in node.separator}
    shared = named_monomials(node.separator, monomials([len(scaled)], (order,)))
    on_separator = matrix_of([Polynomial({m: 1}).substitute(scaled) for m in shared])
    sizes = (count_monomials([len(scaled)], (t,)) for t in range(order + 1))
    return Moments(
        node.bags,
        node.variables,
        tuple(map(str, measure.rows)),
        matrix_of(measure.rows),
        truncation_ranks(measure, y),
        node.separator,
        tuple(rank_of(on_separator[:size, :size]) for size in sizes),
        lambda text: float(functional.row(text, measure) @ y),
    )


def _scaled_variable(functional: Functional, name: str) -> Polynomial:
    shift, slope, denominator = functional.maps[name]
    return Polynomial({((name, 1),): denominator, (): -shift}, slope)
