"""Where a monomial of a row that spans bags is read. A relaxation and its check must agree."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

from lrdecomp.errors import CheckError, brief
from lrdecomp.exact.metering import charge
from lrdecomp.exact.sparse import Monomial, Polynomial


class MonomialHolders:
    """For some variables, the first node that holds them all. A constant needs no node."""

    def __init__(self, nodes: Iterable[Sequence[str]]) -> None:
        self._holders: dict[str, set[int]] = {}
        for number, variables in enumerate(nodes):
            for name in variables:
                self._holders.setdefault(name, set()).add(number)

    def of(self, monomial: Monomial) -> int:
        if not (holders := [self._holders[v] for v, _ in monomial if v in self._holders]):
            return 0
        charge(sum(map(len, holders)))
        if not (common := set.intersection(*holders)):
            raise CheckError(f"no node holds {brief([name for name, _ in monomial])}")
        return min(common)

    def shares(self, polynomial: Polynomial) -> dict[int, Polynomial]:
        """Its terms, by their nodes. A node that has none is left out."""
        terms = defaultdict[int, dict[Monomial, int]](dict)
        for monomial, numerator in polynomial.numerators.items():
            terms[self.of(monomial)][monomial] = numerator
        return {node: Polynomial(own, polynomial.denominator) for node, own in terms.items()}
