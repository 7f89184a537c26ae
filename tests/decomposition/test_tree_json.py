import json
from collections import namedtuple
from pathlib import Path

import numpy as np
import pytest
from decomposition.oracles import graphs
from hypothesis import given
from hypothesis import strategies as st

from lrdecomp.decomposition import CliqueTree, Graph, decompose
from lrdecomp.errors import CheckError, InputError

SAMPLE = (Path(__file__).parents[1] / "samples" / "tree-v1.json").read_text()

scalars = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text('a"é\0')
pairs = st.tuples(scalars, st.frozensets(scalars, max_size=3))
labels = scalars | st.lists(pairs, max_size=2).map(tuple) | st.frozensets(pairs, max_size=2)


def typed(label):
    if isinstance(label, tuple | frozenset):
        return type(label)(map(typed, label))
    return type(label), repr(label)


def reread(label):
    tree = CliqueTree.from_bags(Graph.from_cliques([label], []), [[label]], [None])
    return CliqueTree.from_json(tree.to_json()).graph.vertices[0]


@given(graphs())
def test_round_trip(graph):
    tree = decompose(graph)
    copy = CliqueTree.from_json(tree.to_json())
    assert (copy, copy.order, copy.to_json()) == (tree, tree.order, tree.to_json())


@given(labels)
def test_labels_keep_their_types(label):
    assert typed(reread(label)) == typed(label)


@pytest.mark.parametrize(
    "label",
    [
        float("nan"),
        np.False_,
        np.int8(-3),
        np.uint64(2**64 - 1),
        np.float16("inf"),
        np.float32(0.1),
        np.float64(-0.0),
        np.longdouble(1) / 3,
        np.complex64(0.1 - 2j),
        np.str_("é"),
        np.bytes_(b"\xff"),
        np.datetime64("2020-02-29T12", "h"),
        np.timedelta64(3, "ms"),
    ],
    ids=repr,
)
def test_special_scalars(label):
    assert typed(reread(label)) == typed(label)


@pytest.mark.parametrize(
    "label",
    [object(), (1, b"x"), namedtuple("Point", "x")(1), 2**20_000],
    ids=lambda label: type(label).__name__,
)
def test_other_labels_are_refused(label):
    with pytest.raises(InputError, match=r"vertices\[0\]: .* cannot be saved as JSON"):
        reread(label)


def test_version_one_stays_readable():
    tree = CliqueTree.from_json(SAMPLE)
    assert typed(tree.order) == typed(("a", 7, ("b", 2.5), frozenset([None]), np.int32(9)))
    assert tree.fill_edges == ((7, frozenset([None])),)
    assert json.loads(tree.to_json()) == json.loads(SAMPLE)


def test_a_byte_order_mark_and_indices_with_a_point_are_read():
    text = "\ufeff" + SAMPLE.replace("0, 1", "0.0, 1.0")
    assert CliqueTree.from_json(text).to_json() == CliqueTree.from_json(SAMPLE).to_json()


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"format": "lrdecomp-ir"}, InputError, "format: expected"),
        ({"version": 2}, InputError, "up to version 1"),
        ({"bag": []}, InputError, "unknown key 'bag'"),
        ({"vertices": [1, 2, 3, 4, 1.0]}, InputError, "appears twice"),
        ({"vertices": [{"set": []}]}, InputError, r"vertices\[0\]: expected a label"),
        ({"vertices": [json.loads("[" * 60 + "]" * 60)]}, InputError, "nested"),
        ({"vertices": [{"numpy": "object", "value": ""}]}, InputError, "not a type"),
        ({"vertices": [{"numpy": "int8", "value": "300"}]}, InputError, "not a value"),
        ({"edges": [[0, 1, 2]]}, InputError, r"edges\[0\]: expected a list of 2"),
        ({"edges": [[0, -1]]}, InputError, r"edges\[0\]\[1\]"),
        ({"bags": [[True]]}, InputError, r"bags\[0\]\[0\]"),
        ({"bags": [[1, 1]]}, InputError, "position 1 appears twice"),
        ({"parents": [None, "0", 1]}, InputError, r"parents\[1\]"),
        ({"elimination_order": [0]}, InputError, "expected 5 vertices"),
        ({"edges": [[0, 4]]}, CheckError, "edge coverage"),
        ({"parents": [None, 0, 0]}, CheckError, "running intersection"),
        ({"elimination_order": [3, 0, 1, 2, 4]}, CheckError, "share no bag"),
    ],
)
def test_bad_documents(change, error, message):
    with pytest.raises(error, match=message):
        CliqueTree.from_dict(json.loads(SAMPLE) | change)
