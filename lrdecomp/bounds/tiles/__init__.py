"""Min-sum over tiles: small boxes in the variables of each bag, halved where that matters.

A tile gets a constant and a quadratic below its terms. The constants take over on large tiles, and
at the cusps of ``abs`` and ``sqrt``. A bag of more than 6 variables gets planes in place of
quadratics, so one of 20 gets a valid bound and little more. A range is halved at most 52 times, and
at most 62/s − 1 times in a separator of s variables. The centres of the best tiles, and the best
corner of the lattice, start the local search.
"""
