"""From a tree to text, LaTeX and code."""
