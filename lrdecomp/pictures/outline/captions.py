"""What the cards of a tree say, in a figure and in DOT alike."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from itertools import groupby
from typing import TypeAlias

from lrdecomp.decomposition import CliqueTree
from lrdecomp.decomposition.graphs.graph import Vertex
from lrdecomp.display import label_parts
from lrdecomp.pictures.outline.folding import Card, fold_tree
from lrdecomp.pictures.outline.repeats import Repeat, parse_index

Symbol: TypeAlias = tuple[str, str | None]
"""A symbol and its subscript, or plain text and None, as from ``label_parts``."""

SymbolLines: TypeAlias = tuple[tuple[Symbol, ...], ...]
"""A list of vertices, wrapped. In a line, either all symbols have a subscript or none has."""

_MAX_TERMS = 9
_ABRIDGED_TERMS = 4
_MAX_ROWS = 8
_LINE_CHARACTERS = 24


@dataclass(frozen=True)
class Caption:
    """The text of one card, and of the edge to its parent."""

    card: Card
    rows: tuple[tuple[SymbolLines, SymbolLines], ...]
    """The residual and the separator of each bag that is spelled out."""
    notes: tuple[str, ...]
    """Lines of plain text that count what is folded."""
    edge: SymbolLines


def tree_title(tree: CliqueTree) -> str:
    """One line of plain text."""
    ordering = label_parts(f"{tree.ordering} ordering")[0]
    return f"{counted(len(tree.bags), 'bag')}, width {tree.width}, {ordering}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + "s" * (number != 1)


def caption_tree(tree: CliqueTree, fold: bool | None) -> list[Caption]:
    """One for each card of ``fold_tree``. Long bags are abridged, unless ``fold`` is False."""
    limit = len(tree.graph.vertices) if fold is False else _MAX_TERMS
    return [_caption(tree, card, limit) for card in fold_tree(tree, fold)]


def _caption(tree: CliqueTree, card: Card, limit: int) -> Caption:
    def spell(vertices: Collection[Vertex], repeat: Repeat | None = None) -> SymbolLines:
        ordered = sorted(vertices, key=tree.graph.index.__getitem__)
        shown = ordered if len(ordered) <= limit else ordered[:_ABRIDGED_TERMS]
        lines = _wrap([_symbol(vertex, repeat) for vertex in shown])
        more = len(ordered) - len(shown)
        return (*lines, ((f"+ {more:,} more", None),)) if more else lines

    spelled = min(card.repeat.period, _MAX_ROWS) if card.repeat else card.kind in ("bag", "leaves")
    rows = tuple(
        (spell(tree.residuals[bag], card.repeat), spell(tree.separators[bag], card.repeat))
        for bag in card.bags[:spelled]
    )
    # One edge may stand for several. It is labelled only if they have the same separator.
    above = tree.parents[card.bags[0]]
    separators = {tree.separators[bag] for bag in card.bags if tree.parents[bag] == above}
    edge: SymbolLines = ()
    if above is not None and len(separators) == 1:
        edge = spell(separators.pop()) or ((("∅", None),),)
    return Caption(card, rows, _notes(tree, card), edge)


def _notes(tree: CliqueTree, card: Card) -> tuple[str, ...]:
    count = len(card.bags)
    if card.kind == "bag":
        return () if tree.bags[card.bags[0]] else ("∅",)
    if card.kind == "leaves":
        return (f"one of {count:,} like leaves",)
    if repeat := card.repeat:
        first, second, last = (repeat.origin + k * repeat.shift for k in (0, 1, repeat.times - 1))
        unseen = repeat.period - _MAX_ROWS
        return (
            *([f"and {unseen} more"] if unseen > 0 else []),
            f"for i = {first}, {second}, …, {last}",
            f"{repeat.times:,} × {repeat.period} = {count:,} bags"
            if repeat.period > 1
            else f"{count:,} bags",
        )
    sizes = [len(tree.bags[bag]) for bag in card.bags]
    least, most = min(sizes), max(sizes)
    return (
        f"path of {count:,} bags" if card.kind == "path" else counted(count, "more bag"),
        f"of size {most}" if least == most else f"of sizes {least} to {most}",
    )


def _symbol(vertex: Vertex, repeat: Repeat | None) -> Symbol:
    """A vertex's label; in a repeat, with its last index in terms of i."""
    if repeat is None or (part := parse_index(vertex)) is None:
        return label_parts(vertex)
    offset = part.last - repeat.origin
    index = f"i{offset:+}".replace("-", "−") if offset else "i"
    return (part.symbol, part.prefix + index) if part.symbol else (index, None)


def _wrap(symbols: list[Symbol]) -> SymbolLines:
    lines: list[list[Symbol]] = []
    for _, group in groupby(symbols, key=lambda symbol: symbol[1] is None):
        room = 0.0
        for symbol, subscript in group:
            length = len(symbol) + len(subscript or "") / 2 + 2  # Subscripts are set small.
            if length > room:
                lines.append([])
                room = _LINE_CHARACTERS
            lines[-1].append((symbol, subscript))
            room -= length
    return tuple(map(tuple, lines))
