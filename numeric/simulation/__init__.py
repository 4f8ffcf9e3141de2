"""Run a declared test's trial many times, as it would be analysed."""
