"""The ``lrdecomp-problem`` JSON format."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from lrdecomp.arrays import MAX_DIGITS, Coefficients
from lrdecomp.documents import check_format, fields, fold, items, peek, string
from lrdecomp.errors import InputError, at, brief
from lrdecomp.exact.ends import OPEN
from lrdecomp.exact.tensors import INDEX
from lrdecomp.expressions.applications import Application
from lrdecomp.expressions.arithmetic import Expression
from lrdecomp.expressions.constant_ends import with_outer_ends
from lrdecomp.expressions.formula import Formula
from lrdecomp.expressions.model import Model, Use
from lrdecomp.files.given_box import check_same_box
from lrdecomp.polynomials.box import BoxLike, as_ends
from lrdecomp.polynomials.cp import CPPolynomial
from lrdecomp.polynomials.names import name_of
from lrdecomp.polynomials.train import TensorTrain
from lrdecomp.problem import Problem
from lrdecomp.saving import Verbatim, dump_json
from lrdecomp.textfiles import parse_json

PROBLEM_FORMAT = "lrdecomp-problem"
_OPTIONAL_KEYS = ("box", "sense", "constraints", "integers", "choices", "format", "version")
PROBLEM_KEYS = ("objective", *_OPTIONAL_KEYS)
OBJECTIVE_KEYS = ("cp", "tt", "weights", "denominators", "basis")
_MODEL_KEYS = ("barycentric", "box", "variables")
"""Those that a model has beyond a tensor's."""
_TENSOR = re.compile(
    r'("(?:cp|tt|denominators)"\s*:)(?:\s*\[){3}[-+0-9.eE,\s\[\]]*\](?=\s*(?:\}|,\s*"\w+"\s*:))'
)
"""Coefficients stand for their doubles, so the reading of exact decimals skips them."""


def problem_from_dict(
    data: object, text: str | None = None, given: BoxLike | None = None
) -> Problem:
    """``text`` is the JSON that was parsed into ``data``. Box and choices take its decimals.
    ``given`` is the box, if it states none."""
    check_format(data, PROBLEM_FORMAT, 4)
    for key in OBJECTIVE_KEYS:
        if peek(data, key) is not None:
            raise InputError(f"problem: the key {key!r} belongs inside 'objective'")
    content = fields(data, "problem", ["objective"], (*_OPTIONAL_KEYS, "models"))
    constraints = content.get("constraints")
    box, choices = content.get("box"), content.get("choices")
    objective, models = content["objective"], content.get("models")
    is_model = any(peek(objective, key) is not None for key in _MODEL_KEYS)
    exact = data
    if text is not None and (is_model or (box, choices, models) != (None, None, None)):
        exact = parse_json(_TENSOR.sub(r"\1 0", text), exact=True)
        box, choices = peek(exact, "box"), peek(exact, "choices")
    if not isinstance(models, dict | None):
        raise InputError(f"models: expected an object from name to model, got {brief(models)}")
    uses = {v: _use(v, own, peek(exact, "models")[v]) for v, own in (models or {}).items()}
    if is_model:
        objective = Expression("call", _use("objective", objective, peek(exact, "objective")))
    problem = Problem(
        objective if is_model else _objective(objective),
        given if box is None else box,
        _sense(content.get("sense", "min")),
        () if constraints is None else constraints,
        integers=content.get("integers"),
        choices=choices,
        models=uses,
    )
    return problem if box is None else check_same_box(problem, given)


def _sense(data: object) -> str:
    word = fold(string(data, "sense"))
    return word[:3] if word in ("minimize", "minimise", "maximize", "maximise") else word


def _objective(data: object) -> str | CPPolynomial | TensorTrain:
    if isinstance(data, str | CPPolynomial | TensorTrain):
        return data
    content = fields(data, "objective", [], (*OBJECTIVE_KEYS, *_MODEL_KEYS))
    if not content.keys() & {"cp", "tt"}:
        raise InputError("objective: expected the key 'cp' or 'tt', or an expression as a string")
    return _tensor(content, "objective")


def _use(name: str, data: object, exact: object) -> Use:
    """``exact`` is ``data`` with its decimals kept, which the box and fixed arguments take."""
    place = f"model {brief(name)}"
    content = fields(data, place, [], (*OBJECTIVE_KEYS, *_MODEL_KEYS))
    box, arguments = peek(exact, "box"), peek(exact, "variables")
    if not content.keys() & {"cp", "tt", "barycentric"}:
        raise InputError(f"{place}: expected the key 'cp', 'tt' or 'barycentric'")
    with at(place):
        if "barycentric" in content:
            tensor: Any = {"barycentric": fields(data, "keys", [], _MODEL_KEYS)["barycentric"]}
        else:
            tensor = _tensor(content, "keys")
        if isinstance(box, dict) and arguments is not None:
            box = as_ends(with_outer_ends(box), [*map(name_of, items(arguments, "variables"))])
    return Use.of(Model(tensor, box, name=name), arguments)


