"""Graph files that a library reads: Matrix Market by scipy; GraphML, GEXF and GML by networkx."""

from __future__ import annotations

import contextlib
import io
import re
import unicodedata
import warnings
from collections.abc import Iterator
from xml.etree import ElementTree

from lrdecomp.decomposition.graphs.arcs import Arcs, check_square
from lrdecomp.decomposition.graphs.graph import MAX_EDGES
from lrdecomp.errors import InputError, LrdecompError, brief, check_limit
from lrdecomp.memory import check_memory

_BYTES_PER_CHARACTER = 40  # of markup, as a tree of elements and again as a networkx graph
_MESSAGE_LENGTH = 160
_NO_NUMBER = re.compile(
    r"(?<!\S)(?!-?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]+)?|nan|inf(?:inity)?)(?!\S))\S+"
)
_GML_START = re.compile(r'"[^"]*"|#.*|(\bgraph\s*\[)|(\bmultigraph\s+[01]\b)')


def parse_matrix_market(text: str) -> Arcs:
    """The pattern of a square matrix, with labels 1 to n.

    >>> banner = "%%MatrixMarket matrix coordinate pattern symmetric"
    >>> list(parse_matrix_market(f"{banner}\\n3 3 1\\n3 1").graph().edges())
    [(1, 3)]
    """
    import scipy.io

    banner, *lines = (" ".join(line.split()) for line in text.lstrip().lower().split("\n"))
    # Blanked rather than dropped, so that scipy's line numbers stay right.
    lines = ["" if line.startswith("%") else line.strip("\ufeff\x1a") for line in lines]
    banner = re.sub("^%+matrixmarket", "%%MatrixMarket", banner)
    # scipy refuses a plus sign, and reads 0,5 and 1d-3 only as far as it understands them.
    body = re.sub(r"(?<!\S)\+", "", "\n".join(lines).replace("−", "-"))
    body = re.sub(r"(?<=[0-9.])d(?=[-+0-9])", "e", re.sub(r"(?<=[0-9]),(?=[0-9])", ".", body))
    if odd := _NO_NUMBER.search(body):
        line = body.count("\n", 0, odd.start()) + 2
        raise InputError(f"line {line}: expected a number, got {brief(odd[0])}")
    banner = banner.replace(" integer ", " real ")  # Or 0.5 would be cut to 0, and be no edge.
    data = f"{banner}\n{body}\n".encode("ascii", "replace").replace(b"\0", b"?")
    with _reading("Matrix Market"):
        rows, columns, entries, _, _, symmetry = scipy.io.mminfo(io.BytesIO(data))
        check_square((rows, columns))
        check_limit("the number of entries", entries, 2 * MAX_EDGES)
        matrix = scipy.io.mmread(io.BytesIO(data))
    return Arcs.of_matrix(matrix, first_label=1, directed=symmetry == "general")


def parse_graphml(text: str) -> Arcs:
    """The graph, labelled by the ids of its nodes."""
    import networkx

    with _reading("GraphML"):
        root = _markup(text)
        if len(root.findall("{*}graph")) != 1:
            raise InputError(f"expected one graph, found {len(root.findall('{*}graph'))}")
        for element in root.iter():
            # Attributes are of no use here, and one that belies its type would stop networkx.
            element[:] = [part for part in element if not part.tag.endswith(("data", "key"))]
            element.tag = f"{{{networkx.GraphMLReader.NS_GRAPHML}}}{element.tag.rpartition('}')[2]}"
        graph = networkx.parse_graphml(ElementTree.tostring(root, "unicode"))
    # networkx passes over nested graphs, and makes a node of an end that is missing.
    nodes = {node.get("id") for node in root.iterfind(".//{*}node")}
    for edge in root.iterfind(".//{*}edge"):
        if None in (ends := (edge.get("source"), edge.get("target"))):
            raise InputError("an edge lacks its source or its target")
        if not graph.has_edge(*ends):
            raise InputError(f"the edge {brief(ends)} is in a nested graph; flatten the file")
    if lost := nodes.difference(graph):
        raise InputError(f"the node {min(map(brief, lost))} has no id, or is in a nested graph")
    return _decoded(Arcs.of_networkx(graph))


def parse_gexf(text: str) -> Arcs:
    """The graph, labelled by the ids of its nodes."""
    import networkx

    with _reading("GEXF"):
        document = ElementTree.tostring(_markup(text))
        return _decoded(Arcs.of_networkx(networkx.read_gexf(io.BytesIO(document))))


def parse_gml(text: str) -> Arcs:
    """The graph, by the labels of its nodes if all have their own, and else by their ids."""
    import networkx

    check_memory("reading the graph", _BYTES_PER_CHARACTER * len(text))
    # networkx refuses a repeated edge unless the graph declares it, which other writers do not.
    text = _GML_START.sub(lambda m: f"{m[1]} multigraph 1 " if m[1] else "" if m[2] else m[0], text)
    with _reading("GML"):
        graph = networkx.parse_gml(text, label=None)
    arcs, labels = Arcs.of_networkx(graph), [label for _, label in graph.nodes(data="label")]
    named = all(isinstance(label, str) for label in labels) and len(set(labels)) == len(labels)
    return Arcs(labels, arcs.pairs, arcs.directed) if named else arcs


def _decoded(arcs: Arcs) -> Arcs:
    """Ids in a legacy code page have lost letters, so two of them may have become one."""
    for label in arcs.vertices:
        if "\ufffd" in str(label):
            raise InputError(f"the id {brief(label)} is not valid utf-8 text; save it as UTF-8")
    return arcs


def _markup(text: str) -> ElementTree.Element:
    check_memory("reading the graph", _BYTES_PER_CHARACTER * len(text))
    if "<!ENTITY" in text:
        raise InputError("the file defines XML entities, which are not expanded")
    # The text is decoded already, and a declaration is refused unless it comes first.
    root = ElementTree.fromstring(re.sub(r"\A(\s*)<\?xml[^>]*>", r"\1", text))
    # An end in another of Unicode's spellings than its node would become a second node.
    ids = dict.fromkeys(node.get("id", "") for node in root.iterfind(".//{*}node"))
    spelled = {unicodedata.normalize("NFC", name): name for name in ids}
    for edge in root.iterfind(".//{*}edge"):
        for side in ("source", "target"):
            if (end := edge.get(side)) is not None and end not in ids:
                edge.set(side, spelled.get(unicodedata.normalize("NFC", end), end))
    return root


@contextlib.contextmanager
def _reading(kind: str) -> Iterator[None]:
    """The libraries raise all manner of errors on a malformed file. Each becomes one line."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (LrdecompError, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:_MESSAGE_LENGTH]
        raise InputError(f"not valid {kind}: {cause}") from None
