"""Pictures of graphs, trees and solves. matplotlib is imported only when a figure is drawn."""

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
