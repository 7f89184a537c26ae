"""From the problem as written to one with a finite, narrower box and simpler constraints.

These modules find the steps. Their rules are in ``proofs.presolve_steps``.
"""
