"""Moment relaxations of a box: semidefinite programs on the clique tree."""
