"""Folding loses no bag, and what it says of a repeat is true."""

import networkx as nx
import pytest

import lrdecomp as lr
from lrdecomp.pictures.outline.captions import caption_tree
from lrdecomp.pictures.outline.folding import fold_tree

GRAPHS = {
    "empty": [],
    "lifted": lr.lifted_graph(3, 100),
    "sparse": nx.gnm_random_graph(600, 660, seed=1),
    "star": nx.star_graph(200),
    "cycle": nx.cycle_graph(200),
    "binary": nx.balanced_tree(2, 7),
    "caterpillar": [(k, other) for k in range(300) for other in (k + 1, f"leaf {k}")],
}


@pytest.mark.parametrize("fold", [True, False])
@pytest.mark.parametrize("name", GRAPHS)
def test_cards_partition_the_bags_and_follow_the_tree(name, fold):
    tree = lr.decompose(GRAPHS[name], "min-fill")
    cards = fold_tree(tree, fold)
    assert sorted(bag for card in cards for bag in card.bags) == list(range(len(tree.bags)))
    assert len(cards) <= 30 if fold else len(cards) == len(tree.bags)
    for card in cards[1:]:
        outside = {tree.parents[bag] for bag in card.bags} - set(card.bags)
        assert outside == {cards[card.parent].bags[-1]}


@pytest.mark.parametrize("rank", [2, 3, 5])
def test_a_repeat_spells_out_every_bag_that_it_folds(rank):
    tree = lr.decompose(lr.lifted_graph(rank, 40), "column")
    (caption,) = (c for c in caption_tree(tree, None) if c.card.repeat)
    repeat = caption.card.repeat
    assert (repeat.period, repeat.times) == (rank, 38)
    for number, bag in enumerate(caption.card.bags):
        turn, row = divmod(number, rank)
        i = repeat.origin + turn * repeat.shift
        terms = [term for cell in caption.rows[row] for line in cell for term in line]
        labels = {
            symbol + index.replace("i−1", str(i - 1)).replace("i", str(i)).replace(",", "_")
            for symbol, index in terms
        }
        assert labels == tree.bags[bag]


def test_like_leaves_and_unpatterned_paths_fold():
    star = fold_tree(lr.decompose(nx.star_graph(50)))
    assert [(card.kind, len(card.bags)) for card in star] == [("bag", 1), ("leaves", 49)]
    path = fold_tree(lr.decompose([(f"at {k}", f"at {k + 1}") for k in range(50)]))
    assert [(card.kind, len(card.bags)) for card in path] == [("bag", 1), ("path", 48), ("bag", 1)]
