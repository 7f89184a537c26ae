"""Expressions: from text, from SymPy or from arithmetic, into sums of unexpanded products."""
