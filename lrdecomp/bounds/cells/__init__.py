"""Value functions on the cells of a path: a semidefinite program with small blocks."""
