"""The subject of a subcommand: a problem, a graph, a saved tree, or G_{r,n}."""

from __future__ import annotations

import argparse
from collections.abc import Iterable
from pathlib import Path

from lrdecomp.cli.arguments import add_rank_and_n
from lrdecomp.cli.problem_flags import add_model_flags, model_flags
from lrdecomp.decomposition import (
    CliqueTree,
    Graph,
    Ordering,
    Vertex,
    as_graph,
    decompose,
    lifted_graph,
)
from lrdecomp.decomposition.formats.edge_list import EdgeLayout, looks_like_edge_list
from lrdecomp.decomposition.formats.graph_files import declared_reader, parse_graph_file
from lrdecomp.decomposition.formats.order_files import read_tree
from lrdecomp.decomposition.formats.pace import looks_like_td, parse_td
from lrdecomp.decomposition.formats.tree_json import TREE_FORMAT
from lrdecomp.decomposition.graphs.labels import encode_label
from lrdecomp.decomposition.orderings.search.metered import progress_shown
from lrdecomp.documents import fold, naming, peek, read_bytes
from lrdecomp.errors import CheckError, InputError
from lrdecomp.files.dispatch import parse_file
from lrdecomp.files.mat5 import is_mat
from lrdecomp.files.numpy_arrays import NPY_MAGIC, ZIP_MAGIC
from lrdecomp.ir import CliqueTreeIR
from lrdecomp.notices import warn
from lrdecomp.problem import Problem
from lrdecomp.selection.build import as_lifted, is_named
from lrdecomp.solving.quotients import build_ir, with_ranges
from lrdecomp.textfiles import decode, parse_json

Loaded = Problem | CliqueTreeIR | Graph | CliqueTree


def add_subject(parser: argparse.ArgumentParser, with_tree: bool = True) -> None:
    parser.add_argument(
        "file",
        nargs="?",
        help="a problem; a graph (edge list, CSV, PACE, DIMACS, Matrix Market, GraphML, GEXF, "
        "GML); or a saved IR or tree",
    )
    if with_tree:
        parser.add_argument("tree", nargs="?", help="a tree of that file: .td or .json")
    parser.set_defaults(tree=None)
    add_rank_and_n(parser, required=False)
    parser.add_argument(
        "--moralise",
        "--moralize",
        action="store_true",
        help="in a directed graph, join every two parents of a vertex",
    )
    doubts = parser.add_argument_group("for a graph file that can be read in two ways")
    doubts.add_argument(
        "--columns",
        metavar="A,B",
        type=_columns,
        help="the two columns of an edge list that hold the ends: titles, or positions from 1",
    )
    doubts.add_argument(
        "--header", action=argparse.BooleanOptionalAction, help="whether its first row is a header"
    )
    doubts.add_argument(
        "--comments",
        action=argparse.BooleanOptionalAction,
        help="whether its lines that begin with #, %% or // are comments",
    )
    doubts.add_argument("--encoding", metavar="NAME", help="such as cp1251, if it is not Unicode")
    add_model_flags(parser)


def _columns(text: str) -> list[int | str]:
    words = [word.strip() for word in text.split(",")]
    return [int(word) if word.isdecimal() else word for word in words]


def read_subject(options: argparse.Namespace, only_bags: bool = False) -> Loaded:
    """What the arguments name. A caller that uses ``only_bags`` does not miss a .td's graph."""
    given = [value is not None for value in (options.file, options.rank, options.n)]
    if given == [False, True, True]:
        if _describes_graph(options):
            raise InputError("--columns, --header, --comments and --encoding are for a graph file")
        return as_graph(lifted_graph(options.rank, options.n), moralise=options.moralise)
    if given != [True, False, False]:
        raise InputError("give either a file, or both --rank and --n")
    with naming(options.file):
        suffix = Path(options.file).suffix.lower()
        subject = _parse(read_bytes(options.file), suffix, options, only_bags)
        if options.moralise and not isinstance(subject, Graph):
            raise InputError("--moralise: this is not a directed graph")
    if options.tree is None:
        return subject
    if isinstance(subject, Graph | CliqueTree):
        return read_tree(options.tree, graph_of(subject))
    lifted = as_lifted(with_ranges(subject))
    try:
        return CliqueTreeIR(lifted, read_tree(options.tree, lifted.graph))
    except CheckError:  # it may be a tree of the products, as ``decompose`` writes one
        if not (own := build_ir(subject).lifted).rows_span:
            raise
    return CliqueTreeIR(own, read_tree(options.tree, own.graph))


def _describes_graph(options: argparse.Namespace) -> bool:
    return (options.columns, options.header, options.comments, options.encoding) != (None,) * 4


def _parse_graph(content: bytes, suffix: str, options: argparse.Namespace) -> Graph:
    layout = EdgeLayout(options.columns, options.header, options.comments)
    return parse_graph_file(content, suffix, options.moralise, layout, options.encoding)


def _parse(content: bytes, suffix: str, options: argparse.Namespace, only_bags: bool) -> Loaded:
    """An edge list has no mark of its own, so a file is one only if it is not a problem."""
    flags = model_flags(options)
    if flags or content.startswith((NPY_MAGIC, ZIP_MAGIC)) or is_mat(content):
        return parse_file(content, suffix, **flags)
    text = decode(content, "replace")
    if _describes_graph(options) or declared_reader(text, suffix) is not None:
        return _parse_graph(content, suffix, options)
    if suffix == ".td" or looks_like_td(text):
        tree = parse_td(text)
        if not only_bags:
            warn("a .td file holds no graph, so each bag is taken for a clique; name the graph too")
        return tree
    if _is_tree(text):
        return CliqueTree.from_json(text)
    try:
        return parse_file(content, suffix)
    except InputError:
        if not looks_like_edge_list(text):
            raise
    return _parse_graph(content, suffix, options)


def _is_tree(text: str) -> bool:
    if not text.lstrip().startswith("{") or TREE_FORMAT not in text.lower():
        return False
    return fold(peek(parse_json(text), "format")) == TREE_FORMAT


def graph_of(subject: Loaded) -> Graph:
    """The graph itself, the one that a tree decomposes, or that of a lifted problem."""
    if isinstance(subject, Graph):
        return subject
    return (
        subject.graph if isinstance(subject, CliqueTree) else as_lifted(with_ranges(subject)).graph
    )


def listed(graph: Graph, sets: Iterable[frozenset[Vertex]]) -> list[list[object]]:
    """Sets of vertices as JSON data, each in the graph's order."""
    labels = [encode_label(label, "vertices") for label in graph.vertices]
    return [[labels[i] for i in sorted(map(graph.index.__getitem__, some))] for some in sets]


def tree_of(subject: CliqueTreeIR | CliqueTree) -> CliqueTree:
    return subject.tree if isinstance(subject, CliqueTreeIR) else subject


@progress_shown()
def decomposed(subject: Loaded, ordering: Ordering) -> CliqueTreeIR | CliqueTree:
    """The IR of a problem or the tree of a graph. A saved one is kept under ``auto``."""
    if isinstance(subject, CliqueTree) and is_named(ordering, "auto"):
        return subject
    if isinstance(subject, Graph | CliqueTree):
        return decompose(graph_of(subject), ordering)
    return build_ir(subject, ordering)
