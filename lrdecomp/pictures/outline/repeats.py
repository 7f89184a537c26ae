"""Stretches of a chain of bags that repeat up to a shift of indices."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from lrdecomp.decomposition import CliqueTree
from lrdecomp.display import label_parts

_MAX_PERIOD = 64
_LEAST_TIMES = 3
"""Two like stretches may be chance, and folding them saves little."""


class Indexed(NamedTuple):
    """A label split at its last index: t2_4 is ``("t", "2,", 4)``, and 7 is ``("", "", 7)``."""

    symbol: str
    prefix: str
    last: int


@dataclass(frozen=True)
class Repeat:
    """``period`` bags that occur ``times`` in a row, each time with indices ``shift`` higher."""

    period: int
    times: int
    shift: int
    origin: int
    """The least index in the residual of the first bag."""


class _Form(NamedTuple):
    pattern: frozenset[object]
    origin: int


def parse_index(label: object) -> Indexed | None:
    """The label split at its last index, if it has one."""
    if isinstance(label, int) and not isinstance(label, bool):
        return Indexed("", "", label)
    symbol, subscript = label_parts(label)
    if subscript is None:
        return None
    head, comma, last = subscript.rpartition(",")
    return Indexed(symbol, head + comma, int(last))


def stretches(
    tree: CliqueTree, chain: Sequence[int]
) -> Iterator[tuple[tuple[int, ...], Repeat | None]]:
    """``chain`` cut into repeats and single bags, taking the earliest and shortest period."""
    forms, start = [_form(tree, bag) for bag in chain], 0
    while start < len(chain):
        repeat = _repeat_at(forms, start)
        end = start + (repeat.period * repeat.times if repeat else 1)
        yield tuple(chain[start:end]), repeat
        start = end


def _form(tree: CliqueTree, bag: int) -> _Form:
    """A bag with its indices counted from its origin, so that shifted copies are equal."""
    residual = tree.residuals[bag]
    parts = {label: parse_index(label) for label in tree.bags[bag]}
    origin = min((part.last for label in residual if (part := parts[label])), default=0)
    pattern = frozenset(
        (label in residual, label, None)
        if part is None
        else (label in residual, part._replace(last=part.last - origin))
        for label, part in parts.items()
    )
    return _Form(pattern, origin)


def _repeat_at(forms: Sequence[_Form], start: int) -> Repeat | None:
    for period in range(1, min(_MAX_PERIOD, (len(forms) - start) // _LEAST_TIMES) + 1):
        end = start + period
        shift = forms[end].origin - forms[start].origin
        while end < len(forms):
            earlier = forms[end - period]
            if forms[end] != (earlier.pattern, earlier.origin + shift):
                break
            end += 1
        if shift and (times := (end - start) // period) >= _LEAST_TIMES:
            return Repeat(period, times, shift, forms[start].origin)
    return None
