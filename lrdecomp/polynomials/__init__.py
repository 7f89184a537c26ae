"""Polynomials: the forms that users write, and the exact arithmetic underneath."""
