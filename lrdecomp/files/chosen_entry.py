"""The entry of a .npz or .mat file that the caller names as the model."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lrdecomp.documents import fold
from lrdecomp.errors import InputError, brief, unknown_name

HINT = "to read one entry as the model and ignore the others, name it with --variable"

_KEYS_BY_AXES = {3: "cp", 4: "tt"}


def entries_named(variable: str, names: Sequence[str]) -> list[str]:
    """That entry, or else the run that it starts, as G does G_0, G_1, …"""
    if variable in names:
        return [variable]
    if run := [name for name in names if re.fullmatch(rf"{re.escape(variable)}_?[0-9]+", name)]:
        return run
    raise unknown_name("variable", variable, names)


def as_model(variable: str, entries: Mapping[str, Any]) -> dict[str, Any]:
    """Those entries, under the keys that a file with nothing else would have."""
    (name, value), *others = entries.items()
    if others or fold(name) != fold(variable):
        return {f"arr{key[len(variable) :]}": part for key, part in entries.items()}
    if isinstance(value, dict | list) or fold(name) in _KEYS_BY_AXES.values():
        return {name: value}
    if np.ndim(value) == 0 and np.asarray(value).dtype.kind == "U":
        return {"objective": value}
    if np.ndim(value) not in _KEYS_BY_AXES:
        raise InputError(
            f"{brief(variable)}: expected a model, such as an array of shape "
            f"(rank, n, degree + 1), got the shape {np.shape(value)}"
        )
    return {_KEYS_BY_AXES[np.ndim(value)]: value}
