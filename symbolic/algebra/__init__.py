"""Formulas as SymPy objects: their functions, rewrites, signs and moments under a context."""
