"""The one spelling of each variable's name."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypeVar

from lrdecomp.errors import InputError, brief, unknown_name

_Value = TypeVar("_Value")

INDEX = re.compile(r"\[ *[0-9]+(?: *, *[0-9]+)* *\]")
_PADDING = re.compile(r" |(?<![0-9])0+(?=[0-9])")


def name_of(key: object) -> str:
    """The name that a string or a symbol stands for.

    >>> name_of("M[0, 01]")
    'M[0,1]'
    """
    name = key if isinstance(key, str) else str(getattr(key, "name", key))
    return INDEX.sub(lambda index: _PADDING.sub("", index[0]), name) if "[" in name else name


def known_name(key: object, known: Collection[str] | None) -> str:
    """``name_of``, which must be among any that are ``known``."""
    name = name_of(key)
    if known is not None and name not in known:
        raise unknown_name("variable", name, known)
    return name


def by_name(mapping: Mapping[Any, _Value], names: Iterable[str] | None = None) -> dict[str, _Value]:
    """A mapping whose keys may be symbols, by their names. Those must be among any ``names``."""
    known = None if names is None else dict.fromkeys(names)
    named: dict[str, _Value] = {}
    for key, value in mapping.items():
        if (name := known_name(key, known)) in named:
            raise InputError(f"two keys stand for the variable {brief(name)}")
        named[name] = value
    return named
