"""Lifting: a problem becomes short polynomials in more variables, each with a proved range."""
