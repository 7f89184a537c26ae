"""Rational models in barycentric form, as a ratio of two trains. Nothing is rounded.

The value is Σ_j w_j·v_j·c_j(x) / Σ_j w_j·c_j(x), with c_j(x) = Π_i 1/(x_i − node_{i,j_i}). Times
all the (x_i − node), both sums are Tucker models in products of such differences, so a node is no
pole.
"""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from lrdecomp.arrays import Coefficients, as_array, as_list
from lrdecomp.documents import fields
from lrdecomp.errors import InputError, check_limit
from lrdecomp.exact.chebyshev import in_chebyshev
from lrdecomp.exact.integers import exponent_of, power_of_two
from lrdecomp.exact.interval import Interval
from lrdecomp.limits import MAX_DEGREE
from lrdecomp.polynomials.train import TensorTrain
from lrdecomp.polynomials.tucker import tucker_cores

_to_fractions: Any = np.frompyfunc(Fraction, 1, 1)


class Barycentric(NamedTuple):
    nodes: list[Coefficients]
    weights: Coefficients
    values: Coefficients

    @staticmethod
    def of(given: Any) -> Barycentric:
        """From a mapping with these keys, perhaps under ``barycentric``; or from pyMOR."""
        data = dict(given) if isinstance(given, Mapping) else _from_pymor(given)
        content = fields(data.get("barycentric", data), "barycentric", Barycentric._fields)
        listed = enumerate(as_list(content["nodes"], "nodes", "lists, one for each variable"))
        nodes = [as_array(own, f"nodes[{i}]", 1, "(nodes,)") for i, own in listed]
        for i, own in enumerate(nodes):
            check_limit(f"nodes[{i}]: the degree", len(own) - 1, MAX_DEGREE)
            if len(set(own)) < len(own):
                raise InputError(f"nodes[{i}]: a node is repeated")
        shape, arrays = tuple(map(len, nodes)), []
        for key in ("weights", "values"):
            arrays.append(as_array(content[key], key, len(shape), str(shape)))
            if arrays[-1].shape != shape:
                raise InputError(f"{key}: expected the shape {shape}, got {arrays[-1].shape}")
        if not arrays[0].any():
            raise InputError("weights: all are zero")
        return Barycentric(nodes, *arrays)

    @property
    def spans(self) -> list[Interval]:
        """The intervals on which the Chebyshev basis of ``trains`` is defined."""
        return [
            Interval.of(min(own), max(own)) if len(own) > 1 else Interval.of(-1, 1)
            for own in self.nodes
        ]

    def trains(self) -> list[TensorTrain]:
        """The numerator and the denominator."""
        matrices = [*map(_products, self.nodes, self.spans)]
        weights = _to_fractions(self.weights)
        cores = weights * _to_fractions(self.values), weights
        return [
            TensorTrain(tucker_cores(core, matrices, exact=True), "chebyshev") for core in cores
        ]


def is_barycentric(value: object) -> bool:
    is_pymor = any(str(kind.__module__).startswith("pymor.") for kind in type(value).__mro__)
    return is_pymor or isinstance(value, Mapping)


def _products(nodes: Coefficients, span: Interval) -> Coefficients:
    """Column j holds Π_{k≠j} (x − node_k), near 1 in size, in ``span``'s Chebyshev basis."""
    exact, scale = _to_fractions(nodes), power_of_two(2 - exponent_of(span.width))
    columns = []
    for j in range(len(nodes)):
        column = np.array([Fraction(1)])
        for node in np.delete(exact, j):
            column = np.convolve(column, [-scale * node, scale])
        columns.append(column)
    matrix, denominator = in_chebyshev(span, len(nodes))
    return matrix @ np.array(columns).T / denominator


def _from_pymor(model: Any) -> dict[str, Any]:
    """pyMOR keeps the arrays only in the closure of its transfer function."""

    def held_by(function: Any) -> Mapping[str, Any]:
        return inspect.getclosurevars(function).nonlocals if inspect.isfunction(function) else {}

    held = held_by(getattr(model, "tf", None))
    held = held_by(held["bary_func"]) if "bary_func" in held else held
    if not held.keys() >= {"itpl_nodes", "itpl_vals", "coefs"}:
        raise InputError("of pyMOR's models, expected what PAAAReductor.reduce returns")
    nodes, weights, values = held["itpl_nodes"], held["coefs"], held["itpl_vals"]
    if values.shape != weights.shape or any(np.imag(a).any() for a in (*nodes, weights, values)):
        raise InputError("a pyMOR model must be real, with one input and one output")
    shape = tuple(map(len, nodes))
    arrays = (a.real.reshape(shape) for a in (weights, values))
    return Barycentric([own.real for own in nodes], *arrays)._asdict()
