"""Bounding and narrowing a piece by linear programs.

``rows`` chooses the products of facts and ranges, ``program`` scales them to a piece and solves,
and ``narrowing`` turns the duals into steps of a proof.
"""
