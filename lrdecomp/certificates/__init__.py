"""Proofs of bounds. Nothing that a solver returns is taken on trust."""
