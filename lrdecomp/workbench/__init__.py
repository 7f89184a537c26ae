"""A solved relaxation, opened up: its moments, its minimisers and its proof. None is trusted."""
