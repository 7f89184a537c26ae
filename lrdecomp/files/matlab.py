"""Models in MATLAB's layouts: cell arrays, the TT-Toolbox and the Tensor Toolbox."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np

from lrdecomp.arrays import as_array
from lrdecomp.documents import fold
from lrdecomp.errors import InputError, at, brief, unknown_name
from lrdecomp.files.chosen_entry import HINT, as_model
from lrdecomp.files.mat5 import read_mat
from lrdecomp.files.named_arrays import KEYS
from lrdecomp.files.numpy_arrays import MAX_AXES

_SYNONYMS = {"lambda": "weights", "u": "factors", "cores": "tt"}
_TT_TENSOR = {"r", "n", "core"}
_TT_TENSOR_REDUNDANT = {"d", "ps", "over"}


def arrays_from_mat(content: bytes, variable: str | None = None) -> dict[str, Any]:
    """The variables of a .mat file, under the keys and with the axes that an .npz file has."""
    arrays: dict[str, Any] = {}
    variables = read_mat(content, variable)
    for key, value in _entries(variables if variable is None else as_model(variable, variables)):
        if key in arrays:
            raise InputError(f"more than one variable gives {key!r}; {HINT}")
        arrays[key] = value
    for key in ("box", "weights", "nodes"):
        if key in arrays:
            arrays[key] = _without_unit_axis(arrays[key])
    axes = {"cp": 3, "denominators": 3, "tt": 4}
    if isinstance(arrays.get("factors"), list):
        axes["core"] = len(arrays["factors"])
    for key in axes.keys() & arrays.keys():
        arrays[key] = _with_axes(arrays[key], axes[key])
    if isinstance(arrays.get("tt"), list):
        arrays["tt"] = _cores(arrays["tt"])
    return arrays


def _entries(variables: dict[str, Any]) -> list[tuple[str, Any]]:
    """Each value with its key. The fields of a struct count as variables."""
    if variables.keys() >= _TT_TENSOR:
        rest = {k: v for k, v in variables.items() if k not in _TT_TENSOR | _TT_TENSOR_REDUNDANT}
        return [("tt", _tt_tensor_cores(variables)), *_entries(rest)]
    entries = []
    for name, value in variables.items():
        key = _SYNONYMS.get(fold(name), fold(name))
        if key == "core" and isinstance(value, dict) and value.keys() == {"data", "size"}:
            entries.append((key, value["data"]))  # the Tensor Toolbox's dense tensor
        elif key == "choices" and isinstance(value, dict):
            entries.append((key, {v: _without_unit_axis(listed) for v, listed in value.items()}))
        elif isinstance(value, dict):
            with at(brief(name)):
                entries += _entries(value)
        elif _is_cell_of_arrays(value) and (key not in KEYS or key in ("cp", "core")):
            is_train = len(value[0]) == 1 or any(part.ndim > 2 for part in value)
            entries.append(("tt" if is_train and key != "cp" else "factors", value))
        elif key in KEYS:
            entries.append((key, value))
        else:
            raise InputError(f"{unknown_name('variable', name, KEYS)}; {HINT}")
    return entries


def _is_cell_of_arrays(value: object) -> bool:
    return isinstance(value, list) and {type(item) for item in value} == {np.ndarray}


def _cores(cell: list[Any]) -> list[Any]:
    if _is_cell_of_arrays(cell) and len(cell[0]) > 1 and cell[0].ndim == 2:
        raise InputError(
            f"tt[0]: expected the shape (1, mode size, right rank), got {cell[0].shape}; "
            "in the TT-Toolbox, save the tt_tensor or core2cell(tt)"
        )
    return [_with_axes(core, 3) for core in cell]


def _tt_tensor_cores(tensor: dict[str, Any]) -> list[Any]:
    """``core`` holds the cores one after another, each in column-major order."""
    ranks, sizes, entries = (
        as_array(_without_unit_axis(tensor[key]), key, 1, "of a vector").tolist()
        for key in ("r", "n", "core")
    )
    if len(ranks) != len(sizes) + 1 or any(k < 1 or k % 1 for k in ranks + sizes):
        raise InputError("expected d mode sizes in n and d + 1 ranks in r, whole and positive")
    shapes = [tuple(map(int, shape)) for shape in zip(ranks, sizes, ranks[1:], strict=False)]
    ends = list(itertools.accumulate(left * size * right for left, size, right in shapes))
    if ends[-1] != len(entries):
        raise InputError(f"core: {len(entries)} entries, where r and n need {brief(ends[-1])}")
    parts = np.split(np.array(entries), ends[:-1])
    return [part.reshape(shape, order="F") for part, shape in zip(parts, shapes, strict=True)]


def _with_axes(value: Any, axes: int) -> Any:
    """MATLAB drops trailing axes of length 1, down to two; this puts them back."""
    if not isinstance(value, np.ndarray) or axes > MAX_AXES:
        return value
    if axes == 1:
        return _without_unit_axis(value)
    return value.reshape(value.shape + (1,) * (axes - value.ndim))


def _without_unit_axis(value: Any) -> Any:
    """MATLAB has no vectors, only matrices of one row or one column."""
    if isinstance(value, list):
        return [_without_unit_axis(item) for item in value]
    is_vector = isinstance(value, np.ndarray) and value.ndim == 2 and 1 in value.shape
    return value.ravel() if is_vector else value
