"""Interval arithmetic, forwards and backwards, on boxes and on paths."""
