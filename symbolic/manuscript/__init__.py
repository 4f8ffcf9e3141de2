"""Read the mathematics of a manuscript, in its author's letters: from TeX's tokens to chains of formulas."""
