"""A sum of functions of one variable each, under constraints that are such sums."""
