"""Branch and bound. What is found here in floating point, the checker proves exactly."""
