"""The options of ``solve`` that a sweep shares: checked once, and described for resuming."""

from __future__ import annotations

import inspect
import json
import pickle
import secrets
from collections.abc import Mapping
from typing import Any

from lrdecomp.errors import unknown_name
from lrdecomp.polynomials.cp import CPPolynomial
from lrdecomp.problem import Problem
from lrdecomp.relaxation.cost import check_order
from lrdecomp.solving.backend import Backend
from lrdecomp.solving.solve import solve


def checked_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """Every option of ``solve``, with the defaults filled in. A wrong one raises here."""
    options = {
        name: parameter.default
        for name, parameter in inspect.signature(solve).parameters.items()
        if name not in ("problem", "progress")
    }
    for name in given:
        if name not in options:
            raise unknown_name("option", name, options)
    options.update(given)
    _rehearse(options)
    return options | {"options": dict(options["options"] or {})}


def _rehearse(options: Mapping[str, Any]) -> None:
    """Solve a tiny problem, since a solver checks its own options only when it is called."""
    trial: dict[str, Any] = {**options, "order": None, "progress": False}
    if options["order"] is not None:
        check_order(options["order"])
    if options["relaxation"] == "auto":
        trial["relaxation"] = "chordal"  # a named one always runs
    # The caller's own objects may suit only the caller's problems.
    if not isinstance(options["ordering"], str):
        trial["ordering"] = "auto"
    backend = options["backend"]
    if isinstance(backend, Backend) and (backend.chooses_solver or options["solver"] is None):
        trial.update(backend="auto", solver=None, options=None)
    solve(Problem(CPPolynomial([[[0, 1], [0, 1]], [[0, 1], [2]]])), **trial)


def describe_options(options: Mapping[str, Any]) -> str:
    """A text that is the same in two runs only if their options are."""
    limits = {k: float(options[k]) for k in ("tol", "time_limit") if options[k] is not None}
    return json.dumps({**options, **limits}, sort_keys=True, default=_describe_object)


def _describe_object(value: object) -> str:
    """A pickle holds a function's name and an object's state. A lambda equals nothing."""
    try:
        return pickle.dumps(value, protocol=4).hex()
    except (pickle.PicklingError, AttributeError, TypeError):
        return secrets.token_hex()
