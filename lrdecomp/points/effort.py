"""The work of a search for a point, in predicted seconds. It is counted, so no load changes it."""

from __future__ import annotations


class Effort:
    """Each method counts one operation, from its size."""

    def __init__(self) -> None:
        self.seconds = 0.0

    def build(self, terms: int) -> None:
        """A model, from exact polynomials."""
        self.seconds += 1e-3 + 2e-5 * terms

    def evaluate(self, factors: int, tables: int = 1) -> None:
        """Polynomials or a gradient, in doubles."""
        self.seconds += 8e-5 * tables + 2e-8 * factors

    def evaluate_exactly(self, terms: int) -> None:
        self.seconds += 2e-4 + 3e-5 * terms

    def differentiate(self, factors: int) -> None:
        """Setting IPOPT up, with the Jacobian and the Hessian."""
        self.seconds += 5e-3 + 1e-5 * factors

    def iterate(self, entries: int, factors: int) -> None:
        """Once, by IPOPT: a matrix with so many entries is formed from the factors, and solved."""
        self.seconds += 4e-4 + 5e-7 * entries + 2e-8 * factors

    def multiply(self, products: int, entries: int) -> None:
        """A sparse matrix with vectors."""
        self.seconds += products * (3e-5 + 2e-9 * entries)

    def beam_search(self, variables: int) -> None:
        self.seconds += 2e-4 * variables
