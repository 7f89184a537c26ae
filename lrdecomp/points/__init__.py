"""The search for a good feasible point. It works on the lifted problem, whatever its source.

Each source of starts suits another problem:

- The first moments, if the minimiser is unique and the relaxation tight.
- A beam, if the state has few dimensions.
- The extremes of a function's argument that reads most of the variables, as in Ackley's function.
- Half way up each range, where rows span bags: products of voltages have no slope at the centre.
- Random points, if the basins are wide.

``local`` chooses what polishes a start. A function's domain counts as an inequality, unless the
ranges imply it. Each ``abs`` is held on one side of its kink, and crosses while that gains. A
discrete start is rounded and improved by ``moves``; the other variables are then polished.

The point lies in the exact box, and a constraint on discrete variables alone holds exactly. Large
coordinates excuse a large violation, so one above 1e-8, or above 2^−10 of the constraint's
constant, must be shown to be rounding: Newton steps in longer numbers have to bring it below both,
within a relative 2^−36 of the point. So (x − y)² + 1 = 0 has no point, even at x = 1e17. A point
that beats the certified bound is dropped, as is one at which anything may be undefined.
"""
