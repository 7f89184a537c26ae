"""Where the vertices of a graph are drawn."""

from __future__ import annotations

import numpy as np

from lrdecomp.arrays import Floats
from lrdecomp.decomposition import Graph


def graph_layout(graph: Graph) -> Floats:
    """Positions (vertices, 2), y upwards, with neighbours about 1 apart. The same on every run."""
    angles = np.linspace(0, 2 * np.pi, len(graph.vertices), endpoint=False)
    return np.column_stack([np.cos(angles), np.sin(angles)]) * len(angles) / 6
