"""From the problem as written to one with a finite, narrower box and simpler constraints.

These modules find the steps. Their rules are in ``proofs.presolve_steps``.

Open ends are closed by these arguments, in this order, for as long as one is left:

- One constraint, in intervals with infinite ends: v in a·v + b ≥ 0, where a keeps one sign; sums of
  univariate polynomials, whose coefficients may hold bounded variables; ellipsoids.
- A function, with each argument as one more variable: x in exp(x) ≤ 3.
- Two equalities, with one variable eliminated: the states of an implicit step, as in the
  trapezoidal rule.
- A constraint with its inner sums and quotients named: each square in a sum of squares.
- A linear program in which each monomial is a column: the variables of a polytope.
- A constraint plus squares (x ± y)²: variables that cross terms would hide.
- All of these again, with a cutoff f ≤ c, if the objective is an expression.
- A positive leading form. If the inequality of the means takes too much of a power, cross terms are
  first cancelled by squares. A form that is beyond both gives no range.
- A sum of constraints and the cutoff in which the fastest terms cancel.
- The last two again, after replacing the variables that equalities define.
- The two cases of a constraint p·q = 0 or p·q ≤ 0, nested.

If the objective is an expression and no relaxation, order or ordering is named, a solve goes on:

- Given ranges are narrowed by the constraints and by the domains of functions. With functions, a
  linear program also tries to move the range of a divisor off 0.
- Two inequalities are added where their sum fixes a variable, as x² + y² ≥ 1 and x² + y² + z⁸ ≤ 1
  fix z. Two opposite ones become an equality.
- A variable whose range is a point leaves the constraints.
- An equality a·v + b = 0, with a number a, replaces v in the other constraints, if none of them
  gains in variables or in degree. Then v is a leaf of the tree.
"""
