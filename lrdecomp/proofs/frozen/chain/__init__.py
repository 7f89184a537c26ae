"""Proofs of kind ``chain``, which replay a computation bit for bit. The search runs it too."""
