"""``solve``: it chains the stages, and climbs from cheap relaxations to strong ones."""
