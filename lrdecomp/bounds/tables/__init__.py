"""Exact dynamic programming, where every variable is discrete.

Exact tables work in 64-bit integers where a bound on the sums shows that they cannot overflow, and
otherwise in Python's. With no ordering named, ranges are first narrowed and more sums are lifted,
so the tables may be smaller than ``cost`` says.

With functions, quotients or slacks, ``by_sweep`` keeps one table of intervals, and merges the
states that agree to about 10 digits. Each further budget multiplies its rows by that budget's
number of values. If it would pass 2^20 rows, cutoffs are tried by bisection, each of which narrows
the ranges and drops dear rows. Then branch and bound takes over.
"""
