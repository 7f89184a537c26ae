"""Value functions on the cells of a path: a semidefinite program with small blocks.

Before the first bound, cells are cut finely around the best point, so that one bound may be enough.
A short sum of products waits until its gap is a third of its best value. If it is split before that
it goes without, since each of its many pieces would cost half as much again. After a bound:

- Cells whose widths explain most of the gap are cut.
- If the states are not turned, cells whose controls widen a range by over 2% are halved. Such
  excess compounds, to a hundredfold in 20 stages of a regression.
- If the ranges have just shrunk, the piece is bounded again.
- Otherwise it is split. Under constraints a variable also counts by how far its spread moves the
  objective, since that is what mixing a feasible point with an infeasible one gains.

A direction of a state that is constant or redundant is left out of the program, which pays for it
as noise. A factor that touches zero is no mixture of non-negative controls, so where the optimum of
a small CP polynomial is dwarfed by its range, the exact ranges of its factors are tried too.
"""
