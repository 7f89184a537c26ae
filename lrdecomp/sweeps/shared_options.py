"""The options of ``solve`` that a sweep shares, checked once."""

from __future__ import annotations

import inspect
from collections.abc import Iterator, Mapping
from typing import Any

from lrdecomp.errors import unknown_name
from lrdecomp.polynomials.cp import CPPolynomial
from lrdecomp.problem import Problem
from lrdecomp.relaxation.backend import Backend
from lrdecomp.relaxation.cost import check_order
from lrdecomp.selection.table_trees import TABLES
from lrdecomp.selection.tile_trees import TILES
from lrdecomp.solving.solve import solve

_OF_ONE_SOLVE = (
    *("problem", "progress", "solution", "start", "callback"),
    *("workers", "executor", "checkpoint"),
)


def checked_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """Every option of ``solve``, with the defaults filled in. A wrong one raises here."""
    options = {
        name: parameter.default
        for name, parameter in inspect.signature(solve).parameters.items()
        if name not in _OF_ONE_SOLVE
    }
    for name in given:
        if name not in options:
            raise unknown_name("option", name, options)
    options.update(given)
    if isinstance(options["ordering"], Iterator):  # every problem needs all of it
        options["ordering"] = list(options["ordering"])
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
    if trial["ordering"] == "auto":  # it uses a seed on some graphs only
        trial["seed"] = None
    backend = options["backend"]
    is_discrete = options["relaxation"] in (TABLES, TILES)
    if is_discrete:  # it takes no order and no backend, which the solve will say
        trial["order"] = options["order"]
    elif isinstance(backend, Backend) and (backend.chooses_solver or options["solver"] is None):
        trial.update(backend="auto", solver=None, options=None)
    f = CPPolynomial([[[0, 1], [0, 1]], [[0, 1], [2]]])
    solve(Problem(f, (-1, 1), integers=f.variables if is_discrete else None), **trial)
