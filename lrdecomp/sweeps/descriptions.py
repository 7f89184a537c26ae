"""The options of a sweep as a text that holds what decides a record, and nothing else."""

from __future__ import annotations

import contextlib
import dataclasses
import hashlib
import inspect
import json
import numbers
import os
import pickle
import secrets
import sys
from collections.abc import Iterator, Mapping, Set
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lrdecomp.decomposition.orderings.registry import Request
from lrdecomp.documents import naming, read_bytes

_ALWAYS_LISTED = (
    *("backend", "relaxation", "order", "ordering"),
    *("tol", "time_limit", "solver", "options"),
)
"""Any other option is left out while None or False, so that a new one changes no digest."""

_LIBRARIES = {"lrdecomp", "lrdecomp_backends", "numpy", *sys.stdlib_module_names}
"""Their code counts by its name, so that an upgrade keeps a sweep's records."""

_UNPICKLABLE = (pickle.PicklingError, AttributeError, TypeError, RecursionError)


class Description(NamedTuple):
    """Of the options."""

    text: str
    earlier: str | None
    """As earlier releases wrote it. None if that missed the content of a file or of code."""
    files: tuple[Path, ...] = ()
    """Those that the options name."""


def describe_options(options: Mapping[str, Any]) -> Description:
    listed = {
        name: float(value)
        if isinstance(value, numbers.Real) and name not in ("order", "seed")
        else value
        for name, value in options.items()
        if not (value is None or value is False) or name in _ALWAYS_LISTED
    }
    describer = _Describer()
    try:
        text = json.dumps(describer.plain(listed), sort_keys=True)
    except _UNPICKLABLE:  # what cannot be described equals nothing
        return Description(secrets.token_hex(), None)
    with contextlib.suppress(*_UNPICKLABLE):
        if not describer.has_read:
            return Description(text, json.dumps(listed, sort_keys=True, default=_pickled))
    return Description(text, None, tuple(describer.files))


def _pickled(value: object) -> str:
    return pickle.dumps(value, protocol=4).hex()


class _Describer:
    def __init__(self) -> None:
        self.has_read = False
        """Whether a file or the source of some code is part of the description."""
        self.files: list[Path] = []

    def plain(self, value: Any) -> Any:
        """As JSON data that depend on no path, no hash seed and no cache."""
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, bytes):
            return {"bytes": value.hex()}
        if isinstance(value, list | tuple | range | Iterator):
            return [self.plain(item) for item in value]
        if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
            return {key: self.plain(item) for key, item in value.items()}
        if isinstance(value, Mapping):
            return {"items": self.plain([*value.items()])}
        if isinstance(value, set | frozenset):
            return {"set": sorted(json.dumps(self.plain(item), sort_keys=True) for item in value)}
        if isinstance(value, Set):  # such as a dictionary's keys, which have an order
            return self.plain([*value])
        return self._object(value)

    def _object(self, value: Any) -> Any:
        if isinstance(value, os.PathLike):
            return self._file(Path(value))
        if isinstance(value, Request):  # its name is a label, such as that of a file
            tuning = [value.seed, value.time_limit]
            return self.plain(value.ordering if tuning == [None] * 2 else [value.ordering, *tuning])
        if inspect.iscode(value):
            return self.plain([value.co_code, value.co_names, value.co_consts])
        if inspect.isfunction(value) or inspect.isclass(value) or inspect.isbuiltin(value):
            return self._code(value)
        if type(value).__module__.startswith("lrdecomp.") and dataclasses.is_dataclass(value):
            if callable(value) and hasattr(value, "load"):  # a function by where it is found
                return self.plain(value.load())
            fields = {f.name: getattr(value, f.name) for f in dataclasses.fields(value)}
            return {type(value).__name__: self.plain(fields)}
        return {"object": self.plain(value.__reduce_ex__(4))}

    def _file(self, path: Path) -> Any:
        self.has_read = True
        self.files.append(path)
        with naming(path):
            content = read_bytes(path) if not path.is_dir() else os.fsencode(path.resolve())
        return {"file": _hashed(content), "is_tree": path.suffix.lower() == ".td"}

    def _code(self, code: Any) -> Any:
        """Its module counts whole, since it may call the rest. A script changes for other reasons,
        so of that only the definition counts."""
        module = code.__module__ or ""
        _pickled(code)  # a lambda or a local function has no name that stands for it alone
        if module.partition(".")[0] in _LIBRARIES:
            return {"code": f"{module}.{code.__qualname__}"}
        self.has_read = True
        try:
            source = inspect.getsource(code if module == "__main__" else sys.modules[module])
        except (OSError, TypeError):  # compiled, or typed at a prompt
            source = module
            if module == "__main__":
                source = str(self.plain(getattr(code, "__code__", None)) or secrets.token_hex())
        return {"code": code.__qualname__, "source": _hashed(source.encode())}


def _hashed(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
