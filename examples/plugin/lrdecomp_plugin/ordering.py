from collections.abc import Hashable

import networkx as nx


def cuthill_mckee(graph: nx.Graph) -> list[Hashable]:
    """Eliminate in an order of small bandwidth."""
    return list(nx.utils.reverse_cuthill_mckee_ordering(graph))
