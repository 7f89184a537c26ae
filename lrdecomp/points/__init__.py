"""The search for a good feasible point. It works on the lifted problem, whatever its source."""
