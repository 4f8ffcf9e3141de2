"""A checked proof in words. Nothing here decides anything: it is a view of what the checker replayed."""
