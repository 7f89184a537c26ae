"""The exact check of a proof of kind ``lifted``. It lifts nothing, and knows no relaxation.

Read in this order: ``equivalence`` ties the proof's definitions to the problem; ``piece`` is what
is known on one part of the box; ``steps`` lists the rules that add to it.
"""
