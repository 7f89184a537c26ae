"""Questions that the one search answers: a range, an inequality, and all the optima."""
