"""Small worlds that meet the facts in force, in which a step is evaluated before any proof is tried."""
