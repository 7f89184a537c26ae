"""A fitted model with a box of its own, which is called on variables."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from lrdecomp.arrays import Floats, as_list
from lrdecomp.errors import InputError, at, brief
from lrdecomp.exact.ends import OPEN, Ends
from lrdecomp.exact.printing import show
from lrdecomp.exact.tensors import INDEX, Call
from lrdecomp.expressions.arithmetic import Expression, check_name
from lrdecomp.expressions.constant_ends import with_outer_ends
from lrdecomp.expressions.derived_box import DEFAULT_RANGE
from lrdecomp.expressions.symbolic import is_sympy
from lrdecomp.expressions.tokens import NAME
from lrdecomp.polynomials.barycentric import Barycentric, is_barycentric
from lrdecomp.polynomials.bases import ON_THE_BOX
from lrdecomp.polynomials.box import BoxLike, as_end, as_ends
from lrdecomp.polynomials.calls import Argument, exact_value
from lrdecomp.polynomials.cp import CPPolynomial
from lrdecomp.polynomials.indices import check_index
from lrdecomp.polynomials.models import Meaning, from_model, is_model
from lrdecomp.polynomials.names import name_of
from lrdecomp.polynomials.nodes import NodesLike
from lrdecomp.polynomials.train import TensorTrain


class Model:
    """A fitted function. Call it on variables to use it in an objective or a constraint.

    Each argument is a variable or a number, which fixes it. With only numbers, a call gives the
    value. Nothing is expanded.

    Parameters
    ----------
    tensor
        Whatever ``Problem`` takes as a tensor. Or a rational model in barycentric form: a mapping
        with ``nodes``, ``weights`` and ``values``, or what pyMOR's ``PAAAReductor`` returns.
    box
        Where it was fitted, and may be used. By default that is the box of the problem.
    basis, nodes
        As for ``Problem``.
    name
        For messages and ``Result.models``; by default model1, model2, …

    Examples
    --------
    >>> from lrdecomp import Problem, variables
    >>> f = Model(CPPolynomial([[[0, 1], [1, 1]]]), box=(0, 5), name="f")  # x1·(1 + x2)
    >>> x = variables(2)
    >>> Problem(f(x) - f([x[1], 3])).evaluate([1, 2]), f([1, 2])
    (-5.0, 3.0)
    """

    def __init__(
        self,
        tensor: Any,
        box: BoxLike | None = None,
        *,
        basis: str | None = None,
        nodes: NodesLike | None = None,
        name: str | None = None,
    ) -> None:
        self.name = name if name is None else name_of(check_name(name))
        self._rational: Barycentric | None = None
        self._tensors: Sequence[CPPolynomial | TensorTrain] = [tensor]
        with at(self._label):
            box = with_outer_ends(box)
            if is_model(tensor):
                if box is None and not isinstance(nodes, str | None):
                    raise InputError("give the box in which its nodes lie")
                meaning = Meaning(basis, nodes, DEFAULT_RANGE if box is None else box)
                self._tensors = [from_model(tensor, meaning)]
            elif basis is not None or nodes is not None:
                raise InputError(
                    "'basis' and 'nodes' describe a tensor's arrays, and this is not one"
                )
            elif is_barycentric(tensor):
                self._rational = Barycentric.of(tensor)
                self._tensors = self._rational.trains()
            elif not isinstance(tensor, CPPolynomial | TensorTrain):
                raise InputError(f"expected a tensor or a barycentric form, got {brief(tensor)}")
            self._ends = self._own_ends(box)

    def _own_ends(self, box: BoxLike | None) -> tuple[Ends, ...]:
        f = self._tensors[0]
        basis = f.basis if self._needs_box else "monomial"
        ends = (OPEN,) * f.n if box is None else as_ends(box, f.variables, basis)
        if f.basis != INDEX:
            return ends
        indices = (Ends(Fraction(0), Fraction(size - 1)) for size in f.shape)
        return tuple(map(Ends.__and__, ends, indices))

    @property
    def _needs_box(self) -> bool:
        return self._rational is None and self._tensors[0].basis in ON_THE_BOX

    @property
    def _label(self) -> str:
        return "model" if self.name is None else f"model {brief(self.name)}"

    def __call__(self, *arguments: Any) -> Any:
        """Takes a sequence of arguments, or the arguments one by one."""
        is_listed = len(arguments) == 1 and isinstance(arguments[0], list | tuple | np.ndarray)
        use = Use.of(self, arguments[0] if is_listed else arguments)
        if use.variables:
            return Expression("call", use)
        with at(self._label):
            return use.value({})

    def __repr__(self) -> str:
        f = self._tensors[0]
        shown = f"barycentric, n {f.n}" if self._rational else repr(f)[1:-1]
        return f"<Model{f' {self.name}' * bool(self.name)}: {shown}>"


@dataclass(frozen=True)
class Use:
    """A model on its arguments."""

    model: Model
    arguments: tuple[Argument, ...]
    ends: tuple[Ends, ...] = field(compare=False)
    """The model's box; or, if its basis needs one and it has none, that of the problem."""

    @staticmethod
    def of(model: Model, given: Any = None) -> Use:
        """The arguments are x1 … xn, unless others are given."""
        f = model._tensors[0]
        with at(model._label):
            listed = f.variables if given is None else as_list(given, "arguments", "variables")
            if len(listed) != f.n:
                raise InputError(f"it takes {f.n} argument{'s' * (f.n > 1)}, got {len(listed)}")
            arguments = tuple(_argument(model, i, own) for i, own in enumerate(listed))
        return Use(model, arguments, model._ends)

    @property
    def variables(self) -> list[str]:
        return [argument for argument in self.arguments if isinstance(argument, str)]

    @property
    def tensors(self) -> Sequence[CPPolynomial | TensorTrain]:
        """One; or the numerator and the denominator of ``rational``."""
        return self.model._tensors

    @property
    def rational(self) -> Barycentric | None:
        return self.model._rational

    @property
    def needs_box(self) -> bool:
        """Whether its basis is defined on ``ends``."""
        return self.model._needs_box

    @property
    def calls(self) -> list[Call]:
        """``tensors``, still on their own variables."""
        ends = self.ends if self.needs_box else (OPEN,) * len(self.ends)
        if self.rational is not None:
            ends = tuple(map(Ends.of, self.rational.spans))
        return [Call(f.variables, f.basis, f.exact, ends) for f in self.tensors]

    def exact_value(self, point: Mapping[str, float | Fraction]) -> Fraction:
        x = [Fraction(own) for own in self._at(point)]
        above, *below = (exact_value(call, x) for call in self.calls)
        if below == [0]:
            raise InputError("it has a pole there")
        return above / below[0] if below else above

    def value(self, point: Mapping[str, float]) -> float:
        if self.rational is not None:  # its two sums may nearly vanish
            return float(self.exact_value(point))
        return self.tensors[0].evaluate([*map(float, self._at(point))], self.ends)

    def slopes(self, point: Mapping[str, float]) -> Iterable[tuple[str, float]]:
        """One for each argument that is a variable."""
        x, box = [*map(float, self._at(point))], self.calls[0].ends
        f, *below = self.tensors
        slopes: Floats = f.gradient(x, box)
        for g in below:
            slopes = (slopes - self.value(point) * g.gradient(x, box)) / g.evaluate(x, box)
        pairs = zip(self.arguments, slopes.tolist(), strict=True)
        return ((name, slope) for name, slope in pairs if isinstance(name, str))

    def _at(self, point: Mapping[str, float | Fraction]) -> list[float | Fraction]:
        return [point[x] if isinstance(x, str) else x for x in self.arguments]

    def __str__(self) -> str:
        shown = [x if isinstance(x, str) else show(x) for x in self.arguments]
        shown[3:-1] = ["..."] if len(shown) > 6 else shown[3:-1]
        return f"{self.model.name or 'model'}({', '.join(shown)})"


def _argument(model: Model, mode: int, given: Any) -> Argument:
    place, ends = f"argument {mode + 1}", model._ends[mode]
    if isinstance(given, Expression) or (is_sympy(given) and not given.is_number):
        if not NAME.fullmatch(name_of(given)) or name_of(given) != str(given).strip("()"):
            raise InputError(f"{place}: expected a variable or a number, got {brief(given)}")
        given = name_of(given)
    if isinstance(given, str) and NAME.fullmatch(given):
        return name_of(check_name(given))
    x = as_end(given, place)
    if model._needs_box and ends.is_open:
        raise InputError(f"{place}: to fix it at a number, give the model's box")
    if (ends & Ends(x, x)).is_empty:
        raise InputError(f"{place}: {show(x, 17)} is outside the model's box {ends}")
    if model._tensors[0].basis == INDEX:
        check_index(x, model._tensors[0].shape[mode], place)
    return x
