"""The version, for the reports that name it."""

__version__ = "0.1.0"
