"""The solve of a lifted problem: relaxations, branch and bound, and starts, in turn.

``climb`` is the loop, and ``schedule`` chooses its next move. That is a rung of the ``ladder``,
which ``runner`` solves and certifies; an advance of ``branching``; or a start of the ``hunt`` for a
point. Under constraints, ``linear`` bounds and narrows each piece too.
"""
