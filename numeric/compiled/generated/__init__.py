"""Written by `python -m noninf.regenerate`."""
