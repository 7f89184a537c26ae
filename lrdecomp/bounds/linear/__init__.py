"""Bounding and narrowing a piece by linear programs.

``rows`` chooses the products of facts and ranges, ``linear_program`` scales them to a piece and
solves, and ``linear_bounds`` turns the duals into steps of a proof.

Each program starts from the basis of the piece before. The variables whose columns are most in
error, weighted by the duals, are narrowed first, and are the first to be split. The error of a
function is put down to the variables of its argument.
"""
