"""Designing, pooling and analysing real trials."""
