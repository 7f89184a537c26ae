"""The one branch and bound. Begin at ``driver.py``."""
