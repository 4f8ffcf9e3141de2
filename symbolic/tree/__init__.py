"""A formula as written: its nodes, where it has a value, and the way to and from SymPy."""
