"""What comes before a solve: choosing a tree, and seeing what its relaxation will cost.

``choices`` picks the lifting. ``long_sums`` lets sums follow the tree of the other terms, since a
sum in the order of the names can tie distant parts of it: a cardinality row on a shuffled grid of 3
× 40 then gives width 5 in place of over 50. That ordering is shown as ``subtree``.

``spanning`` takes the tree of a quadratic problem's products. A variable in no product then has a
block of size 2 to itself, which holds a convex cost or a limit such as p² + q² ≤ s² exactly.
``build_ir`` and the command ``decompose`` give that tree, and ``export --ordering`` takes it.

``hidden_trains`` finds an order of the variables by a beam search on numerical ranks, and then an
exact train by elimination in integers. Failing that, singular values are dropped below the rounding
that the digits of the coefficients show, or after a steep fall to a level.
"""
