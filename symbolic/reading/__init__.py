"""From typed mathematics to a tree."""
