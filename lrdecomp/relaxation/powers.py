"""A block's moment and Gram matrices, written back from Chebyshev polynomials into monomials."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial.chebyshev import cheb2poly, poly2cheb

from lrdecomp.arrays import Floats, Integers
from lrdecomp.relaxation.monomials import Flags, MonomialIndex, Stack
from lrdecomp.relaxation.multiplication import localize
from lrdecomp.relaxation.program import Block, Family


def in_monomials(
    family: Family, block: Block, member: int, moments: Floats, factor: Floats
) -> tuple[Integers, Floats, Floats]:
    """The exponents, the moment matrix and the Gram matrix of ``block`` at one node.

    ``moments`` are the node's own, and the Gram matrix is factor·factorᵀ. T_e holds lower powers,
    so a monomial that an equality took out of the basis may come back into it.
    """
    flags = family.chebyshev
    weight = Stack(block.weight.exponents, block.weight.coefficients[[member]])
    basis, positions = block.basis, block.positions
    if any(flags):
        held = _conversion(basis, family.monomials, flags, cheb2poly).any(axis=0)
        if held.sum() > len(basis):
            basis = family.monomials[held]
            index = MonomialIndex(family.monomials)
            weight, positions = localize(_merged(weight), basis, index, flags)
    matrix = np.tensordot(weight.coefficients[0], moments[positions], 1)
    if any(flags):
        powers = _conversion(basis, basis, flags, poly2cheb)
        matrix = powers @ matrix @ powers.T
        factor = _conversion(block.basis, basis, flags, cheb2poly).T @ factor
    return basis, matrix, factor @ factor.T


def _conversion(
    source: Integers, target: Integers, flags: Flags, convert: Callable[[Floats], Floats]
) -> Floats:
    """Row i holds the coefficients of function i of ``source`` on the functions of ``target``."""
    matrix = np.ones((len(source), len(target)))
    for rows, columns, flag in zip(source.T, target.T, flags, strict=True):
        table = np.eye(max(rows.max(initial=0), columns.max(initial=0)) + 1)
        if flag:
            for e, row in enumerate(table):
                row[: e + 1] = convert(row[: e + 1])
        matrix *= table[rows[:, None], columns]
    return matrix


def _merged(weight: Stack) -> Stack:
    """Of one node, with like terms added up."""
    exponents, slots = np.unique(weight.exponents, axis=0, return_inverse=True)
    return Stack(exponents, np.bincount(slots.ravel(), weight.coefficients[0])[None].astype(float))
