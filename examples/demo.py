"""Solve a rank-2 problem in 200 variables whose terms pull against each other."""

import lrdecomp as lr

problem = lr.Problem(lr.generate("opposed", rank=2, n=200), box=(-1, 1))
print(problem, end="\n\n")
print(lr.build_ir(problem).tree, end="\n\n")
print(lr.solve(problem))
