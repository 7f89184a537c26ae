"""Pickles in which large objects, that both ends have, go by number."""

from __future__ import annotations

import io
import itertools
import pickle
from collections.abc import Sequence
from typing import Any


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: object) -> Any:
        """A counter only numbers the steps of one check, and later Pythons do not pickle one."""
        return (itertools.count, ()) if isinstance(value, itertools.count) else NotImplemented


def pack_parcel(value: object, known: Sequence[object]) -> bytes:
    """The other end must list what stands for each of ``known`` in the same order.

    >>> here, there = [0] * 1000, [1] * 1000
    >>> open_parcel(pack_parcel({"key": here}, [here]), [there])["key"] is there
    True
    """
    numbers = {id(own): number for number, own in enumerate(known) if own is not None}
    pickler: Any = _Pickler(file := io.BytesIO(), pickle.HIGHEST_PROTOCOL)
    pickler.persistent_id = lambda own: numbers.get(id(own))
    pickler.dump(value)
    return file.getvalue()


def open_parcel(data: bytes, known: Sequence[object]) -> Any:
    unpickler: Any = pickle.Unpickler(io.BytesIO(data))
    unpickler.persistent_load = known.__getitem__
    return unpickler.load()
