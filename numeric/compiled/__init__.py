"""Derived formulas as fast functions."""
