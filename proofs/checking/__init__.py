"""Checking someone's formula or derivation, and finding the slip."""
