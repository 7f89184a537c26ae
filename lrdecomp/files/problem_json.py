"""The ``lrdecomp-problem`` JSON format."""

from __future__ import annotations

from typing import Any

from lrdecomp.documents import check_format, dump_json, fields, fold
from lrdecomp.polynomials.cp import CPPolynomial
from lrdecomp.problem import Problem

PROBLEM_FORMAT = "lrdecomp-problem"


def problem_from_dict(data: object) -> Problem:
    check_format(data, PROBLEM_FORMAT, 1)
    content = fields(data, "problem", ["objective"], ["box", "sense", "format", "version"])
    objective = fields(content["objective"], "objective", ["cp"], ["weights", "basis"])
    return Problem(
        CPPolynomial(
            objective["cp"], objective.get("weights"), fold(objective.get("basis", "monomial"))
        ),
        content.get("box", (-1, 1)),
        fold(content.get("sense", "min")),
    )


def problem_to_json(problem: Problem) -> str:
    f = problem.objective
    content: dict[str, Any] = {
        "objective": {"cp": f.factors, "weights": f.weights, "basis": f.basis},
        "box": problem.box[0] if len(set(problem.box)) == 1 else problem.box,
        "sense": problem.sense,
    }
    return dump_json(PROBLEM_FORMAT, 1, content)
