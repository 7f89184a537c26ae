"""The interactive explorer: one HTML page that needs no network."""
