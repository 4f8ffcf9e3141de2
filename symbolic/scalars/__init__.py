"""Plain numbers: their ranges, and normal quantiles at any precision."""
