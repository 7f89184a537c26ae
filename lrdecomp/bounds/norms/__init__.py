"""Bounding a train of tables by the norms of its prefixes and suffixes."""
