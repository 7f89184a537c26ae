"""Vectors of expressions, for ``x @ Q @ x`` and ``A @ x <= b``."""

from __future__ import annotations

import operator
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from lrdecomp.documents import as_count
from lrdecomp.errors import InputError, brief, check_limit
from lrdecomp.expressions.arithmetic import UFUNCS, Expression, as_expression, check_name
from lrdecomp.expressions.formula import Constraint
from lrdecomp.limits import MAX_EXPRESSION_ITEMS
from lrdecomp.polynomials.names import name_of


class Constraints(tuple[Constraint, ...]):
    """A comparison of vectors, entry by entry."""

    def __bool__(self) -> bool:
        raise InputError("a constraint is neither true nor false; write a <= b <= c as two")


def _entrywise(operation: Callable[[Any, Any], Any], compares: bool = False) -> Any:
    def method(self: Vector, other: Any) -> Any:
        entries = map(operation, self, _beside(other, len(self)))
        return Constraints(entries) if compares else Vector(entries)

    return method


class Vector(tuple[Expression, ...]):
    """Operators act on each entry, beside a number or another vector."""

    __array_priority__ = 100  # NumPy then leaves ``A @ x`` and ``b >= x`` to this class
    __hash__ = tuple.__hash__

    _summands: list[list[Expression]] | None = None
    """Those of each entry, if it is a matrix times a vector."""

    __add__ = _entrywise(operator.add)
    __radd__ = _entrywise(lambda own, other: other + own)
    __sub__ = _entrywise(operator.sub)
    __rsub__ = _entrywise(lambda own, other: other - own)
    __mul__ = __rmul__ = _entrywise(operator.mul)
    __truediv__ = _entrywise(operator.truediv)
    __rtruediv__ = _entrywise(lambda own, other: other / own)
    __pow__ = _entrywise(operator.pow)
    __rpow__ = _entrywise(lambda own, other: other**own)
    __le__ = _entrywise(operator.le, compares=True)
    __ge__ = _entrywise(operator.ge, compares=True)
    _equals = _entrywise(operator.eq, compares=True)

    def __eq__(self, other: object) -> Any:
        """A tuple of the very same entries is equal, so that a vector can be a key."""
        if isinstance(other, tuple) and (not other or [*map(id, self)] == [*map(id, other)]):
            return len(self) == len(other)
        is_operand = isinstance(other, Expression | list | tuple) or hasattr(other, "__float__")
        return self._equals(other) if is_operand else NotImplemented

    def __lt__(self, other: object) -> bool:
        raise InputError("a strict inequality may have no optimum; write <= or >=")

    __gt__ = __lt__

    def __neg__(self) -> Vector:
        return Vector(-entry for entry in self)

    def __abs__(self) -> Vector:
        return Vector(map(abs, self))

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, list | np.ndarray) and np.ndim(key):
            return type(self)(np.array(self)[key])
        found = super().__getitem__(key)
        return type(self)(found) if isinstance(key, slice) else found

    def sum(self, axis: int | None = None, out: None = None) -> Expression:
        """Of the entries. The arguments are those that ``numpy.sum`` passes."""
        return _total(self)

    def __matmul__(self, other: Any) -> Any:
        return self._times(other, transposed=True)

    def __rmatmul__(self, other: Any) -> Any:
        return self._times(other, transposed=False)

    def _times(self, other: Any, transposed: bool) -> Expression | Vector:
        if isinstance(other, Vector):
            return self._dot(other) if other._summands is None else other._dot(self)
        matrix = other if hasattr(other, "tocoo") else _as_array(other)
        if matrix.ndim == 1:
            return self._dot(matrix.toarray() if hasattr(matrix, "tocoo") else matrix)
        matrix = matrix.T if transposed else matrix
        if matrix.ndim != 2 or matrix.shape[1] != len(self):
            raise InputError(f"@: the shape {np.shape(other)} does not fit {len(self)} entries")
        rows: list[list[Expression]] = [[] for _ in range(matrix.shape[0])]
        for i, j, weight in _nonzeros(matrix):
            rows[i].append(self[j] * weight)
        product = Vector(map(_total, rows))
        product._summands = rows
        return product

    def _dot(self, other: Any) -> Expression:
        """A quadratic form gets a term for each entry of its matrix, which keeps it sparse."""
        is_form = isinstance(other, Vector) and other._summands is None
        rows = self._summands if is_form and self._summands else [[entry] for entry in self]
        pairs = zip(rows, _beside(other, len(self)), strict=True)
        return _total([summand * factor for row, factor in pairs for summand in row])

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        # SciPy leaves ``sparse @ x`` to x only if NumPy sees a single object in it.
        is_single = sys._getframe(1).f_globals.get("__name__", "").startswith("scipy.sparse")
        array = np.empty(() if is_single else len(self), dtype=object)
        if not is_single:
            array[:] = list(self)
        return array

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        """``np.sin(x)`` is a vector again, which can be compared."""
        if context and context[0].__name__ in UFUNCS:
            return Vector(array)
        return array if array.ndim else array[()]


