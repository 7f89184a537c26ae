"""The proof of a relaxation's bound, as polynomials."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from lrdecomp.certificates.bound import DualBound, rigorous_bound
from lrdecomp.exact.integers import power_of_two
from lrdecomp.exact.interval import float_below
from lrdecomp.exact.printing import show
from lrdecomp.latex import latex_text
from lrdecomp.relaxation.functional import Functional, LocalMeasure
from lrdecomp.workbench.identity import Identities, LocalIdentity
from lrdecomp.workbench.written import (
    PRINTING_ERROR,
    Written,
    decimal_latex,
    import_sympy,
    product_of,
)


@dataclass(frozen=True, eq=False, repr=False)
class BagProof:
    """One measure's part: objective + Σ received − sent = constant + Σ σ·g + Σ τ·h.

    Each polynomial prints as text, and has ``to_latex()`` and ``to_sympy()``.

    Attributes
    ----------
    bags
        The numbers of the bags that the measure covers.
    objective
        Its part of f, or for a maximum of −f. Rows that span bags are among the root's g and h,
        and their terms are moved to its part from those of the others.
    received, sent
        The polynomials on the separators: those of its children, by their first bags, and its own.
        They cancel over the tree.
    sigmas
        Pairs (σ, g): a sum of squares, and its weight, which is not negative where x is feasible.
    taus
        Pairs (τ, h): any polynomial, and an equality or a definition, which is zero there.
    constant, residual
        The two sides differ by no more than the residual on the box.
    """

    bags: tuple[int, ...]
    objective: Written
    received: dict[int, Written]
    sent: Written
    sigmas: tuple[tuple[Written, Written], ...]
    taus: tuple[tuple[Written, Written], ...]
    constant: float
    residual: float

    def to_sympy(self) -> Any:
        """Σ σ·g + Σ τ·h."""
        pairs = (*self.sigmas, *self.taus)
        return import_sympy().Add(*(a.to_sympy() * b.to_sympy() for a, b in pairs))

    def to_latex(self) -> str:
        """Paragraphs, whose formulas break across lines. They need no package."""
        rows = [
            rf"\hangindent=2em ${symbol} = {polynomial.to_latex()}$\par"
            for _, symbol, polynomial in self._rows()
        ]
        heading = rf"\medskip\textbf{{{self._title}}}: constant ${_latex(self.constant)}$"
        heading += rf", residual ${_latex(self.residual)}$\par"
        return "\n".join([r"{\raggedright", heading, *rows, "}"])

    @property
    def _title(self) -> str:
        return f"bag{'s' * (len(self.bags) > 1)} {', '.join(map(str, self.bags))}"

    def _rows(self) -> Iterator[tuple[str, str, Written]]:
        """The name of each polynomial, as text and as LaTeX."""
        named = [("objective", r"\mbox{objective}", self.objective)]
        named += [(f"from {b}", rf"\mbox{{from {b}}}", m) for b, m in self.received.items()]
        yield from (row for row in (*named, ("sent", r"\mbox{sent}", self.sent)) if row[2])
        for letters, pairs in ((("sigma", "g"), self.sigmas), (("tau", "h"), self.taus)):
            for number, (multiplier, fact) in enumerate(pairs):
                yield f"{letters[1]}{number}", f"{letters[1]}_{{{number}}}", fact
                yield f"{letters[0]}{number}", rf"\{letters[0]}_{{{number}}}", multiplier

    def __str__(self) -> str:
        heading = f"{self._title}: constant {self.constant!r}, residual {self.residual!r}"
        return "\n".join([heading, *(f"  {name:9} = {p}" for name, _, p in self._rows())])

    def __repr__(self) -> str:
        return f"<BagProof: {self._title}, {len(self.sigmas)} sigmas, {len(self.taus)} taus>"


class SumOfSquares:
    """The identity f − bound = Σ σ·g + Σ τ·h, in the problem's variables and the lifted ones.

    For a maximum the left side is bound − f. For an infeasible problem it is −bound, which is
    negative. Iterate over it for each measure's ``BagProof``, or index it by a bag.

    Attributes
    ----------
    bound
        The result's ``relaxation_bound``.
    """

    def __init__(
        self, functional: Functional, dual: DualBound, bound: float | None, digits: int
    ) -> None:
        """With no ``bound``, the identity's own is taken."""
        program, self._functional = dual.program, functional
        self._sign, proved = program.sign, dual.value
        if dual.proves_infeasibility():
            scaled = rigorous_bound(program, 0 * program.objective, dual.multipliers, dual.factors)
            self._sign, proved, bound = 0, Fraction(scaled) * power_of_two(program.exponent), None
        self._own = (self._sign or 1) * float_below(proved)
        self.bound = self._own if bound is None else bound
        self._identities = Identities(functional, dual, self._sign, digits)
        self._found: dict[int, LocalIdentity] = {}

    @cached_property
    def residual(self) -> float:
        """The two sides differ by no more, anywhere in the ranges of all the variables."""
        parts = [*map(self._identity, self._functional.measures)]
        bound = (self._sign or 1) * Fraction(self.bound) if math.isfinite(self.bound) else None
        if bound is None:
            return math.inf
        offset = abs(sum(part.constant for part in parts) - bound) + PRINTING_ERROR * abs(bound)
        return _rounded_up(offset + sum(part.residual for part in parts))

    def __getitem__(self, bag: int) -> BagProof:
        return self._part(self._functional.at(bag))

    def __iter__(self) -> Iterator[BagProof]:
        return map(self._part, self._functional.measures)

    def __len__(self) -> int:
        return len(self._functional.measures)

    def to_sympy(self) -> Any:
        """Σ σ·g + Σ τ·h, unexpanded and exact. Each variable is ``Symbol(name)``."""
        return import_sympy().Add(*(part.to_sympy() for part in self))

    def to_latex(self) -> str:
        """Paragraphs for the body of a document. They need no package."""
        claim = rf"{self._left(_latex)} = \sum \sigma\,g + \sum \tau\,h"
        lifted = self._functional.program.plan.ir.lifted
        objective = Written(tuple((term,) for term in lifted.objective)).to_latex()
        heading = rf"${claim}$, to within ${_latex(self.residual)}$, where $f = {objective}$."
        notes = [rf"{latex_text(note)}\par" for note in self._notes()]
        return (
            "\n".join(
                [rf"{{\raggedright {heading}\par", *notes, "}", *map(BagProof.to_latex, self)]
            )
            + "\n"
        )

    def __str__(self) -> str:
        claim = f"{self._left(repr)} = sum of sigma*g + sum of tau*h, to within {self.residual!r}"
        return "\n\n".join(["\n".join([claim, *self._notes()]), *map(str, self)])

    def __repr__(self) -> str:
        return f"<SumOfSquares: {self._functional.program.cost.label}, {len(self)} measures>"

    def _left(self, spelt: Callable[[float], str]) -> str:
        if self._sign == 1:
            return f"f {'-+'[self.bound < 0]} {spelt(abs(self.bound))}"
        return f"{spelt(self.bound)} - f" if self._sign else spelt(-self.bound)

    def _notes(self) -> Iterator[str]:
        yield f"By {self._functional.program.cost.label}, on the whole box."
        if self._own != self.bound:
            yield (
                f"That alone proves {self._own!r}. The search has gone further, and the residual "
                "covers the difference; name a relaxation, so that one identity is the whole proof."
            )

    def _identity(self, measure: LocalMeasure) -> LocalIdentity:
        if measure.number not in self._found:
            self._found[measure.number] = self._identities.at(measure)
        return self._found[measure.number]

    def _part(self, measure: LocalMeasure) -> BagProof:
        found = self._identity(measure)
        return BagProof(
            measure.node.bags,
            product_of(found.objective),
            {bag: product_of(message) for bag, message in found.received.items()},
            product_of(found.sent),
            tuple((Written(tuple((p, p) for p in ps)), product_of(*g)) for ps, g in found.sigmas),
            tuple((product_of(tau), product_of(h)) for tau, h in found.taus),
            float_below(found.constant),
            _rounded_up(found.residual + PRINTING_ERROR * abs(found.constant)),
        )


def _rounded_up(number: Fraction) -> float:
    """To two digits. The factor is more than rounding to the nearest can take off."""
    return float(show(number * Fraction(106, 100), 2))


def _latex(number: float) -> str:
    return decimal_latex(Fraction(number)) if math.isfinite(number) else r"\infty"
