"""The explorer: one self-contained HTML page that shows a graph beside its clique trees."""
