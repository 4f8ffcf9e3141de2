"""Judge each step of a manuscript against the one before, on the facts that the manuscript gives."""
