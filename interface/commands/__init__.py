"""One module for each command: the function behind it, and its result."""
