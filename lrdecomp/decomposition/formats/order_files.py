"""An ordering in a file: the vertices by name, or a whole tree. It is data, and names no code."""

from __future__ import annotations

import re
import unicodedata
from pathlib import Path

from lrdecomp.decomposition.formats.pace import looks_like_td, parse_td
from lrdecomp.decomposition.formats.pace_lines import read_pace_text
from lrdecomp.decomposition.graphs.graph import Graph, Vertex
from lrdecomp.decomposition.graphs.labels import decode_label
from lrdecomp.decomposition.trees.clique_tree import CliqueTree
from lrdecomp.documents import PathLike, naming
from lrdecomp.errors import InputError, brief
from lrdecomp.textfiles import parse_json

_CELL = re.compile(r' *"[^"]*"|[^,;\t]+')


def read_tree(path: PathLike, graph: Graph) -> CliqueTree:
    """The tree in a .td file or in JSON, validated as one of ``graph``."""
    with naming(path):
        text = read_pace_text(path)
        if not text.lstrip().startswith("{"):
            return parse_td(text, graph)
        tree = CliqueTree.from_json(text)
        if tree.graph == graph:
            return tree
        return CliqueTree.from_bags(graph, tree.bags, tree.parents, tree.ordering)


def read_ordering(path: PathLike, graph: Graph) -> list[Vertex] | CliqueTree:
    """A .td file, a tree's JSON, a JSON list of vertices or of bags, or the vertices as text."""
    text = read_pace_text(path)
    if Path(path).suffix.lower() == ".td" or looks_like_td(text):
        return parse_td(text, graph)
    if not text.lstrip().startswith(("[", "{")):
        return _named_vertices(text, graph)
    data = parse_json(text)
    if isinstance(data, list):
        return [decode_label(item, f"ordering[{number}]") for number, item in enumerate(data)]
    return CliqueTree.from_dict(data)


def _named_vertices(text: str, graph: Graph) -> list[Vertex]:
    """A line is one name, or several between commas, semicolons or tabs, or else spaces.

    >>> _named_vertices("# first\\nLe Mans, 2\\n1 3", Graph.from_cliques([1, 2, 3, "Le Mans"], []))
    ['Le Mans', 2, 1, 3]
    """
    labels = {str(label): label for label in graph.vertices}
    labels = {unicodedata.normalize("NFC", name): label for name, label in labels.items()} | labels

    def spelled(name: str) -> str:
        return name if name in labels else unicodedata.normalize("NFC", name)

    order = []
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        cells = [line] if spelled(line) in labels else _CELL.findall(line)
        names = [spelled(cell.strip().strip('"')) for cell in cells]
        if line.startswith(("#", "```", "sep=")) and names[0] not in labels:
            continue
        for name in names:
            for word in [name] if name in labels else name.split():
                if word not in labels:
                    raise InputError(f"line {number}: {brief(word)} is not a vertex of the graph")
                order.append(labels[word])
    return order
