"""A test that a methodologist declares, from what was typed to its exposition."""
