"""What is derived of any test."""