class Variables(Vector):
    """What ``variables`` returns. As for any tuples, ``+`` joins two of them."""

    def __add__(self, other: Any) -> Any:
        return _joined(self, other) if _joins(other) else super().__add__(other)

    def __radd__(self, other: Any) -> Any:
        return _joined(other, self) if _joins(other) else super().__radd__(other)


def _joins(other: object) -> bool:
    return isinstance(other, tuple) and type(other) is not Vector


def _joined(left: Iterable[Any], right: Iterable[Any]) -> tuple[Any, ...]:
    entries = (*left, *right)
    return Variables(entries) if all(isinstance(e, Expression) for e in entries) else entries


def _as_array(value: Any) -> Any:
    return np.asarray(value, dtype=None if isinstance(value, np.ndarray) else object)


def _beside(other: Any, length: int) -> list[Any]:
    """The other operand, with an entry for each of ``length``."""
    array = _as_array(other)
    if array.shape not in ((), (length,)):
        raise InputError(f"a vector of {length} entries does not fit the shape {array.shape}")
    return list(np.broadcast_to(array, length).tolist())


def _nonzeros(matrix: Any) -> Iterable[tuple[int, int, Any]]:
    if hasattr(matrix, "tocoo"):
        listed = matrix.tocoo()
        return zip(listed.row.tolist(), listed.col.tolist(), listed.data.tolist(), strict=True)
    entries = ((i, j, a) for i, row in enumerate(matrix.tolist()) for j, a in enumerate(row))
    return ((i, j, a) for i, j, a in entries if isinstance(a, Expression) or a != 0)


def _total(summands: Sequence[Expression]) -> Expression:
    return Expression("+", *summands) if len(summands) else as_expression(0)


def variables(n: int | Iterable[str], name: str = "x") -> Variables:
    """Variables to build expressions and constraints from.

    Parameters
    ----------
    n
        How many, or a list of their names.
    name
        If they are counted, they are named by this and a number from 1: x1 … xn by default.

    Returns
    -------
    tuple
        It is also a vector, with ``@``, ``sum()``, and arithmetic and comparisons on each entry.
        Only ``x + y`` joins two such tuples; their sum is ``x + 1*y``.

    Examples
    --------
    >>> x = variables(3)
    >>> (1 + x[0]) * (2 - x[1]) + x[2] ** 2
    (1 + x1)*(2 - x2) + (x3^2)
    >>> [[1, 2], [0, 1]] @ variables(["chord", "span"]) <= [4, 1]
    (<Constraint '(-chord) + (-2*span) + 4 >= 0'>, <Constraint '(1 - span) >= 0'>)
    """
    if isinstance(n, list | tuple) or np.ndim(n):  # type: ignore[arg-type]
        names = [name_of(check_name(given)) for given in n]  # type: ignore[union-attr]
        if not names or len(set(names)) < len(names):
            raise InputError(f"variables: expected distinct names, got {brief(names)}")
    else:
        check_limit("n", count := as_count(n, "n"), MAX_EXPRESSION_ITEMS)
        names = [check_name(f"{name}{i}") for i in range(1, count + 1)]
    return Variables(Expression("variable", own) for own in names)
