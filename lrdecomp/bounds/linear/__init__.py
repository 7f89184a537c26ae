"""Bounding and narrowing a piece by linear programs.

``rows`` chooses the products of facts and ranges, ``linear_program`` scales them to a piece and
solves, and ``linear_bounds`` turns the duals into steps of a proof.
"""
