"""The explorer: one self-contained HTML page that shows a graph beside its clique trees."""

from lrdecomp.pictures.explorer.page import to_html

__all__ = ["to_html"]
