"""What the questions share: the options of their solves, and one time limit for all of those."""

from __future__ import annotations

import inspect
import math
from collections.abc import Mapping
from typing import Any

from lrdecomp.certificates.certificate import Certificate
from lrdecomp.errors import InputError, brief, unknown_name
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.problem import Problem
from lrdecomp.proofs.fingerprint import fingerprint
from lrdecomp.solving.solve import DEFAULT_TIME_LIMIT, as_amount, solve
from lrdecomp.statement import changed
from lrdecomp.steering.control import clock

_OF_ONE_SOLVE = ("problem", "solution", "checkpoint")
_OPTIONS = [name for name in inspect.signature(solve).parameters if name not in _OF_ONE_SOLVE]


class Session:
    """Some solves in turn."""

    def __init__(self, options: Mapping[str, Any], usual: float = DEFAULT_TIME_LIMIT) -> None:
        for name in options:
            if name not in _OPTIONS:
                raise unknown_name("option", name, _OPTIONS)
        self.options, self._start = dict(options), clock()
        limit = self.options.pop("time_limit", None)
        self.limit = usual if limit is None else as_amount(limit, "time_limit")

    @property
    def elapsed(self) -> float:
        return clock() - self._start

    @property
    def left(self) -> float:
        return max(self.limit - self.elapsed, 0.0) if self.limit < math.inf else math.inf


def written(problem: object) -> Problem:
    if isinstance(problem, CliqueTreeIR):
        raise InputError("problem: an IR holds one sense and one box; give the problem itself")
    if not isinstance(problem, Problem):
        raise InputError(f"problem: expected a Problem, got {brief(problem)}")
    return problem


def certificate_of(problem: Problem, claim: str, proof: Mapping[str, Any]) -> Certificate:
    head = {"problem": fingerprint(changed(problem, sense="min")), "claim": claim, "bound": None}
    return Certificate({**head, "proof": dict(proof)})
