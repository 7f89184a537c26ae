"""The words of the field that ``--help`` uses. Each command explains those that it has used."""

from __future__ import annotations

import re
import textwrap

WORDS = {
    "backend": "what solves a relaxation; its answer is certified, never trusted",
    "bag": "a set of variables, and one node of a clique tree",
    "cells": "the relaxation on short ranges of each variable, for a sum of products or a tensor "
    "train; small at any degree",
    "certificate": "a file from which 'verify' proves a bound, with no solver",
    "chordal": "the relaxation with a moment matrix on each bag; if plain, as in arXiv 2512.08394",
    "clique tree": "a tree of bags, in which each term lies in one bag and the bags that hold a "
    "variable are connected; also called a tree decomposition",
    "dense": "the relaxation with one moment matrix on all variables; only for a few",
    "fill": "the pairs of vertices that share a bag but are not joined in the graph",
    "gap": "the distance between the bound and the best value, relative to their size",
    "IR": "a problem with its partial products named, laid out on a clique tree",
    "minor": "a graph made by contracting edges; its treewidth is no larger",
    "order": "k, where a relaxation's moments reach degree 2k; higher is tighter and slower",
    "ordering": "the sequence in which vertices are eliminated, which gives the clique tree",
    "pushforward": "the relaxation with one moment matrix on each variable and the partial "
    "products before it; small at any degree",
    "relaxation": "a convex program whose value bounds the optimum",
    "tables": "exact dynamic programming, for variables that are all discrete",
    "terms": "chordal, cut into small blocks by the monomials that occur; each step is tighter",
    "tiles": "min-sum over small boxes in the variables of each bag; it needs no solver",
    "treewidth": "the least width of any clique tree of a graph",
    "width": "the size of the largest bag, less one; the work grows steeply with it",
}

_LINE_WIDTH, _INDENT = 79, 15


def explained(text: str) -> str:
    """A section that explains the words in ``text``, and those in their explanations."""
    used: list[str] = []
    while new := [word for word in WORDS if word not in used and _holds(text, word)]:
        used += new
        text = " ".join(WORDS[word] for word in new)
    rows = (
        textwrap.fill(
            WORDS[word],
            _LINE_WIDTH,
            initial_indent=f"  {word}".ljust(_INDENT),
            subsequent_indent=" " * _INDENT,
        )
        for word in WORDS
        if word in used
    )
    return "\n".join(["words:", *rows]) if used else ""


def _holds(text: str, word: str) -> bool:
    """Not as in "min-fill", or "the vertices in order"."""
    return bool(re.search(rf"(?<![\w-])(?<!in ){word}s?\b", " ".join(text.split())))
