"""Proofs of kind ``tiles``: min-sum on a tree, over small boxes in the variables of each bag."""
