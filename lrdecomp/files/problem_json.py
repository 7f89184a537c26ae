"""The ``lrdecomp-problem`` JSON format."""

from __future__ import annotations

import json
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from lrdecomp.arrays import MAX_DIGITS
from lrdecomp.documents import check_format, fields, fold, peek, string
from lrdecomp.errors import InputError
from lrdecomp.exact.tensors import INDEX
from lrdecomp.expressions.formula import Formula
from lrdecomp.files.given_box import check_same_box
from lrdecomp.polynomials.box import BoxLike
from lrdecomp.polynomials.cp import CPPolynomial
from lrdecomp.polynomials.train import TensorTrain
from lrdecomp.problem import Objective, Problem
from lrdecomp.saving import Verbatim, dump_json
from lrdecomp.textfiles import parse_json

PROBLEM_FORMAT = "lrdecomp-problem"
_OPTIONAL_KEYS = ("box", "sense", "constraints", "integers", "choices", "format", "version")
PROBLEM_KEYS = ("objective", *_OPTIONAL_KEYS)
OBJECTIVE_KEYS = ("cp", "tt", "weights", "denominators", "basis")


def problem_from_dict(
    data: object, text: str | None = None, given: BoxLike | None = None
) -> Problem:
    """``text`` is the JSON that was parsed into ``data``. Box and choices take its decimals.
    ``given`` is the box, if it states none."""
    check_format(data, PROBLEM_FORMAT, 2)
    for key in OBJECTIVE_KEYS:
        if peek(data, key) is not None:
            raise InputError(f"problem: the key {key!r} belongs inside 'objective'")
    content = fields(data, "problem", ["objective"], _OPTIONAL_KEYS)
    constraints = content.get("constraints")
    box, choices = content.get("box"), content.get("choices")
    if text is not None and (box, choices) != (None, None):
        exact = parse_json(text, exact=True)
        box, choices = peek(exact, "box"), peek(exact, "choices")
    problem = Problem(
        _objective(content["objective"]),
        given if box is None else box,
        _sense(content.get("sense", "min")),
        () if constraints is None else constraints,
        integers=content.get("integers"),
        choices=choices,
    )
    return problem if box is None else check_same_box(problem, given)


def _sense(data: object) -> str:
    word = fold(string(data, "sense"))
    return word[:3] if word in ("minimize", "minimise", "maximize", "maximise") else word


def _objective(data: object) -> str | CPPolynomial | TensorTrain:
    if isinstance(data, str | CPPolynomial | TensorTrain):
        return data
    basis = fold(peek(data, "basis", "monomial"))
    content = fields(data, "objective", [], OBJECTIVE_KEYS)
    if "tt" in content:
        return TensorTrain(fields(data, "objective", ["tt"], ["basis"])["tt"], basis)
    if "cp" not in content:
        raise InputError("objective: expected the key 'cp' or 'tt', or an expression as a string")
    return CPPolynomial(content["cp"], content.get("weights"), basis, content.get("denominators"))


def problem_to_json(problem: Problem) -> str:
    """Version 2 is needed only for domains, and for an end that is open or no decimal."""
    pairs = {ends: _encode_list(ends) for ends in set(problem.ends)}
    box = pairs[problem.ends[0]]
    if len(pairs) > 1:
        box = f"[{', '.join(pairs[ends] for ends in problem.ends)}]"
    content: dict[str, Any] = {
        "objective": _encode_objective(problem.objective),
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
    return dump_json(PROBLEM_FORMAT, 1 if is_plain else 2, content)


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


def _encode_objective(f: Objective) -> str | Verbatim:
    if isinstance(f, Formula):
        return str(f)
    if isinstance(f, TensorTrain):
        parts: dict[str, Any] = {"tt": f.exact}
    else:
        below = {} if f.denominators is None else {"denominators": f.exact.denominators}
        parts = {"cp": f.exact.factors, **below, "weights": f.exact.weights}
    return Verbatim(json.dumps({**parts, "basis": f.basis}, default=_encode_fraction))


def _encode_fraction(number: Fraction) -> int | str:
    return number.numerator if number.denominator == 1 else str(number)
