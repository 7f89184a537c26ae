"""Bounding a train of tables by the norms of its prefixes and suffixes.

Principal axes are the right-canonical gauge: the matrices C of a stage have Σ C·Cᵀ = I, up to a
scale, so none lengthens a state. This way applies if every stage is a table and the states are so
turned. Its work is estimated on samples. If that is slight, it takes any piece. If it is moderate,
it takes the whole domain, provided that the best value is negative and intervals miss it by much.
"""
