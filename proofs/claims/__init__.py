"""The checker: whether a claim follows from some facts. It knows nothing of prose, or of how a name is spelt."""
