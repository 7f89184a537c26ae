"""Pictures of graphs, trees and solves. matplotlib is imported only when a figure is drawn.

A tree of more than 24 bags or 7 leaves is folded: a run of like bags becomes one card with a count.
G_{r,n} shows at most 8 columns, and other graphs lose their labels past 200 vertices. TikZ refuses
a graph of more than 3,000 vertices and edges, and gives a letter that pdflatex lacks by its code
point. Labels such as ``t2_4`` are set as mathematics, and any other stays literal text.

Nothing is solved for the picture of a result. If its solver was stopped or stalled, spreads and
ranks are left out, since they would show the iterate and not the relaxation. A split is counted in
the highest bag that holds its variable, and that of a state for the variable before it. A page has
room for about 250 kB of proofs; for the other bags it gives the Python that prints them.
"""

from lrdecomp.pictures.dot import to_dot
from lrdecomp.pictures.explorer.page import to_html
from lrdecomp.pictures.figures.canvas import save_figure
from lrdecomp.pictures.figures.charts import plot_blocks, plot_climb, plot_comparison
from lrdecomp.pictures.figures.fill import plot_elimination, plot_pattern
from lrdecomp.pictures.figures.graphs import plot_graph, plot_minor
from lrdecomp.pictures.figures.overview import plot_overview
from lrdecomp.pictures.figures.study import plot_study
from lrdecomp.pictures.figures.terms import plot_terms
from lrdecomp.pictures.figures.trees import plot_tree
from lrdecomp.pictures.tikz import to_tikz

__all__ = [
    "plot_blocks",
    "plot_climb",
    "plot_comparison",
    "plot_elimination",
    "plot_graph",
    "plot_minor",
    "plot_overview",
    "plot_pattern",
    "plot_study",
    "plot_terms",
    "plot_tree",
    "save_figure",
    "to_dot",
    "to_html",
    "to_tikz",
]
