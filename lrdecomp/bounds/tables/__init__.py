"""Exact dynamic programming, where every variable is discrete."""
