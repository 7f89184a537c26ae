"""Exact arithmetic: integers, fixed point, intervals and polynomials. Proofs rest on it."""