def _tensor(content: dict[str, Any], place: str) -> CPPolynomial | TensorTrain:
    basis = fold(content.get("basis", "monomial"))
    if "tt" in content:
        return TensorTrain(fields(content, place, ["tt"], ["basis", *_MODEL_KEYS[1:]])["tt"], basis)
    return CPPolynomial(content["cp"], content.get("weights"), basis, content.get("denominators"))


def problem_to_json(problem: Problem) -> str:
    """Version 2 is needed only for domains, and for an end that is open or no decimal; version 3
    only for models; and version 4 only for functions."""
    has_functions = any(isinstance(own, Application) for own in problem.quantities.values())
    pairs = {ends: _encode_list(ends) for ends in set(problem.ends)}
    box = pairs[problem.ends[0]]
    if len(pairs) > 1:
        box = f"[{', '.join(pairs[ends] for ends in problem.ends)}]"
    models = {name: _encode_model(use) for name, use in problem.models.items()}
    needs_names = problem.models or (has_functions and "e" in problem.variables)
    if needs_names and isinstance(problem.objective, Formula):
        named = zip(problem.variables, problem.ends, strict=True)
        box = "{" + ", ".join(f"{json.dumps(v)}: {pairs[ends]}" for v, ends in named) + "}"
    content: dict[str, Any] = {
        **({"models": models} if models else {}),
        "objective": _encode_objective(problem),
        "box": Verbatim(box),
        "sense": problem.sense,
    }
    if problem.constraints:
        content["constraints"] = [str(constraint) for constraint in problem.constraints]
    domains, is_table = problem.domains.items(), getattr(problem.objective, "basis", "") == INDEX
    if not is_table and (integers := [name for name, d in domains if d.values is None]):
        content["integers"] = integers
    if listed := [f"{json.dumps(v)}: {_encode_list(d.values)}" for v, d in domains if d.values]:
        content["choices"] = Verbatim("{" + ", ".join(listed) + "}")
    is_plain = not (domains or "/" in box or any(ends.is_open for ends in pairs))
    version = 4 if has_functions else 3 if models else 1 if is_plain else 2
    return dump_json(PROBLEM_FORMAT, version, content)


def _encode_list(ends: Iterable[Fraction | None]) -> str:
    return f"[{', '.join('null' if end is None else _encode_end(end) for end in ends)}]"


def _encode_end(end: Fraction) -> str:
    """The exact value as JSON. So a double is written out in full, unless it is a short decimal.

    >>> print(*map(_encode_end, [Fraction(3, 10), Fraction(0.3), Fraction(1, 3)]))
    0.3 0.299999999999999988897769753748434595763683319091796875 "1/3"
    """
    if Fraction(short := repr(float(end))) == end:
        return short
    for places in range(MAX_DIGITS + 1):
        if 10**places % end.denominator == 0:
            return str(Decimal(f"{end * 10**places}e-{places}"))
    return f'"{end}"'


def _encode_objective(problem: Problem) -> str | Verbatim:
    f = problem.objective
    if isinstance(f, Formula):
        return str(f)
    if problem.models and not problem.constraints and len(problem.models) == 1:
        ((name, use),) = problem.models.items()
        if use.tensors[0] is f:
            return name
    return _verbatim(_encode_tensor(f))


def _encode_model(use: Use) -> dict[str, Any]:
    if (rational := use.rational) is None:
        parts = _encode_tensor(use.tensors[0])
    else:
        parts = {"barycentric": rational._asdict()}
    content = {key: _verbatim(value) for key, value in parts.items()}
    if set(use.ends) != {OPEN}:
        content["box"] = Verbatim(f"[{', '.join(map(_encode_list, use.ends))}]")
    arguments = (json.dumps(x) if isinstance(x, str) else _encode_end(x) for x in use.arguments)
    return content | {"variables": Verbatim(f"[{', '.join(arguments)}]")}


def _encode_tensor(f: CPPolynomial | TensorTrain) -> dict[str, Any]:
    if isinstance(f, TensorTrain):
        parts: dict[str, Any] = {"tt": f.exact}
    else:
        below = {} if f.denominators is None else {"denominators": f.exact.denominators}
        parts = {"cp": f.exact.factors, **below, "weights": f.exact.weights}
    return {**parts, "basis": f.basis}


def _verbatim(numbers: object) -> Verbatim:
    return Verbatim(json.dumps(numbers, default=_encode_numbers))


def _encode_numbers(number: Fraction | Coefficients) -> Any:
    if not isinstance(number, Fraction):
        return number.tolist()
    return number.numerator if number.denominator == 1 else str(number)
