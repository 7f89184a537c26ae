"""The bound on a long sum of products, through the logarithms of its terms."""
