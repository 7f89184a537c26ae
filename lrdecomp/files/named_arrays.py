"""A problem from named arrays, as .npy, .npz and .mat files hold them."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from lrdecomp.arrays import as_array, as_list
from lrdecomp.documents import fields, fold
from lrdecomp.errors import InputError, unknown_name
from lrdecomp.expressions.tokens import NAME
from lrdecomp.files.chosen_entry import HINT
from lrdecomp.files.numpy_arrays import CHOICES
from lrdecomp.files.problem_json import OBJECTIVE_KEYS, PROBLEM_KEYS, problem_from_dict
from lrdecomp.memory import check_memory
from lrdecomp.polynomials.cp import check_factor_count
from lrdecomp.polynomials.models import Meaning, from_cores, from_cp, from_tucker
from lrdecomp.problem import Problem

_MODEL_KEYS = (*OBJECTIVE_KEYS, "factors", "core", "nodes")
KEYS = (*_MODEL_KEYS, *PROBLEM_KEYS)

_NUMBERED = re.compile(r"(tt|core|factor|nodes|arr)s?_?([0-9]{1,9})")
_LISTS = {"tt": "tt", "core": "tt", "factor": "factors", "nodes": "nodes"}
_BYTES_PER_LIST, _BYTES_PER_ENTRY = 120, 48


def problem_from_arrays(arrays: Mapping[str, Any], given: Mapping[str, Any]) -> Problem:
    """``given`` adds what the file does not say. Only its sense may replace the file's."""
    named = _gathered(arrays)
    for key in named:
        if key not in KEYS:
            raise InputError(f"archive: {unknown_name('key', key, KEYS)}; {HINT}")
    if isinstance(cp := named.get("cp"), np.ndarray):
        if cp.ndim < 3:
            raise InputError(f"cp: expected the shape (rank, n, degree + 1), got {cp.shape}")
        check_factor_count("cp", *cp.shape[:2])
    check_memory("reading the arrays", _bytes_as_lists(list(named.values())))
    content = {k: v if k in ("tt", "factors", "core") else _plain(v) for k, v in named.items()}
    for key, value in given.items():
        if key in content and key != "sense" and _plain(value) != content[key]:
            raise InputError(f"{key}: the file gives its own, which differs")
        content[key] = value
    model = {key: content.pop(key) for key in _MODEL_KEYS if key in content}
    if "objective" not in content:
        content["objective"] = _objective(model, content.get("box", (-1, 1)))
    elif model:
        raise InputError(f"give either 'objective' or {next(iter(model))!r}, not both")
    return problem_from_dict(content)


def _objective(model: dict[str, Any], box: Any) -> object:
    if "cp" in model and "nodes" not in model:
        return model
    meaning = Meaning(fold(model.pop("basis", None)), fold(model.pop("nodes", None)), box)
    if "tt" in model:
        cores = fields(model, "a train", ["tt"])["tt"]
        return from_cores(as_list(cores, "tt", "cores"), meaning)
    if "core" in model:
        fields(model, "a Tucker model", ["core", "factors"])
        return from_tucker(model["core"], model["factors"], meaning)
    if "factors" in model:
        fields(model, "a CP model", ["factors"], ["weights"])
        return from_cp(model.get("weights"), model["factors"], meaning)
    if "cp" in model:
        fields(model, "values at nodes", ["cp"], ["weights"])
        values = as_array(model["cp"], "cp", 3, "(rank, n, nodes)")
        return from_cp(model.get("weights"), values.transpose(1, 2, 0), meaning)
    raise InputError("expected the key 'cp', 'tt', 'factors' or 'objective'")


def _gathered(arrays: Mapping[str, Any]) -> dict[str, Any]:
    """With each run of numbered arrays as one list, such as tt_0, tt_1, … under ``tt``."""
    named: dict[str, Any] = {}
    runs: dict[str, list[tuple[int, str]]] = {}
    written = set(NAME.findall(str(_plain([arrays.get("objective"), arrays.get("constraints")]))))
    for key, array in arrays.items():
        if match := _NUMBERED.fullmatch(key):
            runs.setdefault(_LISTS.get(match[1], "arr"), []).append((int(match[2]), key))
        elif key.startswith(CHOICES) and "choices" not in arrays:
            name = key.removeprefix(CHOICES)
            # A key may be in any case, but N and n may both be variables.
            name = name if name in written or fold(key) in arrays else fold(name)
            named.setdefault("choices", {})[name] = np.ravel(array)
        else:
            named[key] = array
    for name, keys in runs.items():
        run: Any = [arrays[key] for _, key in sorted(keys)]
        if name == "arr" and len(run) == 1:
            name, run = "cp", run[0]
        elif name == "arr":  # as numpy.savez names the arguments that have no keyword
            name = "factors" if all(array.ndim == 2 for array in run) else "tt"
        for expected, (number, key) in enumerate(sorted(keys), min(min(keys)[0], 1)):
            if number != expected:
                item = "core" if name == "tt" else "array"
                raise InputError(
                    f"{key!r}: expected {item} number {expected}; one is missing or twice"
                )
        if name in named:
            raise InputError(f"give either {name!r} or {min(keys)[1]!r}, not both")
        named[name] = run
    return named


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray) else value


def _bytes_as_lists(value: Any) -> int:
    """What the nested lists take, with the tuples that a polynomial makes of them."""
    if not isinstance(value, np.ndarray):
        return sum(map(_bytes_as_lists, value)) if isinstance(value, list) else 0
    lists = sum(math.prod(value.shape[:axis]) for axis in range(value.ndim))
    return _BYTES_PER_LIST * lists + _BYTES_PER_ENTRY * int(value.size)
